package ingest

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	"reconciler"
)

func (q *modelRequest) settled() bool { return q.settledBy != nil || q.ruledAs != "" }

func (q *modelRequest) seemsLive() bool {
	return q.ruledAs == "completed" || q.ruledAs == "" && q.settledBy != nil && q.settledBy.outcome == "OK"
}

// opened holds if the request's own success gave the ICCID that a row has or, if that cannot tell, the number.
func (q *modelRequest) opened(r *modelRow) bool {
	own := q.settledBy
	if own == nil || own.outcome != "OK" || differ(q.values[1], r.values[1]) {
		return false
	}
	if own.iccid != "" && r.iccid != "" {
		return own.iccid == r.iccid
	}
	return q.values[1] != "R" && r.values[0] != "" && own.values[0] == r.values[0]
}

func (q *modelRequest) gaveICCID(r *modelRow) bool {
	return q.opened(r) && r.iccid != "" && q.settledBy.iccid != ""
}

func (q *modelRequest) liveWithoutARow() bool { return q.settledBy == nil && q.seemsLive() }

func (r *modelRow) couldBeAboutOrRestate(q *modelRequest) bool {
	return r.couldBeAbout(q) ||
		q.eid == r.eid && (r.outcome == "OK" || q.gaveICCID(r)) && q.settledBy != nil && r.cameNoEarlierThan(q.settledBy) &&
			(q.opened(r) || q.settledBy.outcome == "NG" && q.ruledAs == "" && differing(q.values, r.values) == 0 &&
				q.at.Sub(r.time()) <= 24*time.Hour)
}

// about picks the request that a row is about from some of all, or nil.
func about(r *modelRow, some, all []*modelRequest) *modelRequest {
	level := where(some, r.couldBeAboutOrRestate)
	rowless := slices.ContainsFunc(all, func(q *modelRequest) bool { return q.eid == r.eid && q.liveWithoutARow() })
	level = prefer(level, func(q *modelRequest) bool {
		return q.opened(r) && (q.seemsLive() || r.outcome == "OK") || q.gaveICCID(r) && !rowless
	})
	level = prefer(fewestDifferences(level, r), func(q *modelRequest) bool {
		return !q.settled() || q.seemsLive() || r.outcome == "OK" && q.ruledAs == ""
	})
	if len(level) == 0 {
		return nil
	}
	return level[len(level)-1]
}

func (r *modelRow) dispute(q *modelRequest) { r.role, r.about, q.disputed = "left_over", q, true }

// modelDoubts weighs the rows that settled nothing, and then the other copies of those that did.
func modelDoubts(requests []*modelRequest, events []*modelRow, files []*modelFile) {
	settled := where(requests, (*modelRequest).settled)
	for _, r := range events {
		q := about(r, settled, requests)
		restated := q != nil && q.opened(r) &&
			(r.cameNoEarlierThan(q.settledBy) || !r.surelyOlderThan(q.settledBy))
		switch {
		case r.outcome == "処理中":
			r.role = "interim"
		case r.role != "left_over":
		case r.outcome == "??":
			modelUndeclared(r, about(r, requests, requests))
		case q == nil:
		case q.settledBy != nil && differing(q.values, r.values) > 0 && differing(q.settledBy.values, r.values) > 0 &&
			!restated:
		default:
			opposite := q.settledBy != nil &&
				(q.settledBy.outcome != r.outcome || restated && differing(q.settledBy.values, r.values) > 0)
			if r.contradictsRuling(q) || opposite && q.ruledAs == "" {
				r.dispute(q)
			} else if opposite || q.ruledAs != "" && r.afterRulings {
				r.role, r.about = "ruled", q
			}
		}
	}
	for _, r := range events {
		for _, other := range r.copies[1:] {
			q := about(other, settled, requests)
			if r.outcome == "NG" && (other.values[0] != r.values[0] || other.iccid != r.iccid) &&
				q != nil && q != r.about && !q.disputed && (q.opened(other) || q.liveWithoutARow()) &&
				(q.ruledAs == "" || other.contradictsRuling(q)) {
				other.dispute(q)
			}
		}
		if r.role != "paired" {
			continue
		}
		for _, other := range r.copies[1:] {
			q := about(other, where(settled, func(q *modelRequest) bool {
				return q.ruledAs == "" && !q.seemsLive() && differing(q.values, other.values) == 0
			}), requests)
			if r.outcome == "OK" && !r.about.seemsLive() && q != nil && !q.disputed &&
				min(len(r.when), len(other.when)) <= len(time.DateOnly) && (r.iccid == "" || other.iccid == "") {
				other.dispute(q)
			}
		}
		if q := r.about; q.ruledAs == "" && !q.disputed {
			modelCopies(r, q, files)
		}
	}
}

func (r *modelRow) cameNoEarlierThan(own *modelRow) bool {
	return r.firstSeen.After(own.firstSeen) || r.firstSeen.Equal(own.firstSeen) && r.file != own.file
}

func (r *modelRow) surelyOlderThan(own *modelRow) bool {
	if own.when != "" && (own.from().Sub(own.firstSeen) <= 10*time.Minute || r.file == own.file) {
		return r.time().Before(own.from())
	}
	a, b := r.file, own.file
	namedLater := !a.namedDay.IsZero() && !b.namedDay.IsZero() &&
		(a.namedDay.After(b.namedDay) || a.namedDay.Equal(b.namedDay) && a.name > b.name)
	return r.firstSeen.Before(own.firstSeen) && !namedLater
}

func modelUndeclared(r *modelRow, q *modelRequest) {
	r.role, r.about = "undeclared", q
	if q == nil || !q.settled() {
		return
	}
	own := q.settledBy
	switch {
	case own != nil && r.surelyOlderThan(own):
		r.role = "interim"
	case q.ruledAs != "" && !r.afterRulings:
		r.role = "ruled"
	default:
		q.disputed = true
	}
}

func modelCopies(r *modelRow, q *modelRequest, files []*modelFile) {
	for _, other := range r.copies[1:] {
		if r.outcome == "OK" && differing(q.values, r.values) == 0 && differing(q.values, other.values) > 0 {
			other.dispute(q)
			return
		}
	}
	for _, had := range r.copies {
		newer := where(files, func(g *modelFile) bool {
			return g.status == "" && g.name == had.file.name && !g.namedDay.IsZero() && g.modified.After(had.file.modified) &&
				slices.ContainsFunc(g.read, func(a *modelRow) bool { return slices.ContainsFunc(had.file.read, a.sameEvent) })
		})
		if len(newer) > 0 && !slices.ContainsFunc(r.copies, func(c *modelRow) bool { return c.file == newer[len(newer)-1] }) {
			q.disputed, q.dropped = true, true
		}
	}
}

func (q *modelRequest) ownState() string {
	switch {
	case q.disputed:
		return "disputed"
	case q.ruledAs != "":
		return q.ruledAs
	case q.verdict == reconciler.Rejected, q.verdict == reconciler.Unsent:
		return string(q.verdict)
	case q.settledBy == nil:
		return map[reconciler.Verdict]string{reconciler.Accepted: "pending", reconciler.Unknown: "unknown"}[q.verdict]
	case q.settledBy.outcome == "NG":
		return "failed"
	case differing(q.values, q.settledBy.values) > 0:
		return "mismatched"
	}
	return "completed"
}

// retries lists the requests that stand in for one, oldest first.
func (q *modelRequest) retries(requests []*modelRequest) []*modelRequest {
	found, follow := map[*modelRequest]bool{}, []*modelRequest{q}
	for i := 0; i < len(follow); i++ {
		for _, other := range requests {
			link := follow[i]
			later := other.at.After(link.at)
			declared := other.replaces == link.ref || later && other.replaces != "" && other.replaces == link.replaces
			certain := later && other.values[1] == link.values[1] && other.values[0] == link.values[0] &&
				(link.values[0] != "" || other.eid == link.eid && other.replaces == "" &&
					!differ(other.values[2], link.values[2]) && !differ(other.values[3], link.values[3]))
			replaced := slices.ContainsFunc(requests, func(next *modelRequest) bool { return next.replaces == other.ref })
			found[other] = found[other] || declared || certain
			if (declared || certain && replaced) && !slices.Contains(follow, other) {
				follow = append(follow, other)
			}
		}
	}
	return where(requests, func(other *modelRequest) bool { return found[other] && other != q })
}

func fellThrough(state string) bool {
	return state == "failed" || state == "rejected" || state == "unsent"
}

// modelState gives a request's state and the kind of its own finding, if any.
func modelState(q *modelRequest, requests []*modelRequest, stuck bool) (state, finding string) {
	retried := slices.ContainsFunc(q.retries(requests),
		func(later *modelRequest) bool { return later.ownState() == "completed" })
	switch state = q.ownState(); {
	case fellThrough(state) && !retried:
		return state, state
	case state == "mismatched":
		return state, "mismatch"
	case state != "pending" && state != "unknown":
		return state, ""
	case retried:
		return "superseded", ""
	case stuck:
		return state, "stuck"
	}
	return state, map[string]string{"unknown": "unknown_outcome"}[state]
}

// modelRetry names the order because of which one without service must not be sent again.
func modelRetry(q *modelRequest, requests []*modelRequest) string {
	in := func(states ...string) func(*modelRequest) bool {
		return func(other *modelRequest) bool {
			state, _ := modelState(other, requests, false)
			return slices.Contains(states, state)
		}
	}
	if out := where(q.retries(requests), in("pending", "unknown", "mismatched", "disputed")); len(out) > 0 {
		return " retry " + out[len(out)-1].ref
	}
	if !fellThrough(q.ownState()) {
		return ""
	}
	if live := where(where(requests, in("completed", "mismatched", "disputed")), func(earlier *modelRequest) bool {
		return slices.Contains(earlier.retries(requests), q) &&
			(earlier.disputed || earlier.ruledAs != "" || q.replaces == earlier.ref)
	}); len(live) > 0 {
		return " retry " + live[len(live)-1].ref
	}
	if last := where(q.retries(requests), in("failed", "rejected", "unsent")); len(last) > 0 &&
		last[len(last)-1].at.After(q.at) {
		return " retry " + last[len(last)-1].ref
	}
	return ""
}

// model returns what the ledger must say, in the words of [ledgerSays].
func model(given []modelRequest, files []*modelFile, stuckIfSentBy, ignoreBefore time.Time) (says []string) {
	var requests []*modelRequest
	for _, q := range given {
		requests = append(requests, &q)
	}
	slices.SortFunc(requests, func(a,
		b *modelRequest,
	) int {
		return cmp.Or(a.at.Compare(b.at), cmp.Compare(a.ref, b.ref))
	})
	files = modelFiles(files)
	events := modelEvents(files)
	modelPairing(requests, events)
	modelDoubts(requests, events, files)
	for _, q := range requests {
		state, finding := modelState(q, requests, !q.at.After(stuckIfSentBy))
		if q.settledBy != nil {
			state += fmt.Sprint(" by ", q.settledBy.place(), " ", q.ambiguous)
		}
		switch says = append(says, "request "+q.ref+" "+state); {
		case q.dropped:
			says = append(says, "finding conflict "+q.ref+" "+q.settledBy.place())
		case finding == "", (finding == "rejected" || finding == "unsent") && q.at.Before(ignoreBefore):
		case finding == "mismatch":
			says = append(says, "finding mismatch "+q.ref)
		default:
			says = append(says, "finding "+finding+" "+q.ref+modelRetry(q, requests))
		}
		if finding == "stuck" && !slices.ContainsFunc(files, func(f *modelFile) bool { return f.modified.After(q.at) }) &&
			!slices.Contains(says, "finding stale_feed") {
			says = append(says, "finding stale_feed")
		}
	}
	for _, f := range files {
		if f.status == "quarantined" {
			says = append(says, "finding bad_file")
			continue
		}
		for _, r := range f.read {
			says = append(says, r.says(ignoreBefore)...)
		}
	}
	slices.Sort(says)
	return says
}

func (r *modelRow) says(ignoreBefore time.Time) (says []string) {
	ref := ""
	if r.about != nil {
		ref = r.about.ref + " "
	}
	switch {
	case r.role == "undeclared":
		says = append(says, "finding bad_row "+ref+r.place())
	case r.role != "left_over":
	case r.about != nil:
		says = append(says, "finding conflict "+ref+r.place())
	case r.time().Before(ignoreBefore):
		r.role = "ignored"
	default:
		says = append(says, "finding unexpected "+r.place())
	}
	if r.outcome != "??" {
		says = append(says, "row "+r.place()+" "+r.role)
	}
	return says
}
