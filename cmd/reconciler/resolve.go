package main

import (
	"context"

	"github.com/spf13/cobra"

	"reconciler"
	"reconciler/internal/db"
	"reconciler/internal/report"
	"reconciler/internal/spelling"
)

func newResolveCommand(a *app) *cobra.Command {
	var word reconciler.Word
	command := &cobra.Command{
		Use:   "resolve ID|REF... --note TEXT",
		Short: "Close findings or whole incidents, or reopen them",
		Long: `Record who closed a finding, when and why. It leaves the reports; its request keeps
its state, and a late notification still settles it. Name a finding, an incident or a ref.
Only --undo needs no note.`,
		Example: `  reconciler resolve k7m2q9xw4hna --note "The plan was corrected by hand"
  reconciler resolve A-1042 --undo --note "Wrong order"`,
		Args: cobra.MinimumNArgs(1),
		RunE: func(command *cobra.Command, terms []string) error { return a.resolve(command.Context(), terms, word) },
	}
	addWordFlags(command.Flags(), &word, "reopen them")
	return command
}

func (a *app) resolve(ctx context.Context, terms []string, word reconciler.Word) error {
	if spelling.Trim(word.Note) == "" && !word.Undo {
		return errNoNote
	}
	return a.record(ctx, word, func(ledger *db.Ledger, word reconciler.Word, receipts report.Printer) error {
		findings, err := ledger.Resolve(a.policy(), terms, word)
		if err != nil {
			return err
		}
		return receipts.Resolved(findings, word.Undo)
	})
}
