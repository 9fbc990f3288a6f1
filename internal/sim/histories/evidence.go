package histories

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"time"

	"reconciler"
)

// Layout says which columns the files have. All have the EID and the result.
type Layout struct {
	Times  bool
	Plans  bool // With the plan come the kind of order and the phone number.
	ICCIDs bool
}

// Layouts lists them all.
func Layouts() (all []Layout) {
	for bits := range 8 {
		all = append(all, Layout{bits&1 != 0, bits&2 != 0, bits&4 != 0})
	}
	return all
}

// maxLines is the most that one history writes: three results, and one more for its trouble.
const maxLines = 4

// maxFiles is one for each of three orders, and one after them.
const maxFiles = 4

// evidence is what a reader of the files sees, oldest file first. Histories with equal evidence cannot be told apart.
type evidence [maxLines * maxFiles]line

// line is a row as a layout shows it. Numbers count from 1 in order of appearance, and 0 is an empty cell.
type line struct {
	file          int8 // Its day, from 1. It is 0 past the last line.
	outcome       int8 // 1 for a success.
	session, turn int8 // Its time: the session, and its place among that session's rows.
	kind          int8
	activation    int8 // Stands for its ICCID, and for a new line's number.
}

func (l Layout) evidenceOf(h history) (e evidence) {
	lines, activated, turn := e[:0], make([]int, 0, maxLines), int8(0)
	reports := h.reports
	if !l.Times { // The numbering of the activations must not show the order within a file.
		reports = slices.SortedStableFunc(slices.Values(reports), func(a, b report) int {
			if !l.Plans {
				return dayOf(a.session) - dayOf(b.session)
			}
			return cmp.Or(dayOf(a.session)-dayOf(b.session), slices.Index(kinds, a.kind)-slices.Index(kinds, b.kind))
		})
	}
	for i, r := range reports {
		if turn++; i > 0 && reports[i-1].session != r.session {
			turn = 1
		}
		written := line{file: int8(dayOf(r.session) + 1)}
		if r.success {
			written.outcome = 1
		}
		if l.Times {
			written.session, written.turn = int8(r.session), turn
		}
		if l.Plans {
			written.kind = int8(slices.Index(kinds, r.kind) + 1)
		}
		// A failure that takes a success back may name the line. Any other failure has none to name.
		if r.success && !slices.Contains(activated, r.order) && (l.ICCIDs || l.Plans && r.account == "") {
			activated = append(activated, r.order)
		}
		if !r.anonymous {
			written.activation = int8(slices.Index(activated, r.order) + 1)
		}
		lines = append(lines, written)
		if r.resentOn != 0 {
			written.file = int8(r.resentOn + 1)
			lines = append(lines, written)
		}
	}
	l.sortLines(lines)
	return e
}

// cumulative is the same evidence from a feed whose every file has all rows so far. That is no trouble.
func (l Layout) cumulative(e evidence, lastDay int) (repeated evidence) {
	lines := repeated[:0]
	for file := int8(1); file <= int8(lastDay+1); file++ {
		for _, written := range e[:maxLines] {
			if written.file != 0 && written.file <= file {
				written.file = file
				lines = append(lines, written)
			}
		}
	}
	l.sortLines(lines)
	return repeated
}

// lastDay is that of the last file.
func (e evidence) lastDay() (day int) {
	for _, written := range e {
		day = max(day, int(written.file)-1)
	}
	return day
}

// sortLines puts the files in order. A file may be sorted by any column, so the order of its lines says nothing.
func (l Layout) sortLines(lines []line) {
	slices.SortStableFunc(lines, func(a, b line) int {
		if a.file != b.file || l.Times {
			return int(a.file - b.file)
		}
		return cmp.Or(int(a.outcome-b.outcome), int(a.kind-b.kind), int(a.activation-b.activation))
	})
}

// rowsOf writes the evidence as the ledger has it.
func (l Layout) rowsOf(e evidence) (rows []reconciler.Notification) {
	var file *reconciler.File
	for i, written := range e {
		if written.file == 0 {
			break
		}
		if file == nil || file.ID != int64(written.file) {
			at := sessions[2*(written.file-1)].Add(16 * time.Hour) // At two the next morning.
			file = &reconciler.File{ID: int64(written.file), Name: at.Format("0102.csv"), ModifiedAt: at, ArrivedAt: at}
		}
		n := reconciler.Notification{ID: int64(i + 1), File: file, Line: i + 2, Op: reconciler.OpESIM}
		n.EID, n.Outcome = eid, reconciler.Failure
		if written.outcome == 1 {
			n.Outcome = reconciler.Success
		}
		if l.Times {
			n.CompletedAt = sessions[written.session].Add(time.Duration(written.turn)*20*time.Minute + 7*time.Second)
		}
		if l.Plans {
			k := kinds[written.kind-1]
			n.AddKind, n.Account, n.PlanCode = k.addKind, k.account, k.plan
		}
		if written.activation != 0 && l.Plans && n.Account == "" {
			n.Account = fmt.Sprint("0800000000", written.activation)
		}
		if written.activation != 0 && l.ICCIDs {
			n.ICCID = fmt.Sprint("898110000000000000", written.activation)
		}
		rows = append(rows, n)
	}
	return rows
}

// describe words a case for a test's failure.
func describe(requests []reconciler.Request, rows []reconciler.Notification, verdicts []Verdict) string {
	var text strings.Builder
	for i, r := range requests {
		fmt.Fprintf(&text, "  order %s %s %s %s %s replaces %q: %+v\n",
			r.Ref, r.SubmittedAt.Format("01-02 15:04"), r.AddKind, r.Account, r.PlanCode, r.Replaces, verdicts[i])
	}
	for _, n := range rows {
		fmt.Fprintf(&text, "  row in %s: %s %s %s %s %s %s\n",
			n.File.Name, n.Outcome, n.Time().Format("01-02 15:04"), n.AddKind, n.Account, n.PlanCode, n.ICCID)
	}
	return text.String()
}
