//go:build unix

package main

import (
	"bytes"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"reconciler/internal/sim/synthetic"
)

// The columns of a synthetic file, each as wide as its longest value.
var fixedWidths = []int{32, 11, 1, 2, 2, 12, 1, 19, 4, 6, 40, 19}

const fixedColumns = "columns = { eid = 1, account = 2, addKind = 3, simKind = 4, contractLine = 5, planCode = 6, " +
	"deliveryCode = 7, iccid = 8, result = 9, code = 10, message = 11, completedAt = 12 }\n"

// fixedWidth loads the same rows as CSV and with fixed widths.
func (b *bench) fixedWidth() {
	const runs = 7
	w := b.prepare("fixed", synthetic.History{Seed: 5, Days: 37, Requests: 100_000, Missing: 1000})
	check(os.Mkdir(w.path("fixed"), 0o700))
	for _, csv := range must(filepath.Glob(w.path("files/*"))) {
		path, modified := w.path("fixed/"+filepath.Base(csv)), must(os.Stat(csv)).ModTime()
		check(errors.Join(os.WriteFile(path, padCells(must(os.ReadFile(csv))), 0o600), os.Chtimes(path, modified, modified)))
	}
	widths := strings.ReplaceAll(fmt.Sprint(fixedWidths), " ", ", ")
	check(os.WriteFile(w.path("fixed.toml"), []byte("[[layout]]\nwidths = "+widths+"\n"+fixedColumns), 0o600))
	var asCSV, asFixed samples
	for range runs {
		asCSV = append(asCSV, b.backfill(w))
		copyFile(w.path("imported.db"), w.loaded())
		asFixed = append(asFixed, b.run(w, w.loaded(), "backfill", w.path("fixed"), "--config", w.path("fixed.toml")))
	}
	b.verify(w)
	b.ratio("`backfill` of 100,000 rows with fixed widths, against CSV", asFixed, asCSV, 1)
}

// padCells leaves out the header. No cell of a synthetic file is quoted.
func padCells(csv []byte) (fixed []byte) {
	_, rows, _ := bytes.Cut(csv, []byte("\n"))
	for row := range bytes.Lines(rows) {
		for i, cell := range bytes.Split(bytes.TrimRight(row, "\r\n"), []byte(",")) {
			fixed = append(append(fixed, cell...), bytes.Repeat([]byte(" "), fixedWidths[i]-len(cell))...)
		}
		fixed = append(fixed, "\r\n"...)
	}
	return fixed
}
