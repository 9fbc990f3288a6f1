package db

import (
	"slices"

	"reconciler"
)

// An era is a run of 1<<eraBits dossier numbers. This is part of the ledger's Format.
const eraBits = 14

// packAlias makes a row of the aliases table: the dossier's era, the hash, and the rest of the dossier's number.
func packAlias(hash, dossier int64) int64 {
	return (dossier>>eraBits<<32|int64(uint32(hash)))<<eraBits | dossier&(1<<eraBits-1)
}

func dossierOfAlias(alias int64) int64 { return alias>>(32+eraBits)<<eraBits | alias&(1<<eraBits-1) }

func (j *shelfJob) noteAlias(dossier int64, value, key string) {
	if value != "" && value != key {
		j.aliases = append(j.aliases, packAlias(hashOf(value), dossier))
	}
}

func (j *shelfJob) noteRequestAliases(dossier int64, r *reconciler.Request, key string) {
	j.noteAlias(dossier, r.EID, key)
	j.noteAlias(dossier, r.Account, key)
	for _, a := range r.Answer.Accounts {
		j.noteAlias(dossier, a.Account, key)
	}
}

// noteNotificationAliases leaves out what the dossier's first request has already noted, which is most.
func (j *shelfJob) noteNotificationAliases(id int64, d *dossier, n *reconciler.Notification, key string) {
	noted := &reconciler.Details{}
	if len(d.requests) > 0 {
		noted = &d.requests[0].Details
	}
	if n.EID != noted.EID {
		j.noteAlias(id, n.EID, key)
	}
	if n.Account != noted.Account {
		j.noteAlias(id, n.Account, key)
	}
}

func (s *session) addAliases(aliases []int64) error {
	if len(aliases) == 0 {
		return nil
	}
	slices.Sort(aliases)
	return s.exec(`INSERT OR IGNORE INTO aliases SELECT value FROM json_each(?)`, asJSON(aliases))
}

// dossiersWith lists the dossiers that may hold a value, as their key or otherwise. Hashes collide, so the caller must look.
func (s *session) dossiersWith(value string) ([]int64, error) {
	hash := hashOf(value)
	var starts []int64
	for first := int64(0); first <= s.dossierCount; first += 1 << eraBits {
		starts = append(starts, packAlias(hash, first))
	}
	dossiers, err := s.ids(`SELECT alias FROM json_each(?) start CROSS JOIN aliases ON alias >= start.value AND alias < start.value + ?`, asJSON(starts), 1<<eraBits)
	if err != nil {
		return nil, err
	}
	for i, alias := range dossiers {
		dossiers[i] = dossierOfAlias(alias)
	}
	asKey, err := s.ids(`SELECT dossier FROM keys WHERE hash = ?`, hash)
	return append(dossiers, asKey...), err
}
