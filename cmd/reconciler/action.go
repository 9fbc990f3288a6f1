package main

import (
	"cmp"
	"context"
	"errors"
	"io"
	"os"
	"os/user"
	"strconv"

	"github.com/spf13/pflag"

	"reconciler"
	"reconciler/internal/ledger"
	"reconciler/internal/operator"
	"reconciler/internal/report"
	"reconciler/internal/spelling"
)

// addSignatureFlags adds what every command takes that records an operator's action.
func addSignatureFlags(flags *pflag.FlagSet, action *reconciler.OperatorAction) {
	flags.StringVar(&action.Note, "note", "", "why, as `TEXT` (required)")
	flags.StringVar(&action.By, "by", "", "your `NAME` (default your login)")
}

// addActionFlags adds --note, --by and --undo to a command whose action can be taken back.
func addActionFlags(flags *pflag.FlagSet, action *reconciler.OperatorAction, undo string) {
	addSignatureFlags(flags, action)
	flags.BoolVar(&action.Undo, "undo", false, undo)
}

// record signs an operator's action, and runs work on a ledger that must exist. A refusal changes nothing.
func (a *app) record(
	ctx context.Context, action reconciler.OperatorAction, work func(operator.Operator, report.Printer) error,
) error {
	if err := a.loadSettings(); err != nil {
		return err
	}
	receipts := a.printer(report.Table)
	if a.quiet {
		receipts.Out = io.Discard
	}
	err := a.withLedger(ctx, func(l *ledger.Ledger) error {
		return work(operator.Operator{
			Ledger: l, Policy: a.policy(), Action: a.signed(action), Login: a.realLogin(), MaxFileSize: a.settings.MaxFileSize,
		}, receipts)
	})
	if errors.Is(err, operator.ErrNoNote) {
		err = reconciler.NewError("operator.note_flag", "error", err)
	}
	if _, refused := errors.AsType[*operator.RefusedError](err); refused {
		return wrongUse(err)
	}
	return err
}

// login names the person, not the service account that they became with sudo.
func (a *app) login() string {
	name := cmp.Or(a.getenv("SUDO_USER"), a.getenv("USER"))
	if current, err := user.Current(); name == "" && err == nil {
		name = current.Username
	}
	return cmp.Or(name, "unknown")
}

// realLogin is the account that runs this process, which no flag or variable can change.
// Under sudo it also names who became that account: "sato as reconciler".
func (a *app) realLogin() string {
	name := "uid " + strconv.Itoa(os.Getuid())
	if account, err := user.LookupId(strconv.Itoa(os.Getuid())); err == nil {
		name = account.Username
	} else if account, err := user.Current(); err == nil && os.Getuid() < 0 { // Windows has no such ids.
		name = account.Username
	}
	if person := a.getenv("SUDO_USER"); person != "" && person != name {
		return person + " as " + name
	}
	return name
}

func (a *app) signed(action reconciler.OperatorAction) reconciler.OperatorAction {
	action.At, action.By = a.now(), cmp.Or(spelling.Trim(action.By), a.login())
	return action
}
