// Package report prints what the ledger holds: as tables, JSON, CSV, a workbook or one HTML page, in English
// or Japanese. Whatever the format, outside text stays text.
package report

import (
	"fmt"
	"io"
	"strings"
	"time"

	"reconciler"
)

// Format is a way to print a report.
type Format string

// The formats.
const (
	Table Format = "table"
	JSON  Format = "json"
	CSV   Format = "csv"
	HTML  Format = "html"
	XLSX  Format = "xlsx"
)

// Printer prints reports.
type Printer struct {
	// ForDesk words things for people who have no shell, and who read numbers aloud.
	ForDesk bool
	Out     io.Writer
	Format  Format
	Lang    reconciler.Lang
	Now     time.Time
	// ForExcel makes CSV open correctly by a double click, at the cost of marks that a script would have to strip.
	ForExcel bool
	// Explain looks up a result code of the API.
	Explain func(reconciler.Op, reconciler.Answer) reconciler.CodeHelp
	// Narrowed means that a filter is in force, so that an empty report is no all-clear.
	Narrowed bool
	// LastRun is named by an empty report, so that silence is not mistaken for health.
	LastRun *reconciler.Run
	// ConsoleURL is where an alert sends its reader, if there is a console.
	ConsoleURL string
	// Sender signs a letter to Freebit.
	Sender Sender
	// Notices are what is wrong with the ledger as a whole. An alert starts with them.
	Notices []reconciler.Text

	forChat bool // What it words leaves the machine.
}

var msg = reconciler.Message

// say words a message in the printer's language.
func (p Printer) say(key string, values ...any) string { return p.Lang.Say(key, values...) }

// in picks the printer's language.
func (p Printer) in(text reconciler.Text) string { return text.In(p.Lang) }

// outside prepares a value that we did not write, in which any digits may be a customer's number.
// Each is masked alone: in a finished line, the end of one number and the date beside it look like another.
func (p Printer) outside(value string) string {
	if p.forChat {
		return reconciler.MaskPhones(value)
	}
	return value
}

// quoted is outside text that may be long. Masking comes first, since half a number would go unrecognised.
func (p Printer) quoted(value string) string {
	return reconciler.Clip(p.outside(strings.TrimSpace(value)), maxQuoted)
}

// cause words a problem, which may quote a cell.
func (p Printer) cause(problem reconciler.Problem) string { return p.outside(p.in(problem.Cause)) }

// sentences joins those that are not empty. Japanese needs no space between them.
func (p Printer) sentences(parts ...string) string {
	var out strings.Builder
	for _, part := range parts {
		if part != "" && out.Len() > 0 && p.Lang != reconciler.Japanese {
			out.WriteByte(' ')
		}
		out.WriteString(part)
	}
	return out.String()
}

// lines is terminal output in the making. Each line is made printable as it is added.
type lines struct{ strings.Builder }

func (l *lines) add(format string, args ...any) {
	l.WriteString(strings.TrimRight(reconciler.Printable(fmt.Sprintf(format, args...)), " ") + "\n")
}

func (p Printer) write(text string) error {
	_, err := io.WriteString(p.Out, text)
	return err
}

func stamp(at time.Time, layout string) string {
	if at.IsZero() {
		return ""
	}
	return at.In(reconciler.Japan).Format(layout)
}

func day(at time.Time) string     { return stamp(at, time.DateOnly) }
func minute(at time.Time) string  { return stamp(at, "2006-01-02 15:04") }
func rfc3339(at time.Time) string { return stamp(at, time.RFC3339) }

// span spells a length of time in its one most useful unit.
func span(d time.Duration) reconciler.Text {
	switch d = max(d, 0); {
	case d < time.Minute:
		return msg("count.seconds", "count", int(d.Seconds()))
	case d < 2*time.Hour:
		return msg("count.minutes", "count", int(d.Minutes()))
	case d < 48*time.Hour:
		return msg("count.hours", "count", int(d.Hours()))
	}
	return msg("count.days", "count", int(d.Hours()/24))
}

// spanAtMost is [span] rounded up, for a time within which something happened.
func spanAtMost(d time.Duration) reconciler.Text {
	unit := 24 * time.Hour
	switch {
	case d <= time.Minute:
		unit = time.Second
	case d <= 2*time.Hour:
		unit = time.Minute
	case d <= 48*time.Hour:
		unit = time.Hour
	}
	return span((d + unit - 1).Truncate(unit))
}

// when gives a time and, unless it is the present, how long ago that was.
func (p Printer) when(at time.Time) string {
	if p.Now.Sub(at) < time.Minute {
		return minute(at)
	}
	return p.say("common.ago", "time", minute(at), "duration", span(p.Now.Sub(at)))
}

func (p Printer) lastRun() string {
	switch run := p.LastRun; {
	case run == nil:
		return p.say("common.no_run_yet")
	case !run.Succeeded:
		return p.say("common.last_run_failed", "time", p.when(run.At))
	default:
		return p.say("common.last_run", "time", p.when(run.At))
	}
}
