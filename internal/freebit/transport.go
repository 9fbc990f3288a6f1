package freebit

import (
	"context"
	"crypto/tls"
	"errors"
	"io"
	"net"
	"net/http"
	"net/http/httptrace"
	"net/url"
	"strings"
	"sync/atomic"

	"reconciler"
)

// maxAnswer is the limit on an answer's size.
const maxAnswer = 1 << 20

// oneShotClient cannot send a request twice. net/http retries only on a connection
// that it has used before, or over HTTP/2, so it gets neither. It follows no redirect.
func oneShotClient() *http.Client {
	var protocols http.Protocols
	protocols.SetHTTP1(true)
	return &http.Client{
		Transport: &http.Transport{
			Proxy: http.ProxyFromEnvironment, DisableKeepAlives: true, Protocols: &protocols,
			MaxResponseHeaderBytes: maxAnswer,
		},
		CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse },
	}
}

// failure is a call without a readable answer. Its reason is in our own words:
// net/http's errors can quote the server, which may be echoing a secret.
type failure struct {
	mayHaveArrived bool
	reason         reconciler.Text
}

func (c *Client) post(ctx context.Context, path string, form url.Values) (Response, *failure) {
	ctx, cancel := context.WithTimeout(ctx, c.settings.Timeout)
	defer cancel()
	// Until there is a connection, with its TLS handshake done, no byte of the request can have left.
	var connected atomic.Bool
	ctx = httptrace.WithClientTrace(ctx,
		&httptrace.ClientTrace{GotConn: func(httptrace.GotConnInfo) { connected.Store(true) }})

	request, err := http.NewRequestWithContext(ctx, http.MethodPost, strings.TrimSuffix(c.settings.URL, "/")+path,
		strings.NewReader(form.Encode()))
	if err != nil {
		return Response{}, &failure{false, msg("http.bad_address")}
	}
	request.GetBody = nil // Without it, a body cannot be sent again.
	request.Header.Set("Content-Type", "application/x-www-form-urlencoded")

	response, err := c.http.Do(request)
	if err != nil && !connected.Load() {
		return Response{}, &failure{false, msg("reason.no_connection", "error", c.whyNoConnection(err))}
	}
	var answer []byte
	if err == nil {
		defer func() { _ = response.Body.Close() }() // Nothing is lost by a failed close of what was read.
		answer, err = io.ReadAll(io.LimitReader(response.Body, maxAnswer+1))
	}
	switch {
	case errors.Is(err, context.DeadlineExceeded):
		return Response{}, &failure{true, msg("reason.timed_out", "timeout", c.settings.Timeout)}
	case err != nil:
		return Response{}, &failure{true, msg("reason.cut")}
	case len(answer) > maxAnswer:
		return Response{}, &failure{true, msg("reason.too_long")}
	}
	parsed, ok := parseResponse(answer)
	if !ok {
		return Response{}, &failure{true, msg("reason.no_code", "status", response.StatusCode)}
	}
	return parsed, nil
}

func (c *Client) whyNoConnection(err error) reconciler.Text {
	if errors.Is(err, context.DeadlineExceeded) {
		return msg("reason.connect_timed_out", "timeout", c.settings.Timeout)
	}
	if certificate, ok := errors.AsType[*tls.CertificateVerificationError](err); ok {
		return reconciler.TextOf(certificate)
	}
	if dial, ok := errors.AsType[*net.OpError](err); ok {
		return reconciler.TextOf(dial)
	}
	if strings.HasSuffix(err.Error(), http.StatusText(http.StatusProxyAuthRequired)) { // net/http has no type for it.
		return msg("reason.proxy_login")
	}
	return msg("reason.handshake")
}
