package main

import (
	"cmp"
	"context"
	"errors"
	"io"
	"os/user"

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

// addActionFlags is for an action that can be taken back.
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
	action.At, action.By = a.now(), cmp.Or(spelling.Trim(action.By), a.login())
	receipts := a.printer(report.Table)
	if a.quiet {
		receipts.Out = io.Discard
	}
	err := a.withLedger(ctx, func(l *ledger.Ledger) error {
		return work(operator.Operator{Ledger: l, Policy: a.policy(), Action: action, Login: a.login()}, receipts)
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
