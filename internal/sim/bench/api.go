//go:build unix

package main

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"log"
	"net"
	"net/http"
	"net/http/httptest"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"reconciler/internal/sim/synthetic"
)

// apiSettings writes settings that serve the API on a free port, and makes a token.
func (b *bench) apiSettings(name, more string) (path, token string) {
	path = filepath.Join(b.dir, name+".toml")
	check(os.WriteFile(path, []byte(more+"\n[web]\nlisten = '127.0.0.1:0'\ntokens_file = '"+name+".tokens'\n"), 0o600))
	check(os.RemoveAll(filepath.Join(b.dir, name+".tokens")))
	said := must(b.command(time.Now(), "", "token", "bench", "--scope", "read,submit,import", "--config", path).Output())
	return path, strings.TrimSpace(string(said))
}

// serve starts a server, and returns the address under which its API lies.
func (b *bench) serve(now time.Time, ledger, settings string) (server *exec.Cmd, routes string) {
	server = b.command(now, ledger, "serve", "--config", settings)
	stdout := must(server.StdoutPipe())
	check(server.Start())
	address := must(url.Parse(strings.TrimSpace(must(bufio.NewReader(stdout).ReadString('\n')))))
	return server, "http://" + address.Host + "/api/v1"
}

func (b *bench) ordersByAPI() {
	const orders, callers = 2000, 16
	var received atomic.Int64
	freebit := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if strings.Contains(r.URL.Path, "esim") {
			received.Add(1)
		}
		_, _ = fmt.Fprint(w, `{"resultCode":100,"authKey":"key"}`)
	}))
	defer freebit.Close()
	settings, token := b.apiSettings("orders", fmt.Sprintf("[api]\nurl = %q\noem_id = 'bench'", freebit.URL))
	lines := make([]string, orders)
	for i := range lines {
		lines[i] = newLine(uint64(i))
	}
	var bySubmit, byAPI samples
	for range b.runs {
		dir := must(os.MkdirTemp(b.dir, "orders"))
		submit := b.command(time.Now(), filepath.Join(dir, "submit.db"), "submit", "esim", "--config", settings)
		submit.Stdin = strings.NewReader(strings.Join(lines, "\n"))
		bySubmit = append(bySubmit, measure(submit))

		server, routes := b.serve(time.Now(), filepath.Join(dir, "api.db"), settings)
		start := time.Now()
		var all sync.WaitGroup
		for some := range slices.Chunk(lines, orders/callers) {
			all.Go(func() { placeOrders(routes+"/orders", token, some) })
		}
		all.Wait()
		byAPI = append(byAPI, sample{elapsed: time.Since(start)})
		check(errors.Join(server.Process.Signal(os.Interrupt), server.Wait()))
		if got := received.Swap(0); got != 2*orders {
			check(fmt.Errorf("%d orders arrived, not %d", got, 2*orders))
		}
	}
	b.ratio("2,000 orders from 16 callers of the API, against `submit`", byAPI, bySubmit, 2)
}

func placeOrders(address, token string, orders []string) {
	for _, order := range orders {
		post(address, token, order, http.StatusCreated)
	}
}

// post returns the size of the answer.
func post(address, token, body string, wanted int) int64 {
	request := must(http.NewRequest(http.MethodPost, address, strings.NewReader(body)))
	request.Header.Set("Authorization", "Bearer "+token)
	response, err := http.DefaultClient.Do(request)
	check(err)
	size := must(io.Copy(io.Discard, response.Body))
	if check(response.Body.Close()); response.StatusCode != wanted {
		log.Fatalf("%s answered %s", address, response.Status)
	}
	return size
}

func (b *bench) push() {
	const events = 10_000
	var received, connections atomic.Int64
	receiver := httptest.NewUnstartedServer(http.HandlerFunc(func(http.ResponseWriter, *http.Request) { received.Add(1) }))
	receiver.Config.ConnState = func(_ net.Conn, state http.ConnState) {
		if state == http.StateNew {
			connections.Add(1)
		}
	}
	receiver.Start()
	defer receiver.Close()
	settings, _ := b.apiSettings("push", fmt.Sprintf("[events]\nurl = %q", receiver.URL))
	w := b.prepare("push", synthetic.History{Seed: 3, Days: 1, Requests: events})
	b.memory("pushing 10,000 events",
		samples{b.run(w, w.path("imported.db"), "events", "--push", "--after", "0", "--config", settings)})
	fmt.Printf("| Connections for those | | | %d%s | 1 |\n", connections.Load(),
		b.verdict(connections.Load() == 1 && received.Load() == events))
}

// newLine is the n-th order, as JSON.
func newLine(n uint64) string {
	return fmt.Sprintf(`{"ref":"%d","eid":%q,"addKind":"N","simKind":"E0","createType":"new","planCode":"P"}`,
		n, synthetic.EID(1, n))
}
