package guard

import "reconciler"

// Reason is why an order is refused, for a program to tell apart. The API gives it as a problem's type.
type Reason string

// The reasons.
const (
	LikelyDouble    Reason = "likely-double"
	RefTaken        Reason = "ref-taken"
	BadReplaces     Reason = "bad-replaces"
	BadAlongside    Reason = "bad-alongside"
	BadDeliveryCode Reason = "bad-delivery-code"
	OverLimit       Reason = "over-limit"
)

// Refusal means that an order may be a second copy of another, or would hide another that has its ref.
type Refusal struct {
	Reason Reason
	Why    reconciler.Text // For a single order it names no flag, since the API has none.

	canBeForced bool
}

func (r *Refusal) Error() string { return r.Text().EN }

// Text says why, and what to do on the command line.
func (r *Refusal) Text() reconciler.Text {
	if r.canBeForced {
		return msg("guard.or_force", "why", r.Why)
	}
	return r.Why
}

func refuse(key string, values ...any) error { return LikelyDouble.refuse(key, values...) }

func (reason Reason) refuse(key string, values ...any) error {
	return &Refusal{Reason: reason, Why: msg(key, values...)}
}

var msg = reconciler.Message
