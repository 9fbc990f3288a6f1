package db

import (
	"crypto/rand"
	"errors"
	"os"
	"path/filepath"
	"slices"
	"strings"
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

// StartBatch takes the lock. The ledger learns of the batch with its first order.
func (s *Store) StartBatch() (*Batch, error) {
	for {
		name := rand.Text()[:10]
		lock := s.lockFile(batchLock + name)
		if err := lock.Lock(); err != nil {
			return nil, s.explain(lockError{err})
		}
		if _, err := os.Stat(lock.Path()); !errors.Is(err, os.ErrNotExist) {
			handOver(lock.Path(), s.path)
			return &Batch{name, lock}, nil
		}
		_ = lock.Unlock() // Before it was locked, another process took it for a dead batch's file, and removed it.
	}
}

// Release lets go of the lock. The next write gives the batch's untried orders their answer.
func (b *Batch) Release() error {
	err := b.lock.Unlock()
	_ = os.Remove(b.lock.Path()) // Another process may have been first. If it stays, a later one removes it.
	return err
}

// removeDeadBatchFiles cleans up after the commands that were killed. A file that stays does no harm.
func (s *Store) removeDeadBatchFiles() {
	folder, prefix := filepath.Dir(s.path), filepath.Base(s.path)+batchLock
	entries, _ := os.ReadDir(folder)
	for _, entry := range entries {
		if !strings.HasPrefix(entry.Name(), prefix) {
			continue
		}
		lock := flock.New(filepath.Join(folder, entry.Name()), flock.SetFlag(os.O_RDONLY))
		if free, _ := lock.TryRLock(); free {
			_ = os.Remove(lock.Path())
			_ = lock.Unlock()
		}
	}
}

// isAlive tests a batch's lock. If that cannot be done, the batch counts as dead.
// A false alert is better than a lost order.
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

// addPlaceInQueue gives an order without an answer the one that it has meanwhile.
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

// InsertQueued puts stored orders in a batch's queue, as not yet sent.
func (tx *Tx) InsertQueued(b *Batch, requests []reconciler.Request) error {
	if err := tx.exec(`INSERT OR IGNORE INTO batches (name) VALUES (?)`, b.name); err != nil {
		return err
	}
	queue := tx.bulk(`INSERT INTO queue (request_id, batch, started) VALUES (?, ?, ?)`)
	for i := range requests {
		queue.add(requests[i].ID, b.name, false)
	}
	return queue.flush()
}

// MarkStarted records the moment at which an order of the queue is sent.
func (tx *Tx) MarkStarted(requestID int64, at time.Time) error {
	if err := tx.exec(`UPDATE queue SET started = 1 WHERE request_id = ?`, requestID); err != nil {
		return err
	}
	return tx.exec(`UPDATE requests SET submitted_at = ? WHERE id = ?`, at.UnixMilli(), requestID)
}

// DeleteQueued takes an order out of the queue.
func (tx *Tx) DeleteQueued(requestID int64) error {
	return tx.exec(`DELETE FROM queue WHERE request_id = ?`, requestID)
}

// QueuedAmong picks the orders that are in the queue.
func (v *View) QueuedAmong(requestIDs []int64) ([]int64, error) {
	return column[int64](v, `SELECT request_id FROM queue
		WHERE EXISTS (SELECT 1 FROM batches) AND request_id IN (SELECT value FROM json_each(?))`, list(requestIDs))
}

// EndedBatches lists the batches whose command has ended, or was killed.
func (v *View) EndedBatches() ([]string, error) {
	names, err := column[string](v, `SELECT name FROM batches`)
	return slices.DeleteFunc(names, v.isAlive), err
}

// DeleteBatch empties an ended batch's queue, and returns what was in it. Those not yet started get an answer.
func (tx *Tx) DeleteBatch(name string, ifNotStarted reconciler.Answer) (requestIDs []int64, err error) {
	err = tx.exec(`INSERT INTO answers (request_id, verdict, code, reason, reason_ja)
		SELECT request_id, ?, '', ?, ? FROM queue WHERE batch = ? AND NOT started`,
		string(ifNotStarted.Verdict), ifNotStarted.Reason, ifNotStarted.ReasonJA, name)
	if err != nil {
		return nil, err
	}
	if requestIDs, err = column[int64](tx.View, `DELETE FROM queue WHERE batch = ? RETURNING request_id`,
		name); err != nil {
		return nil, err
	}
	return requestIDs, tx.exec(`DELETE FROM batches WHERE name = ?`, name)
}
