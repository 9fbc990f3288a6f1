package submit

import (
	"context"

	"reconciler"
	"reconciler/internal/db"
	"reconciler/internal/rules/guard"
	"reconciler/internal/sheets/orderfile"
)

// Preview is what the ledger would make of a batch.
type Preview struct {
	Entries  []Entry           // Those that are not refused.
	Refusals orderfile.Remarks // Why the others are.
	Withheld orderfile.Remarks // The orders that would not be sent, since their refs are known.
	Warnings orderfile.Remarks // The orders that Freebit will probably refuse.
}

// Preview changes nothing. It needs no Client, and takes a nil Ledger for an empty one.
func (s *Sender) Preview(ctx context.Context, entries []Entry) (p Preview, err error) {
	if s.Ledger == nil {
		return s.preview(entries, func(r *reconciler.Request) (guard.History, error) {
			return guard.History{MatchedByCode: s.Keys[r.Op] == reconciler.FieldDeliveryCode}, ctx.Err()
		})
	}
	err = s.Ledger.View(ctx, func(v *db.View) (err error) {
		if _, err := s.maySend(v); err != nil {
			return err
		}
		p, err = s.preview(entries, func(r *reconciler.Request) (guard.History, error) { return s.historyOf(v, r, false) })
		return err
	})
	return p, err
}

func (s *Sender) preview(
	entries []Entry, historyOf func(*reconciler.Request) (guard.History, error),
) (p Preview, err error) {
	earlier, codes := map[string]guard.Earlier{}, map[string]guard.Place{}
	lastChange := map[string]guard.Place{} // By phone number.
	onLine, onNumber := map[string]int{}, map[string]int{}
	for _, e := range entries {
		r := s.request(e)
		history, err := historyOf(&r)
		if err != nil {
			return p, err
		}
		if r.Line() != "" {
			history.OnKey += onLine[r.Line()]
		}
		if r.Account != "" {
			history.OnNumber += onNumber[r.Account]
		}
		history.Earlier, history.CodeInBatch, history.ChangeInBatch = earlier, codes[r.DeliveryCode], lastChange[r.Account]
		claim, err := judge(&r, history, s.Options)
		switch {
		case err != nil:
			p.Refusals.Add(e.Place, reconciler.TextOf(err))
			continue
		case claim.Action == guard.Hold:
			p.Withheld.Add(e.Place, msg("submit.would_hold", "ref", e.Ref))
		case claim.Action == guard.Skip:
			p.Withheld.Add(e.Place, msg("submit.would_skip", "ref", e.Ref, "state", claim.State.Name()))
		default:
			onLine[r.Line()]++
			onNumber[r.Account]++
			codes[r.DeliveryCode] = e.Place.Text
			if r.Op == reconciler.OpContractLine {
				lastChange[r.Account] = e.Place.Text
			}
		}
		for _, warning := range claim.Warnings {
			p.Warnings.Add(e.Place, warning)
		}
		p.Entries, earlier[e.Ref] = append(p.Entries, e), guard.Earlier{EID: r.EID, Alongside: r.Alongside}
	}
	return p, nil
}
