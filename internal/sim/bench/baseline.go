//go:build unix

package main

import (
	"log"
	"os/exec"
	"strconv"
	"strings"
)

// baselineScript is what a user would write instead of reconciler. One iconv and one
// .import for all the files spare it a process for each; the header rows match no order.
const baselineScript = `cat files/*.csv | iconv -f CP932 -t UTF-8 | sqlite3 -bail baseline.db \
	'PRAGMA synchronous = FULL' \
	'CREATE TABLE results (eid, account, addKind, simKind, contractLine, planCode, deliveryCode,
		iccid, result, code, message, completedAt)' \
	'.import --csv /dev/stdin results' \
	'CREATE INDEX results_by_eid ON results (eid)' \
	"UPDATE requests SET state = iif(result = '正常', 'completed', 'failed') FROM results WHERE results.eid = requests.eid" \
	'SELECT count(*) FROM requests WHERE state IS NULL'`

// loadBaseline loads the orders beforehand, as `import` does for us.
func (b *bench) loadBaseline(w *workload) {
	command := exec.Command("sqlite3", "-bail", "baseline-imported.db", "PRAGMA journal_mode = WAL",
		".import --csv requests.csv requests", "ALTER TABLE requests ADD state")
	command.Dir = w.dir
	measure(command)
}

func (b *bench) baseline(w *workload) sample {
	copyFile(w.path("baseline-imported.db"), w.path("baseline.db"))
	var printed strings.Builder
	command := exec.Command("sh", "-c", baselineScript)
	command.Dir, command.Stdout = w.dir, &printed
	measured := measure(command)
	// It finds fewer than are missing, since it takes any row of an EID for the result of its reissue.
	if left, err := strconv.Atoi(strings.TrimSpace(printed.String())); err != nil || left > w.Missing ||
		left < w.Missing/2 {
		log.Fatalf("the baseline left %q requests of about %d", &printed, w.Missing)
	}
	return measured
}
