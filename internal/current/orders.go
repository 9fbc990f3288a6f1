package current

import (
	"reconciler"
	"reconciler/internal/db"
)

// The ledger stores `wait` for an order that has no result. Once it is overdue, that must read `ask_freebit`.
// So every order passes [deadline.Deadlines.Update] on its way out, in this file.

// OrderFilter picks orders by their period, operations and states. Its zero value picks all.
type OrderFilter = db.Filter

// Standings returns some orders by their ids, oldest first.
func (v *View) Standings(ids ...int64) ([]reconciler.Standing, error) {
	return v.asOfNow(v.stored.Standings(ids...))
}

// Requests visits the orders that a filter picks, oldest first.
func (v *View) Requests(filter OrderFilter, visit func(reconciler.Standing) error) error {
	return v.stored.Requests(filter, v.eachAsOfNow(visit))
}

// LatestRequests returns a page of them, newest first.
func (v *View) LatestRequests(filter OrderFilter, skip, limit int) ([]reconciler.Standing, error) {
	return v.asOfNow(v.stored.LatestRequests(filter, skip, limit))
}

// Events returns, oldest first, a page of the events after an id.
func (v *View) Events(after int64, limit int) ([]reconciler.Event, error) {
	events, err := v.stored.Events(after, limit)
	for i := range events {
		v.Deadlines.Update(&events[i].Order)
	}
	return events, err
}

// EachEvent is [View.Events] for any number of them.
func (v *View) EachEvent(after int64, limit int, visit func(reconciler.Event) error) error {
	for limit > 0 {
		events, err := v.Events(after, min(limit, db.BatchRows/10))
		if err != nil || len(events) == 0 {
			return err
		}
		for _, e := range events {
			if err := visit(e); err != nil {
				return err
			}
		}
		after, limit = events[len(events)-1].ID, limit-len(events)
	}
	return nil
}

func (v *View) waiting(period reconciler.Period, resolved bool, visit func(reconciler.Standing) error) error {
	return v.stored.Waiting(period, resolved, v.eachAsOfNow(visit))
}

func (v *View) asOfNow(orders []reconciler.Standing, err error) ([]reconciler.Standing, error) {
	for i := range orders {
		v.Deadlines.Update(&orders[i])
	}
	return orders, err
}

func (v *View) eachAsOfNow(visit func(reconciler.Standing) error) func(reconciler.Standing) error {
	return func(s reconciler.Standing) error {
		v.Deadlines.Update(&s)
		return visit(s)
	}
}

func (v *View) findingsAsOfNow(findings []reconciler.Finding, err error) ([]reconciler.Finding, error) {
	for _, f := range findings {
		if f.Request != nil {
			v.Deadlines.Update(f.Request)
		}
	}
	return findings, err
}
