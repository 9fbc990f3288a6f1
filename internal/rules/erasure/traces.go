package erasure

import (
	"cmp"
	"crypto/sha256"
	"encoding/base64"

	"reconciler"
)

// Salt makes a ledger's hashes its own, so that they cannot be compared with those of another.
type Salt string

// Hash is short, since a ledger keeps one for every erased row. A chance match is still out of the question.
func (s Salt) Hash(value string) string {
	sum := sha256.Sum256([]byte(string(s) + value))
	return base64.RawStdEncoding.EncodeToString(sum[:9])
}

func (s Salt) trace(d *reconciler.Details, iccid string) reconciler.Trace {
	key := cmp.Or(d.Line(), d.DeliveryCode)
	t := reconciler.Trace{Key: s.Hash(key), AddKind: d.AddKind, PlanCode: d.PlanCode}
	if d.Account != "" {
		t.Account = s.Hash(key + " " + d.Account)
	}
	if iccid != "" {
		t.ICCID = s.Hash(key + " " + iccid)
	}
	return t
}

// OfRow returns the trace that a row would leave.
func (s Salt) OfRow(n *reconciler.Notification) reconciler.Trace {
	t := s.trace(&n.Details, n.ICCID)
	t.Outcome, t.CompletedAt, t.At, t.Code = n.Outcome, n.CompletedAt, n.Time(), n.Code
	return t
}

// OfBadRow does the same for a row that could not be read.
func (s Salt) OfBadRow(bad *reconciler.BadRow) reconciler.Trace {
	return reconciler.Trace{Key: s.Hash(bad.Text), Outcome: reconciler.Undeclared}
}

// withoutARow is the outcome in the trace of an order for which no row is due, such as a void one.
// No row is a copy of that trace, but it tells that the EID is an erased customer's.
const withoutARow reconciler.Outcome = "none"

// OfCustomer lists the traces of a customer's rows. A settled order's row may still come, so that gets one too.
func (s Salt) OfCustomer(c *Customer) (traces []reconciler.Trace) {
	for _, row := range c.Rows {
		if row.Role != reconciler.RoleDuplicate && row.Role != reconciler.RoleWithdrawn {
			traces = append(traces, s.OfRow(row.Notification))
		}
		if row.Role != reconciler.RoleDuplicate && row.MayNameANumber() { // A later copy may stay for a new order's sake.
			traces = append(traces, s.OfMessage(row.Notification))
		}
	}
	for _, o := range c.Orders {
		switch details := o.Details; {
		case o.Notification != nil:
		case o.Ruling != nil:
			details.Account = o.LiveLine().Account
			t := s.trace(&details, o.Ruling.ICCID)
			t.At = o.Ruling.At
			traces = append(traces, t)
		default:
			t := s.trace(&details, "")
			t.Outcome = withoutARow
			traces = append(traces, t)
		}
	}
	return traces
}

// OfMessage returns the trace of another customer's row whose message named an erased number.
// It is made of the message without its numbers, so it tells nothing of them.
func (s Salt) OfMessage(n *reconciler.Notification) reconciler.Trace {
	return reconciler.Trace{
		Key:     s.Hash(n.Details.Line() + n.DeliveryCode + " " + RedactAll(n.Message)),
		Outcome: reconciler.Undeclared,
	}
}

// WithoutNumbers returns such a row as the ledger keeps it.
func WithoutNumbers(n reconciler.Notification) reconciler.Notification {
	if n.Message = RedactAll(n.Message); n.BadRow != nil {
		n.BadRow = new(*n.BadRow)
		n.BadRow.Text = RedactAll(n.BadRow.Text)
	}
	return n
}
