package reconciler

import (
	"crypto/sha256"
	"encoding/base32"
	"strconv"
	"time"
)

// Kind is the kind of a finding.
type Kind string

// The kinds. docs/operating.md says what to do about each.
const (
	KindStaleFeed      Kind = "stale_feed"
	KindBadFile        Kind = "bad_file"
	KindStuck          Kind = "stuck"
	KindUnknownOutcome Kind = "unknown_outcome"
	KindFailed         Kind = "failed"
	KindConflict       Kind = "conflict"
	KindMismatch       Kind = "mismatch"
	KindBadRow         Kind = "bad_row"
	KindUnexpected     Kind = "unexpected"
	KindRejected       Kind = "rejected"
	KindUnsent         Kind = "unsent"
	KindShortFile      Kind = "short_file"
	KindDouble         Kind = "double"
	KindNumberUnclear  Kind = "number_unclear"
)

// Kinds lists every kind, the most pressing first.
func Kinds() []Kind {
	return []Kind{
		KindStaleFeed, KindBadFile, KindShortFile, KindStuck, KindUnknownOutcome, KindFailed, KindRejected, KindUnsent,
		KindConflict, KindDouble, KindNumberUnclear, KindMismatch, KindBadRow, KindUnexpected,
	}
}

// Finding is something that needs an operator. Its kind decides which parts are set.
type Finding struct {
	Kind Kind
	// At is when its order was sent or, if it is about no order of its own,
	// when its row completed or its file (for KindStaleFeed, the last) was modified.
	At           time.Time
	Request      *Standing
	Notification *Notification
	File         *File
	BadRow       *BadRow
	// UntilStuck marks an unknown outcome that gives way to KindStuck with age.
	UntilStuck bool
	Resolution *Resolution // Set while it is resolved.

	// Unread is a quarantined file that may hold the result of a stuck order.
	Unread *File
	// LastImport is set for an unexpected row if nothing was imported since, and says when something last was.
	LastImport time.Time
	// Missing is set for a stale feed if its files have a rhythm, and one of them has not come.
	Missing *DueFile
	// OwnAdvice is what the operator's settings say to do about a failure's code. It takes the place of our advice.
	OwnAdvice string
}

// DueFile is a completion file that the feed's rhythm makes us expect.
type DueFile struct {
	From, Until time.Time // When it would usually have come.
	DueAt       time.Time // From then on it is missing.
}

// ID comes from the kind and the subject alone, so it is the same after a replay
// and in any ledger with the same facts. A finding about an order keeps it whichever row that order gets.
func (f *Finding) ID() string {
	if f.Kind == KindConflict && f.Request.ConflictID != "" {
		return f.Request.ConflictID
	}
	return ShortID(string(f.Kind) + "\x00" + f.subject())
}

// Basis is empty unless the finding's order is disputed. It then changes with each new ruling and each newer row.
// A resolution or an announcement covers a disputing finding only while its basis is the one that was seen.
func (f *Finding) Basis() string {
	if !f.Disputes() {
		return ""
	}
	basis := strconv.FormatInt(f.Request.Doubt.LatestRow.Unix(), 10)
	if ruling := f.Request.Ruling; ruling != nil {
		basis += " " + string(ruling.As) + " " + strconv.FormatInt(ruling.At.UnixMilli(), 10)
	}
	return basis
}

// Next is that of the finding's order, or empty if it is about none.
func (f *Finding) Next() Next {
	if f.Request == nil {
		return ""
	}
	return f.Request.Next
}

// ShortID makes an id that a person can read out.
func ShortID(of string) string {
	sum := sha256.Sum256([]byte(of))
	return idEncoding.EncodeToString(sum[:8])[:12]
}

// idEncoding has no digit 0, so that an id never looks like a phone number.
var idEncoding = base32.NewEncoding("23456789abcdefghijkmnpqrstuvwxyz")

func (f *Finding) subject() string {
	switch f.Kind {
	case KindUnexpected:
		return f.Notification.Values()
	case KindBadRow:
		// The file's checksum is left out. A file that grows every day must not raise the same row again.
		return f.File.Name + "\x00" + strconv.Itoa(f.BadRow.Line) + "\x00" + f.BadRow.Text
	case KindBadFile, KindShortFile:
		return f.File.Name + "\x00" + f.File.SHA256 + "\x00" + strconv.FormatInt(f.File.Size, 10)
	case KindStaleFeed:
		return strconv.FormatInt(f.At.UnixMilli(), 10)
	}
	if r := f.Request; r.Ref == "" {
		return string(r.Op) + "\x00" + strconv.FormatInt(r.SubmittedAt.UnixMilli(), 10) + "\x00" + r.String()
	}
	// Closing one attempt's finding must not hide the next's.
	if f.Kind == KindRejected || f.Kind == KindUnsent || f.Request.AfterVoid {
		return f.Request.Ref + "\x00" + strconv.FormatInt(f.Request.Attempt, 10)
	}
	return f.Request.Ref
}

// Disputes reports whether the finding is what puts its order in doubt.
func (f *Finding) Disputes() bool { return f.Request != nil && f.Request.State == StateDisputed }

// RowWasDropped reports whether a conflict is that of a newer file which lacks the order's own row.
func (f *Finding) RowWasDropped() bool {
	return f.Kind == KindConflict && f.Notification != nil && f.Notification == f.Request.Notification
}

// Line is the EID, or else the account, that the finding is about. One of a file has none.
func (f *Finding) Line() string {
	switch {
	case f.Request != nil:
		return f.Request.Line()
	case f.Notification != nil:
		return f.Notification.Details.Line()
	}
	return ""
}

// reservationDays is how long an MNP reservation number outlives its day of issue.
const reservationDays = 14

// LapsesBy returns the last day on which the reservation of an unfinished port-in
// can still be valid. Unless [Finding.LapsesExact], it often lapses sooner, since it was issued before the order.
// There is none beside the operator's own advice, since that failure may mean that the reservation has lapsed.
func (f *Finding) LapsesBy() (day time.Time, ok bool) {
	if f.Request == nil || f.Request.AddKind != AddPortIn || f.Request.State.Live() || f.OwnAdvice != "" {
		return time.Time{}, false
	}
	if f.LapsesExact() {
		return f.Request.ReservationExpires, true
	}
	return StartOfDay(f.Request.SubmittedAt).AddDate(0, 0, reservationDays), true
}

// FailureInDoubt reports whether the order failed by a row that may not be its own.
func (f *Finding) FailureInDoubt() bool { return f.Kind == KindFailed && f.Request.ToAskAbout() }

// OnlyFreebitKnows reports whether the finding is about an order whose outcome is to be asked for.
func (f *Finding) OnlyFreebitKnows() bool { return f.Request != nil && f.Request.ToAskAbout() }

// LapseWarning is how long before a reservation's last day its order becomes urgent.
const LapseWarning = 3 * 24 * time.Hour

// LapsesSoon reports whether a reservation's last day is known, and is that near or has passed.
func LapsesSoon(lastDay, now time.Time) bool {
	return !lastDay.IsZero() && !now.Before(StartOfDay(lastDay).Add(-LapseWarning))
}

// LapsesExact reports whether the reservation's own last day is known.
func (f *Finding) LapsesExact() bool {
	return f.Request != nil && !f.Request.ReservationExpires.IsZero()
}

// Resolution is an operator closing a finding, or reopening it.
type Resolution struct {
	FindingID string
	Kind      Kind
	Undo      bool
	By        string
	At        time.Time
	Note      string
}

// IsSharedDoubt reports whether the finding is raised because the files do not tell several orders apart.
func (f *Finding) IsSharedDoubt() bool {
	if f.Request == nil || f.Request.Doubt == nil || len(f.Request.Doubt.Orders) < 2 {
		return false
	}
	return f.Kind == KindStuck || f.Kind == KindNumberUnclear || f.Kind == KindConflict && !f.RowWasDropped()
}
