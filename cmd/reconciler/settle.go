package main

import (
	"context"
	"errors"

	"github.com/spf13/cobra"

	"reconciler"
	"reconciler/internal/operator"
	"reconciler/internal/report"
	"reconciler/internal/sheets/answersheet"
)

type settleOptions struct {
	action        reconciler.OperatorAction
	answer        operator.Answer
	from          string
	dryRun, force bool
}

func newSettleCommand(a *app) *cobra.Command {
	var options settleOptions
	command := &cobra.Command{
		Use:   "settle {REF... --as completed|failed|cancelled | --from FILE} --note TEXT",
		Short: "Record what Freebit said of orders by mail or telephone",
		Long: `Give orders the state that Freebit told you of. It overrules the rows already stored;
one that arrives later and says otherwise is a conflict. An incident's id stands for all
its orders, and id:N for the order with that id in reports, if it has no ref.

--from reads the sheet of "report answer-sheet" once Freebit has filled it in, or any
table with a ref or an EID and an answer. It is recorded whole or not at all.`,
		Example: `  reconciler settle --from answer.xlsx --dry-run
  reconciler settle --from answer.xlsx --note "Freebit's mail of 10 April"
  reconciler settle A-1042 --as completed --at "2026-04-08 11:00" --note "By telephone"
  reconciler settle A-1042 --undo --note "That call was about A-1024"`,
		RunE: func(command *cobra.Command, terms []string) error {
			switch {
			case options.from != "" && len(terms) == 0:
				return a.settleFrom(command.Context(), options)
			case options.from != "":
				return wrongUsef("the sheet names its own orders. Give either refs or --from")
			case len(terms) == 0:
				return wrongUsef("name the orders to settle, or give --from FILE. See: reconciler settle --help")
			case options.dryRun:
				return wrongUsef("--dry-run previews a sheet. Give it with --from FILE")
			}
			return a.settle(command.Context(), terms, options)
		},
	}
	flags := command.Flags()
	flags.StringVar((*string)(&options.answer.As), "as", "", "the `STATE`: completed, failed or cancelled")
	flags.StringVar(&options.answer.Account, "account", "", "the phone `NUMBER` that a completed order was given")
	flags.StringVar(&options.answer.ICCID, "iccid", "", "its `ICCID`")
	flags.StringVar(&options.answer.LiveAt, "at", "", "the `TIME` or day at which its line went live")
	flags.StringVar(&options.answer.Code, "code", "", "Freebit's `CODE` for a failure")
	flags.StringVar(&options.from, "from", "", "read the answers from this `FILE`: CSV, a workbook or JSON")
	flags.BoolVar(&options.dryRun, "dry-run", false, "with --from, show what would change and record nothing")
	flags.BoolVar(&options.force, "force", false, "record a number or an ICCID although another order has it")
	addActionFlags(flags, &options.action, "take the ruling back")
	for _, ofOneOrder := range []string{"as", "account", "iccid", "at", "code"} {
		command.MarkFlagsMutuallyExclusive("from", ofOneOrder)
	}
	completeWith(command, "as", reconciler.RulingStates())
	return command
}

func (a *app) settle(ctx context.Context, terms []string, options settleOptions) (err error) {
	as := string(options.answer.As)
	options.answer.As, err = chooseOne("--as", as, reconciler.RulingStates()...)
	if err != nil && (as != "" || !options.action.Undo) {
		return err
	}
	return a.record(ctx, options.action, func(op operator.Operator, receipts report.Printer) error {
		op.Force = options.force
		changes, err := op.Settle(ctx, terms, options.answer)
		if err != nil {
			return offerForce(err)
		}
		for _, caution := range operator.Cautions(changes) {
			a.warn(caution)
		}
		return receipts.Settled(changes)
	})
}

func (a *app) settleFrom(ctx context.Context, options settleOptions) error {
	return a.record(ctx, options.action, func(op operator.Operator, receipts report.Printer) error {
		raw, err := a.readWhole(options.from)
		if err != nil {
			return wrongUse(err)
		}
		op.Force = options.force
		sheet := answersheet.Read(inputName(options.from), raw, a.settings.MaxFileSize)
		result, err := op.SettleFrom(ctx, sheet, options.dryRun)
		if err != nil {
			return offerForce(err)
		}
		for _, warning := range result.Warnings {
			a.warn(warning)
		}
		if options.dryRun { // A preview is a result, and so is printed even with --quiet.
			receipts.Out = a.stdout
		}
		return receipts.SheetRecorded(result.SheetChanges, options.dryRun)
	})
}

func offerForce(err error) error {
	if refusal, refused := errors.AsType[*operator.RefusedError](err); refused && refusal.CanBeForced {
		return reconciler.NewError("operator.force_flag", "error", err)
	}
	return err
}
