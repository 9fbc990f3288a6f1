package main

import (
	"context"

	"github.com/spf13/cobra"

	"reconciler"
	"reconciler/internal/config"
	"reconciler/internal/operator"
	"reconciler/internal/report"
)

func newNoteCommand(a *app) *cobra.Command {
	var action reconciler.OperatorAction
	var until string
	command := &cobra.Command{
		Use:   "note REF|ID... --note TEXT [--until DAY]",
		Short: "Say what is being done about an incident, which stays open",
		Long: `Add a note to orders, findings or incidents. It is shown with the incident, and puts off
the reminders of alert.remind_after. It never puts off the reminder of a reservation.`,
		Example: `  reconciler note A-1042 --note "Asked Freebit, waiting" --until 2026-04-15`,
		Args:    cobra.MinimumNArgs(1),
		RunE: func(command *cobra.Command, terms []string) error {
			return a.addNote(command.Context(), terms, until, action)
		},
	}
	addSignatureFlags(command.Flags(), &action)
	command.Flags().StringVar(&until, "until", "", "no reminder through this `DAY`")
	return command
}

func (a *app) addNote(ctx context.Context, terms []string, untilFlag string, action reconciler.OperatorAction) error {
	until, err := parseFlag("--until", untilFlag, config.ParseTime)
	if err != nil {
		return err
	}
	return a.record(ctx, action, func(op operator.Operator, _ report.Printer) error {
		noted, err := op.Note(ctx, terms, until)
		if err == nil {
			a.say(msg("receipt.noted", "count", noted))
		}
		return err
	})
}
