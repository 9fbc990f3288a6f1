package db

import (
	"encoding/json"
	"math"
	"time"

	"reconciler"
)

// These scan a column that may be NULL, as after a LEFT JOIN, into a plain field: (*text)(&r.Ref).
type (
	text    string
	integer int64
	flag    bool
	millis  time.Time
)

func (t *text) Scan(value any) error {
	s, _ := value.(string)
	*t = text(s)
	return nil
}

func (i *integer) Scan(value any) error {
	n, _ := value.(int64)
	*i = integer(n)
	return nil
}

func (f *flag) Scan(value any) error {
	n, _ := value.(int64)
	*f = n != 0
	return nil
}

func (m *millis) Scan(value any) error {
	*m = millis{}
	if ms, ok := value.(int64); ok {
		*m = millis(fromMillis(ms))
	}
	return nil
}

func fromMillis(ms int64) time.Time { return time.UnixMilli(ms).In(reconciler.Japan) }

// orNull stores an id of 0 as NULL.
func orNull(id int64) any {
	if id == 0 {
		return nil
	}
	return id
}

// timeOrNull stores the zero time as NULL.
func timeOrNull(t time.Time) any {
	if t.IsZero() {
		return nil
	}
	return t.UnixMilli()
}

// listed is SQL for the items of a parameter that [list] made.
const listed = `(SELECT value FROM json_each(?))`

// list passes any number of values as one parameter.
func list[T ~string | ~int64](values []T) string {
	if len(values) == 0 {
		return "[]"
	}
	encoded, _ := json.Marshal(values) // Strings and numbers cannot fail.
	return string(encoded)
}

// overlap returns the milliseconds that lie in all the periods, from the first up to but not including the second.
func overlap(periods ...reconciler.Period) (from, until int64) {
	from, until = -math.MaxInt64, math.MaxInt64
	for _, p := range periods {
		if !p.From.IsZero() {
			from = max(from, p.From.UnixMilli())
		}
		if !p.Until.IsZero() {
			until = min(until, p.Until.UnixMilli())
		}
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
