package reconciler

import "time"

// OperatorAction is something that an operator says, and the ledger keeps: who, when and why.
type OperatorAction struct {
	By   string
	At   time.Time
	Note string
	Undo bool // It takes back what was said before.
}

// Word is the name under which a [Ruling] and a [Remark] embed it.
type Word = OperatorAction

// Ruling is Freebit's answer about a request, given by mail or telephone.
type Ruling struct {
	As State // One of [RulingStates].
	Word
	// LastFileID is the newest file that the ledger had. The ruling overrules the rows up to it.
	LastFileID int64
	// Account and ICCID are those of the line, if Freebit gave them with a completion.
	Account, ICCID string
}

// RulingStates lists what a request can be settled as.
func RulingStates() []State { return []State{StateCompleted, StateFailed, StateCancelled} }

// Remark is a ruling or a void in a timeline, or the undoing of one.
type Remark struct {
	Word
	Subject string // The request's ref, or the file's name.
	As      State  // Set for a ruling.
	Void    bool
}

// Settled is what a ruling, or taking one back, did to a request.
type Settled struct {
	Before, After Standing
}
