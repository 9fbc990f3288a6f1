package db

import (
	"cmp"
	"context"
	"fmt"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"reconciler"
)

// Voided is what became of the things that a void names.
type Voided struct {
	Changed, Unchanged int // The unchanged were already as asked.
}

// VoidRequests leaves requests out of matching and reports, or takes them in again. It does all or none.
func (l *Ledger) VoidRequests(ctx context.Context, terms []string, word reconciler.Word) (v Voided, err error) {
	err = l.write(ctx, func(w *writer) error {
		var ids []int64
		for _, term := range terms {
			id, err := w.requestID(term)
			if id == 0 {
				return cmp.Or(err, noSuchRequest(term))
			}
			ids = append(ids, id)
		}
		v, err = w.voidRequests(distinct(ids), word)
		return err
	})
	return v, err
}

// VoidImport does the same for the requests that importing a file added. The file is known by its
// checksum or else, since it may have been corrected or removed since, by its name.
func (l *Ledger) VoidImport(ctx context.Context, files []ImportFile, word reconciler.Word) (v Voided, err error) {
	err = l.write(ctx, func(w *writer) error {
		var imports []int64
		for _, file := range files {
			ids, err := w.importsOf(file)
			if err != nil {
				return err
			}
			imports = append(imports, ids...)
		}
		ids, err := column[int64](w.session, `SELECT id FROM requests WHERE import_id IN `+listed, list(imports))
		if err == nil {
			v, err = w.voidRequests(ids, word)
		}
		return err
	})
	return v, err
}

func (s *session) importsOf(file ImportFile) ([]int64, error) {
	if ids, err := column[int64](s, `SELECT id FROM imports WHERE sha256 = ?`, file.SHA256); len(ids) > 0 || err != nil {
		return ids, err
	}
	var ids []int64
	var choices []string
	var id int64
	var sum string
	var at time.Time
	err := s.each(`SELECT id, sha256, at FROM imports WHERE `+namedAs+` ORDER BY id DESC`, args{file.Name}, func() error {
		ids = append(ids, id)
		choices = append(choices, fmt.Sprintf("%s@%.8s (imported %s)", file.Name, sum, at.Format("2006-01-02 15:04")))
		return nil
	}, &id, &sum, (*millis)(&at))
	switch {
	case err != nil || len(ids) == 1:
		return ids, err
	case len(ids) == 0:
		return nil, refused(reconciler.Message("operator.no_import_record", "file", file.Name))
	}
	return nil, refused(reconciler.Message("operator.several_files_imported", "file", file.Name, "choices", strings.Join(choices[:min(len(choices), 5)], ", ")))
}

// namedAs picks the files that ?1 names: all of a name, or NAME@ and the start of one's checksum.
const namedAs = `(name = ?1 OR length(?1) > length(name) + 4 AND ?1 = substr(name || '@' || sha256, 1, length(?1)))`

func (w *writer) voidRequests(ids []int64, word reconciler.Word) (v Voided, err error) {
	if err := w.noteResolvedStuck(); err != nil {
		return v, err
	}
	for some := range slices.Chunk(ids, batchRows) {
		requests, err := w.requests(`r.id IN `+listed+` AND `+isVoid+` = ?`, list(some), word.Undo)
		if err != nil {
			return v, err
		}
		changing := make([]int64, len(requests))
		for i := range requests {
			changing[i] = requests[i].ID
		}
		err = w.exec(`INSERT INTO voids SELECT NULL, value, NULL, ?, ?, ?, ? FROM json_each(?)`,
			word.Undo, word.By, word.At.UnixMilli(), word.Note, list(changing))
		switch {
		case err != nil:
		case word.Undo:
			err = w.takeBackIn(requests, changing)
		default:
			err = w.leaveOut(`id IN `+listed, list(changing))
		}
		if err = firstFailure(func() error { return err }, w.catchUp); err != nil {
			return v, err
		}
		v.Changed, v.Unchanged = v.Changed+len(requests), v.Unchanged+len(some)-len(requests)
	}
	return v, nil
}

func (w *writer) takeBackIn(requests []reconciler.Request, ids []int64) error {
	taken, err := column[string](w.session, `SELECT ref FROM requests r WHERE id IN `+listed+` AND `+isReplaced, list(ids))
	if len(taken) > 0 {
		err = refused(reconciler.Message("operator.ref_been_given", "taken", taken[0]))
	}
	if err != nil {
		return err
	}
	return w.takeInAndTouch(requests)
}

// VoidFile does the same for every version of a completion file, and for the members of an archive.
func (l *Ledger) VoidFile(ctx context.Context, name string, word reconciler.Word) (v Voided, err error) {
	err = l.write(ctx, func(w *writer) error {
		var ids []int64
		for _, name := range []string{name, filepath.Base(name)} {
			if err == nil && len(ids) == 0 {
				ids, err = column[int64](w.session,
					`SELECT id FROM files WHERE `+namedAs+` OR substr(name, 1, length(?1) + 1) = ?1 || '/'`, name)
			}
		}
		if len(ids) == 0 {
			return cmp.Or(err, refused(reconciler.Message("operator.ledger_no_file", "name", name)))
		}
		for i := 0; i < len(ids) && err == nil; i++ {
			err = w.voidFile(ids[i], word, &v)
		}
		return err
	})
	return v, err
}

func (w *writer) voidFile(id int64, word reconciler.Word, v *Voided) error {
	f, err := w.file(id)
	if err != nil {
		return err
	}
	if f.Void != word.Undo {
		v.Unchanged++
		return nil
	}
	v.Changed++
	f.Void = !word.Undo
	err = w.exec(`INSERT INTO voids VALUES (NULL, NULL, ?, ?, ?, ?, ?)`, id, word.Undo, word.By, word.At.UnixMilli(),
		word.Note)
	if err != nil {
		return err
	}
	return w.reconsider(f)
}
