package db

import (
	"database/sql"
	"fmt"
	"slices"
	"sort"

	"reconciler"
	"reconciler/internal/match"
)

// shelfJob is one shelf on its way through matching. What is to be written is
// gathered here, because matching runs beside the goroutine that does the SQL.
type shelfJob struct {
	id      int64
	changes []change // In the order of their dossiers.
	before  string

	after         []byte
	waitingSince  sql.NullInt64
	staleFindings []int64 // Dossiers whose rows in the findings table must go.
	findings      []args
	err           error
}

// rematchShelf matches the changed dossiers again, and those whose requests have waited past raisedThrough.
func (w *writer) rematchShelf(job *shelfJob) (err error) {
	defer func() { // No caller could catch a panic on this goroutine, and a daemon must survive one.
		if cause := recover(); cause != nil {
			err = fmt.Errorf("internal error while matching: %v. Please report it", cause)
		}
	}()
	shelf, err := decodeShelf(job.before)
	if err != nil {
		return err
	}
	out := codec{out: make([]byte, 0, len(job.before)+64*len(job.changes)+2*shelfSize)}
	changes := job.changes
	for i := range shelf {
		id := job.id*shelfSize + int64(i)
		n := countBelow(changes, id+1)
		if n == 0 && !shelf[i].waitedBy(w.raisedThrough) {
			out.slot(&shelf[i])
			continue
		}
		if shelf[i].waitingSince, err = w.rematch(job, id, shelf[i], changes[:n]); err != nil {
			return err
		}
		w.encoder.out = w.encoder.out[:0]
		w.encoder.dossier(&w.scratch)
		out.encodedSlot(shelf[i].waitingSince, w.encoder.out)
		changes = changes[n:]
	}
	job.after, job.waitingSince = out.out, shelf.waitingSince()
	return nil
}

// rematch applies changes to one dossier, leaves it in w.scratch, and notes all that follows.
//
// Nearly every waiting request is settled before it is stuck, so one gets no row in
// findings until [writer.raise] reaches it. The result is when the oldest such was sent.
func (w *writer) rematch(job *shelfJob, id int64, from slot, changes []change) (waitingSince int64, err error) {
	d := &w.scratch
	if err := w.open(from, d); err != nil {
		return 0, err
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
		d.states[d.position(s.ID)] = s.State
	}
	if d.hasFindings {
		job.staleFindings, d.hasFindings = append(job.staleFindings, id), false
	}
	findings := result.Findings()
	for i := range findings {
		if f := &findings[i]; !w.unraised(f) {
			job.findings, d.hasFindings = append(job.findings, findingValues(id, f)), true
		} else if at := f.At.UnixMilli(); waitingSince == 0 || at < waitingSince {
			waitingSince = at
		}
	}
	return waitingSince, nil
}

func (w *writer) apply(id int64, d *dossier, c change) {
	if c.drop != 0 {
		d.requests = slices.DeleteFunc(d.requests, func(r reconciler.Request) bool { return r.ID == c.drop })
	}
	if r := c.request; r != nil {
		d.requests = slices.Insert(d.requests, d.position(r.ID), *r)
		w.noteRequestAliases(id, r)
	}
	if n := c.notification; n != nil {
		d.notifications = append(d.notifications, *n)
		w.noteNotificationAliases(id, d, n)
		w.fileIndex[n.File] = append(w.fileIndex[n.File], id)
	}
}

// position returns where a request is, or belongs: they are kept in the order of their ids.
func (d *dossier) position(id int64) int {
	return sort.Search(len(d.requests), func(i int) bool { return d.requests[i].ID >= id })
}
