package main

import (
	"database/sql"
	"encoding/csv"
	"errors"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"reconciler/internal/sim/synthetic"
)

// queryLines spells each row as the sqlite3 shell does.
func queryLines(d *desk, raw *sql.DB, query string) (lines []string) {
	d.Helper()
	rows, err := raw.Query(query)
	check(d, err)
	columns, err := rows.Columns()
	check(d, err)
	for rows.Next() {
		cells, places := make([]string, len(columns)), make([]any, len(columns))
		for i := range places {
			places[i] = new(sql.NullString)
		}
		check(d, rows.Scan(places...))
		for i := range places {
			cells[i] = places[i].(*sql.NullString).String
		}
		lines = append(lines, strings.Join(cells, "|"))
	}
	check(d, errors.Join(rows.Err(), rows.Close()))
	return lines
}

// shell asks the real sqlite3 shell, which has none of our code.
func (d *desk) shell(query string) []string {
	d.Helper()
	output, err := exec.Command(needTool(d.T, "sqlite3"), "-readonly", "-bail", d.path("ledger.db"),
		query).CombinedOutput()
	if err != nil {
		d.Fatalf("%s: %v: %s", query, err, output)
	}
	return strings.FieldsFunc(string(output), func(r rune) bool { return r == '\n' })
}

// reported spells some columns of a CSV report as the shell would.
func (d *desk) reported(report string, columns ...string) (lines []string) {
	rows, err := csv.NewReader(
		strings.NewReader(d.run(0, strings.Fields("report --format csv "+report)...).stdout)).ReadAll()
	check(d, err)
	asInSQL := regexp.MustCompile(`(\d)T(\d\d:\d\d:\d\d)\+09:00`)
	for _, row := range rows[1:] {
		var cells []string
		for _, column := range columns {
			cells = append(cells, row[slices.Index(rows[0], column)])
		}
		lines = append(lines, asInSQL.ReplaceAllString(strings.Join(cells, "|"), "$1 $2"))
	}
	return lines
}

func (d *desk) expectViewsToAgree() {
	d.Helper()
	byTheClock := regexp.MustCompile(`\|(stuck|stale_feed)\|`)
	for query, want := range map[string][]string{
		`SELECT ref, op, state, submitted_at, result_code, eid, account, add_kind, sim_kind, contract_line, plan_code,
			delivery_code, file, line, completed_at, iccid FROM v_requests`: d.reported("requests",
			"ref", "op", "state", "submittedAt", "resultCode", "eid", "account", "addKind", "simKind", "contractLine",
			"planCode",
			"deliveryCode", "notification.file", "notification.line", "notification.completedAt", "notification.iccid"),
		`SELECT file, line, role, ref, outcome, completed_at, code, message, eid, account, iccid, product_number
			FROM v_notifications`: d.reported("notifications",
			"file", "line", "role", "ref", "outcome", "completedAt", "code", "message", "eid", "account", "iccid",
			"productNumber"),
		`SELECT id, kind, ref, eid, file, line FROM v_findings`: slices.DeleteFunc(
			d.reported("findings --all", "id", "kind", "ref", "eid", "file", "line"), byTheClock.MatchString),
		`SELECT id, kind, ref FROM v_findings WHERE NOT resolved`: slices.DeleteFunc(
			d.reported("findings", "id", "kind", "ref"), byTheClock.MatchString),
		`SELECT name, sha256, status, encoding FROM v_files`: d.reported("files", "name", "sha256", "status", "encoding"),
		`SELECT 'requests', state, count(*) FROM v_requests GROUP BY 2`: slices.DeleteFunc(
			d.reported("summary", "section", "name", "value"),
			func(line string) bool { return !strings.HasPrefix(line, "requests|") || strings.HasSuffix(line, "|0") }),
	} {
		if diff := cmp.Diff(want, d.shell(query), cmpopts.SortSlices(strings.Compare)); diff != "" || len(want) == 0 {
			d.Errorf("%s\n%s", query, diff)
		}
	}
}

func TestTheViewsAgreeWithTheReportsInTheSQLiteShell(t *testing.T) {
	t.Parallel()
	for _, name := range []string{"format-1", "format-1-layout"} {
		d := newDesk(t).withLedger(name)
		d.expectViewsToAgree()
		d.write("reconciler.toml", "[match]\nignore_before = 2026-04-09")
		d.run(0, "backfill", d.write("old.csv", "EID,result,completedAt\n"+synthetic.EID(5, 5)+",OK,2026-04-01\n"))
		d.has(strings.Join(d.shell(`SELECT role FROM v_notifications`), " "), "ignored")
		d.expectViewsToAgree()

		pending := d.shell(`SELECT ref FROM v_requests WHERE state = 'pending' AND ref <> ''`)
		d.run(0, "settle", pending[0], "--as", "failed", "--note", "by mail", "--by", "sato")
		d.has(d.shell(`SELECT state, ruled_by, ruling_note FROM v_requests WHERE ruled_by <> ''`)[0], "failed|sato|by mail")
		d.expectViewsToAgree()
		d.run(0, "void", "request", pending[0], "--note", "a test order")
		d.run(0, "void", "file", "old.csv", "--note", "a test file")
		d.has(strings.Join(d.shell(`SELECT name, status FROM v_files`), " "), "old.csv|void")
		d.expectViewsToAgree()
	}
}

func TestTheDocumentedQueriesGiveAnswers(t *testing.T) {
	t.Parallel()
	d := newDesk(t).withLedger("format-1")
	one, other := synthetic.EID(6, 1), synthetic.EID(6, 2)
	d.run(0, "import", d.write("new.csv",
		"ref,eid,addKind,submittedAt\nN-1,"+one+",N,2026-04-08\nN-2,"+other+",N,2026-04-08\n"))
	d.run(0, "backfill", d.write("twice.csv", "EID,account,result,completedAt\n"+
		one+",07000000001,OK,2026-04-08 12:00\n"+other+",07000000001,OK,2026-04-08 13:00\n"))
	queries := regexp.MustCompile("(?s)```sql\n(.*?)```").FindAllStringSubmatch(d.read(filepath.Join(projectRoot, "docs",
		"sql.md")), -1)
	for _, query := range queries {
		if len(d.shell(query[1])) == 0 {
			t.Errorf("no rows from %s", query[1])
		}
	}
	if len(queries) < 5 {
		t.Errorf("%d queries", len(queries))
	}
}
