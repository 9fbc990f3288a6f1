package sandbox

import (
	"bytes"
	"cmp"
	"crypto/rand"
	"encoding/json"
	"net"
	"net/http"
	"slices"
	"strconv"
	"sync"
	"time"

	"reconciler"
	"reconciler/internal/config"
	"reconciler/internal/freebit"
)

// Fault is a way for the API to misbehave. It takes the order all the same, which is the dangerous case.
type Fault string

// The faults.
const (
	NoFault Fault = ""
	Fail    Fault = "fail"  // Answer 900.
	Stall   Fault = "stall" // Never answer.
	Drop    Fault = "drop"  // Cut the connection.
)

// API simulates the five operations and the assumed login.
type API struct {
	URL    string
	server *http.Server
	now    func() time.Time

	mu      sync.Mutex
	fault   Fault
	authKey freebit.Secret
	carrier carrier
	arrived int
	script  []freebit.Response
}

// StartAPI serves the API on loopback.
func StartAPI(now func() time.Time) (*API, error) {
	listener, err := net.Listen("tcp", loopback)
	if err != nil {
		return nil, err
	}
	api := &API{
		URL: "http://" + listener.Addr().String(), now: now, authKey: freebit.Secret(rand.Text()),
		carrier: newCarrier(),
	}
	routes := http.NewServeMux()
	routes.HandleFunc("POST "+config.DefaultLoginPath+"{$}", api.login)
	for _, op := range reconciler.Ops() {
		routes.HandleFunc("POST "+freebit.Path(op)+"{$}",
			func(w http.ResponseWriter, r *http.Request) { api.order(w, r, op) })
	}
	api.server = &http.Server{Handler: routes, ReadHeaderTimeout: 10 * time.Second}
	go func() { _ = api.server.Serve(listener) }() // It ends with an error when closed.
	return api, nil
}

// Close stops the server.
func (a *API) Close() error { return a.server.Close() }

// SetFault makes every later order meet a fault.
func (a *API) SetFault(fault Fault) {
	a.mu.Lock()
	defer a.mu.Unlock()
	a.fault = fault
}

// Script gives the next orders these answers, one each, in place of carrying them out.
func (a *API) Script(answers ...freebit.Response) {
	a.mu.Lock()
	defer a.mu.Unlock()
	a.script = answers
}

// Arrived counts the orders that have reached the server, whatever it answered.
func (a *API) Arrived() int {
	a.mu.Lock()
	defer a.mu.Unlock()
	return a.arrived
}

func (a *API) login(w http.ResponseWriter, r *http.Request) {
	var given freebit.Credentials
	if json.Unmarshal([]byte(r.PostFormValue("json")), &given) != nil ||
		given != (freebit.Credentials{OEMID: OEMID, OEMKey: OEMKey}) {
		respond(w, freebit.Response{ResultCode: "205"})
		return
	}
	respond(w, freebit.Response{ResultCode: "100", AuthKey: a.authKey})
}

func (a *API) order(w http.ResponseWriter, r *http.Request, op reconciler.Op) {
	a.mu.Lock()
	response, fault := a.take([]byte(r.PostFormValue("json")), op), a.fault
	a.mu.Unlock()
	switch fault {
	case Fail:
		respond(w, freebit.Response{ResultCode: "900"})
	case Stall:
		<-r.Context().Done()
	case Drop:
		panic(http.ErrAbortHandler) // How a handler tells net/http to cut the connection.
	default:
		respond(w, response)
	}
}

func (a *API) take(body []byte, op reconciler.Op) freebit.Response {
	if a.arrived++; len(a.script) > 0 {
		response := a.script[0]
		a.script = a.script[1:]
		return response
	}
	var key struct {
		AuthKey freebit.Secret `json:"authKey"`
	}
	order := freebit.NewOrder(op)
	switch {
	case json.Unmarshal(body, &key) != nil || json.NewDecoder(bytes.NewReader(body)).Decode(order) != nil:
		return freebit.Response{ResultCode: "204"}
	case key.AuthKey == "":
		return freebit.Response{ResultCode: "228"}
	case key.AuthKey != a.authKey:
		return freebit.Response{ResultCode: "205"}
	}
	for _, problem := range freebit.Validate(order, a.now()) {
		if !problem.Warning || problem.Code == "356" {
			return freebit.Response{ResultCode: freebit.Number(problem.Code)}
		}
	}
	return a.carrier.take(order, a.now())
}

// serverSideCodes are those that come with status 500, among the ones that the sandbox gives.
var serverSideCodes = []freebit.Number{"208", "212", "241", "262", "361", "371", "900"}

func statusOf(code freebit.Number) freebit.Status {
	switch {
	case code == "100" || code == "101":
		return freebit.Status{Message: "OK", StatusCode: "200"}
	case code == "205":
		return freebit.Status{Message: "Auth Error", StatusCode: "403"}
	case slices.Contains(serverSideCodes, code):
		return freebit.Status{Message: "NG", StatusCode: "500"}
	}
	return freebit.Status{Message: "Bad Request", StatusCode: "400"}
}

// respond sends an answer, with the status of its code unless a script gave it another.
func respond(w http.ResponseWriter, response freebit.Response) {
	response.Status = cmp.Or(response.Status, statusOf(response.ResultCode))
	status, _ := strconv.Atoi(string(response.Status.StatusCode))
	w.Header().Set("Content-Type", "application/json")
	w.WriteHeader(status)
	_ = json.NewEncoder(w).Encode(response) // A client that has left needs no answer.
}
