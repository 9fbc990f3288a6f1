package csvformat

import (
	"strings"
	"time"

	"reconciler"
	"reconciler/internal/csvformat/tabular"
	"reconciler/internal/spelling"
)

func (f *Format) completedAt(date, timeOfDay string) (time.Time, *reconciler.Problem) {
	if date, timeOfDay = spelling.OptionalDate(date), spelling.Optional(timeOfDay); date == "" {
		return time.Time{}, nil
	}
	moment, err := f.parseTime(date, timeOfDay)
	switch {
	case err != nil && spelling.Damaged(date+timeOfDay):
		return time.Time{}, spelling.Undecodable(FieldCompletedAt)
	case err != nil:
		return time.Time{}, badTime(spelling.Trim(date+" "+timeOfDay), err)
	case spelling.StandsForNone(moment.Time.Date()): // Only time_format could read it.
		return time.Time{}, nil
	case moment.DateOnly:
		return moment.Time.Add(24*time.Hour - time.Second), nil
	}
	return moment.Time, nil
}

// parseTime lets time_format describe either the date's column alone or both columns together.
func (f *Format) parseTime(date, timeOfDay string) (spelling.Moment, error) {
	moment, err := spelling.ParseTimeAs(date, f.TimeFormat)
	switch {
	case timeOfDay == "":
		return moment, err
	case err != nil:
		return spelling.ParseTimeAs(date+" "+timeOfDay, f.TimeFormat)
	}
	return spelling.WithTimeColumn(moment, timeOfDay)
}

// anyTimeHasSeconds reads on until the column of times shows that it is HHMMSS.
func (r *Reader) anyTimeHasSeconds() bool {
	for more := true; more; {
		var records []tabular.Record
		column := columnOf(r.Bindings, FieldCompletedTime)
		records, more = r.nextRecords()
		for _, record := range records {
			if column < 0 || record.Problem != nil {
				continue
			}
			if digits := spelling.Clean(record.Cells[column]); spelling.AllDigits(digits) &&
				(len(digits) == 5 || len(digits) == 6) {
				return true
			}
		}
	}
	return false
}

// withLeadingZeros restores the zeros of 001015, which would otherwise be a quarter past ten.
func (r *Reader) withLeadingZeros(timeOfDay string) string {
	if digits := spelling.Clean(timeOfDay); spelling.AllDigits(digits) && len(digits) < 6 && r.timesHaveSeconds() {
		return strings.Repeat("0", 6-len(digits)) + digits
	}
	return timeOfDay
}
