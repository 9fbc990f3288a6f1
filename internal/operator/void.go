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

// recordVoid records the items that find returns. It also returns how many others were already as asked.
func (o Operator) recordVoid(
	ctx context.Context, find func(*db.View) (changing []reconciler.EntryItem, unchanged int, err error),
) (done Voided, err error) {
	err = o.record(ctx, reconciler.VerbVoid, nil, func(v snapshot, entry *reconciler.Entry) (err error) {
		entry.Items, done.Unchanged, err = find(v.stored)
		done.Changed = len(entry.Items)
		return err
	}, nil)
	return done, err
}

// VoidRequests leaves orders out of matching and reports, or takes them in again.
func (o Operator) VoidRequests(ctx context.Context, terms []string) (Voided, error) {
	return o.recordVoid(ctx, func(v *db.View) ([]reconciler.EntryItem, int, error) {
		var ids []int64
		for _, term := range terms {
			id, err := current.RequestID(v, term)
			if id == 0 {
				return nil, 0, cmp.Or(err, noSuchRequest(term))
			}
			ids = append(ids, id)
		}
		return o.requestsToVoid(v, ids)
	})
}

// VoidImport does the same for the orders that importing a file added.
func (o Operator) VoidImport(ctx context.Context, files []db.Import) (Voided, error) {
	return o.recordVoid(ctx, func(v *db.View) ([]reconciler.EntryItem, int, error) {
		ids, err := importedFrom(v, files)
		if err != nil {
			return nil, 0, err
		}
		changing, unchanged, err := o.requestsToVoid(v, ids)
		if err == nil {
			changing, err = o.ofTheLastVoid(v, changing)
		}
		return changing, unchanged, err
	})
}

// ofTheLastVoid narrows the undo for a file to what the last void of it took. A part may have been void before.
func (o Operator) ofTheLastVoid(v *db.View, items []reconciler.EntryItem) (last []reconciler.EntryItem, err error) {
	if !o.Action.Undo {
		return items, nil
	}
	return ofTheNewestEntry(items, v.VoidingEntry)
}

func importedFrom(v *db.View, files []db.Import) (requestIDs []int64, err error) {
	all, err := v.Imports()
	if err != nil {
		return nil, err
	}
	var imports []int64
	for _, file := range files {
		found, err := importsOf(file, all)
		if err != nil {
			return nil, err
		}
		for _, each := range found {
			imports = append(imports, each.ID)
		}
	}
	return v.ImportedBy(imports)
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

func (o Operator) requestsToVoid(v *db.View, ids []int64) (changing []reconciler.EntryItem, unchanged int, err error) {
	ids = slices.Compact(slices.Sorted(slices.Values(ids)))
	for some := range slices.Chunk(ids, db.BatchRows) {
		void, err := v.VoidAmong(some)
		if err != nil {
			return nil, 0, err
		}
		some = slices.DeleteFunc(some, func(id int64) bool { return void[id] != o.Action.Undo })
		if err := o.checkRefsAreFree(v, some); err != nil {
			return nil, 0, err
		}
		for _, id := range some {
			changing = append(changing, reconciler.EntryItem{RequestID: id})
		}
	}
	return changing, len(ids) - len(changing), nil
}

// checkRefsAreFree keeps an order from coming back once another has its ref.
func (o Operator) checkRefsAreFree(v *db.View, ids []int64) error {
	if !o.Action.Undo {
		return nil
	}
	requests, err := v.RequestsByID(ids)
	for _, r := range requests {
		if last, err := v.RequestID(r.Ref); err != nil || last != 0 && last != r.ID {
			return cmp.Or[error](err, refuse("operator.ref_reused", "ref", r.Ref))
		}
	}
	return err
}

// VoidFile does the same for every version of a completion file, and for the members of an archive.
func (o Operator) VoidFile(ctx context.Context, term string) (Voided, error) {
	unlock, err := o.Ledger.WaitForJob(ctx)
	if err != nil {
		return Voided{}, err
	}
	defer unlock()
	return o.recordVoid(ctx, func(v *db.View) (changing []reconciler.EntryItem, unchanged int, err error) {
		for _, term := range []string{term, filepath.Base(term)} {
			err := v.Files(reconciler.Period{}, func(f reconciler.File) error {
				switch {
				case !names(term, f.Name, f.SHA256) && !strings.HasPrefix(f.Name, term+"/"):
				case f.Void != o.Action.Undo:
					unchanged++
				default:
					changing = append(changing, reconciler.EntryItem{FileID: f.ID})
				}
				return nil
			})
			if err == nil {
				changing, err = o.ofTheLastVoid(v, changing)
			}
			if err != nil || len(changing)+unchanged > 0 {
				return changing, unchanged, err
			}
		}
		return nil, 0, refuse("operator.no_such_file", "name", term)
	})
}
