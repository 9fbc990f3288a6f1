// Package submit gets requests into the ledger: by recording and sending
// them, or by importing those that another system sent.
package submit

import (
	"bufio"
	"bytes"
	"fmt"
	"io"
	"slices"
	"strings"

	"reconciler/internal/csvformat/tabular"
)

// item is one request as its file gives it.
type item struct {
	place   string // "line 3" or "item 3".
	fields  []field
	err     error // Set if it could not be read at all.
	skipped bool  // It was taken for a remark, which must be said.
}

// field is a value under its dotted name.
type field struct {
	name, value string
	err         error // Set if the value is of a type that no field has.
}

// input is a file of requests, decoded to UTF-8.
type input struct {
	text *bufio.Reader
	kind inputKind
}

type inputKind int

const (
	delimited inputKind = iota
	jsonLines
	jsonValues // An array, or objects that span lines.
)

// openInput tells JSON from CSV by content, since standard input has no name.
func openInput(src io.ReadSeeker) (input, error) {
	start := make([]byte, 512)
	n, _ := io.ReadFull(src, start) // A failure will recur below.
	if problem := tabular.NotText(start[:n]); problem != nil {
		return input{}, problem
	}
	if _, err := src.Seek(0, io.SeekStart); err != nil {
		return input{}, err
	}
	text, _, err := tabular.Decode(src)
	if err != nil {
		return input{}, err
	}
	in := input{text: bufio.NewReaderSize(text, 2*tabular.MaxRowBytes)}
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

func lineNumber(n int) string { return fmt.Sprint("line ", n) }

const skippedAsRemark = "it was taken for a remark, and skipped. If it is an order, " +
	"complete it and put it below the header"

type rowKind int

const (
	orderRow rowKind = iota
	totalsRow
	remarkRow
)

// kindOfRow is stricter than for completion files: here the first cell is often a ref, which may be any text.
func kindOfRow(table *tabular.Table, row tabular.Record) rowKind {
	if !table.IsAside(row) {
		return orderRow
	}
	values := row.Filled()
	_, counts := row.Count()
	if counts && (len(row.Cells) < table.Width() || !slices.ContainsFunc(values[1:], isNoCount)) {
		return totalsRow
	}
	if len(values) == 1 {
		return remarkRow
	}
	return orderRow
}

// eachLikelyOrderAbove visits the lines above the header that are too full for a title.
func eachLikelyOrderAbove(table *tabular.Table, visit func(item) error) error {
	for _, title := range table.Titles {
		if filled := len(title.Filled()); filled > 1 && 2*filled > table.Width() {
			if err := visit(item{place: lineNumber(title.Line), skipped: true}); err != nil {
				return err
			}
		}
	}
	return nil
}

func isNoCount(value string) bool {
	return len(value) > 12 || strings.Trim(value, "0123456789, 件") != ""
}
