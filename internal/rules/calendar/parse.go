package calendar

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"time"

	"reconciler"
	"reconciler/internal/spelling"
)

const holidaysWord = "holidays"

var (
	japaneseWeekdays = []rune("日月火水木金土")
	spanMarks        = regexp.MustCompile(` ?(\.\.|~|〜) ?`)
	everyYear        = regexp.MustCompile(`^[0-9]{1,2}[-/][0-9]{1,2}$`)
)

// Parse reads the entries of calendar.closed.
func Parse(closed []string) (Calendar, error) {
	var c Calendar
	for _, entry := range closed {
		if !c.add(spelling.Fold(entry)) {
			return Calendar{}, fmt.Errorf(`has %q, which names no days; write them like `+
				`"sat", "holidays", "12-29..01-03" or "2026-08-14"`, entry)
		}
	}
	// Only what comes every year can close all days for good.
	yearly := c
	yearly.spans = slices.DeleteFunc(slices.Clone(c.spans),
		func(s span) bool { return len(s.first) == len(time.DateOnly) })
	for day := range 365 {
		if !yearly.Closed(time.Date(2026, 1, 1+day, 0, 0, 0, 0, reconciler.Japan)) {
			return c, nil
		}
	}
	return Calendar{}, errors.New("closes every day, so no order could ever be stuck; remove some")
}

func (c *Calendar) add(word string) bool {
	if word == holidaysWord || word == "holiday" || word == "祝日" || word == "祝" {
		c.holidays = true
		return true
	}
	for day := time.Sunday; day <= time.Saturday; day++ {
		english, japanese := strings.ToLower(day.String()), string(japaneseWeekdays[day])
		if len(word) >= 3 && (strings.HasPrefix(english, word) || strings.HasPrefix(japanese+"曜日", word)) {
			c.weekdays[day] = true
			return true
		}
	}
	ends := spanMarks.Split(word, 2)
	s := span{spellDay(ends[0]), spellDay(ends[len(ends)-1])}
	c.spans = append(c.spans, s)
	return s.first != "" && len(s.first) == len(s.last) && (len(s.first) < len(time.DateOnly) || s.first <= s.last)
}

// spellDay returns YYYY-MM-DD or MM-DD, or "" for what is neither.
func spellDay(text string) string {
	layout := time.DateOnly
	if everyYear.MatchString(text) {
		text, layout = "2024-"+text, "01-02" // A leap year has every day.
	}
	if moment, err := spelling.ParseTime(text); err == nil && moment.DateOnly {
		return moment.Time.Format(layout)
	}
	return ""
}

var hoursPattern = regexp.MustCompile(
	`^([0-9]{1,2})(?::([0-5][0-9]))? ?(?:\.\.|[-~〜–−ー]) ?([0-9]{1,2})(?::([0-5][0-9]))?$`)

// WithHours reads calendar.hours. Its error reads on from the name of the setting.
func (c Calendar) WithHours(text string) (Calendar, error) {
	if m := hoursPattern.FindStringSubmatch(spelling.Fold(text)); m != nil {
		opens, _ := time.ParseDuration(m[1] + "h0" + m[2] + "m") // The pattern has checked both.
		closes, _ := time.ParseDuration(m[3] + "h0" + m[4] + "m")
		if opens < closes && closes <= 24*time.Hour {
			c.morning, c.evening = opens, 24*time.Hour-closes
			return c, nil
		}
	}
	return c, fmt.Errorf(`%q is not the opening hours of one day; write them like "09:00-21:00"`, text)
}
