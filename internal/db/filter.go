package db

import (
	"slices"

	"reconciler"
)

// Filter narrows a list of requests, rows or findings. Its zero value picks all.
type Filter struct {
	Period reconciler.Period
	Ops    []reconciler.Op
	States []reconciler.State // Not for rows.
}

// PicksAll reports whether the filter narrows nothing.
func (f Filter) PicksAll() bool {
	return f.Period == (reconciler.Period{}) && len(f.Ops)+len(f.States) == 0
}

// conditions is SQL for the operations and the states, to follow other conditions. What has neither matches none.
func (f Filter) conditions(op, state string) (sql string, params args) {
	if len(f.Ops) > 0 {
		sql, params = ` AND `+op+` IN `+listed, append(params, list(f.Ops))
	}
	if len(f.States) > 0 {
		sql, params = sql+` AND `+state+` IN `+listed, append(params, list(f.States))
	}
	return sql, params
}

// ofRequests starts from the days if there are any, and else from the few requests that are not completed.
func (f Filter) ofRequests() (from, where string, params args) {
	first, until := overlap(f.Period)
	more, params := f.conditions(`r.op`, `s.state`)
	from, where = fromRequests, `r.submitted_at >= ? AND r.submitted_at < ?`+more
	if f.Period == (reconciler.Period{}) && len(f.States) > 0 && !slices.Contains(f.States, reconciler.StateCompleted) {
		from, where = fromStandings, where+` AND s.state <> 'completed'`
	}
	return from, where, append(args{first, until}, params...)
}
