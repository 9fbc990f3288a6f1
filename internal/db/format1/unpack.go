package format1

import "database/sql"

// Unpack ends the migration to format 2, whose SQL has set the packed tables aside. Like that SQL, it is frozen.
func Unpack(tx *sql.Tx) error {
	if err := eachRecord(tx, `SELECT 0, dossiers FROM old_shelves`, insertRow, rowsOfShelf); err != nil {
		return err
	}
	if err := eachRecord(tx, `SELECT -owner, body FROM old_findings WHERE kind = 'bad_row'`, insertProblem,
		problemOf); err != nil {
		return err
	}
	_, err := tx.Exec(numberKeys)
	return err
}

const (
	insertRow = `INSERT INTO notifications (file_id, line, op, outcome, completed_at,
			eid, account, add_kind, sim_kind, contract_line, plan_code, delivery_code,
			iccid, product_number, code, message, key_id, at, role)
		VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, 0, 0, 'left_over')`
	insertProblem = `INSERT INTO problems (file_id, line, row_text, cause_en, cause_ja, remedy_en, remedy_ja)
		VALUES (?, ?, ?, ?, ?, ?, ?)`
	// A key takes the id of its first row.
	numberKeys = `DROP TABLE old_shelves; DROP TABLE old_findings;
		CREATE TEMP VIEW row_keys AS
		SELECT id, CASE field WHEN 'eid' THEN eid WHEN 'deliveryCode' THEN delivery_code ELSE account END AS value
		FROM notifications LEFT JOIN key_fields USING (op);
		INSERT INTO keys (value, id) SELECT value, min(id) FROM row_keys GROUP BY 1;
		UPDATE notifications SET key_id = (SELECT k.id FROM row_keys r JOIN keys k USING (value)
			WHERE r.id = notifications.id);
		UPDATE counters SET last_key_id = (SELECT coalesce(max(id), 0) FROM keys);
		DROP VIEW row_keys`
)

// eachRecord decodes the records that a query gives, each with its file's id, into the parameters of an insert.
func eachRecord(tx *sql.Tx, query, insert string, decode func(fileID int64, record []byte) ([][]any, error)) error {
	statement, err := tx.Prepare(insert)
	if err != nil {
		return err
	}
	records, err := tx.Query(query)
	if err != nil {
		return err
	}
	defer func() { _ = records.Close() }() // Err reports any failure.
	for records.Next() {
		var fileID int64
		var record []byte
		if err := records.Scan(&fileID, &record); err != nil {
			return err
		}
		rows, err := decode(fileID, record)
		for i := 0; i < len(rows) && err == nil; i++ {
			_, err = statement.Exec(rows[i]...)
		}
		if err != nil {
			return err
		}
	}
	return records.Err()
}

func rowsOfShelf(_ int64, shelf []byte) (rows [][]any, err error) {
	found, err := notifications(shelf)
	for _, n := range found {
		completedAt := sql.NullInt64{Int64: n.CompletedAt.UnixMilli(), Valid: !n.CompletedAt.IsZero()}
		rows = append(rows, []any{
			n.File.ID, n.Line, string(n.Op), string(n.Outcome), completedAt,
			n.EID, n.Account, n.AddKind, n.SIMKind, n.ContractLine, n.PlanCode, n.DeliveryCode,
			n.ICCID, n.ProductNumber, n.Code, n.Message,
		})
	}
	return rows, err
}

func problemOf(fileID int64, body []byte) ([][]any, error) {
	bad, err := badRow(body)
	p := bad.Problem
	return [][]any{{fileID, bad.Line, bad.Text, p.Cause.EN, p.Cause.JA, p.Remedy.EN, p.Remedy.JA}}, err
}
