package orderfile

import (
	"errors"
	"time"

	"reconciler"
	"reconciler/internal/spelling"
)

// ErrMangled reads on from the name of a value that a spreadsheet has damaged.
var ErrMangled = errors.New(
	"was rounded or replaced by a spreadsheet. Take it from the original, and keep its column as text")

// ReservationField is ours, as ref is: it is kept in the ledger, and never sent.
const ReservationField = "reservationExpires"

// ReservationDay reads the last day of a reservation, which may be left out.
func ReservationDay(value string) (time.Time, error) {
	if spelling.OptionalDate(value) == "" {
		return time.Time{}, nil
	}
	moment, err := spelling.ParseTime(value)
	if err != nil || moment.Time.Year() < 2000 {
		return time.Time{}, errors.New("is not a day. Write it like 2026-04-15")
	}
	return reconciler.StartOfDay(moment.Time), nil
}
