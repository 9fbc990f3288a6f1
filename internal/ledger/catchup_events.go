package ledger

import (
	"cmp"

	"reconciler"
	"reconciler/internal/db"
)

// compareEvents looks at each order that got an event in the other ledger after the backup. If this ledger says the
// same of the order, it takes that event over, so the shop is told once. It returns the orders of which it says
// something else, and has no event to tell the shop so. With correct set, it gives them one.
func (c *catchUp) compareEvents(correct bool) (toldOtherwise []string, err error) {
	if err := inTurn(c.Decide, c.saveEvents); err != nil || c.theirs.Held { // A held ledger has told the shop nothing.
		return nil, err
	}
	clear(c.stateHashes)
	feed, _ := c.from.Feed() // If that is lost, all of this ledger's events count as new.
	var wrong []int64
	for after := c.sharedEvents; ; {
		events, err := c.from.EventMarks(after)
		if err != nil {
			c.lost(reconciler.Message("restore.lost_events"))
		}
		if len(events) == 0 || err != nil {
			break
		}
		after = events[len(events)-1].ID
		for _, theirs := range events {
			own, isWrong, err := c.compareEvent(theirs, feed.LastID)
			if err != nil {
				return nil, err
			}
			if isWrong {
				wrong, c.stateHashes[own.RequestID] = append(wrong, own.RequestID), own.Hash
			}
		}
	}
	if correct {
		err := inTurn(func() error { return c.store.DeleteEvents(wrong) }, c.saveEvents)
		clear(c.stateHashes)
		return nil, err
	}
	orders, err := c.RequestsByID(wrong)
	for i := range orders {
		toldOtherwise = append(toldOtherwise, orders[i].Name())
	}
	return toldOtherwise, err
}

func (c *catchUp) compareEvent(theirs db.EventMark, theirLastID int64) (own db.EventMark, isWrong bool, err error) {
	if theirs.RequestID = c.requestID(theirs.RequestID); theirs.RequestID == 0 {
		return own, false, nil
	}
	own, err = c.EventMarkOf(theirs.RequestID)
	erased, erasedErr := c.ErasedAmong([]int64{theirs.RequestID})
	erasedInBoth := len(erased) > 0 && theirs.Hash == erasedHash
	switch err := cmp.Or(err, erasedErr); {
	case err != nil:
		return own, false, err
	case own.ID != 0 && own.Hash == theirs.Hash && c.own.Salt == c.theirs.Salt, erasedInBoth:
		return own, false, c.store.SaveEventMark(theirs)
	}
	return own, own.ID != 0 && own.ID <= theirLastID && own.Hash != theirs.Hash, nil
}
