// Package csvformat turns a table of cells into rows, as a layout directs.
// It knows nothing of networks or SQL.
package csvformat

import (
	"bytes"
	_ "embed"
	"strconv"
	"sync"

	"reconciler/internal/csvformat/tabular"
	"reconciler/internal/spelling"

	"github.com/pelletier/go-toml/v2"

	"reconciler"
)

// The fields that only a row has.
const (
	FieldResult        reconciler.Field = "result"
	FieldICCID         reconciler.Field = "iccid"
	FieldProductNumber reconciler.Field = "productNumber"
	FieldCode          reconciler.Field = "code"
	FieldMessage       reconciler.Field = "message"
	FieldCompletedAt   reconciler.Field = "completedAt"
	FieldCompletedTime reconciler.Field = "completedTime"
)

// AllFields lists every field that a layout may give.
var AllFields = append(reconciler.DetailFields(),
	FieldResult, FieldICCID, FieldProductNumber, FieldCode, FieldMessage, FieldCompletedAt, FieldCompletedTime)

// Layout is one [[layout]] of the settings. docs/layouts.md describes it.
type Layout struct {
	Name       string                                 `toml:"name"`
	Files      string                                 `toml:"files"`
	Confirms   reconciler.Op                          `toml:"confirms"`
	MatchBy    reconciler.Field                       `toml:"match_by"`
	Header     *bool                                  `toml:"header"`
	Rows       *RowFilter                             `toml:"rows"`
	TimeFormat string                                 `toml:"time_format"`
	Success    []Word                                 `toml:"success"`
	Failure    []Word                                 `toml:"failure"`
	Columns    map[reconciler.Field]Column            `toml:"columns"`
	Values     map[reconciler.Field]map[string]string `toml:"values"`
	Constants  map[reconciler.Field]string            `toml:"constants"`

	// A layout's id is a hash of its JSON. These are left out of it while unset, so that older ids hold.
	Encoding   string     `toml:"encoding" json:",omitempty"`
	NameDate   *bool      `toml:"name_date" json:",omitempty"`
	Count      *CountRule `toml:"count" json:",omitempty"`
	Interim    []Word     `toml:"interim" json:",omitempty"`
	Ignore     []string   `toml:"ignore" json:",omitempty"`
	Widths     []int      `toml:"widths" json:",omitempty"`
	Cumulative *bool      `toml:"cumulative" json:",omitempty"`
}

// CountRule says which record counts the file's rows, and in which column.
type CountRule struct {
	Column int  `toml:"column"`
	Equals Word `toml:"equals"`
	Value  int  `toml:"value"`
	Less   int  `toml:"less"` // The records that it counts besides the data.
}

func (c *CountRule) record() *RowFilter { return &RowFilter{c.Column, c.Equals} }

func (f *RowFilter) valid() bool {
	return f.Column >= 1 && f.Column <= tabular.MaxColumns && spelling.Fold(string(f.Equals)) != ""
}

func (l *Layout) hasHeader() bool { return l.Widths == nil && (l.Header == nil || *l.Header) }

// feed is empty if the layout does not say whether each file repeats all earlier rows.
func (l *Layout) feed() reconciler.Feed {
	switch {
	case l.Cumulative == nil:
		return ""
	case *l.Cumulative:
		return reconciler.CumulativeFeed
	}
	return reconciler.DailyFeed
}

// required lists the fields without which a file is of no use.
func (l *Layout) required() []reconciler.Field {
	if _, constant := l.Constants[FieldResult]; constant {
		return []reconciler.Field{l.MatchBy}
	}
	return []reconciler.Field{l.MatchBy, FieldResult}
}

// RowFilter picks the data records among header and trailer records.
type RowFilter struct {
	Column int  `toml:"column"`
	Equals Word `toml:"equals"`
}

func (f *RowFilter) picks(cells []string) bool {
	return f == nil || f.Column <= len(cells) && spelling.Fold(cells[f.Column-1]) == spelling.Fold(string(f.Equals))
}

// Word is a value as a file spells it. In the settings, 0 is as good as "0".
type Word string

// UnmarshalText lets TOML give a number.
func (w *Word) UnmarshalText(text []byte) error {
	*w = Word(text)
	return nil
}

// Column says where a field is: at a position from 1, or under one of some headers.
type Column struct {
	Position int
	Headers  []string
}

// UnmarshalTOML reads a number, a string or a list of strings. Anything else
// leaves the column empty, for [NewLayouts] to refuse by name.
func (c *Column) UnmarshalTOML(value []byte) error {
	var position struct{ V int }
	var header struct{ V string }
	var headers struct{ V []string }
	switch document := append([]byte("V = "), value...); {
	case toml.Unmarshal(document, &position) == nil:
		c.Position = position.V
	case toml.Unmarshal(document, &header) == nil:
		if c.Headers = []string{header.V}; spelling.AllDigits(header.V) && len(header.V) <= 4 {
			c.Headers = nil
			c.Position, _ = strconv.Atoi(header.V) // "2" is a position that someone has put in quotes.
		}
	case toml.Unmarshal(document, &headers) == nil:
		c.Headers = headers.V
	}
	return nil
}

//go:embed builtin.toml
var builtInTOML []byte

var builtIn = sync.OnceValue(func() Layout {
	var layout Layout
	if err := toml.NewDecoder(bytes.NewReader(builtInTOML)).DisallowUnknownFields().EnableUnmarshalerInterface().Decode(
		&layout); err != nil {
		panic(err)
	}
	return layout
})

// BuiltInName is the name in builtin.toml.
const BuiltInName = "built-in (assumed)"
