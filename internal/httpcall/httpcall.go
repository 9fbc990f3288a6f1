package alert

import (
	"bytes"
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
	timeout = 10 * time.Second
	// A service that asks us to wait is obeyed, up to a point. After that it is the next run's turn.
	tries       = 4
	longestWait = time.Minute
)

// client follows no redirect, which would turn the POST into a GET that delivers nothing.
var client = &http.Client{
	Timeout:       timeout,
	CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse },
	Transport: &http.Transport{
		Proxy: http.ProxyFromEnvironment, DisableKeepAlives: true,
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

// call returns the status and the start of the last answer, even with an error.
func call(ctx context.Context, method, address string, header http.Header, body []byte) (reply string, err error) {
	for try := 1; ; try++ {
		request, err := http.NewRequestWithContext(ctx, method, address, bytes.NewReader(body))
		if err != nil {
			return "", reconciler.NewError("http.bad_address")
		}
		request.Header = header
		response, err := client.Do(request)
		if err != nil {
			return "", withoutAddress(err)
		}
		said, _ := io.ReadAll(io.LimitReader(response.Body, 4096)) // The status is what counts.
		_ = response.Body.Close()
		reply = fmt.Sprintf("HTTP %d %s", response.StatusCode, said)
		switch wait, asked := askedToWait(response); {
		case response.StatusCode/100 == 2:
			return reply, nil
		case response.StatusCode == http.StatusProxyAuthRequired:
			return reply, proxyRefusal(response.StatusCode)
		case !asked:
			return reply, reconciler.NewError("http.answered", "status", response.StatusCode)
		case wait > longestWait || try == tries:
			return reply, reconciler.NewError("http.asked_to_wait", "status", response.StatusCode, "wait", wait.Round(time.Second))
		default:
			select {
			case <-time.After(wait):
			case <-ctx.Done():
				return reply, ctx.Err()
			}
		}
	}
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

func withoutAddress(err error) error {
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
