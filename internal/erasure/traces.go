package erasure

import (
	"cmp"
	"crypto/sha256"
	"encoding/base64"
	"regexp"
	"slices"

	"reconciler"
	"reconciler/internal/match"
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

// OfCustomer lists the traces of a customer's rows. A settled order's row may still come, so that gets one too.
func (s Salt) OfCustomer(c *Customer) (traces []reconciler.Trace) {
	for _, row := range c.Rows {
		if row.Role != reconciler.RoleDuplicate && row.Role != reconciler.RoleWithdrawn {
			traces = append(traces, s.OfRow(row.Notification))
		}
	}
	for _, o := range c.Orders {
		if o.Ruling != nil && o.Notification == nil {
			details := o.Details
			details.Account = o.LiveLine().Account
			t := s.trace(&details, o.Ruling.ICCID)
			t.At = o.Ruling.At
			traces = append(traces, t)
		}
	}
	return traces
}

// Sieve drops the erased rows from one file.
type Sieve struct {
	Salt Salt
	// Find returns the traces that have some keys.
	Find func(keys []string) ([]reconciler.Trace, error)
	// InUse reports whether the ledger still has an order or a row on an EID.
	InUse func(eid string) (bool, error)
	// Dropped is set once the file has turned out to have an erased row.
	Dropped bool

	used map[reconciler.Trace]int
}

// Sift returns the file's next rows without the erased ones.
func (s *Sieve) Sift(chunk reconciler.Chunk) (kept reconciler.Chunk, err error) {
	rows := make([]reconciler.Trace, 0, len(chunk.Notifications)+2*len(chunk.BadRows))
	for i := range chunk.Notifications {
		rows = append(rows, s.Salt.OfRow(&chunk.Notifications[i]))
	}
	for i := range chunk.BadRows {
		bad := &chunk.BadRows[i]
		rows = append(rows, s.Salt.OfBadRow(bad), reconciler.Trace{Key: s.Salt.Hash(eidIn.FindString(bad.Text))})
	}
	keys := make([]string, len(rows))
	for i := range rows {
		keys[i] = rows[i].Key
	}
	found, err := s.Find(keys)
	if err != nil || len(found) == 0 {
		return chunk, err
	}
	byKey := map[string][]reconciler.Trace{}
	for _, t := range found {
		byKey[t.Key] = append(byKey[t.Key], t)
	}
	droppedLines := map[int]bool{}
	for i, n := range chunk.Notifications {
		if droppedLines[n.Line] = s.isErased(rows[i], byKey[keys[i]]); !droppedLines[n.Line] {
			kept.Notifications = append(kept.Notifications, n)
		}
	}
	for _, bad := range chunk.BadRows {
		erased := droppedLines[bad.Line]
		if bad.Result == "" { // Otherwise it is a notification too, and was judged above.
			if erased, err = s.isErasedText(&bad, byKey); err != nil {
				return kept, err
			}
		}
		if s.Dropped = s.Dropped || erased; !erased {
			kept.BadRows = append(kept.BadRows, bad)
		}
	}
	return kept, nil
}

var eidIn, phoneIn = regexp.MustCompile(`89[0-9]{30}`), regexp.MustCompile(`\b0[0-9]{10}\b`)

// isErasedText knows a row that was erased as it stands. It also knows what is left of an erased row that is cut
// or damaged: that has the erased EID, and either the erased number or an EID that nobody else has.
func (s *Sieve) isErasedText(bad *reconciler.BadRow, traces map[string][]reconciler.Trace) (bool, error) {
	if len(traces[s.Salt.OfBadRow(bad).Key]) > 0 {
		return true, nil
	}
	details := reconciler.Details{EID: eidIn.FindString(bad.Text), Account: phoneIn.FindString(bad.Text)}
	own := s.Salt.trace(&details, "")
	switch {
	case details.EID == "" || len(traces[own.Key]) == 0:
		return false, nil
	case own.Account != "":
		return slices.ContainsFunc(traces[own.Key], func(t reconciler.Trace) bool { return t.Account == own.Account }), nil
	}
	inUse, err := s.InUse(details.EID)
	return !inUse, err
}

// isErased lets each trace stand for one row of a file. If a file has one more, that may be a new order's result.
// But a row with an erased ICCID is always the erased line's.
func (s *Sieve) isErased(row reconciler.Trace, traces []reconciler.Trace) bool {
	if s.used == nil {
		s.used = map[reconciler.Trace]int{}
	}
	equal := map[reconciler.Trace]int{}
	for _, t := range traces {
		if equal[t]++; mayBeACopy(row, t) && (s.used[t] < equal[t] || row.ICCID != "" && t.ICCID != "") {
			s.used[t]++
			s.Dropped = true
			return true
		}
	}
	return false
}

// mayBeACopy reports whether a row may repeat an erased one. Its key and hashes are given as a trace too.
func mayBeACopy(row, erased reconciler.Trace) bool {
	differ := reconciler.Differ
	if row.Key != erased.Key || differ(row.Account, erased.Account) || differ(row.ICCID, erased.ICCID) ||
		differ(row.AddKind, erased.AddKind) || differ(row.PlanCode, erased.PlanCode) || differ(row.Code, erased.Code) {
		return false
	}
	inTime := !row.CompletedAt.IsZero() && !match.SurelyAfter(row.CompletedAt, erased.At)
	if erased.Outcome == "" {
		return inTime && row.Account != "" && row.Account == erased.Account
	}
	if erased.CompletedAt.IsZero() && !row.CompletedAt.IsZero() && !inTime {
		return false
	}
	return row.Outcome == erased.Outcome && match.TimesAgree(row.CompletedAt, erased.CompletedAt)
}
