package httpcall

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"net/url"
	"strings"
	"sync/atomic"
	"testing"
	"time"
)

func TestAProxyThatWantsALoginForItsTunnelIsNamed(t *testing.T) {
	proxy := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		w.WriteHeader(http.StatusProxyAuthRequired)
	}))
	defer proxy.Close()
	transport := client.Transport.(*http.Transport)
	transport.Proxy = func(*http.Request) (*url.URL, error) { return url.Parse(proxy.URL) }
	defer func() { transport.Proxy = http.ProxyFromEnvironment }()
	_, err := Call{Method: http.MethodPost, Address: strings.Replace(proxy.URL, "http", "https", 1)}.Do(t.Context())
	if !strings.Contains(fmt.Sprint(err), "HTTP 407") {
		t.Error(err)
	}
}

func TestOnlyWhatMayPassIsTriedAgain(t *testing.T) {
	const cut = 0
	for first, want := range map[int]int32{cut: 2, 502: 2, 500: 2, 408: 2, 400: 1, 404: 1, 302: 1, 200: 1} {
		var calls atomic.Int32
		server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
			switch {
			case calls.Add(1) > 1:
			case first == cut:
				panic(http.ErrAbortHandler)
			default:
				w.WriteHeader(first)
			}
		}))
		_, err := Call{Method: http.MethodPost, Address: server.URL}.Do(t.Context())
		if server.Close(); calls.Load() != want || (err == nil) != (want == 2 || first == 200) {
			t.Errorf("after %d: %d calls, %v", first, calls.Load(), err)
		}
	}
}

func TestATimeOutIsTriedAgainOnlyIfTheCallMayRepeat(t *testing.T) {
	for mayRepeat, want := range map[bool]int32{true: 2, false: 1} {
		var calls atomic.Int32
		server := httptest.NewServer(http.HandlerFunc(func(_ http.ResponseWriter, r *http.Request) {
			if calls.Add(1) == 1 {
				<-r.Context().Done()
			}
		}))
		call := Call{Method: http.MethodPost, Address: server.URL, Timeout: 500 * time.Millisecond, MayRepeat: mayRepeat}
		_, err := call.Do(t.Context())
		if server.Close(); calls.Load() != want || (err == nil) != mayRepeat {
			t.Errorf("may repeat %v: %d calls, %v", mayRepeat, calls.Load(), err)
		}
	}
}
