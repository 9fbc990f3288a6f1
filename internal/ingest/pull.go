package ingest

import (
	"context"
	"slices"
	"time"

	"reconciler"
	"reconciler/internal/config"
	"reconciler/internal/db"
	"reconciler/internal/ingest/remote"
	"reconciler/internal/ingest/source"
	"reconciler/internal/ledger"
)

// Pull loads the server's files that are new or have changed. It compares each
// with how it last looked: a watermark would miss a file that comes with an old time.
// A file may wait for the next run, but if that cannot read it either, it is a failure.
func (l Loader) Pull(ctx context.Context, server source.Source) Result {
	var seen map[string]db.Stamp
	var waited map[string]time.Time
	err := l.Ledger.View(ctx, func(v *db.View) (err error) {
		if seen, err = v.Downloads(server.ID()); err != nil {
			return err
		}
		waited, err = v.WaitingFiles(server.ID())
		return err
	})
	if err != nil {
		return Result{Failures: []error{err}}
	}
	result := l.pull(ctx, server, reconciler.Period{}, seen, waited)
	if len(result.Failures) == 0 || len(result.Waiting) > 0 {
		err := l.Ledger.Update(context.WithoutCancel(ctx), func(tx *ledger.Tx) error {
			return tx.SetWaitingFiles(server.ID(), result.Waiting, l.Now)
		})
		if err != nil {
			result.Failures = append(result.Failures, err)
		}
	}
	result.Waiting = slices.DeleteFunc(result.Waiting, func(name string) bool {
		since, hasWaited := waited[name]
		if stays := hasWaited && !slices.Contains(result.young, name); !stays {
			return false
		}
		result.Failures = append(result.Failures,
			reconciler.NewError("load.stayed_unread", "file", name, "time", since.Format("2006-01-02 15:04")))
		return true
	})
	return result
}

// PullAgain loads the server's files of a period, whether or not they were seen before.
func (l Loader) PullAgain(ctx context.Context, server source.Source, period reconciler.Period) Result {
	return l.pull(ctx, server, period, nil, nil)
}

func (l Loader) pull(
	ctx context.Context, server source.Source, period reconciler.Period,
	seen map[string]db.Stamp, waited map[string]time.Time,
) Result {
	defer server.Close()
	listing, err := server.List(ctx)
	if err != nil {
		return Result{Failures: []error{err}}
	}
	entries := modifiedIn(period, listing.Entries)
	result := Result{Found: len(entries), Failures: listing.Failures, Warnings: listing.Warnings()}
	var due []source.Entry
	for _, e := range entries {
		stamp, downloaded := seen[e.Name]
		since, hasWaited := waited[e.Name]
		// The server's clock may be a little ahead. A time far in the future is simply wrong, and no reason to wait.
		young := l.Now.Sub(e.ModifiedAt).Abs() < server.MinAge()
		switch unchanged := downloaded && stamp == stampOf(e); {
		case e.ModifiedAt.IsZero(): // Without a time, a replaced file of the same size would be missed. So fetch it again.
			e.Doubtful = !unchanged
		case unchanged:
			continue
		case young && (!hasWaited || l.Now.Sub(since) < server.MinAge()):
			result.young = append(result.young, e.Name)
			continue
		default:
			e.Doubtful = hasWaited
		}
		due = append(due, e)
	}
	result.Waiting = slices.Clone(result.young)
	l.load(ctx, due, server.Fetch, server.ID(), &result)
	return result
}

// LoadLocal loads those of the files that were modified in a period.
func (l Loader) LoadLocal(ctx context.Context, local *source.Listing, period reconciler.Period) Result {
	entries := modifiedIn(period, local.Entries)
	result := Result{Found: len(entries), Failures: local.Failures, Warnings: local.Warnings()}
	l.load(ctx, entries, source.FetchLocal, "", &result)
	return result
}

func modifiedIn(period reconciler.Period, entries []source.Entry) (picked []source.Entry) {
	for _, entry := range entries {
		if entry.ModifiedAt.IsZero() || period.Contains(entry.ModifiedAt) {
			picked = append(picked, entry)
		}
	}
	return picked
}

func stampOf(e source.Entry) db.Stamp {
	return db.Stamp{Size: e.Size, ModifiedAt: e.ModifiedAt.UnixMilli()}
}

// SourceOf returns the folder or the SFTP server that the settings name, or says what they lack.
func SourceOf(settings *config.Config) (source.Source, error) {
	if settings.Folder.Path != "" {
		return source.Folder(settings.Folder), nil
	}
	sftp, err := settings.RequireSFTP()
	if err != nil {
		return nil, err
	}
	return remote.NewServer(sftp)
}
