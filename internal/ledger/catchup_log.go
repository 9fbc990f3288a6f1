package ledger

import (
	"cmp"
	"maps"
	"math"
	"slices"
	"strconv"
	"sync"

	"reconciler"
	"reconciler/internal/db"
)

// findEntries lists the entries of the other ledger's log that this one lacks.
func (c *catchUp) findEntries() error {
	own, err := c.EntryMarks(0, math.MaxInt64)
	if err != nil {
		return err
	}
	byMark := map[string][]int64{}
	for _, e := range own {
		byMark[e.Mark] = append(byMark[e.Mark], e.ID)
	}
	var unreadable int64
	firstLost, err := db.Salvage(c.from, db.Actions, 0, c.from.EntryMarks, func(some []db.EntryMark) error {
		for _, e := range some {
			if twins := byMark[e.Mark]; len(twins) > 0 {
				c.entries[e.ID], byMark[e.Mark] = twins[0], twins[1:]
			} else if _, err := c.from.Entry(e.ID, db.AllItems); err != nil {
				unreadable = cmp.Or(unreadable, e.ID)
			} else {
				c.newEntries = append(c.newEntries, e)
			}
		}
		return nil
	})
	if first := cmp.Or(firstLost, unreadable); first != 0 {
		c.lost(reconciler.Message("restore.lost_entries", "id", strconv.FormatInt(first, 10)))
	}
	return err
}

// copyLog copies those entries, and then brings up to date all that follows from them.
func (c *catchUp) copyLog() error {
	seen := map[int64]func() (int64, map[int64]bool){}
	log := &db.LogCopy{From: c.from, NewIDs: c.ids(), Entries: c.entries}
	log.Seen = func(requestID, theirs int64) (int64, []string, error) {
		if seen[theirs] == nil {
			seen[theirs] = sync.OnceValues(func() (int64, map[int64]bool) { return c.seenThrough(theirs) })
		}
		last, unseen := seen[theirs]()
		places, err := c.placesOfNews(requestID, last, unseen)
		return last, places, err
	}
	var theirIDs []int64
	for _, e := range c.newEntries {
		if _, err := c.store.CopyEntry(log, e.ID); err != nil {
			return err
		}
		theirIDs, c.done.Entries = append(theirIDs, e.ID), c.done.Entries+1
	}
	if err := c.store.CopyUndone(log, theirIDs); db.IsDamage(err) {
		c.lost(reconciler.Message("restore.lost_undos"))
	} else if err != nil {
		return err
	}
	for _, name := range c.changedNames {
		if err := c.compareVersions(name); err != nil {
			return err
		}
	}
	for _, theirID := range theirIDs {
		entry, err := c.Entry(c.entries[theirID], db.AllItems)
		if err == nil {
			err = c.applyCopied(entry)
		}
		if err != nil {
			return err
		}
	}
	return inTurn(c.Decide, c.markResolvedStuck)
}

// placesOfNews lists where some unseen files have a row beside an order that no seen file has.
func (c *catchUp) placesOfNews(requestID, lastSeen int64, unseen map[int64]bool) (places []string, err error) {
	key, err := c.KeyOfRequest(requestID)
	if len(unseen) == 0 || isErasedKey(key) {
		return nil, err
	}
	rows, err := c.RowsOfKey(key)
	for _, row := range rows {
		isItsOriginal := func(r reconciler.Row) bool {
			return r.File.ID <= lastSeen && !unseen[r.File.ID] && r.Values() == row.Values()
		}
		if unseen[row.File.ID] && !slices.ContainsFunc(rows, isItsOriginal) {
			places = append(places, row.Place())
		}
	}
	return places, err
}

// applyCopied makes a copied entry take effect, unless a later entry has taken it back.
func (c *catchUp) applyCopied(e *reconciler.Entry) error {
	var requestIDs []int64
	for _, item := range e.Items {
		if requestIDs = append(requestIDs, item.RequestID); item.FileID == 0 {
			continue
		}
		voidedBy, err := c.VoidingEntry(item)
		if err == nil {
			err = c.voidFiles([]int64{item.FileID}, voidedBy != 0)
		}
		if err != nil {
			return err
		}
	}
	switch e.Verb {
	case reconciler.VerbResolve:
		return c.store.SaveResolved(e.ID)
	case reconciler.VerbVoid:
		return c.applyCopiedVoids(requestIDs)
	case reconciler.VerbSettle:
		hits, err := c.HitsOf(requestIDs...)
		keys := slices.DeleteFunc(hits.Keys, isErasedKey)
		return inTurn(func() error { return c.touch(keys, err) }, func() error { return c.linkLinesOf(keys) })
	}
	return nil
}

func (c *catchUp) applyCopiedVoids(requestIDs []int64) error {
	void, err := c.VoidAmong(requestIDs)
	if err != nil {
		return err
	}
	if err := c.leaveOut(slices.Collect(maps.Keys(void))); err != nil {
		return err
	}
	back, err := c.LackingAStanding(requestIDs)
	if err != nil {
		return err
	}
	return c.includeAgain(back)
}
