package csvformat

import (
	"bytes"
	"cmp"
	"strings"
	"sync"

	"reconciler"
	"reconciler/internal/csvformat/filename"
	"reconciler/internal/csvformat/tabular"
	"reconciler/internal/csvformat/unpack"
	"reconciler/internal/spelling"
)

const (
	chunkRows                  = 256
	workbook  tabular.Encoding = "xlsx"
	// MaxBadRows is how many bad rows of a file are listed one by one. One more entry counts the rest.
	MaxBadRows = 10_000
)

// Reader reads one completion file.
type Reader struct {
	Format   *Format
	Table    *tabular.Table
	Bindings []Binding

	file             *reconciler.File
	fixed            *fixedFile // Set for a fixed-width file.
	firstHeader      tabular.Record
	otherHeader      *reconciler.Problem // Set while the rows stand under a header that the layout does not know.
	dataRecords      int                 // How many rows have been read.
	counts           []countRecord
	timesHaveSeconds func() bool
	failuresSeen     map[string]bool
	unlisted         reconciler.BadRow // The first bad row past MaxBadRows.
}

// Open finds the encoding, separator and columns of a file. It notes in file how it
// is read, or why it is quarantined; Chunks then counts the rows there. limit is for what a packed file unpacks to.
func (l *Layouts) Open(file *reconciler.File, raw []byte, limit int64) *Reader {
	format := l.For(file.Name)
	text, problem := unpack.Open(raw, limit)
	r := format.open(file, text, problem)
	again := func() *Reader { return format.open(&reconciler.File{}, text, nil) }
	r.timesHaveSeconds = sync.OnceValue(func() bool { return again().anyTimeHasSeconds() })
	if file.Status == reconciler.FileRead {
		problem := again().hardlyAGoodRow(text.Bytes, r.timesHaveSeconds)
		if problem == nil {
			problem = again().crowdedKey()
		}
		if problem != nil {
			file.Status, file.Problem = reconciler.FileQuarantined, *problem
		} else if r.Table.Header.Line > 0 {
			r.noteHeader()
		}
	}
	if day := filename.LatestDate(file.Name); !day.IsZero() && (format.NameDate == nil || *format.NameDate) {
		file.SetNamedDay(day)
	}
	return r
}

func (f *Format) open(file *reconciler.File, content unpack.Text, problem *reconciler.Problem) *Reader {
	// Memory cannot fail.
	text, encoding, _ := tabular.DecodeAs(bytes.NewReader(content.Bytes), tabular.EncodingNamed(f.Encoding))
	if content.Workbook {
		encoding = workbook
	}
	r := &Reader{Format: f, Table: tabular.NewTable(text), file: file, failuresSeen: map[string]bool{}}
	file.Status, file.Encoding, file.Layout, file.LayoutID = reconciler.FileRead, string(encoding), f.Name, f.ID
	file.Feed = f.feed()
	if f.Widths != nil && encoding.HasFixedWidths() {
		r.Table, r.fixed = f.openFixed(content.Bytes, encoding)
	} else if f.Widths != nil {
		problem = cmp.Or(problem, reconciler.NewProblem(msg("problem.no_widths_in", "encoding", encoding), draftALayout))
	}
	if problem == nil && !r.Table.Empty() {
		if r.Bindings, problem = f.placeColumns(r.Table); problem != nil {
			problem = cmp.Or(r.Table.FixedWidth(), problem)
		}
		r.firstHeader = r.Table.Header
	}
	if problem != nil {
		file.Status, file.Problem = reconciler.FileQuarantined, *problem
	}
	return r
}

// Chunks yields the file's rows a few hundred at a time, so that a large file needs little memory.
func (r *Reader) Chunks(yield func(reconciler.Chunk, error) bool) {
	for more := r.file.Status != reconciler.FileQuarantined; more; {
		var records []tabular.Record
		bindings := r.Bindings
		records, more = r.nextRecords()
		chunk, err := r.convert(records, bindings)
		if !more && r.missingFromBatches() > 0 {
			r.file.DeclaredRows = max(r.file.DeclaredRows, r.file.Rows+r.file.BadRows+r.missingFromBatches())
		}
		if !more && r.file.BadRows > MaxBadRows {
			r.unlisted.Problem = *moreBadRows(r.file.BadRows - MaxBadRows)
			chunk.BadRows = append(chunk.BadRows, r.unlisted)
		}
		if !yield(chunk, err) || err != nil {
			return
		}
	}
}

// nextRecords stops early at a header of another shape, as two files joined together may have.
func (r *Reader) nextRecords() (records []tabular.Record, more bool) {
	for len(records) < chunkRows {
		record, ok := r.Table.Next()
		if !ok {
			for _, title := range r.Table.Titles {
				count, _ := r.countIn(title)
				r.file.DeclaredRows = max(r.file.DeclaredRows, count)
			}
			return records, false
		}
		if !record.Overlong && !tabular.HoldsIdentifier(record.Cells) && r.isNoData(record) && r.noteCount(record) {
			continue
		}
		if r.takeHeader(record) {
			if r.otherHeader != nil { // It is a bad row itself, so that it is named even if no row follows.
				record.Problem = r.otherHeader
				records = append(records, record)
			}
			break
		}
		if r.isData(&record) {
			records, r.dataRecords = append(records, record), r.dataRecords+1
		}
	}
	return records, true
}

// isData leaves out the records that `rows` does not pick, unless they are damaged. It notes what is wrong with one.
func (r *Reader) isData(record *tabular.Record) bool {
	if record.Cells == nil {
		return true
	}
	if r.fixed != nil {
		record.Problem = cmp.Or(r.damage(*record), record.Problem)
	}
	if r.hasShifted(*record) {
		record.Problem = reconciler.NewProblem(msg("problem.record_has_shifted"), msg("problem.whole_file_or_widths"))
		return true
	}
	record.Problem = cmp.Or(r.otherHeader, record.Problem)
	return r.Format.Rows.picks(record.Cells) || record.Overlong ||
		spelling.Damaged(record.Text) && tabular.HoldsIdentifier(record.Cells)
}

func (r *Reader) convert(records []tabular.Record, bindings []Binding) (reconciler.Chunk, error) {
	rows, err := tabular.ToStructs[written](r.Format.arrange(records, bindings))
	if err != nil {
		return reconciler.Chunk{}, err
	}
	chunk := reconciler.Chunk{Notifications: make([]reconciler.Notification, 0, len(rows))}
	for _, record := range records {
		problem := record.Problem
		if problem == nil {
			n := reconciler.Notification{File: r.file, Line: record.Line, Op: r.Format.Confirms}
			rows[0].CompletedTime = r.withLeadingZeros(rows[0].CompletedTime)
			if problem, rows = r.Format.fill(&n, rows[0], bindings), rows[1:]; problem == nil {
				r.dropRoundedICCID(&n)
				problem = cmp.Or(r.doubtSuccess(record, n.Outcome, bindings), r.roundedInWorkbook(&n))
			}
			if problem == nil && n.Outcome == reconciler.Undeclared {
				r.addUndeclared(&chunk, n, record, record.Cells[columnOf(bindings, FieldResult)])
				continue
			}
			if problem == nil {
				chunk.Notifications = append(chunk.Notifications, n)
				r.file.Rows++
				continue
			}
		}
		if !r.Table.IsAside(record) {
			r.addBadRow(&chunk, record.BadRow(problem))
		}
	}
	return chunk, nil
}

func (r *Reader) addBadRow(chunk *reconciler.Chunk, bad reconciler.BadRow) (listed bool) {
	r.file.BadRows++
	if r.file.BadRows <= MaxBadRows {
		chunk.BadRows = append(chunk.BadRows, bad)
	} else if r.file.BadRows == MaxBadRows+1 {
		r.unlisted = reconciler.BadRow{Line: bad.Line, Text: bad.Text}
	}
	return r.file.BadRows <= MaxBadRows
}

// addUndeclared adds a bad row that is matched all the same, since its word may take a result back.
func (r *Reader) addUndeclared(chunk *reconciler.Chunk, n reconciler.Notification, record tabular.Record, word string) {
	n.BadRow = new(record.BadRow(undeclaredResult(word)))
	n.BadRow.Result = spelling.Fold(word)
	if r.addBadRow(chunk, *n.BadRow) {
		chunk.Notifications = append(chunk.Notifications, n)
	}
}

// dropRoundedICCID leaves the row without an ICCID. The rounded one is nobody's, and equals that of other rows.
func (r *Reader) dropRoundedICCID(n *reconciler.Notification) {
	isPlain := spelling.AllDigits(n.ICCID) && !strings.HasSuffix(n.ICCID, "0000") // The cheap test comes first.
	if n.ICCID != "" && !isPlain && (spelling.RoundedICCID(n.ICCID) || spelling.Mangled(n.ICCID)) {
		n.ICCID, r.file.RoundedICCIDs = "", r.file.RoundedICCIDs+1
	}
}

// roundedInWorkbook refuses a row whose product number a workbook has rounded. The sender can make that cell text.
func (r *Reader) roundedInWorkbook(n *reconciler.Notification) *reconciler.Problem {
	if r.file.Encoding == string(workbook) && spelling.Mangled(n.ProductNumber) {
		return spelling.Rounded("productNumber", n.ProductNumber)
	}
	return nil
}
