package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strconv"

	"github.com/spf13/cobra"

	"reconciler"
	"reconciler/internal/csvformat/draft"
	"reconciler/internal/csvformat/filename"
	"reconciler/internal/csvformat/unpack"
	"reconciler/internal/current"
	"reconciler/internal/db"
	"reconciler/internal/ingest"
	"reconciler/internal/report"
)

func newInspectCommand(a *app) *cobra.Command {
	var asDraft, raw bool
	command := &cobra.Command{
		Use:   "inspect FILE",
		Short: "Show how a completion file would be read, or draft a layout for it",
		Long: `Show a file's encoding, separator, header, layout, columns, first rows and bad rows,
and how many of its rows would find an order in the ledger. Nothing is stored. FILE may
also be the name of a file in the ledger, such as one that a run has quarantined.`,
		Example: `  reconciler inspect ESIM_20260402.csv
  reconciler inspect ESIM_20260402.csv --draft >> reconciler.toml
  reconciler inspect ESIM_20260402.csv --raw > copy.csv`,
		Args: cobra.ExactArgs(1),
		RunE: func(command *cobra.Command, args []string) error {
			if err := a.loadSettings(); err != nil {
				return err
			}
			if raw {
				return a.writeStored(command.Context(), args[0])
			}
			return a.inspect(command.Context(), args[0], asDraft)
		},
	}
	command.Flags().BoolVar(&asDraft, "draft", false, "print a [[layout]] guessed from the file")
	command.Flags().BoolVar(&raw, "raw", false, "write the bytes of a file in the ledger to standard output")
	command.MarkFlagsMutuallyExclusive("draft", "raw")
	return command
}

func (a *app) inspect(ctx context.Context, path string, asDraft bool) error {
	raw, err := a.readLocalOrStored(ctx, path)
	if err != nil {
		return err
	}
	members, err := a.membersOf(filename.Decode(filepath.Base(path)), raw)
	if err != nil {
		return err
	}
	// Nothing is printed before the ledger is closed, so that a pager does not keep it open.
	var layout string
	inspections := make([]report.Inspection, len(members))
	err = a.withOrders(ctx, func(orders draft.Orders) (err error) {
		if asDraft {
			layout, err = a.draftOf(members[0], orders)
		}
		for i := 0; i < len(members) && !asDraft && err == nil; i++ {
			inspections[i], err = ingest.Inspect(a.settings.Layouts, members[i], a.settings.MaxFileSize, orders)
		}
		return err
	})
	if err != nil {
		return err
	}
	if asDraft {
		_, err = io.WriteString(a.stdout, "\n"+layout) // The blank line makes it safe to append.
		return err
	}
	for i, inspection := range inspections {
		if i > 0 {
			a.printLine(a.stdout, "")
		}
		if err = cmp.Or(a.printer(report.Table).Inspection(inspection),
			err); inspection.File.Status == reconciler.FileQuarantined {
			err = cmp.Or[error](err, exitError{code: exitNotDone})
		}
	}
	return err
}

// withOrders lets work look orders up. If no ledger can be read, it runs without: a file is worth inspecting anyway.
func (a *app) withOrders(ctx context.Context, work func(draft.Orders) error) error {
	started := false
	err := a.withView(ctx, a.policy(), func(v *current.View) error {
		var failure error
		started = true
		err := work(func(field reconciler.Field, values []string) map[string]int {
			counts, err := v.CountByValue(field, values)
			failure = cmp.Or(failure, err)
			return counts
		})
		return cmp.Or(err, failure)
	})
	if started {
		return err
	}
	if !db.IsMissing(err) {
		a.warn(reconciler.TextOf(err))
	}
	return work(nil)
}

func (a *app) draftOf(member unpack.Member, orders draft.Orders) (string, error) {
	text, err := a.textOf(member.Name, member.Raw)
	if err != nil {
		return "", err
	}
	layout, err := draft.Layout(member.Name, text.Bytes, orders)
	if err != nil {
		return "", fmt.Errorf("%s: %w", member.Name, err)
	}
	if files := a.settings.Files(); a.settings.HasSource() && !filename.Fits(files.Pattern, member.Name) {
		a.warn(msg("inspect.outside_the_pattern", "file", member.Name, "section", files.Section))
	}
	return layout, nil
}

func (a *app) writeStored(ctx context.Context, name string) error {
	if isTerminal(a.stdout) {
		return wrongUsef("a file's raw bytes are not for a terminal. Add: > FILE")
	}
	raw, err := a.readStored(ctx, name)
	if err == nil {
		_, err = a.stdout.Write(raw)
	}
	return err
}

// readLocalOrStored falls back on the ledger, which may hold the only copy within reach.
func (a *app) readLocalOrStored(ctx context.Context, path string) ([]byte, error) {
	if _, err := os.Stat(path); path == "-" || err == nil || errors.Is(err, fs.ErrPermission) {
		return a.readWhole(path)
	}
	return a.readStored(ctx, path)
}

func (a *app) readStored(ctx context.Context, name string) (raw []byte, err error) {
	var found *reconciler.File
	err = a.withView(ctx, a.policy(), func(v *current.View) (err error) {
		raw, found, err = v.RawFile(name)
		return err
	})
	if found != nil && found.Erased {
		return nil, reconciler.NewError("erase.file_has_no_bytes", "file", name)
	}
	if found == nil && (err == nil || db.IsMissing(err)) {
		return nil, wrongUsef("there is no file %s, here or in the ledger. Check the path, or list the stored files with: "+
			"reconciler report files", strconv.Quote(name))
	}
	return raw, err
}
