package db

import "time"

// Import is a file that orders came from, kept so that they can be taken back together.
type Import struct {
	ID           int64
	Name, SHA256 string
	At           time.Time
}

// AddImport returns the id of an import, which may be known already.
func (tx *Tx) AddImport(file Import) (int64, error) {
	return tx.number(`INSERT INTO imports (name, sha256, at) VALUES (?, ?, ?)
		ON CONFLICT DO UPDATE SET at = at RETURNING id`, file.Name, file.SHA256, file.At.UnixMilli())
}

// Imports lists them all, newest first.
func (v *View) Imports() (imports []Import, err error) {
	var file Import
	err = v.each(`SELECT id, name, sha256, at FROM imports ORDER BY id DESC`, nil,
		func() error { imports = append(imports, file); return nil }, &file.ID, &file.Name, &file.SHA256, (*millis)(&file.At))
	return imports, err
}

// ImportedBy lists the ids of the orders that some imports added, unless they are erased.
func (v *View) ImportedBy(imports []int64) ([]int64, error) {
	return column[int64](v, `SELECT id FROM requests WHERE import_id IN (SELECT value FROM json_each(?))
		AND NOT erased`, list(imports))
}

// LastImport is when an order was last imported, or zero.
func (v *View) LastImport() (time.Time, error) {
	return v.timeOf(`SELECT at FROM imports ORDER BY id DESC LIMIT 1`)
}
