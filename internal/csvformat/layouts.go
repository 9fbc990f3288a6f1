package csvformat

import (
	"cmp"
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"slices"

	"reconciler"
	"reconciler/internal/csvformat/filename"
	"reconciler/internal/csvformat/tabular"
	"reconciler/internal/spelling"
)

// anyOther stands in `success` or `failure` for every value not listed.
const anyOther = "*"

// Layouts are the user's layouts, checked, and then the built-in one.
type Layouts struct {
	list []*Format
	keys reconciler.Keys
}

// Format is a checked layout with its defaults filled in, ready to read files.
type Format struct {
	Layout
	// ID changes whenever the way that files are read does.
	ID string

	outcomes map[string]reconciler.Outcome
	values   map[reconciler.Field]map[string]string
}

// NewLayouts checks the user's layouts. The built-in one follows their key for esim.
// inherited, which may be nil, are keys that are to stand although no layout names them.
func NewLayouts(own []Layout, inherited reconciler.Keys) (*Layouts, error) {
	layouts := &Layouts{keys: reconciler.Keys{}}
	maps.Copy(layouts.keys, inherited)
	for i, layout := range own {
		layout.Name = cmp.Or(layout.Name, fmt.Sprint("layout ", i+1))
		if err := layouts.add(layout); err != nil {
			return nil, fmt.Errorf("[[layout]] %q: %w", layout.Name, err)
		}
	}
	fallback := builtIn()
	fallback.Columns, fallback.Interim = nil, nil // They are every layout's default.
	fallback.MatchBy = layouts.keys[reconciler.OpESIM]
	return layouts, layouts.add(fallback)
}

// Keys returns the field that each confirmed operation is matched by.
func (l *Layouts) Keys() reconciler.Keys { return l.keys }

// For returns the first layout whose `files` fits a name.
func (l *Layouts) For(name string) *Format {
	last := len(l.list) - 1
	for _, format := range l.list[:last] {
		if filename.Fits(format.Files, name) {
			return format
		}
	}
	return l.list[last]
}

// Names reports whether some layout asks for this name in particular.
func (l *Layouts) Names(name string) bool { return l.For(name).Files != "*" }

func (l *Layouts) add(layout Layout) error {
	layout.Files = cmp.Or(layout.Files, "*")
	layout.Confirms = cmp.Or(layout.Confirms, reconciler.OpESIM)
	if layout.Confirms == reconciler.OpESIM {
		layout.MatchBy = cmp.Or(layout.MatchBy, reconciler.FieldEID)
	}
	layout.MatchBy = cmp.Or(layout.MatchBy, reconciler.FieldAccount)

	format := &Format{Layout: layout}
	if err := cmp.Or(format.checkSettings(), format.checkWidths(), format.checkColumns(),
		format.listOutcomes()); err != nil {
		return err
	}
	if err := format.listValues(); err != nil {
		return err
	}
	if other := l.keys[layout.Confirms]; other != "" && other != layout.MatchBy {
		return fmt.Errorf("match_by is %q, but an earlier layout matches %s by %q; they must agree", layout.MatchBy,
			layout.Confirms, other)
	}
	layout.Name, layout.Files = "", ""
	spelled, err := json.Marshal(layout)
	sum := sha256.Sum256(spelled)
	format.ID = hex.EncodeToString(sum[:8])
	l.keys[layout.Confirms] = layout.MatchBy
	l.list = append(l.list, format)
	return err
}

func (f *Format) checkSettings() error {
	keys := []reconciler.Field{reconciler.FieldEID, reconciler.FieldAccount, reconciler.FieldDeliveryCode}
	switch {
	case filename.CheckPattern(f.Files) != nil:
		return fmt.Errorf("files %q %w", f.Files, filename.ErrBadPattern)
	case !slices.Contains(reconciler.Ops(), f.Confirms):
		return fmt.Errorf("confirms is %q; use one of %v", f.Confirms, reconciler.Ops())
	case !slices.Contains(keys, f.MatchBy):
		return fmt.Errorf("match_by is %q; use one of %v", f.MatchBy, keys)
	case f.MatchBy == reconciler.FieldEID && f.Confirms != reconciler.OpESIM:
		return fmt.Errorf("match_by is \"eid\", but %s requests have no EID; use \"account\"", f.Confirms)
	case f.Rows != nil &&
		(f.Rows.Column < 1 || f.Rows.Column > tabular.MaxColumns || spelling.Fold(string(f.Rows.Equals)) == ""):
		return errors.New(`rows needs a column from 1 and a value, like { column = 1, equals = "D" }`)
	case f.Count != nil && (!f.Count.record().valid() || f.Count.Value < 1 || f.Count.Less < 0):
		return errors.New(`count needs the record and the column of its number, like { column = 1, equals = "T", value = 2 }`)
	case f.Encoding != "" && tabular.EncodingNamed(f.Encoding) == "":
		return fmt.Errorf(`encoding is %q; use "Windows-31J", "UTF-8", "EUC-JP", "UTF-16LE" or "UTF-16BE"`, f.Encoding)
	case f.TimeFormat != "":
		if err := spelling.CheckTimeFormat(f.TimeFormat); err != nil {
			return fmt.Errorf("time_format %w", err)
		}
	}
	return nil
}

func (f *Format) checkColumns() error {
	if err := cmp.Or(checkFields("columns", f.Columns), checkFields("values", f.Values),
		checkFields("constants", f.Constants)); err != nil {
		return err
	}
	for _, field := range AllFields {
		column, named := f.Columns[field]
		_, constant := f.Constants[field]
		byPosition := column.Position >= 1 && column.Position <= tabular.MaxColumns
		byHeader := len(column.Headers) > 0 &&
			!slices.ContainsFunc(column.Headers, func(h string) bool { return spelling.HeaderKey(h) == "" })
		switch {
		case named && !byPosition && !byHeader:
			return fmt.Errorf("columns.%s must be a position from 1 to %d, a header, or a list of headers", field,
				tabular.MaxColumns)
		case named && !byPosition && !f.hasHeader():
			return fmt.Errorf("columns.%s names a header, but with header = false or widths there is none; "+
				"give its position from 1", field)
		case named && constant:
			return fmt.Errorf("%s is under both columns and constants; keep one", field)
		case constant && field == f.MatchBy:
			return fmt.Errorf("constants.%s would give every row the same key; put it under columns", field)
		case !named && !f.hasHeader() && slices.Contains(f.required(), field):
			return fmt.Errorf("columns.%s is required when header = false, and with widths; give its position from 1", field)
		}
	}
	return nil
}

func checkFields[V any](table string, byField map[reconciler.Field]V) error {
	for _, field := range slices.Sorted(maps.Keys(byField)) {
		if !slices.Contains(AllFields, field) {
			return fmt.Errorf("%s.%s is not a field; the fields are %v", table, field, AllFields)
		}
	}
	return nil
}

// listOutcomes gives each result word its meaning. A list that is left out is the built-in one.
func (f *Format) listOutcomes() error {
	f.outcomes = map[string]reconciler.Outcome{}
	declared := map[string]reconciler.Outcome{}
	for _, list := range []struct {
		outcome       reconciler.Outcome
		own, standard []Word
	}{
		{reconciler.Success, f.Success, builtIn().Success},
		{reconciler.Failure, f.Failure, builtIn().Failure},
		{reconciler.Interim, f.Interim, builtIn().Interim},
	} {
		for _, w := range list.standard {
			if list.own == nil {
				f.outcomes[spelling.Fold(string(w))] = list.outcome
			}
		}
		for _, w := range list.own {
			key := spelling.Fold(string(w))
			if key == "" {
				return fmt.Errorf("%s lists an empty value, and an empty result is never guessed at; remove it", list.outcome)
			}
			if other := declared[key]; other != "" && other != list.outcome {
				return fmt.Errorf("%q is in both %s and %s; keep one", w, other, list.outcome)
			}
			declared[key] = list.outcome
		}
	}
	maps.Copy(f.outcomes, declared)
	return nil
}

// listValues indexes the translations, and tries them and the constants as a row's values would be.
func (f *Format) listValues() error {
	f.values = map[reconciler.Field]map[string]string{}
	for _, field := range AllFields {
		if constant, ok := f.Constants[field]; ok {
			if err := f.checkValue(field, constant); err != nil {
				return fmt.Errorf("constants.%s: %w", field, err)
			}
		}
		for _, from := range slices.Sorted(maps.Keys(f.Values[field])) {
			to := f.Values[field][from]
			if err := f.checkValue(field, to); err != nil {
				return fmt.Errorf("values.%s.%q: %w", field, from, err)
			}
			if f.values[field] == nil {
				f.values[field] = map[string]string{}
			}
			if other, twice := f.values[field][spelling.Fold(from)]; twice && other != to {
				return fmt.Errorf("values.%s gives %q two meanings, since width and case are ignored; keep one", field, from)
			}
			f.values[field][spelling.Fold(from)] = to
		}
	}
	return nil
}

func (f *Format) checkValue(field reconciler.Field, value string) error {
	if field == FieldResult && f.declaredOutcome(value) == "" {
		return fmt.Errorf(`%q is no result; use "success", "failure" or "interim"`, value)
	}
	if _, bad := spelling.AddKind(value); field == reconciler.FieldAddKind && bad != nil {
		return fmt.Errorf(`%q is no addKind; use "N", "M" or "R"`, value)
	}
	return nil
}

// declaredOutcome reads a result that the layout itself supplies, where our own words always work.
func (f *Format) declaredOutcome(value string) reconciler.Outcome {
	switch own := reconciler.Outcome(spelling.Fold(value)); own {
	case reconciler.Success, reconciler.Failure, reconciler.Interim:
		return own
	}
	return f.outcomes[spelling.Fold(value)]
}
