package submit

import (
	"context"
	"slices"

	"reconciler"
	"reconciler/internal/current"
	"reconciler/internal/db"
	"reconciler/internal/ledger"
	"reconciler/internal/rules/guard"
)

// Claim is the guard's decision about an order that is about to be sent.
type Claim struct {
	Action guard.Action
	// Standing is that of the earlier order under its ref, unless the action is to send.
	reconciler.Standing
	Warnings []reconciler.Text // Why Freebit will probably refuse an order that is to be sent.
}

// judge asks the guard about an order, and numbers its attempt. An error may be a [guard.Refusal].
func judge(r *reconciler.Request, history guard.History, options guard.Options) (Claim, error) {
	action, err := guard.Judge(r, history, options)
	switch {
	case err != nil:
		return Claim{}, err
	case action == guard.Send:
		return Claim{Warnings: guard.Warnings(r, history)}, nil
	}
	return Claim{Action: action, Standing: *history.UnderRef}, nil
}

// standingUnder returns that of a ref, and whether the ledger knows the ref at all.
func standingUnder(v *db.View, ref string) (s *reconciler.Standing, known bool, err error) {
	id, err := v.RequestID(ref)
	if id == 0 {
		return nil, false, err
	}
	found, err := v.Standings(id)
	if len(found) == 0 {
		return nil, true, err
	}
	return &found[0], true, nil
}

// historyOf reads what the guard goes by. An order that is queued has its place already.
func (s *Sender) historyOf(v *db.View, r *reconciler.Request, isQueued bool) (h guard.History, err error) {
	var known bool
	if h.UnderRef, known, err = standingUnder(v, r.Ref); err != nil {
		return h, err
	}
	h.RefIsVoid = known && h.UnderRef == nil
	if h.Crowd, err = crowdOf(v, r); err != nil || !isQueued && h.UnderRef == nil && guard.Room(r, h.Crowd) != nil {
		return h, err // It will be refused, and the rest is costly to read for so many.
	}
	if h.MatchedByCode = s.Keys[r.Op] == reconciler.FieldDeliveryCode ||
		v.Keys()[r.Op] == reconciler.FieldDeliveryCode; h.MatchedByCode {
		if h.SameCode, err = v.StandingsOfDeliveryCode(r.DeliveryCode); err != nil {
			return h, err
		}
	}
	if h.Replaced, _, err = standingUnder(v, r.Replaces); err != nil {
		return h, err
	}
	if h.OnLine, err = v.StandingsOfLine(r); err != nil {
		return h, err
	}
	if h.OnItsEID, err = v.RequestsOfEID(r.EID); err != nil {
		return h, err
	}
	keyID, err := v.KeyID(v.Keys().Of(r.Op, &r.Details))
	if keyID == 0 {
		return h, err
	}
	h.Rows, err = v.RowsOfKey(keyID)
	return h, err
}

func crowdOf(v *db.View, r *reconciler.Request) (guard.Crowd, error) {
	key := v.Keys().Of(r.Op, &r.Details)
	onKey, err := v.CountOnKeys(key)
	if err != nil {
		return guard.Crowd{}, err
	}
	onNumber, err := v.CountByValue(reconciler.FieldAccount, []string{r.Account})
	return guard.Crowd{OnKey: onKey[key], OnNumber: onNumber[r.Account]}, err
}

// maySend asks the guard about the ledger as a whole.
func (s *Sender) maySend(v *db.View) (db.Identity, error) {
	identity, err := v.Identity()
	if err != nil || s.Client == nil {
		return identity, err
	}
	state := guard.LedgerState{Held: identity.Held, HeldSince: identity.HeldSince, OEMID: identity.OEMID}
	return identity, guard.MaySend(state, s.Client.OEMID(), s.Options)
}

// enqueueAtATime is how many orders one transaction queues, so that other writers do not wait long.
const enqueueAtATime = 1000

// enqueue records as unsent each order that is to be sent, and returns the ids. Those of the others are 0.
// The guard shares the first transaction, so that of two commands that race, one is refused with nothing recorded.
func (s *Sender) enqueue(entries []Entry) (ids []int64, err error) {
	options, earlier := s.Options, map[string]guard.Earlier{}
	for some := range slices.Chunk(entries, enqueueAtATime) {
		added, positions := make([]reconciler.Request, 0, len(some)), make([]int, 0, len(some))
		err := s.Ledger.Update(context.Background(), func(tx *ledger.Tx) error {
			if _, err := s.maySend(tx.View); err != nil {
				return err
			}
			for i, e := range some {
				r := s.request(e)
				history, err := s.historyOf(tx.View, &r, false)
				if err != nil {
					return err
				}
				history.Earlier = earlier
				claim, err := judge(&r, history, options)
				earlier[r.Ref] = guard.Earlier{EID: r.EID, Alongside: r.Alongside}
				if err != nil && len(ids) == 0 && !s.KeepGoing {
					return atPlace(e, err)
				}
				if err == nil && claim.Action == guard.Send {
					added, positions = append(added, r), append(positions, len(ids)+i)
				}
			}
			return tx.Enqueue(s.Batch, added)
		})
		if err != nil {
			return ids, err
		}
		ids = append(ids, make([]int64, len(some))...)
		for i, position := range positions {
			ids[position] = added[i].ID
		}
		options.Force = true // The guard judges each later order just before it is sent.
	}
	return ids, nil
}

// claim makes an order unknown, durably, so that it may be sent. queued is its id from [Sender.enqueue], or 0.
// The guard is asked again in the same transaction, since a long batch's ledger changes under it.
func (s *Sender) claim(r reconciler.Request, queued int64) (claim Claim, err error) {
	err = s.Ledger.Update(context.Background(), func(tx *ledger.Tx) error {
		identity, err := s.maySend(tx.View)
		if err != nil {
			return err
		}
		history, err := s.historyOf(tx.View, &r, queued != 0)
		if err != nil {
			return err
		}
		own, err := tx.Standings(queued)
		switch {
		case err != nil:
			return err
		case len(own) > 0 && own[0].Ruling != nil:
			claim = Claim{Action: guard.Skip, Standing: own[0]}
			return nil
		case len(own) > 0:
			history.UnderRef, history.Crowd = nil, guard.Crowd{}
		case queued != 0 && r.Ref == "":
			history.RefIsVoid = true
		}
		// Other unsent orders in a queue are no reason to refuse this one. Whichever is claimed first is sent.
		history.Earlier = map[string]guard.Earlier{}
		history.OnLine = slices.DeleteFunc(history.OnLine, func(other reconciler.Standing) bool {
			history.Earlier[other.Ref] = guard.Earlier{EID: other.EID, Alongside: other.Alongside}
			return queued != 0 && other.State == reconciler.StateUnsent
		})
		if claim, err = judge(&r, history, s.Options); err != nil {
			return err
		}
		if claim.Action != guard.Send { // The earlier order under this ref may be overdue by now.
			v, err := current.Of(tx.View, s.Policy())
			if err == nil {
				v.Deadlines.Update(&claim.Standing)
			}
			return err
		}
		if err := s.Client.CheckPause(); err != nil { // An outage may have begun while this call waited for the ledger.
			return err
		}
		// A login has shown that the OEM id is no slip.
		if s.Client != nil && s.Client.LoggedIn() && s.Client.OEMID() != identity.OEMID {
			if err := tx.SetOEMID(s.Client.OEMID()); err != nil {
				return err
			}
		}
		added := []reconciler.Request{r}
		if len(own) > 0 {
			added[0].ID = queued
		} else if err := tx.Enqueue(s.Batch, added); err != nil {
			return err
		}
		added[0].Answer = reconciler.Unanswered()
		claim.Standing = reconciler.Standing{Request: &added[0], State: reconciler.StateUnknown}
		return tx.Start(added[0].ID, r.SubmittedAt)
	})
	return claim, err
}

// recordAnswer stores what came of sending a claimed order. It waits for a ledger that is locked, however long
// that takes, since nothing else has the answer.
func (s *Sender) recordAnswer(
	r reconciler.Request, answer reconciler.Answer,
) (standing *reconciler.Standing, err error) {
	r.Answer = answer
	record := func(tx *ledger.Tx) (err error) {
		if err := tx.AddAnswer(r); err != nil {
			return err
		}
		if err := tx.Decide(); err != nil {
			return err
		}
		standing, err = tx.Standing(r.ID)
		return err
	}
	err = s.Ledger.Update(context.Background(), record)
	if db.IsLocked(err) && s.Warn != nil {
		s.Warn(msg("submit.answer_waits", "ref", r.Name()))
	}
	for db.IsLocked(err) {
		err = s.Ledger.Update(context.Background(), record)
	}
	return standing, err
}
