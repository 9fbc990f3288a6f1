package main

import (
	"cmp"
	"context"
	"errors"
	"io"
	"math"

	"github.com/spf13/cobra"

	"reconciler"
	"reconciler/internal/current"
	"reconciler/internal/ledger"
	"reconciler/internal/notify/push"
	"reconciler/internal/report"
)

type eventsOptions struct {
	after          uint64
	limit          uint
	format, output string
	push           bool
}

var listFormats = []report.Format{report.Table, report.JSON, report.CSV, report.XLSX}

func newEventsCommand(a *app) *cobra.Command {
	var options eventsOptions
	command := &cobra.Command{
		Use:   "events",
		Short: "List each order's latest change, or push those to the order system",
		Long: `An order gets an event whenever its state or its activation changes, and only its
latest is kept. With --push, post those that events.url has yet to take, as a run does.`,
		Example: `  reconciler events --after 1775700000000000 --format json
  reconciler events --push
  reconciler events --push --after 0    # every order again`,
		Args: cobra.NoArgs,
		RunE: func(command *cobra.Command, _ []string) error {
			if err := a.loadSettings(); err != nil {
				return err
			}
			after := int64(min(options.after, math.MaxInt64))
			switch {
			case !options.push:
				return a.listEvents(command.Context(), after, options)
			case command.Flags().Changed("after"):
				return a.pushEvents(command.Context(), &after)
			}
			return a.pushEvents(command.Context(), nil)
		},
	}
	flags := command.Flags()
	flags.Uint64Var(&options.after, "after", 0, "only events after this `ID`")
	flags.UintVar(&options.limit, "limit", 0, "at most `N` events")
	flags.StringVar(&options.format, "format", "", "`FORMAT`: table, json, csv or xlsx")
	flags.StringVarP(&options.output, "output", "o", "", "write to this `FILE`")
	flags.BoolVar(&options.push, "push", false, "post them to events.url")
	for _, ofLists := range []string{"limit", "format", "output"} {
		command.MarkFlagsMutuallyExclusive("push", ofLists)
	}
	completeWith(command, "format", listFormats)
	return command
}

func (a *app) listEvents(ctx context.Context, after int64, options eventsOptions) error {
	format, err := chooseOne("--format", cmp.Or(options.format, formatByEnding(options.output)), listFormats...)
	if err := cmp.Or(err, a.checkWorkbookOutput(format, options.output)); err != nil {
		return err
	}
	limit := int(min(cmp.Or(options.limit, math.MaxInt), math.MaxInt))
	return a.withOutput(options.output, func(out io.Writer, toFile bool) error {
		return a.withLedger(ctx, func(l *ledger.Ledger) error {
			printer := a.printer(format)
			printer.Out, printer.ForExcel = out, toFile
			list := printer.EventList()
			if err := current.Read(ctx, l, a.policy(), func(v *current.View) error {
				return v.EachEvent(after, limit, list.Add)
			}); err != nil {
				return err
			}
			return list.Close()
		})
	})
}

func (a *app) pushEvents(ctx context.Context, after *int64) error {
	events := push.Settings(a.settings.Events)
	if events.URL == "" {
		return wrongUse(reconciler.NewError("push.no_url"))
	}
	if err := events.Check(); err != nil {
		return wrongUse(err)
	}
	if warning := events.Warning(); warning.EN != "" {
		a.warn(warning)
	}
	return a.withLedger(ctx, func(l *ledger.Ledger) error {
		if err := push.Begin(ctx, l); err != nil {
			return err
		}
		pushed, err := events.Push(ctx, l, a.policy(), after)
		if errors.Is(err, push.ErrHeld) {
			return wrongUse(err)
		}
		a.say(msg("push.done", "count", pushed))
		return err
	})
}
