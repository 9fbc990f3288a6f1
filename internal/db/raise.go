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

func (w *writer) addFinding(owner int64, f *reconciler.Finding) error {
	return w.exec(`INSERT INTO findings `+findingColumns+` VALUES (?1, ?2, ?3, ?4, ?5, ?6, ?7, ?8, `+progressOf+`)`, findingValues(owner, f)...)
}

// replaceFindings stores a dossier's findings. Nearly every waiting request is
// settled before it is stuck, so one gets no row until [writer.raise] reaches it.
// The result is when the oldest such was sent.
func (w *writer) replaceFindings(id int64, d *dossier, findings []reconciler.Finding) (waitingSince int64, err error) {
	if d.hasFindings {
		err = w.exec(`DELETE FROM findings WHERE owner = ?`, id)
	}
	d.hasFindings = false
	for i := 0; i < len(findings) && err == nil; i++ {
		f := &findings[i]
		if !w.unraised(f) {
			d.hasFindings, err = true, w.addFinding(id, f)
		} else if at := f.At.UnixMilli(); waitingSince == 0 || at < waitingSince {
			waitingSince = at
		}
	}
	return waitingSince, err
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
	for i := 0; i < len(shelves) && err == nil; i++ {
		err = w.rewriteShelf(shelves[i], nil)
	}
	return err
}
