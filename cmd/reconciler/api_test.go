//go:build unix

package main

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/getkin/kin-openapi/openapi3"
	"github.com/getkin/kin-openapi/openapi3filter"
	"github.com/getkin/kin-openapi/routers"

	"reconciler/internal/serve/api"
)

var openAPI = sync.OnceValues(func() (*openapi3.T, error) {
	loader := openapi3.NewLoader()
	// Today's program must keep to today's lists, though a caller must not count on them.
	document, err := loader.LoadFromData(bytes.ReplaceAll(api.OpenAPI, []byte(`"x-extensible-enum"`), []byte(`"enum"`)))
	if err == nil {
		err = document.Validate(loader.Context)
	}
	return document, err
})

// shop calls the API of a server in a process of its own.
type shop struct {
	*served
	token string
}

func (d *desk) token(name, scopes string) string {
	return strings.TrimSpace(d.run(0, "token", name, "--scope", scopes).stdout)
}

func (d *desk) serveAPI() *shop {
	d.write("reconciler.toml",
		d.read(d.path("reconciler.toml"))+"\n[web]\nlisten = '127.0.0.1:0'\ntokens_file = 'tokens'\n")
	token := d.token("shop", "read,submit,import")
	return &shop{d.serve("serve"), token}
}

// call posts a body, or gets without one, and holds the answer to the OpenAPI document.
func (s *shop) call(target, body string) (status int, answer string) {
	method := map[bool]string{true: http.MethodGet, false: http.MethodPost}[body == ""]
	request, _ := http.NewRequest(method, "http://"+s.url.Host+api.Prefix+target, strings.NewReader(body))
	request.Header.Set("Authorization", "Bearer "+s.token)
	response, err := http.DefaultClient.Do(request)
	if err != nil {
		s.Error(err)
		return 0, ""
	}
	raw, readErr := io.ReadAll(response.Body)
	document, err := openAPI()
	if err = errors.Join(err, readErr, response.Body.Close()); err == nil {
		path := strings.TrimPrefix(request.URL.Path, api.Prefix)
		if strings.HasPrefix(path, "/orders/") {
			path = "/orders/{ref}"
		}
		route := &routers.Route{Spec: document, Operation: document.Paths.Value(path).GetOperation(method)}
		err = openapi3filter.ValidateResponse(s.Context(), (&openapi3filter.ResponseValidationInput{
			RequestValidationInput: &openapi3filter.RequestValidationInput{Request: request, Route: route},
			Status:                 response.StatusCode, Header: response.Header,
			Options: &openapi3filter.Options{IncludeResponseStatus: true},
		}).SetBodyBytes(raw))
	}
	if err != nil {
		s.Errorf("%s %s: %v", method, target, err)
	}
	return response.StatusCode, string(raw)
}

func (s *shop) expect(status int, target, body string, parts ...string) string {
	s.Helper()
	got, answer := s.call(target, body)
	if s.has(answer, parts...); got != status {
		s.Errorf("%s: %d, want %d: %s", target, got, status, answer)
	}
	return answer
}

func TestTheAPIAnswersAsTheCommandsDo(t *testing.T) {
	t.Parallel()
	d := newDesk(t).at("2026-04-10T09:00")
	freebit := d.withAPI("1m", func(nth int, w http.ResponseWriter, _ *http.Request) {
		reply(w, 200, fmt.Sprintf(`{"resultCode":%d}`, map[bool]int{true: 232, false: 100}[nth == 2]))
	})
	s := d.serveAPI()
	s.expect(201, "/orders", orders("A"), `"state":"pending"`)
	s.expect(200, "/orders", orders("A"), `"state":"pending"`)
	s.expect(409, "/orders", orders("A2"), "still pending")
	s.expect(201, "/orders", orders("B"), `"state":"rejected"`)
	s.expect(200, "/orders", orders("B"), `"state":"rejected"`)
	s.expect(201, "/orders?retryRejected=true", orders("B"), `"state":"pending"`)
	s.expect(201, "/orders", `{"op":"contract-line","ref":"L/1","account":"09000000001","contractLine":"5G"}`)
	d.lacks(s.expect(422, "/orders", `{"eid":"1","mnp":{"birthday":"1985秘密"}}`, `"field":"eid"`, `"field":"ref"`), "秘密")
	s.expect(422, "/orders", `{"ref":"X","op":"other"}`, `"field":"op"`)
	s.expect(400, "/orders", orders("C", "D"))
	s.expect(413, "/orders", strings.Repeat(" ", 1<<20+1))
	const row = `{"ref":"I","eid":"89049032000001000000000000000171","submittedAt":"2026-04-01"}`
	s.expect(200, "/imports", "["+row+`,{"ref":"J"},`+row+"]", `"added":1,"known":1`, `"index":1`)
	s.expect(200, "/orders/L%2F1", "", "unconfirmed")
	s.expect(404, "/orders/none", "")
	s.expect(200, "/incidents", "", `"refs":["I"]`)
	s.expect(400, "/events?after=x", "")
	var page struct{ Next string }
	check(t, json.Unmarshal([]byte(s.expect(200, "/events?limit=3", "", "order.pending")), &page))
	d.lacks(s.expect(200, "/events?after="+page.Next, "", `"ref":"I"`), `"ref":"B"`)
	freebit.expectOrders(t, "A B B ")
	if d.lacks(s.stop(), "秘密", s.token); freebit.logins.Load() != 1 {
		t.Errorf("%d logins", freebit.logins.Load())
	}
}

func TestEveryRouteNeedsItsScopeAndATokenOpensNoPage(t *testing.T) {
	t.Parallel()
	d := newDesk(t)
	s := d.serveAPI()
	s.page(401, "/", "", "Authorization", "Bearer "+s.token)
	s.page(401, "/?token="+s.token, "")
	s.page(200, s.url.String(), "")
	s.page(401, api.Prefix+"/events", "")
	d.run(0, "token", "shop", "--revoke")
	d.lacks(d.read(d.path("tokens")), s.token)
	revoked := *s
	for i, route := range [][3]string{
		{"/orders", "{}", "read,import"},
		{"/imports", "[]", "read,submit"},
		{"/orders/A", "", "submit,import"},
		{"/events", "", "submit,import"},
		{"/incidents", "", "submit,import"},
	} {
		revoked.expect(401, route[0], route[1])
		s.token = d.token(fmt.Sprint("other", i), route[2])
		s.expect(403, route[0], route[1])
		s.expect(200, "/openapi.json", "")
	}
	revoked.expect(401, "/openapi.json", "")
}

func TestTwentyEqualCallsAtOnceGiveOneOrder(t *testing.T) {
	t.Parallel()
	d := newDesk(t)
	freebit := d.withAPI("1m", func(_ int, w http.ResponseWriter, r *http.Request) { accept(w, r) })
	s := d.serveAPI()
	var all sync.WaitGroup
	all.Go(func() { d.try(orders("A"), "submit", "esim") })
	for range 20 {
		all.Go(func() { _, answer := s.call("/orders", orders("A")); d.has(answer, `"state":"pending"`) })
	}
	all.Wait()
	freebit.expectOrders(t, "A")
}

func TestTheServerLimitsItsOrdersAndFinishesThemWhenStopped(t *testing.T) {
	t.Parallel()
	d, arrived, release := newDesk(t), make(chan bool, 64), make(chan bool)
	d.withAPI("2m", func(_ int, w http.ResponseWriter, r *http.Request) { arrived <- true; <-release; accept(w, r) })
	s := d.serveAPI()
	var all sync.WaitGroup
	order := func(n int) string {
		return fmt.Sprintf(`{"op":"contract-line","ref":"%d","account":"090%08[1]d","contractLine":"5G"}`, n)
	}
	for n := range 64 {
		all.Go(func() { s.expect(201, "/orders", order(n)) })
		<-arrived
	}
	s.expect(429, "/orders", order(64))
	all.Go(func() { s.stop() })
	d.eventually("it stops listening", func() bool {
		response, err := http.Get("http://" + s.url.Host + "/healthz")
		return err != nil || response.Body.Close() != nil
	})
	close(release)
	all.Wait()
	if got := d.items("requests"); len(got) != 64 ||
		slices.ContainsFunc(got, func(o item) bool { return o.State != "unconfirmed" }) {
		t.Error(got)
	}
}
