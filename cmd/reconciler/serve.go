package main

import (
	"cmp"
	"context"

	"github.com/spf13/cobra"

	"reconciler/internal/db"
	"reconciler/internal/report"
	"reconciler/internal/spelling"
	"reconciler/internal/web"
)

func newServeCommand(a *app) *cobra.Command {
	var listen string
	command := &cobra.Command{
		Use:   "serve",
		Short: "Serve the console, for people who have no shell",
		Long: `Serve pages on which to find an order, see what to do, and record Freebit's answer.
The first line printed is the address to open. Without web.users_file it holds a
token, and only this machine can connect. SIGTERM or Ctrl-C stops it cleanly.`,
		Example: `  reconciler serve
  reconciler serve --listen 127.0.0.1:9000`,
		Args: cobra.NoArgs,
		RunE: func(command *cobra.Command, _ []string) error { return a.serve(command.Context(), listen) },
	}
	command.Flags().StringVar(&listen, "listen", "", "`ADDRESS` and port (default web.listen, or "+web.DefaultListen+")")
	return command
}

func (a *app) serve(ctx context.Context, listen string) error {
	if err := a.loadSettings(); err != nil {
		return err
	}
	// Opening it once shows a wrong path, and does an upgrade, before anyone waits for a page.
	if err := a.withLedger(ctx, func(*db.Ledger) error { return nil }); err != nil {
		return err
	}
	settings := a.settings.Web
	settings.Listen = cmp.Or(spelling.Clean(listen), settings.Listen)
	server, err := web.Listen(settings, &web.Console{
		Ledger: a.settings.DB, Policy: a.policy, Printer: a.printer(report.Table), Operator: a.login(), Log: a.log(),
	})
	if err != nil {
		return wrongUse(err)
	}
	a.printLine(a.stdout, server.URL)
	return server.Serve(ctx)
}
