//go:build unix

package main

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"time"

	"reconciler/internal/sim/synthetic"
)

// awkwardShapes measures the inputs whose cost could grow faster than they do.
func (b *bench) awkwardShapes(requests int) {
	b.growingFile()
	b.linear("`backfill` of %d rows on one EID", requests/2, func(w *workload, n int) sample {
		path := w.path("crowd.csv")
		writeLines(path, "EID,result,completedAt,message", n, func(i int) string {
			at := synthetic.Start.Add(time.Duration(i) * time.Second).Format(time.DateTime)
			return synthetic.EID(1, 1) + ",OK," + at + "," + strings.Repeat("m", 70)
		})
		return b.run(w, w.loaded(), "backfill", path)
	})
	b.linear("A dry run of %d orders", requests*9/10, func(w *workload, n int) sample {
		path := w.path("orders.csv")
		writeLines(path, "ref,eid,addKind,simKind,createType,planCode", n, func(i int) string {
			return fmt.Sprintf("R%d,%s,N,E0,new,PLAN_3GB", i, synthetic.EID(1, uint64(i)))
		})
		return b.run(w, w.loaded(), "submit", "esim", path, "--dry-run")
	})
}

// linear compares one run with one of a tenth of the size.
func (b *bench) linear(what string, size int, run func(w *workload, n int) sample) {
	fresh := func() *workload { return b.generate("shape", synthetic.History{}) }
	large, small := run(fresh(), size), run(fresh(), size/10)
	b.ratio(fmt.Sprintf(what+" (%d MB of memory), against a tenth", size, large.peak/1e6), samples{large},
		samples{small}, 15)
}

func writeLines(path, header string, n int, line func(i int) string) {
	file := must(os.Create(path))
	out := bufio.NewWriter(file)
	must(fmt.Fprintln(out, header))
	for i := range n {
		must(fmt.Fprintln(out, line(i)))
	}
	check(errors.Join(out.Flush(), file.Close()))
}

// growingFile loads the same days as a file each, and as one file that is appended to.
func (b *bench) growingFile() {
	const days, limit = 100, 3
	w := b.prepare("growing", synthetic.History{Seed: 3, Days: days, Requests: 200 * days})
	b.backfill(w)
	grown, path := w.path("imported.db"), w.path("ESIM.csv")
	var content []byte
	for _, daily := range must(filepath.Glob(w.path("files/*"))) {
		raw, modified := must(os.ReadFile(daily)), must(os.Stat(daily)).ModTime()
		if content != nil {
			_, raw, _ = bytes.Cut(raw, []byte("\n"))
		}
		content = append(content, raw...)
		check(errors.Join(os.WriteFile(path, content, 0o600), os.Chtimes(path, modified, modified)))
		b.run(w, grown, "backfill", path)
	}
	size, against := float64(sizeOf(grown))/1e6, float64(sizeOf(w.loaded()))/1e6
	fmt.Printf("| Disk for %d days of one growing file, against daily files | %.1f MB | %.1f MB | %.2f times%s | %d |\n",
		days, size, against, size/against, b.verdict(size <= limit*against), limit)
}
