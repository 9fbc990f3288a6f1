package db

import (
	"context"
	"time"
)

// Downloads returns how each file of a server looked when it was last stored.
func (l *Ledger) Downloads(source string) (map[string]Stamp, error) {
	stamps := map[string]Stamp{}
	return stamps, l.read(context.Background(), func(s *session) error {
		var name string
		var stamp Stamp
		return s.each(`SELECT name, size, modified_at FROM downloads WHERE source = ?`, args{source},
			func() error { stamps[name] = stamp; return nil }, &name, &stamp.Size, &stamp.ModifiedAt)
	})
}

// Waiting returns since when each file of a server has been left for the next run.
func (l *Ledger) Waiting(source string) (map[string]time.Time, error) {
	waiting := map[string]time.Time{}
	return waiting, l.read(context.Background(), func(s *session) error {
		var name string
		var since time.Time
		return s.each(`SELECT name, since FROM waiting_files WHERE source = ?`, args{source},
			func() error { waiting[name] = since; return nil }, &name, (*millis)(&since))
	})
}

// SetWaiting replaces that list. A file that was on it keeps its time.
func (l *Ledger) SetWaiting(source string, names []string, now time.Time) error {
	return l.transact(context.Background(), func(s *session) error {
		err := s.exec(`DELETE FROM waiting_files WHERE source = ? AND name NOT IN `+listed, source, list(names))
		if err != nil || len(names) == 0 {
			return err
		}
		return s.exec(`INSERT OR IGNORE INTO waiting_files SELECT ?, value, ? FROM json_each(?)`,
			source, now.UnixMilli(), list(names))
	})
}
