package main

import (
	"cmp"
	"context"
	"fmt"

	"github.com/spf13/cobra"

	"reconciler/internal/current"
	"reconciler/internal/operator"
	"reconciler/internal/report"
)

func newShowCommand(a *app) *cobra.Command {
	var format string
	command := &cobra.Command{
		Use:   "show REF|NUMBER|ID",
		Short: "Print one order's timeline, and why it is in its state",
		Long: `Find an order by its ref, phone number, EID, ICCID or product number; by the last four
or more digits of one; by a number as an alert masks it; or by the id of a finding or an incident.`,
		Example: `  reconciler show A-1042
  reconciler show 5678
  reconciler show '090-****-5678'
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
	return a.withView(ctx, a.policy(), func(v *current.View) error {
		hits, err := operator.Search(v, term, false)
		if err != nil {
			return err
		}
		if hits.Empty() {
			return fmt.Errorf("the ledger has no ref, number or finding %q. If another system sent it, run: reconciler import",
				term)
		}
		if how := hits.How(); how.EN != "" && format == report.Table {
			a.say(how)
		}
		timelines, err := hits.Timelines(v)
		if err != nil {
			return err
		}
		return a.printer(format).Timelines(timelines)
	})
}
