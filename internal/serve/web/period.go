package web

import (
	"cmp"
	"time"

	"reconciler"
	"reconciler/internal/spelling"
)

// day reads a field of the form. An empty one is zero.
func (v *visit) day(name string) (time.Time, error) {
	text := spelling.Trim(v.Form.Get(name))
	if text == "" {
		return time.Time{}, nil
	}
	moment, err := spelling.ParseTime(text)
	if err != nil {
		return time.Time{}, refuse("console.unreadable_day").at(name)
	}
	return reconciler.StartOfDay(moment.Time), nil
}

// period reads the fields from and to, which include their days. A link may give one day or one month instead.
func (v *visit) period() (period reconciler.Period, err error) {
	if month, err := time.ParseInLocation("2006-01", v.Form.Get("day"), reconciler.Japan); err == nil {
		return reconciler.MonthOf(month), nil
	}
	day, dayErr := v.day("day")
	from, fromErr := v.day("from")
	to, toErr := v.day("to")
	if period.From, to = cmp.Or(day, from), cmp.Or(day, to); !to.IsZero() {
		period.Until = to.AddDate(0, 0, 1)
	}
	if err = cmp.Or(dayErr, fromErr, toErr); err == nil && !to.IsZero() && period.From.After(to) {
		err = refuse("console.days_reversed").at("to")
	}
	return period, err
}

// periodInputs are the two fields of a period, and what is wrong with them.
type periodInputs struct{ From, To, Problem string }

func inputsFor(period reconciler.Period) (inputs periodInputs) {
	if !period.From.IsZero() {
		inputs.From = period.From.Format(time.DateOnly)
	}
	if !period.Until.IsZero() {
		inputs.To = period.Until.AddDate(0, 0, -1).Format(time.DateOnly)
	}
	return inputs
}

// periodAsTyped gives the fields back with a refusal.
func (v *visit) periodAsTyped(r refusal) periodInputs {
	return periodInputs{v.Form.Get("from"), v.Form.Get("to"), v.sentences(r)[0]}
}
