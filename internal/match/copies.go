package match

import (
	"cmp"
	"slices"
	"time"

	"reconciler"
)

// Freebit may send a file again, or send each day a file with all rows so far. So a row can be a copy of an older
// one. If that is certain, the two are joined here. If it is only possible, the search weighs it.

// rowWithCopies is a row together with the later rows that are surely copies of it.
type rowWithCopies struct {
	*reconciler.Row
	copies   []*reconciler.Row // The row itself comes first.
	original *rowWithCopies    // The older row that this one looks like, if there is one.

	proven            bool      // It is surely a copy of the original, and stands apart because it has more columns.
	inCumulativeFiles bool      // The files of its key may be cumulative ones.
	repeat            bool      // Its own file has the same row on an earlier line.
	dropped           bool      // A corrected version of its file no longer has it.
	numberIsOwned     bool      // A port-in or a reissue names its phone number as its own.
	lateIfSentBefore  time.Time // See [late].
}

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

// LookAlike is a rule: two rows of one key may be copies, unless something that both have differs.
func LookAlike(a, b *reconciler.Notification) bool {
	return a.Outcome == b.Outcome && TimesAgree(a.CompletedAt, b.CompletedAt) && a.CountDifferences(&b.Details) == 0 &&
		!differ(a.ICCID, b.ICCID) && !differ(a.ProductNumber, b.ProductNumber) && !differ(a.Code, b.Code) &&
		!differ(undeclaredWord(a), undeclaredWord(b)) && !failedAfterFileOf(a, b) && !failedAfterFileOf(b, a)
}

// failedAfterFileOf is a rule: a failure or a word is no copy of a row without a time that was written before it.
// Taking it for one could hide a reversal.
func failedAfterFileOf(n, untimed *reconciler.Notification) bool {
	return n.Outcome != reconciler.Success && untimed.CompletedAt.IsZero() && !n.CompletedAt.IsZero() &&
		SurelyAfter(n.CompletedAt, reconciler.Earlier(untimed.FirstSeen, untimed.File.Time()))
}

// haveProof is a rule: an ICCID, or a time of day, proves that two rows which look alike tell of one event.
func haveProof(a, b *reconciler.Notification) bool {
	return a.ICCID != "" && b.ICCID != "" || IsTimeOfDay(a.CompletedAt) && IsTimeOfDay(b.CompletedAt)
}

// inACorrectedVersion is a rule: a row in a newer version of a file is the one that the older version had.
func inACorrectedVersion(older, row *reconciler.Row) bool {
	return older.File.CorrectedBy != 0 && older.File.Name == row.File.Name
}

// declaredCumulative is a rule: in a layout with `cumulative = true`, a row that looks like an older one is that row.
func declaredCumulative(row *reconciler.Row) bool { return row.File.Feed == reconciler.CumulativeFeed }

// likeAnErasedRow is a rule: a row may be a copy of one that was erased, just as if that were still there.
func likeAnErasedRow(row *reconciler.Row) bool { return row.LikeErased }

// isSurelyACopy applies the same to files that are only tried as cumulative ones.
func isSurelyACopy(r *rowWithCopies, feed reconciler.Feed) bool {
	return r.proven || r.original != nil && feed == reconciler.CumulativeFeed
}

// lookalikes are rows from different files, oldest file first, in which nothing differs.
type lookalikes struct {
	rows   []*reconciler.Row
	repeat bool
}

// mayBeCumulative is a rule: files are not cumulative if their layout says so, or if a later one lacks an older row.
// A row that says "not yet" may well be left out once the result is there. The files must be in order.
func mayBeCumulative(all []*lookalikes, files []*reconciler.File) bool {
	return !slices.ContainsFunc(all, func(l *lookalikes) bool {
		first := l.rows[0]
		return l.rows[len(l.rows)-1].File.Feed == reconciler.DailyFeed && len(l.rows) > 1 ||
			first.Outcome != reconciler.Interim && len(l.rows) < len(files)-slices.Index(files, first.File)
	})
}

// groupCopies returns the rows that the search has to explain, oldest first. It gives the others their roles.
// The rows must be in the order of their files.
func groupCopies(rows []reconciler.Row) (grouped []*rowWithCopies) {
	var all []*lookalikes
	var notCounting [][]reconciler.Row
	var files []*reconciler.File
	for len(rows) > 0 {
		end := 1
		for end < len(rows) && rows[end].File == rows[0].File {
			end++
		}
		if rows[0].File.Counts() {
			all, files = nthWithNth(all, rows[:end]), append(files, rows[0].File)
		} else {
			notCounting = append(notCounting, rows[:end])
		}
		rows = rows[end:]
	}
	cumulative := mayBeCumulative(all, files)
	for _, similar := range all {
		grouped = append(grouped, similar.split(cumulative)...)
	}
	for _, ofFile := range notCounting {
		noteFileThatDoesNotCount(grouped, ofFile)
	}
	for _, r := range grouped {
		r.firstSeenInAnyFile(files)
	}
	slices.SortStableFunc(grouped,
		func(a, b *rowWithCopies) int { return cmp.Or(a.Time().Compare(b.Time()), failuresFirst(a, b)) })
	return grouped
}

// nthWithNth is a rule: the n-th of some equal rows in one file can be a copy only of the n-th in another.
// It puts each row of a file with its lookalikes from older files, if it has any.
func nthWithNth(older []*lookalikes, rows []reconciler.Row) []*lookalikes {
	placed := make([]bool, len(rows))
	for _, fits := range exactCopiesFirst {
		for i := range rows {
			for _, similar := range older {
				inThisFile := similar.rows[len(similar.rows)-1].File == rows[i].File
				if !placed[i] && !inThisFile && fits(similar.rows, &rows[i]) {
					similar.rows, placed[i] = append(similar.rows, &rows[i]), true
				}
			}
		}
	}
	earlierInFile := map[statement]bool{}
	for i := range rows {
		said := statementOf(rows[i].Notification)
		if !placed[i] {
			older = append(older, &lookalikes{rows: []*reconciler.Row{&rows[i]}, repeat: earlierInFile[said]})
		}
		earlierInFile[said] = true
	}
	return older
}

// exactCopiesFirst is a rule: a row with empty cells cannot take the place of another row's exact copy.
var exactCopiesFirst = []func([]*reconciler.Row, *reconciler.Row) bool{hasExactCopy, agreesWithAll}

func hasExactCopy(rows []*reconciler.Row, row *reconciler.Row) bool {
	return slices.ContainsFunc(rows, func(other *reconciler.Row) bool {
		return other.CompletedAt.Equal(row.CompletedAt) && statementOf(other.Notification) == statementOf(row.Notification)
	})
}

func agreesWithAll(rows []*reconciler.Row, row *reconciler.Row) bool {
	return !slices.ContainsFunc(rows,
		func(other *reconciler.Row) bool { return !LookAlike(other.Notification, row.Notification) })
}

// split joins the lookalikes that are surely copies, and leaves the others apart.
func (l *lookalikes) split(cumulative bool) (apart []*rowWithCopies) {
	dropped := l.wasDropped()
	for _, row := range l.rows {
		provenCopyOf := slices.IndexFunc(apart, func(older *rowWithCopies) bool { return older.provesCopy(row) })
		if provenCopyOf >= 0 && apart[provenCopyOf].Includes(&row.Details) {
			row.Role = reconciler.RoleDuplicate
			apart[provenCopyOf].copies = append(apart[provenCopyOf].copies, row)
			continue
		}
		r := &rowWithCopies{Row: row, copies: []*reconciler.Row{row}, repeat: l.repeat, dropped: dropped}
		if r.inCumulativeFiles, r.proven = cumulative, provenCopyOf >= 0; len(apart) > 0 {
			r.original = apart[max(0, provenCopyOf)]
		} else if likeAnErasedRow(row) {
			r.original = &rowWithCopies{Row: &reconciler.Row{Notification: &reconciler.Notification{File: row.File}}}
			r.inCumulativeFiles = cumulative && row.File.Feed != reconciler.DailyFeed
		}
		apart = append(apart, r)
	}
	return apart
}

// provesCopy reports whether a row that looks like this one is surely its copy. A "not yet" needs no proof.
func (r *rowWithCopies) provesCopy(row *reconciler.Row) bool {
	return row.Outcome == reconciler.Interim || declaredCumulative(row) || slices.ContainsFunc(r.copies,
		func(older *reconciler.Row) bool {
			return haveProof(older.Notification, row.Notification) || inACorrectedVersion(older, row)
		})
}

// wasDropped is a rule: a result that a corrected version of its file no longer has puts its order in doubt.
func (l *lookalikes) wasDropped() bool {
	return slices.ContainsFunc(l.rows, func(row *reconciler.Row) bool {
		corrected := row.File.CorrectedBy
		return corrected != 0 &&
			!slices.ContainsFunc(l.rows, func(other *reconciler.Row) bool { return other.File.ID == corrected })
	})
}

// noteFileThatDoesNotCount gives its rows their role. They still show how early a row was first seen.
func noteFileThatDoesNotCount(counting []*rowWithCopies, rows []reconciler.Row) {
	unmatched := slices.Clone(counting)
	for i := range rows {
		row := &rows[i]
		if row.Role = reconciler.RoleQuarantined; row.File.Void {
			row.Role = reconciler.RoleVoid
			continue
		} else if row.File.Status == reconciler.FileWithdrawn {
			row.Role = reconciler.RoleWithdrawn
		}
		if at := slices.IndexFunc(unmatched, func(r *rowWithCopies) bool { return hasExactCopy(r.copies, row) }); at >= 0 {
			unmatched[at].copies = append(unmatched[at].copies, row)
			unmatched = slices.Delete(unmatched, at, at+1)
		}
	}
}

// firstSeenInAnyFile is a rule: a row is as old as the oldest file that had it, even a withdrawn one.
func (r *rowWithCopies) firstSeenInAnyFile(files []*reconciler.File) {
	var first firstSeen
	if r.CompletedAt.IsZero() {
		first.written = reconciler.Earlier(writtenBeforeALaterDay(r, files), timeOfACopy(r))
	}
	for _, row := range r.copies {
		first = first.or(firstSeenOf(row.Notification))
	}
	r.Notification = withFirstSeen(r.Notification, first)
}
