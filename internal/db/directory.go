package db

import (
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"
)

// assignDossiers finds or starts the dossier of each pending change.
func (w *writer) assignDossiers() error {
	dossiers := make(map[int64]int64, len(w.pending))
	for _, c := range w.pending {
		if c.dossier == 0 {
			dossiers[c.hash] = 0
		}
	}
	// In order, so that each page of the index is visited once.
	hashes := slices.AppendSeq(make([]int64, 0, len(dossiers)), maps.Keys(dossiers))
	slices.Sort(hashes)
	if err := w.lookUpKeys(hashes, dossiers); err != nil {
		return err
	}

	known := w.dossierCount
	for i := range w.pending {
		c := &w.pending[i]
		if c.dossier != 0 {
			continue
		}
		if c.dossier = dossiers[c.hash]; c.dossier == 0 {
			w.dossierCount++
			c.dossier, dossiers[c.hash] = w.dossierCount, w.dossierCount
		}
	}
	keys := bulk{session: w.session, insert: `INSERT OR FAIL INTO keys`}
	for i := 0; i < len(hashes) && w.dossierCount > known; i++ {
		if dossier := dossiers[hashes[i]]; dossier > known {
			if err := keys.add(hashes[i], dossier); err != nil {
				return err
			}
		}
	}
	return keys.flush()
}

// keyCache is a copy of the keys table, kept between the transactions of a long
// backfill. Keys are only ever added, so it is right until the next replay.
type keyCache struct {
	entries []int64 // hash<<32 | dossier, in order.
	replays int64
	// found counts the keys that had to be looked up in SQL since it was filled.
	found int64
}

const (
	// Copying a key costs a fraction of looking one up, so the copy is made once this share of them has been asked for.
	cacheAfterOneIn = 50
	maxCachedKeys   = 5_000_000
)

// fill reads the table in a few long rows, since handing over a row costs more than reading it.
func (c *keyCache) fill(s *session) error {
	const step = 1 << 27
	c.entries, c.found = make([]int64, 0, s.dossierCount), 0
	for low := int64(math.MinInt32); low <= math.MaxInt32; low += step {
		var list string
		if err := s.one(`SELECT coalesce(group_concat(hash << 32 | dossier, ' '), '') FROM keys WHERE hash >= ? AND hash < ?`, args{low, low + step}, &list); err != nil {
			return err
		}
		for number := range strings.FieldsSeq(list) {
			entry, err := strconv.ParseInt(number, 10, 64)
			if err != nil {
				return err
			}
			c.entries = append(c.entries, entry)
		}
	}
	slices.Sort(c.entries) // They come in order, but SQL does not promise that.
	return nil
}

// lookUpKeys fills in the dossiers of those hashes that have one.
func (w *writer) lookUpKeys(hashes []int64, dossiers map[int64]int64) error {
	cache := w.keyCache
	if cache.replays != w.replays {
		*cache = keyCache{replays: w.replays}
	}
	if cache.found > w.dossierCount/cacheAfterOneIn && w.dossierCount <= maxCachedKeys && len(hashes) > bulkRows {
		if err := cache.fill(w.session); err != nil {
			return err
		}
	}
	var missed []int64
	for _, hash := range hashes {
		if i, _ := slices.BinarySearch(cache.entries, hash<<32); i < len(cache.entries) && cache.entries[i]>>32 == hash {
			dossiers[hash] = cache.entries[i] & (1<<32 - 1)
		} else {
			missed = append(missed, hash)
		}
	}
	if len(missed) == 0 {
		return nil
	}
	var hash, dossier int64
	return w.each(`SELECT hash, dossier FROM json_each(?) wanted CROSS JOIN keys ON hash = wanted.value`, args{asJSON(missed)},
		func() error { dossiers[hash] = dossier; cache.found++; return nil }, &hash, &dossier)
}
