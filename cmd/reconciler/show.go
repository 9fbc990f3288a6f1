package main

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"strings"

	"github.com/spf13/cobra"

	"reconciler/internal/current"
	"reconciler/internal/report"
)

func newShowCommand(a *app) *cobra.Command {
	var format string
	command := &cobra.Command{
		Use:   "show REF|NUMBER|ID...",
		Short: "Print one order's timeline, and why it is in its state",
		Long: `Find an order by its ref, phone number, EID, ICCID or product number; by the last four
or more digits of one; by a number as an alert masks it; or by the id of a finding or an incident.
Several are listed, each with its state. They may be pasted with a mail's punctuation.`,
		Example: `  reconciler show A-1042
  reconciler show 5678
  reconciler show '「A-1042」、A-1043' A-1050
  reconciler show '090-****-5678'
  reconciler show 090-1234-5678 --format json`,
		Args: cobra.MinimumNArgs(1),
		RunE: func(command *cobra.Command, args []string) error { return a.show(command.Context(), args, format) },
	}
	command.Flags().StringVar(&format, "format", "table", "`FORMAT`: table or json")
	completeWith(command, "format", []report.Format{report.Table, report.JSON})
	return command
}

func (a *app) show(ctx context.Context, texts []string, formatFlag string) error {
	format, err := chooseOne("--format", formatFlag, report.Table, report.JSON)
	if err := cmp.Or(err, a.loadSettings()); err != nil {
		return err
	}
	return a.withOutput("", func(out io.Writer, _ bool) error {
		printer := a.printer(format)
		printer.Out = out
		return a.withView(ctx, a.policy(), func(v *current.View) error { return a.printFound(v, texts, printer) })
	})
}

func (a *app) printFound(v *current.View, texts []string, printer report.Printer) error {
	results, err := v.SearchAll(texts)
	if err != nil {
		return err
	}
	for _, note := range results.Notes {
		a.warn(note)
	}
	if len(results.Found) == 0 {
		return fmt.Errorf("the ledger has no ref, number or finding %q. If another system sent it, run: reconciler import",
			strings.Join(texts, " "))
	}
	if len(results.Missing) > 0 {
		a.warn(msg("search.not_found", "terms", strings.Join(results.Missing, ", ")))
	}
	if len(results.Found) > 1 && printer.Format == report.Table {
		list, err := results.List(v)
		if err != nil {
			return err
		}
		return printer.Listed(list)
	}
	found := results.Together()
	if how := found.How(); how.EN != "" && printer.Format == report.Table {
		a.say(how)
	}
	line, err := found.Line(v)
	if err != nil {
		return err
	}
	if line != nil && printer.Format == report.Table {
		story, err := v.Timeline(found.Keys...)
		if err != nil {
			return err
		}
		return printer.Line(line, story)
	}
	timelines, err := found.Timelines(v)
	if err != nil {
		return err
	}
	return printer.Timelines(timelines)
}
