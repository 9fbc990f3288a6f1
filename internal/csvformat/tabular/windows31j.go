package tabular

import (
	"sync"
	"unicode/utf8"

	"golang.org/x/text/encoding/japanese"
	"golang.org/x/text/transform"
)

// windows31J decodes with the tables of x/text, and mends two things: user-defined
// characters map to U+E000 onward as in Windows, and a damaged lead byte never
// swallows the ASCII byte after it.
type windows31J struct{ transform.NopResetter }

const (
	firstTrail, lastTrail          = 0x40, 0xfc
	firstUserLead, lastUserLead    = 0xf0, 0xf9
	charactersPerLead              = 188
	firstHalfWidth, lastHalfWidth  = 0xa1, 0xdf
	halfWidthStart, privateUseArea = '\uff61', '\ue000'
)

func isLead(b byte) bool { return b >= 0x81 && b <= 0x9f || b >= 0xe0 && b <= 0xfc }

// twoByteRunes is indexed by lead<<8|trail. Zero means that there is no such character.
var twoByteRunes = sync.OnceValue(func() *[1 << 16]rune {
	var table [1 << 16]rune
	decoder := japanese.ShiftJIS.NewDecoder()
	var decoded [2 * utf8.UTFMax]byte
	for lead := 0x81; lead <= 0xfc; lead++ {
		for trail, nth := firstTrail, 0; trail <= lastTrail && isLead(byte(lead)); trail++ {
			if trail == 0x7f {
				continue
			}
			n, _, _ := decoder.Transform(decoded[:], []byte{byte(lead), byte(trail)}, true)
			if lead >= firstUserLead && lead <= lastUserLead {
				table[lead<<8|trail] = privateUseArea + rune((lead-firstUserLead)*charactersPerLead+nth)
			} else if r, _ := utf8.DecodeRune(decoded[:n]); r != utf8.RuneError {
				table[lead<<8|trail] = r
			}
			nth++
		}
	}
	return &table
})

func (windows31J) Transform(dst, src []byte, atEOF bool) (written, read int, err error) {
	table := twoByteRunes()
	for read < len(src) {
		plain := copy(dst[written:], src[read:read+asciiPrefix(src[read:])])
		if written, read = written+plain, read+plain; read == len(src) {
			break
		}
		if len(dst)-written < utf8.UTFMax {
			return written, read, transform.ErrShortDst
		}
		r, size := utf8.RuneError, 1
		switch b := src[read]; {
		case b >= firstHalfWidth && b <= lastHalfWidth:
			r = halfWidthStart + rune(b-firstHalfWidth)
		case !isLead(b):
		case read+1 < len(src):
			if found := table[int(b)<<8|int(src[read+1])]; found != 0 {
				r, size = found, 2
			} else if src[read+1] >= utf8.RuneSelf {
				size = 2
			}
		case !atEOF:
			return written, read, transform.ErrShortSrc
		}
		written += utf8.EncodeRune(dst[written:], r)
		read += size
	}
	return written, read, nil
}
