// Package importer records the requests that another system sent.
package importer

import (
	"context"
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"io"
	"path/filepath"
	"slices"
	"time"

	"reconciler"
	"reconciler/internal/db"
	"reconciler/internal/ingest/filename"
	"reconciler/internal/orderfile"
)

// importBatch is how many rows share a transaction: enough to spread the cost of a commit, and few enough not
// to keep a submit waiting.
const importBatch = 20_000

// Importer records requests that another system sent. It reads files of any size in little memory.
type Importer struct {
	Ledger *db.Ledger
	Now    time.Time
	// Progress is told how many more rows are done.
	Progress func(rows int)

	Added, Present int
	Void           int               // Those of the present that are void.
	Refused        orderfile.Remarks // The rows that are left out, and why.
	Skipped        orderfile.Remarks // The lines that were taken for no request.
	Ignored        orderfile.Remarks // The columns that were not read.

	file     db.ImportFile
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
		if storeErr = ctx.Err(); storeErr == nil && len(im.requests) >= importBatch {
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

func (im *Importer) store(ctx context.Context, name string) error {
	if len(im.requests) == 0 {
		return nil
	}
	outcomes, err := im.Ledger.Import(ctx, im.file, im.requests)
	if err != nil {
		return err
	}
	for i, outcome := range outcomes {
		switch {
		case outcome.Conflict != nil:
			im.Refused.Add(im.places[i].In(name),
				reconciler.Message("import.other_value", "ref", outcome.Conflict.Ref, "value", otherValue(outcome.Conflict, &im.requests[i])))
		case outcome.Added:
			im.Added++
		case outcome.Void:
			im.Present, im.Void = im.Present+1, im.Void+1
		default:
			im.Present++
		}
	}
	im.Progress(len(im.requests))
	im.requests, im.places = im.requests[:0], im.places[:0]
	return nil
}

// otherValue names a value in which the ledger's request differs from the row's.
func otherValue(known, row *reconciler.Request) string {
	for _, field := range reconciler.DetailFields() {
		if known.Value(field) != "" && known.Value(field) != row.Value(field) {
			return fmt.Sprintf("%s %q", field, known.Value(field))
		}
	}
	switch {
	case known.Op != row.Op:
		return fmt.Sprintf("op %q", known.Op)
	case known.SubmittedAt.Unix() != row.SubmittedAt.Unix():
		return "submittedAt " + known.SubmittedAt.Format("2006-01-02 15:04:05")
	}
	return fmt.Sprintf("resultCode %q (%s)", known.Answer.Code, known.Answer.Verdict)
}

// Identify says how the ledger knows a file that is imported. It leaves src at its start.
func Identify(name string, src io.ReadSeeker) (db.ImportFile, error) {
	sum := sha256.New()
	_, err := io.Copy(sum, src)
	if err == nil {
		_, err = src.Seek(0, io.SeekStart)
	}
	return db.ImportFile{Name: filename.Decode(filepath.Base(name)), SHA256: hex.EncodeToString(sum.Sum(nil))}, err
}
