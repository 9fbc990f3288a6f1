package db

import (
	"cmp"
	"context"
	"slices"
	"time"

	"reconciler"
)

// Imported is what became of one request given to [Ledger.Import].
type Imported struct {
	Added bool
	Void  bool // It is already there, and stays void.
	// Conflict is the request that already has its ref, with other values.
	Conflict *reconciler.Request
}

// ImportFile is where imported requests came from, so that they can be taken back together.
type ImportFile struct {
	Name, SHA256 string
	At           time.Time
}

// Import records requests that another system sent, in one transaction.
// One that is already there changes nothing.
func (l *Ledger) Import(ctx context.Context, from ImportFile, requests []reconciler.Request) ([]Imported, error) {
	outcomes := make([]Imported, len(requests))
	return outcomes, l.write(ctx, func(w *writer) error {
		known, err := w.namesakesOf(requests)
		if err != nil {
			return err
		}
		var added []reconciler.Request
		for i, r := range requests {
			if outcomes[i] = known.judge(&r); outcomes[i].Added {
				added = append(added, r)
				known.add(r)
			}
		}
		if len(added) == 0 {
			return nil
		}
		importID, err := w.number(`INSERT INTO imports VALUES (NULL, ?, ?, ?) ON CONFLICT DO UPDATE SET at = at RETURNING id`,
			from.Name, from.SHA256, from.At.UnixMilli())
		if err != nil {
			return err
		}
		if err := w.addRequests(added, importID); err != nil {
			return err
		}
		return w.addAnswers(added...)
	})
}

// namesakes are the requests that an imported row could be: by its ref or, for those without one, by time and EID.
type namesakes struct {
	byRef      map[string][]reconciler.Request
	withoutRef map[sending][]reconciler.Request
	void       map[int64]bool
}

type sending struct {
	at   int64
	line string
}

func sendingOf(r *reconciler.Request) sending {
	return sending{r.SubmittedAt.UnixMilli(), cmp.Or(r.EID, r.Account)}
}

func (s *session) namesakesOf(requests []reconciler.Request) (known namesakes, err error) {
	refs, times := make([]string, len(requests)), make([]int64, len(requests))
	for i := range requests {
		refs[i], times[i] = requests[i].Ref, requests[i].SubmittedAt.UnixMilli()
	}
	if known.byRef, err = s.byRef(refs...); err != nil {
		return known, err
	}
	known.withoutRef = map[sending][]reconciler.Request{}
	unnamed, err := s.requests(`r.ref = '' AND r.submitted_at IN `+listed, list(times))
	var ids []int64
	for _, r := range unnamed {
		known.add(r)
		ids = append(ids, r.ID)
	}
	for _, attempts := range known.byRef {
		for _, r := range attempts {
			ids = append(ids, r.ID)
		}
	}
	if err == nil {
		ids, err = column[int64](s, `SELECT request_id FROM void_requests WHERE request_id IN `+listed, list(ids))
	}
	known.void = setOf(ids)
	return known, err
}

func (n namesakes) add(r reconciler.Request) {
	if r.Ref != "" {
		n.byRef[r.Ref] = append(n.byRef[r.Ref], r)
	} else {
		n.withoutRef[sendingOf(&r)] = append(n.withoutRef[sendingOf(&r)], r)
	}
}

// judge also numbers the attempt of a row that takes over a void ref.
func (n namesakes) judge(row *reconciler.Request) Imported {
	isEqual := func(other reconciler.Request) bool {
		return stillIn(row, &other) && other.Details == row.Details && other.ReservationExpires.Equal(row.ReservationExpires)
	}
	if attempts := n.byRef[row.Ref]; len(attempts) > 0 {
		switch last := &attempts[len(attempts)-1]; {
		case slices.ContainsFunc(attempts, func(other reconciler.Request) bool { return n.void[other.ID] && isEqual(other) }):
			return Imported{Void: true}
		case n.void[last.ID]:
			row.Attempt, row.AfterVoid = last.Attempt+1, true
			return Imported{Added: true}
		case !stillIn(row, last):
			return Imported{Conflict: last}
		}
		return Imported{}
	}
	// A row with a ref is looked for here too: it may have been imported before its header was understood.
	for i, other := range n.withoutRef[sendingOf(row)] {
		if row.Ref == "" && isEqual(other) {
			return Imported{Void: n.void[other.ID]}
		}
		if other.ID != 0 && !n.void[other.ID] && stillIn(row, &other) { // It accounts for one such row only.
			n.withoutRef[sendingOf(row)][i].ID = 0
			return Imported{}
		}
	}
	return Imported{Added: true}
}

// stillIn reports whether a row has all the values of a stored request. It may have more.
// Times are compared to the second, as reports print them.
func stillIn(row, stored *reconciler.Request) bool {
	sameAnswer := row.Answer.Verdict == stored.Answer.Verdict
	if row.Answer.Code != "" && stored.Answer.Code != "" {
		sameAnswer = row.Answer.Code == stored.Answer.Code
	}
	return sameAnswer && row.Op == stored.Op && row.SubmittedAt.Unix() == stored.SubmittedAt.Unix() &&
		row.Includes(&stored.Details)
}
