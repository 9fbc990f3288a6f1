package reconciler

import "time"

// OperatorAction is something that an operator says, and the ledger keeps: who, when and why.
type OperatorAction struct {
	By   string
	At   time.Time
	Note string
	Undo bool // It takes back what was said before.
}

// Word is another name for [OperatorAction]. A [Ruling] and a [Remark] embed it under this released name.
type Word = OperatorAction

// Ruling is Freebit's answer about an order, given by mail or telephone.
type Ruling struct {
	ID int64
	As State // One of [RulingStates].
	Word
	// LastFileID is the newest file that the ledger had. The ruling overrules the rows up to it.
	LastFileID int64
	// ReadableRows lists the [Notification.Place] of each row of its key that could be read then.
	// A row that a replay makes readable later is not overruled. Nil stands for all rows up to LastFileID.
	ReadableRows []string
	// Account and ICCID are those of the line, if Freebit gave them with a completion.
	Account, ICCID string
	// LiveAt is when the line went live, and Code is that of a failure. Freebit may have given neither.
	LiveAt time.Time
	Code   string
	// Since is when an earlier ruling first said the same, or zero. It stands in for a LiveAt that nobody gave.
	Since time.Time
}

// NamesAnotherLine reports whether a row has another number or ICCID than the ruling. The ruling may be nil.
func (r *Ruling) NamesAnotherLine(n *Notification) bool {
	return r != nil && (Differ(r.Account, n.Account) || Differ(r.ICCID, n.ICCID))
}

// RulingStates lists what an order can be settled as.
func RulingStates() []State { return []State{StateCompleted, StateFailed, StateCancelled} }

// Remark is a ruling or a void in a timeline, or the undoing of one.
type Remark struct {
	Word
	Subject string // The order's ref, or the file's name.
	As      State  // Set for a ruling.
	Void    bool
	// Ruling has the values that came with a ruling, and After is the state in which it, or its undoing, left the order.
	Ruling *Ruling
	After  State
}

// Settled is what a ruling, or taking one back, did to an order.
type Settled struct {
	Before, After Standing
}

// SheetChanges is what an answer sheet did to the ledger, or would do.
type SheetChanges struct {
	Changes []Settled
	// Unchanged counts the answers that were on record already, and LeftOpen the rows that give none yet.
	Unchanged, LeftOpen int
}

// Verb is what an operator did.
type Verb string

// The verbs, named as their commands are.
const (
	VerbSettle  Verb = "settle"
	VerbResolve Verb = "resolve"
	VerbNote    Verb = "note"
	VerbVoid    Verb = "void"
	VerbErase   Verb = "erase"
	VerbRestore Verb = "restore" // As an undo, it is `restore --finish`.
)

// Entry is one command or form in the activity list.
type Entry struct {
	ID   int64
	Verb Verb
	OperatorAction
	Until  time.Time // The last day for which a note holds reminders back, or zero.
	Undoes int64     // The entry that it took back, or 0.
	Undone bool      // All of it is taken back.
	// UndoneBy is the entry that took the last of it back, or 0.
	UndoneBy int64
	// Login and RecordedAt are the real user and time, whatever By and At claim. Older releases kept neither.
	Login      string
	RecordedAt time.Time
	Size       int
	Items      []EntryItem // As many of them as were asked for.
}

// CanBeUndone leaves out a note, which changes nothing, and a void, which has its own command.
func (e *Entry) CanBeUndone() bool {
	return (e.Verb == VerbSettle || e.Verb == VerbResolve) && !e.Undone && e.Undoes == 0 && e.Size > 0
}

// TakesBack reports whether the entry undoes others. It then says nothing of its own.
func (e *Entry) TakesBack() bool { return e.Undo || e.Undoes != 0 }

// EntryItem is an order, a file or a finding that an entry is about. Only a ruling has the states.
type EntryItem struct {
	RequestID                 int64
	FindingID, Name           string
	Before, After             State
	RulingBefore, RulingAfter int64
	UndoneBy                  int64 // The entry that took this item back, or 0.
	// Kind and Subject are those of a resolution's finding: its EID, or else its account.
	Kind    Kind
	Subject string

	FileID     int64
	IncidentID string // Set if the entry named a whole incident.
	Sheet      string // Set while a ruling from an answer sheet is being recorded. It stands for that inquiry.
	// Only is set while an undo is being recorded that takes back just the ruling that stands, not all of the order's.
	Only bool
	// SeenUntil is set for a ruling that is recorded again, as after a restore. It overrules no file written after then.
	SeenUntil time.Time
	Ruling    *Ruling  // Set while a ruling, or the undoing of one, is being recorded.
	Finding   *Finding // Set while a resolution, or the undoing of one, is being recorded.
}
