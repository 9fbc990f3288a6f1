package db

import (
	"cmp"
	"context"
	"slices"
	"strings"

	"reconciler"
	"reconciler/internal/match"
)

// Resolve closes findings, or reopens them. A term is a finding's id, an incident's, or a ref.
// It does all or none, and returns the findings as they were before.
func (l *Ledger) Resolve(
	policy match.Policy, terms []string, word reconciler.Word,
) (findings []reconciler.Finding, err error) {
	err = l.write(context.Background(), func(w *writer) error {
		named, err := (&View{w.session, policy}).findingsNamed(terms, word.Undo)
		if err != nil {
			return err
		}
		if unknown := slices.DeleteFunc(slices.Clone(terms),
			func(term string) bool { return len(named[term]) > 0 }); len(unknown) > 0 {
			return refused(reconciler.Message("operator.no_finding_nothing", "unknown", strings.Join(unknown, " or ")))
		}
		done := map[string]bool{}
		for _, term := range terms {
			for _, f := range named[term] {
				if id := f.ID(); !done[id] && err == nil {
					done[id], findings = true, append(findings, f)
					err = w.resolve(&f, term, word)
				}
			}
		}
		return err
	})
	return findings, err
}

func (w *writer) resolve(f *reconciler.Finding, term string, word reconciler.Word) error {
	if term == f.ID() || f.Request != nil && term == nameOf(f.Request.Request) {
		term = "" // It is no incident.
	}
	if isResolved := f.Resolution != nil; isResolved != word.Undo {
		return nil
	}
	err := w.exec(`INSERT INTO resolutions VALUES (NULL, ?, ?, ?, ?, ?, ?, ?, ?)`,
		f.ID(), string(f.Kind), subjectOf(f), word.Undo, word.By, word.At.UnixMilli(), word.Note, term)
	switch {
	case err != nil:
		return err
	case f.Kind == reconciler.KindStuck:
		return w.exec(`UPDATE standings SET stuck_resolved = ? WHERE request_id = ?`, !word.Undo, f.Request.ID)
	}
	return w.exec(`UPDATE findings SET resolved = ? WHERE id = ?`, !word.Undo, f.ID())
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
