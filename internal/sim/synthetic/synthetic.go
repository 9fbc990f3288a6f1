// Package synthetic makes seeded, made-up histories for benchmarks and crash tests.
package synthetic

import (
	"bufio"
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"time"

	"reconciler"
	"reconciler/internal/sim/sandbox"
)

// Start is the first day of every history.
var Start = time.Date(2025, 4, 1, 0, 0, 0, 0, reconciler.Japan)

// History describes some days of orders. Of these, 2% fail, 1% complete on another
// plan, and 2% are reissues for the EID of any earlier order.
type History struct {
	Seed     uint64
	FirstDay int // Days after Start.
	Days     int
	Requests int
	Missing  int  // How many orders, evenly spread, get no result.
	OneEID   bool // Give every order the same EID.
	SkipDays int  // Leave out the first days, which gives the end of the same history.
}

// End is the morning after the last day's file.
func (h History) End() time.Time { return Start.AddDate(0, 0, h.FirstDay+h.Days).Add(9 * time.Hour) }

// Ref names the n-th order, from 0.
func (h History) Ref(n int) string { return fmt.Sprintf("S%d-%07d", h.Seed, n) }

// line is a customer's eSIM, small enough to remember a million.
type line struct {
	serial [2]uint64
	number uint32
}

// EID returns a valid EID with the given 22 digits in its middle.
func EID(high, low uint64) string {
	body := fmt.Sprintf("89049032%011d%011d", high%1e11, low%1e11)
	remainder := 0
	for _, digit := range body + "00" {
		remainder = (remainder*10 + int(digit-'0')) % 97
	}
	return fmt.Sprintf("%s%02d", body, 98-remainder)
}

// Write writes dir/requests.csv, and a Windows-31J file for each day in dir/files.
func (h History) Write(dir string) error {
	if err := os.MkdirAll(filepath.Join(dir, "files"), 0o700); err != nil {
		return err
	}
	file, err := os.Create(filepath.Join(dir, "requests.csv"))
	if err != nil {
		return err
	}
	g := generator{History: h, random: rand.New(rand.NewPCG(h.Seed, 0)), requests: bufio.NewWriter(file)}
	_, err = g.requests.WriteString("ref,submittedAt,eid,account,addKind,simKind,contractLine,planCode\n")
	for day := 0; day < h.Days && err == nil; day++ {
		err = g.writeDay(dir, day)
	}
	return errors.Join(err, g.requests.Flush(), file.Close())
}

type generator struct {
	History
	random   *rand.Rand
	requests *bufio.Writer
	lines    []line
}

func (g *generator) writeDay(dir string, day int) error {
	midnight := Start.AddDate(0, 0, g.FirstDay+day)
	first, end := day*g.Requests/g.Days, (day+1)*g.Requests/g.Days
	var results []sandbox.Result
	for n := first; n < end; n++ {
		sent := midnight.Add(8*time.Hour + 12*time.Hour*time.Duration(n-first)/time.Duration(end-first))
		request, result := g.order(n, sent)
		if day >= g.SkipDays {
			_, _ = g.requests.WriteString(request) // Flush reports a failure.
		}
		if (n+1)*g.Missing/g.Requests == n*g.Missing/g.Requests {
			results = append(results, result)
		}
	}
	g.random.Shuffle(len(results), func(i, j int) { results[i], results[j] = results[j], results[i] })
	raw, err := sandbox.CompletionFile(results)
	if err != nil || day < g.SkipDays {
		return err
	}
	written := midnight.Add(26 * time.Hour)
	path := filepath.Join(dir, "files", "ESIM_"+written.Format("20060102")+".csv")
	return errors.Join(os.WriteFile(path, raw, 0o600), os.Chtimes(path, written, written))
}

func (g *generator) pick(values ...string) string { return values[g.random.IntN(len(values))] }

// order makes up one order, as a line of CSV, and its result.
func (g *generator) order(n int, sent time.Time) (string, sandbox.Result) {
	// The factor has no divisor in common with 1e8, so the numbers look random and none comes twice.
	number := (uint64(n) + g.Seed*10_000_000) * 61_803_399 % 1e8
	l := line{[2]uint64{g.random.Uint64(), g.random.Uint64()}, uint32(number)}
	addKind := g.pick("N", "M")
	if len(g.lines) > 0 && g.random.IntN(100) < 2 {
		l, addKind = g.lines[g.random.IntN(len(g.lines))], "R"
	}
	if g.lines = append(g.lines, l); g.OneEID {
		l.serial = g.lines[0].serial
	}
	delay := time.Duration(min(3+25*g.random.ExpFloat64(), 300) * float64(time.Minute))
	r := sandbox.Result{
		EID: EID(l.serial[0], l.serial[1]), Account: fmt.Sprintf("090%08d", l.number), AddKind: addKind,
		SIMKind: g.pick("E0", "E0", "E2", "E3"), ContractLine: g.pick("4G", "5G"),
		PlanCode: g.pick("PLAN_3GB", "PLAN_10GB", "PLAN_20GB"),
		ICCID:    fmt.Sprintf("8981%015d", g.random.Uint64N(1e15)), Outcome: "正常",
		CompletedAt: sandbox.Timestamp(sent.Add(delay)),
	}
	account := r.Account
	if addKind == "N" {
		account = "" // A new line has no number until its result gives one.
	}
	request := fmt.Sprintf("%s,%s,%s,%s,%s,%s,%s,%s\n",
		g.Ref(n), sent.Format(time.RFC3339), r.EID, account, addKind, r.SIMKind, r.ContractLine, r.PlanCode)

	switch chance := g.random.IntN(100); {
	case chance < 2:
		failure := failures[g.random.IntN(1+g.random.IntN(len(failures)))]
		r.Outcome, r.Code, r.Message, r.ICCID = "異常", failure[0], failure[1], ""
	case chance < 3:
		r.PlanCode = "PLAN_OTHER"
	}
	return request, r
}

var failures = [][2]string{
	{"E01", "名義が一致しません"},
	{"E02", "予約番号の期限切れです"},
	{"E03", "EIDが登録されていません"},
	{"E09", "処理できませんでした"},
}
