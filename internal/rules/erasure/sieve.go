package erasure

import (
	"cmp"
	"regexp"
	"slices"
	"time"

	"reconciler"
	"reconciler/internal/match"
)

// Sieve keeps what is erased from coming back with one file.
type Sieve struct {
	Salt Salt
	// Find returns the traces that have some keys.
	Find func(keys []string) ([]reconciler.Trace, error)
	// OnLine returns the orders that the ledger still has on an EID, or for a number, and whether it has a row there.
	OnLine func(line string) (orders []reconciler.Standing, inUse bool, err error)
	// Dropped is set once the file has turned out to have something that is erased.
	Dropped bool

	copies map[reconciler.Trace][]reconciler.Trace // The rows of this file that were taken for each trace's.
	kept   map[string]int                          // For each EID, how many rows of this file stay.
}

var (
	eidIn   = regexp.MustCompile(`89[0-9]{30}`)
	phoneIn = regexp.MustCompile(`\b0[0-9]{10}\b`)
	iccidIn = regexp.MustCompile(`\b89[0-9]{17,18}\b`)
)

func (s *Sieve) tracesByKey(keys []string) (map[string][]reconciler.Trace, error) {
	if s.copies == nil {
		s.copies, s.kept = map[reconciler.Trace][]reconciler.Trace{}, map[string]int{}
	}
	found, err := s.Find(keys)
	byKey := map[string][]reconciler.Trace{}
	for _, t := range found {
		byKey[t.Key] = append(byKey[t.Key], t)
	}
	return byKey, err
}

// Sift returns the file's next rows without the erased ones, and without an erased number in another row's message.
func (s *Sieve) Sift(chunk reconciler.Chunk) (kept reconciler.Chunk, err error) {
	rows, keys := make([]reconciler.Trace, len(chunk.Notifications)), []string{}
	for i := range chunk.Notifications {
		n := &chunk.Notifications[i]
		rows[i] = s.Salt.OfRow(n)
		if keys = append(keys, rows[i].Key); n.MayNameANumber() {
			keys = append(keys, s.Salt.OfMessage(n).Key)
		}
	}
	for i := range chunk.BadRows {
		keys = append(keys, s.Salt.OfBadRow(&chunk.BadRows[i]).Key, s.Salt.Hash(eidIn.FindString(chunk.BadRows[i].Text)))
	}
	traces, err := s.tracesByKey(keys)
	if err != nil || len(traces) == 0 {
		return chunk, err
	}
	for i, n := range chunk.Notifications {
		erased, err := s.isErased(&n, rows[i], traces[rows[i].Key])
		if err != nil {
			return kept, err
		}
		if s.Dropped = s.Dropped || erased; erased {
			continue
		}
		if n.MayNameANumber() && traces[s.Salt.OfMessage(&n).Key] != nil {
			n, s.Dropped = WithoutNumbers(n), true
		}
		if kept.Notifications = append(kept.Notifications, n); n.BadRow != nil {
			kept.BadRows = append(kept.BadRows, *n.BadRow)
		}
	}
	for _, bad := range chunk.BadRows {
		if bad.Result != "" { // It is a notification too, and was judged above.
			continue
		}
		erased, err := s.isErasedText(bad.Text, traces)
		if err != nil {
			return kept, err
		}
		if s.Dropped = s.Dropped || erased; !erased {
			kept.BadRows = append(kept.BadRows, bad)
			s.kept[eidIn.FindString(bad.Text)]++
		}
	}
	return kept, nil
}

// SiftText follows the file's last row. If the text has an erased EID more often than the rows that stay, then it is
// also in something that no row stands for, such as a hidden sheet.
func (s *Sieve) SiftText(text string) error {
	eids := eidIn.FindAllString(text, -1)
	keys := make([]string, len(eids))
	for i, eid := range eids {
		keys[i] = s.Salt.Hash(eid)
	}
	traces, err := s.tracesByKey(keys)
	for i, eid := range eids {
		if traces[keys[i]] != nil {
			s.kept[eid]--
			s.Dropped = s.Dropped || s.kept[eid] < 0
		}
	}
	return err
}

// isErasedText knows a row that was erased as it stands. It also knows what is left of an erased row that is cut
// or damaged: that has the erased EID with its ICCID or its number, or an erased EID that nobody else has.
func (s *Sieve) isErasedText(text string, traces map[string][]reconciler.Trace) (bool, error) {
	if traces[s.Salt.Hash(text)] != nil {
		return true, nil
	}
	details := reconciler.Details{EID: eidIn.FindString(text), Account: phoneIn.FindString(text)}
	own := s.Salt.trace(&details, iccidIn.FindString(text))
	if details.EID == "" || traces[own.Key] == nil {
		return false, nil
	}
	if hasErasedICCID(own, traces[own.Key]) {
		return true, nil
	}
	orders, inUse, err := s.OnLine(details.EID)
	if own.Account == "" {
		return !inUse, err
	}
	return slices.ContainsFunc(traces[own.Key], func(t reconciler.Trace) bool { return t.Account == own.Account }) &&
		!slices.ContainsFunc(orders, func(o reconciler.Standing) bool { return o.Account == details.Account }), err
}

// hasErasedICCID needs no further look at a row: an ICCID that was given out is one line's for good.
func hasErasedICCID(row reconciler.Trace, traces []reconciler.Trace) bool {
	return row.ICCID != "" && slices.ContainsFunc(traces, func(t reconciler.Trace) bool {
		return t.ICCID == row.ICCID && t.Outcome != reconciler.Failure
	})
}

// isErased judges a row on a line that may have traces. It marks a row that stays although it looks like an erased one.
func (s *Sieve) isErased(n *reconciler.Notification, row reconciler.Trace, traces []reconciler.Trace) (erased bool,
	err error,
) {
	if len(traces) == 0 {
		return false, nil
	}
	defer func() {
		if !erased {
			s.kept[n.EID]++
		}
	}()
	ofItsLine := slices.DeleteFunc(slices.Clone(traces), func(t reconciler.Trace) bool {
		return t.Outcome == withoutARow || reconciler.Differ(row.Account, t.Account) || reconciler.Differ(row.ICCID, t.ICCID)
	})
	has := func(fits func(reconciler.Trace) bool) bool { return slices.ContainsFunc(ofItsLine, fits) }
	if len(ofItsLine) == 0 {
		return false, nil
	}
	if hasErasedICCID(row, ofItsLine) {
		return true, nil
	}
	orders, inUse, err := s.OnLine(cmp.Or(n.Details.Line(), n.DeliveryCode))
	hasErasedNumber := has(func(t reconciler.Trace) bool { return row.Account != "" && t.Account != "" })
	orders = slices.DeleteFunc(orders, func(o reconciler.Standing) bool { return !mayOwn(&o, n, hasErasedNumber) })

	if original, found := s.takeOriginal(row, ofItsLine); found {
		isNewer := func(o reconciler.Standing) bool {
			return o.State.Waiting() || !o.SubmittedAt.Before(reconciler.StartOfDay(original.At))
		}
		proven := row.ICCID != "" && original.ICCID != "" || n.File.Feed == reconciler.CumulativeFeed ||
			match.IsTimeOfDay(row.CompletedAt) && match.IsTimeOfDay(original.CompletedAt)
		n.LikeErased = !proven && n.Outcome != reconciler.Interim && slices.ContainsFunc(orders, isNewer)
		return !n.LikeErased, err
	}
	// A later result may be that of an order which has yet to be imported.
	isLater := !row.CompletedAt.IsZero() && n.Outcome != reconciler.Undeclared &&
		!has(func(t reconciler.Trace) bool { return !match.SurelyAfter(row.CompletedAt, t.At) })
	// So may a row with a number or an ICCID that no trace has.
	namesAnotherLine := !hasErasedNumber && row.Account+row.ICCID != "" &&
		!has(func(t reconciler.Trace) bool { return t.Outcome == "" })
	return len(orders) == 0 && !isLater && !namesAnotherLine && (hasErasedNumber || !inUse), err
}

// mayOwn reports whether a row could be about an order that the ledger still has.
func mayOwn(o *reconciler.Standing, n *reconciler.Notification, hasErasedNumber bool) bool {
	return o.MayHaveArrived() && !o.SubmittedAt.After(n.Time().Add(match.ClockSkew)) &&
		!reconciler.Differ(o.Account, n.Account) && (!hasErasedNumber || o.LiveLine().Account == n.Account)
}

// takeOriginal finds a trace that a row may be a copy of. Each trace stands for one row of a file.
// Within a file, the copies of equal rows all have the same number, or all have none.
func (s *Sieve) takeOriginal(row reconciler.Trace, traces []reconciler.Trace) (_ reconciler.Trace, found bool) {
	equal := map[reconciler.Trace]int{}
	for _, t := range traces {
		says := t
		says.At = time.Time{} // Without a time of its own, that is only its file's.
		equal[says]++
		taken := s.copies[says]
		if mayBeACopy(row, t) && len(taken) < equal[says] && (taken == nil || taken[0].Account == row.Account) {
			s.copies[says] = append(taken, row)
			return t, true
		}
	}
	return row, false
}

// mayBeACopy reports whether a row may repeat an erased one of its line.
func mayBeACopy(row, erased reconciler.Trace) bool {
	differ := reconciler.Differ
	if differ(row.AddKind, erased.AddKind) || differ(row.PlanCode, erased.PlanCode) || differ(row.Code, erased.Code) {
		return false
	}
	inTime := row.CompletedAt.IsZero() || !match.SurelyAfter(row.CompletedAt, erased.At)
	if erased.Outcome == "" { // The order was settled by a ruling, and its row had not come.
		return inTime && row.Account != "" && row.Account == erased.Account
	}
	return row.Outcome == erased.Outcome && match.TimesAgree(row.CompletedAt, erased.CompletedAt) &&
		(inTime || !erased.CompletedAt.IsZero())
}
