package checkup

import (
	"context"
	"strings"
	"time"

	"reconciler"

	"reconciler/internal/db"
	"reconciler/internal/rules/calendar"
)

// overnight is how far into a morning the file of the day before is still written.
const overnight = 6 * time.Hour

// suggestCalendar goes by the best evidence that shows closed days: the rows' own times, or else the files'.
func (f *feed) suggestCalendar(ctx context.Context) reconciler.Text {
	var completions, files []time.Time
	f.readLedger(ctx, func(v *db.View) error {
		last, err := v.LastFileTime()
		if err == nil {
			completions, files, err = v.FeedTimes(last.AddDate(0, -3, 0))
		}
		return err
	})
	for _, entry := range f.entries {
		if entry.ModifiedAt.IsZero() {
			continue
		}
		if f.Policy.Now.Sub(entry.ModifiedAt) < 90*24*time.Hour || len(f.entries) < 90 {
			files = append(files, entry.ModifiedAt)
		}
	}
	for i := range files {
		files[i] = files[i].Add(-overnight)
	}
	closed := f.Settings.Calendar.Suggest(completions)
	if len(closed) == 0 && len(calendar.Calendar{}.Suggest(completions)) == 0 {
		closed = f.Settings.Calendar.Suggest(files)
	}
	if len(closed) == 0 {
		return reconciler.Text{}
	}
	return msg("check.closed_days", "closed", strings.Join(closed, `", "`))
}
