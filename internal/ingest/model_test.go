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
	values   [3]string // account, addKind, planCode
	at       time.Time
	verdict  reconciler.Verdict

	settledBy *modelRow
	ambiguous bool
}

type modelFile struct {
	name     string
	modified time.Time
	rows     []modelRow
}

type modelRow struct {
	said
	file      *modelFile
	line      int
	role      string
	firstSeen time.Time // When the oldest file that has this copy of the row was modified.
}

// said is what a row says.
type said struct {
	eid     string
	values  [3]string
	outcome string // OK, NG, or something unreadable.
	when    string
}

func (f *modelFile) text() string {
	text := "EID,account,addKind,planCode,result,completedAt\r\n"
	for _, r := range f.rows {
		text += strings.Join([]string{r.eid, r.values[0], r.values[1], r.values[2], r.outcome, r.when}, ",") + "\r\n"
	}
	return text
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
			r.firstSeen = where(files, func(g *modelFile) bool {
				return len(where(g.rows, func(other modelRow) bool { return other.said == r.said })) >= inFile[r.said]
			})[0].modified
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
				return q.eid == r.eid && q.settledBy == nil && q.verdict != reconciler.Rejected &&
					q.at.Sub(r.time()) <= 10*time.Minute && (pass == 2 || differing(q, r) == 0)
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
	return q.settledBy != nil && q.settledBy.outcome == "OK" && differing(q, q.settledBy) == 0
}

// modelState gives a request's state and the kind of its finding, if any.
func modelState(q *modelRequest, requests []*modelRequest, stuck bool) (state, finding string) {
	retried := slices.ContainsFunc(requests, func(later *modelRequest) bool {
		return later.eid == q.eid && later.values[0] == q.values[0] && later.values[1] == q.values[1] &&
			later.at.After(q.at) && later.completed()
	})
	switch {
	case q.verdict == reconciler.Rejected:
		return "rejected", ""
	case q.completed():
		return "completed", ""
	case q.settledBy != nil && q.settledBy.outcome == "OK":
		return "mismatched", "mismatch"
	case q.settledBy != nil && retried:
		return "failed", ""
	case q.settledBy != nil:
		return "failed", "failed"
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
		if says = append(says, "request "+q.ref+" "+state); finding != "" {
			says = append(says, "finding "+finding+" "+q.ref)
		}
		if finding == "stuck" && !slices.ContainsFunc(files, func(f *modelFile) bool { return f.modified.After(q.at) }) &&
			!slices.Contains(says, "finding stale_feed") {
			says = append(says, "finding stale_feed")
		}
	}
	for _, r := range rows {
		settled := where(requests, func(q *modelRequest) bool {
			return q.eid == r.eid && q.settledBy != nil && q.at.Sub(r.time()) <= 10*time.Minute
		})
		switch last := len(settled) - 1; {
		case r.role == "bad":
			says = append(says, "finding bad_row "+r.place())
		case r.role != "left_over":
		case last >= 0 && differing(settled[last], r) == 0 && settled[last].settledBy.outcome != r.outcome:
			says = append(says, "finding conflict "+settled[last].ref+" "+r.place())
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
