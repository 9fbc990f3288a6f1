package main

import (
	"errors"

	"github.com/spf13/cobra"

	"reconciler/internal/db"
	"reconciler/internal/ledger"
)

func newBackupCommand(a *app) *cobra.Command {
	return &cobra.Command{
		Use:   "backup FILE",
		Short: "Write a consistent copy of the ledger, even during a run",
		Long: `Write a copy of the ledger that is itself a ledger. It never replaces a file.
To restore, stop all commands, remove the ledger with its -wal and -shm files,
and put the copy in its place.`,
		Example: "  reconciler backup ledger-$(date +%F).db",
		Args:    cobra.ExactArgs(1),
		RunE: func(command *cobra.Command, args []string) error {
			if err := a.loadSettings(); err != nil {
				return err
			}
			err := a.withLedger(command.Context(), func(l *ledger.Ledger) error { return l.Backup(args[0]) })
			if errors.Is(err, db.ErrBackupExists) {
				return wrongUse(err)
			}
			if err == nil {
				a.say(msg("common.wrote", "path", args[0]))
			}
			return err
		},
	}
}
