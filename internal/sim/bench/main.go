//go:build unix

// Command bench measures reconciler against the shell script that it replaces,
// and against itself at other sizes. It prints the table of docs/performance.md.
package main

import (
	"flag"
	"fmt"
	"log"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"time"

	"reconciler/internal/sim/synthetic"
)

const (
	nightRows = 3000
	quickRuns = 15 // For what takes milliseconds.
)

func main() {
	log.SetFlags(0)
	binary := flag.String("binary", "bin/reconciler", "the program to measure")
	released := flag.String("released", "bin/reconciler-format-1", "a release that writes ledgers of format 1")
	only := flag.String("only", "", "run only the groups that this names: year, history, memory or shapes")
	requests := flag.Int("requests", 1_000_000, "requests in the large history; the small one has a tenth")
	runs := flag.Int("runs", 5, "runs of each long measure; the median counts")
	keep := flag.String("dir", "", "work in this folder and keep it (default a temporary one)")
	flag.Parse()

	b := &bench{binary: must(filepath.Abs(*binary)), released: must(filepath.Abs(*released)), dir: *keep, runs: *runs}
	if b.dir == "" {
		b.dir = must(os.MkdirTemp("", "reconciler-bench-"))
	}
	fmt.Printf("%s/%s, %d cores, %s; medians of %d runs (%d for the short ones), with the range\n\n", runtime.GOOS,
		runtime.GOARCH, runtime.NumCPU(), runtime.Version(), *runs, quickRuns)
	fmt.Print("| Measure | Measured | Against | Result | Must reach |\n|---|---|---|---|---|\n")
	b.all(*requests, func(group string) bool { return *only == "" || strings.Contains(*only, group) })
	if *keep == "" {
		check(os.RemoveAll(b.dir))
	}
	if b.missed {
		log.Fatal("a figure falls short")
	}
}

func (b *bench) all(requests int, wanted func(group string) bool) {
	if wanted("year") || wanted("history") || wanted("memory") {
		year := b.prepare("year", synthetic.History{Seed: 1, Days: 365, Requests: requests, Missing: requests / 100})
		backfills := b.againstTheScript(year)
		if wanted("history") {
			b.againstATenth(year)
		}
		if wanted("memory") {
			b.peaks(year, backfills)
		}
	}
	if wanted("shapes") {
		b.awkwardShapes(requests)
	}
}

func (b *bench) againstTheScript(year *workload) (ours samples) {
	var script samples
	b.loadBaseline(year)
	for range b.runs { // Turn about, so that a slow spell of the machine hits both sides.
		ours, script = append(ours, b.backfill(year)), append(script, b.baseline(year))
	}
	b.verify(year)
	b.ratio("`backfill` of the year, against the shell script", ours, script, 2)
	return ours
}

func (b *bench) peaks(year *workload, backfills samples) {
	b.memory("backfill", backfills)
	b.memory("import", samples{year.imported})
	b.memory("replay", samples{b.run(year, year.loaded(), "replay")})
	for _, report := range []string{
		"requests --format table", "requests --format json", "requests --format csv", "requests --format html",
		"notifications --all --format csv", "findings --format json",
	} {
		b.memory("report "+report, samples{b.run(year, year.loaded(), strings.Fields("report "+report)...)})
	}

	old, released := year.path("format-1.db"), &bench{binary: b.released, dir: b.dir}
	released.run(year, old, "import", year.path("requests.csv"))
	released.run(year, old, "backfill", year.path("files"))
	before := sizeOf(old)
	var peakDisk int64
	stop := every(50*time.Millisecond, func() { peakDisk = max(peakDisk, sizeOf(old, old+"-wal")) })
	upgrade := b.run(year, old, "report")
	stop()
	b.memory("the upgrade", samples{upgrade})
	fmt.Printf("| Disk during the upgrade | %d MB | %d MB before | %d MB after | |\n", peakDisk/1e6, before/1e6,
		sizeOf(old)/1e6)
	fmt.Printf("| Disk of a new ledger | | | %d MB | |\n", sizeOf(year.loaded())/1e6)
}

func (b *bench) compare(what string, limit float64, w, against *workload, measure func(*workload) sample) {
	var measured, reference samples
	for range quickRuns {
		measured, reference = append(measured, measure(w)), append(reference, measure(against))
	}
	b.ratio(what, measured, reference, limit)
}

// ratio prints a row of the table. A limit of 0 is none.
func (b *bench) ratio(what string, measured, reference samples, limit float64) {
	ratio := measured.median().Seconds() / reference.median().Seconds()
	target := ""
	if limit > 0 {
		target = fmt.Sprint(limit)
	}
	fmt.Printf("| %s | %s | %s | %.2f times%s | %s |\n", what, measured, reference, ratio,
		b.verdict(limit == 0 || ratio <= limit), target)
}

func (b *bench) memory(command string, measured samples) {
	const limit = 256
	peak := measured.peakBytes() / 1e6
	fmt.Printf("| Peak memory of %s | in %s | | %d MB%s | %d MB |\n", command,
		measured.median().Round(100*time.Millisecond), peak, b.verdict(peak <= limit), limit)
}

func (b *bench) verdict(reached bool) string {
	if reached {
		return ""
	}
	b.missed = true
	return " **(short)**"
}

func check(err error) {
	if err != nil {
		log.Fatal(err)
	}
}

func must[T any](value T, err error) T {
	check(err)
	return value
}
