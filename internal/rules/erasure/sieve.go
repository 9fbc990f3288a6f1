package erasure

import (
	"cmp"
	"regexp"
	"slices"
	"strings"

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

	used map[reconciler.Trace]int
	kept map[string]bool // The lines that have a trace, and a row in this file that stays.
}

var eidIn, phoneIn = regexp.MustCompile(`89[0-9]{30}`), regexp.MustCompile(`\b0[0-9]{10}\b`)

func (s *Sieve) tracesByKey(keys []string) (map[string][]reconciler.Trace, error) {
	if s.used == nil {
		s.used, s.kept = map[reconciler.Trace]int{}, map[string]bool{}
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
			kept.BadRows, s.kept[eidIn.FindString(bad.Text)] = append(kept.BadRows, bad), true
		}
	}
	return kept, nil
}

// SiftText follows the file's last row. It looks for an erased EID in what no row stands for, such as a hidden sheet.
func (s *Sieve) SiftText(text string) error {
	var keys []string
	for _, eid := range eidIn.FindAllString(text, -1) {
		keys = append(keys, s.Salt.Hash(eid))
	}
	traces, err := s.tracesByKey(keys)
	for _, at := range eidIn.FindAllStringIndex(text, -1) {
		if eid := text[at[0]:at[1]]; len(traces) > 0 && !s.Dropped && err == nil && !s.kept[eid] {
			record, _, _ := strings.Cut(text[at[0]:], "\n")
			s.Dropped, err = s.isErasedText(reconciler.Clip(record, 200), traces)
		}
	}
	return err
}

// isErasedText knows a row that was erased as it stands. It also knows what is left of an erased row that is cut
// or damaged: that has the erased EID, and either the erased number or an EID that nobody else has.
func (s *Sieve) isErasedText(text string, traces map[string][]reconciler.Trace) (bool, error) {
	if traces[s.Salt.Hash(text)] != nil {
		return true, nil
	}
	details := reconciler.Details{EID: eidIn.FindString(text), Account: phoneIn.FindString(text)}
	own := s.Salt.trace(&details, "")
	if details.EID == "" || traces[own.Key] == nil {
		return false, nil
	}
	orders, inUse, err := s.OnLine(details.EID)
	if own.Account == "" {
		return !inUse, err
	}
	return slices.ContainsFunc(traces[own.Key], func(t reconciler.Trace) bool { return t.Account == own.Account }) &&
		!slices.ContainsFunc(orders, func(o reconciler.Standing) bool { return o.Account == details.Account }), err
}

// isErased judges a row on a line that may have traces. It marks a row that stays although it looks like an erased one.
func (s *Sieve) isErased(n *reconciler.Notification, row reconciler.Trace, traces []reconciler.Trace) (erased bool,
	err error,
) {
	if len(traces) == 0 {
		return false, nil
	}
	defer func() { s.kept[n.EID] = s.kept[n.EID] || !erased }()
	ofItsLine := slices.DeleteFunc(slices.Clone(traces), func(t reconciler.Trace) bool {
		return reconciler.Differ(row.Account, t.Account) || reconciler.Differ(row.ICCID, t.ICCID)
	})
	has := func(fits func(reconciler.Trace) bool) bool { return slices.ContainsFunc(ofItsLine, fits) }
	if len(ofItsLine) == 0 {
		return false, nil
	}
	if has(func(t reconciler.Trace) bool {
		return row.ICCID != "" && t.ICCID != "" && t.Outcome != reconciler.Failure
	}) {
		return true, nil // An ICCID that was given out is one line's for good.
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
func (s *Sieve) takeOriginal(row reconciler.Trace, traces []reconciler.Trace) (_ reconciler.Trace, found bool) {
	equal := map[reconciler.Trace]int{}
	for _, t := range traces {
		if equal[t]++; mayBeACopy(row, t) && s.used[t] < equal[t] {
			s.used[t]++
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
