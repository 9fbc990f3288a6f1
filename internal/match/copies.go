package match

import (
	"slices"

	"reconciler"
)

// Freebit may send a file again, or send each day a file with all rows so far. So a row can be a copy of an older
// one. If that is certain, the two are joined here. If it is only possible, the search weighs it.

// rowWithCopies is a row together with the later rows that are surely copies of it.
type rowWithCopies struct {
	*reconciler.Row
	copies []*reconciler.Row // The row itself comes first.

	// original is the older row that this one looks like, if there is one.
	original *rowWithCopies
	// proven means that it is surely a copy of the original. It stands apart because it has more columns.
	proven bool
	// inCumulativeFiles means that each file of its key has all the key's rows so far.
	inCumulativeFiles bool
	// repeat means that its own file has the same row on an earlier line.
	repeat bool
	// dropped means that a corrected version of its file no longer has it.
	dropped bool
}

// repeats reports whether nothing tells the row from an earlier line of its own file.
func (r *rowWithCopies) repeats(earlier *rowWithCopies) bool {
	return r.repeat && r.File == earlier.File && r.Time().Equal(earlier.Time()) && r.dropped == earlier.dropped &&
		(r.original == nil) == (earlier.original == nil) && statementOf(r.Notification) == statementOf(earlier.Notification)
}

// lookalikes are rows from different files, oldest file first, in which nothing differs.
type lookalikes struct {
	rows   []*reconciler.Row
	repeat bool
}

// isLeftOutOfAny reports whether a later one of some files, which are in order, lacks this row.
// A row that says "not yet" may well be left out once the result is there.
func (l *lookalikes) isLeftOutOfAny(files []*reconciler.File) bool {
	first := l.rows[0]
	return first.Outcome != reconciler.Interim && len(l.rows) < len(files)-slices.Index(files, first.File)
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
			all, files = addFile(all, rows[:end]), append(files, rows[0].File)
		} else {
			notCounting = append(notCounting, rows[:end])
		}
		rows = rows[end:]
	}
	cumulative := !slices.ContainsFunc(all, func(similar *lookalikes) bool { return similar.isLeftOutOfAny(files) })
	for _, similar := range all {
		grouped = append(grouped, similar.split(cumulative)...)
	}
	for _, ofFile := range notCounting {
		noteFileThatDoesNotCount(grouped, ofFile)
	}
	for _, r := range grouped {
		r.date(files)
	}
	slices.SortStableFunc(grouped, oldestRowFirst)
	return grouped
}

// addFile puts each row of a file with its lookalikes from older files, if it has any.
// The n-th copy of a row in one file goes with its n-th copy in any other.
// Exact copies go first, so that a row with fewer columns cannot take the place of another.
func addFile(older []*lookalikes, rows []reconciler.Row) []*lookalikes {
	placed := make([]bool, len(rows))
	for _, fits := range []func([]*reconciler.Row, *reconciler.Row) bool{hasExactCopy, agreesWithAll} {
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
		r.inCumulativeFiles = cumulative
		switch {
		case provenCopyOf >= 0:
			r.original, r.proven = apart[provenCopyOf], true
		case len(apart) > 0:
			r.original = apart[0]
		}
		apart = append(apart, r)
	}
	return apart
}

// provesCopy takes a lookalike. Only an ICCID or a time of day proves that it tells of the same event,
// or its being in a corrected version of the same file. A row that says "not yet" needs no proof.
func (r *rowWithCopies) provesCopy(row *reconciler.Row) bool {
	return row.Outcome == reconciler.Interim || slices.ContainsFunc(r.copies, func(older *reconciler.Row) bool {
		return older.ICCID != "" && row.ICCID != "" || hasTimeOfDay(older.Notification) && hasTimeOfDay(row.Notification) ||
			older.File.CorrectedBy != 0 && older.File.Name == row.File.Name
	})
}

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
		switch {
		case row.File.Void:
			row.Role = reconciler.RoleVoid
			continue
		case row.File.Status == reconciler.FileWithdrawn:
			row.Role = reconciler.RoleWithdrawn
		default:
			row.Role = reconciler.RoleQuarantined
		}
		if at := slices.IndexFunc(unmatched, func(r *rowWithCopies) bool { return hasExactCopy(r.copies, row) }); at >= 0 {
			unmatched[at].copies = append(unmatched[at].copies, row)
			unmatched = slices.Delete(unmatched, at, at+1)
		}
	}
}

// date gives the row the time at which any copy was first seen. If it has no time of its own, that of a copy is
// better than its file's. And however late its file came, it was written before one that is named for a later day.
func (r *rowWithCopies) date(files []*reconciler.File) {
	var first firstSeen
	for _, f := range files {
		if r.CompletedAt.IsZero() && !r.File.NotAfter.IsZero() && r.File.NotAfter.Before(f.NotAfter) {
			first.written = reconciler.Earlier(first.written, f.Time())
		}
	}
	for _, row := range r.copies {
		first.include(firstSeenOf(row.Notification))
		if r.CompletedAt.IsZero() {
			first.written = reconciler.Earlier(first.written, row.CompletedAt)
		}
	}
	r.Notification = withFirstSeen(r.Notification, first)
}

func hasExactCopy(rows []*reconciler.Row, row *reconciler.Row) bool {
	return slices.ContainsFunc(rows, func(other *reconciler.Row) bool {
		return other.CompletedAt.Equal(row.CompletedAt) && statementOf(other.Notification) == statementOf(row.Notification)
	})
}

func agreesWithAll(rows []*reconciler.Row, row *reconciler.Row) bool {
	return !slices.ContainsFunc(rows,
		func(other *reconciler.Row) bool { return !LookAlike(other.Notification, row.Notification) })
}

// oldestRowFirst puts failures first at equal times: a failure and then a successful retry is likelier than
// the reverse.
func oldestRowFirst(a, b *rowWithCopies) int {
	order := a.Time().Compare(b.Time())
	aFailed, bFailed := a.Outcome == reconciler.Failure, b.Outcome == reconciler.Failure
	switch {
	case order != 0 || aFailed == bFailed:
		return order
	case aFailed:
		return -1
	}
	return 1
}
