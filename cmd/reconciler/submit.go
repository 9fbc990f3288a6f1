package main

import (
	"cmp"
	"context"
	"errors"
	"io"
	"os/signal"
	"syscall"

	"github.com/spf13/cobra"

	"reconciler"
	"reconciler/internal/db"
	"reconciler/internal/freebit"
	"reconciler/internal/ledger"
	"reconciler/internal/orders/submit"
	"reconciler/internal/report"
	"reconciler/internal/rules/guard"
	"reconciler/internal/sheets/orderfile"
)

type submitOptions struct {
	submit.Options
	format            string
	dryRun, keepGoing bool
}

func newSubmitCommand(a *app) *cobra.Command {
	var options submitOptions
	command := &cobra.Command{
		Use:   "submit OP [FILE|-]",
		Short: "Validate, record and send orders",
		Long: `Send orders to the API. OP is esim, semiblack, account, contract-line or voice-option.
The input is the API's own JSON without authKey: one object, an array, JSON Lines,
or CSV with dotted headers. Nothing is sent unless all of it is valid.

Give each order a "ref", your own order number. A ref that has been sent is never
sent again, so a batch that was interrupted can simply be run again.`,
		Example: `  reconciler submit esim orders.csv --dry-run
  reconciler submit esim orders.csv
  echo '{"account":"09012345678","contractLine":"5G"}' | reconciler submit contract-line --ref A-7`,
		Args:              cobra.RangeArgs(1, 2),
		ValidArgsFunction: completeFirstWith(reconciler.Ops()),
		RunE: func(command *cobra.Command, args []string) error {
			return a.submit(command.Context(), options, args[0], append(args, "-")[1])
		},
	}
	flags := command.Flags()
	flags.StringVar(&options.Ref, "ref", "", "your order `NUMBER`, for a single order")
	flags.BoolVar(&options.dryRun, "dry-run", false, "show what would be sent, secrets masked; send and record nothing")
	flags.BoolVar(&options.SkipValidation, "skip-validation", false, "let Freebit judge values that we think wrong")
	flags.BoolVar(&options.Force, "force", false, "send an order that looks like a double of another")
	flags.BoolVar(&options.RetryRejected, "retry-rejected", false, "send again the refs that the API rejected")
	flags.BoolVar(&options.keepGoing, "keep-going", false, "send the orders that are not refused, and list the rest")
	flags.StringArrayVar(&options.IgnoreColumns, "ignore-column", nil,
		"pass over the column of this `NAME`, such as remarks")
	flags.StringVar(&options.format, "format", "table", "`FORMAT`: table or json")
	completeWith(command, "format", []report.Format{report.Table, report.JSON})
	return command
}

func (a *app) submit(ctx context.Context, options submitOptions, op, path string) (err error) {
	format, formatErr := chooseOne("--format", options.format, report.Table, report.JSON)
	options.Op, err = chooseOne("OP", op, reconciler.Ops()...)
	if err = cmp.Or(err, formatErr, a.loadSettings()); err != nil {
		return err
	}
	raw, err := a.readWhole(path)
	if err == nil {
		raw, err = a.ordersOf(inputName(path), raw)
	}
	if err != nil {
		return wrongUse(err)
	}
	options.Now, options.TagOrders = a.now(), a.settings.API.TagOrders
	batch, err := submit.ReadBatch(ctx, inputName(path), raw, options.Options)
	if err != nil {
		return err
	}
	tell(batch.Warnings, a.warn)
	if batch.Unusable || batch.Errors.Count > 0 && !options.keepGoing {
		return a.refuseBatch(batch.Errors)
	}
	tell(batch.Errors, a.complain)
	sender := &submit.Sender{
		Policy: a.policy, Options: options.Options.Options, Keys: a.settings.Layouts.Keys(),
		KeepGoing: options.keepGoing, By: a.realLogin(), Warn: a.warn,
	}
	if options.dryRun {
		return a.dryRun(ctx, sender, batch)
	}
	api, err := a.settings.RequireAPI()
	if err != nil {
		return wrongUse(err)
	}
	return a.withLedgerForRequests(ctx, func(l *ledger.Ledger) error {
		sender.Ledger, sender.Client = l, freebit.NewClient(api)
		return a.withPreview(ctx, sender, batch, func(preview submit.Preview) error {
			return a.send(ctx, sender, preview.Entries, a.printer(format).Submissions())
		})
	})
}

// withPreview runs work on the orders that the guard lets through. Without --keep-going, that must be all.
func (a *app) withPreview(
	ctx context.Context, sender *submit.Sender, batch *submit.Batch, work func(submit.Preview) error,
) error {
	preview, err := sender.Preview(ctx, batch.Entries)
	switch {
	case err != nil:
		return err
	case preview.Refusals.Count > 0 && !sender.KeepGoing:
		return a.refuseBatch(preview.Refusals)
	}
	tell(preview.Refusals, a.complain)
	tell(preview.Warnings, a.warn)
	err = work(preview)
	if batch.Errors.Count+preview.Refusals.Count > 0 {
		return errors.Join(err, reconciler.NewError("submit.some_refused"))
	}
	return err
}

// dryRun consults the ledger if there is one, and never creates it.
func (a *app) dryRun(ctx context.Context, sender *submit.Sender, batch *submit.Batch) error {
	show := func(l *ledger.Ledger) error {
		sender.Ledger = l
		return a.withPreview(ctx, sender, batch, func(preview submit.Preview) error {
			tell(preview.Withheld, a.note)
			return a.showDryRun(ctx, preview.Entries)
		})
	}
	if err := a.withLedger(ctx, show); !db.IsMissing(err) {
		return err
	}
	return show(nil)
}

func (a *app) refuseBatch(problems orderfile.Remarks) error {
	a.complain(msg("submit.refused"))
	tell(problems, a.complain)
	return exitError{code: exitWrongUse}
}

func (a *app) showDryRun(ctx context.Context, entries []submit.Entry) error {
	defer a.note(msg("submit.dry_run"))
	return a.withOutput("", func(out io.Writer, _ bool) error {
		calls := report.Printer{Out: out}.Calls()
		for _, entry := range entries {
			body, err := freebit.Masked(entry.ToSend())
			if err == nil {
				err = calls.Add(report.Call{Ref: entry.Ref, Path: freebit.Path(entry.Order.Op()), JSON: body})
			}
			if err = cmp.Or(err, ctx.Err()); err != nil {
				return err
			}
		}
		return calls.Close()
	})
}

// send sends a checked batch, prints each outcome as it comes, and works out the exit code.
func (a *app) send(
	ctx context.Context, sender *submit.Sender, entries []submit.Entry, list report.List[report.Submission],
) error {
	// A reader that has gone stops the batch as Ctrl-C does, and not in the middle of an order.
	signal.Ignore(syscall.SIGPIPE)
	ctx, stop := context.WithCancel(ctx)
	defer stop()
	var printErr error
	done := 0
	sender.Done = func(o submit.Outcome) {
		a.clearProgress()
		printErr = cmp.Or(printErr,
			list.Add(report.Submission{Standing: o.Standing, AlreadySent: o.Action != guard.Send, Untried: o.Untried}))
		if printErr != nil {
			stop()
		}
		done++
		a.showProgress("orders", done, len(entries))
	}
	tally, stopped := sender.Send(ctx, entries)
	a.endProgress()
	printErr = cmp.Or(printErr, list.Close())
	tell(tally.Refused, a.complain)
	if len(entries) > 1 {
		a.note(tally.Text())
	}
	_, refused := errors.AsType[*guard.Refusal](stopped)
	_, unrecorded := errors.AsType[submit.UnrecordedError](stopped)
	switch {
	case unrecorded: // Running the batch again might send that order twice.
		return stopped
	case refused && tally.Untouched(): // Another process got there first.
		return wrongUse(stopped)
	case stopped != nil:
		return errors.Join(stopped, tally.Left())
	case tally.Troubled():
		return exitError{exitNotDone, cmp.Or(printErr, tally.Left())}
	}
	return printErr
}
