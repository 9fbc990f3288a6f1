//go:build unix

package main

import (
	"bytes"
	"encoding/json"
	"fmt"
	"log"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"reconciler/internal/sim/synthetic"
)

// tenthDays is the end of the year that stands for a short history.
const tenthDays = 37

// againstATenth asks the same questions of the whole year and of its last tenth. So that the answers
// are equal, the operator has closed every finding from before that tenth.
func (b *bench) againstATenth(year *workload) {
	tail := year.History
	tail.SkipDays = year.Days - tenthDays
	short := b.prepare("tenth", tail)
	b.backfill(short)
	long := &workload{History: year.History, dir: filepath.Join(b.dir, "tended")}
	check(os.MkdirAll(long.dir, 0o700))
	check(os.Symlink(year.path("files"), long.path("files")))
	copyFile(year.loaded(), long.loaded())
	b.resolveUntil(long, synthetic.Start.AddDate(0, 0, tail.SkipDays-1))

	rejected := "ref,submittedAt,resultCode,eid\n"
	for i := range uint64(100) {
		rejected += fmt.Sprintf("NO-%d,%s,371,%s\n", i, year.End().AddDate(0, 0, -2).Format(time.DateOnly),
			synthetic.EID(0, i))
	}
	check(os.WriteFile(short.path("rejected.csv"), []byte(rejected), 0o600))
	for _, w := range []*workload{long, short} {
		b.run(w, w.loaded(), "import", short.path("rejected.csv"))
	}

	night := b.generateNight()
	oneNight := func(w *workload) sample { return b.night(w, night) }
	b.compare(fmt.Sprintf("One night (`run` over SFTP, %d rows), on ten times the history", nightRows), 2, long, short,
		oneNight)
	b.compare("The same, if no finding was ever closed", 0, year, short, oneNight)
	b.withRetention(long, oneNight)

	day := year.End().AddDate(0, 0, -10).Format(time.DateOnly)
	monthAgo := year.End().AddDate(0, 0, -30).Format(time.DateOnly)
	for _, question := range [][2]string{
		{"`report stuck`", "report stuck"},
		{"`report incidents`", "report incidents"},
		{"A month's `report stats`", "report stats --from " + monthAgo},
		{"`show` by ref", "show " + year.Ref(year.Requests-1)},
		{"`show` by phone number", "show " + somePhone(short)},
		{"One day's requests", "report requests --from " + day + " --to " + day},
		{"`--state rejected`", "report requests --state rejected"},
		{"The HTML page", "report --format html"},
	} {
		args := strings.Fields(question[1])
		b.expectEqualAnswers(long, short, args)
		b.compare(question[0], 2, long, short, func(w *workload) sample { return b.run(w, w.loaded(), args...) })
	}
	for w, notes := range map[*workload]int{long: 500, short: 50} {
		for range notes {
			check(b.command(w.End(), w.loaded(), "note", year.Ref(year.Requests-2), "--note", "synthetic").Run())
		}
	}
	b.console(long, short)
}

// erasingCopy keeps just less than the year, so that its night erases a day's customers, as every night would.
func erasingCopy(year *workload) *workload {
	erasing := &workload{History: year.History, dir: year.dir + "-erasing", moreSettings: "[retention]\nkeep = '360d'\n"}
	check(os.MkdirAll(erasing.dir, 0o700))
	check(os.Symlink(year.path("files"), erasing.path("files")))
	check(os.Link(year.loaded(), erasing.loaded()))
	return erasing
}

func (b *bench) withRetention(year *workload, oneNight func(*workload) sample) {
	erasing := erasingCopy(year)
	b.compare("One night with retention, against one without", 3.2, erasing, year, oneNight)
	erased := func(ledger string) int {
		day := synthetic.Start.AddDate(0, 0, 10).Format(time.DateOnly)
		said := must(b.command(year.End(), erasing.path(ledger), "report", "requests", "--to", day, "--format",
			"json").Output())
		return bytes.Count(said, []byte(`"erased"`))
	}
	count := erased("night.db") - erased("evening.db")
	fmt.Printf("| Orders that this night erased | | | %d%s | |\n", count, b.verdict(count > 0))
}

func (b *bench) resolveUntil(w *workload, day time.Time) {
	var findings []struct{ ID string }
	check(json.Unmarshal(b.output(w, "report", "findings", "--format", "json", "--to", day.Format(time.DateOnly)),
		&findings))
	for some := range slices.Chunk(findings, 20_000) {
		args := []string{"resolve", "--note", "synthetic"}
		for _, f := range some {
			args = append(args, f.ID)
		}
		b.run(w, w.loaded(), args...)
	}
}

// expectEqualAnswers counts lines, since the ledger's own numbers for orders differ.
func (b *bench) expectEqualAnswers(long, short *workload, args []string) {
	lines := func(w *workload) int { return bytes.Count(b.output(w, args...), []byte("\n")) }
	if got, want := lines(long), lines(short); got != want || got < 3 {
		log.Fatalf("%v gives %d lines on the year, and %d on its tenth", args, got, want)
	}
}

// somePhone is the number that a new line was given, which only a file has.
func somePhone(w *workload) string {
	files := must(filepath.Glob(w.path("files/*")))
	for line := range strings.Lines(string(must(os.ReadFile(files[len(files)-1])))) {
		if cells := strings.Split(line, ","); cells[2] == "N" {
			return cells[1]
		}
	}
	return ""
}

// generateNight makes the day after the year.
func (b *bench) generateNight() *workload {
	return b.generate("night", synthetic.History{
		Seed: 2, FirstDay: 365, Days: 1, Requests: nightRows,
		Missing: nightRows / 100,
	})
}
