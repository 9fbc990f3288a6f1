package csvformat

import (
	"bytes"
	"math"
	"strings"

	"reconciler"
	"reconciler/internal/csvformat/tabular"
	"reconciler/internal/csvformat/unpack"
)

// RawLine returns one line or record of a stored file as it was written, in UTF-8.
func (l *Layouts) RawLine(file *reconciler.File, raw []byte, number int) string {
	content, _ := unpack.Open(raw, math.MaxUint32) // It has rows, so it was sound and within the limit.
	text, _, _ := tabular.DecodeAs(bytes.NewReader(content.Bytes), tabular.EncodingNamed(file.Encoding))
	lines, encoding := tabular.NewLines(text), tabular.UTF8
	if widths := l.For(file.Name).Widths; widths != nil {
		lines, encoding = tabular.FixedLines(content.Bytes, tabular.Length(widths)), tabular.EncodingNamed(file.Encoding)
	}
	for {
		if line, ok := lines.Next(); !ok || line.Number == number {
			return encoding.Text(line.Text)
		}
	}
}

// AllText returns all the text that can be got out of a stored file with no layout, hidden sheets included.
// It is empty for an archive that unpacks past the limit.
func AllText(raw []byte, limit int64) string {
	var text strings.Builder
	for _, part := range unpack.Parts(raw, limit) {
		text.Write(tabular.DecodeAll(part))
		text.WriteByte('\n')
	}
	return text.String()
}

// IsTooLarge reports whether a file was quarantined because it unpacks past the limit.
func IsTooLarge(f *reconciler.File) bool { return f.Problem == *unpack.TooLarge() }
