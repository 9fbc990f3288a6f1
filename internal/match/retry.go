package match

import "reconciler"

// customer is what an order and its retry have in common: a phone number on any EID or, without one, the key.
type customer struct {
	op                    reconciler.Op
	addKind, account, key string
}

// customerOf also returns the kind of SIM that a retry must not differ in: a data line is no voice line.
func customerOf(r *reconciler.Request, keys reconciler.Keys) (c customer, simKind string) {
	if r.Account != "" {
		return customer{op: r.Op, addKind: r.AddKind, account: r.Account}, ""
	}
	return customer{op: r.Op, addKind: r.AddKind, key: keys.Of(r.Op, &r.Details)}, r.SIMKind
}

// newest holds the newest of some of a customer's requests, for each kind of SIM.
type newest map[string]*reconciler.Standing

func (n newest) offer(s *reconciler.Standing, simKind string) {
	if n[simKind] == nil || oldestRequestFirst(n[simKind].Request, s.Request) < 0 {
		n[simKind] = s
	}
}

func (n newest) after(s *reconciler.Standing, simKind string) (later *reconciler.Standing) {
	for kind, other := range n {
		fits := (kind == simKind || kind == "" || simKind == "") && other.SubmittedAt.After(s.SubmittedAt)
		if fits && (later == nil || oldestRequestFirst(later.Request, other.Request) < 0) {
			later = other
		}
	}
	return later
}

// markRetries finds the requests in whose place a later one is done, or is under way.
func markRetries(standings []reconciler.Standing, keys reconciler.Keys) {
	done := func(s reconciler.State) bool {
		return s == reconciler.StateCompleted || s == reconciler.StateUnconfirmed
	}
	eachRetried(standings, keys, done, func(s, later *reconciler.Standing) {
		if s.RetriedBy = later.Request; s.State.Waiting() {
			s.State = reconciler.StateSuperseded
		}
	})
	underWay := func(s reconciler.State) bool { return s.Waiting() || s == reconciler.StateMismatched }
	eachRetried(standings, keys, underWay, func(s, later *reconciler.Standing) {
		s.Retry, s.RetryState = later.Request, later.State
	})
}

// eachRetried visits each request that leaves its customer without service, if a later one is in a wanted state.
func eachRetried(
	standings []reconciler.Standing, keys reconciler.Keys,
	wanted func(reconciler.State) bool, visit func(s, later *reconciler.Standing),
) {
	var open []*reconciler.Standing
	retries := map[customer]newest{}
	for i := range standings {
		s := &standings[i]
		if c, _ := customerOf(s.Request, keys); withoutService(s) && c.account+c.key != "" {
			open, retries[c] = append(open, s), newest{}
		}
	}
	for i := range standings {
		s := &standings[i]
		if c, simKind := customerOf(s.Request, keys); wanted(s.State) && retries[c] != nil {
			retries[c].offer(s, simKind)
		}
	}
	for _, s := range open {
		c, simKind := customerOf(s.Request, keys)
		if later := retries[c].after(s, simKind); later != nil {
			visit(s, later)
		}
	}
}

func withoutService(s *reconciler.Standing) bool {
	return s.RetriedBy == nil && (s.State.Waiting() || s.State.FellThrough())
}

// Linked tells which of some requests share their customer with another, and so must be matched together with it.
func Linked(requests []reconciler.Request) func(*reconciler.Request) bool {
	accounts := make(map[string]int, len(requests))
	for i := range requests {
		accounts[requests[i].Account]++
	}
	return func(r *reconciler.Request) bool { return r.Account != "" && accounts[r.Account] > 1 }
}
