package ledger

import (
	"encoding/binary"
	"hash/fnv"
	"maps"
	"slices"

	"reconciler"
	"reconciler/internal/db"
)

// These are the state hashes of an order that is void, and of one that is erased.
const voidHash, erasedHash = 0, 1

// stateHash stands for what an event says of an order. It is stored, so it must not change between releases.
func stateHash(s *reconciler.Standing) int64 {
	said := append(make([]byte, 0, 64), s.State...)
	if a := s.Activated(); a != nil {
		said = append(append(append(said, a.Account...), ' '), a.ICCID...)
		said = binary.BigEndian.AppendUint64(said, uint64(a.At.Unix()))
	}
	if s.Ruling != nil {
		said = append(said, s.Ruling.Code...)
	}
	hash := fnv.New64a()
	_, _ = hash.Write(said)        // A hash takes any bytes.
	return int64(hash.Sum64() | 1) // So it is never voidHash.
}

// saveEvents gives an event to each order that the transaction as a whole has changed.
func (tx *Tx) saveEvents() error {
	return tx.eachBatchOfHashes(func(hashes []db.StateHash) error { return tx.store.SaveEvents(hashes, tx.now) })
}

// eachBatchOfHashes leaves out the orders that are still being sent. Such an order gets its event with its answer.
func (tx *Tx) eachBatchOfHashes(save func([]db.StateHash) error) error {
	for ids := range slices.Chunk(slices.Sorted(maps.Keys(tx.stateHashes)), db.BatchRows) {
		queued, err := tx.QueuedAmong(ids)
		if err != nil {
			return err
		}
		for _, id := range queued {
			delete(tx.stateHashes, id)
		}
		hashes := make([]db.StateHash, 0, len(ids))
		for _, id := range ids {
			if hash, due := tx.stateHashes[id]; due {
				hashes = append(hashes, db.StateHash{RequestID: id, Hash: hash})
			}
		}
		if err := save(hashes); err != nil {
			return err
		}
	}
	return nil
}

// BeginPushing makes the present the start of the push, unless there has been one.
func (tx *Tx) BeginPushing() error { return tx.store.BeginPushing() }

// SetPushedThrough records the last event that the order system has taken.
func (tx *Tx) SetPushedThrough(id int64) error { return tx.store.SetPushedThrough(id) }

// SetGoneReceiver records a hash of the address that wants no more events. An empty one lets the push go on.
func (tx *Tx) SetGoneReceiver(hash string) error { return tx.store.SetGoneReceiver(hash) }
