package tabular

import (
	"io"

	"github.com/gocarina/gocsv"
)

// ToStructs fills one T from each row, by the `csv` tags that names lists.
//
// gocsv gets rows that are already split, equally wide and headed by field names,
// because it fails a whole file on one ragged row and ignores a doubled header.
// T's fields must be strings: it reads zero-padded numbers as octal.
func ToStructs[T any](names []string, rows [][]string) ([]*T, error) {
	var structs []*T
	err := gocsv.UnmarshalCSV(&splitRows{append([][]string{names}, rows...)}, &structs)
	return structs, err
}

// splitRows is a gocsv.CSVReader over rows in memory.
type splitRows struct{ rows [][]string }

func (s *splitRows) Read() ([]string, error) {
	if len(s.rows) == 0 {
		return nil, io.EOF
	}
	row := s.rows[0]
	s.rows = s.rows[1:]
	return row, nil
}

func (s *splitRows) ReadAll() ([][]string, error) {
	rows := s.rows
	s.rows = nil
	return rows, nil
}
