package db

import (
	"time"

	"reconciler"
)

// Files visits the files modified in a period, oldest first.
func (v *View) Files(period reconciler.Period, visit func(reconciler.File) error) error {
	from, until := bounds(period)
	return v.eachFile(`WHERE modified_at >= ? AND modified_at < ?
		ORDER BY modified_at, name, size, sha256`, args{from, until}, visit)
}

// HasFiles reports whether any file is stored.
func (v *View) HasFiles() (has bool, err error) {
	err = v.one(`SELECT EXISTS (SELECT 1 FROM files)`, nil, &has)
	return has, err
}

// RereadIsDue reports whether some file was last read by a release that kept less of it.
func (v *View) RereadIsDue() (due bool, err error) {
	err = v.one(`SELECT EXISTS (SELECT 1 FROM readings WHERE reread_due)`, nil, &due)
	return due, err
}

// File returns one file, always at the same address within a transaction.
func (v *View) File(id int64) (*reconciler.File, error) {
	if f := v.files[id]; f != nil {
		return f, nil
	}
	var found []reconciler.File
	err := v.eachFile(`WHERE id = ?`, args{id}, appendTo(&found))
	v.files[id], err = only(found, err)
	return v.files[id], err
}

// eachFile visits the files that a query finds. clauses is the end of that query, on the view file_details.
func (v *View) eachFile(clauses string, params args, visit func(reconciler.File) error) error {
	var f reconciler.File
	return v.each(`SELECT id, name, sha256, size, modified_at, received_at, arrived_at,
			void, status, encoding, layout, layout_id,
			good_rows, bad_rows, trailer_rows, not_after,
			fields, other_headers, corrected_by, seen_again, shortened, erased, feed,
			cause_en, cause_ja, remedy_en, remedy_ja
		FROM file_details `+clauses, params, func() error { return visit(f) }, append(args{
		&f.ID, &f.Name, &f.SHA256, &f.Size, (*millis)(&f.ModifiedAt), (*millis)(&f.ReceivedAt), (*millis)(&f.ArrivedAt),
		&f.Void, (*text)(&f.Status), (*text)(&f.Encoding), (*text)(&f.Layout), (*text)(&f.LayoutID),
		(*count)(&f.Rows), (*count)(&f.BadRows), (*count)(&f.DeclaredRows), (*millis)(&f.NotAfter),
		(*text)(&f.Fields), (*text)(&f.OtherHeaders), (*integer)(&f.CorrectedBy), &f.SeenAgain, (*flag)(&f.Shortened),
		&f.Erased, (*text)(&f.Feed),
	}, problemFields(&f.Problem)...)...)
}

// filesOf runs a query that gives file ids.
func (v *View) filesOf(query string, params ...any) ([]*reconciler.File, error) {
	ids, err := column[int64](v, query, params...)
	files := make([]*reconciler.File, len(ids))
	for i := 0; i < len(ids) && err == nil; i++ {
		files[i], err = v.File(ids[i])
	}
	return files, err
}

// badRows returns the bad rows that a query finds. It is given the end of that query, on the table problems.
func (v *View) badRows(clauses string, params ...any) (found []reconciler.BadRow, err error) {
	var bad reconciler.BadRow
	err = v.each(`SELECT line, row_text, result, cause_en, cause_ja, remedy_en, remedy_ja FROM problems `+clauses,
		params, func() error { found = append(found, bad); return nil },
		append(args{&bad.Line, &bad.Text, &bad.Result}, problemFields(&bad.Problem)...)...)
	return found, err
}

func (v *View) badRow(fileID int64, line int) (*reconciler.BadRow, error) {
	return only(v.badRows(`WHERE file_id = ? AND line = ?`, fileID, line))
}

// LastFileTime is when the newest file shows that the feed was working, or zero.
func (v *View) LastFileTime() (time.Time, error) {
	return v.timeOf(`SELECT alive_at FROM files WHERE id NOT IN void_files ORDER BY alive_at DESC LIMIT 1`)
}

// FirstFileTime is the same for the first file of a period.
func (v *View) FirstFileTime(period reconciler.Period) (time.Time, error) {
	from, until := bounds(period)
	return v.timeOf(`SELECT alive_at FROM files WHERE alive_at >= ? AND alive_at < ? AND id NOT IN void_files
		ORDER BY alive_at LIMIT 1`, from, until)
}

// LastWritten is when the newest readable file of eSIM results was written, as far as that is certain, or zero.
func (v *View) LastWritten() (time.Time, error) {
	return v.timeOf(`SELECT max(written) FROM (
		SELECT min(modified_at, arrived_at, coalesce(not_after, modified_at)) AS written
		FROM files CROSS JOIN readings ON file_id = id
		WHERE status = 'read' AND good_rows >= trailer_rows AND id NOT IN void_files
			AND coalesce((SELECT op FROM notifications n WHERE n.file_id = files.id LIMIT 1), 'esim') = 'esim'
		ORDER BY alive_at DESC LIMIT 20)`)
}

// FeedTimes lists, for the files since some time that have rows, their times and the days on which those were
// completed.
func (v *View) FeedTimes(since time.Time) (completions, files []time.Time, err error) {
	var at time.Time
	err = v.each(`SELECT min(completed_at) FROM files CROSS JOIN notifications ON file_id = files.id
		WHERE alive_at > ? AND completed_at IS NOT NULL GROUP BY date(completed_at / 1000, 'unixepoch', '+9 hours')`,
		args{since.UnixMilli()}, func() error { completions = append(completions, at); return nil }, (*millis)(&at))
	if err != nil {
		return nil, nil, err
	}
	err = v.each(`SELECT modified_at FROM files JOIN readings ON file_id = id WHERE good_rows > 0 AND alive_at > ?`,
		args{since.UnixMilli()}, func() error { files = append(files, at); return nil }, (*millis)(&at))
	return completions, files, err
}

// AllFiles returns every file, each at the address that [View.File] gives.
func (v *View) AllFiles() (all []*reconciler.File, err error) {
	err = v.eachFile(`ORDER BY id`, nil, func(f reconciler.File) error {
		if v.files[f.ID] == nil {
			v.files[f.ID] = &f
		}
		all = append(all, v.files[f.ID])
		return nil
	})
	return all, err
}

// Versions returns the files of one name.
func (v *View) Versions(name string) ([]*reconciler.File, error) {
	return v.filesOf(`SELECT id FROM files WHERE name = ?`, name)
}

// CurrentVersions returns the files of one name that are not withdrawn.
func (v *View) CurrentVersions(name string) ([]*reconciler.File, error) {
	return v.filesOf(`SELECT id FROM files JOIN readings ON file_id = id WHERE name = ? AND status <> 'withdrawn'`, name)
}

// FileID returns the id of the stored file with the same name and bytes as another, or 0.
func (v *View) FileID(f *reconciler.File) (int64, error) {
	return v.number(`SELECT id FROM files WHERE name = ? AND sha256 = ? AND size = ?`, f.Name, f.SHA256, f.Size)
}

// LastFileID is that of the newest file, or 0.
func (v *View) LastFileID() (int64, error) { return v.number(`SELECT max(id) FROM files`) }

// AliveAt is when a file last showed that the feed works.
func (v *View) AliveAt(fileID int64) (time.Time, error) {
	return v.timeOf(`SELECT alive_at FROM files WHERE id = ?`, fileID)
}

// BadRows lists the rows of a file that could not be read.
func (v *View) BadRows(fileID int64) ([]reconciler.BadRow, error) {
	return v.badRows(`WHERE file_id = ? AND line > 0`, fileID)
}

// RawFile returns the newest version of a name with its bytes, which are nil if it is erased. It returns nil for none.
func (v *View) RawFile(name string) (raw []byte, f *reconciler.File, err error) {
	id, err := v.number(`SELECT id FROM files WHERE name = ? AND sha256 <> '' ORDER BY modified_at DESC, size DESC`, name)
	if id == 0 {
		return nil, nil, err
	}
	if f, err = v.File(id); err == nil {
		raw, err = v.Bytes(f)
	}
	return raw, f, err
}
