package main

import (
	"cmp"
	"context"
	"errors"

	"reconciler"

	"github.com/spf13/cobra"

	"reconciler/internal/ingest"
	"reconciler/internal/ledger"
	"reconciler/internal/report"
)

func newReplayCommand(a *app) *cobra.Command {
	return &cobra.Command{
		Use:   "replay",
		Short: "Read the stored files again with today's layouts",
		Long: `Rebuild all notifications, states and findings from the bytes kept in the ledger,
and say what changed. Rulings and resolutions are kept. Orders can be sent meanwhile,
and each order goes straight from its old state to its new one.`,
		Example: "  reconciler replay",
		Args:    cobra.NoArgs,
		RunE:    func(command *cobra.Command, _ []string) error { return a.replay(command.Context()) },
	}
}

func (a *app) replay(ctx context.Context) error {
	if err := a.loadSettings(); err != nil {
		return err
	}
	return a.withLedger(ctx, func(l *ledger.Ledger) error {
		unlock, err := l.LockJob(ctx)
		if err != nil {
			return err
		}
		defer unlock()
		loader, err := a.loader(ctx, l)
		if err != nil {
			return err
		}
		if n, err := loader.ReadByOwnLayouts(ctx); err != nil || n > 0 && a.settings.Path == "" {
			return cmp.Or(err, wrongUse(reconciler.NewError("load.replay_needs_settings", "count", n)))
		}
		changes, err := loader.Replay(ctx, a.policy())
		a.endProgress()
		if errors.Is(err, context.Canceled) {
			return reconciler.NewError("load.replay_interrupted")
		}
		if err == nil && !a.quiet {
			err = a.printer(report.Table).Replayed(changes)
		}
		return cmp.Or(err, errors.Join(ledger.DamagedFilesError(changes.Damaged), ingest.GoneError(changes.Gone)))
	})
}
