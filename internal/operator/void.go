package operator

import (
	"cmp"
	"context"
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"reconciler"
	"reconciler/internal/current"
	"reconciler/internal/db"
)

// Voided is what became of the things that a void names.
type Voided struct {
	Changed, Unchanged int // The unchanged were already as asked.
}

func (o Operator) recordVoid(ctx context.Context, done *Voided, void func(*db.Tx) error) error {
	return o.record(ctx, reconciler.VerbVoid, nil, func(tx *db.Tx, _ *current.View, entry *reconciler.Entry) error {
		err := void(tx)
		entry.Size = done.Changed
		return err
	})
}

// VoidRequests leaves requests out of matching and reports, or takes them in again.
func (o Operator) VoidRequests(ctx context.Context, terms []string) (done Voided, err error) {
	err = o.recordVoid(ctx, &done, func(tx *db.Tx) error {
		var ids []int64
		for _, term := range terms {
			id, err := requestID(tx.View, term)
			if id == 0 {
				return cmp.Or(err, noSuchRequest(term))
			}
			ids = append(ids, id)
		}
		done, err = o.voidRequests(tx, ids)
		return err
	})
	return done, err
}

// VoidImport does the same for the requests that importing a file added.
func (o Operator) VoidImport(ctx context.Context, files []db.Import) (done Voided, err error) {
	err = o.recordVoid(ctx, &done, func(tx *db.Tx) error {
		all, err := tx.Imports()
		if err != nil {
			return err
		}
		var imports []int64
		for _, file := range files {
			found, err := importsOf(file, all)
			if err != nil {
				return err
			}
			for _, each := range found {
				imports = append(imports, each.ID)
			}
		}
		ids, err := tx.ImportedBy(imports)
		if err != nil {
			return err
		}
		done, err = o.voidRequests(tx, ids)
		return err
	})
	return done, err
}

// importsOf knows a file by its checksum or else, since it may have been corrected or removed since, by its name.
func importsOf(file db.Import, all []db.Import) ([]db.Import, error) {
	found := slices.DeleteFunc(slices.Clone(all), func(other db.Import) bool { return other.SHA256 != file.SHA256 })
	if len(found) > 0 {
		return found, nil
	}
	found = slices.DeleteFunc(slices.Clone(all),
		func(other db.Import) bool { return !names(file.Name, other.Name, other.SHA256) })
	switch len(found) {
	case 0:
		return nil, refuse("operator.no_such_import", "file", file.Name)
	case 1:
		return found, nil
	}
	var choices []reconciler.Text
	for _, other := range found[:min(len(found), 5)] {
		choices = append(choices, reconciler.Message("operator.import_choice",
			"name", fmt.Sprintf("%s@%.8s", other.Name, other.SHA256), "time", other.At.Format("2006-01-02 15:04")))
	}
	return nil, refuse("operator.several_imports", "file", file.Name, "choices", reconciler.List(choices...))
}

// names reports whether a term is a file's name, or NAME@ and at least four digits of its checksum.
func names(term, name, sha256 string) bool {
	start, isVersion := strings.CutPrefix(term, name+"@")
	return term == name || isVersion && len(start) >= 4 && strings.HasPrefix(sha256, start)
}

func (o Operator) voidRequests(tx *db.Tx, ids []int64) (Voided, error) {
	ids = slices.Compact(slices.Sorted(slices.Values(ids)))
	void, err := tx.VoidAmong(ids)
	if err != nil {
		return Voided{}, err
	}
	changing := slices.DeleteFunc(slices.Clone(ids), func(id int64) bool { return void[id] != o.Action.Undo })
	for some := range slices.Chunk(changing, db.BatchRows) {
		if err := o.checkRefsAreFree(tx, some); err != nil {
			return Voided{}, err
		}
	}
	return Voided{len(changing), len(ids) - len(changing)}, tx.VoidRequests(changing, o.Action)
}

// checkRefsAreFree keeps a request from coming back once another has its ref.
func (o Operator) checkRefsAreFree(tx *db.Tx, ids []int64) error {
	if !o.Action.Undo {
		return nil
	}
	requests, err := tx.RequestsByID(ids)
	for _, r := range requests {
		if last, err := tx.RequestID(r.Ref); err != nil || last > r.ID {
			return cmp.Or(err, refuse("operator.ref_reused", "ref", r.Ref))
		}
	}
	return err
}

// VoidFile does the same for every version of a completion file, and for the members of an archive.
func (o Operator) VoidFile(ctx context.Context, term string) (done Voided, err error) {
	err = o.recordVoid(ctx, &done, func(tx *db.Tx) error {
		for _, term := range []string{term, filepath.Base(term)} {
			var changing []int64
			err := tx.Files(reconciler.Period{}, func(f reconciler.File) error {
				switch {
				case !names(term, f.Name, f.SHA256) && !strings.HasPrefix(f.Name, term+"/"):
				case f.Void != o.Action.Undo:
					done.Unchanged++
				default:
					done.Changed, changing = done.Changed+1, append(changing, f.ID)
				}
				return nil
			})
			if err != nil {
				return err
			}
			if done != (Voided{}) {
				return tx.VoidFiles(changing, o.Action)
			}
		}
		return refuse("operator.no_such_file", "name", term)
	})
	return done, err
}
