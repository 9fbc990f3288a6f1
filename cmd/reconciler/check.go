package main

import (
	"context"
	"fmt"
	"strings"

	"reconciler/internal/checkup"

	"github.com/spf13/cobra"
)

func newCheckCommand(a *app) *cobra.Command {
	return &cobra.Command{
		Use:   "check",
		Short: "Try the settings, the ledger, SFTP, the layout and the API login",
		Long: `Try each part of the set-up, and print a line for each with the remedy for what
fails. It changes nothing, and sends no order and no alert. For a server that is not
yet trusted, it prints the fingerprint to confirm with Freebit.`,
		Example: "  reconciler check",
		Args:    cobra.NoArgs,
		RunE:    func(command *cobra.Command, _ []string) error { return a.check(command.Context()) },
	}
}

func (a *app) check(ctx context.Context) error {
	code := exitDone
	show := func(r checkup.Result) {
		switch r.Status {
		case checkup.Passed, checkup.Skipped, checkup.Hint:
			a.say("%-4s  %-8s  %s", r.Status, r.Part, r.Text)
			return
		case checkup.Unusable:
			code = exitWrongUse
		}
		code = max(code, exitNotDone)
		a.printLine(a.stdout, fmt.Sprintf("FAIL  %-8s  %s", r.Part, strings.ReplaceAll(r.Text, "\n", "; ")))
	}
	if err := a.loadSettings(); err != nil {
		show(checkup.Result{Part: "settings", Status: checkup.Unusable, Text: err.Error()})
	} else {
		checkup.Checkup{Settings: a.settings, Loader: a.loader(nil), Note: a.note}.Run(ctx, show)
	}
	if code != exitDone {
		return exitError{code: code}
	}
	return nil
}
