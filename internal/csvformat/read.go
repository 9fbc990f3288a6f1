package csvformat

import (
	"bytes"
	"cmp"
	"slices"
	"strings"
	"sync"

	"reconciler/internal/csvformat/tabular"
	"reconciler/internal/csvformat/unpack"
	"reconciler/internal/ingest/filename"
	"reconciler/internal/spelling"

	"reconciler"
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
		if problem := again().crowdedKey(); problem != nil {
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
	if problem == nil && !r.Table.Empty() {
		if r.Bindings, problem = f.placeColumns(r.Table); problem != nil {
			problem = cmp.Or(r.Table.FixedWidth(), problem)
		}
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
				r.noteCount(title)
			}
			return records, false
		}
		if !tabular.HoldsIdentifier(record.Cells) && r.isNoData(record) && r.noteCount(record) {
			continue
		}
		if r.adoptsHeader(record) {
			break
		}
		if record.Cells == nil || r.Format.Rows.picks(record.Cells) || spelling.Damaged(record.Text) &&
			tabular.HoldsIdentifier(record.Cells) {
			records = append(records, record)
		}
	}
	return records, true
}

func (r *Reader) adoptsHeader(record tabular.Record) bool {
	// The cheap tests come first, since this is asked of every row.
	if r.Table.Header.Line == 0 || spelling.HasDigitRun(record.Text) || r.Format.lastPosition() > 0 ||
		!r.mentionsKey(record) || !r.Format.isHeader(record) {
		return false
	}
	bindings, problem := r.Format.bind(record)
	if problem == nil {
		r.Bindings = bindings
		r.Table.SetHeader(record)
		r.noteHeader()
	}
	return problem == nil
}

func (r *Reader) mentionsKey(record tabular.Record) bool {
	key := r.Format.MatchBy
	return len(record.Cells) >= len(r.Format.required()) && slices.ContainsFunc(record.Cells, func(cell string) bool {
		isCell := func(header string) bool { return spelling.HeaderKey(header) == spelling.HeaderKey(cell) }
		return isCell(string(key)) || slices.ContainsFunc(r.Format.headersOf(key), isCell)
	})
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
				problem = cmp.Or(r.doubtSuccess(record, n.Outcome, bindings), r.roundedInWorkbook(&n))
			}
			if problem == nil && n.Outcome == reconciler.Undeclared {
				r.addUndeclared(&chunk, n, record, record.Cells[columnOf(bindings, fieldResult)])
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

// noteHeader keeps what shows a renamed column. Of two files joined together, a field counts only if both have it.
func (r *Reader) noteHeader() {
	var fields, others []string
	for _, b := range r.Bindings {
		if r.file.Fields == "" || slices.Contains(strings.Fields(r.file.Fields), string(b.Field)) {
			fields = append(fields, string(b.Field))
		}
	}
	for column, header := range r.Table.Header.Cells {
		isHeader := func(other string) bool { return spelling.HeaderKey(other) == spelling.HeaderKey(header) }
		taken := slices.ContainsFunc(r.Bindings, func(b Binding) bool { return b.Column == column })
		if !taken && !isHeader("") && !slices.ContainsFunc(r.Format.Ignore, isHeader) {
			others = append(others, strings.Join(strings.Fields(header), " "))
		}
	}
	r.file.Fields = strings.Join(fields, "\n")
	r.file.OtherHeaders = strings.TrimSpace(r.file.OtherHeaders + "\n" + strings.Join(others, "\n"))
}

// roundedInWorkbook covers the identifiers that matching does not need. The sender can be asked to make them text.
func (r *Reader) roundedInWorkbook(n *reconciler.Notification) *reconciler.Problem {
	switch {
	case r.file.Encoding != string(workbook):
	case spelling.Mangled(n.ICCID):
		return spelling.Rounded("iccid", n.ICCID)
	case spelling.Mangled(n.ProductNumber):
		return spelling.Rounded("productNumber", n.ProductNumber)
	}
	return nil
}
