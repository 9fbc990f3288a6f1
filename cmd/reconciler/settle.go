package main

import (
	"context"

	"github.com/spf13/cobra"

	"reconciler"
	"reconciler/internal/operator"
	"reconciler/internal/report"
)

func newSettleCommand(a *app) *cobra.Command {
	var action reconciler.OperatorAction
	var answer operator.Answer
	command := &cobra.Command{
		Use:   "settle REF... --as completed|failed|cancelled --note TEXT",
		Short: "Record what Freebit said of orders by mail or telephone",
		Long: `Give orders the state that Freebit told you of. It overrules the rows already stored;
one that arrives later and says otherwise is a conflict. An incident's id stands for all
its orders, and id:N for the request with that id in reports, if it has no ref.`,
		Example: `  reconciler settle A-1042 --as completed --note "Freebit's mail of 10 April"
  reconciler settle A-1042 --undo --note "That mail was about A-1024"`,
		Args: cobra.MinimumNArgs(1),
		RunE: func(command *cobra.Command, terms []string) error {
			return a.settle(command.Context(), terms, answer, action)
		},
	}
	command.Flags().StringVar((*string)(&answer.As), "as", "", "the `STATE`: completed, failed or cancelled")
	command.Flags().StringVar(&answer.Account, "account", "", "the phone `NUMBER` that a completed order was given")
	command.Flags().StringVar(&answer.ICCID, "iccid", "", "its `ICCID`")
	addActionFlags(command.Flags(), &action, "take the ruling back")
	completeWith(command, "as", reconciler.RulingStates())
	return command
}

func (a *app) settle(
	ctx context.Context, terms []string, answer operator.Answer, action reconciler.OperatorAction,
) (err error) {
	as := string(answer.As)
	answer.As, err = chooseOne("--as", as, reconciler.RulingStates()...)
	if err != nil && (as != "" || !action.Undo) {
		return err
	}
	return a.record(ctx, action, func(op operator.Operator, receipts report.Printer) error {
		changes, err := op.Settle(ctx, terms, answer)
		if err != nil {
			return err
		}
		return receipts.Settled(changes)
	})
}
