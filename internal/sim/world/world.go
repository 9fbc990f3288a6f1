// Package world is a seeded simulation of a shop, of Freebit and of an operator, which drives the real commands on a
// real ledger. It knows what became of each customer, and judges the product by that. It knows none of our rules.
package world

import (
	"errors"
	"fmt"
	"maps"
	"math/rand/v2"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"time"

	"reconciler"
	"reconciler/internal/sim/sandbox"
)

const (
	// calmDays have no new customers and no new troubles, so that all can be mended.
	calmDays = 20
	day      = 24 * time.Hour
)

var firstDay = time.Date(2026, 4, 1, 0, 0, 0, 0, reconciler.Japan)

// World is one seed's month.
type World struct {
	program     Program
	seed        uint64
	dir         string
	odds        map[trouble]float64
	tradingDays int

	// mu is held by the main loop, but for the time that a command runs. The servers take it meanwhile.
	mu     sync.Mutex
	random *rand.Rand
	now    time.Time
	calm   bool
	locked bool // The ledger has had its long lock.
	fault  error

	customers []*customer
	orders    map[string]*order
	freebit   freebit
	feed      feed
	shop      shop
	desk      desk
	crm       crm
	Tally     Tally
}

// Tally says how much a seed has tried, and what its operator had to read.
type Tally struct {
	Customers, Orders, Runs, Alerts int
	Erasures, Restores, Sheets      int
	Findings, Needless              int // Each finding counts once.
	NeedlessDoubts                  int // Orders that were disputed although the files left no doubt.
	// Excused counts the faults that no reader of the files could have avoided, by their reason.
	Excused map[string]int
}

// Add counts another seed too.
func (t *Tally) Add(other Tally) {
	t.Customers, t.Orders, t.Runs = t.Customers+other.Customers, t.Orders+other.Orders, t.Runs+other.Runs
	t.Alerts, t.Findings, t.Needless = t.Alerts+other.Alerts, t.Findings+other.Findings, t.Needless+other.Needless
	t.Erasures, t.Restores = t.Erasures+other.Erasures, t.Restores+other.Restores
	t.Sheets, t.NeedlessDoubts = t.Sheets+other.Sheets, t.NeedlessDoubts+other.NeedlessDoubts
	for why, n := range other.Excused {
		t.Excused[why] += n
	}
}

// Play runs one seed in an empty folder. An error is a fault of the product, with the story of the customer that it
// hit.
func Play(seed uint64, dir string, program Program) (_ Tally, err error) {
	w := &World{
		program: program, seed: seed, dir: dir, random: rand.New(rand.NewPCG(seed, 0)),
		tradingDays: 10, orders: map[string]*order{}, Tally: Tally{Excused: map[string]int{}},
	}
	w.mu.Lock()
	w.drawTroubles()
	stop, err := w.startServers()
	if err != nil {
		return w.Tally, err
	}
	defer func() { w.mu.Unlock(); err = errors.Join(err, stop()) }()
	w.now = firstDay
	w.connectCRM()
	for n := 0; n < w.tradingDays+calmDays && w.fault == nil; n++ {
		w.calm = n >= w.tradingDays
		w.playDay(firstDay.AddDate(0, 0, n))
		if w.calm && w.isMended() {
			break
		}
	}
	w.judgeTheEnd()
	w.Tally.Customers, w.Tally.Orders = len(w.customers), len(w.orders)
	return w.Tally, w.fault
}

func (w *World) playDay(midnight time.Time) {
	at := func(hour int) { w.now = midnight.Add(time.Duration(hour) * time.Hour) }
	at(9)
	w.backUpOrRestore()
	w.makeAMistake()
	w.eraseSomeone()
	w.workThroughFindings()
	at(10)
	w.trade()
	w.restoreNowAndThen()
	for _, hour := range w.feed.hours {
		at(hour)
		files := len(w.feed.served)
		w.publish()
		at(hour + 1)
		w.export()
		w.nightlyRun()
		w.judge()
		if w.isPunctual() && len(w.feed.served) > files {
			w.judgePromptness()
		}
		if w.isSteady() {
			w.judgeTheFeed()
		}
		w.judgeErased()
		w.slip()
		w.restoreNowAndThen()
	}
}

// fail keeps the first fault. c may be nil.
func (w *World) fail(c *customer, format string, args ...any) {
	if w.fault != nil {
		return
	}
	story := ""
	if c != nil {
		story = strings.Join(c.story, "\n")
	}
	w.fault = fmt.Errorf("seed %d, %s: %s\n%s", w.seed, w.now.Format("01-02 15:04"), fmt.Sprintf(format, args...), story)
}

func (w *World) check(err error) {
	if err != nil {
		w.fail(nil, "the world itself broke: %v", err)
	}
}

// tell adds a line to a customer's story.
func (w *World) tell(c *customer, format string, args ...any) {
	c.story = append(c.story, w.now.Format("  01-02 15:04  ")+fmt.Sprintf(format, args...))
}

func (w *World) sortedOrders() []*order {
	return slices.SortedFunc(maps.Values(w.orders), func(a, b *order) int { return strings.Compare(a.ref, b.ref) })
}

func (w *World) path(name string) string { return filepath.Join(w.dir, name) }

// startServers serves Freebit's API and files, and the chat service, on loopback.
func (w *World) startServers() (stop func() error, err error) {
	if err := os.MkdirAll(w.path("outbox"), 0o700); err != nil {
		return nil, err
	}
	files, err := sandbox.StartSFTP(sandbox.SFTPOptions{Dir: w.path("outbox")})
	if err != nil {
		return nil, err
	}
	routes := http.NewServeMux()
	for pattern, handle := range map[string]http.HandlerFunc{
		"/emptool/api/authOem/": w.serveLogin, "/emptool/api/mvno/": w.serveOrder, "/chat": w.serveChat,
		"/crm": w.serveCRM,
	} {
		routes.HandleFunc(pattern, func(answer http.ResponseWriter, r *http.Request) {
			w.mu.Lock()
			defer w.mu.Unlock()
			handle(answer, r)
		})
	}
	server := httptest.NewServer(routes)
	w.desk.settings = fmt.Sprintf(`[api]
url = %q
oem_id = "world"
tag_orders = %v
[alert]
webhook_url = "%[1]s/chat"
[events]
url = "%[1]s/crm"
[web]
tokens_file = "tokens"
`, server.URL, w.always(tagged))
	if w.always(fromFolder) {
		w.desk.settings += "[folder]\npath = 'outbox'\nmin_age = '0s'\n"
	} else {
		w.desk.settings += fmt.Sprintf(
			"[sftp]\nhost = '127.0.0.1'\nport = %d\nuser = %q\nhost_key = %q\ndir = %q\nmin_age = '0s'\n",
			files.Port, sandbox.User, files.Fingerprint(), sandbox.Outbox)
	}
	if w.restsOnHolidays() {
		w.desk.settings += "[calendar]\nclosed = ['sat', 'sun', 'holidays']\n"
	} else if w.odds[closedWeekends] > 0 {
		w.desk.settings += "[calendar]\nclosed = ['sat', 'sun']\n"
	}
	if w.isPunctual() {
		w.desk.settings += "[match]\nexpect_within = '3h'\n"
	}
	w.writeSettings()
	return func() error { server.Close(); return files.Close() }, nil
}
