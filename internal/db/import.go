package db

import (
	"context"
	"slices"

	"reconciler"
)

// Imported is what became of one request given to [Ledger.Import].
type Imported struct {
	Added bool
	// Conflict is the request that already has its ref, with other values.
	Conflict *reconciler.Request
}

// Import records requests that another system sent, in one transaction.
// One that is already there changes nothing.
func (l *Ledger) Import(ctx context.Context, requests []reconciler.Request) ([]Imported, error) {
	outcomes := make([]Imported, len(requests))
	return outcomes, l.write(ctx, func(w *writer) error {
		known, err := w.namesakes(requests)
		if err != nil {
			return err
		}
		var added []reconciler.Request
		for i, r := range requests {
			name := nameOf(&r)
			switch earlier := known[name]; {
			case r.Ref != "" && len(earlier) > 0:
				if last := &earlier[len(earlier)-1]; !sameRecord(&r, last) {
					outcomes[i].Conflict = last
				}
			case !slices.ContainsFunc(earlier, func(other reconciler.Request) bool { return sameRecord(&r, &other) }):
				outcomes[i].Added, added, known[name] = true, append(added, r), append(earlier, r)
			}
		}
		if err := w.addRequests(added); err != nil {
			return err
		}
		return w.addAnswers(added...)
	})
}

// importName is what an imported request is recognised again by: its ref, or else its time and its line.
type importName struct {
	ref, eid, account string
	at                int64
}

func nameOf(r *reconciler.Request) importName {
	if r.Ref != "" {
		return importName{ref: r.Ref}
	}
	return importName{eid: r.EID, account: r.Account, at: r.SubmittedAt.UnixMilli()}
}

// namesakes returns the stored requests that some of these could be, oldest first.
func (s *session) namesakes(requests []reconciler.Request) (map[importName][]reconciler.Request, error) {
	var refs []string
	known := map[importName][]reconciler.Request{}
	for i := range requests {
		name := nameOf(&requests[i])
		if _, asked := known[name]; name.ref != "" || asked {
			refs = append(refs, name.ref)
			continue
		}
		// The + leaves SQLite one index: that of the account if there is one.
		where := `r.eid = ? AND r.submitted_at = ? AND r.account = ? AND r.ref = ''`
		if name.eid == "" && name.account != "" {
			where = `+r.eid = ? AND +r.submitted_at = ? AND r.account = ? AND r.account <> '' AND r.ref = ''`
		}
		var err error
		if known[name], err = s.requests(where, name.eid, name.at, name.account); err != nil {
			return nil, err
		}
	}
	byRef, err := s.byRef(refs...)
	for ref, attempts := range byRef {
		known[importName{ref: ref}] = attempts
	}
	return known, err
}

// sameRecord compares times to the second, as reports print them, and lets a code that is left out agree with any.
func sameRecord(a, b *reconciler.Request) bool {
	return a.Op == b.Op && a.Details == b.Details && a.SubmittedAt.Unix() == b.SubmittedAt.Unix() &&
		a.Answer.Verdict == b.Answer.Verdict &&
		(a.Answer.Code == b.Answer.Code || a.Answer.Code == "" || b.Answer.Code == "")
}
