package main

import (
	"cmp"
	"context"
	"errors"
	"net"
	"syscall"

	"reconciler"
	"reconciler/internal/config"
	"reconciler/internal/notify/alert"
	"reconciler/internal/rules/incident"

	"github.com/spf13/cobra"

	"reconciler/internal/freebit"
	"reconciler/internal/ledger"
	"reconciler/internal/report"
	"reconciler/internal/serve/api"
	"reconciler/internal/serve/web"
	"reconciler/internal/spelling"
)

func newServeCommand(a *app) *cobra.Command {
	var listen string
	command := &cobra.Command{
		Use:   "serve",
		Short: "Serve the console for people, and the API for the order system",
		Long: `Serve pages on which to find an order, see what to do, and record Freebit's answer.
The first line printed is the address to open. Without web.users_file it holds a
token, and only this machine can connect. With web.tokens_file it also serves the API.
SIGTERM or Ctrl-C stops it, once the orders in hand are done.`,
		Example: `  reconciler serve
  reconciler serve --listen 127.0.0.1:9000`,
		Args: cobra.NoArgs,
		RunE: func(command *cobra.Command, _ []string) error { return a.serve(command.Context(), listen) },
	}
	command.Flags().StringVar(&listen, "listen", "",
		"`ADDRESS` and port (default web.listen, or "+config.DefaultListen+")")
	return command
}

func (a *app) serve(ctx context.Context, listen string) error {
	if err := a.loadSettings(); err != nil {
		return err
	}
	settings, open := web.Settings(a.settings.Web), a.withLedger
	settings.Listen = cmp.Or(spelling.Clean(listen), settings.Listen)
	orders := &api.API{
		Ledger: &ledger.Shared{Open: a.openLedger}, Tokens: api.Tokens{Path: settings.TokensFile}, Policy: a.policy,
		Printer: a.printer(report.JSON), Log: a.log(), Keys: a.settings.Layouts.Keys(), TagOrders: a.settings.API.TagOrders,
	}
	if settings.TokensFile != "" {
		open = a.withLedgerForRequests // The first order may come by the API.
		if freebitAPI, err := a.settings.RequireAPI(); err == nil {
			orders.Freebit = freebit.NewClient(freebitAPI)
			orders.Freebit.OnOutage = a.tellOfOutage
		} else if a.settings.API.URL != "" {
			a.warn(reconciler.TextOf(err))
		}
	}
	// Opening it once shows a wrong path, and does an upgrade, before anyone waits for a page.
	if err := open(ctx, func(l *ledger.Ledger) error { return a.keep(ctx, l) }); err != nil {
		return err
	}
	a.kept.onLoss = func(cause error) { go a.alertFromServer(reconciler.TextOf(cause)) }
	server, err := web.Listen(settings, &web.Console{
		Open: a.openLedger, Policy: a.policy, Printer: a.printer(report.Table), Operator: a.login(),
		Login: a.realLogin(), Log: a.log(), Layouts: a.settings.Layouts,
	}, orders)
	if networkMayBeDown(err) { // Exit code 2 would tell systemd not to try again.
		return err
	} else if err != nil {
		return wrongUse(err)
	}
	a.printLine(a.stdout, server.URL)
	return server.Serve(ctx)
}

// networkMayBeDown holds for an address, or a name server, that a machine lacks early in its boot.
func networkMayBeDown(err error) bool {
	lookup, failed := errors.AsType[*net.DNSError](err)
	return failed && !lookup.IsNotFound || errors.Is(err, syscall.EADDRNOTAVAIL)
}

func (a *app) tellOfOutage(began bool) {
	news := msg("route.outage_ended")
	if began {
		news = msg("route.outage_began", "count", freebit.FailuresInARow)
	}
	a.log().Warn(news.EN)
	go a.alertFromServer(news)
}

// alertFromServer tells the chat of trouble that no run may see for hours.
func (a *app) alertFromServer(trouble reconciler.Text) {
	if a.settings.Alert.WebhookURL == "" {
		return
	}
	printer := a.printer(report.Table)
	printer.Notices = []reconciler.Text{trouble}
	if _, err := alert.Settings(a.settings.Alert).Try(context.Background(),
		printer.Alert(nil, incident.News{})); err != nil {
		a.log().Error("an alert was not sent", "error", err)
	}
}
