package main

import (
	"context"

	"github.com/spf13/cobra"

	"reconciler"
	"reconciler/internal/operator"
	"reconciler/internal/report"
)

func newResolveCommand(a *app) *cobra.Command {
	var action reconciler.OperatorAction
	command := &cobra.Command{
		Use:   "resolve ID|REF... --note TEXT",
		Short: "Close findings or whole incidents, or reopen them",
		Long: `Record who closed a finding, when and why. It leaves the reports; its order keeps
its state, and a late notification still settles it. Name a finding, an incident or a ref.
Only --undo needs no note.`,
		Example: `  reconciler resolve k7m2q9xw4hna --note "The plan was corrected by hand"
  reconciler resolve A-1042 --undo --note "Wrong order"`,
		Args: cobra.MinimumNArgs(1),
		RunE: func(command *cobra.Command, terms []string) error { return a.resolve(command.Context(), terms, action) },
	}
	addActionFlags(command.Flags(), &action, "reopen them")
	return command
}

func (a *app) resolve(ctx context.Context, terms []string, action reconciler.OperatorAction) error {
	return a.record(ctx, action, func(op operator.Operator, receipts report.Printer) error {
		findings, err := op.Resolve(ctx, terms)
		if err != nil {
			return err
		}
		return receipts.Resolved(findings, action.Undo)
	})
}
