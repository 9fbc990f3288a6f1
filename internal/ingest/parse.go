package ingest

import (
	"cmp"
	"context"
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"iter"
	"slices"
	"time"

	"reconciler"
	"reconciler/internal/csvformat"
	"reconciler/internal/csvformat/unpack"
	"reconciler/internal/db"
	"reconciler/internal/ingest/source"
	"reconciler/internal/ledger"
)

// deliver fetches and parses one file, or the members of one archive.
func (l Loader) deliver(
	ctx context.Context, entry source.Entry, fetch source.Fetcher, origin string, result *Result,
) ([]ledger.Delivery, error) {
	var raw []byte
	if entry.Size <= l.MaxFileSize {
		var err error
		if raw, err = fetch(ctx, entry, l.MaxFileSize); err != nil {
			return nil, err
		}
	}
	if size := max(entry.Size, int64(len(raw))); size > l.MaxFileSize {
		file := l.newFile(entry, unpack.Member{Name: entry.Name})
		file.Size, file.SHA256 = size, ""
		return []ledger.Delivery{l.parse(file, nil)}, nil // Not noted as downloaded, so that a higher limit brings it in.
	}
	members, notes, problem := unpack.Split(entry.Name, raw, l.MaxFileSize)
	if problem != nil {
		members = []unpack.Member{{Name: entry.Name, Raw: raw}} // It is kept whole, and quarantined.
	}
	result.Notes = append(result.Notes, notes...)
	deliveries := make([]ledger.Delivery, len(members))
	for i, member := range members {
		member.Raw = unpack.WithoutPadding(member.Raw)
		deliveries[i] = l.parse(l.newFile(entry, member), member.Raw)
		// A large file is parsed as it is recorded instead, so that its rows are never all in memory.
		if d := &deliveries[i]; !d.Large && !unpack.Packed(raw) {
			d.Rows = parsedNow(d.Rows)
			d.Large = d.File.Rows+d.File.BadRows > ledger.SmallFileRows
		} else {
			d.Large = true
		}
	}
	// A file whose listed size is wrong could grow unseen, so it is fetched again for as long as it is recent.
	inDoubt := int64(len(raw)) != entry.Size && l.Now.Sub(entry.ModifiedAt) < 48*time.Hour
	if origin != "" && problem == nil && !inDoubt {
		deliveries[0].Download = &db.Download{Source: origin, Name: entry.Name, Stamp: stampOf(entry)}
	}
	return deliveries, nil
}

func (l Loader) newFile(entry source.Entry, member unpack.Member) *reconciler.File {
	sum := sha256.Sum256(member.Raw)
	file := &reconciler.File{
		Name: member.Name, Size: int64(len(member.Raw)), SHA256: hex.EncodeToString(sum[:]),
		ModifiedAt: cmp.Or(entry.ModifiedAt, l.Now), ReceivedAt: time.Now(), ArrivedAt: l.Now,
	}
	if !member.Written.IsZero() && member.Written.Before(file.ModifiedAt) {
		file.ModifiedAt = member.Written
	}
	// --now may be in the past, but a file cannot have arrived before it really did.
	if l.Now.After(file.ReceivedAt) {
		file.ReceivedAt = l.Now
	}
	return file
}

func (l Loader) parse(file *reconciler.File, raw []byte) ledger.Delivery {
	if file.SHA256 == "" {
		file.Status, file.Problem = reconciler.FileQuarantined, *csvformat.TooLarge(file.Size, l.MaxFileSize)
		return ledger.Delivery{File: file}
	}
	return ledger.Delivery{
		File: file, Raw: raw, Rows: l.Layouts.Open(file, raw, l.MaxFileSize).Chunks,
		Large: len(raw) > batchBytes || unpack.Packed(raw),
		Text:  func() string { return csvformat.AllText(raw, l.MaxFileSize) },
	}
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

// Sample is how a file was read.
type Sample struct {
	File      *reconciler.File
	FirstRows []reconciler.Notification // A few hundred at most.
	FirstBad  *reconciler.BadRow
}

// Take stores one of a server's files as a run would, and says how it was read even if the ledger had it.
func (l Loader) Take(ctx context.Context, server source.Source, entry source.Entry) (samples []Sample, err error) {
	deliveries, err := l.deliver(ctx, entry, server.Fetch, server.ID(), &Result{})
	if err != nil {
		return nil, fmt.Errorf("%s: %w", entry.Name, err)
	}
	for i, d := range deliveries {
		samples = append(samples, Sample{File: d.File})
		if d.Rows == nil {
			continue
		}
		deliveries[i].Rows = parsedNow(d.Rows)
		for chunk, err := range deliveries[i].Rows {
			if err != nil {
				return nil, err
			}
			if samples[i].FirstRows == nil {
				samples[i].FirstRows = slices.Clone(chunk.Notifications)
			}
			if samples[i].FirstBad == nil && len(chunk.BadRows) > 0 {
				samples[i].FirstBad = &chunk.BadRows[0]
			}
		}
	}
	_, err = l.Ledger.AddFiles(context.WithoutCancel(ctx), deliveries)
	return samples, err
}
