package ingest

import (
	"context"
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"iter"
	"time"

	"reconciler"
	"reconciler/internal/csvformat"
	"reconciler/internal/db"
	"reconciler/internal/match"
	"reconciler/internal/remote"
	"reconciler/internal/source"
)

// deliver fetches and parses one file.
func (l Loader) deliver(
	ctx context.Context, entry source.Entry, fetch source.Fetcher, origin string,
) (db.Delivery, error) {
	// --now may be in the past, but a file cannot have arrived before it really did.
	file := &reconciler.File{
		Name: entry.Name, Size: entry.Size, ModifiedAt: entry.ModifiedAt, ReceivedAt: time.Now(),
		ArrivedAt: l.Now,
	}
	if l.Now.After(file.ReceivedAt) {
		file.ReceivedAt = l.Now
	}
	if entry.Size > l.MaxFileSize {
		return l.parse(file, nil), nil // Not noted as downloaded, so that a higher limit brings it in.
	}
	raw, err := fetch(ctx, entry)
	if err != nil {
		return db.Delivery{}, err
	}
	sum := sha256.Sum256(raw)
	file.SHA256 = hex.EncodeToString(sum[:])
	delivery := l.parse(file, raw)
	if origin != "" {
		delivery.Download = &db.Download{Source: origin, Name: entry.Name, Stamp: stampOf(entry)}
	}
	// A large file is parsed as it is recorded instead, so that its rows are never all in memory.
	if len(raw) <= batchBytes {
		delivery.Rows = parsedNow(delivery.Rows)
	}
	return delivery, nil
}

func (l Loader) parse(file *reconciler.File, raw []byte) db.Delivery {
	if file.SHA256 == "" {
		file.Status, file.Problem = reconciler.FileQuarantined, *csvformat.TooLarge(file.Size, l.MaxFileSize)
		return db.Delivery{File: file}
	}
	return db.Delivery{File: file, Raw: raw, Rows: l.Layouts.Open(file, raw).Chunks}
}

func parsedNow(rows iter.Seq2[reconciler.Chunk, error]) iter.Seq2[reconciler.Chunk, error] {
	var chunks []reconciler.Chunk
	var failure error
	for chunk, err := range rows {
		chunks, failure = append(chunks, chunk), err
	}
	return func(yield func(reconciler.Chunk, error) bool) {
		for _, chunk := range chunks {
			if !yield(chunk, failure) {
				return
			}
		}
	}
}

// Try reads one of a server's files as a run would, and stores nothing.
func (l Loader) Try(
	ctx context.Context, server *remote.Server, entry source.Entry,
) (file *reconciler.File, firstBad *reconciler.BadRow, err error) {
	delivery, err := l.deliver(ctx, entry, server.Fetch, "")
	if err != nil {
		return nil, nil, fmt.Errorf("%s: %w", entry.Name, err)
	}
	if delivery.Rows == nil {
		return delivery.File, nil, nil
	}
	for chunk, err := range delivery.Rows {
		if err != nil {
			return nil, nil, err
		}
		if firstBad == nil && len(chunk.BadRows) > 0 {
			firstBad = &chunk.BadRows[0]
		}
	}
	return delivery.File, firstBad, nil
}

// Replay reads every stored file again with today's layouts, and rebuilds all that is derived.
func (l Loader) Replay(ctx context.Context, policy match.Policy) (reconciler.Changes, error) {
	return l.Ledger.Replay(ctx, db.Replay{Keys: l.Layouts.Keys(), Policy: policy, Read: l.parse, Progress: l.Progress})
}

// Outdated counts the stored files whose layout has changed since they were read.
func (l Loader) Outdated() (int, error) {
	return l.Ledger.CountOutdated(func(name string) string { return l.Layouts.For(name).ID })
}
