package db

import (
	"cmp"
	"maps"
	"slices"

	"reconciler"
)

// maxPending bounds the changes held in memory before they are applied.
const maxPending = 30_000

// writer is a transaction that adds facts. Before it commits, it matches again
// the dossiers that those facts touch, and no others.
type writer struct {
	*session
	requestRows, answerRows bulk
	lastRequestID           int64
	pending                 []change
	keyCache                *keyCache

	// The rest belongs to the matching goroutine while there is one. saveTotals writes the maps.
	tallies   map[tally]int
	aliases   map[int64][]byte             // By bucket.
	fileIndex map[*reconciler.File][]int64 // The dossiers that each new file's rows went into.
	scratch   dossier
	encoder   codec
}

// change is something to do to a dossier. With nothing set, it is only matched again.
type change struct {
	hash         int64 // Of the key. Not used if the dossier is known.
	dossier      int64
	drop         int64 // The id of a request to take out.
	request      *reconciler.Request
	notification *reconciler.Notification
}

type tally struct {
	op    reconciler.Op
	state reconciler.State
}

// writeMany is write for thousands of facts. Each statement of many rows keeps a small undo journal,
// which is quicker in memory. Reports and replays need the default, since they sort more than memory holds.
func (l *Ledger) writeMany(work func(*writer) error) error {
	if _, err := l.sql.Exec(`PRAGMA temp_store = MEMORY`); err != nil {
		return l.explain(err)
	}
	defer func() { _, _ = l.sql.Exec(`PRAGMA temp_store = DEFAULT`) }() // It touches no file, so it cannot fail.
	return l.write(work)
}

func (l *Ledger) write(work func(*writer) error) error {
	err := l.transact(func(s *session) error {
		w := &writer{session: s, keyCache: &l.keyCache, tallies: map[tally]int{}, aliases: map[int64][]byte{}, fileIndex: map[*reconciler.File][]int64{}}
		w.requestRows, w.answerRows = bulk{session: s, insert: `INSERT INTO requests`}, bulk{session: s, insert: `INSERT INTO answers`}
		if err := w.loadDerivation(); err != nil {
			return err
		}
		if err := work(w); err != nil {
			return err
		}
		if err := w.saveRequests(); err != nil {
			return err
		}
		if err := w.flush(); err != nil {
			return err
		}
		return w.saveTotals()
	})
	if err != nil {
		l.keyCache = keyCache{} // It may hold keys that were rolled back.
	}
	return err
}

func (w *writer) queue(c change) error {
	if len(w.pending) == bulkRows { // Many are coming, and growing step by step would copy them all several times.
		w.pending = slices.Grow(w.pending, maxPending)
	}
	if w.pending = append(w.pending, c); len(w.pending) < maxPending {
		return nil
	}
	return w.flush()
}

// flush applies the pending changes.
func (w *writer) flush() error {
	if len(w.pending) == 0 {
		return nil
	}
	if err := w.assignDossiers(); err != nil {
		return err
	}
	var jobs []shelfJob
	for changes := byDossier(w.pending); len(changes) > 0; {
		id := changes[0].dossier / shelfSize
		n := countBelow(changes, (id+1)*shelfSize)
		jobs, changes = append(jobs, shelfJob{id: id, changes: changes[:n]}), changes[n:]
	}
	clear(w.pending)
	w.pending = w.pending[:0]
	return w.rewriteShelves(jobs)
}

// byDossier sorts changes and keeps the order within a dossier. Sorting plain integers is many times faster than a stable sort.
func byDossier(changes []change) []change {
	const indexBits = 24
	order := make([]int64, len(changes))
	for i, c := range changes {
		order[i] = c.dossier<<indexBits | int64(i)
	}
	slices.Sort(order)
	sorted := make([]change, len(changes))
	for i, packed := range order {
		sorted[i] = changes[packed&(1<<indexBits-1)]
	}
	return sorted
}

// countBelow counts the sorted changes that concern dossiers before the given one.
func countBelow(changes []change, dossier int64) (n int) {
	for n < len(changes) && changes[n].dossier < dossier {
		n++
	}
	return n
}

// saveTotals writes what was summed up in memory.
func (w *writer) saveTotals() error {
	if err := w.saveAliases(); err != nil {
		return err
	}
	for t, delta := range w.tallies {
		if delta == 0 {
			continue
		}
		err := w.exec(`INSERT INTO tallies VALUES (?, ?, ?) ON CONFLICT DO UPDATE SET requests = requests + excluded.requests`, t.op, t.state, delta)
		if err != nil {
			return err
		}
	}
	for _, file := range slices.SortedFunc(maps.Keys(w.fileIndex), func(a, b *reconciler.File) int { return cmp.Compare(a.ID, b.ID) }) {
		if err := w.exec(`INSERT INTO file_dossiers VALUES (?, ?)`, file.ID, asJSON(w.fileIndex[file])); err != nil {
			return err
		}
	}
	return w.exec(`UPDATE derivation SET keys = ?, replays = ?, dossier_count = ?, raised_through = ?`,
		asJSON(w.keys), w.replays, w.dossierCount, w.raisedThrough)
}
