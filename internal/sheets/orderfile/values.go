package orderfile

import (
	"time"

	"reconciler"
	"reconciler/internal/spelling"
)

// ErrMangled reads on from the name of a value that a spreadsheet has damaged.
var ErrMangled = reconciler.NewError("invalid.mangled")

// ReservationField is ours, as ref is: it is kept in the ledger, and never sent.
const ReservationField = "reservationExpires"

// ReservationDay reads the last day of a reservation, which may be left out.
func ReservationDay(value string) (time.Time, error) {
	if spelling.OptionalDate(value) == "" {
		return time.Time{}, nil
	}
	moment, err := spelling.ParseTime(value)
	if err != nil || moment.Time.Year() < 2000 {
		return time.Time{}, reconciler.NewError("invalid.not_a_day")
	}
	return reconciler.StartOfDay(moment.Time), nil
}

// ReplacesField and AlongsideField are ours too. Each names another order by its ref.
const (
	ReplacesField  = "replaces"
	AlongsideField = "alongside"
)
