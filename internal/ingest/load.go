// Package ingest brings completion files into the ledger: fetch, parse, record.
package ingest

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"golang.org/x/sync/errgroup"

	"reconciler"
	"reconciler/internal/csvformat"
	"reconciler/internal/csvformat/unpack"
	"reconciler/internal/ingest/source"
	"reconciler/internal/ledger"
)

// Files go to the ledger in batches. A batch is large enough to spread the cost of a commit,
// and small enough to hold in memory while the one before it is stored.
const (
	batchBytes = 3 << 20
	batchFiles = 500
	batchTime  = 2 * time.Second
)

// grace is how long an interrupted load may take to store what it has fetched.
const grace = 3 * time.Second

// Loader loads files into a ledger.
type Loader struct {
	Ledger      *ledger.Ledger
	Layouts     *csvformat.Layouts
	MaxFileSize int64
	Now         time.Time
	// Progress is told how many files of how many are done.
	Progress func(done, total int)
}

// Result is what came of loading. What it counts as added is stored, whatever else failed.
type Result struct {
	Found           int                // Files that the source has, of the kind and days asked for.
	Added           []*reconciler.File // Those that were new to the ledger.
	Waiting         []string           // Those left for the next run, as still being written.
	Notes, Warnings []reconciler.Text
	Failures        []error

	young []string // Those of Waiting that were not tried.
}

// load fetches and parses on one goroutine while another records.
// origin names the server, if the files need not be downloaded again.
func (l Loader) load(ctx context.Context, entries []source.Entry, fetch source.Fetcher, origin string, result *Result) {
	slices.SortFunc(entries, func(a, b source.Entry) int {
		return cmp.Or(a.ModifiedAt.Compare(b.ModifiedAt), cmp.Compare(a.Path, b.Path))
	})
	batches := make(chan []ledger.Delivery)
	storing, stop := context.WithCancel(context.WithoutCancel(ctx))
	defer stop()
	defer context.AfterFunc(ctx, func() { time.AfterFunc(grace, stop) })()
	group, fetching := errgroup.WithContext(ctx)
	group.Go(func() (err error) {
		defer close(batches)
		defer recoverInto(&err)
		l.fetchAll(fetching, entries, fetch, origin, result, batches)
		return nil
	})
	group.Go(func() (err error) {
		defer func() { go drain(batches) }()
		defer recoverInto(&err)
		done := 0
		for batch := range batches {
			added, err := l.Ledger.AddFiles(storing, batch)
			if result.Added, done = append(result.Added, added...), done+len(batch); err != nil {
				return err
			}
			l.Progress(min(done, len(entries)), len(entries))
		}
		return nil
	})
	if err := cmp.Or(group.Wait(), ctx.Err()); err != nil {
		result.Failures = append(result.Failures, err)
	}
	for _, file := range result.Added {
		if file.RoundedICCIDs > 0 {
			result.Warnings = append(result.Warnings, file.RoundingWarning())
		}
	}
}

func drain(batches <-chan []ledger.Delivery) {
	for range batches { // Frees a sender whose batch can no longer be stored.
	}
}

// recoverInto keeps a panic on one of our goroutines from ending a daemon.
func recoverInto(err *error) {
	if cause := recover(); cause != nil {
		*err = reconciler.NewError("load.internal_error", "error", cause)
	}
}

func (l Loader) fetchAll(
	ctx context.Context, entries []source.Entry, fetch source.Fetcher, origin string, result *Result,
	batches chan<- []ledger.Delivery,
) {
	var batch []ledger.Delivery
	size, started := 0, time.Now()
	for _, entry := range entries {
		deliveries, err := l.deliver(ctx, entry, fetch, origin, result)
		switch {
		case err == nil:
			batch, size = append(batch, deliveries...), size+weight(deliveries)
		case ctx.Err() != nil:
		case errors.Is(err, source.ErrChanging):
			result.Waiting = append(result.Waiting, entry.Name)
		default:
			result.Failures = append(result.Failures, fmt.Errorf("%s: %w", entry.Name, err))
		}
		if ctx.Err() != nil || errors.Is(err, source.ErrLost) {
			break
		}
		if size >= batchBytes || len(batch) >= batchFiles || len(batch) > 0 && time.Since(started) >= batchTime {
			batches <- batch
			batch, size, started = nil, 0, time.Now()
		}
	}
	if len(batch) > 0 {
		batches <- batch
	}
}

// weight ends a batch after a packed file, which may hold any number of rows.
func weight(deliveries []ledger.Delivery) (size int) {
	for _, d := range deliveries {
		if size += len(d.Raw); unpack.Packed(d.Raw) {
			size += batchBytes
		}
	}
	return size
}
