package main

import (
	"context"
	"errors"
	"time"

	"github.com/spf13/cobra"

	"reconciler"
	"reconciler/internal/config"
	"reconciler/internal/operator"
	"reconciler/internal/report"
)

func newEraseCommand(a *app) *cobra.Command {
	var action reconciler.OperatorAction
	var before string
	var yes bool
	command := &cobra.Command{
		Use:   "erase REF|PHONE|EID... | --before DAY --note TEXT [--yes]",
		Short: "Erase customers' numbers and notes from the ledger, for good",
		Long: `Erase the phone number, EID, ICCID and notes of a customer's orders and rows. Refs,
states and figures stay. Without --yes it only prints what it would erase. With --before,
it takes every customer who has nothing open, and no order or row from that day on.
It cannot be undone, and it does not reach backups.`,
		Example: `  reconciler erase 090-1234-5678 --note "Request 118"
  reconciler erase 090-1234-5678 --note "Request 118" --yes
  reconciler erase --before 2023-04-01 --note "Past retention" --yes`,
		RunE: func(command *cobra.Command, terms []string) error {
			day, err := parseFlag("--before", before, config.ParseTime)
			if err == nil && day.IsZero() == (len(terms) == 0) {
				err = wrongUsef("name customers or give --before, but not both. See: reconciler erase --help")
			}
			if err != nil {
				return err
			}
			return a.erase(command.Context(), terms, day, action, yes)
		},
	}
	addSignatureFlags(command.Flags(), &action)
	command.Flags().StringVar(&before, "before", "", "all who have done nothing from this `DAY` on")
	command.Flags().BoolVar(&yes, "yes", false, "erase them, and do not only list them")
	return command
}

func (a *app) erase(
	ctx context.Context, terms []string, before time.Time, action reconciler.OperatorAction, yes bool,
) error {
	return a.record(ctx, action, func(op operator.Operator, receipts report.Printer) error {
		unlock, err := op.Ledger.WaitForJob(ctx)
		if err != nil {
			return err
		}
		defer unlock()
		var erased reconciler.Erased
		if before.IsZero() {
			erased, err = op.Erase(ctx, terms, yes)
		} else {
			erased, err = op.EraseBefore(ctx, reconciler.StartOfDay(before), yes)
		}
		// After a kill, the number may be gone from the tables, and still be in the file's free space.
		_, unknown := errors.AsType[*operator.UnknownCustomerError](err)
		if yes && (err == nil || unknown) {
			wasDue, scrubErr := op.Ledger.Scrub(ctx)
			switch {
			case scrubErr != nil:
				return reconciler.NewError("erase.unfinished", "error", scrubErr)
			case wasDue && erased.IsEmpty():
				a.say(msg("erase.finished"))
				if len(terms) <= 1 {
					return nil
				}
			}
		}
		if err != nil {
			return err
		}
		if !yes {
			receipts.Out = a.stdout // The list is the result, so --quiet does not hide it.
		}
		return receipts.Erased(erased, yes)
	})
}
