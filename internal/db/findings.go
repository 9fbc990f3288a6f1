package db

import (
	"slices"

	"reconciler/internal/incident"

	"reconciler"
)

// FindingFilter narrows the findings that hold now. Its zero value picks all open ones.
type FindingFilter struct {
	Filter
	Kinds    []reconciler.Kind
	Resolved bool // Include the resolved.
}

func (f FindingFilter) wants(kind reconciler.Kind) bool {
	return len(f.Kinds) == 0 || slices.Contains(f.Kinds, kind)
}

// resolvedIn is SQL for the values of a `resolved` column that the filter lets through.
func (f FindingFilter) resolvedIn() string {
	if f.Resolved {
		return ` IN (0, 1)`
	}
	return ` = 0`
}

// Findings visits the findings that hold now, the most urgent first: trouble with the
// feed, since it may explain the rest; then port-ins, whose reservations lapse; then the others.
func (v *View) Findings(filter FindingFilter, visit func(reconciler.Finding) error) error {
	if stale, err := v.staleFeed(filter); err != nil {
		return err
	} else if stale != nil {
		if err := visit(*stale); err != nil {
			return err
		}
	}
	for _, urgent := range []bool{true, false} {
		for _, kind := range reconciler.Kinds() {
			if !filter.wants(kind) {
				continue
			}
			if err := v.eachOfKind(kind, urgent, filter, visit); err != nil {
				return err
			}
		}
	}
	return nil
}

func (v *View) eachOfKind(
	kind reconciler.Kind, urgent bool, filter FindingFilter, visit func(reconciler.Finding) error,
) error {
	if kind == reconciler.KindStuck {
		where, params := v.whereStuck(filter)
		return v.eachStuck(filter, where+` AND (r.add_kind = 'M') = ?`, append(params, urgent), visit)
	}
	where, params := v.whereStored(kind, filter)
	return v.eachStored(where+` AND (f.kind IN ('bad_file', 'short_file')
		OR f.kind <> 'mismatch' AND r.add_kind IS 'M') = ?`,
		append(params, urgent), visit)
}

// Stuck visits the stuck requests, oldest first.
func (v *View) Stuck(filter FindingFilter, visit func(reconciler.Finding) error) error {
	where, params := v.whereStuck(filter)
	return v.eachStuck(filter, where, params, visit)
}

// whereStuck picks, after [fromStandings], the requests that have waited too long for a file.
func (v *View) whereStuck(filter FindingFilter) (where string, params args) {
	from, until := overlap(v.policy.Window(reconciler.KindStuck, false), filter.Period)
	more, params := filter.conditions(`r.op`, `s.state`)
	return awaitsAFile + ` AND s.stuck_resolved` + filter.resolvedIn() +
		` AND r.submitted_at >= ? AND r.submitted_at < ?` + more, append(args{from, until}, params...)
}

// awaitsAFile repeats the condition of the index standings_unfinished, which SQLite otherwise would not use.
const awaitsAFile = `s.state <> 'completed' AND s.state IN ('pending', 'unknown')
	AND r.op IN (SELECT op FROM key_fields)`

func (v *View) eachStuck(filter FindingFilter, where string, params args, visit func(reconciler.Finding) error) error {
	return v.eachStanding(fromStandings, where+oldestFirst, params, func(s reconciler.Standing) (err error) {
		f := reconciler.Finding{Kind: reconciler.KindStuck, At: s.SubmittedAt, Request: &s}
		if filter.Resolved {
			if f.Resolution, err = v.resolutionOf(f.ID()); err != nil {
				return err
			}
		}
		return visit(f)
	})
}

const fromFindings = ` FROM findings f LEFT JOIN standings s ON s.request_id = f.request_id
	LEFT JOIN requests r ON r.id = f.request_id LEFT JOIN answers a ON a.request_id = f.request_id
	LEFT JOIN notifications n ON n.id = f.notification_id LEFT JOIN files ON files.id = f.file_id `

// whereStored picks, after [fromFindings], the rows of one kind that hold now.
func (v *View) whereStored(kind reconciler.Kind, filter FindingFilter) (where string, params args) {
	from, until := overlap(v.policy.Window(kind, false), filter.Period)
	young, _ := overlap(v.policy.Window(kind, true))
	more, params := filter.conditions(`coalesce(r.op, n.op)`, `s.state`)
	return `f.kind = ? AND f.resolved` + filter.resolvedIn() + ` AND f.at >= ? AND f.at < ?
		AND (NOT f.until_stuck OR f.at >= ?)` + more, append(args{string(kind), from, until, young}, params...)
}

// eachStored visits the rows of the findings table that a WHERE clause picks, oldest first.
func (s *session) eachStored(where string, params args, visit func(reconciler.Finding) error) error {
	var row findingRow
	return s.each(`SELECT f.id, f.kind, f.at, f.until_stuck, f.resolved, f.file_id, f.line, `+standingColumns+
		fromFindings+`WHERE `+where+` ORDER BY f.at, coalesce(r.ref, files.name), iif(r.id, 0, f.line), f.id`, params,
		func() error {
			f, err := s.findingFrom(&row)
			if err != nil {
				return err
			}
			return visit(f)
		}, row.fields()...)
}

// findingRow is a finding as it is scanned. The notification is the finding's own.
type findingRow struct {
	finding      reconciler.Finding
	id           string
	resolved     bool
	fileID, line int64
	standingRow
}

func (r *findingRow) fields() args {
	f := &r.finding
	return append(args{
		&r.id, (*text)(&f.Kind), (*millis)(&f.At), (*flag)(&f.UntilStuck), (*flag)(&r.resolved),
		(*integer)(&r.fileID), (*integer)(&r.line),
	}, r.standingRow.fields()...)
}

func (s *session) findingFrom(row *findingRow) (f reconciler.Finding, err error) {
	f = row.finding
	if f.Notification, err = s.notificationFrom(&row.notification); err != nil {
		return f, err
	}
	switch {
	case f.Kind == reconciler.KindConflict: // The row that settled its request is another.
		f.Request, err = s.standing(row.request.ID)
	case row.request.ID != 0:
		f.Request = new(reconciler.Standing)
		*f.Request, err = s.standingFrom(&row.standingRow)
	case f.Kind == reconciler.KindBadRow:
		f.BadRow, err = only(s.problems(`file_id = ? AND line = ?`, row.fileID, row.line))
	}
	if err == nil && row.fileID != 0 {
		f.File, err = s.file(row.fileID)
	}
	if err == nil && f.File == nil && f.Request == nil {
		err = errDamaged
	}
	if err == nil && row.resolved {
		f.Resolution, err = s.resolutionOf(row.id)
	}
	return f, err
}

// CountFindings counts the findings that hold now.
func (v *View) CountFindings(filter FindingFilter) (reconciler.Counts, error) {
	counts := reconciler.Counts{}
	stale, err := v.staleFeed(filter)
	if stale != nil {
		counts[stale.Kind] = 1
	}
	for _, kind := range reconciler.Kinds() {
		if err != nil || !filter.wants(kind) {
			continue
		}
		from := fromFindings
		where, params := v.whereStored(kind, filter)
		if kind == reconciler.KindStuck {
			from = fromStandings
			where, params = v.whereStuck(filter)
		}
		var n int64
		if n, err = v.number(`SELECT count(*)`+from+`WHERE `+where, params...); n > 0 {
			counts[kind] = int(n)
		}
	}
	return counts, err
}

// staleFeed returns the stale_feed finding, if it holds and the filter picks it.
func (v *View) staleFeed(filter FindingFilter) (*reconciler.Finding, error) {
	if !filter.wants(reconciler.KindStaleFeed) || len(filter.Ops)+len(filter.States) > 0 {
		return nil, nil
	}
	lastFile, err := v.lastFileTime()
	if err != nil || !filter.Period.Contains(lastFile) {
		return nil, err
	}
	f := &reconciler.Finding{Kind: reconciler.KindStaleFeed, At: lastFile}
	if f.Resolution, err = v.resolutionOf(f.ID()); err != nil || f.Resolution != nil && !filter.Resolved {
		return nil, err
	}
	// A stuck request that an operator has closed casts no doubt on the feed.
	where, params := v.whereStuck(FindingFilter{
		Filter: Filter{Period: v.policy.StaleWindow(lastFile)}, Resolved: f.Resolution != nil,
	})
	if holds, err := v.number(`SELECT 1`+fromStandings+`WHERE `+where+` LIMIT 1`, params...); holds == 0 {
		return nil, err
	}
	return f, nil
}

// findingsOfKey lists, oldest first, all that a key raises at any time.
func (v *View) findingsOfKey(keyID int64) (raised []reconciler.Finding, err error) {
	if err := v.eachStored(`f.key_id = ?`, args{keyID}, appendTo(&raised)); err != nil {
		return nil, err
	}
	// The + keeps SQLite from starting at every waiting request.
	err = v.eachStuck(FindingFilter{Resolved: true}, `s.key_id = ? AND +(`+awaitsAFile+`)`, args{keyID}, appendTo(&raised))
	slices.SortStableFunc(raised, func(a, b reconciler.Finding) int { return a.At.Compare(b.At) })
	return raised, err
}

// FindingsOf returns some members of an incident in full, in their order.
func (v *View) FindingsOf(members []incident.Member) (findings []reconciler.Finding, err error) {
	for _, m := range members {
		var some []reconciler.Finding
		if m.RequestID != 0 {
			some, err = v.findingsOfRequest(m.RequestID)
		} else {
			some, err = v.findingsByID([]string{m.FindingID})
		}
		if err != nil {
			return nil, err
		}
		if i := slices.IndexFunc(some, func(f reconciler.Finding) bool { return f.ID() == m.FindingID }); i >= 0 {
			findings = append(findings, some[i])
		}
	}
	return findings, nil
}

// findingsByID finds findings whether or not they are resolved, one for each id.
func (v *View) findingsByID(ids []string) (found []reconciler.Finding, err error) {
	wanted := setOf(ids)
	keep := func(f reconciler.Finding) error {
		if id := f.ID(); wanted[id] && v.policy.Holds(&f) {
			delete(wanted, id)
			found = append(found, f)
		}
		return nil
	}
	if err := v.eachStored(`f.id IN `+listed, args{list(ids)}, keep); err != nil || len(wanted) == 0 {
		return found, err
	}
	byTheClock := []reconciler.Kind{reconciler.KindStaleFeed, reconciler.KindStuck}
	err = v.Findings(FindingFilter{Kinds: byTheClock, Resolved: true}, keep)
	return found, err
}
