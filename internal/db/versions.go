package db

import (
	"bytes"
	"time"

	"reconciler/internal/match"

	"reconciler"
)

// A file may be caught half written, or be appended to every day. Either way one version is the start of
// another. The shorter is withdrawn, and the two share the bytes and the rows that they have in common.

// versions are the stored files that a new one has to do with.
type versions struct {
	shorter   []*reconciler.File // Those that it replaces.
	withdrawn bool               // It is itself the start of another.
	base      *reconciler.File   // The one that it shares bytes with.
}

// versionsOf can skip those already withdrawn: whatever starts them also starts their successor.
func (s *session) versionsOf(f *reconciler.File, raw []byte) (v versions, err error) {
	ids, err := column[int64](s,
		`SELECT id FROM files JOIN readings ON file_id = id WHERE name = ? AND status <> 'withdrawn' ORDER BY id`, f.Name)
	if err != nil {
		return v, err
	}
	for _, id := range ids {
		other, err := s.file(id)
		if err != nil {
			return v, err
		}
		short, long := other, f
		if f.Size < other.Size || f.Size == other.Size && f.SHA256 == "" {
			short, long = f, other
		}
		// A file too large to fetch has no bytes to compare. It gives way to any version at least as long.
		starts := short.SHA256 == ""
		if !starts && long.SHA256 != "" && short.Size < long.Size {
			if starts, err = s.startsWith(other, raw[:short.Size]); err != nil {
				return v, err
			}
			if starts {
				v.base = other
			}
		}
		if starts && short == f {
			v.withdrawn = true
		} else if starts {
			v.shorter = append(v.shorter, other)
		}
	}
	return v, nil
}

// startsWith first tries a little, since a file that is replaced every day has many versions.
func (s *session) startsWith(f *reconciler.File, start []byte) (bool, error) {
	for _, size := range []int{min(len(start), 1024), len(start)} {
		stored, err := s.rawBytes(f.ID, int64(size))
		if err != nil || !bytes.Equal(stored, start[:size]) {
			return false, err
		}
	}
	return true, nil
}

// sharing says that a withdrawn version's rows, up to a line, are stored as those of another file.
type sharing struct {
	version *reconciler.File
	holder  int64
	through int
}

// copyOf returns one of the holder's rows as the withdrawn version has it.
func (s sharing) copyOf(n *reconciler.Notification) reconciler.Row {
	own := *n
	own.File, own.FirstSeen = s.version, time.Time{}
	if s.version.Void {
		return reconciler.Row{Notification: &own, Role: reconciler.RoleVoid}
	}
	return reconciler.Row{Notification: &own, Role: reconciler.RoleWithdrawn}
}

// sharers lists the versions that share a file's rows.
func (s *session) sharers(holder int64) (found []sharing, err error) {
	share := sharing{holder: holder}
	var id int64
	err = s.each(`SELECT file_id, rows_through FROM readings WHERE rows_in = ?`, args{holder}, func() (err error) {
		share.version, err = s.file(id)
		found = append(found, share)
		return err
	}, &id, &share.through)
	return found, err
}

// dateByVersions tells matching of the withdrawn versions that had each row before.
func (s *session) dateByVersions(notifications []reconciler.Notification) (err error) {
	var had []*reconciler.File
	byHolder := map[*reconciler.File][]sharing{}
	for i := range notifications {
		n := &notifications[i]
		sharers, known := byHolder[n.File]
		if !known {
			if sharers, err = s.sharers(n.File.ID); err != nil {
				return err
			}
			byHolder[n.File] = sharers
		}
		had = had[:0]
		for _, share := range sharers {
			if n.Line <= share.through {
				had = append(had, share.version)
			}
		}
		match.SeenIn(n, had...)
	}
	return nil
}

// rowOverlap follows a new file's rows for as long as they are those of its base. Equal
// bytes nearly always give equal rows, but not a cut last one, nor under another layout.
type rowOverlap struct {
	*writer
	file, base *reconciler.File // base is nil once the overlap has ended.
	through    int
	own        sharing // Set if the new file is the shorter.
}

func (w *writer) withdrawShorter(f *reconciler.File, related versions) (*rowOverlap, error) {
	if related.withdrawn {
		f.Status = reconciler.FileWithdrawn
	}
	if related.base != nil { // Its rows may be among the fresh ones.
		if err := w.storeFresh(); err != nil {
			return nil, err
		}
	}
	for _, short := range related.shorter {
		short.Status = reconciler.FileWithdrawn
		if err := w.exec(`UPDATE readings SET status = 'withdrawn' WHERE file_id = ?`, short.ID); err != nil {
			return nil, err
		}
		if err := w.raiseProblems(short); err != nil {
			return nil, err
		}
	}
	return &rowOverlap{writer: w, file: f, base: related.base}, nil
}

// skipShared returns the rows that are not yet stored.
func (o *rowOverlap) skipShared(rows []reconciler.Notification) ([]reconciler.Notification, error) {
	if o.base == nil || len(rows) == 0 {
		return rows, nil
	}
	var scanned notificationRow
	differs := false
	err := o.each(`SELECT `+notificationColumns+
		` FROM notifications n WHERE file_id = ? AND line > ? ORDER BY line LIMIT ?`,
		args{o.base.ID, o.through, len(rows)}, func() error {
			differs = differs || int(scanned.line) != rows[0].Line ||
				scanned.Values() != rows[0].Values() || scanned.Message != rows[0].Message
			if !differs {
				o.through, rows = rows[0].Line, rows[1:]
			}
			return nil
		}, scanned.fields()...)
	if err != nil || len(rows) == 0 {
		return nil, err
	}
	return rows, o.end()
}

// end gives the shared rows to the longer of the two files.
func (o *rowOverlap) end() error {
	base := o.base
	if o.base = nil; base == nil {
		return nil
	}
	if base.Size > o.file.Size {
		o.own = sharing{o.file, base.ID, o.through}
		return nil
	}
	from, to := base.ID, o.file.ID
	// A row that is alone on its key is matched as before, unless the longer file is the older, or one is void.
	err := o.touch(`SELECT key_id FROM notifications n WHERE file_id = ?1 AND (?3 OR line > ?2
		OR EXISTS (SELECT 1 FROM notifications other WHERE other.key_id = n.key_id AND other.id <> n.id))`,
		from, o.through, o.file.Time().Before(base.Time()) || o.file.ArrivedAt.Before(base.ArrivedAt) || base.Void ||
			o.file.Void)
	for _, statement := range []string{
		// An earlier version that shared more than the new file does gets its own copy of the rest.
		`INSERT INTO notifications SELECT NULL, v.file_id, line, op, outcome, completed_at,
			eid, account, add_kind, sim_kind, contract_line, plan_code, delivery_code,
			iccid, product_number, code, message, key_id, at, 'withdrawn', NULL
		FROM readings v CROSS JOIN notifications n ON n.file_id = ?1
		WHERE rows_in = ?1 AND rows_through > ?3 AND line > ?3 AND line <= rows_through`,
		`UPDATE readings SET rows_in = ?2, rows_through = iif(file_id = ?1, ?3, min(rows_through, ?3))
		WHERE file_id = ?1 OR rows_in = ?1`,
		`UPDATE findings SET file_id = ?2
		WHERE file_id = ?1 AND key_id IN (SELECT key_id FROM notifications WHERE file_id = ?1 AND line <= ?3)`,
		`UPDATE notifications SET file_id = ?2 WHERE file_id = ?1 AND line <= ?3`,
	} {
		if err == nil {
			err = o.exec(statement, from, to, o.through)
		}
	}
	return err
}
