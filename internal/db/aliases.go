package db

import (
	"database/sql"
	"encoding/binary"
	"maps"
	"slices"

	"reconciler"
)

// An alias leads from an EID or an account that is not a dossier's key to that dossier. Aliases
// are appended to buckets, by their hash within an era of dossier numbers, so that a night's
// land in a few rows and a search reads one row for each era. All this is part of the ledger's Format.
const (
	eraSize       = 1 << 14
	bucketsPerEra = 32
	aliasSize     = 6 // The hash, and the dossier's place in its era.
)

func bucketOf(hash, era int64) int64 { return era*bucketsPerEra + hash&(bucketsPerEra-1) }

func (w *writer) noteAlias(dossier int64, value, key string) {
	if value == "" || value == key {
		return
	}
	hash := hashOf(value)
	bucket := bucketOf(hash, dossier/eraSize)
	w.aliases[bucket] = binary.BigEndian.AppendUint16(binary.BigEndian.AppendUint32(w.aliases[bucket], uint32(hash)), uint16(dossier%eraSize))
}

func (w *writer) noteRequestAliases(dossier int64, r *reconciler.Request) {
	key := w.keys.Of(r.Op, &r.Details)
	w.noteAlias(dossier, r.EID, key)
	w.noteAlias(dossier, r.Account, key)
	for _, a := range r.Answer.Accounts {
		w.noteAlias(dossier, a.Account, key)
	}
}

// noteNotificationAliases leaves out what the dossier's first request has already noted, which is most.
func (w *writer) noteNotificationAliases(id int64, d *dossier, n *reconciler.Notification) {
	noted := &noDetails
	if len(d.requests) > 0 {
		noted = &d.requests[0].Details
	}
	if n.EID != noted.EID || n.Account != noted.Account {
		key := w.keys.Of(n.Op, &n.Details)
		w.noteAlias(id, n.EID, key)
		w.noteAlias(id, n.Account, key)
	}
}

func (w *writer) saveAliases() error {
	for _, bucket := range slices.Sorted(maps.Keys(w.aliases)) {
		var stored []byte
		if _, err := w.maybe(`SELECT entries FROM aliases WHERE bucket = ?`, args{bucket}, &stored); err != nil {
			return err
		}
		if err := w.exec(`INSERT OR REPLACE INTO aliases VALUES (?, ?)`, bucket, append(stored, w.aliases[bucket]...)); err != nil {
			return err
		}
	}
	return nil
}

// dossiersWith lists the dossiers that may hold a value, as their key or otherwise. Hashes collide, so the caller must look.
func (s *session) dossiersWith(value string) ([]int64, error) {
	hash := hashOf(value)
	dossiers, err := s.ids(`SELECT dossier FROM keys WHERE hash = ?`, hash)
	if err != nil {
		return nil, err
	}
	var buckets []int64
	for era := range s.dossierCount/eraSize + 1 {
		buckets = append(buckets, bucketOf(hash, era))
	}
	var bucket int64
	var entries sql.RawBytes
	err = s.each(`SELECT bucket, entries FROM json_each(?) wanted CROSS JOIN aliases ON bucket = wanted.value`, args{asJSON(buckets)}, func() error {
		for rest := entries; len(rest) >= aliasSize; rest = rest[aliasSize:] {
			if binary.BigEndian.Uint32(rest) == uint32(hash) {
				dossiers = append(dossiers, bucket/bucketsPerEra*eraSize+int64(binary.BigEndian.Uint16(rest[4:])))
			}
		}
		return nil
	}, &bucket, &entries)
	slices.Sort(dossiers)
	return slices.Compact(dossiers), err
}
