package db

import (
	"regexp"
	"slices"
	"strings"

	"reconciler"
	"reconciler/internal/spelling"
)

// Hits are what a search found: keys, and the requests that have none since they no longer count.
type Hits struct {
	Keys    []int64
	LeftOut []int64
	// Findings are those that were asked for by id, and are about no key: a file's, or the feed's.
	Findings    []reconciler.Finding
	Resolutions []reconciler.Resolution
}

// Empty reports whether nothing was found.
func (h Hits) Empty() bool { return len(h.Keys)+len(h.LeftOut)+len(h.Findings)+len(h.Resolutions) == 0 }

// Search finds a ref, an EID, a phone number, an ICCID, a product number, or the id of a finding or an incident.
// Failing those, it takes four digits or more for the end of a number, which may be masked as alerts mask it.
// With broad set it does that in any case, for a caller whose last digits happen to be somebody's ref.
func (v *View) Search(term string, broad bool) (hits Hits, err error) {
	// A term that is no EID, or no phone number, simply has no such spelling.
	eid, _ := spelling.EID(term)
	phone, _ := spelling.Phone(term)
	terms := slices.DeleteFunc([]string{term, spelling.Clean(term), eid, phone}, func(s string) bool { return s == "" })
	if len(terms) == 0 {
		return hits, nil
	}
	if err := v.searchIndexes(terms, &hits); err != nil {
		return hits, err
	}
	if id := spelling.Fold(term); hits.Empty() && looksLikeID.MatchString(id) {
		if err := v.searchIDs(id, &hits); err != nil {
			return hits, err
		}
	}
	if hits.Empty() || broad && phone == "" && eid == "" {
		err = v.searchNumbers(term, &hits)
	}
	return hits, err
}

var (
	looksLikeID   = regexp.MustCompile(`^[2-9a-z]{12}$`)
	maskedNumber  = regexp.MustCompile(`^([0-9]*)[*X×●○…]+([0-9]{4,})$`)
	endOfANumber  = regexp.MustCompile(`^([A-Z]{2}[0-9]{13}|[0-9]{4,}F?)$`)
	digitGrouping = strings.NewReplacer("-", "", " ", "", "ー", "", "‐", "", "−", "", "...", "*")
)

func (v *View) searchIndexes(terms []string, hits *Hits) error {
	named, err := v.requestID(terms[0])
	if err != nil {
		return err
	}
	const withTerms = `WITH terms (term) AS (SELECT value FROM json_each(?1)) `
	return v.collect(hits, withTerms+`SELECT ?2 WHERE ?2 <> 0
		UNION SELECT id FROM requests WHERE ref <> '' AND ref IN terms
		UNION SELECT id FROM requests WHERE eid IN terms
		UNION SELECT id FROM requests WHERE account <> '' AND account IN terms
		UNION SELECT request_id FROM account_answers WHERE account IN terms`,
		withTerms+`SELECT key_id FROM files CROSS JOIN notifications ON file_id = files.id AND account IN terms
		UNION SELECT key_id FROM notifications
			WHERE key_id IN (SELECT id FROM keys WHERE value IN terms) AND eid IN terms`, list(distinct(terms)), named)
}

// searchNumbers reads the whole history. An index for each of these would slow every night more than it saves.
func (v *View) searchNumbers(term string, hits *Hits) error {
	term = digitGrouping.Replace(strings.ToUpper(spelling.Clean(term)))
	const byPhone = `account GLOB ?1`
	if parts := maskedNumber.FindStringSubmatch(term); parts != nil {
		return v.collect(hits, `SELECT id FROM requests WHERE account <> '' AND `+byPhone,
			`SELECT key_id FROM notifications WHERE `+byPhone, parts[1]+"*"+parts[2])
	}
	if !endOfANumber.MatchString(term) {
		return nil
	}
	const byAny = byPhone + ` OR eid GLOB ?1 OR product_number GLOB ?1`
	return v.collect(hits, `SELECT id FROM requests WHERE `+byAny+` OR temp_account GLOB ?1`,
		`SELECT key_id FROM notifications WHERE `+byAny+` OR rtrim(iccid, 'Ff') GLOB ?1`, "*"+strings.TrimSuffix(term, "F"))
}

// collect adds the requests that one query gives, and the keys that another does.
func (v *View) collect(hits *Hits, requests, keys string, params ...any) error {
	ids, err := column[int64](v.session, requests, params...)
	if err != nil {
		return err
	}
	found, err := column[int64](v.session, keys, params...)
	if err != nil {
		return err
	}
	var id, key int64
	err = v.each(`SELECT value, key_id FROM json_each(?) LEFT JOIN standings ON request_id = value`, args{list(ids)},
		func() error {
			if key == 0 {
				hits.LeftOut = append(hits.LeftOut, id)
			} else {
				found = append(found, key)
			}
			return nil
		}, &id, (*integer)(&key))
	known := setOf(hits.Keys)
	hits.Keys = append(hits.Keys, slices.DeleteFunc(distinct(found), func(key int64) bool { return known[key] })...)
	return err
}

func (v *View) searchIDs(id string, hits *Hits) error {
	named, err := v.findingsNamed([]string{id}, false)
	if err != nil {
		return err
	}
	var subjects []string
	for _, f := range named[id] {
		if subject := subjectOf(&f); subject != "" {
			subjects = append(subjects, subject)
		} else if f.Request != nil {
			subjects = append(subjects, TermFor(f.Request.ID))
		} else {
			hits.Findings = append(hits.Findings, f)
		}
	}
	if len(subjects) > 0 {
		return v.searchIndexes(subjects, hits)
	}
	hits.Resolutions, err = v.resolutions([]string{id}, nil)
	return err
}
