package db

import (
	"context"
	"time"

	"reconciler"
)

// partSize is the most bytes in a row of file_parts.
const partSize = 64 << 10

// Files visits the files modified in a period, oldest first.
func (v *View) Files(period reconciler.Period, visit func(reconciler.File) error) error {
	from, until := overlap(period)
	return v.eachFile(`modified_at >= ? AND modified_at < ? ORDER BY modified_at, name, size, sha256`,
		args{from, until}, visit)
}

// HasFiles reports whether any file is stored.
func (l *Ledger) HasFiles() (has bool, err error) {
	err = l.read(context.Background(), func(s *session) error {
		return s.one(`SELECT EXISTS (SELECT 1 FROM files)`, nil, &has)
	})
	return has, err
}

// RawFile returns the bytes of the newest stored file of a name.
func (l *Ledger) RawFile(name string) (raw []byte, found bool, err error) {
	err = l.read(context.Background(), func(s *session) (err error) {
		var id, size int64
		found, err = s.maybe(`SELECT id, size FROM files WHERE name = ? AND sha256 <> ''
			ORDER BY modified_at DESC, size DESC`, args{name}, &id, &size)
		if found {
			raw, err = s.rawBytes(id, size)
		}
		return err
	})
	return raw, found, err
}

// Bytes returns a file as it came.
func (v *View) Bytes(f *reconciler.File) ([]byte, error) { return v.rawBytes(f.ID, f.Size) }

// CountOutdated counts the files that would now be read with another layout than they were.
func (l *Ledger) CountOutdated(layoutIDFor func(name string) string) (outdated int, err error) {
	var name, layoutID string
	err = l.read(context.Background(), func(s *session) error {
		return s.each(`SELECT name, layout_id FROM files JOIN readings ON file_id = id
			WHERE status <> 'withdrawn' AND id NOT IN void_files AND sha256 <> ''`, nil, func() error {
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
	var found []reconciler.File
	err := s.eachFile(`id = ?`, args{id}, appendTo(&found))
	s.files[id], err = only(found, err)
	return s.files[id], err
}

// eachFile visits the files that a WHERE clause picks.
func (s *session) eachFile(where string, params args, visit func(reconciler.File) error) error {
	var f reconciler.File
	var rows, badRows, declared int64
	return s.each(`SELECT id, name, sha256, size, modified_at, received_at, arrived_at, not_after, trailer_rows,
			id IN void_files, status, encoding, layout, layout_id, good_rows, bad_rows, cause_en, cause_ja, remedy_en, remedy_ja
		FROM files LEFT JOIN readings v ON v.file_id = id LEFT JOIN problems p ON p.file_id = id AND line = 0
		WHERE `+where, params,
		func() error {
			f.Rows, f.BadRows, f.DeclaredRows = int(rows), int(badRows), int(declared)
			return visit(f)
		},
		append(args{
			&f.ID, &f.Name, &f.SHA256, &f.Size, (*millis)(&f.ModifiedAt), (*millis)(&f.ReceivedAt),
			(*millis)(&f.ArrivedAt), (*millis)(&f.NotAfter), (*integer)(&declared), &f.Void, (*text)(&f.Status),
			(*text)(&f.Encoding), (*text)(&f.Layout), (*text)(&f.LayoutID), (*integer)(&rows), (*integer)(&badRows),
		}, problemFields(&f.Problem)...)...)
}

// rawBytes returns the first size bytes of a stored file: its own parts, and before them those of its bases.
func (s *session) rawBytes(id, size int64) ([]byte, error) {
	raw := make([]byte, size)
	var start int64
	var part []byte
	for id != 0 && size > 0 {
		err := s.each(`SELECT start, bytes FROM file_parts WHERE file_id = ? AND start < ?`, args{id, size},
			func() error { copy(raw[start:size], part); return nil }, &start, &part)
		if err == nil {
			err = s.one(`SELECT base_id, min(base_size, ?) FROM files WHERE id = ?`, args{size, id}, (*integer)(&id), &size)
		}
		if err != nil {
			return nil, err
		}
	}
	return raw, nil
}

// lastFileTime is when the feed last showed life, or zero.
func (s *session) lastFileTime() (time.Time, error) {
	return s.timeOf(`SELECT alive_at FROM files WHERE id NOT IN void_files ORDER BY alive_at DESC LIMIT 1`)
}

// Activity lists, for the files of the last three months, the days on which their
// rows were completed, and the times of those files that had any.
func (v *View) Activity() (completions, files []time.Time, err error) {
	const recent = ` WHERE good_rows > 0 AND alive_at > (SELECT max(alive_at) - 90 * 86400000 FROM files)`
	var at time.Time
	err = v.each(`SELECT min(completed_at) FROM files JOIN readings v ON v.file_id = files.id
		CROSS JOIN notifications n ON n.file_id = files.id`+recent+` AND completed_at IS NOT NULL
		GROUP BY date(completed_at / 1000, 'unixepoch', '+9 hours')`, nil,
		func() error { completions = append(completions, at); return nil }, (*millis)(&at))
	if err == nil {
		err = v.each(`SELECT modified_at FROM files JOIN readings ON file_id = id`+recent, nil,
			func() error { files = append(files, at); return nil }, (*millis)(&at))
	}
	return completions, files, err
}
