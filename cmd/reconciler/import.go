package main

import (
	"context"
	"io"
	"os"

	"reconciler"

	"github.com/spf13/cobra"

	"reconciler/internal/ledger"
	"reconciler/internal/orders/importer"
	"reconciler/internal/sheets/orderfile"
)

func newImportCommand(a *app) *cobra.Command {
	return &cobra.Command{
		Use:   "import FILE...",
		Short: "Record orders that another system sent",
		Long: `Record orders from CSV or JSON Lines, with the fields ref, op, submittedAt,
resultCode, eid, account, addKind, simKind, contractLine, planCode and deliveryCode,
or their Japanese names (管理番号, 申込日時, 電話番号…). Other columns are named, and ignored.
Only submittedAt, and eid for an eSIM, are required. Nothing is sent. A row that is
already in the ledger changes nothing. "-" is standard input.`,
		Example: `  reconciler import orders-2026-04.csv
  export-orders | reconciler import -`,
		Args: cobra.MinimumNArgs(1),
		RunE: func(command *cobra.Command, paths []string) error { return a.importFiles(command.Context(), paths) },
	}
}

func (a *app) importFiles(ctx context.Context, paths []string) error {
	if err := a.loadSettings(); err != nil {
		return err
	}
	for _, path := range paths {
		if info, err := os.Stat(path); path != "-" && (err != nil || info.IsDir()) {
			return wrongUse(reconciler.NewError("import.not_a_file", "path", path))
		}
	}
	return a.withLedgerForRequests(ctx, func(l *ledger.Ledger) (err error) {
		done := 0
		im := &importer.Importer{Ledger: l, Now: a.now()}
		im.Progress = func(rows int) { done += rows; a.showProgress("rows", done, -1) }
		for i := 0; i < len(paths) && err == nil; i++ {
			err = a.eachTable(paths[i], func(name string, src io.ReadSeeker) error { return im.Import(ctx, name, src) })
		}
		a.endProgress()
		if im.Void > 0 {
			a.note(msg("import.void_rows", "count", im.Void))
		}
		tell(im.Ignored, a.note)
		tell(im.Skipped, a.warn)
		tell(im.Warnings, a.warn)
		tell(im.Refused, a.complain)
		a.say(msg("import.done", "added", reconciler.Number(im.Added), "known", reconciler.Number(im.Present),
			"refused", reconciler.Number(im.Refused.Count)))
		if err == nil && im.Refused.Count > 0 {
			return exitError{code: exitNotDone}
		}
		return err
	})
}

func tell(remarks orderfile.Remarks, show func(reconciler.Text)) {
	for _, line := range remarks.Lines() {
		show(line)
	}
}
