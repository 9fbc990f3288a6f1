package main

import (
	"context"

	"github.com/spf13/cobra"

	"reconciler"
	"reconciler/internal/db"
	"reconciler/internal/report"
	"reconciler/internal/spelling"
)

func newSettleCommand(a *app) *cobra.Command {
	var word reconciler.Word
	var as string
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
			return a.settle(command.Context(), terms, as, word)
		},
	}
	command.Flags().StringVar(&as, "as", "", "the `STATE`: completed, failed or cancelled")
	addWordFlags(command.Flags(), &word, "take the ruling back")
	completeWith(command, "as", reconciler.RulingStates())
	return command
}

func (a *app) settle(ctx context.Context, terms []string, as string, word reconciler.Word) error {
	state, err := chooseOne("--as", as, reconciler.RulingStates()...)
	switch {
	case err != nil && (as != "" || !word.Undo):
		return err
	case spelling.Trim(word.Note) == "":
		return errNoNote
	}
	return a.record(ctx, word, func(ledger *db.Ledger, word reconciler.Word, receipts report.Printer) error {
		changes, err := ledger.Settle(a.policy(), terms, state, word)
		if err != nil {
			return err
		}
		return receipts.Settled(changes)
	})
}
