package main

import (
	"cmp"
	"context"
	"errors"
	"time"

	"reconciler"

	"github.com/spf13/cobra"

	"reconciler/internal/config"
	"reconciler/internal/db"
	"reconciler/internal/ingest"
	"reconciler/internal/ingest/source"
	"reconciler/internal/nightly"
	"reconciler/internal/notify/alert"
	"reconciler/internal/notify/push"
	"reconciler/internal/report"
)

func newRunCommand(a *app) *cobra.Command {
	var exitCode, wait bool
	command := &cobra.Command{
		Use:   "run",
		Short: "Pull new completion files, match them, and print what is new",
		Long: `Pull the files that are new or changed from the SFTP server or the folder, match their
rows to orders, print the new findings, and send the alerts. Nothing there is
written, renamed or deleted.`,
		Example: `  reconciler run
  reconciler run --wait --quiet    # for cron: silent unless something is new or wrong`,
		Args: cobra.NoArgs,
		RunE: func(command *cobra.Command, _ []string) error {
			if err := a.loadSettings(); err != nil {
				return a.cannotStart(command.Context(), err)
			}
			run := func() error {
				job, err := a.scheduledJob()
				if err != nil {
					return a.cannotStart(command.Context(), err)
				}
				return runJob(command.Context(), job, exitCode)
			}
			if wait {
				return afterOtherJobs(command.Context(), a.note, run)
			}
			return run()
		},
	}
	command.Flags().BoolVar(&wait, "wait", false, "if another run, backfill or replay is under way, wait for it")
	addExitCodeFlag(command, &exitCode)
	return command
}

// afterOtherJobs starts a run anew until no other job is in its way, so that its clock is that of its real start.
func afterOtherJobs(ctx context.Context, note func(reconciler.Text), run func() error) error {
	err := run()
	if errors.Is(err, db.ErrRunning) {
		note(msg("run.waiting_for_a_job"))
	}
	for errors.Is(err, db.ErrRunning) {
		select {
		case <-ctx.Done():
			return ctx.Err()
		case <-time.After(time.Second):
			err = run()
		}
	}
	return err
}

func addExitCodeFlag(command *cobra.Command, exitCode *bool) {
	command.Flags().BoolVar(exitCode, "exit-code", false, "exit with 3 if a finding is open")
}

func runJob(ctx context.Context, job nightly.Job, exitCode bool) error {
	open, err := job.Run(ctx)
	if err != nil {
		return err
	}
	return openIf(exitCode && open.Total() > 0)
}

// cannotStart tells whoever can still be told: nobody reads what a job under cron prints.
func (a *app) cannotStart(ctx context.Context, cause error) error {
	if a.settings == nil { // The file cannot be read at all, but the environment may have the addresses.
		a.settings, _ = config.Load("", a.getenv)
	}
	a.lang = cmp.Or(a.lang, a.settings.Lang)
	job := a.job(nil)
	job.Scheduled = true
	job.CannotStart(ctx, cause)
	return cause
}

func (a *app) server() (source.Source, error) {
	server, err := ingest.SourceOf(a.settings)
	return server, wrongUse(err)
}

func (a *app) scheduledJob() (nightly.Job, error) {
	server, err := a.server()
	job := a.job(func(ctx context.Context, loader ingest.Loader) ingest.Result { return loader.Pull(ctx, server) })
	job.Scheduled = true
	return job, err
}

func (a *app) job(load func(context.Context, ingest.Loader) ingest.Result) nightly.Job {
	printer := a.printer(report.Table)
	printer.ConsoleURL = a.settings.Web.URL
	return nightly.Job{
		Open: a.openLoader, Load: load, Policy: a.policy(),
		OEMID: a.settings.API.OEMID, Keep: a.settings.Keep, Login: a.realLogin(),
		Alerts: alert.Settings(a.settings.Alert), Events: push.Settings(a.settings.Events),
		Printer: printer, Note: a.note, Warn: a.warn,
		Print: func(loaded report.Loaded) error {
			a.endProgress()
			return printer.Loaded(loaded, a.quiet)
		},
	}
}
