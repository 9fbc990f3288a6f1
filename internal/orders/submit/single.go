package submit

import (
	"bytes"
	"context"
	"errors"
	"slices"
	"time"

	"reconciler"
	"reconciler/internal/db"
	"reconciler/internal/sheets/orderfile"
)

// ReadOrder reads one JSON object, which names its own operation and must have a ref.
// It tells refuse of each problem. The entry may be sent only if there was none.
func ReadOrder(
	object []byte, options Options, refuse, warn func(orderfile.Place, reconciler.Text),
) (entry Entry, err error) {
	in, err := orderfile.Open(bytes.NewReader(object))
	if err != nil {
		return entry, err
	}
	b := &Batch{Errors: orderfile.Remarks{Watch: refuse}, Warnings: orderfile.Remarks{Watch: warn}}
	err = in.EachJSON(func(it orderfile.Item) error {
		options.Op = reconciler.OpESIM
		if at := slices.IndexFunc(it.Fields, func(f orderfile.Field) bool { return f.Name == "op" }); at >= 0 {
			options.Op = reconciler.Op(it.Fields[at].Value)
			it.Fields = slices.Delete(it.Fields, at, at+1)
		}
		if !slices.Contains(reconciler.Ops(), options.Op) {
			refuse(it.Place.At("op"), msg("submit.unknown_op"))
		} else if entry = b.add(it.Place, it, options); entry.Ref == "" && it.Err == nil {
			refuse(it.Place.At("ref"), msg("submit.needs_ref"))
		}
		return nil
	})
	return entry, err
}

// SendAlone sends one order as a batch of its own. If another command is sending its ref, it waits for that answer.
// Once the order is recorded, the context no longer stops it.
func (s Sender) SendAlone(ctx context.Context, e Entry) (claim Claim, err error) {
	if s.Batch, err = s.Ledger.StartBatch(); err != nil {
		return claim, err
	}
	claim, err = s.SendOne(ctx, e, 0)
	err = errors.Join(err, s.Batch.Release())
	if err != nil || claim.Request == nil || !claim.Sending {
		return claim, err
	}
	for err == nil && claim.Sending {
		time.Sleep(25 * time.Millisecond)
		err = s.readAgain(ctx, &claim)
	}
	if err == nil { // The other command may have recorded its answer, and ended, just after that snapshot began.
		err = s.readAgain(ctx, &claim)
	}
	return claim, err
}

func (s Sender) readAgain(ctx context.Context, claim *Claim) error {
	return s.Ledger.View(ctx, func(v *db.View) error {
		standing, _, err := standingUnder(v, claim.Ref)
		if claim.Sending = false; standing != nil {
			claim.Standing = *standing
		}
		return err
	})
}
