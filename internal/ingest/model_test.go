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

// modelValues are the account, addKind, simKind and planCode.
type modelValues [4]string

type modelRequest struct {
	ref, eid, replaces string
	values             modelValues
	at                 time.Time
	verdict            reconciler.Verdict
	ruledAs            string // What an operator settled it as, if anything.

	settledBy                    *modelRow
	ambiguous, disputed, dropped bool
}

type modelFile struct {
	name              string
	modified, arrived time.Time
	namedDay          time.Time // The date in its name, if it has one.
	rows              []modelRow
	afterRulings      bool
	renamed           bool // Its column simKind has a name that no field takes.

	status string // Empty if it counts.
	read   []*modelRow
}

type modelRow struct {
	said
	file               *modelFile
	line               int
	role               string
	copies             []*modelRow // Of one that counts, itself first.
	about              *modelRequest
	firstSeen, arrived time.Time // The earliest of any file that has this copy of the row.
	afterRulings       bool      // No file that the operator could see had it.
}

// said is what a row says.
type said struct {
	eid     string
	values  modelValues
	iccid   string
	outcome string // OK, NG, 処理中, or the undeclared ??.
	when    string
}

func (f *modelFile) text() string {
	text := "EID,account,addKind,simKind,planCode,ICCID,result,completedAt\r\n"
	if f.renamed {
		text = strings.Replace(text, "simKind", "SIM区分", 1)
	}
	for _, r := range f.rows {
		text += strings.Join([]string{r.eid, strings.Join(r.values[:], ","), r.iccid, r.outcome, r.when}, ",") + "\r\n"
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
		return r.afterRulings && (r.outcome == "NG" || differing(q.values, r.values) > 0)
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

func differing(a, b modelValues) (n int) {
	for i := range a {
		if differ(a[i], b[i]) {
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

func differ(a, b string) bool { return a != "" && b != "" && a != b }

func fewestDifferences(level []*modelRequest, r *modelRow) []*modelRequest {
	for most := len(r.values) - 1; most >= 0; most-- {
		level = prefer(level, func(q *modelRequest) bool { return differing(q.values, r.values) <= most })
	}
	return level
}

// modelFiles gives each its status and its rows as they are read, and returns them oldest first.
func modelFiles(files []*modelFile) []*modelFile {
	files = slices.Clone(files)
	slices.SortFunc(files, func(a,
		b *modelFile,
	) int {
		return cmp.Or(a.modified.Compare(b.modified), cmp.Compare(a.name, b.name))
	})
	var hadTheColumn, hadTheNewName bool
	for _, f := range slices.SortedStableFunc(slices.Values(files),
		func(a, b *modelFile) int { return a.written().Compare(b.written()) }) {
		f.status, f.read = "", nil
		if f.renamed && hadTheColumn && !hadTheNewName {
			f.status = "quarantined"
		} else {
			hadTheColumn, hadTheNewName = hadTheColumn || !f.renamed, hadTheNewName || f.renamed
		}
		if slices.ContainsFunc(files,
			func(g *modelFile) bool { return g != f && g.name == f.name && strings.HasPrefix(g.text(), f.text()) }) {
			f.status = "withdrawn"
		}
		for i, r := range f.rows {
			r.file, r.line, r.role = f, i+2, f.status
			r.firstSeen, r.arrived, r.afterRulings = f.written(), f.arrived, f.afterRulings
			if f.renamed {
				r.values[2] = ""
			}
			f.read = append(f.read, &r)
		}
	}
	for _, f := range files { // A row is as old as the first version of its file that had it.
		for _, short := range files {
			if short.name == f.name && f.status != "withdrawn" && strings.HasPrefix(f.text(), short.text()) {
				for i, r := range short.read {
					f.read[i].learnFrom(r)
				}
			}
		}
	}
	return files
}

func (r *modelRow) learnFrom(other *modelRow) {
	r.firstSeen = slices.MinFunc([]time.Time{r.firstSeen, other.firstSeen}, time.Time.Compare)
	r.arrived = slices.MinFunc([]time.Time{r.arrived, other.arrived}, time.Time.Compare)
	r.afterRulings = r.afterRulings && other.afterRulings
}

// from is the earliest moment that a row's own time can mean.
func (r *modelRow) from() time.Time {
	if len(r.when) == len(time.DateOnly) {
		return reconciler.StartOfDay(r.time())
	}
	return r.time()
}

func (r *modelRow) sameEvent(other *modelRow) bool {
	tooLate := func(timed, untimed *modelRow) bool {
		return r.outcome != "OK" && timed.when != "" && untimed.when == "" &&
			timed.from().Sub(untimed.firstSeen) > 10*time.Minute
	}
	a, b := strings.TrimSuffix(r.when, ":00"), strings.TrimSuffix(other.when, ":00")
	return r.eid == other.eid && r.outcome == other.outcome && differing(r.values, other.values) == 0 &&
		!differ(r.iccid, other.iccid) && (strings.HasPrefix(a, b) || strings.HasPrefix(b, a)) &&
		!tooLate(r, other) && !tooLate(other, r)
}

// modelEvents returns the rows that count, oldest first, each with its copies.
func modelEvents(files []*modelFile) (events []*modelRow) {
	exact := func(r, e *modelRow) bool {
		return slices.ContainsFunc(e.copies, func(c *modelRow) bool { return c.said == r.said })
	}
	agreeing := func(r, e *modelRow) bool { return len(where(e.copies, r.sameEvent)) == len(e.copies) }
	for _, f := range where(files, func(f *modelFile) bool { return f.status == "" }) {
		for _, fits := range []func(r, e *modelRow) bool{exact, agreeing} {
			for _, r := range where(f.read, func(r *modelRow) bool { return r.role == "" }) {
				if same := where(events,
					func(e *modelRow) bool { return e.copies[len(e.copies)-1].file != f && fits(r, e) }); len(same) > 0 {
					r.role, same[0].copies = "duplicate", append(same[0].copies, r)
				}
			}
		}
		for i, r := range f.read {
			if r.role == "" {
				again := slices.ContainsFunc(f.read[:i], func(other *modelRow) bool { return other.said == r.said })
				r.role, r.copies, events = map[bool]string{
					false: "left_over",
					true:  "repeat",
				}[again], []*modelRow{r}, append(events, r)
			}
		}
	}
	for _, f := range where(files, func(f *modelFile) bool { return f.status == "quarantined" }) {
		unsighted := slices.Clone(events) // Its rows settle nothing, but show how early an event was known.
		for _, r := range f.read {
			if at := slices.IndexFunc(unsighted, func(e *modelRow) bool { return exact(r, e) }); at >= 0 {
				unsighted[at].learnFrom(r)
				unsighted = slices.Delete(unsighted, at, at+1)
			}
		}
	}
	for _, e := range events {
		for _, other := range e.copies {
			e.learnFrom(other)
			if e.when == "" && other.time().Before(e.firstSeen) {
				e.firstSeen = other.time()
			}
		}
	}
	failuresFirst := map[string]int{"NG": -1}
	slices.SortStableFunc(events, func(a, b *modelRow) int {
		return cmp.Or(a.time().Compare(b.time()), failuresFirst[a.outcome]-failuresFirst[b.outcome])
	})
	return events
}

func (r *modelRow) isLateSuccessOf(q *modelRequest) bool {
	return r.outcome == "OK" && r.when == "" && q.settledBy != nil && q.settledBy.outcome == "NG" &&
		!r.file.namedDay.IsZero() && r.file.namedDay.Before(q.settledBy.file.namedDay)
}

func modelPairing(requests []*modelRequest, events []*modelRow) {
	for pass := 1; pass <= 2; pass++ {
		for _, r := range where(events, func(r *modelRow) bool { return r.outcome == "OK" || r.outcome == "NG" }) {
			level := where(requests, func(q *modelRequest) bool {
				return r.couldBeAbout(q) && q.settledBy == nil && !r.contradictsRuling(q) &&
					(pass == 2 || differing(q.values, r.values) == 0)
			})
			if r.role == "paired" || r.role == "repeat" && pass == 2 || len(level) == 0 {
				continue
			}
			level = prefer(fewestDifferences(level, r), func(q *modelRequest) bool { return !q.at.After(r.time()) })
			level = prefer(level, func(q *modelRequest) bool { return q.verdict == reconciler.Accepted })
			chosen := level[len(level)-1]
			if recent := where(level,
				func(q *modelRequest) bool { return r.time().Sub(q.at) <= 24*time.Hour }); len(recent) > 0 {
				chosen = recent[0]
			}
			if !slices.ContainsFunc(requests, func(q *modelRequest) bool {
				if q.eid == r.eid && (q.gaveICCID(r) || chosen.values[0] == "" && q.opened(r)) &&
					(r.outcome == "OK" || q.seemsLive()) {
					return true
				}
				return q != chosen && q.settled() && r.couldBeAboutOrRestate(q) && differing(q.values, r.values) == 0 &&
					(differ(chosen.values[1], r.values[1]) ||
						r.outcome == "OK" && !q.seemsLive() && q.ruledAs == "" &&
							(chosen.ruledAs != "" && q.at.After(chosen.at) || differ(chosen.values[3], r.values[3])) ||
						r.isLateSuccessOf(q) && chosen.at.After(q.settledBy.firstSeen) ||
						r.outcome == "NG" && q.seemsLive() &&
							(q.at.After(chosen.at) || differing(chosen.values, r.values) > 0))
			}) {
				chosen.settledBy, chosen.ambiguous, r.role, r.about = r, len(level) > 1, "paired", chosen
			}
		}
	}
}
