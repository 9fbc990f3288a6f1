// Package importer records the requests that another system sent.
package importer

import (
	"context"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"io"
	"path/filepath"
	"slices"
	"time"

	"reconciler"
	"reconciler/internal/csvformat/filename"
	"reconciler/internal/db"
	"reconciler/internal/ledger"
	"reconciler/internal/rules/guard"
	"reconciler/internal/sheets/orderfile"
)

// importBatch is how many rows are read before they are stored. They share a transaction unless another writer waits.
const importBatch = 50_000

// ErrTooManyRefused means that an import has stopped at [Importer.MaxRefused]. The rows before that point are stored.
var ErrTooManyRefused = errors.New("too many rows were refused")

// Importer records orders that another system sent. It reads files of any size in little memory.
type Importer struct {
	Ledger *ledger.Ledger
	Now    time.Time
	// MaxRefused, if set, is how many refused rows stop the import.
	MaxRefused int
	// Progress is told how many more rows are done.
	Progress func(rows int)

	Added, Present int
	Void           int               // Those of the present that are void.
	Refused        orderfile.Remarks // The rows that are left out, and why.
	Skipped        orderfile.Remarks // The lines that were taken for no order.
	Warnings       orderfile.Remarks // About rows that were added.
	Ignored        orderfile.Remarks // The columns that were not read.

	file     db.Import
	requests []reconciler.Request
	places   []orderfile.Place
}

// Import reads one file. What was stored before an error or an interruption is kept.
func (im *Importer) Import(ctx context.Context, name string, src io.ReadSeeker) error {
	latest := slices.MaxFunc([]time.Time{im.Now, time.Now()}, time.Time.Compare).Add(24 * time.Hour)
	file, err := Identify(name, src)
	if err != nil {
		return err
	}
	im.file, im.file.At = file, im.Now
	var storeErr error
	reader := &importReader{known: map[string]ranked{}}
	reader.visit = func(it orderfile.Item, row *importRow) error {
		var request reconciler.Request
		if it.Err == nil && !it.Skipped {
			request, it.Err = row.request(latest)
		}
		switch {
		case it.Skipped:
			im.Skipped.Add(it.Place.In(name), orderfile.SkippedAsRemark)
		case it.Err != nil:
			im.Refused.Add(it.Place.In(name), reconciler.TextOf(it.Err))
		default:
			im.requests, im.places = append(im.requests, request), append(im.places, it.Place)
		}
		if storeErr = ctx.Err(); storeErr == nil && (len(im.requests) >= im.batchSize() || im.hasRefusedTooMany()) {
			storeErr = im.store(ctx, name)
		}
		return storeErr
	}

	in, err := orderfile.Open(src)
	switch {
	case err != nil:
	case in.IsTable():
		err = reader.readTable(in.Table())
	default:
		err = in.EachJSON(reader.readObject)
	}
	if storeErr != nil {
		return storeErr
	}
	if err != nil {
		im.Refused.Add(orderfile.Place{File: name}, reconciler.TextOf(err))
	}
	if len(reader.ignored) > 0 {
		im.Ignored.Add(orderfile.Place{File: name}, reader.ignoredNote())
	}
	return im.store(ctx, name)
}

func (im *Importer) hasRefusedTooMany() bool {
	return im.MaxRefused > 0 && im.Refused.Count >= im.MaxRefused
}

// batchSize shrinks toward the limit of refusals, since the ledger may refuse every row of a batch.
func (im *Importer) batchSize() int {
	const smallest = 200
	if im.MaxRefused == 0 {
		return importBatch
	}
	return max(smallest, im.MaxRefused-im.Refused.Count)
}

func (im *Importer) store(ctx context.Context, name string) error {
	if len(im.requests) > 0 {
		if err := im.record(ctx, name); err != nil {
			return err
		}
	}
	if im.hasRefusedTooMany() {
		return ErrTooManyRefused
	}
	return nil
}

func (im *Importer) record(ctx context.Context, name string) error {
	outcomes, err := Record(context.WithoutCancel(ctx), im.Ledger, im.file, im.requests)
	if err != nil {
		return err
	}
	for i, outcome := range outcomes {
		switch {
		case outcome.Refusal != nil:
			im.Refused.Add(im.places[i].In(name), reconciler.TextOf(outcome.Refusal))
		case outcome.Verdict == guard.New:
			if im.Added++; outcome.Warning.EN != "" {
				im.Warnings.Add(im.places[i].In(name), outcome.Warning)
			}
		case outcome.Verdict == guard.KnownVoid:
			im.Present, im.Void = im.Present+1, im.Void+1
		default:
			im.Present++
		}
	}
	im.Progress(len(im.requests))
	im.requests, im.places = im.requests[:0], im.places[:0]
	return nil
}

// Identify says how the ledger knows a file that is imported. It leaves src at its start.
func Identify(name string, src io.ReadSeeker) (db.Import, error) {
	sum := sha256.New()
	_, err := io.Copy(sum, src)
	if err == nil {
		_, err = src.Seek(0, io.SeekStart)
	}
	return db.Import{Name: filename.Decode(filepath.Base(name)), SHA256: hex.EncodeToString(sum.Sum(nil))}, err
}
