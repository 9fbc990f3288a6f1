package db

import "reconciler"

// Imported is what became of one request given to [Ledger.Import].
type Imported struct {
	Added bool
	// Conflict is the request that already has its ref, with other values.
	Conflict *reconciler.Request
}

// Import records requests that another system sent, in one transaction.
// One that is already there changes nothing.
func (l *Ledger) Import(requests []reconciler.Request) ([]Imported, error) {
	outcomes := make([]Imported, len(requests))
	refs := make([]string, len(requests))
	for i := range requests {
		refs[i] = requests[i].Ref
	}
	return outcomes, l.writeMany(func(w *writer) error {
		known, err := w.byRef(refs...)
		for i := 0; i < len(requests) && err == nil; i++ {
			outcomes[i], err = w.importOne(&requests[i], known)
		}
		return err
	})
}

func (w *writer) importOne(r *reconciler.Request, known map[string]stored) (Imported, error) {
	if earlier, taken := known[r.Ref]; taken {
		if sameRecord(r, &earlier.Request) {
			return Imported{}, nil
		}
		return Imported{Conflict: new(earlier.Request)}, nil
	}
	if r.Ref == "" {
		if err := w.saveRequests(); err != nil { // Its twin may be earlier in this very batch.
			return Imported{}, err
		}
		present := false
		err := w.eachRequest(`ref = '' AND submitted_at = ? AND eid = ? AND account = ?`, args{r.SubmittedAt.UnixMilli(), r.EID, r.Account},
			func(other stored) error { present = present || sameRecord(r, &other.Request); return nil })
		if err != nil || present {
			return Imported{}, err
		}
	}
	if err := w.addRequest(r, stored{}); err != nil {
		return Imported{}, err
	}
	if r.Ref != "" {
		known[r.Ref] = stored{*r, 1}
	}
	return Imported{Added: true}, w.addAnswer(r)
}

// sameRecord compares times to the second, as reports print them, and lets a code that is left out agree with any.
func sameRecord(a, b *reconciler.Request) bool {
	return a.Op == b.Op && a.Details == b.Details && a.SubmittedAt.Unix() == b.SubmittedAt.Unix() &&
		a.Answer.Verdict == b.Answer.Verdict && (a.Answer.Code == b.Answer.Code || a.Answer.Code == "" || b.Answer.Code == "")
}
