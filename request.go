package reconciler

import (
	"cmp"
	"strconv"
	"time"
)

// Op is an operation of Freebit's OEM API.
type Op string

// The operations, by the names that `submit` takes.
const (
	OpESIM         Op = "esim"          // PA05-41
	OpSemiBlack    Op = "semiblack"     // PA05-19
	OpAccount      Op = "account"       // PA02-01
	OpContractLine Op = "contract-line" // PA05-38
	OpVoiceOption  Op = "voice-option"  // PA05-05
)

// Ops lists every operation.
func Ops() []Op {
	return []Op{OpESIM, OpSemiBlack, OpAccount, OpContractLine, OpVoiceOption}
}

// OpensALine reports whether the operation activates a SIM. The others change a line, or its account.
func (op Op) OpensALine() bool { return op == OpESIM || op == OpSemiBlack }

// Request is one order. It has no place for a name, a birthday or a secret,
// so none can reach the ledger.
type Request struct {
	ID          int64
	Ref         string // The caller's order number. Optional, unique, never sent.
	Op          Op
	SubmittedAt time.Time
	Details
	Answer Answer
	// Attempt counts the tries under its ref, from 1.
	Attempt int64

	// These tell one order from another where the details do not. An imported order has none.
	ProductNumber string
	TempAccount   string
	Digest        string // Of all the order's fields that are not personal.

	// ReservationExpires is the last day of a port-in's reservation, if it was given. It is never sent.
	ReservationExpires time.Time
	Ruling             *Ruling // The one that stands, if any.
	// AfterVoid means that its ref first belonged to an order that was loaded by mistake.
	AfterVoid bool
	// Replaces is the ref of the order that this one stands in for, if it was declared. It is never sent.
	Replaces string
	// Alongside is the ref of an order on the same EID, if this one is a second line on purpose. It is never sent.
	Alongside string
	// ConflictID is the id that an older release gave to this order's conflict, which keeps it. It is mostly empty.
	ConflictID string
	// SentBy is the login or the API token that sent it. An imported order has none.
	SentBy string
	// Erased means that its numbers are gone, and that its state can no longer change.
	Erased bool
	// Sending means that a command which is still running has yet to send it, or to get its answer.
	Sending bool
}

// IDPrefix names an order that has no ref, before its id in reports.
const IDPrefix = "id:"

// Name is what an operator calls the order.
func (r *Request) Name() string { return cmp.Or(r.Ref, IDPrefix+strconv.FormatInt(r.ID, 10)) }

// PortedNumber is the phone number that the order brings over from another carrier, if it does.
func (r *Request) PortedNumber() string {
	if r.Op == OpSemiBlack || r.Op == OpESIM && r.AddKind == AddPortIn {
		return r.Account
	}
	return ""
}

// MayHaveArrived reports whether Freebit has taken the order, or may have.
func (r *Request) MayHaveArrived() bool {
	return r.Answer.Verdict == Accepted || r.Answer.Verdict == Unknown
}

// IsAlongside reports whether one of two orders was declared to be a second line beside the other.
func (r *Request) IsAlongside(other *Request) bool {
	return r.Alongside != "" && r.Alongside == other.Ref || other.Alongside != "" && other.Alongside == r.Ref
}

// Verdict is what we know about an order from the API alone.
type Verdict string

// The verdicts.
const (
	Accepted Verdict = "accepted"
	Unknown  Verdict = "unknown" // It may have arrived, so we never resend it.
	Rejected Verdict = "rejected"
	Unsent   Verdict = "unsent" // It certainly did not arrive.
)

// Answer is the API's reply to an order, or the lack of one.
type Answer struct {
	Verdict  Verdict
	Code     string          // The API's resultCode, if it gave one.
	Reason   string          // Why there is no usable code. Our words, never the server's.
	Accounts []AccountResult // Only for OpAccount.
	ReasonJA string          // Reason in Japanese.
}

// Because returns the answer with a reason.
func (a Answer) Because(reason Text) Answer {
	a.Reason, a.ReasonJA = reason.EN, reason.JA
	return a
}

// Why is the reason in both languages.
func (a Answer) Why() Text { return Text{EN: a.Reason, JA: cmp.Or(a.ReasonJA, a.Reason)} }

// AccountResult is the outcome for one of the accounts of an OpAccount order.
type AccountResult struct {
	Kind       string `json:"kind,omitempty"`
	Account    string `json:"account,omitempty"`
	ResultCode string `json:"resultCode,omitempty"`
	IPv4       string `json:"ipv4,omitempty"`
	IPv6       string `json:"ipv6,omitempty"`
}

// State is where an order stands after matching.
type State string

// The states. docs/matching.md has the diagram.
const (
	StatePending     State = "pending"
	StateUnknown     State = "unknown"
	StateCompleted   State = "completed"
	StateMismatched  State = "mismatched"
	StateFailed      State = "failed"
	StateSuperseded  State = "superseded"
	StateRejected    State = "rejected"
	StateUnsent      State = "unsent"
	StateUnconfirmed State = "unconfirmed"
	StateCancelled   State = "cancelled"
	StateDisputed    State = "disputed"
)

// States lists every state, in the order in which reports show them.
func States() []State {
	return []State{
		StateCompleted, StatePending, StateUnknown, StateFailed, StateMismatched,
		StateSuperseded, StateRejected, StateUnsent, StateUnconfirmed, StateCancelled, StateDisputed,
	}
}

// Waiting reports whether an order in this state may still take effect.
func (s State) Waiting() bool { return s == StatePending || s == StateUnknown }

// FailedOrRefused reports whether an order in this state failed or was refused, and so will never take effect.
func (s State) FailedOrRefused() bool {
	return s == StateFailed || s == StateRejected || s == StateUnsent
}

// FellThrough is the older name of [State.FailedOrRefused].
func (s State) FellThrough() bool { return s.FailedOrRefused() }

// Live reports whether an order in this state has opened a line, as ordered or not.
func (s State) Live() bool { return s == StateCompleted || s == StateMismatched }

// Standing is an order together with what matching made of it.
type Standing struct {
	*Request
	State        State
	Notification *Notification // The one that settled it, if any.
	Differences  []Difference
	Ambiguous    bool     // Another order fitted that row equally well.
	RetriedBy    *Request // A later order that completed in its place.
	// Retry is another try for the same wish, earlier or later, that is live or may become so.
	// It can also be a later try that failed too. While there is one, this order must not be sent again.
	Retry      *Request
	RetryState State
	// FailedBefore is the first try for the same port-in that a row has called failed, if this one failed too.
	// A number comes over only once, so that try may have gone through after all.
	FailedBefore *Request
	Next         Next
	NotBefore    time.Time // Set if the order is to be sent again, but its line is busy until then.
	Doubt        *Doubt    // Set if the files can be read in more than one way.
	Double       *Double   // Set if an earlier order for the same thing is live too.
	// Reissue is the newest reissue of its line that came after it. Only a [Timeline] has it.
	Reissue *Standing
}

// Name is the state as a person reads it.
func (s State) Name() Text { return Message("name." + string(s)) }

// Code is the one that Freebit gave with the order's result, in a ruling or else in a row. It may be empty.
func (s *Standing) Code() string {
	switch {
	case s.Ruling != nil && s.Ruling.Code != "":
		return s.Ruling.Code
	case s.Notification != nil:
		return s.Notification.Code
	}
	return ""
}

// TimeToComplete is how long Freebit took. A completed order has one if its row or its ruling gives a time.
func (s *Standing) TimeToComplete() (took time.Duration, ok bool) {
	if r := s.Ruling; s.State == StateCompleted && r != nil && !r.LiveAt.IsZero() {
		return max(0, r.LiveAt.Sub(s.SubmittedAt)), true
	}
	if n := s.Notification; s.State == StateCompleted && n != nil && n.Outcome == Success {
		return max(0, n.Time().Sub(s.SubmittedAt)), true
	}
	return 0, false
}

// Unchecked lists the fields that the order has and its row lacks, and so could not be compared.
func (s *Standing) Unchecked() (fields []Field) {
	if s.Notification == nil {
		return nil
	}
	for _, field := range DetailFields() {
		if field != FieldEID && s.Value(field) != "" && s.Notification.Value(field) == "" {
			fields = append(fields, field)
		}
	}
	return fields
}

// BusyFor is how long a line stays busy with one change (PA05-38).
const BusyFor = 30 * time.Minute

// CodeHelp explains a result code of the API. It has no words for a code that the specification lacks.
type CodeHelp struct {
	// Advice is what to do about the cause. Whether to send the order again is for Next to say.
	Meaning, Advice Text
	// Command says how to follow the advice in a shell. It stands apart, because the support desk has no shell.
	Command Text
	// Next is what to do about an order that was refused so, unless it has another try.
	Next Next
	// Wait is how long Freebit would refuse the same order again, if the line is only busy.
	Wait time.Duration
}

// Unanswered is the answer of an order that was cut short before one was recorded.
func Unanswered() Answer {
	return Answer{Verdict: Unknown}.Because(Message("reason.unrecorded"))
}

// NotYetSent is the answer of an order whose batch has not got to it.
func NotYetSent() Answer {
	return Answer{Verdict: Unsent}.Because(Message("reason.batch_stopped"))
}
