package importer

import (
	"cmp"
	"context"
	"fmt"
	"time"

	"reconciler"
	"reconciler/internal/db"
	"reconciler/internal/ledger"
	"reconciler/internal/rules/erasure"
	"reconciler/internal/rules/guard"
	"reconciler/internal/sheets/orderfile"
)

// Outcome is what became of one order given to [Record].
type Outcome struct {
	Verdict guard.ImportVerdict
	Refusal error // Why it was left out, if it was.
	Warning reconciler.Text
}

// Record stores those of some orders that the ledger does not have. It lets other writers in between its steps.
func Record(ctx context.Context, l *ledger.Ledger, from db.Import, requests []reconciler.Request) ([]Outcome, error) {
	outcomes := make([]Outcome, 0, len(requests))
	err := l.InSteps(ctx, func(tx *ledger.Tx) (done bool, err error) {
		rest := requests[len(outcomes):]
		judged, err := recordSome(tx, from, rest[:min(len(rest), ledger.StepRows)])
		outcomes = append(outcomes, judged...)
		return len(outcomes) == len(requests), err
	})
	return outcomes, err
}

func recordSome(tx *ledger.Tx, from db.Import, requests []reconciler.Request) ([]Outcome, error) {
	known, err := knownRequests(tx.View, requests)
	if err != nil {
		return nil, err
	}
	keys, numbers := make([]string, len(requests)), make([]string, len(requests))
	for i := range requests {
		keys[i], numbers[i] = tx.Keys().Of(requests[i].Op, &requests[i].Details), requests[i].Account
	}
	onNumber, err := tx.CountByValue(reconciler.FieldAccount, numbers)
	if err != nil {
		return nil, err
	}
	onKey, err := tx.CountOnKeys(keys...)
	if err != nil {
		return nil, err
	}
	outcomes, added := make([]Outcome, len(requests)), make([]reconciler.Request, 0, len(requests))
	for i, r := range requests {
		outcomes[i] = judge(&r, known, guard.Crowd{OnKey: onKey[keys[i]], OnNumber: onNumber[r.Account]})
		if outcomes[i] == (Outcome{Verdict: guard.New}) {
			outcomes[i].Warning = guard.WarnOfDeliveryCode(&r, tx.Keys(), onKey[keys[i]])
			added = append(added, r)
			known.Add(r)
			if keys[i] != "" {
				onKey[keys[i]]++
			}
			if r.Account != "" {
				onNumber[r.Account]++
			}
		}
	}
	if len(added) == 0 {
		return outcomes, nil
	}
	return outcomes, tx.AddImported(added, from)
}

func judge(r *reconciler.Request, known guard.KnownRequests, crowd guard.Crowd) Outcome {
	verdict, other := known.Judge(r)
	switch verdict {
	case guard.Conflicting:
		return Outcome{
			Verdict: verdict, Refusal: reconciler.NewError("import.other_value", "ref", other.Ref, "value",
				otherValue(other, r)),
		}
	case guard.New:
		return Outcome{Verdict: verdict, Refusal: cmp.Or(known.CheckRefs(r), guard.Room(r, crowd))}
	}
	return Outcome{Verdict: verdict}
}

func knownRequests(v *db.View, rows []reconciler.Request) (known guard.KnownRequests, err error) {
	refs, times := make([]string, len(rows)), make([]int64, len(rows))
	for i := range rows {
		refs[i], times[i] = rows[i].Ref, rows[i].SubmittedAt.UnixMilli()
		if rows[i].Replaces+rows[i].Alongside != "" {
			refs = append(refs, rows[i].Replaces, rows[i].Alongside)
		}
	}
	requests, err := v.Attempts(refs...)
	if err != nil {
		return known, err
	}
	unnamed, err := v.RequestsWithoutRef(times)
	if err != nil {
		return known, err
	}
	requests = append(requests, unnamed...)
	ids := make([]int64, len(requests))
	for i := range requests {
		ids[i] = requests[i].ID
	}
	void, err := v.VoidAmong(ids)
	if err != nil {
		return known, err
	}
	identity, err := v.Identity()
	return guard.NewKnownRequests(requests, void, erasure.Salt(identity.Salt).Hash), err
}

// otherValue names a value in which the ledger's order differs from the row's.
func otherValue(known, row *reconciler.Request) string {
	for _, field := range reconciler.DetailFields() {
		if known.Value(field) != "" && known.Value(field) != row.Value(field) {
			return fmt.Sprintf("%s %q", field, known.Value(field))
		}
	}
	switch {
	case guard.OtherExpiry(row, known):
		return orderfile.ReservationField + " " + known.ReservationExpires.Format(time.DateOnly)
	case row.Replaces != "" && row.Replaces != known.Replaces:
		return fmt.Sprintf("%s %q", orderfile.ReplacesField, known.Replaces)
	case row.Alongside != "" && row.Alongside != known.Alongside:
		return fmt.Sprintf("%s %q", orderfile.AlongsideField, known.Alongside)
	case known.Op != row.Op:
		return fmt.Sprintf("op %q", known.Op)
	case known.SubmittedAt.Unix() != row.SubmittedAt.Unix():
		return "submittedAt " + known.SubmittedAt.Format("2006-01-02 15:04:05")
	}
	return fmt.Sprintf("resultCode %q (%s)", known.Answer.Code, known.Answer.Verdict)
}
