package db

import (
	"fmt"

	"reconciler"
	"reconciler/internal/match"
)

// Progress is how far a finding has come.
type Progress int

// The stages of a finding, as the findings table numbers them.
const (
	fresh    Progress = 0
	Printed  Progress = 1 // A run or a backfill has printed it.
	Alerted  Progress = 2 // The webhook has taken it.
	resolved Progress = 3
)

// progressOf is SQL for the progress of the finding whose id is ?1.
const progressOf = `coalesce(
	(SELECT iif(undo, NULL, 3) FROM resolutions WHERE finding_id = ?1 ORDER BY id DESC LIMIT 1),
	(SELECT progress FROM announcements WHERE finding_id = ?1), 0)`

const findingColumns = `(id, owner, kind, until_stuck, urgency, at, label, body, progress)`

func findingValues(owner int64, f *reconciler.Finding) args {
	var label string
	switch {
	case f.Request != nil:
		label = f.Request.Ref
	case f.BadRow != nil:
		label = fmt.Sprintf("%s %09d", f.File.Name, f.BadRow.Line)
	case f.Notification != nil:
		label = fmt.Sprintf("%s %09d", f.File.Name, f.Notification.Line)
	default:
		label = f.File.Name
	}
	return args{f.ID(), owner, string(f.Kind), f.UntilStuck, match.Urgency(f), f.At.UnixMilli(), label, encode(f, (*codec).finding)}
}

// insertFinding takes the result of findingValues.
const insertFinding = `INSERT OR FAIL INTO findings ` + findingColumns + ` VALUES (?1, ?2, ?3, ?4, ?5, ?6, ?7, ?8, ` + progressOf + `)`

func (w *writer) addFileFinding(f reconciler.Finding) error {
	f.At = f.File.ModifiedAt
	return w.exec(insertFinding, findingValues(-f.File.ID, &f)...)
}

func (s *session) unraised(f *reconciler.Finding) bool {
	return f.Kind == reconciler.KindStuck && f.At.UnixMilli() > s.raisedThrough
}

// raise gives each waiting request sent by some time its `stuck` row, where it can be announced or resolved.
func (w *writer) raise(through int64) error {
	if err := w.flush(); err != nil {
		return err
	}
	w.raisedThrough = max(w.raisedThrough, through)
	shelves, err := w.ids(`SELECT id FROM shelves INDEXED BY shelves_by_wait WHERE waiting_since <= ? ORDER BY id`, w.raisedThrough)
	if err != nil {
		return err
	}
	jobs := make([]shelfJob, len(shelves))
	for i, id := range shelves {
		jobs[i] = shelfJob{id: id}
	}
	return w.rewriteShelves(jobs)
}
