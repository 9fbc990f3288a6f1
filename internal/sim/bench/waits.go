//go:build unix

package main

import (
	"errors"
	"fmt"
	"log"
	"net/http"
	"net/http/httptest"
	"os"
	"sync/atomic"
	"time"

	"reconciler/internal/sim/synthetic"
)

// waits measures how long the API's callers wait during each long job, with daily files and with one large file.
func (b *bench) waits(requests int) {
	freebit := acceptingFreebit()
	defer freebit.Close()
	settings, token := b.apiSettings("waits", fmt.Sprintf("[api]\nurl = %q\noem_id = 'bench'", freebit.URL))
	for _, days := range []int{365, 1} {
		w := b.prepare("waits", synthetic.History{Seed: 4, Days: days, Requests: requests, Missing: requests / 100})
		ledger := w.path("imported.db")
		server, routes := b.serve(w.End(), ledger, settings)
		api := &callers{orders: routes + "/orders", token: token, ref: w.Ref(0)}
		for _, job := range [][]string{{"backfill", w.path("files")}, {"replay"}} {
			order, read := api.longestWaits(func() { b.run(w, ledger, job...) })
			during := fmt.Sprintf("during `%s` of %d orders in %d files", job[0], requests, days)
			fmt.Printf("| The slowest order %s | | | %d ms%s | 1000 ms |\n", during, order.Milliseconds(),
				b.verdict(order <= time.Second))
			fmt.Printf("| The slowest GET %s | | | %d ms | |\n", during, read.Milliseconds())
		}
		check(errors.Join(server.Process.Signal(os.Interrupt), server.Wait()))
	}
}

func acceptingFreebit() *httptest.Server {
	return httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		_, _ = fmt.Fprint(w, `{"resultCode":100,"authKey":"key"}`)
	}))
}

type callers struct {
	orders, token, ref string
	placed             atomic.Uint64
}

// longestWaits has one caller order, and another read, five times a second for as long as a job takes.
func (c *callers) longestWaits(job func()) (order, read time.Duration) {
	timed := func(longest *time.Duration, call func()) (stop func()) {
		return every(200*time.Millisecond, func() {
			start := time.Now()
			call()
			*longest = max(*longest, time.Since(start))
		})
	}
	stopOrdering, stopReading := timed(&order, c.order), timed(&read, c.read)
	job()
	stopOrdering()
	stopReading()
	return order, read
}

func (c *callers) order() {
	n := c.placed.Add(1)
	placeOrders(c.orders, c.token, []string{newLine(n)})
}

func (c *callers) read() {
	request := must(http.NewRequest(http.MethodGet, c.orders+"/"+c.ref, nil))
	request.Header.Set("Authorization", "Bearer "+c.token)
	response, err := http.DefaultClient.Do(request)
	check(err)
	if check(response.Body.Close()); response.StatusCode != http.StatusOK {
		log.Fatal("a GET got ", response.Status)
	}
}
