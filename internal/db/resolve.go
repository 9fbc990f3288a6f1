package db

import (
	"cmp"
	"fmt"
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
	return fmt.Sprintf("there is no finding %s, so nothing was changed. List the ids with: reconciler report findings --all", strings.Join(e.IDs, " or "))
}

// Resolve closes findings, or reopens them, as the model resolution says. It does
// all or none. It returns the findings as they were before.
func (l *Ledger) Resolve(policy match.Policy, ids []string, model reconciler.Resolution) ([]reconciler.Finding, error) {
	var findings []reconciler.Finding
	err := l.write(func(w *writer) (err error) {
		if err := w.raise(policy.StuckIfSentBy().UnixMilli()); err != nil {
			return err
		}
		if findings, err = (&View{session: w.session, policy: policy}).findingsByID(ids); err != nil {
			return err
		}
		known := map[string]bool{}
		for _, f := range findings {
			known[f.ID()] = true
		}
		if unknown := slices.DeleteFunc(slices.Clone(ids), func(id string) bool { return known[id] }); len(unknown) > 0 {
			return &NoSuchFindingError{unknown}
		}
		for _, f := range findings {
			if isResolved := f.Resolution != nil; isResolved != model.Undo {
				continue
			}
			err := w.exec(`INSERT INTO resolutions VALUES (NULL, ?, ?, ?, ?, ?, ?, ?)`,
				f.ID(), f.Kind, subjectOf(&f), model.Undo, model.By, model.At.UnixMilli(), model.Note)
			if err != nil {
				return err
			}
		}
		return w.exec(`UPDATE findings SET progress = `+strings.ReplaceAll(progressOf, "?1", "findings.id")+`
			WHERE id IN (SELECT value FROM json_each(?))`, asJSON(ids))
	})
	return findings, err
}

// findingsByID finds findings whether or not they are resolved.
func (v *View) findingsByID(ids []string) ([]reconciler.Finding, error) {
	var found []reconciler.Finding
	wanted := map[string]bool{}
	for _, id := range ids {
		wanted[id] = true
	}
	err := v.Findings(FindingFilter{Resolved: true, ids: ids}, func(f reconciler.Finding) error {
		if id := f.ID(); wanted[id] {
			found, wanted[id] = append(found, f), false
		}
		return nil
	})
	return found, err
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
		WHERE finding_id IN (SELECT value FROM json_each(?)) OR subject IN (SELECT value FROM json_each(?) WHERE value <> '') ORDER BY id`,
		args{asJSON(findingIDs), asJSON(subjects)},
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
