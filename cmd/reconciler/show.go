package main

import (
	"cmp"
	"context"
	"fmt"

	"github.com/spf13/cobra"

	"reconciler/internal/db"
	"reconciler/internal/report"
	"reconciler/internal/spelling"
)

func newShowCommand(a *app) *cobra.Command {
	var format string
	command := &cobra.Command{
		Use:   "show REF|EID|PHONE|FINDING-ID",
		Short: "Print one order's timeline, and why it is in its state",
		Example: `  reconciler show A-1042
  reconciler show 090-1234-5678 --format json`,
		Args: cobra.ExactArgs(1),
		RunE: func(command *cobra.Command, args []string) error { return a.show(command.Context(), args[0], format) },
	}
	command.Flags().StringVar(&format, "format", "table", "`FORMAT`: table or json")
	completeWith(command, "format", []report.Format{report.Table, report.JSON})
	return command
}

func (a *app) show(ctx context.Context, term, formatFlag string) error {
	format, err := chooseOne("--format", formatFlag, report.Table, report.JSON)
	if err := cmp.Or(err, a.loadSettings()); err != nil {
		return err
	}
	// A term that is no EID, or no phone number, simply has no such spelling.
	eid, _ := spelling.EID(term)
	phone, _ := spelling.Phone(term)
	return a.withView(ctx, a.policy(), func(v *db.View) error {
		timelines, err := v.Timelines(term, spelling.Clean(term), eid, phone)
		if err != nil {
			return err
		}
		if len(timelines) == 0 {
			return fmt.Errorf(
				"the ledger has no ref, EID, phone number or finding %q. If another system sent it, run: reconciler import", term)
		}
		return a.printer(format).Timelines(timelines)
	})
}
