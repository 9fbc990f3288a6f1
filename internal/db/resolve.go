package db

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"slices"
	"strings"

	"reconciler"
	"reconciler/internal/match"
)

// NoSuchFindingError lists ids that belong to no finding.
type NoSuchFindingError struct {
	IDs []string
}

func (e *NoSuchFindingError) Error() string {
	return fmt.Sprintf(
		"there is no finding %s, so nothing was changed. List the ids with: reconciler report findings --all",
		strings.Join(e.IDs, " or "))
}

// Resolve closes findings, or reopens them, as the model resolution says. It does
// all or none. It returns the findings as they were before.
func (l *Ledger) Resolve(
	policy match.Policy, ids []string, model reconciler.Resolution,
) (findings []reconciler.Finding, err error) {
	err = l.write(context.Background(), func(w *writer) (err error) {
		if findings, err = (&View{w.session, policy}).findingsByID(ids); err != nil {
			return err
		}
		unknown := setOf(ids)
		for _, f := range findings {
			delete(unknown, f.ID())
		}
		if len(unknown) > 0 {
			return &NoSuchFindingError{slices.Sorted(maps.Keys(unknown))}
		}
		for i := 0; i < len(findings) && err == nil; i++ {
			err = w.resolve(&findings[i], model)
		}
		return err
	})
	return findings, err
}

func (w *writer) resolve(f *reconciler.Finding, model reconciler.Resolution) error {
	if isResolved := f.Resolution != nil; isResolved != model.Undo {
		return nil
	}
	err := w.exec(`INSERT INTO resolutions VALUES (NULL, ?, ?, ?, ?, ?, ?, ?)`,
		f.ID(), string(f.Kind), subjectOf(f), model.Undo, model.By, model.At.UnixMilli(), model.Note)
	switch {
	case err != nil:
		return err
	case f.Kind == reconciler.KindStuck:
		return w.exec(`UPDATE standings SET stuck_resolved = ? WHERE request_id = ?`, !model.Undo, f.Request.ID)
	}
	return w.exec(`UPDATE findings SET resolved = ? WHERE id = ?`, !model.Undo, f.ID())
}

// subjectOf is the EID, else the account, that a finding is about.
func subjectOf(f *reconciler.Finding) string {
	switch {
	case f.Request != nil:
		return subjectOfDetails(&f.Request.Details)
	case f.Notification != nil:
		return subjectOfDetails(&f.Notification.Details)
	}
	return ""
}

func subjectOfDetails(d *reconciler.Details) string { return cmp.Or(d.EID, d.Account) }

// resolutions returns the history of some findings and subjects, oldest first.
func (s *session) resolutions(findingIDs, subjects []string) ([]reconciler.Resolution, error) {
	var (
		history []reconciler.Resolution
		r       reconciler.Resolution
		at      int64
	)
	err := s.each(`SELECT finding_id, kind, undo, operator, at, note FROM resolutions
		WHERE finding_id IN `+listed+` OR subject <> '' AND subject IN `+listed+` ORDER BY id`,
		args{list(findingIDs), list(subjects)},
		func() error { r.At = fromMillis(at); history = append(history, r); return nil },
		&r.FindingID, &r.Kind, &r.Undo, &r.By, &at, &r.Note)
	return history, err
}

// resolutionOf returns the resolution that stands for a finding, or nil if it is open.
func (s *session) resolutionOf(findingID string) (*reconciler.Resolution, error) {
	history, err := s.resolutions([]string{findingID}, nil)
	if len(history) == 0 || history[len(history)-1].Undo {
		return nil, err
	}
	return &history[len(history)-1], err
}
