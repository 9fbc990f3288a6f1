package ledger

import (
	"cmp"
	"slices"
	"strconv"

	"reconciler"
	"reconciler/internal/db"
	"reconciler/internal/rules/erasure"
)

// copyOrders copies each missing order, and the answers that came after the backup.
func (c *catchUp) copyOrders(onCopy func(*db.SentRequest)) error {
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
				if err := c.copyOrder(r, imports, onCopy); err != nil {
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

func (c *catchUp) copyOrder(r db.SentRequest, imports []db.Import, onCopy func(*db.SentRequest)) error {
	theirID := r.ID
	twin, overtaken, err := c.twinOf(&r.Request)
	if c.requests[theirID] = twin; twin != 0 || err != nil {
		return err
	}
	onCopy(&r)
	var importID int64
	if at := slices.IndexFunc(imports, func(i db.Import) bool { return r.From != nil && i.ID == r.From.ID }); at >= 0 {
		if importID, err = c.store.AddImport(imports[at]); err != nil {
			return err
		}
	}
	copied, insert := []reconciler.Request{r.Request}, c.insertRequests
	if overtaken {
		insert = c.store.InsertEarlierAttempt
	}
	err = inTurn(func() error { return insert(copied, importID) }, func() error { return c.store.InsertAnswers(copied) })
	if c.requests[theirID], c.done.Orders = copied[0].ID, c.done.Orders+1; r.Erased {
		c.erased = append(c.erased, theirID)
	}
	if r.Erased || overtaken || err != nil {
		return err
	}
	return c.decide(nil, copied, nil)
}

// twinOf returns the id of the order that stands for one of the other ledger's, or 0. It may have been imported
// while this ledger was held. If there is none, it numbers the order's attempt.
// overtaken means that the order was refused, and that this ledger has only the attempt that came after it.
func (c *catchUp) twinOf(r *reconciler.Request) (twin int64, overtaken bool, err error) {
	if r.Ref == "" {
		twin, err = c.twinWithoutRef(r)
		return twin, false, err
	}
	attempts, err := c.Attempts(r.Ref)
	if len(attempts) == 0 {
		return 0, false, err
	}
	for _, a := range attempts {
		sameSending := a.SubmittedAt.Unix() == r.SubmittedAt.Unix() && a.Attempt > r.Attempt
		if (a.Attempt == r.Attempt || sameSending) && a.MayHaveArrived() == r.MayHaveArrived() {
			return a.ID, false, nil
		}
	}
	switch last := attempts[len(attempts)-1]; {
	case !last.MayHaveArrived() || r.AfterVoid:
		r.Attempt = max(r.Attempt, last.Attempt+1)
	case !r.MayHaveArrived() && r.Attempt >= last.Attempt:
		r.Attempt, overtaken = last.Attempt, true
	default:
		twin = last.ID
	}
	return twin, overtaken, nil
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

// voidAgain voids the copies of such orders, since the log is not copied. To leave them out would not do:
// the shop may have heard of them, and not yet of their void.
func (c *catchUp) voidAgain(theirIDs []int64, finish reconciler.Entry) error {
	if len(theirIDs) == 0 {
		return nil
	}
	void := reconciler.Entry{Verb: reconciler.VerbVoid, OperatorAction: finish.OperatorAction, Login: finish.Login}
	for _, id := range theirIDs {
		void.Items = append(void.Items, reconciler.EntryItem{RequestID: c.requestID(id)})
	}
	void.Undo, c.done.Orders = false, c.done.Orders-len(theirIDs)
	return c.Record(&void, "")
}
