package reconciler

import "time"

// Summary is the ledger at a glance.
type Summary struct {
	Requests      map[State]int
	Open          Counts
	OldestPending time.Time // When the oldest order that still awaits a file was sent; zero if none does.
	LastFile      time.Time // When the feed last showed life; zero if it never has.
	LastRun       *Run      // The last `run` or `backfill`.
	LastSuccess   time.Time // The last `run` that did all its work; zero if none has.
	Unpushed      Backlog
}

// Run is one past `run` or `backfill`.
type Run struct {
	Command   string
	At        time.Time
	Succeeded bool
	FailedAt  Step // Empty if that is not known.
}

// Step is a part of a run.
type Step string

// The steps.
const (
	StepFetch Step = "fetch"
	StepRead  Step = "read"
	StepPush  Step = "push"
	StepAlert Step = "alert"
	StepErase Step = "erase"
)

// Counts is a number of findings for each kind.
type Counts map[Kind]int

// Total adds up all kinds.
func (c Counts) Total() (total int) {
	for _, n := range c {
		total += n
	}
	return total
}

// Digest stands for any number of findings in little space.
type Digest struct {
	Counts Counts
	Top    []Finding // The most urgent few.
}

// Timeline is all that the ledger knows about one key.
type Timeline struct {
	Requests    []Standing
	Rows        []Row
	Findings    []Finding
	Resolutions []Resolution
	Remarks     []Remark
	Notes       []Entry
	// LeftOut are the orders that no longer count: void ones, and attempts that a later one replaced.
	LeftOut []Request
}

// Figures are the outcomes of a group of orders.
type Figures struct {
	Group    string
	Requests int
	States   map[State]int
	// Timed counts the completed orders whose time to completion a file gives.
	Timed       int
	Median, P95 time.Duration
	Partial     bool // The group is a month, of which only some days were asked for.
}

// SuccessRate is the share that completed, of those that have a result.
func (f Figures) SuccessRate() (rate float64, ok bool) {
	decided := f.States[StateCompleted] + f.States[StateMismatched] + f.States[StateFailed]
	return float64(f.States[StateCompleted]) / float64(max(decided, 1)), decided > 0
}

// Percentile is by nearest rank, of times that are in order.
func Percentile(sorted []time.Duration, percent int) time.Duration {
	return sorted[(len(sorted)*percent+99)/100-1]
}

// Changes is what a replay changed.
type Changes struct {
	Files          int
	Reread         []Reread
	Moves          map[Move]int // Requests, by their change of state.
	Opened, Closed Counts
	Damaged        []string // The files that were not read again, since their stored bytes have changed.
	Gone           []string // Those whose layout has changed, and whose bytes went with an erasure.
}

// CaughtUp is what a restored ledger has taken from the one that it replaced.
type CaughtUp struct {
	// Ledgers is how many it replaced. That is more than one if it was restored again while it was held.
	Ledgers                        int
	Orders, Files, Entries, Erased int
	Unreadable                     []Text // What could not be read of the replaced ledger.
}

// Reread is a file that a replay read differently.
type Reread struct {
	Before, After File
}

// Move is a change of state.
type Move struct {
	From, To State
}

// StateChange is the change of one order's state.
type StateChange struct {
	Order string // Its [Request.Name].
	Move
}
