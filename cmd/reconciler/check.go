package main

import (
	"context"

	"reconciler"

	"reconciler/internal/nightly/checkup"
	"reconciler/internal/report"

	"github.com/spf13/cobra"
)

func newCheckCommand(a *app) *cobra.Command {
	var fetch, alert bool
	command := &cobra.Command{
		Use:   "check",
		Short: "Try the settings, the ledger, SFTP, the layout and the API login",
		Long: `Try each part of the set-up, and print a line for each with the remedy for what
fails. Without flags it downloads nothing, changes nothing and sends nothing. For a
server that is not yet trusted, it prints the fingerprint to confirm with Freebit.`,
		Example: "  reconciler check\n  reconciler check --fetch --alert",
		Args:    cobra.NoArgs,
		RunE:    func(command *cobra.Command, _ []string) error { return a.check(command.Context(), fetch, alert) },
	}
	command.Flags().BoolVar(&fetch, "fetch", false, "download the newest file, try the layout on it, and store it")
	command.Flags().BoolVar(&alert, "alert", false, "send a test message to the webhook, and a ping to the heartbeat")
	return command
}

func (a *app) check(ctx context.Context, fetch, alert bool) error {
	code := exitDone
	show := func(r checkup.Result) {
		switch r.Status {
		case checkup.Passed, checkup.Skipped, checkup.Hint:
			if !a.quiet {
				a.printLine(a.stdout, r.Line(a.lang))
			}
			return
		case checkup.Unusable:
			code = exitWrongUse
		}
		code = max(code, exitNotDone)
		a.printLine(a.stdout, r.Line(a.lang))
	}
	if err := a.loadSettings(); err != nil {
		show(checkup.Result{Part: checkup.Settings, Status: checkup.Unusable, Text: reconciler.TextOf(err)})
	} else {
		c := checkup.Checkup{Settings: a.settings, Policy: a.policy(), Note: a.note}
		if fetch {
			c.Open = a.openLoader
		}
		if alert {
			c.TestAlert = a.printer(report.Table).TestAlert()
		}
		c.Run(ctx, show)
	}
	if code != exitDone {
		return exitError{code: code}
	}
	return nil
}
