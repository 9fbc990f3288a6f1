package match

import (
	"slices"

	"reconciler"
)

// event is one thing that Freebit did, with each row that tells of it. The first of those counts.
type event struct {
	copies []*reconciler.Row
	first  sighting
}

func (e *event) row() *reconciler.Row { return e.copies[0] }

func (e *event) isIn(f *reconciler.File) bool { return e.copies[len(e.copies)-1].File == f }

func (e *event) add(row *reconciler.Row) {
	e.copies = append(e.copies, row)
	e.sight(row)
}

func (e *event) sight(row *reconciler.Row) {
	e.first.include(sightingOf(row.Notification))
	e.first.include(sightingIn(row.File))
}

// stamp dates the row that counts. If it has no time of its own, that of any copy is better than its file's.
func (e *event) stamp() {
	first := e.first
	for _, row := range e.copies {
		if e.row().CompletedAt.IsZero() {
			first.written = earlier(first.written, row.CompletedAt)
		}
	}
	first.stamp(e.row().Notification)
}

// eventsOf gives each row its role before pairing, and returns the events, oldest first.
// The rows must be in the order of their files.
func eventsOf(rows []reconciler.Row) []*event {
	var seen seenEvents
	var passive [][]reconciler.Row
	for len(rows) > 0 {
		n := 1
		for n < len(rows) && rows[n].File == rows[0].File {
			n++
		}
		if rows[0].File.Counts() {
			seen.addFile(rows[:n])
		} else {
			passive = append(passive, rows[:n])
		}
		rows = rows[n:]
	}
	for _, ofFile := range passive {
		seen.addFileThatDoesNotCount(ofFile)
	}
	for _, e := range seen {
		e.stamp()
	}
	slices.SortStableFunc(seen, func(a, b *event) int { return oldestRowFirst(a.row(), b.row()) })
	return seen
}

type seenEvents []*event

// addFile takes each row for an event of an older file if it can. Files are re-sent and may be cumulative,
// so the n-th copy of a row in one file is the same as its n-th copy in any other.
// Exact copies go first, so that a row which says less cannot take the event of another.
func (seen *seenEvents) addFile(rows []reconciler.Row) {
	older := *seen
	for _, fits := range []func(*event, *reconciler.Row) bool{hasExactCopy, agreesWithAll} {
		for i := range rows {
			row := &rows[i]
			at := slices.IndexFunc(older, func(e *event) bool { return row.Role == "" && !e.isIn(row.File) && fits(e, row) })
			if at >= 0 {
				row.Role = reconciler.RoleDuplicate
				older[at].add(row)
			}
		}
	}
	earlierInFile := map[statement]bool{}
	for i := range rows {
		row := &rows[i]
		if row.Role == "" {
			row.Role = reconciler.RoleLeftOver
			if len(rows) > 1 && earlierInFile[statementOf(row.Notification)] {
				row.Role = reconciler.RoleRepeat
			}
			e := &event{}
			e.add(row)
			*seen = append(*seen, e)
		}
		if len(rows) > 1 { // Nearly every key has one row.
			earlierInFile[statementOf(row.Notification)] = true
		}
	}
}

// addFileThatDoesNotCount only learns from it how early an event was known.
func (seen seenEvents) addFileThatDoesNotCount(rows []reconciler.Row) {
	unsighted := slices.Clone(seen)
	for i := range rows {
		row := &rows[i]
		switch {
		case row.File.Void:
			row.Role = reconciler.RoleVoid
		case row.File.Status == reconciler.FileWithdrawn:
			row.Role = reconciler.RoleWithdrawn
		default:
			row.Role = reconciler.RoleQuarantined
		}
		if at := slices.IndexFunc(unsighted, func(e *event) bool { return hasExactCopy(e, row) }); at >= 0 {
			unsighted[at].sight(row)
			unsighted = slices.Delete(unsighted, at, at+1)
		}
	}
}

func hasExactCopy(e *event, row *reconciler.Row) bool {
	return slices.ContainsFunc(e.copies, func(other *reconciler.Row) bool {
		return other.CompletedAt.Equal(row.CompletedAt) && statementOf(other.Notification) == statementOf(row.Notification)
	})
}

func agreesWithAll(e *event, row *reconciler.Row) bool {
	return !slices.ContainsFunc(e.copies,
		func(other *reconciler.Row) bool { return !sameEvent(other.Notification, row.Notification) })
}

// oldestRowFirst puts failures first at equal times: a failure and then a
// successful retry is likelier than the reverse.
func oldestRowFirst(a, b *reconciler.Row) int {
	if order := a.Time().Compare(b.Time()); order != 0 ||
		(a.Outcome == reconciler.Failure) == (b.Outcome == reconciler.Failure) {
		return order
	}
	if a.Outcome == reconciler.Failure {
		return -1
	}
	return 1
}
