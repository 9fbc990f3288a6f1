package reconciler

import (
	"strconv"
	"strings"
	"time"
	"unicode"
)

// Outcome is what a row says became of an order.
type Outcome string

// The outcomes.
const (
	Success    Outcome = "success"
	Failure    Outcome = "failure"
	Interim    Outcome = "interim"    // Not yet.
	Undeclared Outcome = "undeclared" // A word that the layout does not know. Its row is a bad row too.
)

// Notification is one readable row of a completion file.
type Notification struct {
	File *File
	Line int // The physical line on which the row starts, from 1.

	Op          Op
	Outcome     Outcome
	CompletedAt time.Time // The end of the day if only a date was given; zero if nothing was.
	Details
	ICCID string
	// ICCIDPadding is the F with which the file filled the ICCID up to 20 characters. It is no part of the number.
	ICCIDPadding  string
	ProductNumber string
	Code          string
	Message       string

	// FirstSeen is the time of the oldest file that had this row, even a withdrawn one.
	FirstSeen time.Time
	// ArrivedAt is when any file first brought this row to the ledger. Only matching needs it.
	ArrivedAt   time.Time
	FirstFileID int64 // The file that did.
	// LikeErased means that it may be a copy of an erased row. It was kept, since a newer order may own it.
	LikeErased bool
	// ID is the ledger's number for it. A replay may change it.
	ID int64
	// BadRow is set if the outcome is [Undeclared].
	BadRow *BadRow
}

// Time is when the order was carried out, as nearly as we know.
func (n *Notification) Time() time.Time {
	switch {
	case !n.CompletedAt.IsZero():
		return n.CompletedAt
	case !n.FirstSeen.IsZero():
		return n.FirstSeen
	}
	return n.File.Time()
}

// Place names the row by its file and line. It stays the same when the file grows, or is read again.
func (n *Notification) Place() string { return n.File.Name + ":" + strconv.Itoa(n.Line) }

// MayNameANumber reports whether the row's message has digits enough for a phone number.
func (n *Notification) MayNameANumber() bool {
	digits := 0
	for _, r := range n.Message {
		if unicode.IsDigit(r) {
			digits++
		}
	}
	return digits >= 10
}

// Values joins all that the row says, so that equal rows give equal strings in any file.
func (n *Notification) Values() string {
	return string(n.Op) + "\x00" + string(n.Outcome) + "\x00" + n.CompletedAt.UTC().Format(time.RFC3339Nano) + "\x00" +
		n.String() + "\x00" + n.ICCID + n.ICCIDPadding + "\x00" + n.ProductNumber + "\x00" + n.Code + "\x00" +
		strings.TrimSpace(n.Message)
}

// SplitICCID takes the padding off an ICCID as it was written.
func SplitICCID(written string) (iccid, padding string) {
	if iccid = strings.TrimRight(written, "Ff"); len(iccid) < 18 && iccid != "" {
		return written, ""
	}
	return iccid, written[len(iccid):]
}

// Role is what matching made of a row. Every readable row has exactly one.
type Role string

// The roles.
const (
	RolePaired    Role = "paired"    // It settled an order.
	RoleDuplicate Role = "duplicate" // An older file has the same row.
	RoleRepeat    Role = "repeat"    // Its own file has the same row earlier, and no order was left for it.
	RoleWithdrawn Role = "withdrawn" // Its file was caught half written.
	RoleIgnored   Role = "ignored"   // It is left over, but older than ignore_before.
	RoleLeftOver  Role = "left_over" // It is a conflict or unexpected.
	RoleRuled     Role = "ruled"     // An operator has settled its order, and it adds nothing to that.
	RoleVoid      Role = "void"      // Its file was loaded by mistake.
	// It is only in the timeline: it says "not yet", or a later row has settled its order.
	RoleInterim     Role = "interim"
	RoleUndeclared  Role = "undeclared"  // It raises a bad_row.
	RoleQuarantined Role = "quarantined" // A column of its file was renamed.
	RoleUnclear     Role = "unclear"     // It may be the result of an order that is in doubt.
)

// Row is a row together with what matching made of it.
type Row struct {
	*Notification
	Role    Role
	Request *Request // The one that it settled or, if left over, contradicts.
}

// Roles lists every role.
func Roles() []Role {
	return []Role{
		RolePaired, RoleDuplicate, RoleRepeat, RoleWithdrawn, RoleIgnored, RoleLeftOver, RoleRuled, RoleVoid,
		RoleInterim, RoleUndeclared, RoleQuarantined, RoleUnclear,
	}
}
