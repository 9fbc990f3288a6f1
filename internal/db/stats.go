package db

import (
	"database/sql"
	"maps"
	"slices"
	"time"

	"reconciler"
)

// Grouping is what figures are grouped by.
type Grouping string

// groupings gives the SQL for each, over requests r, answers a and notifications n.
var groupings = []struct {
	name Grouping
	sql  string
}{
	{ByDay, `date(r.submitted_at / 1000, 'unixepoch', '+9 hours')`},
	{"month", `strftime('%Y-%m', r.submitted_at / 1000, 'unixepoch', '+9 hours')`},
	{"addKind", `r.add_kind`},
	{"planCode", `r.plan_code`},
	{"code", `iif(a.verdict = 'accepted' OR n.id IS NOT NULL, n.code, a.code)`},
}

// ByDay groups by the day of sending.
const ByDay Grouping = "day"

// Groupings lists them all.
func Groupings() (names []Grouping) {
	for _, g := range groupings {
		names = append(names, g.name)
	}
	return names
}

// Figures returns the outcomes of each group of the requests that a filter picks, in the order of their names.
func (v *View) Figures(filter Filter, by Grouping) ([]reconciler.Figures, error) {
	var (
		group  string
		state  reconciler.State
		delay  sql.NullInt64
		states = map[string]map[reconciler.State]int{}
		delays = map[string][]time.Duration{}
	)
	from, where, params := filter.ofRequests()
	err := v.each(`SELECT `+groupings[slices.Index(Groupings(), by)].sql+`, s.state,
		iif(s.state = 'completed' AND n.outcome = 'success', max(0, n.at - r.submitted_at), NULL)`+
		from+andResults+`WHERE `+where, params, func() error {
		if states[group] == nil {
			states[group] = map[reconciler.State]int{}
		}
		if states[group][state]++; delay.Valid {
			delays[group] = append(delays[group], time.Duration(delay.Int64)*time.Millisecond)
		}
		return nil
	}, (*text)(&group), (*text)(&state), &delay)

	var all []reconciler.Figures
	for _, group := range slices.Sorted(maps.Keys(states)) {
		f := reconciler.Figures{Group: group, States: states[group], Timed: len(delays[group])}
		for _, n := range f.States {
			f.Requests += n
		}
		if slices.Sort(delays[group]); f.Timed > 0 {
			f.Median, f.P95 = reconciler.Percentile(delays[group], 50), reconciler.Percentile(delays[group], 95)
		}
		all = append(all, f)
	}
	return all, err
}
