package match

import (
	"cmp"
	"time"

	"reconciler"
)

// statement is all that a row says, but for its message. That is prose, and may be reworded.
type statement struct {
	reconciler.Details
	outcome                            reconciler.Outcome
	result, iccid, productNumber, code string
	completedAt                        int64
}

func statementOf(n *reconciler.Notification) statement {
	return statement{n.Details, n.Outcome, undeclaredWord(n), n.ICCID, n.ProductNumber, n.Code, n.CompletedAt.UnixMilli()}
}

func undeclaredWord(n *reconciler.Notification) string {
	if n.BadRow == nil {
		return ""
	}
	return n.BadRow.Result
}

func differ(a, b string) bool { return reconciler.Differ(a, b) }

// LookAlike holds for two rows of one key unless something that both have differs.
func LookAlike(a, b *reconciler.Notification) bool {
	if a.Outcome != reconciler.Success && (happenedAfterFileOf(a, b) || happenedAfterFileOf(b, a)) {
		return false // Taking it for a copy could hide a reversal.
	}
	return a.Outcome == b.Outcome && timesAgree(a.CompletedAt, b.CompletedAt) &&
		a.CountDifferences(&b.Details) == 0 &&
		!differ(a.ICCID, b.ICCID) && !differ(a.ProductNumber, b.ProductNumber) && !differ(a.Code, b.Code) &&
		!differ(undeclaredWord(a), undeclaredWord(b))
}

func hasTimeOfDay(n *reconciler.Notification) bool {
	span := standsFor(n.CompletedAt)
	return !n.CompletedAt.IsZero() && span.Until.Sub(span.From) <= time.Minute
}

// happenedAfterFileOf reports whether a row without a time was written before the time that another gives.
func happenedAfterFileOf(n, untimed *reconciler.Notification) bool {
	return untimed.CompletedAt.IsZero() && !n.CompletedAt.IsZero() &&
		standsFor(n.CompletedAt).From.After(reconciler.Earlier(untimed.FirstSeen, untimed.File.Time()).Add(clockSkew))
}

func timesAgree(a, b time.Time) bool {
	if a.IsZero() || b.IsZero() {
		return true
	}
	return standsFor(a).Contains(b) || standsFor(b).Contains(a)
}

// standsFor is the time that a row's may mean. A date alone was read as the end of its day,
// and a time that ends in :00 may have lost its seconds to a spreadsheet.
func standsFor(t time.Time) reconciler.Period {
	const day = 24 * time.Hour
	switch t = t.Truncate(time.Second); {
	case t.Sub(reconciler.StartOfDay(t)) == day-time.Second:
		return reconciler.Period{From: t.Add(time.Second - day), Until: t.Add(time.Second)}
	case t.Second() == 0:
		return reconciler.Period{From: t, Until: t.Add(time.Minute)}
	}
	return reconciler.Period{From: t, Until: t.Add(time.Second)}
}

// earliestTime is the start of the day for a row that has only a date, its own or in its file's name.
func earliestTime(n *reconciler.Notification) time.Time {
	if n.CompletedAt.IsZero() {
		return reconciler.Earlier(n.Time(), n.File.NamedDay())
	}
	return standsFor(n.CompletedAt).From
}

// surelyOlder reports whether one row tells of an earlier moment than another.
// The files decide if the second has no time, or one after its file was written, which shows a clock that is off.
func surelyOlder(a, b *reconciler.Notification) bool {
	from := standsFor(b.CompletedAt).From
	if b.CompletedAt.IsZero() || from.After(b.FirstSeen.Add(clockSkew)) && a.File != b.File {
		return a.FirstSeen.Before(b.FirstSeen) && !namedAsLater(a.File, b.File)
	}
	return a.Time().Before(from)
}

// namedAsLater goes by dated names, since a file that was replaced or copied has a newer time than its rows.
func namedAsLater(a, b *reconciler.File) bool {
	return !a.NotAfter.IsZero() && !b.NotAfter.IsZero() &&
		cmp.Or(a.NotAfter.Compare(b.NotAfter), cmp.Compare(a.Name, b.Name)) > 0
}

// MayBeACopy reports whether a row may repeat an erased one. Its key and hashes are given as a trace too.
func MayBeACopy(row, erased reconciler.Trace) bool {
	if row.Key != erased.Key || differ(row.Account, erased.Account) || differ(row.ICCID, erased.ICCID) ||
		differ(row.AddKind, erased.AddKind) || differ(row.PlanCode, erased.PlanCode) || differ(row.Code, erased.Code) {
		return false
	}
	inTime := !row.CompletedAt.IsZero() && !standsFor(row.CompletedAt).From.After(erased.At.Add(clockSkew))
	if erased.Outcome == "" {
		return inTime && row.Account != "" && row.Account == erased.Account
	}
	if erased.CompletedAt.IsZero() && !row.CompletedAt.IsZero() && !inTime {
		return false
	}
	return row.Outcome == erased.Outcome && timesAgree(row.CompletedAt, erased.CompletedAt)
}
