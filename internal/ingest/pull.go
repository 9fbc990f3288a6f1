package ingest

import (
	"context"
	"slices"

	"reconciler"
	"reconciler/internal/db"
	"reconciler/internal/remote"
	"reconciler/internal/source"
)

// Pull loads the server's files that are new or have changed. It compares each
// with how it last looked: a watermark would miss a file that comes with an old time.
func (l Loader) Pull(ctx context.Context, server *remote.Server) Result {
	seen, err := l.Ledger.Downloads(server.ID())
	if err != nil {
		return Result{Failures: []error{err}}
	}
	return l.pull(ctx, server, reconciler.Period{}, seen)
}

// PullAgain loads the server's files of a period, whether or not they were seen before.
func (l Loader) PullAgain(ctx context.Context, server *remote.Server, period reconciler.Period) Result {
	return l.pull(ctx, server, period, nil)
}

func (l Loader) pull(
	ctx context.Context, server *remote.Server, period reconciler.Period, seen map[string]db.Stamp,
) Result {
	defer server.Close()
	entries, unreadable, err := server.List(ctx)
	if err != nil {
		return Result{Failures: []error{err}}
	}
	entries = modifiedIn(period, entries)
	result := Result{Found: len(entries), Failures: unreadable}
	entries = slices.DeleteFunc(entries, func(e source.Entry) bool {
		if stamp, ok := seen[e.Name]; ok && stamp == stampOf(e) {
			return true
		}
		// The server's clock may be a little ahead. A time far in the future is simply wrong, and no reason to wait.
		young := l.Now.Sub(e.ModifiedAt).Abs() < server.MinAge()
		if young {
			result.Waiting = append(result.Waiting, e.Name)
		}
		return young
	})
	l.load(ctx, entries, server.Fetch, server.ID(), &result)
	return result
}

// LoadLocal loads those of the files that were modified in a period.
func (l Loader) LoadLocal(ctx context.Context, local *source.Local, period reconciler.Period) Result {
	entries := modifiedIn(period, local.Entries)
	result := Result{Found: len(entries), Failures: local.Failures}
	l.load(ctx, entries, source.FetchLocal, "", &result)
	return result
}

func modifiedIn(period reconciler.Period, entries []source.Entry) (picked []source.Entry) {
	for _, entry := range entries {
		if period.Contains(entry.ModifiedAt) {
			picked = append(picked, entry)
		}
	}
	return picked
}

func stampOf(e source.Entry) db.Stamp {
	return db.Stamp{Size: e.Size, ModifiedAt: e.ModifiedAt.UnixMilli()}
}
