package tabular

import (
	"bufio"
	"bytes"
	"io"
	"strings"
)

// The limits on one row.
const (
	MaxRowBytes = 64 << 10
	MaxColumns  = 1000
)

// Line is one physical line, without its end.
type Line struct {
	Number  int
	Text    string // Only its start, if it is too long.
	TooLong bool
	Unended bool // The text stops at its last character, so it may have been cut there.
}

// Lines splits UTF-8 text at CRLF, LF or CR, in bounded memory, and can look ahead.
type Lines struct {
	scanner  *bufio.Scanner
	ahead    []Line
	count    int
	unended  bool
	skipping bool // Inside the rest of a line that is too long.
}

// NewLines reads the lines of text.
func NewLines(text io.Reader) *Lines {
	l := &Lines{scanner: bufio.NewScanner(text)}
	l.scanner.Buffer(make([]byte, 16<<10), 2*MaxRowBytes)
	l.scanner.Split(l.split)
	return l
}

// Next returns the next line. After the last, check Err.
func (l *Lines) Next() (Line, bool) {
	line, ok := l.peek(0)
	if ok {
		l.drop(1)
	}
	return line, ok
}

// Err returns the error, if any, that ended the text early.
func (l *Lines) Err() error { return l.scanner.Err() }

// peek returns the line that comes after skipping some, and consumes nothing.
func (l *Lines) peek(skip int) (Line, bool) {
	for len(l.ahead) <= skip {
		if !l.scanner.Scan() {
			return Line{}, false
		}
		l.count++
		raw := l.scanner.Bytes()
		line := Line{Number: l.count, TooLong: len(raw) > MaxRowBytes, Unended: l.unended}
		if line.TooLong {
			line.Text = strings.ToValidUTF8(string(raw[:rowTextKept]), "")
		} else {
			// Files joined with `copy` or `cat` keep their byte-order marks and closing 1A.
			line.Text = strings.TrimPrefix(strings.TrimSuffix(strings.TrimPrefix(string(raw), "\x1a"), "\x1a"), "\ufeff")
		}
		l.ahead = append(l.ahead, line)
	}
	return l.ahead[skip], true
}

func (l *Lines) drop(n int) {
	if n == len(l.ahead) {
		l.ahead = l.ahead[:0]
		return
	}
	l.ahead = l.ahead[n:]
}

func (l *Lines) split(data []byte, atEOF bool) (advance int, token []byte, err error) {
	end := bytes.IndexByte(data, '\n')
	if end < 0 {
		end = len(data)
	}
	if cr := bytes.IndexByte(data[:end], '\r'); cr >= 0 {
		end = cr
	}
	switch rest := data[end:]; {
	case bytes.HasPrefix(rest, []byte("\r\n")):
		advance = end + 2
	case len(rest) > 1, len(rest) == 1 && (rest[0] == '\n' || atEOF):
		advance = end + 1
	case l.skipping:
		return end, nil, nil
	case end > MaxRowBytes:
		l.skipping = true
		return end, data[:end], nil
	case atEOF && end > 0:
		advance, l.unended = end, data[end-1] != '\x1a'
	default:
		return 0, nil, nil // Perhaps a CR whose LF is yet to come.
	}
	if !l.skipping {
		return advance, data[:end], nil
	}
	// The long line ends here. Scanner would stop at the end of the input if we gave it no token.
	l.skipping = false
	more, token, err := l.split(data[advance:], atEOF)
	return advance + more, token, err
}
