package main

import (
	"context"
	"io"
	"path/filepath"

	"github.com/spf13/cobra"

	"reconciler"
	"reconciler/internal/db"
	"reconciler/internal/operator"
	"reconciler/internal/orders/importer"
	"reconciler/internal/report"
)

var voidKinds = []string{"request", "import", "file"}

func newVoidCommand(a *app) *cobra.Command {
	var action reconciler.OperatorAction
	command := &cobra.Command{
		Use:   "void request REF... | import FILE | file NAME --note TEXT",
		Short: "Take back orders or a completion file that were loaded by mistake",
		Long: `Leave orders, all that importing a file added, or a completion file, out of matching
and reports. They are kept, and loading the same again leaves them void. NAME stands for
every version of a file; NAME@ and the start of its SHA-256 stands for one.`,
		Example: `  reconciler void import orders-test.csv --note "A test export"
  reconciler void file TEST.csv --note "Freebit's test file"
  reconciler void request A-1042 --undo --note "It was real after all"`,
		Args:              cobra.MinimumNArgs(2),
		ValidArgsFunction: completeFirstWith(voidKinds),
		RunE: func(command *cobra.Command, args []string) error {
			return a.void(command.Context(), args[0], args[1:], action)
		},
	}
	addActionFlags(command.Flags(), &action, "take them in again")
	return command
}

func (a *app) void(ctx context.Context, kind string, names []string, action reconciler.OperatorAction) error {
	kind, err := chooseOne("what to void", kind, voidKinds...)
	switch {
	case err != nil:
		return err
	case kind != "request" && len(names) > 1:
		return wrongUsef("`void %s` takes one file at a time", kind)
	}
	return a.record(ctx, action, func(op operator.Operator, receipts report.Printer) (err error) {
		var done operator.Voided
		switch kind {
		case "request":
			done, err = op.VoidRequests(ctx, names)
		case "file":
			done, err = op.VoidFile(ctx, names[0])
		default:
			done, err = op.VoidImport(ctx, a.identify(names[0]))
		}
		if err != nil {
			return err
		}
		return receipts.Voided(done.Changed, done.Unchanged, kind == "file", action.Undo)
	})
}

// identify falls back on the name alone for a file that cannot be read: a wrong one is often deleted at once.
func (a *app) identify(path string) (files []db.Import) {
	err := a.eachTable(path, func(name string, src io.ReadSeeker) error {
		file, err := importer.Identify(name, src)
		files = append(files, file)
		return err
	})
	if err != nil {
		return []db.Import{{Name: filepath.Base(path)}}
	}
	return files
}
