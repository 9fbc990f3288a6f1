package reconciler

import (
	"cmp"
	"slices"
	"time"
)

// Doubt says why the files do not decide an order: they can be read in more than one way.
// The ledger stores it as JSON, so the tags must not change.
type Doubt struct {
	// Orders names those that are in doubt together, oldest first.
	Orders []string `json:"orders"`
	// Explanations are the first few ways to read the files. There are none if the search ran out of its budget.
	Explanations []Explanation `json:"explanations,omitempty"`
	Unlisted     int           `json:"unlisted,omitempty"` // How many more there are.
	// AskAbout names one order. Whatever Freebit answers about it ends the doubt for all. It is empty if none would.
	AskAbout string `json:"askAbout,omitempty"`
	// LatestRow is the time of the newest row that the doubt is about.
	LatestRow time.Time `json:"latestRow,omitzero"`
	// Agreed is set for a completed order whose number or ICCID is unclear. It has only what is certain.
	Agreed *Activation `json:"agreed,omitempty"`
}

// Explanation is one way to read the files. It has a fate for each order of its [Doubt].
type Explanation []Fate

// Fate is what became of an order in one [Explanation].
type Fate struct {
	Order string `json:"order"`
	// State is completed, mismatched or failed; pending if it has no result; or cancelled, by a ruling.
	State State `json:"state"`
	// File and Line give the row that says so. They are empty if no row does.
	File    string `json:"file,omitempty"`
	Line    int    `json:"line,omitempty"`
	Account string `json:"account,omitempty"` // The number that this row gives to a new line.
	ICCID   string `json:"iccid,omitempty"`
}

// Double says that an order is live, and so is an earlier one for the same thing.
type Double struct {
	Of     *Request
	Reason DoubleReason
}

// DoubleReason is what shows that two orders are for the same thing.
type DoubleReason string

// The reasons.
const (
	DoubleByReplaces DoubleReason = "replaces"
	DoubleByICCID    DoubleReason = "iccid"
	DoubleByNumber   DoubleReason = "account"
)

// Next is what to do about an order. It is decided once, in package match. Everything else only reads it.
type Next string

// The values of Next. docs/matching.md says when each applies.
const (
	NextNothing    Next = "nothing"
	NextWait       Next = "wait"
	NextAskFreebit Next = "ask_freebit"
	NextSendAgain  Next = "send_again"
	NextReview     Next = "review"
)

// NumberUnclear reports whether the order is completed, but its number or ICCID may be another order's.
func (s *Standing) NumberUnclear() bool { return s.Doubt != nil && s.Doubt.Agreed != nil }

// ToAskAbout reports whether this is the order to name when asking Freebit.
// A failed order whose retry is stuck also has [NextAskFreebit], but the question is about the retry.
func (s *Standing) ToAskAbout() bool {
	return s.Next == NextAskFreebit && (s.Retry == nil || !s.State.FailedOrRefused())
}

// SharesDoubtWith reports whether the files fail to tell this order from another.
func (s *Standing) SharesDoubtWith(other *Standing) bool {
	return s.Doubt != nil && slices.Contains(s.Doubt.Orders, other.Name())
}

// IsTryWith reports whether two orders are tries for the same wish.
func (s *Standing) IsTryWith(other *Standing) bool {
	names := func(a, b *Standing) bool {
		return a.Retry != nil && a.Retry.ID == b.ID || a.RetriedBy != nil && a.RetriedBy.ID == b.ID ||
			a.Replaces != "" && a.Replaces == b.Ref
	}
	return names(s, other) || names(other, s)
}

// Activation is what the customer of a completed order is to be told.
type Activation struct {
	Account, ICCID string
	At             time.Time
}

// Activated is nil unless the order is completed.
func (s *Standing) Activated() *Activation {
	if s.State != StateCompleted {
		return nil
	}
	return new(s.LiveLine())
}

// LiveLine describes the line of an order that is completed or mismatched. A ruling's values go before a row's.
func (s *Standing) LiveLine() Activation {
	var ruled, notified Activation
	var ruledAt time.Time
	if r := s.Ruling; r != nil {
		ruled, ruledAt = Activation{r.Account, r.ICCID, r.LiveAt}, cmp.Or(r.Since, r.At)
	}
	if n := s.Notification; n != nil && n.Outcome == Success && !s.Ruling.NamesAnotherLine(n) {
		notified = Activation{n.Account, n.ICCID, n.Time()}
	} else if s.NumberUnclear() {
		notified = *s.Doubt.Agreed
	}
	return Activation{
		Account: cmp.Or(ruled.Account, s.Account, notified.Account), ICCID: cmp.Or(ruled.ICCID, notified.ICCID),
		At: cmp.Or(ruled.At, notified.At, ruledAt, s.SubmittedAt),
	}
}
