package db

import (
	"context"

	"reconciler"
	"reconciler/internal/match"
)

// Settle records Freebit's word on the requests that some terms name, or takes it back. It does all or none.
func (l *Ledger) Settle(
	policy match.Policy, terms []string, as reconciler.State, word reconciler.Word,
) (done []reconciler.Settled, err error) {
	err = l.write(context.Background(), func(w *writer) error {
		targets, err := (&View{w.session, policy}).requestsNamed(terms)
		for i := 0; i < len(targets) && err == nil; i++ {
			err = w.rule(&targets[i], as, word)
		}
		if err == nil {
			err = w.catchUp()
		}
		for i := 0; i < len(targets) && err == nil; i++ {
			var after *reconciler.Standing
			if after, err = w.standing(targets[i].ID); err == nil {
				done = append(done, reconciler.Settled{Before: targets[i], After: *after})
			}
		}
		return err
	})
	return done, err
}

func (w *writer) rule(s *reconciler.Standing, as reconciler.State, word reconciler.Word) error {
	switch verdict := s.Answer.Verdict; {
	case word.Undo && s.Ruling == nil:
		return nil
	case word.Undo:
		as = s.Ruling.As
	case (verdict == reconciler.Rejected || verdict == reconciler.Unsent) && as != reconciler.StateCancelled:
		return refused(reconciler.Message("operator.freebit_never_had", "request", nameOf(s.Request), "verdict", verdict))
	}
	err := w.exec(`INSERT INTO rulings VALUES (NULL, ?, ?, (SELECT coalesce(max(id), 0) FROM files), ?, ?, ?, ?)`,
		s.ID, string(as), word.Undo, word.By, word.At.UnixMilli(), word.Note)
	if err != nil {
		return err
	}
	return w.touch(`SELECT key_id FROM standings WHERE request_id = ?`, s.ID)
}

// ruling returns nil for a row that takes a ruling back.
func (s *session) ruling(id int64) (*reconciler.Ruling, error) {
	var r reconciler.Ruling
	found, err := s.maybe(`SELECT state, last_file_id, operator, at, note FROM rulings WHERE id = ? AND NOT undo`,
		args{id}, &r.As, &r.LastFileID, &r.By, (*millis)(&r.At), &r.Note)
	if !found {
		return nil, err
	}
	return &r, nil
}

// remarks returns the rulings and voids of some requests and files, oldest first.
func (s *session) remarks(requestIDs, fileIDs []int64) (found []reconciler.Remark, err error) {
	var r reconciler.Remark
	err = s.each(`SELECT ref, state, false, undo, operator, u.at, note, u.id
			FROM rulings u JOIN requests r ON r.id = request_id WHERE request_id IN (SELECT value FROM json_each(?1))
		UNION ALL SELECT ref, '', true, undo, operator, v.at, note, v.id FROM voids v JOIN requests r ON r.id = request_id
			WHERE file_id IS NULL AND request_id IN (SELECT value FROM json_each(?1))
		UNION ALL SELECT name, '', true, undo, operator, v.at, note, v.id
			FROM voids v JOIN files f ON f.id = file_id WHERE file_id IN (SELECT value FROM json_each(?2))
		ORDER BY 6, 8`, args{list(requestIDs), list(fileIDs)}, func() error { found = append(found, r); return nil },
		&r.Subject, &r.As, &r.Void, &r.Undo, &r.By, (*millis)(&r.At), &r.Note, new(int64))
	return found, err
}
