package db

import (
	"time"

	"reconciler"
)

// RequestsActiveBefore lists the orders that are not erased, and whose customer may have done nothing since a time.
func (v *View) RequestsActiveBefore(t time.Time) ([]int64, error) {
	return column[int64](v, `SELECT id FROM requests WHERE NOT erased AND coalesce(active_at, submitted_at) < ?`,
		t.UnixMilli())
}

// KeysWithOnlyRowsBefore lists the keys that have a row from before a time, and no order.
func (v *View) KeysWithOnlyRowsBefore(t time.Time) ([]int64, error) {
	return column[int64](v, `SELECT DISTINCT key_id FROM notifications n INDEXED BY notifications_without_order
		WHERE request_id IS NULL AND role <> 'duplicate' AND role <> 'staged' AND key_id > 0 AND at < ?
			AND NOT EXISTS (SELECT 1 FROM standings WHERE key_id = n.key_id)`, t.UnixMilli())
}

// ErasedAmong picks the orders that are erased.
func (v *View) ErasedAmong(requestIDs []int64) ([]int64, error) {
	return column[int64](v, `SELECT id FROM requests WHERE id IN (SELECT value FROM json_each(?)) AND erased`,
		list(requestIDs))
}

// FilesWithBytes lists those that are quarantined or were modified in a period, and still have their bytes.
func (v *View) FilesWithBytes(period reconciler.Period) ([]*reconciler.File, error) {
	from, until := bounds(period)
	return v.filesOf(`SELECT id FROM files WHERE NOT erased AND sha256 <> ''
		AND (modified_at >= ? AND modified_at < ? OR id IN (SELECT file_id FROM problems WHERE line = 0))`, from, until)
}

// EachRowNamingANumber visits the rows whose message has digits enough for a phone number.
func (v *View) EachRowNamingANumber(visit func(reconciler.Row) error) error {
	return v.eachRow(`WHERE n.names_a_number`, nil, visit)
}

// FileNames lists the names of all completion files, and of all files that were imported.
func (v *View) FileNames() ([]string, error) {
	return column[string](v, `SELECT name FROM files UNION SELECT name FROM imports`)
}

// ErasedLines says, for each line of a file that has a row, whether that row is erased.
func (v *View) ErasedLines(fileID int64) (map[int]bool, error) {
	lines := map[int]bool{}
	var line int
	var erased bool
	return lines, v.each(`SELECT line, key_id <= 0 FROM notifications WHERE file_id = ?`, args{fileID},
		func() error { lines[line] = erased; return nil }, &line, &erased)
}

// HasRowsLeft reports whether a file has a row that is not erased, a bad row, or a problem as a whole.
func (v *View) HasRowsLeft(fileID int64) (has bool, err error) {
	err = v.one(`SELECT EXISTS (SELECT 1 FROM notifications WHERE file_id = ?1 AND +key_id > 0)
		OR EXISTS (SELECT 1 FROM problems WHERE file_id = ?1)`, args{fileID}, &has)
	return has, err
}

// Outline returns what stands in for the bytes of an erased file. A release before format 5 kept none.
func (v *View) Outline(fileID int64) (outline []byte, err error) {
	err = v.one(`SELECT outline FROM files WHERE id = ?`, args{fileID}, &outline)
	return outline, err
}

// EachBadRow visits the rows of all files that could not be read, and says whether each has an open finding.
func (v *View) EachBadRow(visit func(f *reconciler.File, bad reconciler.BadRow, open bool)) error {
	var id int64
	var bad reconciler.BadRow
	var open bool
	return v.each(`SELECT file_id, line, row_text, cause_en, (file_id, line) IN (
			SELECT file_id, line FROM findings WHERE kind = 'bad_row' AND NOT resolved)
		FROM problems WHERE line > 0 AND result = ''`, nil, func() error {
		f, err := v.File(id)
		if err == nil {
			visit(f, bad, open)
		}
		return err
	}, &id, &bad.Line, &bad.Text, &bad.Problem.Cause.EN, &open)
}

// FilesSharingBytes lists some files and all versions whose bytes or rows are stored together with theirs.
// It leaves out those that have lost their bytes already.
func (v *View) FilesSharingBytes(ids []int64) ([]*reconciler.File, error) {
	return v.filesOf(`WITH RECURSIVE joined (id) AS (
			SELECT value FROM json_each(?)
			UNION SELECT base_id FROM joined CROSS JOIN files USING (id) WHERE base_id IS NOT NULL
			UNION SELECT files.id FROM joined CROSS JOIN files ON base_id = joined.id
			UNION SELECT file_id FROM joined CROSS JOIN readings ON rows_in = joined.id)
		SELECT id FROM joined CROSS JOIN files USING (id) WHERE NOT erased ORDER BY id`, list(ids))
}

// HasTracesBefore reports whether anything had been erased when a file came.
func (v *View) HasTracesBefore(fileID int64) (has bool, err error) {
	_, err = v.maybe(`SELECT last_file_id < ? FROM traces ORDER BY rowid LIMIT 1`, args{fileID}, &has)
	return has, err
}

// Traces returns those of some keys that were left before a file came.
func (v *View) Traces(keys []string, fileID int64) (found []reconciler.Trace, err error) {
	var t reconciler.Trace
	err = v.each(`SELECT key_hash, account_hash, iccid_hash, outcome, completed_at, at, add_kind, plan_code, code
		FROM json_each(?) wanted CROSS JOIN traces ON key_hash = wanted.value WHERE last_file_id < ?`,
		args{list(distinct(keys)), fileID}, func() error { found = append(found, t); return nil },
		&t.Key, &t.Account, &t.ICCID, &t.Outcome, (*millis)(&t.CompletedAt), (*millis)(&t.At),
		&t.AddKind, &t.PlanCode, &t.Code)
	return found, err
}
