// Package fileversions compares completion files with each other: which version of a name stands, which one corrects
// another, and whether a column was renamed. It does no I/O.
package fileversions

import (
	"cmp"
	"slices"
	"time"

	"reconciler"
	"reconciler/internal/match"
)

// Withdrawn maps each version of a file that was caught half written, or has grown since, to the one that replaces it.
// A void version replaces none. isStart compares their bytes.
func Withdrawn(
	versions []*reconciler.File, isStart func(short, long *reconciler.File) bool,
) map[*reconciler.File]*reconciler.File {
	replacedBy := map[*reconciler.File]*reconciler.File{}
	var standing []*reconciler.File
	for _, f := range slices.SortedFunc(slices.Values(versions), func(a, b *reconciler.File) int {
		return cmp.Or(cmp.Compare(b.Size, a.Size), cmp.Compare(b.SHA256, a.SHA256))
	}) {
		i := slices.IndexFunc(standing, func(long *reconciler.File) bool {
			// A file too large to fetch has no bytes to compare. It gives way to any version at least as long.
			return f.SHA256 == "" || long.SHA256 != "" && f.Size < long.Size && isStart(f, long)
		})
		if i >= 0 {
			replacedBy[f] = standing[i]
		} else if !f.Void {
			standing = append(standing, f)
		}
	}
	return replacedBy
}

// Shortened picks, among the versions of one name, a withdrawn one that came after the longer version.
// It may be half written, or Freebit may have taken the last rows out, so a person must look.
// A name without a date may be used afresh each day. endsWithAWholeRow looks at a file's bytes.
func Shortened(versions []*reconciler.File, endsWithAWholeRow func(*reconciler.File) bool) *reconciler.File {
	versions = slices.DeleteFunc(slices.Clone(versions), func(f *reconciler.File) bool { return f.Void })
	if len(versions) < 2 {
		return nil
	}
	newest := slices.MaxFunc(versions, func(a, b *reconciler.File) int {
		return cmp.Or(a.ModifiedAt.Compare(b.ModifiedAt), cmp.Compare(a.Size, b.Size))
	})
	longerCameAgain := slices.ContainsFunc(versions, func(f *reconciler.File) bool { return f.SeenAgain && f.Counts() })
	if newest.Status != reconciler.FileWithdrawn || newest.NotAfter.IsZero() || longerCameAgain ||
		!endsWithAWholeRow(newest) {
		return nil
	}
	return newest
}

// StatusAlone is the status of a file that no other replaces.
func StatusAlone(f *reconciler.File) reconciler.FileStatus {
	if f.Problem != (reconciler.Problem{}) {
		return reconciler.FileQuarantined
	}
	return reconciler.FileRead
}

// FileFindings lists what a file and its bad rows raise. A void file raises nothing.
func FileFindings(f *reconciler.File, bad []reconciler.BadRow) (findings []reconciler.Finding) {
	raise := func(kind reconciler.Kind, row *reconciler.BadRow) {
		findings = append(findings, reconciler.Finding{Kind: kind, At: f.ModifiedAt, File: f, BadRow: row})
	}
	switch {
	case f.Void, f.Status == reconciler.FileWithdrawn && !f.Shortened:
	case f.Status == reconciler.FileWithdrawn:
		raise(reconciler.KindShortFile, nil)
	case f.Status == reconciler.FileQuarantined:
		raise(reconciler.KindBadFile, nil)
	default:
		for i := range bad {
			if bad[i].Result == "" { // Otherwise it is matched, and its key raises it.
				raise(reconciler.KindBadRow, &bad[i])
			}
		}
		if f.Short() {
			raise(reconciler.KindShortFile, nil)
		}
	}
	return findings
}

// AliveAt is when a file shows that the feed worked. One dated in the future must not hide a dead feed until then.
func AliveAt(f *reconciler.File) time.Time { return reconciler.Earlier(f.ModifiedAt, f.ReceivedAt) }

// AliveAfterCopy is the same once another copy has come. Old rows that are sent again do not show that
// the feed works. But a server may write the same empty file on each quiet day, and its newest copy does show that.
func AliveAfterCopy(f *reconciler.File, was time.Time, again *reconciler.File) time.Time {
	if f.Status != reconciler.FileQuarantined && f.Rows+f.BadRows == 0 {
		return reconciler.Later(was, AliveAt(again))
	}
	return reconciler.Earlier(was, AliveAt(again))
}

// Corrections maps each version of a day's file to the newest that keeps some of its rows, and so stands in for it.
// A name without a date may be used afresh each day. rowsOf fetches a file's rows.
func Corrections(
	versions []*reconciler.File, rowsOf func(*reconciler.File) []reconciler.Notification,
) map[*reconciler.File]int64 {
	versions = slices.DeleteFunc(slices.Clone(versions),
		func(f *reconciler.File) bool { return !f.Counts() || f.NotAfter.IsZero() })
	slices.SortFunc(versions, match.OlderFile)
	correctedBy := map[*reconciler.File]int64{}
	for i, older := range versions {
		for _, newer := range slices.Backward(versions[i+1:]) {
			// The row that the two have in common may be erased. That can be before the newer one came, or after.
			sharedAnErasedRow := older.Erased && (older.CorrectedBy == newer.ID || cameWithAnErasedRow(newer, rowsOf(newer)))
			if sharedAnErasedRow || shareARow(rowsOf(older), rowsOf(newer)) {
				correctedBy[older] = newer.ID
				break
			}
		}
	}
	return correctedBy
}

// cameWithAnErasedRow reports whether f had a row of an erased customer. Such a row is counted, but not stored.
func cameWithAnErasedRow(f *reconciler.File, stored []reconciler.Notification) bool {
	isBadRow := func(n reconciler.Notification) bool { return n.Outcome == reconciler.Undeclared }
	return f.Erased && len(slices.DeleteFunc(slices.Clone(stored), isBadRow)) < f.Rows
}

func shareARow(these, others []reconciler.Notification) bool {
	byLine := map[string][]*reconciler.Notification{}
	for i := range these {
		line := these[i].Details.Line()
		byLine[line] = append(byLine[line], &these[i])
	}
	return slices.ContainsFunc(others, func(n reconciler.Notification) bool {
		return slices.ContainsFunc(byLine[n.Details.Line()],
			func(other *reconciler.Notification) bool { return match.LookAlike(&n, other) })
	})
}
