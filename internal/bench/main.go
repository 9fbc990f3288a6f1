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
	"time"

	"reconciler/internal/synthetic"
)

const (
	nightRows   = 3000
	crowdedRows = 10_000
	quickRuns   = 15 // For what takes milliseconds.
)

func main() {
	log.SetFlags(0)
	binary := flag.String("binary", "bin/reconciler", "the program to measure")
	requests := flag.Int("requests", 1_000_000, "requests in the large history; the small one has a tenth")
	runs := flag.Int("runs", 5, "runs of each long measure; the median counts")
	keep := flag.String("dir", "", "work in this folder and keep it (default a temporary one)")
	flag.Parse()

	b := &bench{binary: must(filepath.Abs(*binary)), dir: *keep, runs: *runs}
	if b.dir == "" {
		b.dir = must(os.MkdirTemp("", "reconciler-bench-"))
	}
	fmt.Printf("%s/%s, %d cores, %s; medians of %d runs (%d for the short ones), with the range\n\n", runtime.GOOS, runtime.GOARCH, runtime.NumCPU(), runtime.Version(), *runs, quickRuns)
	fmt.Print("| Measure | Measured | Against | Result | Must reach |\n|---|---|---|---|---|\n")
	b.all(*requests)
	if *keep == "" {
		check(os.RemoveAll(b.dir))
	}
	if b.missed {
		log.Fatal("a figure falls short")
	}
}

func (b *bench) all(requests int) {
	// Both histories are a year long, and have equally many stuck.
	year := synthetic.History{Seed: 1, Days: 365, Requests: requests, Missing: requests / 100}
	tenth := year
	tenth.Requests /= 10
	large, small := b.prepare("large", year), b.prepare("small", tenth)

	var ours, script, oursSmall samples
	b.loadBaseline(large)
	for range b.runs { // Turn about, so that a slow spell of the machine hits both sides.
		ours, script, oursSmall = append(ours, b.backfill(large)), append(script, b.baseline(large)), append(oursSmall, b.backfill(small))
	}
	b.verify(large)
	b.ratio("`backfill` of the year, against the shell script", ours, script, 1)
	b.ratio("`backfill`, against a tenth of the rows", ours, oursSmall, 12)

	night := b.generate("night", synthetic.History{Seed: 2, FirstDay: 365, Days: 1, Requests: nightRows, Missing: nightRows / 100})
	b.compare(fmt.Sprintf("One night (`run` over SFTP, %d rows), against a tenth of the history", nightRows), 2, large, small, func(w *workload) sample { return b.night(w, night) })
	b.compare("`report stuck`, on those two", 1.5, large, small, func(w *workload) sample { return b.run(w, w.loaded(), "report", "stuck") })
	b.compare("`show` by ref, on those two", 1.5, large, small, func(w *workload) sample { return b.run(w, w.loaded(), "show", w.Ref(w.Requests/2)) })
	b.compare("`show` by phone number, on those two", 1.5, large, small, func(w *workload) sample { return b.run(w, w.loaded(), "show", w.phone) })

	crowd := synthetic.History{Seed: 3, Days: 10, Requests: crowdedRows, Missing: crowdedRows / 100}
	spread := b.generate("spread", crowd)
	crowd.OneEID = true
	b.compare(fmt.Sprintf("`import` and `backfill` of %d on one EID, against as many EIDs", crowdedRows), 10, b.generate("crowd", crowd), spread, func(w *workload) sample {
		return sample{elapsed: b.importRequests(w).elapsed + b.backfill(w).elapsed}
	})

	b.memory("backfill", ours)
	b.memory("import", samples{large.imported})
	b.memory("replay", samples{b.run(large, large.loaded(), "replay")})
	for _, format := range []string{"table", "json", "csv", "html"} {
		b.memory("report requests --format "+format, samples{b.run(large, large.loaded(), "report", "requests", "--format", format)})
	}
}

func (b *bench) compare(what string, limit float64, w, against *workload, measure func(*workload) sample) {
	var measured, reference samples
	for range quickRuns {
		measured, reference = append(measured, measure(w)), append(reference, measure(against))
	}
	b.ratio(what, measured, reference, limit)
}

func (b *bench) ratio(what string, measured, reference samples, limit float64) {
	ratio := measured.median().Seconds() / reference.median().Seconds()
	fmt.Printf("| %s | %s | %s | %.2f times%s | %g |\n", what, measured, reference, ratio, b.verdict(ratio <= limit), limit)
}

func (b *bench) memory(command string, measured samples) {
	const limit = 256
	peak := measured.peakBytes() / 1e6
	fmt.Printf("| Peak memory of `%s` | in %s | | %d MB%s | %d MB |\n", command, measured.median().Round(100*time.Millisecond), peak, b.verdict(peak <= limit), limit)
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
