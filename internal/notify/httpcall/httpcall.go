// Package httpcall calls a webhook, and tries again for a moment if that may help.
// Addresses are secrets, so no error quotes one.
package httpcall

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/url"
	"strconv"
	"time"

	"reconciler"
)

const (
	defaultTimeout = 10 * time.Second
	// A service that asks us to wait is obeyed, up to a point. After that it is the next run's turn.
	tries       = 4
	longestWait = time.Minute
	// firstPause doubles with each try.
	firstPause = 200 * time.Millisecond
)

// client follows no redirect, which would turn the POST into a GET that delivers nothing.
var client = &http.Client{
	CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse },
	Transport: &http.Transport{
		Proxy: http.ProxyFromEnvironment, IdleConnTimeout: 5 * time.Second,
		OnProxyConnectResponse: func(_ context.Context, _ *url.URL, _ *http.Request, response *http.Response) error {
			if response.StatusCode != http.StatusOK {
				return proxyRefusal(response.StatusCode)
			}
			return nil
		},
	},
}

type proxyRefusal int

func (status proxyRefusal) Error() string { return status.Text().EN }

func (status proxyRefusal) Text() reconciler.Text {
	if status == http.StatusProxyAuthRequired {
		return reconciler.Message("http.proxy_login")
	}
	return reconciler.Message("http.proxy_refused", "status", int(status))
}

// Call is one request.
type Call struct {
	Method, Address string
	Body            []byte
	Timeout         time.Duration // Of each try. By default, 10 seconds.
	// MayRepeat means that the receiver knows a message which it gets twice. So a time-out is tried again too.
	MayRepeat bool
	// Prepare, if set, fills in the headers before each try. Its error ends the call.
	Prepare func(http.Header) error
}

// Reply is the status and the start of an answer. It is zero if there was none.
type Reply struct {
	Status int
	Body   string
}

func (r Reply) String() string {
	if r.Status == 0 {
		return ""
	}
	return fmt.Sprintf("HTTP %d %s", r.Status, r.Body)
}

// Do returns the last reply, even with an error.
func (c Call) Do(ctx context.Context) (Reply, error) {
	for try := 0; ; try++ {
		reply, wait, err := c.try(ctx, firstPause<<try)
		if wait == 0 || wait > longestWait || try == tries-1 {
			return reply, err
		}
		select {
		case <-time.After(wait):
		case <-ctx.Done():
			return reply, ctx.Err()
		}
	}
}

// try also says how long to wait before the next, or 0 if another try would not help.
func (c Call) try(ctx context.Context, pause time.Duration) (_ Reply, wait time.Duration, _ error) {
	timeout := cmp.Or(c.Timeout, defaultTimeout)
	thisTry, cancel := context.WithTimeout(ctx, timeout)
	defer cancel()
	request, err := http.NewRequestWithContext(thisTry, c.Method, c.Address, bytes.NewReader(c.Body))
	if err != nil {
		return Reply{}, 0, reconciler.NewError("http.bad_address")
	}
	if c.Prepare != nil {
		if err := c.Prepare(request.Header); err != nil {
			return Reply{}, 0, err
		}
	}
	response, err := client.Do(request)
	if err != nil {
		if failure, ok := errors.AsType[*url.Error](err); ctx.Err() != nil || ok && failure.Timeout() && !c.MayRepeat {
			pause = 0
		}
		return Reply{}, pause, cmp.Or(ctx.Err(), withoutAddress(err, timeout))
	}
	said, _ := io.ReadAll(io.LimitReader(response.Body, 4096)) // The status is what counts.
	_, _ = io.CopyN(io.Discard, response.Body, 1<<20)          // Only an answer that is read frees its connection.
	_ = response.Body.Close()
	reply := Reply{response.StatusCode, string(said)}
	switch wait, asked := askedToWait(response); {
	case reply.Status/100 == 2:
		return reply, 0, nil
	case reply.Status == http.StatusProxyAuthRequired:
		return reply, 0, proxyRefusal(reply.Status)
	case asked:
		return reply, max(wait, time.Millisecond),
			reconciler.NewError("http.asked_to_wait", "status", reply.Status, "wait", wait.Round(time.Second))
	case reply.Status/100 != 5 && reply.Status != http.StatusRequestTimeout:
		pause = 0
	}
	return reply, pause, reconciler.NewError("http.answered", "status", reply.Status)
}

// askedToWait reads Retry-After, which is seconds or a date.
func askedToWait(response *http.Response) (wait time.Duration, asked bool) {
	text := response.Header.Get("Retry-After")
	asked = response.StatusCode == http.StatusTooManyRequests ||
		response.StatusCode == http.StatusServiceUnavailable && text != ""
	if seconds, err := strconv.ParseFloat(text, 64); err == nil {
		return time.Duration(min(seconds, 1e6) * float64(time.Second)), asked
	}
	if at, err := http.ParseTime(text); err == nil {
		return time.Until(at), asked
	}
	return time.Second, asked
}

func withoutAddress(err error, timeout time.Duration) error {
	if refusal, ok := errors.AsType[proxyRefusal](err); ok {
		return refusal
	}
	if failure, ok := errors.AsType[*url.Error](err); ok && failure.Timeout() {
		return reconciler.NewError("http.timed_out", "timeout", timeout)
	}
	failure, ofNetwork := errors.AsType[*net.OpError](err)
	if ofNetwork && failure.Op == "proxyconnect" {
		return reconciler.NewError("http.proxy_unreachable")
	}
	if _, ok := errors.AsType[*net.DNSError](err); ok {
		return reconciler.NewError("http.no_host")
	}
	if ofNetwork && failure.Op == "dial" {
		return reconciler.NewError("http.unreachable")
	}
	return reconciler.NewError("http.broken")
}
