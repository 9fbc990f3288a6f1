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

	"reconciler/internal/match"
	"reconciler/internal/orders/submit"
	"reconciler/internal/sim/synthetic"
)

// awkwardShapes measures the inputs whose cost could grow faster than they do, at their limits and far past them.
func (b *bench) awkwardShapes() {
	b.growingFile()
	b.fixedWidth()
	b.refusals()
	crowd := func(rows, exit int) samples {
		w := b.generate("shape", synthetic.History{})
		writeLines(w.path("crowd.csv"), "EID,result,completedAt,message", rows, func(i int) string {
			at := synthetic.Start.Add(time.Duration(i) * time.Second).Format(time.DateTime)
			return synthetic.EID(1, 1) + ",OK," + at + "," + strings.Repeat("m", 70)
		})
		return samples{measureExit(b.command(w.End(), w.loaded(), "backfill", w.path("crowd.csv")), exit)}
	}
	b.memory("1,000 rows on one EID", crowd(match.MaxOnOneKey, 0))
	b.memory("refusing 500,000 rows on one EID", crowd(500_000, 1))
	batch := func(orders, exit int) samples {
		w := b.generate("shape", synthetic.History{})
		writeLines(w.path("orders.csv"), "ref,eid,addKind,simKind,createType,planCode", orders, func(i int) string {
			return fmt.Sprintf("R%d,%s,N,E0,new,PLAN_3GB", i, synthetic.EID(1, uint64(i)))
		})
		return samples{measureExit(b.command(w.End(), w.loaded(), "submit", "esim", w.path("orders.csv"), "--dry-run"), exit)}
	}
	b.memory("a dry run of 100,000 orders", batch(submit.MaxOrders, 0))
	b.memory("refusing 900,000 orders", batch(900_000, 2))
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
