package main

import (
	"context"
	"errors"
	"os"
	"path/filepath"

	"github.com/spf13/cobra"

	"reconciler"
	"reconciler/internal/ledger"
)

func newRestoreCommand(a *app) *cobra.Command {
	var action reconciler.OperatorAction
	var finish bool
	command := &cobra.Command{
		Use:   "restore BACKUP | --finish",
		Short: "Put a backup in the ledger's place, and hold it until it has caught up",
		Long: `Check a backup, keep the present ledger under another name, and put a copy of the
backup in its place. That ledger is then held: it sends no order and pushes no event.
Import the orders and record the rulings that it lacks, do a run, then give --finish.`,
		Example: `  reconciler restore ledger-2026-04-09.db
  reconciler restore --finish`,
		Args: cobra.MaximumNArgs(1),
		RunE: func(command *cobra.Command, args []string) error {
			if finish == (len(args) == 1) {
				return wrongUsef("give either a backup or --finish. See: reconciler restore --help")
			}
			if err := a.loadSettings(); err != nil {
				return err
			}
			action.Undo = finish
			entry := reconciler.Entry{Verb: reconciler.VerbRestore, OperatorAction: a.signed(action), Login: a.realLogin()}
			if finish {
				return a.finishRestore(command.Context(), entry)
			}
			return a.restore(command.Context(), args[0], entry)
		},
	}
	command.Flags().BoolVar(&finish, "finish", false, "lift the hold")
	command.Flags().StringVar(&action.Note, "note", "", "why, as `TEXT`")
	command.Flags().StringVar(&action.By, "by", "", "your `NAME` (default your login)")
	return command
}

func (a *app) restore(ctx context.Context, backup string, entry reconciler.Entry) error {
	info, err := os.Stat(backup)
	if err != nil || !info.Mode().IsRegular() {
		return wrongUse(reconciler.NewError("restore.not_a_file", "path", backup))
	}
	if present, err := os.Stat(a.settings.DB); err == nil && os.SameFile(info, present) {
		return wrongUse(reconciler.NewError("restore.itself", "path", backup))
	}
	entry.Items = []reconciler.EntryItem{{Name: filepath.Base(backup)}}
	done, err := ledger.Restore(ctx, a.settings.DB, backup, entry)
	if _, refused := errors.AsType[ledger.BadBackupError](err); refused {
		return wrongUse(err)
	} else if err != nil {
		return err
	}
	a.say(msg("restore.done", "path", backup, "time", done.Since.Format("2006-01-02 15:04")))
	if done.KeptAs != "" {
		a.say(msg("restore.kept_as", "path", done.KeptAs))
	}
	if done.Unpushed > 0 {
		a.warn(msg("restore.unpushed", "count", done.Unpushed))
	}
	for _, step := range []reconciler.Text{
		msg("restore.step_import"), msg("restore.step_rulings"), msg("restore.step_run"), msg("restore.step_finish"),
	} {
		a.say(step)
	}
	return nil
}

func (a *app) finishRestore(ctx context.Context, entry reconciler.Entry) error {
	l, err := a.openLedger(ctx)
	if err != nil {
		return err
	}
	wasHeld, err := l.FinishRestore(ctx, entry)
	if wasHeld && err == nil {
		a.say(msg("restore.finished"))
	} else if err == nil {
		a.say(msg("restore.not_held"))
	}
	return errors.Join(err, l.Close())
}
