// Package tabular turns bytes into a table of cells, whatever their encoding, separator and line ends.
package tabular

import (
	"bufio"
	"bytes"
	"cmp"
	"errors"
	"io"
	"regexp"
	"unicode/utf8"

	"reconciler/internal/spelling"

	"golang.org/x/text/encoding/japanese"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
	"golang.org/x/text/transform"
)

// Encoding names a character encoding.
type Encoding string

// The encodings that are told apart.
const (
	ASCII      Encoding = "ASCII"
	Windows31J Encoding = "Windows-31J"
	EUCJP      Encoding = "EUC-JP"
	ISO2022JP  Encoding = "ISO-2022-JP"
	UTF8       Encoding = "UTF-8"
	UTF16LE    Encoding = "UTF-16LE"
	UTF16BE    Encoding = "UTF-16BE"
	UTF32LE    Encoding = "UTF-32LE"
	UTF32BE    Encoding = "UTF-32BE"
)

var encodingNames = map[string]Encoding{
	"windows31j": Windows31J, "shiftjis": Windows31J, "sjis": Windows31J, "cp932": Windows31J, "ms932": Windows31J,
	"utf8": UTF8, "eucjp": EUCJP, "iso2022jp": ISO2022JP, "jis": ISO2022JP, "utf16le": UTF16LE, "utf16be": UTF16BE,
}

// EncodingNamed returns the encoding of a name in any of its usual spellings, or "".
func EncodingNamed(name string) Encoding { return encodingNames[spelling.HeaderKey(name)] }

const encodingSample = 32 << 10

// Decode finds the encoding of src and returns its text as UTF-8, without a
// byte-order mark. Each undecodable byte becomes U+FFFD.
func Decode(src io.ReadSeeker) (io.Reader, Encoding, error) { return DecodeAs(src, "") }

// DecodeAs is [Decode] with an encoding that is known, unless it is "". A byte-order mark still overrules it.
func DecodeAs(src io.ReadSeeker, known Encoding) (io.Reader, Encoding, error) {
	encoding, err := detect(bufio.NewReaderSize(src, encodingSample), known)
	if err != nil {
		return nil, "", err
	}
	if _, err := src.Seek(0, io.SeekStart); err != nil {
		return nil, "", err
	}
	if encoding == ASCII {
		return src, encoding, nil
	}
	return transform.NewReader(src, encoding.decoder()), encoding, nil
}

// DecodeAll is [Decode] for a small text that is already in memory.
func DecodeAll(raw []byte) []byte {
	text, _, _ := Decode(bytes.NewReader(raw)) // Memory cannot fail, and the decoders never do.
	decoded, _ := io.ReadAll(text)
	return decoded
}

// Text decodes a short text that is known to be in this encoding.
func (e Encoding) Text(raw string) string {
	text, _, _ := transform.String(e.decoder(), raw) // The decoders never fail.
	return text
}

func (e Encoding) decoder() transform.Transformer {
	switch e {
	case Windows31J:
		return windows31J{}
	case EUCJP:
		return japanese.EUCJP.NewDecoder()
	case ISO2022JP:
		return japanese.ISO2022JP.NewDecoder()
	case UTF16LE:
		return unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewDecoder()
	case UTF16BE:
		return unicode.UTF16(unicode.BigEndian, unicode.UseBOM).NewDecoder()
	case UTF32LE:
		return utf32.UTF32(utf32.LittleEndian, utf32.UseBOM).NewDecoder()
	case UTF32BE:
		return utf32.UTF32(utf32.BigEndian, utf32.UseBOM).NewDecoder()
	}
	return unicode.UTF8BOM.NewDecoder()
}

func detect(r *bufio.Reader, known Encoding) (Encoding, error) {
	var before byte
	sevenBit := ASCII
	for start := true; ; start = false {
		sample, err := r.Peek(encodingSample)
		if err != nil && !errors.Is(err, io.EOF) {
			return "", err
		}
		if start {
			if encoding := cmp.Or(byMarkOrZeros(sample), known); encoding != "" {
				return encoding, nil
			}
		}
		plain := asciiPrefix(sample)
		if bytes.IndexByte(sample, 0x1b) >= 0 && shiftToJapanese.Match(sample) {
			sevenBit = ISO2022JP
		}
		switch {
		case len(sample) == 0:
			return sevenBit, nil
		case plain == 0:
			return byContent(before, wholeLines(sample)), nil
		}
		before = sample[plain-1]
		_, _ = r.Discard(plain) // Already buffered.
	}
}

var shiftToJapanese = regexp.MustCompile(`\x1b(\$[B@]|\([IJ])`)

func byMarkOrZeros(sample []byte) Encoding {
	for _, m := range []struct {
		mark     string
		encoding Encoding
	}{
		{"\xef\xbb\xbf", UTF8},
		{"\xff\xfe\x00\x00", UTF32LE},
		{"\x00\x00\xfe\xff", UTF32BE},
		{"\xff\xfe", UTF16LE},
		{"\xfe\xff", UTF16BE},
	} {
		if bytes.HasPrefix(sample, []byte(m.mark)) {
			return m.encoding
		}
	}
	// UTF-16 without a mark: digits and commas leave a zero in every other byte.
	var zeros [2]int
	sample = sample[:min(len(sample), 2048)]
	for i, b := range sample {
		if b == 0 {
			zeros[i%2]++
		}
	}
	switch enough := len(sample) / 16; {
	case zeros[1] > enough && zeros[1] > 4*zeros[0]:
		return UTF16LE
	case zeros[0] > enough && zeros[0] > 4*zeros[1]:
		return UTF16BE
	}
	return ""
}

// byContent judges a sample that starts at the first byte outside ASCII. Almost
// anything decodes as Windows-31J, so the stricter encodings are tried first.
func byContent(before byte, sample []byte) Encoding {
	firstLine := sample
	if end := bytes.IndexAny(sample, "\r\n"); end >= 0 {
		firstLine = sample[:end]
	}
	if wide, broken := countUTF8(firstLine); wide >= 2 && broken == 0 {
		return UTF8
	}
	wide, broken := countUTF8(sample)
	fits31J := decodesCleanly(windows31J{}, sample)
	// UTF-8 may have some damage, which must not change how the rest is read.
	if wide >= broken && !fits31J || wide > 2*broken || broken == 0 && plausibleUTF8(before, sample) {
		return UTF8
	}
	if !fits31J && decodesCleanly(EUCJP.decoder(), sample) {
		return EUCJP
	}
	return Windows31J
}

// countUTF8 counts the characters of three bytes or more, as Japanese ones are, and the bytes that are not UTF-8.
func countUTF8(b []byte) (wide, broken int) {
	for len(b) > 0 {
		r, size := utf8.DecodeRune(b)
		if size >= 3 {
			wide++
		} else if r == utf8.RuneError {
			broken++
		}
		b = b[size:]
	}
	return wide, broken
}

func decodesCleanly(decoder transform.Transformer, sample []byte) bool {
	text, _, err := transform.Bytes(decoder, sample)
	return err == nil && !bytes.ContainsRune(text, utf8.RuneError)
}

// wholeLines keeps a full sample from ending in the middle of a character.
func wholeLines(sample []byte) []byte {
	if end := bytes.LastIndexAny(sample, "\r\n"); len(sample) == encodingSample && end > 0 {
		return sample[:end]
	}
	return sample
}

func asciiPrefix[T string | []byte](s T) int {
	for i := range len(s) {
		if s[i] >= utf8.RuneSelf {
			return i
		}
	}
	return len(s)
}

// foreignText is what UTF-8's characters of two bytes look like in real text: accents within a word,
// a few signs, or whole words of another alphabet. Two half-width katakana give such a character too.
var foreignText = regexp.MustCompile(`[A-Za-z][À-ž]+|[À-ž]+[A-Za-z]|[\x{a0}¥£€×÷°·±§©®«»]|[\p{Cyrillic}\p{Greek}]{3,}`)

// plausibleUTF8 judges bytes that are valid both as UTF-8 and as Windows-31J.
func plausibleUTF8(before byte, sample []byte) bool {
	rest := foreignText.ReplaceAll(append([]byte{before}, sample...), nil)
	return !bytes.ContainsFunc(rest, func(r rune) bool { return utf8.RuneLen(r) == 2 })
}
