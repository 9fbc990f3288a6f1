package erasure

import (
	"bytes"
	"encoding/binary"
	"hash/crc32"
)

// Outline stands in for the bytes of an erased file, so that a cut copy of it is still known as one.
// Its first byte says whether the file ends with a whole row. Then it has a short checksum at each line end.
type Outline []byte

// OutlineOf takes a file's bytes.
func (s Salt) OutlineOf(raw []byte, endsWhole bool) Outline {
	outline, sum := Outline{0}, crc32.ChecksumIEEE([]byte(s))
	if endsWhole {
		outline[0] = 1
	}
	for line := range bytes.Lines(raw) {
		if sum = crc32.Update(sum, crc32.IEEETable, line); bytes.HasSuffix(line, []byte("\n")) {
			outline = binary.BigEndian.AppendUint32(outline, sum)
		}
	}
	return outline
}

// EndsWhole reports whether the file ends with a whole row.
func (o Outline) EndsWhole() bool { return len(o) > 0 && o[0] == 1 }

// StartsWith reports whether a shorter file is the start of this one. Nothing is known of its last line, if that has
// no end. So such a line counts as cut only if this file's own last line has an end.
func (o Outline) StartsWith(short Outline) bool {
	return len(o) > 1 && len(short) > 0 && bytes.HasPrefix(o[1:], short[1:]) && (short.EndsWhole() || o.EndsWhole())
}
