package world

import (
	"bufio"
	"encoding/json"
	"errors"
	"io"
	"net/http"
	"net/url"
	"strings"
	"syscall"
)

// crm is the order system. It knows only the events that were pushed to it.
type crm struct {
	states     map[string]string
	lastEvent  map[string]string // The id of each order's latest. Ids are equally long, so they compare as text.
	down, held bool              // Held means that the ledger is.
	interrupt  func()            // Called as an event arrives.
	meanwhile  func()            // Called as the next event arrives, which waits for it.
	token      string
}

func (w *World) serveCRM(out http.ResponseWriter, r *http.Request) {
	var event struct {
		ID, Type string
		Data     item
	}
	if json.NewDecoder(r.Body).Decode(&event) != nil || w.crm.down {
		out.WriteHeader(http.StatusForbidden)
		return
	}
	if ref := event.Data.Ref; w.crm.held || event.ID < w.crm.lastEvent[ref] {
		w.fail(w.orders[ref].customer, "the shop was told that %s is %s, which may be older than what it knows", ref,
			event.Type)
	}
	w.crm.lastEvent[event.Data.Ref] = event.ID
	w.crm.states[event.Data.Ref] = strings.TrimPrefix(event.Type, "order.")
	if w.crm.interrupt != nil {
		w.crm.interrupt()
	}
	if meanwhile := w.crm.meanwhile; meanwhile != nil {
		w.crm.meanwhile = nil
		meanwhile()
	}
}

// connectCRM starts the push before the first order, and makes the shop's token.
func (w *World) connectCRM() {
	w.crm.states, w.crm.lastEvent = map[string]string{}, map[string]string{}
	w.do("ref,submittedAt\n", "import", "-")
	w.do("", "events", "--push")
	w.crm.token = strings.TrimSpace(w.do("", "token", "shop", "--scope", "submit").Stdout)
}

// runAndKill ends a run as its first event arrives.
func (w *World) runAndKill() {
	process, ended := w.program.Process(environment, w.withFlags([]string{"run"})), make(chan struct{})
	w.crm.interrupt = func() { _ = process.Process.Kill(); <-ended }
	w.check(process.Start())
	w.meanwhile(func() { _ = process.Wait(); close(ended) })
	w.crm.interrupt = nil
}

func (w *World) judgeCRM() {
	for ref, state := range w.desk.states {
		if w.crm.states[ref] != state {
			w.fail(w.orders[ref].customer, "%s is %s, and the order system has it as %q", ref, state, w.crm.states[ref])
		}
	}
}

func (w *World) orderByAPI(batch []*order) {
	defer w.judgeBatch()
	w.withServer(func(post func(*order) (int, string)) {
		for _, o := range batch {
			status, body := post(o)
			o.refusedAloud = strings.Contains(body, ":likely-double") || strings.Contains(body, ":freebit-down")
			w.tell(o.customer, "%s: %s, which answers %d", o.ref, byAPI, status)
		}
	})
}

// withServer starts a server for each use, since its clock is fixed.
func (w *World) withServer(use func(post func(*order) (status int, body string))) {
	server := w.program.Process(environment, w.withFlags([]string{"serve", "--listen", "127.0.0.1:0"}))
	stdout, err := server.StdoutPipe()
	if err = errors.Join(err, server.Start()); err != nil {
		w.check(err)
		return
	}
	defer func() {
		w.meanwhile(func() { err = errors.Join(server.Process.Signal(syscall.SIGTERM), server.Wait()) })
		w.check(err)
	}()
	line, _ := bufio.NewReader(stdout).ReadString('\n')
	address, err := url.Parse(strings.TrimSpace(line))
	if w.check(err); err != nil {
		return
	}
	use(func(o *order) (status int, body string) {
		if body = o.asJSON(); o.onACard {
			body = `{"op":"semiblack",` + body[1:]
		}
		w.meanwhile(func() { status, body, err = post("http://"+address.Host+"/api/v1/orders", w.crm.token, body) })
		w.check(err)
		return status, body
	})
}

func post(address, token, body string) (status int, answer string, err error) {
	request, err := http.NewRequest(http.MethodPost, address, strings.NewReader(body))
	if err != nil {
		return 0, "", err
	}
	request.Header.Set("Authorization", "Bearer "+token)
	response, err := http.DefaultClient.Do(request)
	if err != nil {
		return 0, "", err
	}
	raw, err := io.ReadAll(response.Body)
	return response.StatusCode, string(raw), errors.Join(err, response.Body.Close())
}
