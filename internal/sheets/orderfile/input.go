// Package orderfile reads a file of orders, as JSON or as a table, for both `submit` and `import`.
package orderfile

import (
	"bufio"
	"bytes"
	"io"
	"slices"
	"strings"

	"reconciler"

	"reconciler/internal/csvformat/tabular"
)

// Item is one order as its file gives it.
type Item struct {
	Place    Place
	Fields   []Field
	Err      error // Set if it could not be read at all.
	Skipped  bool  // It was taken for a remark, which must be said.
	IsHeader bool  // Its error is one of every row.
}

// Field is a value under its dotted name.
type Field struct {
	Name, Value string
	Err         error // Set if the value is of a type that no field has.
}

// Input is a file of orders, decoded to UTF-8.
type Input struct {
	text *bufio.Reader
	kind inputKind
}

type inputKind int

const (
	delimited inputKind = iota
	jsonLines
	jsonValues // An array, or objects that span lines.
)

// Open tells JSON from CSV by content, since standard input has no name.
func Open(src io.ReadSeeker) (Input, error) {
	start := make([]byte, 512)
	n, _ := io.ReadFull(src, start) // A failure will recur below.
	if problem := tabular.NotText(start[:n]); problem != nil {
		return Input{}, problem
	}
	if _, err := src.Seek(0, io.SeekStart); err != nil {
		return Input{}, err
	}
	text, _, err := tabular.Decode(src)
	if err != nil {
		return Input{}, err
	}
	in := Input{text: bufio.NewReaderSize(text, 2*tabular.MaxRowBytes)}
	sample, _ := in.text.Peek(in.text.Size()) // A short file is no failure, and any other will recur.
	sample = bytes.TrimSpace(sample)
	switch {
	case bytes.HasPrefix(sample, []byte("{")):
		in.kind = jsonValues
		if oneObjectALine(sample) {
			in.kind = jsonLines
		}
	case bytes.HasPrefix(sample, []byte("[")) && startsList(bytes.TrimSpace(sample[1:])):
		in.kind = jsonValues
	}
	return in, nil
}

// IsTable reports whether the input is delimited text, and not JSON.
func (in Input) IsTable() bool { return in.kind == delimited }

// Table starts reading an input that is one.
func (in Input) Table() *tabular.Table { return tabular.NewTable(in.text) }

// startsList tells a JSON array from a title such as [April orders].
func startsList(rest []byte) bool { return len(rest) == 0 || rest[0] == '{' || rest[0] == ']' }

// oneObjectALine looks at two lines, so that damage to the first costs only that one.
func oneObjectALine(sample []byte) bool {
	lines := bytes.FieldsFunc(sample, func(r rune) bool { return r == '\n' || r == '\r' })
	whole := func(line []byte) bool {
		return bytes.HasPrefix(line, []byte("{")) && bytes.HasSuffix(bytes.TrimRight(line, " \t\x1a"), []byte("}")) &&
			bytes.Count(line, []byte("{")) == bytes.Count(line, []byte("}"))
	}
	return whole(lines[0]) || len(lines) > 1 && whole(lines[1])
}

// SkippedAsRemark is what to say of an item that was skipped.
var SkippedAsRemark = reconciler.Message("input.skipped")

// RowKind tells the rows of a table apart.
type RowKind int

// The kinds of row.
const (
	OrderRow RowKind = iota
	TotalsRow
	RemarkRow
)

// KindOfRow is stricter than for completion files: here the first cell is often a ref, which may be any text.
func KindOfRow(table *tabular.Table, row tabular.Record) RowKind {
	if !table.IsAside(row) {
		return OrderRow
	}
	values := row.Filled()
	_, counts := row.Count()
	if counts && (len(row.Cells) < table.Width() || !slices.ContainsFunc(values[1:], isNoCount)) {
		return TotalsRow
	}
	if len(values) == 1 {
		return RemarkRow
	}
	return OrderRow
}

// EachLikelyOrderAbove visits the lines above the header that are too full for a title.
func EachLikelyOrderAbove(table *tabular.Table, visit func(Item) error) error {
	for _, title := range table.Titles {
		if filled := len(title.Filled()); filled > 1 && 2*filled > table.Width() {
			if err := visit(Item{Place: LineNumber(title.Line), Skipped: true}); err != nil {
				return err
			}
		}
	}
	return nil
}

func isNoCount(value string) bool {
	return len(value) > 12 || strings.Trim(value, "0123456789, 件") != ""
}
