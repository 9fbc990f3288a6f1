package operator

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"reconciler"
	"reconciler/internal/current"
	"reconciler/internal/db"
	"reconciler/internal/sheets/answersheet"
	"reconciler/internal/sheets/orderfile"
	"reconciler/internal/spelling"
)

// SheetResult is what an answer sheet has changed, or would.
type SheetResult struct {
	reconciler.SheetChanges
	Warnings []reconciler.Text
	// Mark stands for these changes. With it as the form's only mark, the sheet is recorded only as it was previewed.
	Mark string
}

// ErrPreviewOutdated refuses a sheet that would now change something else than its preview showed.
var ErrPreviewOutdated = refuse("sheet.preview_outdated")

// errPreview ends the transaction of a preview, so that nothing is kept.
var errPreview = errors.New("preview")

// SettleFrom records every answer of a sheet as one entry, or none if any line is bad. A preview records nothing.
// As an undo, it takes back the sheet's rulings, and so brings back those that stood before them.
func (o Operator) SettleFrom(ctx context.Context, sheet *answersheet.Sheet, preview bool) (SheetResult, error) {
	o.Action.Note = cmp.Or(spelling.Trim(o.Action.Note), filepath.Base(sheet.Name))
	p := &sheetPlan{Operator: o, problems: sheet.Problems, warnings: sheet.Warnings, lineOf: map[string]plannedLine{}}
	var result SheetResult
	plan := func(v snapshot) ([]int64, []reconciler.EntryItem, error) { return p.plan(v.stored, sheet.Lines) }
	err := o.recordRulings(ctx, nil, plan, func(changes []reconciler.Settled, doubles []*RefusedError) error {
		if err := p.refusal(sheet.Name, doubles); err != nil {
			return err
		}
		result.SheetChanges = reconciler.SheetChanges{Changes: changes, Unchanged: p.unchanged, LeftOpen: sheet.LeftOpen}
		result.Warnings, result.Mark = slices.Concat(p.warnings.Lines(), Cautions(changes)), markOfChanges(changes)
		switch {
		case preview:
			return errPreview
		case o.Form != nil && len(o.Form.Seen) > 0 && o.Form.Seen[0] != result.Mark:
			return ErrPreviewOutdated
		}
		return nil
	})
	if errors.Is(err, errPreview) {
		err = nil
	}
	return result, err
}

func markOfChanges(changes []reconciler.Settled) string {
	var all strings.Builder
	for _, c := range changes {
		fmt.Fprintln(&all, c.Before.ID, c.Before.State, rulingID(&c.Before), c.After.State)
	}
	return reconciler.ShortID(all.String())
}

// sheetPlan checks a sheet against the ledger. It goes on after a bad line, so that all of them are named at once.
type sheetPlan struct {
	Operator
	problems, warnings orderfile.Remarks
	lineOf             map[string]plannedLine // By the order's name.
	unchanged          int
}

type plannedLine struct {
	place  orderfile.Place
	ruling reconciler.Ruling
}

func (p *sheetPlan) plan(v *db.View, lines []answersheet.Line) (ids []int64, items []reconciler.EntryItem, err error) {
	for _, line := range lines {
		item, err := p.itemFor(v, line)
		if refusal, refused := errors.AsType[*RefusedError](err); refused {
			p.problems.Add(line.Place, refusal.why)
		} else if err != nil {
			return nil, nil, err
		} else if item != nil {
			ids, items = append(ids, item.RequestID), append(items, *item)
		}
	}
	if p.Action.Undo {
		return ofTheLastLoad(v, items)
	}
	return ids, items, nil
}

// ofTheLastLoad keeps the rulings that the newest entry gave. A sheet may repeat a line that an earlier one has
// recorded, and its undo must leave that line's ruling alone.
func ofTheLastLoad(v *db.View, all []reconciler.EntryItem) (ids []int64, items []reconciler.EntryItem, err error) {
	items, err = ofTheNewestEntry(all,
		func(item reconciler.EntryItem) (int64, error) { return v.EntryOfRuling(item.RulingBefore) })
	for _, item := range items {
		ids = append(ids, item.RequestID)
	}
	return ids, items, err
}

// refusal names every bad line, or is nil. An order that is only decided along with the sheet's has no line.
func (p *sheetPlan) refusal(file string, doubles []*RefusedError) error {
	onlyDoubles := p.problems.Count == 0
	for _, double := range doubles {
		p.problems.Add(cmp.Or(p.lineOf[double.Order].place, orderfile.Place{File: file}), double.why)
	}
	if p.problems.Count == 0 {
		return nil
	}
	all := append(p.problems.Lines(), reconciler.Message("sheet.nothing_recorded"))
	return &RefusedError{why: reconciler.Lines(all...), CanBeForced: onlyDoubles}
}

// itemFor returns nil for a line that changes nothing.
func (p *sheetPlan) itemFor(v *db.View, line answersheet.Line) (*reconciler.EntryItem, error) {
	s, err := p.orderOf(v, line)
	if err != nil {
		return nil, err
	}
	if s.Erased {
		p.warnings.Add(line.Place, reconciler.Message("sheet.erased", "ref", s.Name()))
		return nil, nil
	}
	ruling, err := p.rulingFor(s, answerIn(line, s))
	if err != nil {
		return nil, err
	}
	if first, twice := p.lineOf[s.Name()]; twice {
		if addsNothing(ruling, &first.ruling) {
			return nil, nil
		}
		return nil, refuse("sheet.answered_twice", "ref", s.Name(), "place", first.place.Text())
	}
	p.lineOf[s.Name()] = plannedLine{line.Place, *ruling}

	stands := addsNothing(ruling, s.Ruling) && s.State != reconciler.StateDisputed
	recorded, err := recordedFrom(v, s, line, ruling)
	repeated := recorded != 0
	if p.Action.Undo {
		if !repeated {
			return nil, err
		}
		if recorded != rulingID(s) {
			later, err := v.LastRulingOn(s.ID)
			return nil, cmp.Or(err, inTheWay(v, later, s.Name()))
		}
		item := rulingItem(s, &reconciler.Ruling{As: s.Ruling.As}, "")
		item.Only = true
		return &item, nil
	}
	if stands || repeated || err != nil {
		if p.unchanged++; !stands { // An old sheet must not overrule what has come since.
			p.warnings.Add(line.Place, reconciler.Message("sheet.overtaken", "ref", s.Name(), "state", s.State.Name()))
		}
		return nil, err
	}
	if isLive := ruling.As == reconciler.StateCompleted; !isOpen(s) && s.State.Live() != isLive {
		p.warnings.Add(line.Place, reconciler.Message("sheet.overrules", "ref", s.Name(), "state", s.State.Name()))
	}
	if err := keepWhatIsLeftOut(v, ruling, s); err != nil {
		return nil, err
	}
	item := rulingItem(s, ruling, "")
	item.Sheet, item.SeenUntil = sheetOf(line), line.RuledAt
	return &item, nil
}

// answerIn leaves out of an answer that is no completion what says nothing new: the order's own number, and a time.
func answerIn(line answersheet.Line, s *reconciler.Standing) Answer {
	answer := Answer{line.As, line.Account, line.ICCID, line.LiveAt, line.Code, line.Note}
	if line.As != reconciler.StateCompleted {
		answer.LiveAt = ""
		if number, _ := spelling.Phone(line.Account); number != "" && number == s.Account {
			answer.Account = ""
		}
	}
	return answer
}

func sheetOf(line answersheet.Line) string { return "sheet" + line.AskedOn }

// recordedFrom returns the id of the newest ruling that this line of a sheet gave and that was not taken back, or 0.
func recordedFrom(v *db.View, s *reconciler.Standing, line answersheet.Line, ruling *reconciler.Ruling) (id int64,
	err error,
) {
	earlier, err := v.RulingsFromSheet(s.ID, sheetOf(line))
	for _, e := range earlier {
		if addsNothing(ruling, e) {
			id = max(id, e.ID)
		}
	}
	return id, err
}

func isOpen(s *reconciler.Standing) bool { return s.State.Waiting() || s.ToAskAbout() }

// orderOf finds the order that a line is about. An EID beside a ref must be that order's, or the row has slipped.
func (p *sheetPlan) orderOf(v *db.View, line answersheet.Line) (*reconciler.Standing, error) {
	eid, badEID := spelling.EID(line.EID)
	if line.Ref == "" {
		if badEID != nil {
			return nil, &RefusedError{why: reconciler.TextOf(badEID)}
		}
		return p.orderOnEID(v, eid, line)
	}
	id, err := current.RequestLike(v, line.Ref)
	if line.OtherRef != "" && err == nil {
		var other int64
		if other, err = current.RequestLike(v, line.OtherRef); id != 0 && other != 0 && other != id {
			return nil, refuse("sheet.two_refs", "ref", line.Ref, "other", line.OtherRef)
		}
		id = cmp.Or(id, other)
	}
	if id == 0 {
		return nil, cmp.Or[error](err, refuse("sheet.unknown_ref", "ref", reconciler.Clip(line.Ref, 80)))
	}
	found, err := v.Standings(id)
	switch {
	case len(found) == 0:
		return nil, cmp.Or[error](err, refuse("sheet.void_ref", "ref", line.Ref))
	case reconciler.Differ(eid, found[0].EID):
		return nil, refuse("sheet.another_eid", "ref", line.Ref)
	}
	return &found[0], nil
}

// orderOnEID takes the one order that is open, or that an earlier reading of this same line has settled.
func (p *sheetPlan) orderOnEID(v *db.View, eid string, line answersheet.Line) (*reconciler.Standing, error) {
	all, err := v.StandingsOfEID(eid)
	if err != nil {
		return nil, err
	}
	var fitting []*reconciler.Standing
	var names []reconciler.Text
	for i := range all {
		s, recorded := &all[i], int64(0)
		if ruling, refused := p.rulingFor(s, answerIn(line, s)); refused == nil {
			if recorded, err = recordedFrom(v, s, line, ruling); err != nil {
				return nil, err
			}
		}
		if isOpen(s) || recorded != 0 {
			fitting, names = append(fitting, s), append(names, reconciler.Verbatim(s.Name()))
		}
	}
	switch {
	case len(fitting) == 1:
		return fitting[0], nil
	case len(fitting) > 1:
		return nil, refuse("sheet.several_on_eid", "orders", reconciler.List(names...))
	case len(all) == 1 && all[0].State == line.As: // Its row has come meanwhile.
		return &all[0], nil
	}
	return nil, refuse("sheet.none_open_on_eid", "eid", eid)
}
