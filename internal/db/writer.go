package db

import (
	"context"
	"maps"
	"slices"

	"reconciler"
)

// batchRows is how many rows are held in memory and matched at a time.
const batchRows = 10_000

// writer is a transaction that adds facts. Before it commits, it matches again the keys that those facts touch.
type writer struct {
	*session
	// fresh are rows that are not yet stored. They are matched first, so that each is written once.
	fresh []reconciler.Notification
	// due are the keys to match before the commit, with a rough count of their rows.
	due map[int64]int
	// matched says, by id, which keys have had their early turn. One for each batch would cost the square of their rows.
	matched       []bool
	resolvedStuck map[string]bool
}

func newWriter(s *session) *writer {
	return &writer{session: s, due: map[int64]int{}}
}

func (l *Ledger) write(ctx context.Context, work func(*writer) error) error {
	// A statement of many rows keeps a small undo journal, which is quicker in memory.
	// Reports and the upgrade need the default, since theirs may be larger than memory.
	if _, err := l.sql.Exec(`PRAGMA temp_store = MEMORY`); err != nil {
		return l.explain(err)
	}
	defer func() { _, _ = l.sql.Exec(`PRAGMA temp_store = DEFAULT`) }() // It touches no file, so it cannot fail.
	return l.transact(ctx, func(s *session) error {
		w := newWriter(s)
		return firstFailure(w.loadKeys, func() error { return work(w) }, w.catchUp)
	})
}

// firstFailure runs steps until one fails. None may follow a failure: SQLite
// may have rolled back by itself, and a further write would then commit on its own.
func firstFailure(steps ...func() error) error {
	for _, step := range steps {
		if err := step(); err != nil {
			return err
		}
	}
	return nil
}

// touch marks the keys that a statement returns as due.
func (w *writer) touch(statement string, params ...any) error {
	var keyID int64
	return w.each(statement, params, func() error { w.due[keyID]++; return nil }, &keyID)
}

func (w *writer) addRows(rows []reconciler.Notification) error {
	if w.fresh == nil {
		w.fresh = make([]reconciler.Notification, 0, batchRows)
	}
	for _, row := range rows {
		if w.fresh = append(w.fresh, row); len(w.fresh) == batchRows {
			if err := w.storeFresh(); err != nil {
				return err
			}
		}
	}
	return nil
}

// storeFresh matches and stores the fresh rows. Those of a key that has had its turn are stored unmatched.
func (w *writer) storeFresh() error {
	if len(w.fresh) == 0 {
		return nil
	}
	values := make([]string, len(w.fresh))
	for i := range w.fresh {
		values[i] = w.keys.Of(w.fresh[i].Op, &w.fresh[i].Details)
	}
	keyIDs, err := w.keyIDs(values)
	if err != nil {
		return err
	}
	id, err := w.number(`SELECT max(id) FROM notifications`)
	if err != nil {
		return err
	}
	unmatched, now := w.bulk(`notifications`, ``), w.fresh[:0]
	var keys []int64
	for i, n := range w.fresh {
		id++
		n.ID = id
		if key := keyIDs[values[i]]; w.hadItsTurn(key) {
			addNotification(unmatched, &n, key, rowResult{})
			w.due[key]++
		} else {
			now, keys = append(now, n), append(keys, key)
		}
	}
	w.fresh = w.fresh[:0]
	for _, key := range keys {
		w.matched = append(w.matched, make([]bool, max(0, int(key)+1-len(w.matched)))...)
		w.matched[key] = true
	}
	return firstFailure(unmatched.flush, func() error { return w.rematch(distinct(keys), now, keyIDs) })
}

// catchUp stores and matches all that is waiting.
func (w *writer) catchUp() error {
	if err := w.storeFresh(); err != nil {
		return err
	}
	for keys := slices.Sorted(maps.Keys(w.due)); len(keys) > 0; {
		n, rows := 0, 0
		for ; n < len(keys) && rows < batchRows; n++ {
			rows += w.due[keys[n]]
		}
		if err := w.rematch(keys[:n], nil, nil); err != nil {
			return err
		}
		keys = keys[n:]
	}
	return nil
}

func (w *writer) hadItsTurn(key int64) bool { return key < int64(len(w.matched)) && w.matched[key] }

// catchUpWithAll ends a rebuild, in which every key is due that no row has touched.
func (w *writer) catchUpWithAll() error {
	if err := w.storeFresh(); err != nil {
		return err
	}
	last, err := w.number(`SELECT last_key_id FROM counters`)
	for key := int64(1); key <= last && err == nil; key++ {
		if !w.hadItsTurn(key) {
			w.due[key]++
		}
		if len(w.due) >= batchRows || key == last {
			err = w.catchUp()
		}
	}
	return err
}
