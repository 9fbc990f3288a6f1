package checkup

import (
	"cmp"
	"context"
	"slices"
	"strconv"

	"reconciler"
	"reconciler/internal/db"
	"reconciler/internal/match"
)

// suggestCumulative compares the two newest files in the ledger. It says how to set the layout key `cumulative`,
// if their rows have no times and no ICCIDs and the key is not set that way already.
func (c Checkup) suggestCumulative(ctx context.Context) (hint reconciler.Text) {
	c.readLedger(ctx, func(v *db.View) error {
		files, err := v.AllFiles()
		files = slices.DeleteFunc(files, func(f *reconciler.File) bool { return !f.Counts() || f.Rows == 0 || f.Erased })
		slices.SortFunc(files, match.OlderFile)
		if len(files) < 2 || files[len(files)-2].Layout != files[len(files)-1].Layout {
			return err
		}
		older, newer := files[len(files)-2], files[len(files)-1]
		olderRows, olderErr := v.RowsOfFile(older.ID, 0, -1)
		newerRows, newerErr := v.RowsOfFile(newer.ID, 0, -1)
		results, repeated := countRepeats(olderRows, newerRows)
		feed := likelyFeed(results, repeated)
		if feed != "" && feed != newer.Feed && !slices.ContainsFunc(newerRows, canProveACopy) {
			hint = msg("check.set_cumulative", "newer", newer.Name, "older", older.Name, "repeated", repeated,
				"results", results, "value", strconv.FormatBool(feed == reconciler.CumulativeFeed))
		}
		return cmp.Or(olderErr, newerErr)
	})
	return hint
}

func canProveACopy(n reconciler.Notification) bool { return !n.CompletedAt.IsZero() || n.ICCID != "" }

// countRepeats counts the results in an older file, and those of them that a newer file has again.
func countRepeats(older, newer []reconciler.Notification) (results, repeated int) {
	again := map[string]bool{}
	for i := range newer {
		again[newer[i].Values()] = true
	}
	for i := range older {
		if older[i].Outcome == reconciler.Interim {
			continue
		}
		if results++; again[older[i].Values()] {
			repeated++
		}
	}
	return results, repeated
}

// likelyFeed is empty for a feed that repeats some rows, such as those of the last week. Neither value fits that.
// A daily file may seem to repeat a few, since a reissue's row can look like the line's first.
func likelyFeed(results, repeated int) reconciler.Feed {
	switch {
	case results > 0 && repeated == results:
		return reconciler.CumulativeFeed
	case 10*repeated < results:
		return reconciler.DailyFeed
	}
	return ""
}
