package unpack

import "bytes"

// WithoutPadding cuts off the NULs at the end of a text, and the spaces after its last line end. A sender may fill a
// file up to a size, or reserve its space before it writes. Without them, such a copy is the start of the whole file.
func WithoutPadding(raw []byte) []byte {
	text := bytes.TrimRight(raw, "\x00")
	if lines := bytes.TrimRight(raw, "\x00 "); bytes.HasSuffix(bytes.TrimSuffix(lines, []byte("\x1a")), []byte("\n")) {
		text = lines
	}
	switch isUTF16 := len(text) < len(raw) && bytes.IndexByte(text, 0) >= 0; {
	case Packed(raw), len(text) == 0:
		return raw
	case isUTF16: // Its last character may end in a zero byte.
		return raw[:len(text)+len(text)%2]
	}
	return text
}
