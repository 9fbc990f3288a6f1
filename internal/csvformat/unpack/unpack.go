// Package unpack gets at the text in gzip files, zip archives and workbooks. It knows them by their bytes.
package unpack

import (
	"archive/zip"
	"bytes"
	"compress/gzip"
	"errors"
	"io"
	"path"
	"regexp"
	"strings"
	"time"

	"reconciler"
	"reconciler/internal/csvformat/filename"
	"reconciler/internal/csvformat/tabular"
)

const (
	// maxNesting allows a workbook in a gzip file in an archive, and stops one that holds itself.
	maxNesting = 3
	maxMembers = 10_000
)

// Member is one of the files that a delivery stands for.
type Member struct {
	Name string
	Raw  []byte
	// Written is when its archive says that it was, or zero. Without a zone it is Japan time.
	Written time.Time
}

// Packed reports whether data starts as a gzip file, an archive or a workbook does.
func Packed(start []byte) bool { return isGzip(start) || isZip(start) }

func isGzip(raw []byte) bool { return bytes.HasPrefix(raw, []byte("\x1f\x8b")) }

func isZip(raw []byte) bool {
	return bytes.HasPrefix(raw, []byte("PK\x03\x04")) || bytes.HasPrefix(raw, []byte("PK\x05\x06"))
}

// Split returns the members of an archive, or the sheets of a workbook if several have data. Anything else
// is its own only member. limit is for all that it unpacks to. notes name what it passes over.
func Split(
	name string, raw []byte, limit int64,
) (members []Member, notes []reconciler.Text, problem *reconciler.Problem) {
	if !isZip(raw) {
		return []Member{{Name: name, Raw: raw}}, nil, nil
	}
	archive, problem := openArchive(raw, limit)
	if problem != nil {
		return nil, nil, problem
	}
	if isWorkbook(archive) {
		book, problem := readWorkbook(raw, limit)
		if len(book.sheets) == 1 {
			return []Member{{Name: name, Raw: raw}}, book.notes, nil
		}
		for i := range book.sheets {
			book.sheets[i].Name = name + "/" + book.sheets[i].Name
		}
		return book.sheets, book.notes, problem
	}
	for _, entry := range archive.File {
		inner := strings.ReplaceAll(filename.Decode(entry.Name), `\`, "/") // Decoded first: a second byte may be a backslash.
		member := Member{Name: name + path.Clean("/"+inner)}
		switch {
		case strings.HasSuffix(inner, "/"), filename.Hidden(path.Base(inner)):
			continue
		case document.MatchString(inner):
			notes = append(notes, reconciler.Message("load.document", "file", member.Name))
			continue
		case entry.Modified.Year() >= 2000: // Tools that keep no time write 1980.
			member.Written = writtenAt(entry)
		}
		if member.Raw, problem = readMember(entry); problem != nil {
			return nil, nil, problem
		}
		if limit -= unpackedSize(member.Raw, limit); limit < 0 {
			return nil, nil, TooLarge()
		}
		members = append(members, member)
	}
	if len(members) == 0 {
		return nil, nil, holdsNothing()
	}
	return members, notes, nil
}

// writtenAt relies on archive/zip giving the location UTC only to a time that has no zone.
func writtenAt(entry *zip.File) time.Time {
	t := entry.Modified
	if t.Location() != time.UTC {
		return t
	}
	return time.Date(t.Year(), t.Month(), t.Day(), t.Hour(), t.Minute(), t.Second(), 0, reconciler.Japan)
}

var document = regexp.MustCompile(`(?i)\.(pdf|docx?|png|jpe?g|md|md5|sha1|sha256)$|(^|/)(readme[^/]*|thumbs\.db)$`)

// Text is what one file holds, for a table to be read from.
type Text struct {
	Bytes    []byte
	Workbook bool // It was a sheet, and is now CSV in UTF-8 with a line for each row.
	Notes    []reconciler.Text
	Unseen   []int // The rows with values that are hidden, filtered out or struck through.
}

// Open unpacks a file that stands for one table. Plain text is returned as it is.
func Open(raw []byte, limit int64) (Text, *reconciler.Problem) {
	for range maxNesting {
		var problem *reconciler.Problem
		switch {
		case isGzip(raw):
			raw, problem = gunzip(raw, limit)
		case isZip(raw):
			var text Text
			if text, problem = onlyTable(raw, limit); text.Workbook {
				return text, problem
			}
			raw = text.Bytes
		}
		if problem != nil {
			return Text{}, problem
		}
	}
	if Packed(raw) {
		return Text{}, nested()
	}
	return Text{Bytes: WithoutPadding(raw)}, tabular.NotText(raw)
}

// Parts returns all that a file holds. For a workbook that is the XML of its parts, whether or not a person sees them.
// What is damaged is returned as it is, and what unpacks past the limit is left out.
func Parts(raw []byte, limit int64) (parts [][]byte) {
	var add func(raw []byte, depth int)
	add = func(raw []byte, depth int) {
		var inner [][]byte
		if archive, problem := openArchive(raw, limit); problem == nil {
			for _, entry := range archive.File {
				member, _ := readMember(entry)
				inner = append(inner, []byte(entry.Name), member)
			}
		} else if isGzip(raw) {
			member, _ := gunzip(raw, limit)
			inner = append(inner, member)
		}
		if inner == nil || depth == maxNesting {
			parts = append(parts, raw)
			return
		}
		for _, member := range inner {
			limit = max(0, limit-int64(len(member)))
		}
		for _, member := range inner {
			add(member, depth+1)
		}
	}
	add(raw, 0)
	return parts
}

func onlyTable(raw []byte, limit int64) (text Text, problem *reconciler.Problem) {
	archive, problem := openArchive(raw, limit)
	if problem != nil {
		return text, problem
	}
	var members []Member
	if text.Workbook = isWorkbook(archive); text.Workbook {
		var book shownBook
		book, problem = readWorkbook(raw, limit)
		members, text.Notes, text.Unseen = book.sheets, book.notes, book.unseen
	} else {
		members, _, problem = Split("", raw, limit)
	}
	switch {
	case problem != nil:
		return text, problem
	case len(members) > 1:
		return text, several(len(members))
	}
	text.Bytes = members[0].Raw
	return text, nil
}

// openArchive goes by the sizes that an archive declares, since archive/zip refuses to unpack more than those.
func openArchive(raw []byte, limit int64) (*zip.Reader, *reconciler.Problem) {
	archive, err := zip.NewReader(bytes.NewReader(raw), int64(len(raw)))
	if err != nil && !errors.Is(err, zip.ErrInsecurePath) { // Nothing is written to a disk.
		return nil, damaged()
	}
	if len(archive.File) > maxMembers {
		return nil, tooMany()
	}
	left := uint64(limit)
	for _, entry := range archive.File {
		if entry.UncompressedSize64 > left {
			return nil, TooLarge()
		}
		left -= entry.UncompressedSize64
	}
	return archive, nil
}

func readMember(entry *zip.File) ([]byte, *reconciler.Problem) {
	const encryptedFlag = 1
	if entry.Flags&encryptedFlag != 0 {
		return nil, encrypted()
	}
	content, err := entry.Open()
	if errors.Is(err, zip.ErrAlgorithm) {
		return nil, unknownMethod()
	} else if err != nil {
		return nil, damaged()
	}
	raw, err := io.ReadAll(content) // The checksum is only tried at the end.
	if errors.Join(err, content.Close()) != nil {
		return nil, damaged()
	}
	return raw, nil
}

// unpackedSize keeps an archive of small packed files from passing the limit many times over.
func unpackedSize(raw []byte, limit int64) (size int64) {
	if isGzip(raw) {
		size, _ = copyGzip(io.Discard, raw, limit) // Damage is found when it is read.
	} else if archive, err := zip.NewReader(bytes.NewReader(raw), int64(len(raw))); err == nil {
		for _, entry := range archive.File {
			size += int64(min(entry.UncompressedSize64, uint64(limit+1)))
		}
	}
	return max(size, int64(len(raw)))
}

// gunzip counts before it keeps anything, so that a bomb costs no memory.
func gunzip(raw []byte, limit int64) ([]byte, *reconciler.Problem) {
	switch size, err := copyGzip(io.Discard, raw, limit); {
	case size > limit:
		return nil, TooLarge()
	case err != nil:
		return nil, damaged()
	default:
		text := bytes.NewBuffer(make([]byte, 0, size+bytes.MinRead))
		_, _ = copyGzip(text, raw, limit) // It has just worked.
		return text.Bytes(), nil
	}
}

// copyGzip stops one byte past the limit. As gzip itself does, it takes zeros after the last stream for padding.
func copyGzip(dst io.Writer, raw []byte, limit int64) (size int64, err error) {
	src, padding := bytes.NewReader(raw), len(raw)-len(bytes.TrimRight(raw, "\x00"))
	var stream gzip.Reader
	for src.Len() > padding && size <= limit && err == nil {
		if err = stream.Reset(src); err == nil {
			stream.Multistream(false)
			var n int64
			n, err = io.Copy(dst, io.LimitReader(&stream, limit+1-size))
			size += n
		}
	}
	return size, err
}
