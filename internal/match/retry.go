package match

import (
	"slices"

	"reconciler"
)

// customer is what an order and its undeclared retry have in common: a phone number on any EID or, without one, the
// key.
type customer struct {
	op                    reconciler.Op
	addKind, account, key string
}

func customerOf(r *reconciler.Request, keys reconciler.Keys) customer {
	switch {
	case r.PortedNumber() != "": // A number comes over once, on an eSIM or on a card.
		return customer{addKind: reconciler.AddPortIn, account: r.Account}
	case r.Account != "":
		return customer{op: r.Op, addKind: r.AddKind, account: r.Account}
	}
	return customer{op: r.Op, addKind: r.AddKind, key: keys.Of(r.Op, &r.Details)}
}

// certainlyRetries takes two requests of one customer. Without a phone number, another kind of SIM or another plan
// is a second line, and so is an order that says which other one it stands in for.
func certainlyRetries(later, r *reconciler.Standing) bool {
	return later.SubmittedAt.After(r.SubmittedAt) && (r.Account != "" ||
		later.Replaces == "" && !differ(later.SIMKind, r.SIMKind) && !differ(later.PlanCode, r.PlanCode))
}

// markRetries finds the requests in whose place another is done, or is under way.
func markRetries(standings []reconciler.Standing, keys reconciler.Keys) {
	r := newRetries(standings, keys)
	done := func(s reconciler.State) bool {
		return s == reconciler.StateCompleted || s == reconciler.StateUnconfirmed
	}
	underWay := func(s reconciler.State) bool {
		return s.Waiting() || s == reconciler.StateMismatched || s == reconciler.StateDisputed
	}
	var open []*reconciler.Standing
	for i := range standings {
		s := &standings[i]
		if !s.State.Waiting() && !s.State.FellThrough() {
			continue
		}
		if s.RetriedBy = requestOf(r.newest(s, done)); s.RetriedBy == nil {
			open = append(open, s)
		} else if s.State.Waiting() {
			s.State = reconciler.StateSuperseded
		}
	}
	for _, s := range open {
		holdBack(s, r.newest(s, underWay))
	}
	live := map[*reconciler.Standing]*reconciler.Standing{} // For a retry that fell through, the newest earlier try.
	for i := range standings {
		if earlier := &standings[i]; done(earlier.State) || underWay(earlier.State) && !earlier.State.Waiting() {
			r.each(earlier, func(s *reconciler.Standing) {
				if s.State.FellThrough() && turnedOutLive(earlier, s) {
					live[s] = newer(live[s], earlier)
				}
			})
		}
	}
	for _, s := range open {
		holdBack(s, live[s])
		// Of several tries that fell through, only the last is to be sent again.
		if last := r.newest(s, reconciler.State.FellThrough); last != nil && s.State.FellThrough() &&
			last.SubmittedAt.After(s.SubmittedAt) {
			holdBack(s, last)
		}
	}
}

// holdBack names the order because of which another must not be sent again. The first reason stands.
func holdBack(s, because *reconciler.Standing) {
	if because != nil && s.Retry == nil && s.RetriedBy == nil {
		s.Retry, s.RetryState = because.Request, because.State
	}
}

// turnedOutLive reports whether an order may be live although a retry was sent for it, as when a failure is corrected.
func turnedOutLive(s, retry *reconciler.Standing) bool {
	return s.State == reconciler.StateDisputed || s.Ruling != nil && s.Ruling.At.After(retry.SubmittedAt) ||
		retry.Replaces != "" && retry.Replaces == s.Ref
}

// newer takes nil for the first.
func newer(a, b *reconciler.Standing) *reconciler.Standing {
	if a == nil || oldestRequestFirst(a.Request, b.Request) < 0 {
		return b
	}
	return a
}

type retries struct {
	keys       reconciler.Keys
	ofCustomer map[customer][]*reconciler.Standing
	replacing  map[string][]*reconciler.Standing // By the ref that they replace.
}

func newRetries(standings []reconciler.Standing, keys reconciler.Keys) retries {
	r := retries{keys, make(map[customer][]*reconciler.Standing, len(standings)), map[string][]*reconciler.Standing{}}
	for i := range standings {
		s := &standings[i]
		if c := customerOf(s.Request, keys); c.account+c.key != "" {
			r.ofCustomer[c] = append(r.ofCustomer[c], s)
		}
		if s.Replaces != "" {
			r.replacing[s.Replaces] = append(r.replacing[s.Replaces], s)
		}
	}
	return r
}

// each visits the retries of a request. It follows declared ones to their ends, since one that fails is itself
// replaced.
func (r retries) each(s *reconciler.Standing, visit func(*reconciler.Standing)) {
	chain := []*reconciler.Standing{s}
	offer := func(retry *reconciler.Standing, follow bool) {
		if retry != s {
			visit(retry)
		}
		if follow && !slices.Contains(chain, retry) {
			chain = append(chain, retry)
		}
	}
	for i := 0; i < len(chain); i++ {
		link := chain[i]
		for _, retry := range r.ofCustomer[customerOf(link.Request, r.keys)] {
			if certainlyRetries(retry, link) {
				offer(retry, r.replacing[retry.Ref] != nil)
			}
		}
		for _, retry := range r.replacing[link.Ref] {
			offer(retry, true)
		}
		for _, sibling := range r.replacing[link.Replaces] {
			if sibling.SubmittedAt.After(link.SubmittedAt) {
				offer(sibling, true)
			}
		}
	}
}

func (r retries) newest(s *reconciler.Standing, wanted func(reconciler.State) bool) (newest *reconciler.Standing) {
	r.each(s, func(retry *reconciler.Standing) {
		if wanted(retry.State) {
			newest = newer(newest, retry)
		}
	})
	return newest
}

// Linked tells which of some requests share their customer with another, and so must be matched together with it.
func Linked(requests []reconciler.Request) func(*reconciler.Request) bool {
	accounts, replaced := make(map[string]int, len(requests)), map[string]bool{}
	for i := range requests {
		accounts[requests[i].Account]++
		replaced[requests[i].Replaces] = true
	}
	return func(r *reconciler.Request) bool {
		return r.Account != "" && accounts[r.Account] > 1 || r.Replaces != "" || r.Ref != "" && replaced[r.Ref]
	}
}
