package ledger

import (
	"cmp"
	"slices"
	"strconv"

	"reconciler"
	"reconciler/internal/db"
	"reconciler/internal/rules/erasure"
)

// copyOrders copies each missing order that is wanted, and the answers that came after the backup.
func (c *catchUp) copyOrders(wanted func(*db.SentRequest) bool) error {
	unanswered, err := c.UnansweredRequests()
	for i := 0; i < len(unanswered) && err == nil; i++ {
		// One that cannot be read stays unknown, and so is never sent again.
		if theirs, _ := c.from.SentRequests(unanswered[i]-1, unanswered[i]); len(theirs) > 0 &&
			unanswered[i] <= c.sharedRequests {
			err = c.takeAnswer(theirs[0].Request)
		}
	}
	if err != nil {
		return err
	}
	imports, _ := c.from.Imports() // Without them, `void import` does not know these orders.
	var withoutAnswer []string
	firstLost, err := db.Salvage(c.from, db.Requests, c.sharedRequests, c.from.SentRequests,
		func(some []db.SentRequest) error {
			for _, r := range some {
				if err := c.copyOrder(r, imports, wanted); err != nil {
					return err
				}
				if r.AnswerLost {
					withoutAnswer = append(withoutAnswer, r.Name())
				}
			}
			return c.Decide()
		})
	if len(withoutAnswer) > 0 {
		c.lost(reconciler.Message("restore.lost_answers", "count", len(withoutAnswer), "first", withoutAnswer[0]))
	}
	if firstLost != 0 {
		c.lost(reconciler.Message("restore.lost_orders", "id", strconv.FormatInt(firstLost, 10)))
	}
	return err
}

func (c *catchUp) takeAnswer(r reconciler.Request) error {
	if err := c.store.ReplaceAnswer(r); err != nil {
		return err
	}
	return c.leftTheQueue(r.ID)
}

func (c *catchUp) copyOrder(r db.SentRequest, imports []db.Import, wanted func(*db.SentRequest) bool) (err error) {
	theirID := r.ID
	if c.requests[theirID], err = c.twinOf(&r.Request); c.requests[theirID] != 0 || err != nil || !wanted(&r) {
		return err
	}
	var importID int64
	if at := slices.IndexFunc(imports, func(i db.Import) bool { return r.From != nil && i.ID == r.From.ID }); at >= 0 {
		if importID, err = c.store.AddImport(imports[at]); err != nil {
			return err
		}
	}
	copied := []reconciler.Request{r.Request}
	err = inTurn(func() error { return c.insertRequests(copied, importID) },
		func() error { return c.store.InsertAnswers(copied) })
	c.requests[theirID], c.done.Orders = copied[0].ID, c.done.Orders+1
	if r.Erased || err != nil {
		c.erased = append(c.erased, theirID)
		return err
	}
	return c.decide(nil, copied, nil)
}

// twinOf returns the id of the order that stands for one of the other ledger's, or 0. It may have been imported
// while this ledger was held. If there is none, it numbers the order's attempt.
func (c *catchUp) twinOf(r *reconciler.Request) (int64, error) {
	if r.Ref == "" {
		return c.twinWithoutRef(r)
	}
	attempts, err := c.Attempts(r.Ref)
	if len(attempts) == 0 {
		return 0, err
	}
	for _, a := range attempts {
		sameSending := a.SubmittedAt.Unix() == r.SubmittedAt.Unix() && a.Attempt > r.Attempt
		if (a.Attempt == r.Attempt || sameSending) && a.MayHaveArrived() == r.MayHaveArrived() {
			return a.ID, nil
		}
	}
	last := attempts[len(attempts)-1]
	if last.MayHaveArrived() && !r.AfterVoid {
		return last.ID, nil
	}
	r.Attempt = max(r.Attempt, last.Attempt+1)
	return 0, nil
}

func (c *catchUp) twinWithoutRef(r *reconciler.Request) (int64, error) {
	others, err := c.RequestsWithoutRef([]int64{r.SubmittedAt.UnixMilli(), r.SubmittedAt.Unix() * 1000})
	hashOf := func(r *reconciler.Request) string {
		if r.Erased {
			return r.Digest
		}
		return erasure.Salt(c.own.Salt).Hash(r.Line())
	}
	for _, other := range others {
		if other.ID > c.sharedRequests && !c.taken[other.ID] && other.Op == r.Op && hashOf(&other) == hashOf(r) {
			c.taken[other.ID] = true
			return other.ID, err
		}
	}
	last, lastErr := c.LastRequestID()
	c.taken[last+1] = true // Its copy must not stand for an equal order too.
	return 0, cmp.Or(err, lastErr)
}

// wasAMistake reports whether an order was imported, and then voided. Freebit never got it from us.
func (c *catchUp) wasAMistake(r *db.SentRequest) bool {
	void, _ := c.from.VoidAmong([]int64{r.ID}) // If that cannot be read, the order counts.
	return r.From != nil && void[r.ID]
}
