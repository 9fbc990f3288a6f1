package ledger

import (
	"time"

	"reconciler"
	"reconciler/internal/db"
	"reconciler/internal/match"
)

// AddImported stores the orders that another system sent, with their answers, and gives them their ids.
func (tx *Tx) AddImported(requests []reconciler.Request, from db.Import) error {
	importID, err := tx.store.AddImport(from)
	if err != nil {
		return err
	}
	if err := tx.insertRequests(requests, importID); err != nil {
		return err
	}
	if err := tx.store.InsertAnswers(requests); err != nil {
		return err
	}
	return tx.decide(nil, requests, nil)
}

// Enqueue stores the orders that a batch is about to send as unsent, and gives them their ids.
func (tx *Tx) Enqueue(b *db.Batch, requests []reconciler.Request) error {
	if err := tx.insertRequests(requests, 0); err != nil {
		return err
	}
	if err := tx.store.InsertQueued(b, requests); err != nil {
		return err
	}
	for i := range requests {
		requests[i].Answer, requests[i].Sending = reconciler.NotYetSent(), true
	}
	return tx.decide(nil, requests, nil)
}

// Start makes an order of the queue unknown. That must be committed before its first byte leaves.
func (tx *Tx) Start(requestID int64, at time.Time) error {
	if err := tx.store.MarkStarted(requestID, at); err != nil {
		return err
	}
	return tx.touchRequests(requestID)
}

// AddAnswer stores what came of sending an order, and takes it out of the queue.
func (tx *Tx) AddAnswer(r reconciler.Request) error {
	if err := tx.store.InsertAnswers([]reconciler.Request{r}); err != nil {
		return err
	}
	if err := tx.store.DeleteQueued(r.ID); err != nil {
		return err
	}
	return tx.leftTheQueue(r.ID)
}

// closeEndedBatches records as unsent the orders that a batch did not get to before it ended.
func (tx *Tx) closeEndedBatches() error {
	names, err := tx.EndedBatches()
	if err != nil {
		return err
	}
	for _, name := range names {
		left, err := tx.store.DeleteBatch(name, reconciler.NotYetSent())
		if err != nil {
			return err
		}
		if err := tx.leftTheQueue(left...); err != nil {
			return err
		}
	}
	return nil
}

// leftTheQueue gives orders the event that they could not have while they were being sent.
func (tx *Tx) leftTheQueue(requestIDs ...int64) error {
	void, err := tx.VoidAmong(requestIDs)
	if err != nil {
		return err
	}
	for id := range void {
		tx.stateHashes[id] = voidHash
	}
	return tx.touchRequests(requestIDs...)
}

// insertRequests lets each order take the place of the earlier attempts under its ref. Those keep no event.
func (tx *Tx) insertRequests(requests []reconciler.Request, importID int64) error {
	var triedAgain []string
	for i := range requests {
		if requests[i].Attempt > 1 {
			triedAgain = append(triedAgain, requests[i].Ref)
		}
	}
	earlier, err := tx.Attempts(triedAgain...)
	if err != nil {
		return err
	}
	ids := make([]int64, len(earlier))
	for i := range earlier {
		ids[i] = earlier[i].ID
	}
	if err := tx.leaveOut(ids); err != nil {
		return err
	}
	for _, id := range ids {
		delete(tx.stateHashes, id)
	}
	if err := tx.store.DeleteEvents(ids); err != nil {
		return err
	}
	return tx.store.InsertRequests(requests, importID)
}

// leaveOut takes orders out of matching and reports. The other orders of their customers are decided again.
func (tx *Tx) leaveOut(requestIDs []int64) error {
	keyOf, err := tx.store.DeleteStandings(requestIDs)
	for id, key := range keyOf {
		tx.touched[key], tx.stateHashes[id] = true, voidHash
	}
	return err
}

// includeAll gives a standing to each order that counts, a batch at a time. No order may have one yet.
func (tx *Tx) includeAll(afterBatch func() error) error {
	for after := int64(0); ; {
		requests, err := tx.RequestsThatCount(after)
		if err != nil {
			return err
		}
		if len(requests) == 0 {
			return tx.markResolvedStuck()
		}
		after = requests[len(requests)-1].ID
		if err := tx.decide(nil, requests, nil); err != nil {
			return err
		}
		if err := afterBatch(); err != nil {
			return err
		}
	}
}

// markResolvedStuck restores a flag that new standings lack. It does so in any state,
// because an order that has its result today may be waiting again once that result is voided.
func (tx *Tx) markResolvedStuck() error {
	resolved, requests, err := tx.MaybeResolvedAsStuck()
	if err != nil {
		return err
	}
	var ids []int64
	for i := range requests {
		if f := match.StuckFinding(&reconciler.Standing{Request: &requests[i]}); resolved[f.ID()] {
			ids = append(ids, requests[i].ID)
		}
	}
	return tx.store.MarkStuckResolved(ids)
}
