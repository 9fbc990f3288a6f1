package main

import (
	"cmp"
	"context"
	"io"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"reconciler"
	"reconciler/internal/config"
	"reconciler/internal/current"
	"reconciler/internal/report"
	"reconciler/internal/report/query"
)

var (
	reportNames   = names(query.Names())
	reportFormats = []report.Format{report.Table, report.JSON, report.CSV, report.XLSX, report.HTML}
	// reportsWith lists the reports that a flag applies to. Silently ignoring it elsewhere would mislead.
	reportsWith = []struct {
		flag    string
		reports []string
	}{
		{"op", []string{
			"summary", "incidents", "stuck", "findings", "requests", "notifications", "stats", "inquiry", "answer-sheet",
		}},
		{"state", []string{"summary", "incidents", "stuck", "findings", "requests", "inquiry", "answer-sheet"}},
		{"kind", []string{"summary", "incidents", "findings"}},
		{"older-than", []string{"summary", "incidents", "stuck", "findings", "inquiry", "answer-sheet"}},
		{"all", []string{"findings", "notifications"}},
		{"exit-code", []string{"summary", "incidents", "stuck", "findings"}},
		{"group", []string{"stats"}},
	}
)

type reportOptions struct {
	days
	format, output, olderThan, group string
	ops, states, kinds               []string
	all, exitCode                    bool
}

func newReportCommand(a *app) *cobra.Command {
	var options reportOptions
	command := &cobra.Command{
		Use:   "report [" + strings.Join(reportNames, "|") + "]",
		Short: "Print a summary, today's incidents, a list, figures, or an inquiry to Freebit",
		Long: `Print a report from the ledger; the summary by default. As HTML, it is the morning
report in one file. --from and --to go by when an order was sent, a row
completed, a file was modified, or an operator acted.`,
		Example: `  reconciler report incidents
  reconciler report stuck --older-than 3d
  reconciler report stats --group month
  reconciler report inquiry --lang ja
  reconciler report answer-sheet --lang ja --output answer.xlsx
  reconciler report activity --from 2026-04-01
  reconciler report findings --kind failed,mismatch --lang ja
  reconciler report --format html --output morning.html
  reconciler report requests --from 2026-04-01 --format csv --output april.csv`,
		Args:      cobra.MaximumNArgs(1),
		ValidArgs: reportNames,
		RunE: func(command *cobra.Command, args []string) error {
			name, err := chooseOne("the report", append(args, "summary")[0], reportNames...)
			if err != nil {
				return err
			}
			for _, limited := range reportsWith {
				if command.Flags().Changed(limited.flag) && !slices.Contains(limited.reports, name) {
					return wrongUsef("--%s does not apply to `report %s`; use it with %s", limited.flag, name,
						strings.Join(limited.reports, ", "))
				}
			}
			return a.report(command.Context(), name, options)
		},
	}
	flags := command.Flags()
	flags.StringVar(&options.format, "format", "",
		"`FORMAT`: table, json, csv, xlsx or html (default by the ending of --output, else table)")
	flags.StringVarP(&options.output, "output", "o", "", "write to this `FILE`; CSV is then made for Excel")
	flags.StringVar(&options.olderThan, "older-than", "",
		"count an order as stuck at this `AGE`, such as 3d (default match.stuck_after)")
	flags.StringSliceVar(&options.ops, "op", nil, "only these `OPERATIONS`")
	flags.StringSliceVar(&options.states, "state", nil, "only orders in these `STATES`")
	flags.StringSliceVar(&options.kinds, "kind", nil, "only findings of these `KINDS`")
	flags.StringVar(&options.group, "group", "day", "`GROUPING` of stats: day, month, addKind, planCode or code")
	flags.BoolVar(&options.all, "all", false, "add resolved findings, or re-sent and withdrawn rows")
	options.addFlags(command)
	addExitCodeFlag(command, &options.exitCode)
	completeWith(command, "format", reportFormats)
	completeWith(command, "group", current.Groupings())
	completeWith(command, "op", reconciler.Ops())
	completeWith(command, "state", reconciler.States())
	completeWith(command, "kind", reconciler.Kinds())
	return command
}

func (a *app) report(ctx context.Context, name string, options reportOptions) error {
	q := query.Query{Name: query.Name(name), All: options.all}
	var errs [7]error
	var format report.Format
	format, errs[0] = chooseOne("--format", cmp.Or(options.format, formatByEnding(options.output)), reportFormats...)
	q.Filter.Period, errs[1] = options.period()
	q.Filter.Ops, errs[2] = choose("--op", options.ops, reconciler.Ops())
	q.Filter.States, errs[3] = choose("--state", options.states, reconciler.States())
	q.Kinds, errs[4] = choose("--kind", options.kinds, reconciler.Kinds())
	q.Group, errs[5] = chooseOne("--group", options.group, current.Groupings()...)
	switch {
	case (q.Name == query.Inquiry || q.Name == query.AnswerSheet) && format == report.HTML:
		errs[6] = wrongUsef("the inquiry is for Freebit, and the HTML page has our own notes. Use table, csv or xlsx")
	case q.Name == query.Activity && format == report.HTML:
		errs[6] = wrongUsef("the HTML page does not have the activity. Use table, json, csv or xlsx")
	default:
		errs[6] = a.checkWorkbookOutput(format, options.output)
	}
	olderThan, err := parseFlag("--older-than", options.olderThan, config.ParseDuration)
	if err := cmp.Or(cmp.Or(errs[:]...), err, a.loadSettings()); err != nil {
		return err
	}
	policy := a.policy()
	if options.olderThan != "" {
		policy.StuckAfter, policy.ExpectWithin = olderThan, 0
	}

	open := 0
	err = a.withOutput(options.output, func(out io.Writer, toFile bool) error {
		return a.withView(ctx, policy, func(v *current.View) (err error) {
			printer := a.printer(format)
			printer.Out, printer.ForExcel = out, toFile
			open, err = q.Print(v, printer)
			return err
		})
	})
	return cmp.Or(err, openIf(options.exitCode && open > 0))
}

func (a *app) checkWorkbookOutput(format report.Format, output string) error {
	if format == report.XLSX && output == "" && isTerminal(a.stdout) {
		return wrongUsef("a workbook is not for a terminal. Add --output FILE.xlsx")
	}
	return nil
}

func formatByEnding(path string) string {
	for _, format := range reportFormats {
		if strings.HasSuffix(strings.ToLower(path), "."+string(format)) {
			return string(format)
		}
	}
	return string(report.Table)
}
