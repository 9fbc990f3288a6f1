package main

import (
	"os"
	"time"

	"github.com/schollz/progressbar/v3"
	"golang.org/x/term"
)

type progress = progressbar.ProgressBar

func isTerminal[Stream any](stream Stream) bool {
	file, ok := any(stream).(*os.File)
	return ok && term.IsTerminal(int(file.Fd()))
}

// showProgress draws a bar, on a terminal only. A total below zero is not known.
// A failure to draw is no reason to stop the work.
func (a *app) showProgress(unit string, done, total int) {
	if a.bar == nil {
		if a.quiet || done == total || !isTerminal(a.stderr) {
			return
		}
		a.bar = progressbar.NewOptions(total, progressbar.OptionSetWriter(a.stderr), progressbar.OptionSetDescription(unit),
			progressbar.OptionShowCount(), progressbar.OptionClearOnFinish(), progressbar.OptionSetSpinnerChangeInterval(0),
			progressbar.OptionThrottle(50*time.Millisecond))
	}
	_ = a.bar.Set(done)
}

// clearProgress wipes the bar, so that a line can be printed. The next step draws it again.
func (a *app) clearProgress() {
	if a.bar != nil {
		_ = a.bar.Clear()
	}
}

// endProgress removes the bar for good.
func (a *app) endProgress() {
	a.clearProgress()
	a.bar = nil
}
