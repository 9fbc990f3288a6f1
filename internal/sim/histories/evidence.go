package histories

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"time"

	"reconciler"
)

// maxLines is the most that one history writes: three results, and one more for its trouble.
const maxLines = 4

// maxFiles is one for each of three orders, and one after them.
const maxFiles = 4

// evidence is what a reader of the files sees, oldest file first. Histories with equal evidence cannot be told apart.
type evidence [maxLines * maxFiles]line

// line is a row as a layout shows it. Numbers count from 1 in order of appearance, and 0 is an empty cell.
type line struct {
	file          int8 // Its day, from 1. It is 0 past the last line.
	word          word
	session, turn int8 // Its time: the session, and its place among that session's rows.
	kind          int8 // Its position in shownKinds.
	activation    int8 // Stands for its ICCID, and for a new line's number.
}

// shownKinds are all that a row can show.
var shownKinds = slices.Concat([]kind{{}, {account: portedNumber}, {account: olderNumber}}, kinds, []kind{
	kinds[2].onAnotherPlan(),
	{reconciler.AddNew, olderNumber, kinds[0].plan},
	{reconciler.AddNew, olderNumber, kinds[1].plan},
})

// kindOf is what a row shows of its order. Without the kind of order, a number that we never sent looks like a new one.
func (l Layout) kindOf(r report, orders []order) int8 {
	shown := l.shows(r.kind)
	isOurs := slices.ContainsFunc(orders, func(o order) bool { return o.account == shown.account })
	if !l.Plans && (!isOurs || r.anonymous) {
		shown = kind{}
	}
	return int8(slices.Index(shownKinds, shown))
}

func (l Layout) evidenceOf(orders []order, h history) (e evidence) {
	lines, activated, turn := e[:0], make([]int, 0, maxLines), int8(0)
	reports := h.reports
	if !l.Times { // The numbering of the activations must not show the order within a file.
		reports = slices.SortedStableFunc(slices.Values(reports), func(a, b report) int {
			return cmp.Or(dayOf(a.session)-dayOf(b.session), int(l.kindOf(a, orders)-l.kindOf(b, orders)))
		})
	}
	for i, r := range reports {
		if turn++; i > 0 && reports[i-1].session != r.session {
			turn = 1
		}
		written := line{file: int8(dayOf(r.session) + 1), word: r.word, kind: l.kindOf(r, orders)}
		if l.Times {
			written.session, written.turn = int8(r.session), turn
		} else if l.Dates {
			written.session = int8(2 * dayOf(r.session))
		}
		// A row that takes a success back may name the line. Any other failure has only the number that was ordered.
		hasUnknownNumber := l.Numbers && shownKinds[written.kind].account == "" &&
			(r.word == success || r.account != "" && !r.anonymous)
		if (hasUnknownNumber || l.ICCIDs && r.word == success) && !slices.Contains(activated, r.order) {
			activated = append(activated, r.order)
		}
		if !r.anonymous {
			written.activation = int8(slices.Index(activated, r.order) + 1)
		}
		if !r.onlyResent {
			lines = append(lines, written)
		}
		if r.resentOn != 0 {
			written.file = int8(r.resentOn + 1)
			lines = append(lines, written)
		}
	}
	l.sortLines(lines)
	return e
}

// cumulative is the same evidence from a feed whose every file has all rows so far. That is no trouble.
// Between its first and its last day, the feed may rest on a day that has nothing new.
func (l Layout) cumulative(e evidence, lastDay int, rests bool) (repeated evidence) {
	lines := repeated[:0]
	for file := int8(1); file <= int8(lastDay+1); file++ {
		hasNews := slices.ContainsFunc(e[:maxLines], func(written line) bool { return written.file == file })
		if rests && !hasNews && file <= int8(e.lastDay()) {
			continue
		}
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
		return cmp.Or(int(a.session-b.session), int(a.word-b.word), int(a.kind-b.kind), int(a.activation-b.activation))
	})
}

var outcomes = [...]reconciler.Outcome{
	failure: reconciler.Failure, success: reconciler.Success, undeclared: reconciler.Undeclared,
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
			file = &reconciler.File{
				ID: int64(written.file), Name: at.Format("0102.csv"), ModifiedAt: at, ArrivedAt: at, Feed: l.Feed,
			}
		}
		n := reconciler.Notification{ID: int64(i + 1), File: file, Line: i + 2, Op: reconciler.OpESIM}
		k := shownKinds[written.kind]
		n.EID, n.Outcome, n.AddKind, n.Account, n.PlanCode = eid, outcomes[written.word], k.addKind, k.account, k.plan
		if written.word == undeclared {
			n.BadRow = &reconciler.BadRow{Line: n.Line, Result: "?"}
		}
		if l.Times {
			n.CompletedAt = sessions[written.session].Add(time.Duration(written.turn)*20*time.Minute + 7*time.Second)
		} else if l.Dates {
			n.CompletedAt = reconciler.StartOfDay(sessions[written.session]).Add(24*time.Hour - time.Second)
		}
		if written.activation != 0 && l.Numbers && n.Account == "" {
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
		fmt.Fprintf(&text, "  order %s %s %s %s %s replaces %q, %s: %+v\n", r.Ref, r.SubmittedAt.Format("01-02 15:04"),
			r.AddKind, r.Account, r.PlanCode, r.Replaces, r.Answer.Verdict, verdicts[i])
		if r.Ruling != nil {
			fmt.Fprintf(&text, "    ruled %s after file %d\n", r.Ruling.As, r.Ruling.LastFileID)
		}
	}
	for _, n := range rows {
		fmt.Fprintf(&text, "  row in file %d: %s %s %s %s %s %s\n",
			n.File.ID, n.Outcome, n.Time().Format("01-02 15:04"), n.AddKind, n.Account, n.PlanCode, n.ICCID)
	}
	return text.String()
}
