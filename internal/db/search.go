package db

// Hits are what a search found: keys, and the orders that have none since they no longer count.
type Hits struct {
	Keys    []int64
	LeftOut []int64
}

// The index on the accounts of rows goes by runs of 16 files, so a search takes each run in turn.
const (
	eachFileRun = `(SELECT DISTINCT id / 16 AS run FROM files)`
	rowsOfRun   = ` CROSS JOIN notifications ON file_id / 16 = run`
)

// hasEID is a condition on an order that its index serves. That index has only the end of each EID.
func hasEID(value string) string {
	return `substr(eid, -8) = substr(` + value + `, -8) AND eid = ` + value
}

// hasAccount is the same for the account of an order or of a row.
func hasAccount(value string) string {
	return `account <> '' AND substr(account, -4) = substr(` + value + `, -4) AND account = ` + value
}

// RequestID returns the last attempt under a ref, or 0.
func (v *View) RequestID(ref string) (int64, error) {
	return v.number(`SELECT (SELECT id FROM requests WHERE ref <> '' AND ref = ? ORDER BY attempt DESC LIMIT 1)`, ref)
}

// FindExactly finds refs, EIDs and accounts. accounts are those of the terms that may be one,
// since each costs a look at every run of files. They are looked for in the order of that index.
func (v *View) FindExactly(terms, accounts []string) (Hits, error) {
	const with = `WITH terms (term) AS (SELECT value FROM json_each(?1)),
		accounts (term) AS MATERIALIZED (SELECT value FROM json_each(?2) ORDER BY substr(value, -4)) `
	return v.find(with+`SELECT id FROM requests WHERE ref <> '' AND ref IN terms
		UNION SELECT id FROM terms CROSS JOIN requests ON `+hasEID("term")+`
		UNION SELECT id FROM accounts CROSS JOIN requests ON `+hasAccount("term")+`
		UNION SELECT request_id FROM action_items WHERE account <> '' AND account IN terms
		UNION SELECT request_id FROM account_answers WHERE account IN terms`,
		with+`SELECT key_id FROM `+eachFileRun+` CROSS JOIN accounts`+rowsOfRun+` AND `+hasAccount("term")+`
		UNION SELECT key_id FROM notifications WHERE key_id IN (SELECT id FROM keys WHERE value IN terms) AND eid IN terms`,
		list(distinct(terms)), list(distinct(accounts)))
}

// FindPhones takes a pattern for GLOB that ends in four digits.
func (v *View) FindPhones(pattern string) (Hits, error) {
	const fits = ` WHERE account <> '' AND substr(account, -4) = substr(?1, -4) AND account GLOB ?1`
	const ruled = ` UNION SELECT request_id FROM action_items WHERE account <> '' AND account GLOB ?1`
	return v.find(`SELECT id FROM requests`+fits+ruled,
		`SELECT key_id FROM `+eachFileRun+rowsOfRun+fits, pattern)
}

// RefsEndingAs returns the refs whose last four characters are those of some spelling, in any case, with their
// orders' ids.
func (v *View) RefsEndingAs(spellings []string) (map[string][]int64, error) {
	ids := map[string][]int64{}
	var id int64
	var ref string
	err := v.each(`SELECT id, ref FROM requests
		WHERE ref <> '' AND lower(substr(ref, -4)) IN (SELECT lower(substr(value, -4)) FROM json_each(?))`,
		args{list(spellings)}, func() error { ids[ref] = append(ids[ref], id); return nil }, &id, &ref)
	return ids, err
}

// FindNumbers takes such a pattern for any other number, and reads the whole history.
func (v *View) FindNumbers(pattern string) (Hits, error) {
	return v.find(
		`SELECT id FROM requests WHERE eid GLOB ?1 OR product_number GLOB ?1 OR temp_account GLOB ?1
		UNION SELECT request_id FROM action_items WHERE rtrim(iccid, 'Ff') GLOB ?1`,
		`SELECT key_id FROM notifications
		WHERE eid GLOB ?1 OR product_number GLOB ?1 OR rtrim(iccid, 'Ff') GLOB ?1`, pattern)
}

// find joins the orders that one query gives and the keys that another does.
func (v *View) find(requests, keys string, params ...any) (Hits, error) {
	ids, err := column[int64](v, requests, params...)
	if err != nil {
		return Hits{}, err
	}
	hits, err := v.HitsOf(ids...)
	if err != nil {
		return hits, err
	}
	more, err := column[int64](v, keys, params...)
	hits.Keys = distinct(append(hits.Keys, more...))
	return hits, err
}

// HitsOf finds some orders by their ids.
func (v *View) HitsOf(requestIDs ...int64) (hits Hits, err error) {
	var id, key int64
	err = v.each(`SELECT id, key_id FROM requests LEFT JOIN standings ON request_id = id
		WHERE id IN (SELECT value FROM json_each(?))`, args{list(requestIDs)}, func() error {
		if key == 0 {
			hits.LeftOut = append(hits.LeftOut, id)
		} else {
			hits.Keys = append(hits.Keys, key)
		}
		return nil
	}, &id, (*integer)(&key))
	hits.Keys = distinct(hits.Keys)
	return hits, err
}
