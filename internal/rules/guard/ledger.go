package guard

import (
	"time"

	"reconciler"
)

// Closed means that a ledger takes no order at all just now, whatever the order is.
type Closed struct {
	Held bool // Otherwise it is the ledger of another account at Freebit.
	why  reconciler.Text
}

func (c *Closed) Error() string { return c.why.EN }

// Text says why, and what to do.
func (c *Closed) Text() reconciler.Text { return c.why }

// LedgerState is what decides whether a ledger may send.
type LedgerState struct {
	Held      bool
	HeldSince time.Time
	OEMID     string
}

// MaySend returns a [Closed], or nil. No force lifts a hold: the ledger may lack the very order that would be doubled.
func MaySend(l LedgerState, oemID string, options Options) error {
	switch {
	case l.Held:
		return &Closed{true, msg("guard.held", "time", l.HeldSince.Format("2006-01-02 15:04"))}
	case reconciler.Differ(l.OEMID, oemID) && !options.Force:
		return &Closed{false, msg("guard.other_account", "ours", l.OEMID, "theirs", oemID)}
	}
	return nil
}
