package reconciler

import "time"

// Trace is what the ledger keeps of an erased row, to know it when a later file repeats it.
type Trace struct {
	// Key, Account and ICCID are salted hashes. The last two include the key, so no list of numbers can be tried on them.
	Key, Account, ICCID string
	// Outcome is empty for the missing row of an order that was settled by a ruling. That row may say anything.
	// It is "none" for an order that needs no row, such as a void one.
	Outcome                 Outcome
	CompletedAt, At         time.Time
	AddKind, PlanCode, Code string
	LastFileID              int64 // The newest file when it was erased. Only later ones are compared with it.
}

// Erased says what an erasure takes, or would take.
type Erased struct {
	Orders     []string // By their [Request.Name].
	Rows       int
	Files      []string // Those that lose their bytes.
	SharingEID []string // Other customers' orders, which keep an EID that the erased ones had too.
	InNames    []string // Names of files, and refs, that hold one of the numbers. They cannot be changed.
	Unsearched []string // Archives that unpack past the limit, and so could not be searched.
	Kept       int      // Customers who are old enough, but have something open.
}

// IsEmpty reports whether there is nothing to erase.
func (e Erased) IsEmpty() bool { return len(e.Orders)+e.Rows+len(e.Files) == 0 }
