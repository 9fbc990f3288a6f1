package db

import (
	"encoding/json"
	"fmt"
	"math"
	"slices"
	"time"

	"reconciler"
)

// These scan a column that may be NULL, as after a LEFT JOIN, into a plain field: (*text)(&r.Ref).
type (
	text    string
	integer int64
	count   int
	flag    bool
	millis  time.Time
)

// scanned takes NULL for the zero value, and refuses any other type.
func scanned[T string | int64](value any) (T, error) {
	typed, ok := value.(T)
	if !ok && value != nil {
		return typed, fmt.Errorf("it holds a %T where a %T belongs", value, typed)
	}
	return typed, nil
}

func (t *text) Scan(value any) error {
	s, err := scanned[string](value)
	*t = text(s)
	return err
}

func (i *integer) Scan(value any) error {
	n, err := scanned[int64](value)
	*i = integer(n)
	return err
}

func (c *count) Scan(value any) error {
	n, err := scanned[int64](value)
	*c = count(n)
	return err
}

func (f *flag) Scan(value any) error {
	n, err := scanned[int64](value)
	*f = n != 0
	return err
}

func (m *millis) Scan(value any) error {
	ms, err := scanned[int64](value)
	*m = millis{}
	if value != nil {
		*m = millis(fromMillis(ms))
	}
	return err
}

func fromMillis(ms int64) time.Time { return time.UnixMilli(ms).In(reconciler.Japan) }

// orNull stores an id of 0, or empty text, as NULL.
func orNull[T int64 | string](value T) any {
	var zero T
	if value == zero {
		return nil
	}
	return value
}

// timeOrNull stores the zero time as NULL.
func timeOrNull(t time.Time) any {
	if t.IsZero() {
		return nil
	}
	return t.UnixMilli()
}

// list passes any number of values as one parameter, for json_each.
func list[T ~string | ~int64](values []T) string {
	if len(values) == 0 {
		return "[]"
	}
	encoded, _ := json.Marshal(values) // Strings and numbers cannot fail.
	return string(encoded)
}

// bounds gives a period as milliseconds, from the first up to but not including the second.
func bounds(p reconciler.Period) (from, until int64) {
	from, until = -math.MaxInt64, math.MaxInt64
	if !p.From.IsZero() {
		from = p.From.UnixMilli()
	}
	if !p.Until.IsZero() {
		until = p.Until.UnixMilli()
	}
	return from, until
}

func detailFields(d *reconciler.Details) args {
	return args{
		(*text)(&d.EID), (*text)(&d.Account), (*text)(&d.AddKind), (*text)(&d.SIMKind),
		(*text)(&d.ContractLine), (*text)(&d.PlanCode), (*text)(&d.DeliveryCode),
	}
}

func problemFields(p *reconciler.Problem) args {
	return args{(*text)(&p.Cause.EN), (*text)(&p.Cause.JA), (*text)(&p.Remedy.EN), (*text)(&p.Remedy.JA)}
}

func setOf[T comparable](items []T) map[T]bool {
	set := make(map[T]bool, len(items))
	for _, item := range items {
		set[item] = true
	}
	return set
}

func distinct[T string | int64](items []T) []T {
	return slices.Compact(slices.Sorted(slices.Values(items)))
}
