package main

import (
	"context"
	"errors"
	"log/slog"
	"time"

	"reconciler"

	"github.com/spf13/cobra"

	"reconciler/internal/config/schedule"
	"reconciler/internal/current"
	"reconciler/internal/ledger"
	"reconciler/internal/report"
	"reconciler/internal/rules/incident"
)

func newDaemonCommand(a *app) *cobra.Command {
	return &cobra.Command{
		Use:   "daemon",
		Short: "Stay up, and run on the schedule in the settings",
		Long: `Do the nightly run at each time of schedule.cron, in Japan time, and at once if
one was missed. A failed run is logged and alerted, and the next still comes.
SIGTERM or Ctrl-C stops it cleanly. Restart it after changing the settings.`,
		Example: "  reconciler daemon --config /etc/reconciler/reconciler.toml",
		Args:    cobra.NoArgs,
		RunE:    func(command *cobra.Command, _ []string) error { return a.daemon(command.Context()) },
	}
}

// lastSuccess returns when a run last succeeded. It also makes sure that a run could start.
func (a *app) lastSuccess(ctx context.Context) (at time.Time, err error) {
	if err := a.loadSettings(); err != nil {
		return at, err
	}
	if _, err := a.server(); err != nil {
		return at, err
	}
	l, err := ledger.OpenOrCreate(ctx, a.settings.DB, a.note)
	if err != nil {
		return at, err
	}
	err = current.Read(ctx, l, a.policy(), func(v *current.View) (err error) {
		at, err = v.LastSuccess()
		return err
	})
	return at, errors.Join(err, a.keep(ctx, l), l.Close())
}

func (a *app) daemon(ctx context.Context) error {
	lastSuccess, err := a.lastSuccess(ctx)
	if err != nil {
		return a.cannotStart(ctx, err)
	}
	log := a.log()
	a.quiet = true // A log is no place for a progress bar.
	schedule.Serve(ctx, a.settings.Schedule, schedule.Missed(a.settings.Schedule, lastSuccess, a.now()), log,
		func(ctx context.Context, release func()) error {
			note := func(text reconciler.Text) { log.Info(text.In(a.lang)) }
			return afterOtherJobs(ctx, note, func() error { return a.daemonRun(ctx, log, release) })
		})
	return nil
}

func (a *app) daemonRun(ctx context.Context, log *slog.Logger, release func()) error {
	job, err := a.scheduledJob()
	if err != nil {
		return a.cannotStart(ctx, err)
	}
	job.Released = release
	job.Note = func(text reconciler.Text) { log.Info(text.In(a.lang)) }
	job.Warn = func(text reconciler.Text) { log.Warn(text.In(a.lang)) }
	printNews := job.Print
	job.Print = func(loaded report.Loaded) error {
		log.Info("files loaded", "new_files", len(loaded.Added), "new_findings", loaded.News.Counts.Total(),
			"open_findings", incident.Counts(loaded.News.Open).Total())
		return printNews(loaded)
	}
	_, err = job.Run(ctx)
	return err
}
