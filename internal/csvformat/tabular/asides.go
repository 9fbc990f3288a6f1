package tabular

import (
	"regexp"
	"strconv"
	"strings"

	"reconciler/internal/spelling"
)

// asideStart must not match an order number such as T-1, #1001 or 計画1.
var asideStart = regexp.MustCompile(`(?i)^(# |※|t$|(` +
	`(総?合計|総計|小計|計|総|データ|処理|レコード)?(合計|計|件?数)|以上|全? ?[0-9,]+ ?件|` +
	`(grand |sub)?totals?|sum|count|records?|rows?|end|eof|trailer|[0-9,]+ (records?|rows?)` +
	`)($|[ :=(。]|[0-9,]+ ?件))`)

// longNumber is longer than any date with its time, so it is what is left of an identifier.
var longNumber = regexp.MustCompile(`[0-9]{18}|[0-9]\.[0-9]+[eE]\+[0-9]`)

// Filled returns the cells that have a value, cleaned.
func (r Record) Filled() (values []string) {
	for _, cell := range r.Cells {
		if value := spelling.Clean(cell); value != "" {
			values = append(values, value)
		}
	}
	return values
}

// IsAside reports whether a row that cannot be used is no loss: a totals line, a comment or a
// repeated title. One that holds an EID or a phone number, even a damaged one, never is.
func (t *Table) IsAside(r Record) bool {
	values := r.Filled()
	if len(values) == 0 || HoldsIdentifier(r.Cells) || longNumber.MatchString(r.Text) {
		return false
	}
	return t.titles[r.Text] || asideStart.MatchString(values[0])
}

const countLabel = `(?:総?合計|総計|計|(?:合計|総|全|データ|処理|レコード)?件?数|件数合計|` +
	`(?:grand )?totals?(?: count| records| rows)?|(?:record |row )?count|records|rows)`

// countLine is matched against a row's values with a tab between them.
var countLine = regexp.MustCompile(`(?i)^(?:` + countLabel + `[ \t:=(]*([0-9,]{1,9}) ?(?:件|records?|rows?)?\)?` +
	`|全? ?([0-9,]{1,9}) ?(?:件|records?|rows?))(?:$|[\t (。])`)

// Count reads a totals line such as 合計,3件.
func (r Record) Count() (rows int, ok bool) {
	parts := countLine.FindStringSubmatch(strings.Join(r.Filled(), "\t"))
	if parts == nil {
		return 0, false
	}
	rows, err := strconv.Atoi(strings.ReplaceAll(parts[1]+parts[2], ",", ""))
	return rows, err == nil
}
