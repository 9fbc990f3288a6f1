package db

import (
	"crypto/rand"
	"errors"
	"os"
	"slices"
	"time"

	"github.com/gofrs/flock"

	"reconciler"
)

// Batch stands for a command that is sending orders. Its lock tells other processes that it is still alive.
type Batch struct {
	name string
	lock *flock.Flock
}

const batchLock = ".batch-"

// StartBatch takes the lock. The ledger learns of the batch with its first request.
func (l *Ledger) StartBatch() (*Batch, error) {
	name := rand.Text()[:10]
	lock := l.lockFile(batchLock + name)
	if err := lock.Lock(); err != nil {
		return nil, l.explain(lockError{err})
	}
	handOver(lock.Path(), l.path)
	return &Batch{name, lock}, nil
}

// Release lets go of the lock. The next write gives the batch's untried requests their answer.
func (b *Batch) Release() error { return errors.Join(b.lock.Unlock(), os.Remove(b.lock.Path())) }

// isAlive takes a lock that it cannot try for free, since an order that is named in vain is the lesser harm.
func (v *View) isAlive(batch string) bool {
	alive, known := v.alive[batch]
	if !known {
		lock := flock.New(v.path+batchLock+batch, flock.SetFlag(os.O_RDONLY))
		free, err := lock.TryRLock()
		alive = err == nil && !free
		v.alive[batch] = alive
		_ = lock.Unlock() // It was only tried.
	}
	return alive
}

// addPlaceInQueue gives a request without an answer the one that it has meanwhile.
func (v *View) addPlaceInQueue(r *reconciler.Request, batch string) error {
	r.Answer = reconciler.Unanswered()
	if batch == "" {
		return nil
	}
	r.Sending = v.isAlive(batch)
	started, err := v.number(`SELECT started FROM queue WHERE request_id = ?`, r.ID)
	if started == 0 {
		r.Answer = reconciler.NotYetSent()
	}
	return err
}

// Enqueue stores requests as unsent, and gives them their ids.
func (tx *Tx) Enqueue(b *Batch, requests []reconciler.Request) error {
	if err := tx.exec(`INSERT OR IGNORE INTO batches (name) VALUES (?)`, b.name); err != nil {
		return err
	}
	if err := tx.insertRequests(requests, 0); err != nil {
		return err
	}
	queue := tx.bulk(`INSERT INTO queue (request_id, batch, started) VALUES (?, ?, ?)`)
	for i := range requests {
		requests[i].Answer, requests[i].Sending = reconciler.NotYetSent(), true
		queue.add(requests[i].ID, b.name, false)
	}
	if err := queue.flush(); err != nil {
		return err
	}
	return tx.include(requests)
}

// Start makes a request of the queue unknown, as it must be before its first byte leaves.
func (tx *Tx) Start(requestID int64, at time.Time) error {
	if err := tx.exec(`UPDATE queue SET started = 1 WHERE request_id = ?`, requestID); err != nil {
		return err
	}
	if err := tx.exec(`UPDATE requests SET submitted_at = ? WHERE id = ?`, at.UnixMilli(), requestID); err != nil {
		return err
	}
	return tx.touch(`SELECT key_id FROM standings WHERE request_id = ?`, requestID)
}

// AddAnswer stores what came of sending a request, and takes it out of the queue.
func (tx *Tx) AddAnswer(r reconciler.Request) error {
	if err := tx.insertAnswers([]reconciler.Request{r}); err != nil {
		return err
	}
	if err := tx.exec(`DELETE FROM queue WHERE request_id = ?`, r.ID); err != nil {
		return err
	}
	tx.changed = append(tx.changed, r.ID)
	return tx.touch(`SELECT key_id FROM standings WHERE request_id = ?`, r.ID)
}

// closeEndedBatches makes it a fact that what they did not get to is unsent.
func (tx *Tx) closeEndedBatches() error {
	names, err := column[string](tx.View, `SELECT name FROM batches`)
	if err != nil {
		return err
	}
	for _, name := range slices.DeleteFunc(names, tx.isAlive) {
		unsent := reconciler.NotYetSent()
		err := tx.exec(`INSERT INTO answers (request_id, verdict, code, reason, reason_ja)
			SELECT request_id, 'unsent', '', ?, ? FROM queue WHERE batch = ? AND NOT started`,
			unsent.Reason, unsent.ReasonJA, name)
		if err != nil {
			return err
		}
		left, err := column[int64](tx.View, `DELETE FROM queue WHERE batch = ? RETURNING request_id`, name)
		if err != nil {
			return err
		}
		tx.changed = append(tx.changed, left...)
		if err := tx.exec(`DELETE FROM batches WHERE name = ?`, name); err != nil {
			return err
		}
		_ = os.Remove(tx.path + batchLock + name) // Only one that was killed has left it.
	}
	return nil
}
