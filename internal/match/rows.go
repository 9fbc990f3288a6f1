package match

import (
	"slices"

	"reconciler"
)

// rowsThatCount gives each row its role before pairing, and returns those that
// take part in it, oldest first. The rows must be in the order of their files.
//
// Files are re-sent and may be cumulative, so the n-th copy of a row in one file
// is the same notification as its n-th copy in any other.
func rowsThatCount(rows []reconciler.Row) []*reconciler.Row {
	if len(rows) == 1 && rows[0].File.Status != reconciler.FileWithdrawn && !rows[0].File.Void {
		rows[0].Role = reconciler.RoleLeftOver // Nearly every key: spare it the map.
		return []*reconciler.Row{&rows[0]}
	}
	type copies struct {
		file            *reconciler.File
		inFile, counted int
		firstSeen       []*sighting // Of each copy, in any file.
	}
	seen := map[string]copies{}
	var counting []*reconciler.Row
	var firsts []*sighting
	for i := range rows {
		row := &rows[i]
		values := row.Values()
		c := seen[values]
		if c.file != row.File {
			c.file, c.inFile = row.File, 0
		}
		c.inFile++
		if c.inFile > len(c.firstSeen) {
			c.firstSeen = append(c.firstSeen, &sighting{})
		}
		first := c.firstSeen[c.inFile-1]
		first.include(sightingOf(row.Notification))
		first.include(sightingIn(row.File))
		switch {
		case row.File.Void:
			row.Role = reconciler.RoleVoid
		case row.File.Status == reconciler.FileWithdrawn:
			row.Role = reconciler.RoleWithdrawn
		case c.inFile <= c.counted:
			row.Role = reconciler.RoleDuplicate
		default:
			row.Role = reconciler.RoleLeftOver
			if c.inFile > 1 {
				row.Role = reconciler.RoleRepeat
			}
			firsts = append(firsts, first)
			c.counted++
			counting = append(counting, row)
		}
		seen[values] = c
	}
	for i, row := range counting {
		firsts[i].stamp(row.Notification)
	}
	slices.SortStableFunc(counting, oldestRowFirst)
	return counting
}

// oldestRowFirst puts failures first at equal times: a failure and then a
// successful retry is likelier than the reverse.
func oldestRowFirst(a, b *reconciler.Row) int {
	if order := a.Time().Compare(b.Time()); order != 0 || a.Outcome == b.Outcome {
		return order
	}
	if a.Outcome == reconciler.Failure {
		return -1
	}
	return 1
}
