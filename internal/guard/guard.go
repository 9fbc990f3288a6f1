// Package guard holds the rules on what may enter the ledger, as pure functions. Above all, no order is sent twice.
// docs/submitting.md has them as a table.
package guard

import (
	"cmp"
	"regexp"
	"strconv"
	"time"

	"reconciler"
	"reconciler/internal/match"
	"reconciler/internal/spelling"
)

// Options are the operator's overrides.
type Options struct {
	Force         bool // Send what looks like a double.
	RetryRejected bool // Send a ref again that the API rejected.
}

// Action is what to do with an order.
type Action int

// The actions.
const (
	Send Action = iota
	Skip        // Its ref has been dealt with.
	Hold        // Its ref was rejected, and is sent again only on request.
)

// Refusal means that sending an order could double another, or hide one.
type Refusal struct{ why reconciler.Text }

func (r *Refusal) Error() string { return r.why.EN }

// Text says why, and what to do.
func (r *Refusal) Text() reconciler.Text { return r.why }

func refuse(key string, values ...any) error { return &Refusal{msg(key, values...)} }

var msg = reconciler.Message

// History is what the ledger knows that bears on an order.
type History struct {
	UnderRef  *reconciler.Standing // The request that has its ref, if one counts.
	RefIsVoid bool
	OnKey     int                   // How many requests its key has.
	OnLine    []reconciler.Standing // Those with its EID, its account or its product number, oldest first.
}

// Judge says what to do with an order, and numbers its attempt. An error is a [Refusal].
func Judge(r *reconciler.Request, h History, options Options) (Action, error) {
	if h.RefIsVoid { // It may have been sent all the same.
		return Hold, refuse("guard.void_ref", "ref", r.Ref)
	}
	if earlier := h.UnderRef; earlier != nil {
		r.Attempt, r.AfterVoid = earlier.Attempt+1, earlier.AfterVoid
		if action, err := byRef(r, earlier, options); action != Send {
			return action, err
		}
	} else if err := RoomOnKey(r, h.OnKey); err != nil {
		return Hold, err
	}
	if options.Force {
		return Send, nil
	}
	if err := byLine(r, h.OnLine); err != nil {
		return Hold, err
	}
	return Send, nil
}

// RoomOnKey refuses a request whose key already has as many as can be matched.
func RoomOnKey(r *reconciler.Request, onKey int) error {
	if onKey < match.MaxOnOneKey {
		return nil
	}
	return refuse("guard.key_is_full", "line", describeLine(r), "count", match.MaxOnOneKey)
}

// Ruling refuses a state that a request cannot be settled as.
func Ruling(r *reconciler.Request, name string, as reconciler.State) error {
	if verdict := r.Answer.Verdict; (verdict == reconciler.Rejected || verdict == reconciler.Unsent) && as != reconciler.StateCancelled {
		return refuse("guard.only_cancelled", "name", name, "state", reconciler.State(verdict).Name())
	}
	return nil
}

// byRef judges an order by the request that already has its ref.
func byRef(r *reconciler.Request, earlier *reconciler.Standing, options Options) (Action, error) {
	switch {
	case earlier.State == reconciler.StateRejected && earlier.Op == r.Op:
		if options.RetryRejected {
			return Send, nil
		}
		return Hold, nil
	case earlier.State == reconciler.StateUnsent:
		if earlier.Op != r.Op || earlier.EID != r.EID || earlier.Account != r.Account ||
			earlier.Digest != "" && earlier.TempAccount != r.TempAccount {
			return Hold, refuse("guard.hides_unsent", "ref", r.Ref, "line", describeLine(earlier.Request))
		}
		return Send, nil
	case earlier.Op != r.Op || earlier.Details != r.Details || earlier.Digest != "" && earlier.Digest != r.Digest:
		return Hold, refuse("guard.other_values", "ref", r.Ref)
	}
	return Skip, nil
}

// doubleWindow is how long an equal order is taken for a slip rather than for a new wish.
const doubleWindow = 7 * 24 * time.Hour

// byLine refuses an order that is likely to double another.
// others are the requests that have its EID, its account or its product number, oldest first.
func byLine(r *reconciler.Request, others []reconciler.Standing) error {
	var latest *reconciler.Standing
	for i := range others {
		other := &others[i]
		if other.Op != r.Op || r.Ref != "" && other.Ref == r.Ref {
			continue
		}
		equal := isEqual(r, other.Request)
		switch {
		case other.State.Waiting() && (r.EID != "" && other.EID == r.EID || portsTheSameNumber(r, other.Request) ||
			equal && r.Ref == ""):
			return refuse("guard.still_waiting", "request", describe(other), "state", other.State.Name())
		case equal && stands(other) && r.Ref != "" && foldRef(other.Ref) == foldRef(r.Ref):
			return refuse("guard.ref_respelt", "request", describe(other))
		case lineOf(other.Request) == lineOf(r):
			latest = other
		}
	}
	if latest != nil && (r.Ref == "" || latest.Ref == "") && stands(latest) && isEqual(r, latest.Request) &&
		r.SubmittedAt.Sub(latest.SubmittedAt) <= doubleWindow {
		return refuse("guard.equal_order", "request", describe(latest), "state", latest.State.Name())
	}
	return nil
}

// stands reports whether an order has taken effect, or still may.
func stands(s *reconciler.Standing) bool {
	return !s.State.FellThrough() && s.State != reconciler.StateCancelled
}

// isEqual goes by the details for a request that has no digest, since it was imported or is of format 1.
func isEqual(r, other *reconciler.Request) bool {
	if other.Digest == "" {
		return r.Includes(&other.Details)
	}
	return r.Digest == other.Digest
}

func portedNumber(r *reconciler.Request) string {
	if r.AddKind != reconciler.AddPortIn {
		return ""
	}
	return r.Account
}

func portsTheSameNumber(a, b *reconciler.Request) bool {
	return portedNumber(a) != "" && portedNumber(a) == portedNumber(b)
}

// lineOf identifies what an order is for.
func lineOf(r *reconciler.Request) string { return cmp.Or(r.EID, r.Account, r.ProductNumber) }

func describeLine(r *reconciler.Request) reconciler.Text {
	switch {
	case r.EID != "":
		return msg("guard.eid", "eid", r.EID)
	case r.Account != "":
		return msg("guard.account", "account", r.Account)
	}
	return msg("guard.sim", "number", r.ProductNumber)
}

func describe(s *reconciler.Standing) reconciler.Text {
	name := strconv.FormatInt(s.ID, 10)
	if s.Ref != "" {
		name = strconv.Quote(s.Ref)
	}
	return msg("guard.request", "name", name, "time", s.SubmittedAt.Format("2006-01-02 15:04"), "line", describeLine(s.Request))
}

var leadingZeros = regexp.MustCompile(`(^|[^0-9])0+([0-9])`)

// foldRef undoes what a spreadsheet or a keyboard does to a ref: its width, its case and its leading zeros.
func foldRef(ref string) string { return leadingZeros.ReplaceAllString(spelling.Fold(ref), "$1$2") }
