// Package erasure holds the rules of `erase` and of retention, as pure functions. docs/personal-data.md explains them.
//
//	customers.go  which orders and rows are one person's
//	obstacles.go  what must be dealt with before a customer is erased
//	values.go     a customer's numbers, and where a text mentions them
//	traces.go     what is kept of an erased row
//	sieve.go      how a later file's copy of such a row is known
//	outline.go    how a cut copy of an erased file is known
package erasure

import (
	"cmp"
	"slices"
	"time"

	"reconciler"
	"reconciler/internal/match/customer"
)

// Customer is one person's orders and rows. It has no orders if only Freebit's files tell of that person.
type Customer struct {
	Orders []*reconciler.Standing // Oldest first. One that is void, or was tried again under its ref, has no state.
	Rows   []*reconciler.Row
}

// Customers sorts orders and rows by person. An EID alone does not join two orders: a phone can change hands.
func Customers(orders []reconciler.Standing, rows []reconciler.Row, keys reconciler.Keys) []*Customer {
	s := newSorter(orders, rows, keys)
	s.joinByNumberAndRef()
	s.joinTriesWithoutANumber()

	var all []*Customer
	customerOf := map[int64]*Customer{}
	for _, o := range s.orders {
		first := s.firstOf(o.ID)
		if customerOf[first] == nil {
			customerOf[first] = &Customer{}
			all = append(all, customerOf[first])
		}
		customerOf[o.ID] = customerOf[first]
		customerOf[o.ID].Orders = append(customerOf[o.ID].Orders, o)
	}
	strangers := map[string]*Customer{}
	for i := range rows {
		row := &rows[i]
		c := customerOf[s.orderOf(row)]
		if name := cmp.Or(row.Account, s.keys.Of(row.Op, &row.Details)); c == nil {
			if strangers[name] == nil {
				strangers[name] = &Customer{}
				all = append(all, strangers[name])
			}
			c = strangers[name]
		}
		c.Rows = append(c.Rows, row)
	}
	return all
}

// ID stands for the customer: it is the id of the first order or, with a minus sign, of the first row.
func (c *Customer) ID() int64 {
	if len(c.Orders) > 0 {
		return c.Orders[0].ID
	}
	return -c.Rows[0].ID
}

// LastActive is the time of the customer's newest order or row. A copy of a row is no news.
func (c *Customer) LastActive() (last time.Time) {
	for _, o := range c.Orders {
		if o.SubmittedAt.After(last) {
			last = o.SubmittedAt
		}
	}
	for _, row := range c.Rows {
		if row.Role != reconciler.RoleDuplicate && row.Time().After(last) {
			last = row.Time()
		}
	}
	return last
}

type sorter struct {
	keys     reconciler.Keys
	orders   []*reconciler.Standing
	numbers  map[int64][]string // Each order's phone numbers, whether it named them or was given them.
	byNumber map[string][]*reconciler.Standing
	byKey    map[string][]*reconciler.Standing
	claimed  map[string][]*reconciler.Row // The rows of each key that are about a known order.
	joinedTo map[int64]int64
}

func newSorter(orders []reconciler.Standing, rows []reconciler.Row, keys reconciler.Keys) *sorter {
	s := &sorter{
		keys: keys, numbers: map[int64][]string{}, byNumber: map[string][]*reconciler.Standing{},
		byKey: map[string][]*reconciler.Standing{}, claimed: map[string][]*reconciler.Row{}, joinedTo: map[int64]int64{},
	}
	for i := range rows {
		if row := &rows[i]; row.Request != nil {
			key := s.keys.Of(row.Op, &row.Details)
			s.claimed[key] = append(s.claimed[key], row)
			if row.Request.Account == "" {
				s.numbers[row.Request.ID] = append(s.numbers[row.Request.ID], row.Account)
			}
		}
	}
	for i := range orders {
		s.orders = append(s.orders, &orders[i])
	}
	slices.SortFunc(s.orders, func(a, b *reconciler.Standing) int {
		return cmp.Or(a.SubmittedAt.Compare(b.SubmittedAt), cmp.Compare(a.ID, b.ID))
	})
	for _, o := range s.orders {
		s.numbers[o.ID] = filled(append(s.numbers[o.ID], o.Account, o.TempAccount, o.LiveLine().Account))
		for _, number := range s.numbers[o.ID] {
			s.byNumber[number] = append(s.byNumber[number], o)
		}
		key := s.keys.Of(o.Op, &o.Details)
		s.byKey[key] = append(s.byKey[key], o)
	}
	delete(s.byKey, "")
	return s
}

func (s *sorter) firstOf(id int64) int64 {
	for s.joinedTo[id] != 0 {
		id = s.joinedTo[id]
	}
	return id
}

func (s *sorter) join(a, b *reconciler.Request) {
	if a == nil || b == nil {
		return
	}
	if first, second := s.firstOf(a.ID), s.firstOf(b.ID); first != second {
		s.joinedTo[max(first, second)] = min(first, second)
	}
}

func (s *sorter) joinByNumberAndRef() {
	for _, sharing := range s.byNumber {
		for i, o := range sharing[1:] {
			if before := sharing[i]; customer.Person(before.Request, o.Request) {
				s.join(before.Request, o.Request)
			}
		}
	}
	byRef := map[string]*reconciler.Request{}
	for _, o := range s.orders {
		for _, ref := range filled([]string{o.Ref, o.Replaces}) {
			s.join(byRef[ref], o.Request)
			byRef[ref] = o.Request
		}
		s.join(o.Request, o.RetriedBy)
		s.join(o.Request, o.Retry)
	}
}

// joinTriesWithoutANumber takes a new line that came to nothing for a try of a like order on its EID, about that time.
func (s *sorter) joinTriesWithoutANumber() {
	for _, onKey := range s.byKey {
		for _, try := range onKey {
			cameToNothing := try.State == "" || try.State == reconciler.StateCancelled || try.State.FailedOrRefused()
			if len(s.numbers[try.ID]) > 0 || !cameToNothing {
				continue
			}
			if i := slices.IndexFunc(onKey, func(o *reconciler.Standing) bool {
				return o != try && o.SubmittedAt.Sub(try.SubmittedAt).Abs() <= customer.NumberReuse &&
					(try.State == "" || o.CountDifferences(&try.Details) == 0)
			}); i >= 0 {
				s.join(try.Request, onKey[i].Request)
			}
		}
	}
}

// orderOf returns the id of an order of the row's customer, or 0.
func (s *sorter) orderOf(row *reconciler.Row) int64 {
	if row.Request != nil {
		return row.Request.ID
	}
	key := s.keys.Of(row.Op, &row.Details)
	for _, other := range s.claimed[key] {
		if other.Values() == row.Values() {
			return other.Request.ID
		}
	}
	if holders := s.byNumber[row.Account]; len(holders) > 0 {
		return holderAt(holders, row.Time()).ID
	}
	fitting := slices.DeleteFunc(slices.Clone(s.byKey[key]), func(o *reconciler.Standing) bool {
		return row.Account != "" && len(s.numbers[o.ID]) > 0
	})
	if len(fitting) == 0 {
		return 0
	}
	return holderAt(fitting, row.Time()).ID
}

// holderAt picks the last of some orders that had been sent by a time, or else the first.
func holderAt(oldestFirst []*reconciler.Standing, at time.Time) *reconciler.Standing {
	for _, o := range slices.Backward(oldestFirst) {
		if !o.SubmittedAt.After(at) {
			return o
		}
	}
	return oldestFirst[0]
}

// filled returns each value once, and no empty one.
func filled(values []string) []string {
	return slices.DeleteFunc(slices.Compact(slices.Sorted(slices.Values(values))), func(v string) bool { return v == "" })
}
