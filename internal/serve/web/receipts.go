package web

import (
	"sync"

	"reconciler"
)

// receipts carries what a ruling has changed across the redirect to the page that shows it.
// The log has only the states of the orders that were named, and no values.
type receipts struct {
	mu      sync.Mutex
	byEntry map[int64][]reconciler.Settled
}

// mostReceipts limits those that a script leaves unread.
const mostReceipts = 20

func (r *receipts) keep(entry int64, changes []reconciler.Settled) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.byEntry == nil || len(r.byEntry) >= mostReceipts {
		r.byEntry = map[int64][]reconciler.Settled{}
	}
	if len(changes) > 0 {
		r.byEntry[entry] = changes
	}
}

// take returns a receipt once.
func (r *receipts) take(entry int64) []reconciler.Settled {
	r.mu.Lock()
	defer r.mu.Unlock()
	defer delete(r.byEntry, entry)
	return r.byEntry[entry]
}
