package db

import (
	"cmp"
	"maps"
	"slices"

	"reconciler"
	"reconciler/internal/match"
)

// maxPending bounds the changes held in memory before they are applied.
const maxPending = 30_000

// writer is a transaction that adds facts. Before it commits, it matches again
// the dossiers that those facts touch, and no others.
type writer struct {
	*session
	pending   []change
	aliases   []alias
	tallies   map[tally]int
	fileIndex map[*reconciler.File][]int64 // The dossiers that each new file's rows went into.

	scratch dossier
	encoder codec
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

func (l *Ledger) write(work func(*writer) error) error {
	return l.transact(func(s *session) error {
		w := &writer{session: s, tallies: map[tally]int{}, fileIndex: map[*reconciler.File][]int64{}}
		if err := w.loadDerivation(); err != nil {
			return err
		}
		if err := work(w); err != nil {
			return err
		}
		if err := w.flush(); err != nil {
			return err
		}
		return w.saveTotals()
	})
}

func (w *writer) queue(c change) error {
	if w.pending = append(w.pending, c); len(w.pending) < maxPending {
		return nil
	}
	return w.flush()
}

// flush applies the pending changes, a shelf at a time.
func (w *writer) flush() error {
	if err := w.assignDossiers(); err != nil {
		return err
	}
	slices.SortStableFunc(w.pending, func(a, b change) int { return cmp.Compare(a.dossier, b.dossier) })
	for changes := w.pending; len(changes) > 0; {
		id := changes[0].dossier / shelfSize
		n := countBelow(changes, (id+1)*shelfSize)
		if err := w.rewriteShelf(id, changes[:n]); err != nil {
			return err
		}
		changes = changes[n:]
	}
	clear(w.pending)
	w.pending = w.pending[:0]
	return w.saveAliases()
}

// countBelow counts the sorted changes that concern dossiers before the given one.
func countBelow(changes []change, dossier int64) (n int) {
	for n < len(changes) && changes[n].dossier < dossier {
		n++
	}
	return n
}

// rewriteShelf matches the changed dossiers again, and those whose requests have waited past raisedThrough.
func (w *writer) rewriteShelf(id int64, changes []change) error {
	shelf, err := w.loadShelf(id)
	if err != nil {
		return err
	}
	for i := range shelf {
		dossier := id*shelfSize + int64(i)
		n := countBelow(changes, dossier+1)
		if n > 0 || shelf[i].waitedBy(w.raisedThrough) {
			if err := w.rematch(dossier, &shelf[i], changes[:n]); err != nil {
				return err
			}
		}
		changes = changes[n:]
	}
	w.encoder.out = w.encoder.out[:0]
	w.encoder.shelf(&shelf)
	return w.exec(`INSERT INTO shelves VALUES (?, ?, ?)
		ON CONFLICT DO UPDATE SET waiting_since = excluded.waiting_since, dossiers = excluded.dossiers`,
		id, shelf.waitingSince(), w.encoder.out)
}

func (w *writer) rematch(id int64, slot *slot, changes []change) error {
	d := &w.scratch
	if err := w.open(*slot, d); err != nil {
		return err
	}
	if len(d.states) != len(d.requests) {
		return errDamaged
	}
	for i, state := range d.states {
		w.tallies[tally{d.requests[i].Op, state}]--
	}
	for _, c := range changes {
		w.apply(id, d, c)
	}

	result := match.All(d.requests, d.notifications, w.keys)
	d.states = slices.Grow(d.states[:0], len(d.requests))[:len(d.requests)]
	for _, s := range result.Requests {
		w.tallies[tally{s.Op, s.State}]++
		i, _ := slices.BinarySearchFunc(d.requests, s.ID, func(r reconciler.Request, id int64) int { return cmp.Compare(r.ID, id) })
		d.states[i] = s.State
	}
	var err error
	if slot.waitingSince, err = w.replaceFindings(id, d, result.Findings()); err != nil {
		return err
	}
	w.encoder.out = w.encoder.out[:0]
	w.encoder.dossier(d)
	slot.dossier = string(w.encoder.out)
	return nil
}

// apply makes one change, keeping the requests in the order of their ids.
func (w *writer) apply(id int64, d *dossier, c change) {
	if c.drop != 0 {
		d.requests = slices.DeleteFunc(d.requests, func(r reconciler.Request) bool { return r.ID == c.drop })
	}
	if r := c.request; r != nil {
		at := len(d.requests)
		for at > 0 && d.requests[at-1].ID > r.ID {
			at--
		}
		d.requests = slices.Insert(d.requests, at, *r)
		w.noteRequestAliases(id, r)
	}
	if n := c.notification; n != nil {
		d.notifications = append(d.notifications, *n)
		w.noteNotificationAliases(id, d, n)
		w.fileIndex[n.File] = append(w.fileIndex[n.File], id)
	}
}

// saveTotals writes what was summed up in memory.
func (w *writer) saveTotals() error {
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
	return w.exec(`UPDATE derivation SET keys = ?, dossier_count = ?, raised_through = ?`, asJSON(w.keys), w.dossierCount, w.raisedThrough)
}
