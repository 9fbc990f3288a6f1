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
	"reconciler/internal/csvformat/tabular"
	"reconciler/internal/ingest/filename"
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
	// Written is when its archive says that it was, or zero. Without a zone it is read as UTC, which is no earlier.
	Written time.Time
}

// Packed reports whether data starts as a gzip file, an archive or a workbook does.
func Packed(start []byte) bool { return isGzip(start) || isZip(start) }

func isGzip(raw []byte) bool { return bytes.HasPrefix(raw, []byte("\x1f\x8b")) }

func isZip(raw []byte) bool {
	return bytes.HasPrefix(raw, []byte("PK\x03\x04")) || bytes.HasPrefix(raw, []byte("PK\x05\x06"))
}

// Split returns the members of an archive, or the sheets of a workbook if several have data. Anything else
// is its own only member. limit is for all that it unpacks to. Documents that hold no rows are only named.
func Split(name string, raw []byte, limit int64) (members []Member, passedOver []string, problem *reconciler.Problem) {
	if !isZip(raw) {
		return []Member{{Name: name, Raw: raw}}, nil, nil
	}
	archive, problem := openArchive(raw, limit)
	if problem != nil {
		return nil, nil, problem
	}
	if isWorkbook(archive) {
		sheets, problem := dataSheets(raw, limit)
		if len(sheets) == 1 {
			return []Member{{Name: name, Raw: raw}}, nil, nil
		}
		for i := range sheets {
			sheets[i].Name = name + "/" + sheets[i].Name
		}
		return sheets, nil, problem
	}
	for _, entry := range archive.File {
		inner := strings.ReplaceAll(filename.Decode(entry.Name), `\`, "/") // Decoded first: a second byte may be a backslash.
		member := Member{Name: name + path.Clean("/"+inner)}
		switch {
		case strings.HasSuffix(inner, "/"), filename.Hidden(path.Base(inner)):
			continue
		case document.MatchString(inner):
			passedOver = append(passedOver, member.Name)
			continue
		case entry.Modified.Year() >= 2000: // Tools that keep no time write 1980.
			member.Written = entry.Modified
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
	return members, passedOver, nil
}

var document = regexp.MustCompile(`(?i)\.(pdf|docx?|png|jpe?g|md|md5|sha1|sha256)$|(^|/)(readme[^/]*|thumbs\.db)$`)

// Text is what one file holds, for a table to be read from.
type Text struct {
	Bytes    []byte
	Workbook bool // It was a sheet, and is now CSV in UTF-8 with a line for each row.
}

// Open unpacks a file that stands for one table. Plain text is returned as it is.
func Open(raw []byte, limit int64) (Text, *reconciler.Problem) {
	for range maxNesting {
		var problem *reconciler.Problem
		switch {
		case isGzip(raw):
			raw, problem = gunzip(raw, limit)
		case isZip(raw):
			var workbook bool
			if raw, workbook, problem = onlyTable(raw, limit); workbook {
				return Text{raw, true}, problem
			}
		}
		if problem != nil {
			return Text{}, problem
		}
	}
	if Packed(raw) {
		return Text{}, nested()
	}
	return Text{Bytes: raw}, tabular.NotText(raw)
}

func onlyTable(raw []byte, limit int64) (table []byte, workbook bool, problem *reconciler.Problem) {
	archive, problem := openArchive(raw, limit)
	if problem != nil {
		return nil, false, problem
	}
	var members []Member
	if workbook = isWorkbook(archive); workbook {
		members, problem = dataSheets(raw, limit)
	} else {
		members, _, problem = Split("", raw, limit)
	}
	switch {
	case problem != nil:
		return nil, workbook, problem
	case len(members) > 1:
		return nil, workbook, several(len(members))
	}
	return members[0].Raw, workbook, nil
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
	if content, err := gzip.NewReader(bytes.NewReader(raw)); err == nil {
		size, _ = io.Copy(io.Discard, io.LimitReader(content, limit+1)) // Damage is found when it is read.
	} else if archive, err := zip.NewReader(bytes.NewReader(raw), int64(len(raw))); err == nil {
		for _, entry := range archive.File {
			size += int64(min(entry.UncompressedSize64, uint64(limit+1)))
		}
	}
	return max(size, int64(len(raw)))
}

// gunzip counts before it keeps anything, so that a bomb costs no memory.
func gunzip(raw []byte, limit int64) ([]byte, *reconciler.Problem) {
	content, err := gzip.NewReader(bytes.NewReader(raw))
	if err != nil {
		return nil, damaged()
	}
	size, err := io.Copy(io.Discard, io.LimitReader(content, limit+1))
	if size > limit {
		return nil, TooLarge()
	}
	text := make([]byte, size)
	if err == nil && content.Reset(bytes.NewReader(raw)) == nil {
		if _, err = io.ReadFull(content, text); err == nil {
			return text, nil
		}
	}
	return nil, damaged()
}
