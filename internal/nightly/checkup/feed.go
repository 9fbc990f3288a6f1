package checkup

import (
	"cmp"
	"context"
	"errors"
	"os"
	"slices"

	"reconciler"
	"reconciler/internal/db"
	"reconciler/internal/ingest"
	"reconciler/internal/ingest/remote"
	"reconciler/internal/ingest/source"
	"reconciler/internal/match"
	"reconciler/internal/nightly"
)

// feed carries the connection from the SFTP line to the layout line.
type feed struct {
	Checkup
	server   source.Source
	entries  []source.Entry
	warnings []reconciler.Text
}

func (f *feed) list(ctx context.Context) (Status, reconciler.Text) {
	settings := f.Settings.SFTP
	if !f.Settings.HasSource() {
		return Skipped, msg("check.no_sftp")
	}
	if _, err := os.Stat(settings.KnownHosts); settings.Host != "" && settings.HostKey == "" && err != nil {
		fingerprint, err := remote.HostFingerprint(ctx, settings)
		if err != nil {
			return Failed, reconciler.TextOf(err)
		}
		return Failed, msg("check.unknown_host_key", "host", settings.Host, "fingerprint", fingerprint)
	}
	server, err := ingest.SourceOf(f.Settings)
	if err != nil {
		return Unusable, reconciler.TextOf(err)
	}
	listing, err := server.List(ctx)
	entries := listing.Entries
	f.warnings = listing.Warnings()
	if err = errors.Join(append(listing.Failures, err)...); err != nil || len(entries) == 0 {
		server.Close()
	} else {
		f.server, f.entries = server, entries
	}
	place := cmp.Or(f.Settings.Folder.Path, settings.User+"@"+settings.Host+":"+settings.Dir)
	return outcome(msg("check.listed", "place", place, "pattern", f.Settings.Files().Pattern, "count", len(entries)), err)
}

func (f *feed) readNewest(ctx context.Context) (Status, reconciler.Text) {
	if f.server == nil {
		return f.lookAtStored(ctx, msg("check.no_file"))
	}
	defer f.server.Close()
	if f.Open == nil {
		return f.lookAtStored(ctx, msg("check.layout_untried"))
	}
	slices.SortFunc(f.entries, func(newer, older source.Entry) int {
		return cmp.Or(older.ModifiedAt.Compare(newer.ModifiedAt), cmp.Compare(older.Name, newer.Name))
	})
	samples, err := f.take(ctx, f.entries[0])
	if err == nil && len(f.entries) > 1 && slices.ContainsFunc(samples, mayNeedCumulative) {
		_, err = f.take(ctx, f.entries[1])
	}
	if err != nil {
		return Failed, reconciler.TextOf(err)
	}
	for _, sample := range samples {
		switch file := sample.File; {
		case file.Status == reconciler.FileQuarantined:
			return Failed, msg("common.at_place", "place", file.Name, "text", file.Problem)
		case sample.FirstBad != nil:
			return Failed, msg("check.bad_rows", "file", file.Name, "badRows", file.BadRows, "rows", file.Rows+file.BadRows,
				"line", sample.FirstBad.Line, "problem", sample.FirstBad.Problem)
		}
	}
	file := samples[0].File
	return Passed, msg("check.file_read", "file", file.Name, "rows", file.Rows, "encoding", file.Encoding,
		"layout", file.Layout)
}

// lookAtStored fails if the ledger could read no row of its newest file, and nobody has resolved that.
// Otherwise it says why no file was tried.
func (f *feed) lookAtStored(ctx context.Context, untried reconciler.Text) (status Status, text reconciler.Text) {
	status, text = Skipped, untried
	f.readLedger(ctx, func(v *db.View) error {
		files, err := v.AllFiles()
		files = slices.DeleteFunc(files, func(file *reconciler.File) bool {
			return file.Void || file.Status == reconciler.FileWithdrawn || file.Counts() && file.Rows+file.BadRows == 0
		})
		if len(files) == 0 || err != nil {
			return err
		}
		newest := slices.MaxFunc(files, match.OlderFile)
		failIfUnread := func(open reconciler.Finding) error {
			if open.File.ID == newest.ID && (!newest.Counts() || newest.Rows == 0) {
				status, text = Failed, msg("check.newest_file_unread", "file", newest.Name)
			}
			return nil
		}
		return errors.Join(v.Findings(reconciler.KindBadFile, reconciler.Period{}, false, failIfUnread),
			v.Findings(reconciler.KindBadRow, reconciler.Period{}, false, failIfUnread))
	})
	return status, text
}

// mayNeedCumulative reports whether a second file is worth fetching, so that the two can be compared.
func mayNeedCumulative(s ingest.Sample) bool {
	return s.File.Feed == "" && len(s.FirstRows) > 0 && !slices.ContainsFunc(s.FirstRows, canProveACopy)
}

// take downloads nothing until the ledger is ready to keep it.
func (f *feed) take(ctx context.Context, entry source.Entry) (samples []ingest.Sample, err error) {
	loader, err := f.Open(ctx)
	if err != nil {
		return nil, err
	}
	defer func() { err = errors.Join(err, loader.Ledger.Close()) }()
	unlock, err := loader.Ledger.LockJob(ctx)
	if err != nil {
		return nil, err
	}
	defer unlock()
	if err := cmp.Or(loader.Ledger.Check(), nightly.AdoptKeys(ctx, loader, f.Policy, f.Note)); err != nil {
		return nil, err
	}
	return loader.Take(ctx, f.server, entry)
}
