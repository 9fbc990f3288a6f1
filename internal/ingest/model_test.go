package ingest

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"time"

	"reconciler"
)

// This is docs/matching.md done the slow and obvious way. It shares no code with internal/match.

type modelRequest struct {
	ref, eid string
	values   [3]string // account, addKind, simKind
	at       time.Time
	verdict  reconciler.Verdict
	ruledAs  string // What an operator settled it as, if anything.

	settledBy *modelRow
	ambiguous bool
}

type modelFile struct {
	name              string
	modified, arrived time.Time
	namedDay          time.Time // The date in its name, if it has one.
	rows              []modelRow
	afterRulings      bool
}

type modelRow struct {
	said
	file               *modelFile
	line               int
	role               string
	firstSeen, arrived time.Time // The earliest of any file that has this copy of the row.
	afterRulings       bool      // No file that the operator could see had it.
}

// said is what a row says.
type said struct {
	eid     string
	values  [3]string
	outcome string // OK, NG, or something unreadable.
	when    string
}

func (f *modelFile) text() string {
	text := "EID,account,addKind,simKind,result,completedAt\r\n"
	for _, r := range f.rows {
		text += strings.Join([]string{r.eid, r.values[0], r.values[1], r.values[2], r.outcome, r.when}, ",") + "\r\n"
	}
	return text
}

func (f *modelFile) written() time.Time {
	if end := f.namedDay.Add(48*time.Hour - time.Second); !f.namedDay.IsZero() && end.Before(f.modified) {
		return end
	}
	return f.modified
}

// couldBeAbout holds for a request that may have arrived, and was sent before the row was written and reached us.
func (r *modelRow) couldBeAbout(q *modelRequest) bool {
	return q.eid == r.eid && (q.verdict == reconciler.Accepted || q.verdict == reconciler.Unknown) &&
		q.at.Sub(r.time()) <= 10*time.Minute && q.at.Sub(r.arrived) <= 10*time.Minute
}

func (r *modelRow) contradictsRuling(q *modelRequest) bool {
	if q.ruledAs == "completed" {
		return r.afterRulings && (r.outcome == "NG" || differing(q, r) > 0)
	}
	return r.afterRulings && q.ruledAs != "" && r.outcome == "OK"
}

func (r *modelRow) time() time.Time {
	if t, err := time.ParseInLocation(time.DateTime, r.when, reconciler.Japan); err == nil {
		return t
	}
	if t, err := time.ParseInLocation(time.DateOnly, r.when, reconciler.Japan); err == nil {
		return t.Add(24*time.Hour - time.Second)
	}
	return r.firstSeen
}

func (r *modelRow) place() string {
	return fmt.Sprintf("%s@%d:%d", r.file.name, r.file.modified.Unix(), r.line)
}

func differing(q *modelRequest, r *modelRow) (n int) {
	for i := range q.values {
		if q.values[i] != "" && r.values[i] != "" && q.values[i] != r.values[i] {
			n++
		}
	}
	return n
}

func where[T any](items []T, keep func(T) bool) []T {
	return slices.DeleteFunc(slices.Clone(items), func(item T) bool { return !keep(item) })
}

// prefer keeps the items that pass, unless none does.
func prefer[T any](items []T, better func(T) bool) []T {
	if best := where(items, better); len(best) > 0 {
		return best
	}
	return items
}

func modelRoles(files []*modelFile) (rows []*modelRow) {
	files = slices.Clone(files)
	slices.SortFunc(files,
		func(a, b *modelFile) int { return cmp.Or(a.modified.Compare(b.modified), cmp.Compare(a.name, b.name)) })
	counted := map[said]int{}
	for _, f := range files {
		withdrawn := slices.ContainsFunc(files, func(g *modelFile) bool {
			return g != f && g.name == f.name &&
				strings.HasPrefix(g.text(), f.text())
		})
		inFile := map[said]int{}
		for i, r := range f.rows {
			r.file, r.line = f, i+2
			inFile[r.said]++
			having := where(files, func(g *modelFile) bool {
				return len(where(g.rows, func(other modelRow) bool { return other.said == r.said })) >= inFile[r.said]
			})
			r.firstSeen = slices.MinFunc(having, func(a, b *modelFile) int { return a.written().Compare(b.written()) }).written()
			r.arrived = slices.MinFunc(having, func(a, b *modelFile) int { return a.arrived.Compare(b.arrived) }).arrived
			r.afterRulings = len(where(having, func(g *modelFile) bool { return !g.afterRulings })) == 0
			switch {
			case r.outcome != "OK" && r.outcome != "NG":
				r.role = map[bool]string{false: "bad", true: "bad and withdrawn"}[withdrawn]
			case withdrawn:
				r.role = "withdrawn"
			case inFile[r.said] <= counted[r.said]:
				r.role = "duplicate"
			case inFile[r.said] > 1:
				r.role = "repeat"
				counted[r.said]++
			default:
				r.role = "left_over"
				counted[r.said]++
			}
			rows = append(rows, &r)
		}
	}
	return rows
}

func modelPairing(requests []*modelRequest, rows []*modelRow) {
	rows = where(rows, func(r *modelRow) bool { return r.role == "repeat" || r.role == "left_over" })
	slices.SortStableFunc(rows,
		func(a, b *modelRow) int { return cmp.Or(a.time().Compare(b.time()), cmp.Compare(a.outcome, b.outcome)) })
	for pass := 1; pass <= 2; pass++ {
		for _, r := range rows {
			level := where(requests, func(q *modelRequest) bool {
				return r.couldBeAbout(q) && q.settledBy == nil && !r.contradictsRuling(q) && (pass == 2 || differing(q, r) == 0)
			})
			if r.role == "paired" || r.role == "repeat" && pass == 2 || len(level) == 0 {
				continue
			}
			for most := 2; most >= 0; most-- {
				level = prefer(level, func(q *modelRequest) bool { return differing(q, r) <= most })
			}
			level = prefer(level, func(q *modelRequest) bool { return !q.at.After(r.time()) })
			level = prefer(level, func(q *modelRequest) bool { return q.verdict == reconciler.Accepted })
			chosen := level[len(level)-1]
			if recent := where(level,
				func(q *modelRequest) bool { return r.time().Sub(q.at) <= 24*time.Hour }); len(recent) > 0 {
				chosen = recent[0]
			}
			chosen.settledBy, chosen.ambiguous, r.role = r, len(level) > 1, "paired"
		}
	}
}

func (q *modelRequest) completed() bool {
	return q.ruledAs == "completed" || q.ruledAs == "" && q.settledBy != nil && q.settledBy.outcome == "OK" &&
		differing(q, q.settledBy) == 0
}

// retries lists the later requests for the same customer, oldest first.
func (q *modelRequest) retries(requests []*modelRequest) []*modelRequest {
	return where(requests, func(later *modelRequest) bool {
		sameSIM := later.values[2] == q.values[2] || later.values[2] == "" || q.values[2] == ""
		return later.at.After(q.at) && later.values[1] == q.values[1] && later.values[0] == q.values[0] &&
			(q.values[0] != "" || later.eid == q.eid && sameSIM)
	})
}

// modelState gives a request's state and the kind of its finding, if any.
func modelState(q *modelRequest, requests []*modelRequest, stuck bool) (state, finding string) {
	retried := slices.ContainsFunc(q.retries(requests), (*modelRequest).completed)
	unlessRetried := func(state string) (string, string) { return state, map[bool]string{false: state}[retried] }
	switch {
	case q.ruledAs == "failed":
		return unlessRetried("failed")
	case q.ruledAs != "":
		return q.ruledAs, ""
	case q.verdict == reconciler.Rejected, q.verdict == reconciler.Unsent:
		return unlessRetried(string(q.verdict))
	case q.completed():
		return "completed", ""
	case q.settledBy != nil && q.settledBy.outcome == "OK":
		return "mismatched", "mismatch"
	case q.settledBy != nil:
		return unlessRetried("failed")
	case retried:
		return "superseded", ""
	case q.verdict == reconciler.Unknown && stuck:
		return "unknown", "stuck"
	case q.verdict == reconciler.Unknown:
		return "unknown", "unknown_outcome"
	case stuck:
		return "pending", "stuck"
	}
	return "pending", ""
}

// modelRetry names the newest retry that is waiting or was carried out with differences.
func modelRetry(q *modelRequest, requests []*modelRequest) (ref string) {
	for _, later := range q.retries(requests) {
		if state, _ := modelState(later, requests, false); state == "pending" || state == "unknown" || state == "mismatched" {
			ref = " retry " + later.ref
		}
	}
	return ref
}

// model returns what the ledger must say, in the words of [ledgerSays].
func model(given []modelRequest, files []*modelFile, stuckIfSentBy, ignoreBefore time.Time) (says []string) {
	var requests []*modelRequest
	for _, q := range given {
		requests = append(requests, &q)
	}
	slices.SortFunc(requests,
		func(a, b *modelRequest) int { return cmp.Or(a.at.Compare(b.at), cmp.Compare(a.ref, b.ref)) })
	rows := modelRoles(files)
	modelPairing(requests, rows)

	for _, q := range requests {
		state, finding := modelState(q, requests, !q.at.After(stuckIfSentBy))
		if q.settledBy != nil {
			state += fmt.Sprint(" by ", q.settledBy.place(), " ", q.ambiguous)
		}
		switch says = append(says, "request "+q.ref+" "+state); {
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
	for _, r := range rows {
		settled := where(requests, func(q *modelRequest) bool {
			return r.couldBeAbout(q) && (q.settledBy != nil || q.ruledAs != "")
		})
		var about *modelRequest
		if last := len(settled) - 1; last >= 0 && (settled[last].settledBy == nil || differing(settled[last], r) == 0) {
			about = settled[last]
		}
		opposite := about != nil && about.settledBy != nil && about.settledBy.outcome != r.outcome
		switch {
		case r.role == "bad":
			says = append(says, "finding bad_row "+r.place())
		case r.role != "left_over":
		case about != nil && r.contradictsRuling(about), opposite && about.ruledAs == "":
			says = append(says, "finding conflict "+about.ref+" "+r.place())
		case opposite, about != nil && about.ruledAs != "" && r.afterRulings:
			r.role = "ruled"
		case r.time().Before(ignoreBefore):
			r.role = "ignored"
		default:
			says = append(says, "finding unexpected "+r.place())
		}
		if !strings.HasPrefix(r.role, "bad") {
			says = append(says, "row "+r.place()+" "+r.role)
		}
	}
	slices.Sort(says)
	return says
}
