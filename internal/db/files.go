package db

import (
	"encoding/json"
	"time"

	"reconciler"
)

// Files visits the files modified in a period, oldest first.
func (v *View) Files(period reconciler.Period, visit func(reconciler.File) error) error {
	from, until := overlap(period)
	return v.eachFile(`modified_at >= ? AND modified_at < ? ORDER BY modified_at, name, size, sha256`, args{from, until}, visit)
}

// HasFiles reports whether any file is stored.
func (l *Ledger) HasFiles() (has bool, err error) {
	err = l.read(func(s *session) error { return s.one(`SELECT EXISTS (SELECT 1 FROM files)`, nil, &has) })
	return has, err
}

// RawFile returns the bytes of the newest stored file of a name.
func (l *Ledger) RawFile(name string) (raw []byte, found bool, err error) {
	err = l.read(func(s *session) (err error) {
		var id, size int64
		found, err = s.maybe(`SELECT id, size FROM files WHERE name = ? AND sha256 <> '' ORDER BY modified_at DESC, size DESC`, args{name}, &id, &size)
		if found {
			raw, err = s.rawBytes(id, size)
		}
		return err
	})
	return raw, found, err
}

// Downloads returns how each file of a server looked when it was last stored.
func (l *Ledger) Downloads(source string) (map[string]Stamp, error) {
	stamps := map[string]Stamp{}
	return stamps, l.read(func(s *session) error {
		var name string
		var stamp Stamp
		return s.each(`SELECT name, size, modified_at FROM downloads WHERE source = ?`, args{source},
			func() error { stamps[name] = stamp; return nil }, &name, &stamp.Size, &stamp.ModifiedAt)
	})
}

// CountOutdated counts the files that would now be read with another layout than they were.
func (l *Ledger) CountOutdated(layoutIDFor func(name string) string) (outdated int, err error) {
	var name, layoutID string
	err = l.read(func(s *session) error {
		return s.each(`SELECT name, layout_id FROM files JOIN readings ON file_id = id WHERE NOT withdrawn AND sha256 <> ''`, nil, func() error {
			if layoutIDFor(name) != layoutID {
				outdated++
			}
			return nil
		}, &name, &layoutID)
	})
	return outdated, err
}

// file returns one file, always at the same address within a session.
func (s *session) file(id int64) (*reconciler.File, error) {
	if f := s.files[id]; f != nil {
		return f, nil
	}
	err := s.alone(func() error { // Matching asks for files while the writer is at work.
		return s.eachFile(`id = ?`, args{id}, func(f reconciler.File) error { s.files[id] = &f; return nil })
	})
	if err != nil {
		return nil, err
	}
	if s.files[id] == nil {
		return nil, errDamaged
	}
	return s.files[id], nil
}

// eachFile visits the files that a WHERE clause picks.
func (s *session) eachFile(where string, params args, visit func(reconciler.File) error) error {
	var (
		f                  reconciler.File
		modified, received int64
		withdrawn          bool
		problem            []byte
	)
	return s.each(`SELECT id, name, sha256, size, modified_at, received_at, coalesce(withdrawn, 0), coalesce(encoding, ''),
			coalesce(layout, ''), coalesce(layout_id, ''), coalesce(good_rows, 0), coalesce(bad_rows, 0), coalesce(problem, '')
		FROM files LEFT JOIN readings ON file_id = id WHERE `+where, params,
		func() error {
			f.ModifiedAt, f.ReceivedAt = fromMillis(modified), fromMillis(received)
			f.Status, f.Problem = reconciler.FileRead, reconciler.Problem{}
			if len(problem) > 0 {
				f.Status = reconciler.FileQuarantined
				if err := json.Unmarshal(problem, &f.Problem); err != nil {
					return err
				}
			}
			if withdrawn {
				f.Status = reconciler.FileWithdrawn
			}
			return visit(f)
		},
		&f.ID, &f.Name, &f.SHA256, &f.Size, &modified, &received, &withdrawn, &f.Encoding, &f.Layout, &f.LayoutID, &f.Rows, &f.BadRows, &problem)
}

// rawBytes returns the first size bytes of a stored file.
func (s *session) rawBytes(id, size int64) ([]byte, error) {
	raw := make([]byte, 0, size)
	var part []byte
	err := s.each(`SELECT bytes FROM file_parts WHERE file_id = ? AND part * ? < ? ORDER BY part`, args{id, partSize, size},
		func() error { raw = append(raw, part[:min(len(part), cap(raw)-len(raw))]...); return nil }, &part)
	return raw, err
}

// lastFileTime is when the feed last showed life, or zero.
func (s *session) lastFileTime() (time.Time, error) {
	return s.timeOf(`SELECT max(alive_at) FROM files`)
}
