package main

import (
	"context"
	"errors"

	"reconciler"

	"github.com/spf13/cobra"

	"reconciler/internal/db"
	"reconciler/internal/ledger"
)

func newBackupCommand(a *app) *cobra.Command {
	return &cobra.Command{
		Use:   "backup FILE",
		Short: "Write a consistent copy of the ledger, even during a run",
		Long: `Write a copy of the ledger that is itself a ledger. It never replaces a file.
It also checks the ledger's pages, and the checksum of each stored completion file.
To put a backup in the ledger's place, use restore.`,
		Example: "  reconciler backup ledger-$(date +%F).db",
		Args:    cobra.ExactArgs(1),
		RunE:    func(command *cobra.Command, args []string) error { return a.backup(command.Context(), args[0]) },
	}
}

func (a *app) backup(ctx context.Context, path string) error {
	if path == "-" {
		return wrongUse(reconciler.NewError("ledger.backup_to_stdout"))
	}
	if err := a.loadSettings(); err != nil {
		return err
	}
	return a.withLedger(ctx, func(l *ledger.Ledger) error {
		if err := l.Backup(path); errors.Is(err, db.ErrBackupExists) {
			return wrongUse(err)
		} else if err != nil {
			return err
		}
		a.say(msg("common.wrote", "path", path))
		return l.CheckFiles(ctx)
	})
}
