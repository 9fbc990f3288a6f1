package draft

import (
	"bytes"
	"regexp"
	"slices"
	"strings"
	"unicode/utf8"

	"reconciler"
	"reconciler/internal/csvformat"
	"reconciler/internal/csvformat/tabular"
	"reconciler/internal/spelling"
)

// A fixed-width file does not say where its columns start. The draft guesses from the left: it takes a value that it
// knows by its shape, such as an EID, or else goes on to where such a value, or the text after a gap, begins.

// widthGuess has the data records of a file, as bytes, and all of one length.
type widthGuess struct {
	records  []string
	encoding tabular.Encoding
	codes    func(values []string) int // How many of them are delivery codes in the ledger.
	inside   []bool                    // For each offset, whether some record has half a character before it.
}

// guessWidths returns nil for a file that does not look like a fixed-width one.
func guessWidths(raw []byte, encoding tabular.Encoding, codes func([]string) int) []int {
	records, others := dataRecords(raw)
	if len(records) == 0 || !encoding.HasFixedWidths() {
		return nil
	}
	g := &widthGuess{records: records, encoding: encoding, codes: codes, inside: insideCharacters(records, encoding)}
	var widths []int
	for start := 0; start < len(records[0]); {
		end := start + g.knownAt(start)
		if start == 0 && end == 0 && (len(others) > 0 || g.startsWithAMarker()) {
			end = 1
		}
		if end == start {
			for end++; end < len(records[0]) && !g.startsAColumn(start, end); {
				end++
			}
		}
		for end < len(records[0]) && g.filledAt(end) == 0 {
			end++
		}
		widths, start = append(widths, end-start), end
	}
	for _, other := range others { // A header record that is longer than the widths would be a bad row.
		widths[len(widths)-1] += max(0, len(strings.TrimRight(other, " "))-tabular.Length(widths))
	}
	return widths
}

// bankKinds are the first bytes of a file as Japanese banks write it: batches of a header (1), data (2) and a trailer
// (8), and an end record (9).
var bankKinds = regexp.MustCompile(`^(12*8)*(12+8?)(12*8?)*9?$`)

// dataRecords sets apart the header and trailer records, if their first byte tells them from the others.
func dataRecords(raw []byte) (records, others []string) {
	body, hasLineEnds := tabular.Body(raw)
	length := tabular.MaxRowBytes
	if !hasLineEnds {
		length = guessLength(bytes.TrimRight(body, "\r\n\x1a"))
	}
	for lines := tabular.FixedLines(raw, length); len(records) < rowsGuessed; {
		line, ok := lines.Next()
		if !ok || line.TooLong {
			break
		}
		if strings.TrimSpace(line.Text) != "" {
			records = append(records, line.Text)
		}
	}
	if len(records) == 0 {
		return nil, nil
	}
	var kinds []byte
	for _, record := range records {
		kinds = append(kinds, record[0])
	}
	marker, isFromABank := kinds[len(kinds)/2], bankKinds.Match(kinds)
	if isFromABank {
		marker = '2'
	}
	isOther := func(record string) bool { return record[0] != marker }
	if len(records) > 2 && (isFromABank || !slices.ContainsFunc(records[1:len(records)-1], isOther)) {
		others = slices.DeleteFunc(slices.Clone(records), func(record string) bool { return !isOther(record) })
		records = slices.DeleteFunc(records, isOther)
	}
	longest := len(slices.MaxFunc(records, func(a, b string) int { return len(a) - len(b) }))
	for i := range records {
		records[i] += strings.Repeat(" ", longest-len(records[i]))
	}
	return records, others
}

// guessLength finds the shortest length at which a file without line ends repeats itself nearly as well as at any.
func guessLength(body []byte) int {
	const shortest, longest, compared = 10, 2000, 100_000
	likeness, best := map[int]float64{}, 0.0
	for length := shortest; length <= min(longest, len(body)/2); length++ {
		if len(body)%length != 0 {
			continue
		}
		sample := body[:min(len(body), compared)]
		if len(sample) >= 4*length { // The first and the last record may be of other kinds.
			sample = sample[length : len(sample)-length]
		}
		equal := 0
		for i := length; i < len(sample); i++ {
			if sample[i] == sample[i-length] {
				equal++
			}
		}
		likeness[length] = float64(equal) / float64(len(sample)-length)
		best = max(best, likeness[length])
	}
	for length := shortest; length <= longest; length++ {
		if like, divides := likeness[length]; divides && like >= 0.8*best && like > 0.25 {
			return length
		}
	}
	return min(max(len(body), 1), tabular.MaxRowBytes)
}

func insideCharacters(records []string, encoding tabular.Encoding) []bool {
	inside := make([]bool, len(records[0])+utf8.UTFMax)
	for _, record := range records {
		for at := 0; at < len(record); at++ {
			for start := at; record[start] >= utf8.RuneSelf && at+1 < min(len(record), start+utf8.UTFMax) &&
				spelling.Damaged(encoding.Text(record[start:at+1])); at++ {
				inside[at+1] = true
			}
		}
	}
	return inside
}

// fixedShapes are the values that can be told by their look, each with its width.
var fixedShapes = []struct {
	width int
	fits  func(string) bool
}{
	{32, func(v string) bool {
		return reconciler.EIDChecksOut(v) || spelling.AllDigits(v) && v[:2] == "89" && v[:4] != "8981"
	}},
	{20, regexp.MustCompile(`^89[0-9]{17}[Ff ]$`).MatchString},
	{19, regexp.MustCompile(`^89[0-9]{17}$`).MatchString},
	{19, regexp.MustCompile(`^20\d\d[-/]\d\d[-/]\d\d[ T]\d\d:\d\d:\d\d$`).MatchString},
	{14, regexp.MustCompile(`^20[2-9]\d[01]\d[0-3]\d[0-4]\d[0-5]\d[0-5]\d$`).MatchString},
	{10, regexp.MustCompile(`^20\d\d[-/]\d\d[-/]\d\d$`).MatchString},
	{8, regexp.MustCompile(`^20[2-9]\d(0[1-9]|1[0-2])[0-3]\d$`).MatchString},
	{14, regexp.MustCompile(`^0200\d{10}$`).MatchString},
	{11, regexp.MustCompile(`^0[26-9]0\d{8}$`).MatchString},
}

// valuesAt lists what the records have in some bytes, unless that is blank or only zeros.
func (g *widthGuess) valuesAt(start, width int) (values []string) {
	for _, record := range g.records {
		if start+width <= len(record) && strings.Trim(record[start:start+width], " 0") != "" {
			values = append(values, record[start:start+width])
		}
	}
	return values
}

// knownAt returns the width of a value that starts at an offset and can be recognised, or 0.
func (g *widthGuess) knownAt(start int) int {
	if g.inside[start] || g.filledAt(start) == 0 {
		return 0
	}
	for _, shape := range fixedShapes {
		values := g.valuesAt(start, shape.width)
		if len(values) > 0 && !slices.ContainsFunc(values, func(v string) bool { return !shape.fits(v) }) {
			return shape.width
		}
	}
	const longestCode, longestResult = 10, 12
	for width := longestCode; width > 0; width-- {
		values := g.valuesAt(start, width)
		for i := range values {
			values[i] = strings.TrimSpace(values[i])
		}
		if 2*g.codes(values) > len(g.records) {
			return width
		}
	}
	for width := longestResult; width > 1; width-- {
		values := g.valuesAt(start, width)
		isNoResult := func(v string) bool {
			return spelling.AllDigits(v) || csvformat.BuiltInOutcome(g.encoding.Text(v)) == "" || v[0] == ' '
		}
		if len(values) == len(g.records) && !slices.ContainsFunc(values, isNoResult) {
			return width
		}
	}
	return 0
}

func (g *widthGuess) filledAt(offset int) (records int) {
	for _, record := range g.records {
		if record[offset] != ' ' {
			records++
		}
	}
	return records
}

// startsWithAMarker holds if every record starts with the same byte, and a known value follows it.
func (g *widthGuess) startsWithAMarker() bool {
	return len(g.records[0]) > 1 && g.knownAt(1) > 0 &&
		!slices.ContainsFunc(g.records, func(record string) bool { return record[0] != g.records[0][0] })
}

// startsAColumn judges an offset within the unknown text that began at start.
func (g *widthGuess) startsAColumn(start, at int) bool {
	if g.inside[at] || g.filledAt(at) == 0 {
		return false
	}
	afterAGap := g.filledAt(at-1) == 0 && (g.filledAt(at) == len(g.records) || at-2 >= start && g.filledAt(at-2) == 0)
	// A result is in every record. A code or a message after it is only in some.
	afterAResult := at-start <= 2 && g.filledAt(at-1) == len(g.records) && g.filledAt(at) < len(g.records)
	isPlain := func(record string) bool { return utf8.RuneCountInString(g.encoding.Text(record[start:at])) == at-start }
	turnsJapanese := slices.ContainsFunc(g.records, func(record string) bool { return record[at] >= utf8.RuneSelf }) &&
		!slices.ContainsFunc(g.records, func(record string) bool {
			return !isPlain(record) || record[start] >= utf8.RuneSelf
		})
	return afterAGap || afterAResult || turnsJapanese || g.knownAt(at) > 0
}
