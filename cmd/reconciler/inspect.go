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
	"slices"
	"strconv"

	"github.com/spf13/cobra"

	"reconciler"
	"reconciler/internal/csvformat"
	"reconciler/internal/csvformat/unpack"
	"reconciler/internal/current"
	"reconciler/internal/db"
	"reconciler/internal/ingest/filename"
	"reconciler/internal/report"
)

const rowsInspected = 5

func newInspectCommand(a *app) *cobra.Command {
	var draft bool
	command := &cobra.Command{
		Use:   "inspect FILE",
		Short: "Show how a completion file would be read, or draft a layout for it",
		Long: `Show a file's encoding, separator, header, layout, columns, first rows and bad rows.
Nothing is stored. FILE may also be the name of a file in the ledger, such as one
that a run has quarantined.`,
		Example: `  reconciler inspect ESIM_20260402.csv
  reconciler inspect ESIM_20260402.csv --draft >> reconciler.toml`,
		Args: cobra.ExactArgs(1),
		RunE: func(command *cobra.Command, args []string) error { return a.inspect(command.Context(), args[0], draft) },
	}
	command.Flags().BoolVar(&draft, "draft", false, "print a [[layout]] guessed from the file")
	return command
}

func (a *app) inspect(ctx context.Context, path string, draft bool) error {
	if err := a.loadSettings(); err != nil {
		return err
	}
	raw, err := a.readLocalOrStored(ctx, path)
	if err != nil {
		return err
	}
	members, err := a.membersOf(filename.Decode(filepath.Base(path)), raw)
	if err != nil {
		return err
	}
	if draft {
		return a.draft(members[0])
	}
	for i, member := range members {
		if i > 0 {
			a.printLine(a.stdout, "")
		}
		err = cmp.Or(a.inspectMember(member), err)
	}
	return err
}

func (a *app) draft(member unpack.Member) error {
	text, err := a.textOf(member.Name, member.Raw)
	if err != nil {
		return err
	}
	layout, err := csvformat.Draft(member.Name, text.Bytes)
	if err != nil {
		return fmt.Errorf("%s: %w", member.Name, err)
	}
	_, err = io.WriteString(a.stdout, "\n"+layout) // The blank line makes it safe to append.
	return err
}

func (a *app) inspectMember(member unpack.Member) error {
	file := &reconciler.File{Name: member.Name}
	reader := a.settings.Layouts.Open(file, member.Raw, a.settings.MaxFileSize)
	inspection := report.Inspection{
		File: file, Separator: reader.Table.Separator(), HeaderLine: reader.Table.Header.Line,
		Headers: reader.Table.Header.Cells,
	}
	inspection.Fields = make([][]reconciler.Field, max(len(inspection.Headers), reader.Table.Width()))
	for _, b := range reader.Bindings {
		inspection.Fields[b.Column] = append(inspection.Fields[b.Column], b.Field)
	}
	for chunk, err := range reader.Chunks {
		if err != nil {
			return err
		}
		chunk.Notifications = slices.DeleteFunc(chunk.Notifications,
			func(n reconciler.Notification) bool { return n.BadRow != nil })
		inspection.FirstRows = append(inspection.FirstRows,
			chunk.Notifications[:min(len(chunk.Notifications), rowsInspected-len(inspection.FirstRows))]...)
		inspection.BadRows = append(inspection.BadRows, chunk.BadRows...)
	}
	if err := a.printer(report.Table).Inspection(inspection); err != nil || file.Status != reconciler.FileQuarantined {
		return err
	}
	return exitError{code: exitNotDone}
}

// readLocalOrStored falls back on the ledger, which may hold the only copy within reach.
func (a *app) readLocalOrStored(ctx context.Context, path string) (raw []byte, err error) {
	if _, err := os.Stat(path); path == "-" || err == nil || errors.Is(err, fs.ErrPermission) {
		return a.readWhole(path)
	}
	var found *reconciler.File
	err = a.withView(ctx, a.policy(), func(v *current.View) (err error) {
		raw, found, err = v.Stored.RawFile(path)
		return err
	})
	if found != nil && found.Erased {
		return nil, reconciler.NewError("erase.file_has_no_bytes", "file", path)
	}
	if found == nil && (err == nil || db.IsMissing(err)) {
		return nil, wrongUsef("there is no file %s, here or in the ledger. Check the path", strconv.Quote(path))
	}
	return raw, err
}
