package world

import (
	"crypto/sha256"
	"errors"
	"fmt"
	"os"
	"slices"
	"strings"
	"time"
)

// The words of the result column.
const (
	success    = "正常"
	failure    = "異常"
	inProgress = "処理中"
	onHold     = "保留"
	takenBack  = "取消"
)

// row is one thing that Freebit reports.
type row struct {
	*order
	word, plan string
	at         time.Time
	written    time.Time // If it is written later than that.
	takesBack  bool      // It shows that the order is not live as ordered.
}

// correction takes a row out of the file that had it.
type correction struct {
	row *row
	at  time.Time
}

// file is one version of a completion file.
type file struct {
	name, sum      string
	rows           []*row
	dropped        []*row // Those that an earlier version had.
	droppedFromEnd []*row // Those of them that were its last row.
	style          style
	modified       time.Time
	appears        time.Time
	cut, read      bool
	wholeRows      int // How many of its rows are on the server, if it is cut.
	rowsRead       int
}

// style is how a file spells its rows.
type style struct {
	timeFormat, message string // Without a format, it has no times.
	iccid, plan         bool
	renamed             string // The header that has a new name.
	skew                time.Duration
	padding, noTime     string // What follows an ICCID, and what stands for a time that it does not have.
	unended             bool   // It has fixed widths, and no line ends.
	cancels             *order // It ends with a second table, about this order.
}

func (s style) hasTimeOfDay() bool { return strings.Contains(s.timeFormat, ":") }

type feed struct {
	hours       []int // When files are written.
	coming      []*row
	corrections []correction
	onTheWay    []*file
	served      []*file
	lost        []*file
	previous    *file
	renamed     string
	lostAt      time.Time // When a steady seed's one file is lost.
}

var newNames = map[string]string{"完了日時": "開通日時", "プランコード": "料金プラン"}

// publish writes the rows that are due, and puts on the server what is due there.
func (w *World) publish() {
	f := &w.feed
	for _, half := range f.served {
		if half.cut {
			half.cut, half.modified = false, w.now
			w.serve(half)
		}
	}
	if !w.isClosed(w.now.Add(-3 * time.Hour)) { // The night's file belongs to the day before.
		w.writeNextFile()
	}
	for i, c := range slices.Backward(f.corrections) { // So that all of a file's last rows are seen to go from its end.
		if w.correct(c) {
			f.corrections = slices.Delete(f.corrections, i, i+1)
		}
	}
	f.onTheWay = slices.DeleteFunc(f.onTheWay, func(next *file) bool {
		if next.appears.After(w.now) {
			return false
		}
		f.served = append(f.served, next)
		w.serve(next)
		return true
	})
}

func (w *World) writeNextFile() {
	f := &w.feed
	next := &file{name: w.now.Format("ESIM_20060102_15.csv"), style: w.drawStyle(), modified: w.now, appears: w.now}
	f.coming = slices.DeleteFunc(f.coming, func(r *row) bool {
		due := !r.at.After(w.now) && !r.written.After(w.now)
		if due {
			next.rows = append(next.rows, r)
		}
		return due
	})
	if w.isSteady() {
		next.modified = w.now.Add(time.Duration(w.random.IntN(31)-15) * time.Minute)
	}
	own := *next
	note := func(t trouble) {
		for _, r := range next.rows {
			w.tell(r.customer, "%s: %s", next.name, t)
		}
	}
	if f.previous != nil && w.happens(fileRepeats) {
		next.rows, next.style.skew = slices.Concat(f.previous.rows, next.rows), f.previous.style.skew
		own.style.skew = next.style.skew
		note(fileRepeats)
	}
	f.previous = &own
	switch {
	case w.happens(fileLost), w.now.Equal(f.lostAt):
		note(fileLost)
		f.lost = append(f.lost, next)
		return
	case w.happens(fileLate):
		note(fileLate)
		next.appears = w.now.Add(time.Duration(1+w.random.IntN(3)) * day)
		next.modified = pick(w, next.modified, next.appears)
	case w.happens(fileCut):
		note(fileCut)
		next.cut = true
	case w.happens(fileReworded):
		note(fileReworded)
		again := *next
		again.name, again.appears, again.modified = "RE_"+next.name, w.now.Add(day), w.now.Add(day)
		again.style.message, again.style.timeFormat = "再送です", strings.TrimSuffix(next.style.timeFormat, ":05")
		f.onTheWay = append(f.onTheWay, &again)
	}
	f.onTheWay = append(f.onTheWay, next)
}

func (w *World) drawStyle() style {
	if w.feed.renamed == "" && len(w.feed.served) > 0 && w.happens(columnRenamed) {
		w.feed.renamed = pick(w, "完了日時", "プランコード")
	}
	s := style{
		timeFormat: "2006/01/02 15:04:05", iccid: !w.happens(noICCID), plan: w.odds[noPlans] == 0,
		renamed: w.feed.renamed,
	}
	if w.happens(fileUntimed) {
		s.timeFormat = ""
	} else if w.happens(fileDatesOnly) {
		s.timeFormat = "2006/01/02"
	}
	w.drawSpelling(&s)
	if s.timeFormat+s.noTime == "" && s.renamed == "完了日時" {
		s.renamed = "" // This file has that column under neither name.
	}
	if w.happens(clockOff) {
		s.skew = pick(w, -8*time.Minute, 8*time.Minute, -9*time.Hour, 9*time.Hour)
	}
	return s
}

// correct takes a wrong row out of the files that have it, once the product has had a chance to read it.
// It reports whether it did.
func (w *World) correct(c correction) bool {
	hasRow := func(f *file) bool { return slices.Contains(f.rows, c.row) }
	if c.at.After(w.now) || !slices.ContainsFunc(w.feed.served, func(f *file) bool { return hasRow(f) && f.read }) {
		return false
	}
	for _, f := range slices.Concat(w.feed.served, w.feed.onTheWay, w.feed.lost, []*file{w.feed.previous}) {
		if !hasRow(f) {
			continue
		}
		if f.rows[len(f.rows)-1] == c.row && slices.Contains(w.feed.served, f) {
			f.droppedFromEnd = append(f.droppedFromEnd, c.row)
		}
		f.rows = slices.DeleteFunc(slices.Clone(f.rows), func(r *row) bool { return r == c.row })
		if slices.Contains(w.feed.served, f) {
			w.tell(c.row.customer, "%s is replaced, without the row of %s", f.name, c.row.ref)
			f.dropped, f.modified, f.rowsRead = append(f.dropped, c.row), w.now, min(f.rowsRead, len(f.rows))
			w.serve(f)
		}
	}
	return true
}

func (w *World) serve(f *file) {
	raw, rowEnds := w.spell(f)
	if f.wholeRows = len(f.rows); f.cut {
		raw = raw[:w.random.IntN(len(raw))]
		f.wholeRows, _ = slices.BinarySearch(rowEnds, len(raw)+1)
	}
	f.sum = fmt.Sprintf("%x", sha256.Sum256(raw))
	path := w.path("outbox/" + f.name)
	w.check(errors.Join(os.WriteFile(path, raw, 0o600), os.Chtimes(path, f.modified, f.modified)))
}

// noteWhatWasTold follows a run. A file in a layout that the settings know has told all its whole rows.
func (w *World) noteWhatWasTold() {
	for _, f := range w.feed.served {
		if f.style.renamed != "" && !w.desk.knowsNewNames && w.hadTheOldName(f) {
			continue
		}
		told := f.rows[f.rowsRead:f.wholeRows]
		if f.cut { // The row that is cut may have lost only columns that do not matter.
			told = f.rows[:min(f.wholeRows+1, len(f.rows))]
		}
		for i, r := range told {
			r.toldLive = r.toldLive || r.word == success && !r.takesBack && (!f.cut || i < f.wholeRows || !r.toldFailed)
			r.toldFailed = r.toldFailed || r.word == failure
			r.toldOtherwise = r.toldOtherwise || r.takesBack && !f.cut && !r.isCorrected(w.now)
		}
		f.read, f.rowsRead = !f.cut, f.wholeRows
		for _, r := range f.dropped {
			r.toldOtherwise = true
		}
	}
}

// hadTheOldName reports whether an older file could have shown that a column was renamed.
func (w *World) hadTheOldName(f *file) bool {
	return slices.ContainsFunc(w.feed.served, func(older *file) bool {
		return older.style.renamed == "" && (older.style.timeFormat+older.style.noTime != "" || f.style.renamed != "完了日時")
	})
}
