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
	"slices"
	"strings"
	"time"

	"reconciler/internal/sim/synthetic"
)

const (
	nightRows   = 3000
	lastRelease = 4 // The format that it wrote.
)

var quickRuns = 15

func main() {
	log.SetFlags(0)
	binary := flag.String("binary", "bin/reconciler", "the program to measure")
	releases := flag.String("releases", "bin", "the folder of reconciler-format-1 to -4")
	only := flag.String("only", "", "run only the groups that this names: year, history, restore, memory, upgrades, "+
		"waits, api or shapes")
	requests := flag.Int("requests", 1_000_000, "requests in the large history; the small one has a tenth")
	runs := flag.Int("runs", 3, "runs of each long measure; the median counts")
	keep := flag.String("dir", "", "work in this folder and keep it (default a temporary one)")
	flag.IntVar(&quickRuns, "quick-runs", quickRuns, "runs of each measure that takes milliseconds")
	flag.Parse()

	b := &bench{binary: must(filepath.Abs(*binary)), releases: must(filepath.Abs(*releases)), dir: *keep, runs: *runs}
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
	if slices.ContainsFunc([]string{"year", "history", "restore", "memory", "upgrades"}, wanted) {
		history := synthetic.History{Seed: 1, Days: 365, Requests: requests, Missing: requests / 100}
		year, old := b.generate("year", history), b.generate("released", history)
		imports, backfills := b.againstTheRelease(year, old)
		b.memory("import", imports)
		b.memory("backfill", backfills)
		if wanted("history") {
			b.againstATenth(year)
		}
		if wanted("restore") {
			b.catchUp(year)
		}
		if wanted("memory") {
			b.peaks(year)
		}
		if wanted("upgrades") {
			b.upgrades(old)
		}
	}
	if wanted("waits") {
		b.waits(requests / 5)
	}
	if wanted("api") {
		b.ordersByAPI()
		b.push()
	}
	if wanted("shapes") {
		b.awkwardShapes()
	}
}

// release measures the released program that wrote a format.
func (b *bench) release(format int) *bench {
	return &bench{binary: filepath.Join(b.releases, fmt.Sprint("reconciler-format-", format)), dir: b.dir}
}

// againstTheRelease leaves the year loaded by both programs.
func (b *bench) againstTheRelease(year, old *workload) (imports, backfills samples) {
	var oldImports, oldBackfills, script samples
	release := b.release(lastRelease)
	b.loadBaseline(year)
	for range b.runs { // Turn about, so that a slow spell of the machine hits both sides.
		imports, oldImports = append(imports, b.importRequests(year)), append(oldImports, release.importRequests(old))
		backfills, oldBackfills = append(backfills, b.backfill(year)), append(oldBackfills, release.backfill(old))
		script = append(script, b.baseline(year))
	}
	b.verify(year)
	b.ratio("`import` of the year, against the last release", imports, oldImports, 0.85)
	b.ratio("`backfill` of the year, against the last release", backfills, oldBackfills, 0.9)
	b.ratio("`backfill` of the year, against the shell script", backfills, script, 3)
	night := b.generateNight()
	compareNights := func(what string, year, old *workload) {
		var nights, oldNights samples
		for range quickRuns {
			nights, oldNights = append(nights, b.night(year, night)), append(oldNights, release.night(old, night))
		}
		b.ratio(what, nights, oldNights, 1)
	}
	compareNights("One night, against the last release", year, old)
	compareNights("One night with retention, against the last release", erasingCopy(year), erasingCopy(old))
	return imports, backfills
}

func (b *bench) peaks(year *workload) {
	size := sizeOf(year.loaded())
	b.memory("replay", samples{b.run(year, year.loaded(), "replay")})
	fmt.Printf("| Disk of a new ledger | | | %d MB, and %d MB after a replay | |\n", size/1e6, sizeOf(year.loaded())/1e6)
	for _, report := range []string{
		"requests --format table", "requests --format json", "requests --format csv", "requests --format html",
		"notifications --all --format csv", "findings --format json",
	} {
		b.memory("report "+report, samples{b.run(year, year.loaded(), strings.Fields("report "+report)...)})
	}
}

// catchUp restores a backup of the year, after a day on which orders were imported and a file was read.
func (b *bench) catchUp(year *workload) {
	ledger, backup, day := year.path("restored.db"), year.path("backup.db"), b.generateNight()
	copyFile(year.loaded(), ledger)
	copyFile(year.loaded(), backup)
	b.run(day, ledger, "import", day.path("requests.csv"))
	b.run(day, ledger, "backfill", day.path("files"))
	b.run(day, ledger, "restore", backup)
	b.memory("`restore --catch-up` of a day", samples{b.run(day, ledger, "restore", "--catch-up")})
	b.run(day, ledger, "restore", "--finish") // It refuses if an order is missing.
	b.run(day, ledger, "show", day.Ref(0))
}

// upgrades takes the year as the last release loaded it.
func (b *bench) upgrades(old *workload) {
	ledgers := []string{old.path("format-1.db"), old.path("format-2.db"), old.path("format-3.db"), old.loaded()}
	for i, ledger := range ledgers[:lastRelease-1] {
		b.release(i+1).run(old, ledger, "import", old.path("requests.csv"))
		b.release(i+1).run(old, ledger, "backfill", old.path("files"))
	}
	for i, ledger := range ledgers {
		before, peak := sizeOf(ledger), int64(0)
		stop := every(50*time.Millisecond, func() { peak = max(peak, sizeOf(ledger, ledger+"-wal")) })
		upgrade := b.run(old, ledger, "report")
		stop()
		b.memory(fmt.Sprint("the upgrade from format ", i+1), samples{upgrade})
		fmt.Printf("| Disk during it | %d MB | %d MB before | %d MB after | |\n", peak/1e6, before/1e6, sizeOf(ledger)/1e6)
	}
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

// within prints a row of the table for a time that has a limit of its own.
func (b *bench) within(what string, measured samples, limit time.Duration) {
	fmt.Printf("| %s | %s%s | | | %s |\n", what, measured, b.verdict(measured.median() < limit), limit)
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
