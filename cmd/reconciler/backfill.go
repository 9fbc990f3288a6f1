package main

import (
	"context"

	"github.com/spf13/cobra"

	"reconciler/internal/csvformat/filename"
	"reconciler/internal/ingest"
	"reconciler/internal/ingest/source"
)

type backfillOptions struct {
	days
	exitCode bool
}

func newBackfillCommand(a *app) *cobra.Command {
	var options backfillOptions
	command := &cobra.Command{
		Use:   "backfill [PATH...]",
		Short: "Load local files and folders, or the server's files of some days",
		Long: `Do what run does for local files and folders or, with no PATH, for the server's
files whether or not they were seen before. Loading a file twice changes nothing.
--from and --to go by when a file was modified.`,
		Example: `  reconciler backfill archive/ ESIM_20260402.csv
  reconciler backfill --from 2026-04-01 --to 2026-04-07`,
		RunE: func(command *cobra.Command, paths []string) error {
			return a.backfill(command.Context(), options, paths)
		},
	}
	options.addFlags(command)
	addExitCodeFlag(command, &options.exitCode)
	return command
}

func (a *app) backfill(ctx context.Context, options backfillOptions, paths []string) error {
	period, err := options.period()
	if err != nil {
		return err
	}
	if err := a.loadSettings(); err != nil {
		return err
	}
	if len(paths) == 0 {
		server, err := a.server()
		if err != nil {
			return err
		}
		load := func(ctx context.Context, l ingest.Loader) ingest.Result { return l.PullAgain(ctx, server, period) }
		return runJob(ctx, a.job(load), options.exitCode)
	}

	pattern := a.settings.Files().Pattern
	local, err := source.ListLocal(paths, func(name string) bool {
		return filename.Fits(pattern, name) ||
			a.settings.Layouts.Names(name)
	})
	if err != nil {
		return wrongUse(err)
	}
	if local.Skipped > 0 {
		a.note(msg("load.skipped", "pattern", pattern, "count", local.Skipped))
	}
	load := func(ctx context.Context, l ingest.Loader) ingest.Result { return l.LoadLocal(ctx, local, period) }
	return runJob(ctx, a.job(load), options.exitCode)
}
