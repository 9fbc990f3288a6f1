package match

import (
	"cmp"
	"slices"
	"time"

	"reconciler"
	"reconciler/internal/match/customer"
)

// mayRetry takes two orders of one customer. The later is a second line if it says so or, without a phone number,
// if it has another kind of SIM or another plan.
func mayRetry(later, r *reconciler.Standing) bool {
	return later.SubmittedAt.After(r.SubmittedAt) && !later.IsAlongside(r.Request) &&
		(r.Account != "" || !differ(later.SIMKind, r.SIMKind) && !differ(later.PlanCode, r.PlanCode))
}

// seemsToRetry leaves out a new line that may be for another wish: it says which other order it replaces,
// or the phone has two lines on purpose, and it may belong to the other one.
func (r retries) seemsToRetry(later, s *reconciler.Standing) bool {
	if may := mayRetry(later, s); !may || s.Account != "" {
		return may
	}
	return later.Replaces == "" && !slices.ContainsFunc(r.alongside[s], func(other *reconciler.Standing) bool {
		return later.IsAlongside(other.Request) || isUnfinished(other.State) && mayRetry(later, other)
	})
}

func (r retries) certainlyRetries(later, s *reconciler.Standing) bool {
	return r.seemsToRetry(later, s) && !r.seemedLive(s, later.SubmittedAt)
}

// seemedLive is a rule: an order that was sent while a like one seemed live may be a new wish, and no retry,
// although a ruling has since called that one failed.
func (r retries) seemedLive(s *reconciler.Standing, at time.Time) bool {
	return isRuledNotLive(s.Request) && s.Ruling.At.After(at) && s.PortedNumber() == "" &&
		slices.ContainsFunc(r.rows, func(row reconciler.Row) bool {
			mayBeItsOwn := row.Request == s.Request || row.Role == reconciler.RoleUnclear && row.EID == s.EID
			return mayBeItsOwn && row.Outcome == reconciler.Success && row.FirstSeen.Before(at)
		})
}

// mayBeLive is a rule: a retry does not take the place of an order that some explanation has live.
func mayBeLive(s *reconciler.Standing) bool {
	return s.Doubt != nil && slices.ContainsFunc(slices.Concat(s.Doubt.Explanations...),
		func(f reconciler.Fate) bool { return f.Order == s.Name() && f.State.Live() })
}

// compareTries looks across keys at the orders that are tries for one wish.
func compareTries(result Result, keys reconciler.Keys) {
	standings := result.Requests
	if !slices.ContainsFunc(standings, func(s reconciler.Standing) bool { return isUnfinished(s.State) }) {
		return
	}
	r, open := newRetries(standings, result.Rows, keys), tries{}
	for i := range standings {
		s := &standings[i]
		if !isUnfinished(s.State) {
			continue
		}
		if done := r.of(s, r.certainlyRetries).newest(isDone); done == nil || mayBeLive(s) {
			open = append(open, s)
		} else if s.RetriedBy = done.Request; s.State.Waiting() {
			s.State, s.Doubt = reconciler.StateSuperseded, nil
		}
	}
	otherTries := r.otherTries(standings)
	for _, s := range open {
		certain, last := r.of(s, r.certainlyRetries), r.of(s, r.seemsToRetry).newest(reconciler.State.FailedOrRefused)
		other := cmp.Or(certain.newest(mayStillServe), otherTries[s])
		// Of several tries that failed, only the last is to be sent again.
		if other == nil && s.State.FailedOrRefused() && last != nil && last.SubmittedAt.After(s.SubmittedAt) {
			if other = last; certain.newest(reconciler.State.FailedOrRefused) == nil {
				s.Next = reconciler.NextReview // The last may be for another wish.
			}
		}
		if other != nil {
			s.Retry, s.RetryState = other.Request, other.State
			noteEarlierFailure(other, s)
		}
	}
}

// noteEarlierFailure tells the last try of a port-in, if that failed, of the first one that only a row has failed.
func noteEarlierFailure(last, earlier *reconciler.Standing) {
	bothFailed := last.State == reconciler.StateFailed && earlier.State == reconciler.StateFailed
	isFirst := last.FailedBefore == nil || oldestRequestFirst(earlier.Request, last.FailedBefore) < 0
	if bothFailed && isFirst && earlier.Ruling == nil && earlier.PortedNumber() != "" {
		last.FailedBefore = earlier.Request
	}
}

func isUnfinished(s reconciler.State) bool { return s.Waiting() || s.FailedOrRefused() }

func isDone(s reconciler.State) bool {
	return s == reconciler.StateCompleted || s == reconciler.StateUnconfirmed
}

func mayStillServe(s reconciler.State) bool {
	return s.Waiting() || s == reconciler.StateMismatched || s == reconciler.StateDisputed
}

// otherTries finds, for each order that failed or was refused, the newest try for the same wish that is live or may be.
// It looks in both directions, and includes an order that is only perhaps such a try.
func (r retries) otherTries(standings []reconciler.Standing) map[*reconciler.Standing]*reconciler.Standing {
	found := map[*reconciler.Standing]*reconciler.Standing{}
	serves := func(s *reconciler.Standing) bool { return isDone(s.State) || mayStillServe(s.State) }
	for i := range standings {
		earlier, refs := &standings[i], []string{standings[i].Ref}
		for _, later := range r.of(earlier, mayRetry) {
			sameWish := later.Replaces != "" && slices.Contains(refs, later.Replaces) || isForTheSameWish(earlier, later)
			if sameWish {
				refs = append(refs, later.Ref)
			}
			switch {
			case later.State.FailedOrRefused() && serves(earlier) && sameWish:
				found[later] = newer(found[later], earlier)
			case earlier.State.FailedOrRefused() && serves(later):
				found[earlier] = newer(found[earlier], later)
			}
		}
	}
	return found
}

// isForTheSameWish tells a second try from a new wish, such as next year's reissue of the same line.
// It is a second try if the shop could not know yet that the earlier order was live.
func isForTheSameWish(earlier, s *reconciler.Standing) bool {
	knownLater := earlier.Ruling != nil && earlier.Ruling.At.After(s.SubmittedAt) ||
		earlier.Notification != nil && s.SubmittedAt.Before(earlier.Notification.FirstSeen)
	notLive := !earlier.State.Live() && !isDone(earlier.State)
	return s.PortedNumber() != "" || knownLater || earlier.NumberUnclear() || notLive
}

// newer returns the more recent of two orders. a may be nil.
func newer(a, b *reconciler.Standing) *reconciler.Standing {
	if a == nil || oldestRequestFirst(a.Request, b.Request) < 0 {
		return b
	}
	return a
}

type retries struct {
	keys      reconciler.Keys
	rows      []reconciler.Row
	byWish    map[customer.Wish][]*reconciler.Standing
	replacing map[string][]*reconciler.Standing // By the ref that they replace.
	// alongside has, for each order, the other lines that its phone is declared to have.
	alongside map[*reconciler.Standing][]*reconciler.Standing
}

func newRetries(standings []reconciler.Standing, rows []reconciler.Row, keys reconciler.Keys) retries {
	r := retries{
		keys: keys, rows: rows, byWish: make(map[customer.Wish][]*reconciler.Standing, len(standings)),
		replacing: map[string][]*reconciler.Standing{}, alongside: map[*reconciler.Standing][]*reconciler.Standing{},
	}
	for i := range standings {
		s := &standings[i]
		if wish, known := customer.WishOf(s.Request, keys); known {
			r.byWish[wish] = append(r.byWish[wish], s)
		}
		if s.Replaces != "" {
			r.replacing[s.Replaces] = append(r.replacing[s.Replaces], s)
		}
	}
	for i := range standings {
		if s := &standings[i]; s.Alongside != "" {
			for _, other := range r.withSameWish(s) {
				if other.Ref == s.Alongside {
					r.alongside[s], r.alongside[other] = append(r.alongside[s], other), append(r.alongside[other], s)
				}
			}
		}
	}
	return r
}

func (r retries) withSameWish(s *reconciler.Standing) []*reconciler.Standing {
	wish, _ := customer.WishOf(s.Request, r.keys)
	return r.byWish[wish]
}

// of lists the retries of an order: the declared ones, and the orders for the same wish that isRetry accepts.
// It follows declared ones to their ends, since one that fails is itself replaced.
func (r retries) of(s *reconciler.Standing, isRetry func(later, s *reconciler.Standing) bool) (found tries) {
	chain := tries{s}
	offer := func(retry *reconciler.Standing, follow bool) {
		if retry != s {
			found = append(found, retry)
		}
		if follow && !slices.Contains(chain, retry) {
			chain = append(chain, retry)
		}
	}
	for i := 0; i < len(chain); i++ {
		link := chain[i]
		for _, retry := range r.withSameWish(link) {
			if isRetry(retry, link) {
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
	return found
}

type tries []*reconciler.Standing

func (t tries) newest(wanted func(reconciler.State) bool) (newest *reconciler.Standing) {
	for _, s := range t {
		if wanted(s.State) {
			newest = newer(newest, s)
		}
	}
	return newest
}
