package reconciler

import (
	"cmp"
	"time"
)

// Activation is what the customer of a completed order is to be told.
type Activation struct {
	Account, ICCID string
	At             time.Time
}

// Activated is nil unless the order is completed. The operator's word goes before the row's.
func (s *Standing) Activated() *Activation {
	if s.State != StateCompleted {
		return nil
	}
	var ruled, notified Activation
	if r := s.Ruling; r != nil {
		ruled = Activation{r.Account, r.ICCID, r.At}
	}
	if n := s.Notification; n != nil && n.Outcome == Success {
		notified = Activation{n.Account, n.ICCID, n.Time()}
	}
	return &Activation{
		Account: cmp.Or(ruled.Account, s.Account, notified.Account), ICCID: cmp.Or(ruled.ICCID, notified.ICCID),
		At: cmp.Or(notified.At, ruled.At, s.SubmittedAt),
	}
}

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
