package db

import (
	"database/sql"
	"strconv"

	"github.com/cespare/xxhash/v2"

	"reconciler"
	"reconciler/internal/match"
)

// shelfSize is the number of dossiers on a shelf. It is part of the ledger's Format.
const shelfSize = 16

// dossier is all that is known of one key, gathered from the facts.
type dossier struct {
	requests      []reconciler.Request
	notifications []reconciler.Notification
	states        []reconciler.State // Of the requests, as the tallies count them.
	hasFindings   bool               // Whether the findings table has rows for it.
}

func (c *codec) dossier(d *dossier) {
	c.last = nil
	codeList(c, &d.requests, (*codec).request)
	codeList(c, &d.notifications, (*codec).notification)
	codeList(c, &d.states, codeWord[reconciler.State])
	d.hasFindings = c.bool(d.hasFindings)
}

// shelf holds neighbouring dossiers, each still encoded until it is needed.
type shelf [shelfSize]slot

type slot struct {
	waitingSince int64 // When its oldest waiting request without a `stuck` row was sent, or 0.
	dossier      string
}

func (c *codec) slot(s *slot) {
	c.int64(&s.waitingSince)
	c.string(&s.dossier)
}

// encodedSlot writes as slot does, and spares the copy that a string would take.
func (c *codec) encodedSlot(waitingSince int64, dossier []byte) {
	c.int64(&waitingSince)
	c.length(len(dossier))
	c.out = append(c.out, dossier...)
}

// decodeShelf takes no data for an empty shelf.
func decodeShelf(data string) (s shelf, err error) {
	c := codec{reading: true, in: data}
	for i := 0; i < shelfSize && data != ""; i++ {
		c.slot(&s[i])
	}
	return s, c.err
}

func (s slot) waitedBy(ms int64) bool { return s.waitingSince != 0 && s.waitingSince <= ms }

func (s *shelf) waitingSince() (since sql.NullInt64) {
	for _, slot := range s {
		if slot.waitingSince != 0 && (!since.Valid || slot.waitingSince < since.Int64) {
			since = sql.NullInt64{Int64: slot.waitingSince, Valid: true}
		}
	}
	return since
}

// open decodes a slot into d, reusing d's memory.
func (s *session) open(from slot, d *dossier) error {
	*d = dossier{requests: d.requests[:0], notifications: d.notifications[:0], states: d.states[:0]}
	if from.dossier == "" {
		return nil
	}
	c := &s.dossierDecoder
	c.reading, c.in, c.at, c.err, c.files = true, from.dossier, 0, nil, s
	if c.dossier(d); c.err == nil && len(d.states) != len(d.requests) {
		return errDamaged
	}
	return c.err
}

// matchDossier returns what follows from one dossier.
func (s *session) matchDossier(id int64) (match.Result, error) {
	var data string
	if _, err := s.maybe(`SELECT dossiers FROM shelves WHERE id = ?`, args{id / shelfSize}, &data); err != nil {
		return match.Result{}, err
	}
	shelf, err := decodeShelf(data)
	if err != nil {
		return match.Result{}, err
	}
	var d dossier
	if err := s.open(shelf[id%shelfSize], &d); err != nil {
		return match.Result{}, err
	}
	return match.All(d.requests, d.notifications, s.keys), nil
}

// eachDossier visits the wanted dossiers of the shelves that a query gives. d is valid only during the visit.
func (s *session) eachDossier(query string, params args, wanted func(slot) bool, visit func(id int64, d *dossier) error) error {
	var (
		id   int64
		data string
		d    dossier
	)
	return s.each(query, params, func() error {
		shelf, err := decodeShelf(data)
		for i := 0; i < shelfSize && err == nil; i++ {
			if shelf[i].dossier == "" || wanted != nil && !wanted(shelf[i]) {
				continue
			}
			if err = s.open(shelf[i], &d); err == nil {
				err = visit(id*shelfSize+int64(i), &d)
			}
		}
		return err
	}, &id, &data)
}

const allShelves = `SELECT id, dossiers FROM shelves`

// hashOf is short, so that the index of a million keys stays in the cache. It is part of the ledger's Format.
func hashOf(value string) int64 { return int64(int32(xxhash.Sum64String(value))) }

// requestHash files a request without a key on its own, lest all such share one dossier.
func (s *session) requestHash(r *reconciler.Request) int64 {
	if key := s.keys.Of(r.Op, &r.Details); key != "" {
		return hashOf(key)
	}
	return hashOf("request " + strconv.FormatInt(r.ID, 10))
}
