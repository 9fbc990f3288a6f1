package main

import (
	"cmp"
	"context"
	"errors"
	"io"
	"os/user"

	"github.com/spf13/pflag"

	"reconciler"
	"reconciler/internal/db"
	"reconciler/internal/report"
	"reconciler/internal/spelling"
)

// addWordFlags adds what every command takes that records an operator's word.
func addWordFlags(flags *pflag.FlagSet, word *reconciler.Word, undo string) {
	flags.StringVar(&word.Note, "note", "", "why, as `TEXT` (required)")
	flags.StringVar(&word.By, "by", "", "your `NAME` (default your login)")
	flags.BoolVar(&word.Undo, "undo", false, undo)
}

var errNoNote = wrongUsef(`--note is required: say why, as in --note "Freebit's mail of 10 April"`)

// record signs an operator's word, and runs work on a ledger that must exist. A refusal changes nothing.
func (a *app) record(
	ctx context.Context, word reconciler.Word, work func(*db.Ledger, reconciler.Word, report.Printer) error,
) error {
	if err := a.loadSettings(); err != nil {
		return err
	}
	word.At, word.By = a.now(), cmp.Or(spelling.Trim(word.By), a.login())
	receipts := a.printer(report.Table)
	if a.quiet {
		receipts.Out = io.Discard
	}
	err := a.withLedger(ctx, func(ledger *db.Ledger) error { return work(ledger, word, receipts) })
	if _, refused := errors.AsType[*db.RefusedError](err); refused {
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
