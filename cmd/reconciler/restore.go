package main

import (
	"context"
	"errors"
	"os"
	"path/filepath"

	"github.com/spf13/cobra"

	"reconciler"
	"reconciler/internal/ingest"
	"reconciler/internal/ledger"
	"reconciler/internal/nightly"
)

type restoreOptions struct {
	action                   reconciler.OperatorAction
	catchUp, finish, discard bool
}

func newRestoreCommand(a *app) *cobra.Command {
	var options restoreOptions
	command := &cobra.Command{
		Use:   "restore BACKUP | --catch-up | --finish [--discard]",
		Short: "Put a backup in the ledger's place, and hold it until it has caught up",
		Long: `Check a backup, keep the present ledger under another name, and put a copy of the
backup in its place. That ledger is then held: it sends no order and pushes no event.
--catch-up copies what the replaced ledger has and this one lacks. --finish lifts the
hold, unless an order would be lost or your order system would keep a wrong state.`,
		Example: `  reconciler restore ledger-2026-04-09.db
  reconciler restore --catch-up
  reconciler restore --finish`,
		Args: cobra.MaximumNArgs(1),
		RunE: func(command *cobra.Command, args []string) error {
			switch {
			case (options.finish || options.catchUp) == (len(args) == 1), options.finish && options.catchUp:
				return wrongUsef("give either a backup, --catch-up or --finish. See: reconciler restore --help")
			case options.discard && !options.finish:
				return wrongUsef("--discard goes with --finish. See: reconciler restore --help")
			}
			if err := a.loadSettings(); err != nil {
				return err
			}
			options.action.Undo = options.finish
			entry := reconciler.Entry{
				Verb: reconciler.VerbRestore, OperatorAction: a.signed(options.action),
				Login: a.realLogin(),
			}
			if len(args) == 1 {
				return a.restore(command.Context(), args[0], entry)
			}
			return a.whileHeld(command.Context(), func(loader ingest.Loader) error {
				if options.catchUp {
					return a.catchUp(command.Context(), loader)
				}
				return a.finishRestore(command.Context(), loader.Ledger, entry, options.discard)
			})
		},
	}
	flags := command.Flags()
	flags.BoolVar(&options.catchUp, "catch-up", false, "copy the orders, files and log that the replaced ledger has")
	flags.BoolVar(&options.finish, "finish", false, "lift the hold")
	flags.BoolVar(&options.discard, "discard", false, "with --finish, go on without the replaced ledger's files and log")
	flags.StringVar(&options.action.Note, "note", "", "why, as `TEXT`")
	flags.StringVar(&options.action.By, "by", "", "your `NAME` (default your login)")
	return command
}

// whileHeld runs work under the job lock. It then clears the free space, if work has erased a customer again.
func (a *app) whileHeld(ctx context.Context, work func(ingest.Loader) error) (err error) {
	l, err := a.openLedger(ctx)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, l.Close()) }()
	unlock, err := l.WaitForJob(ctx)
	if err != nil {
		return err
	}
	defer unlock()
	loader, err := a.loader(ctx, l)
	if err != nil {
		return err
	}
	if err = work(loader); errors.Is(err, ledger.ErrNotHeld) {
		a.say(reconciler.TextOf(err))
		return nil
	}
	_, scrubErr := l.Scrub(ctx)
	return errors.Join(err, scrubErr)
}

func (a *app) catchUp(ctx context.Context, loader ingest.Loader) error {
	done, err := loader.CatchUp(ctx)
	if err == nil {
		err = nightly.AdoptKeys(ctx, loader, a.policy(), a.warn)
	}
	if err != nil {
		return err
	}
	a.say(msg("restore.caught_up", "orders", msg("count.orders", "count", done.Orders), "files",
		msg("count.files", "count", done.Files), "entries", msg("count.entries", "count", done.Entries)))
	if done.Erased > 0 {
		a.say(msg("restore.erased_again", "count", done.Erased))
	}
	if done.Ledgers > 0 && len(done.Unreadable) == 0 {
		a.say(msg("restore.now_finish"))
		return nil
	}
	for _, part := range done.Unreadable {
		a.complain(part)
	}
	if done.Ledgers == 0 {
		a.complain(msg("restore.no_replaced_ledger"))
	}
	a.sayStepsByHand()
	return exitError{code: exitNotDone}
}

func (a *app) sayStepsByHand() {
	for _, step := range []reconciler.Text{
		msg("restore.by_hand"), msg("restore.step_import"), msg("restore.step_run"), msg("restore.step_rulings"),
		msg("restore.step_finish"),
	} {
		a.say(step)
	}
}

func (a *app) finishRestore(ctx context.Context, l *ledger.Ledger, entry reconciler.Entry, discard bool) error {
	done, err := l.FinishRestore(ctx, entry, discard)
	if _, behind := errors.AsType[*ledger.BehindError](err); behind {
		return wrongUse(err)
	} else if err != nil {
		return err
	}
	for _, part := range done.Unreadable {
		a.warn(part)
	}
	if done.Orders > 0 {
		a.say(msg("restore.orders_taken", "count", done.Orders))
	}
	a.say(msg("restore.finished"))
	return nil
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
	if done.CanCatchUp {
		a.say(msg("restore.now_catch_up"))
	} else {
		a.sayStepsByHand()
	}
	return nil
}
