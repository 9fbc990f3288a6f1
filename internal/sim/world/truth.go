package world

import (
	"slices"
	"time"
)

// customer is one wish for service: a new line, a port-in or a reissue.
type customer struct {
	addKind, number, plan string
	orders                []*order
	lastDay               time.Time // Of a port-in's reservation.
	ignoredUntil          time.Time
	hasAnother            bool      // A later wish of the same person builds on this one.
	person                *customer // The first wish of the same person, if this is a later one.
	story                 []string
}

// order is one try at serving a customer, and what truly became of it.
type order struct {
	*customer
	ref, eid, replaces string
	alongside          string
	onACard            bool // It is a semi-black SIM.
	byOthers           bool // Another system sent it, so only an import can tell us.
	placed             time.Time
	refusedAloud       bool   // `submit` said so, and recorded nothing.
	answered           string // The API's last code, if it has given one.
	answerUnheard      bool   // Its sender was killed before that answer.
	unrecorded         bool   // The ledger cannot know of it yet.

	arrived         bool // Freebit has taken it.
	done            time.Time
	fate            trouble
	live, asOrdered bool      // Once it is done.
	endsAt          time.Time // When a line that was live is taken back.
	correctedAt     time.Time // When Freebit puts right a line that is not as ordered, once it has been asked to.
	iccid, assigned string
	tag             string // The delivery code that Freebit got with it.

	excuses           []excuse
	doubtedNeedlessly bool
	ruling            []string // The command that recorded Freebit's last answer.
	erased, askedToGo bool     // The second is set if its own number was asked for.

	// What the product has been told, by a file that it could read or by the operator.
	toldLive, toldOtherwise, toldFailed, ruledIn, ruledOut bool
}

func (c *customer) latest() *order { return c.orders[len(c.orders)-1] }

func (o *order) underWay(now time.Time) bool { return o.arrived && now.Before(o.done) }

// serves holds while the line is live, or is certain to be.
func (o *order) serves(now time.Time) bool {
	return o.live && (o.endsAt.IsZero() || now.Before(o.endsAt))
}

// isLive holds if the line works now, and is as ordered.
func (o *order) isLive(now time.Time) bool {
	return o.serves(now) && o.isAsOrdered(now) && !o.underWay(now)
}

// served holds if the customer has what they asked for.
func (c *customer) served(now time.Time) bool {
	return slices.ContainsFunc(c.orders, func(o *order) bool { return o.isLive(now) })
}

// seemsFailed holds if the only result that has come so far is a failure.
func (o *order) seemsFailed() bool { return o.toldFailed && !o.toldLive }

// seemsLive holds if all that has come so far says so, whatever is still to come.
func (o *order) seemsLive() bool { return o.toldLive && !o.toldOtherwise && !o.ruledOut }

// isCorrected holds once Freebit has put right a line that was not as ordered.
func (o *order) isCorrected(now time.Time) bool {
	return !o.correctedAt.IsZero() && !now.Before(o.correctedAt)
}

func (o *order) isAsOrdered(now time.Time) bool { return o.asOrdered || o.isCorrected(now) }
