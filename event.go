package reconciler

import (
	"cmp"
	"time"
)

// Event is the latest change to an order's state or activation.
type Event struct {
	ID    int64
	At    time.Time // When the ledger learnt it.
	Order Standing  // A void order has no state.
}

// Type reads "order.completed".
func (e Event) Type() string { return "order." + cmp.Or(string(e.Order.State), "void") }

// Backlog is the events that the order system has yet to take.
type Backlog struct {
	Events int
	Oldest time.Time // Zero if there are none.
}
