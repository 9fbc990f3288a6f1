package submit

import (
	"context"
	"fmt"
	"io"

	"reconciler"
	"reconciler/internal/db"
)

// importBatch is how many rows share a transaction: enough to spread the cost of a commit, and few enough not
// to keep a submit waiting.
const importBatch = 20_000

// Importer records requests that another system sent. It reads files of any size in little memory.
type Importer struct {
	Ledger *db.Ledger
	// Refuse is told of each row that is left out, and why.
	Refuse func(place string, err error)
	// Progress is told how many more rows are done.
	Progress func(rows int)

	Added, Present, Refused int

	requests []reconciler.Request
	places   []string
}

// Import reads one file. What was stored before an error or an interruption is kept.
func (im *Importer) Import(ctx context.Context, name string, src io.ReadSeeker) error {
	var storeErr error
	take := func(place string, row *importRow, err error) error {
		if storeErr = ctx.Err(); storeErr != nil {
			return storeErr
		}
		var request reconciler.Request
		if err == nil {
			request, err = row.request()
		}
		if err != nil {
			im.refuse(name+" "+place, err)
			return nil
		}
		im.requests, im.places = append(im.requests, request), append(im.places, place)
		if len(im.requests) < importBatch {
			return nil
		}
		storeErr = im.store(ctx, name)
		return storeErr
	}

	in, err := openInput(src)
	switch {
	case err != nil:
	case in.kind == delimited:
		err = in.eachImportRow(take)
	default:
		err = in.eachJSON(func(it item) error {
			row, err := importRowOf(it)
			return take(it.place, row, err)
		})
	}
	if storeErr != nil {
		return storeErr
	}
	if err != nil {
		im.refuse(name, err)
	}
	return im.store(ctx, name)
}

func (im *Importer) refuse(place string, err error) {
	im.Refused++
	im.Refuse(place, err)
}

func (im *Importer) store(ctx context.Context, name string) error {
	if len(im.requests) == 0 {
		return nil
	}
	outcomes, err := im.Ledger.Import(ctx, im.requests)
	if err != nil {
		return err
	}
	for i, outcome := range outcomes {
		switch {
		case outcome.Conflict != nil:
			im.refuse(name+" "+im.places[i],
				fmt.Errorf("the ref %q is already in the ledger with %s. Correct the row, or give a new order a new ref",
					outcome.Conflict.Ref, otherValue(outcome.Conflict, &im.requests[i])))
		case outcome.Added:
			im.Added++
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
		if known.Value(field) != row.Value(field) {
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
