// Package alert tells the outside world about runs: a chat webhook, a heartbeat and a metrics file.
package alert

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net"
	"net/http"
	"net/url"
	"strings"
	"time"

	"reconciler"
)

// Settings say where alerts go. Each is optional. The addresses are secrets, so no error quotes them.
type Settings struct {
	WebhookURL   string
	HeartbeatURL string
	MetricsFile  string
}

const (
	timeout = 10 * time.Second
	// maxMessage keeps well within what Slack shows unfolded.
	maxMessage = 3000
)

// client follows no redirect, which would turn the POST into a GET that delivers nothing.
var client = &http.Client{
	Timeout:       timeout,
	CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse },
}

// chatEscaper keeps text from becoming a link or a mention. The zero-width space is for services that act on a
// bare @channel.
var chatEscaper = strings.NewReplacer("&", "&amp;", "<", "&lt;", ">", "&gt;", "@", "@\u200b")

// Post sends one Slack-compatible message, with phone numbers masked and markup escaped.
func (s Settings) Post(ctx context.Context, text string) error {
	message, err := json.Marshal(struct {
		Text        string `json:"text"`
		Markdown    bool   `json:"mrkdwn"`
		UnfurlLinks bool   `json:"unfurl_links"`
	}{Text: reconciler.Clip(chatEscaper.Replace(reconciler.MaskPhones(text)), maxMessage)})
	if err == nil {
		err = call(ctx, http.MethodPost, s.WebhookURL, message)
	}
	if err != nil {
		return fmt.Errorf(
			"the webhook did not take the alert: %w. Check alert.webhook_url; the next run sends the findings again", err)
	}
	return nil
}

// Beat is one of the signals that Healthchecks takes: what it adds to the address.
type Beat string

// The signals of a run.
const (
	Started   Beat = "/start"
	Succeeded Beat = ""
	Failed    Beat = "/fail"
)

// Ping signals the heartbeat, if there is one.
func (s Settings) Ping(ctx context.Context, beat Beat) error {
	if s.HeartbeatURL == "" {
		return nil
	}
	address, query, hasQuery := strings.Cut(s.HeartbeatURL, "?")
	if beat != Succeeded {
		address = strings.TrimSuffix(address, "/") + string(beat)
	}
	if hasQuery {
		address += "?" + query
	}
	if err := call(ctx, http.MethodGet, address, nil); err != nil {
		return fmt.Errorf("the heartbeat was not delivered: %w. Check alert.heartbeat_url", err)
	}
	return nil
}

func call(ctx context.Context, method, address string, body []byte) error {
	request, err := http.NewRequestWithContext(ctx, method, address, bytes.NewReader(body))
	if err != nil {
		return errors.New("the address is not valid")
	}
	if body != nil {
		request.Header.Set("Content-Type", "application/json")
	}
	response, err := client.Do(request)
	if err != nil {
		return withoutAddress(err)
	}
	_ = response.Body.Close() // Only the status matters.
	if response.StatusCode/100 != 2 {
		return fmt.Errorf("it answered HTTP %d", response.StatusCode)
	}
	return nil
}

func withoutAddress(err error) error {
	if failure, ok := errors.AsType[*url.Error](err); ok && failure.Timeout() {
		return fmt.Errorf("no answer came within %v", timeout)
	}
	if _, ok := errors.AsType[*net.DNSError](err); ok {
		return errors.New("its host was not found")
	}
	if failure, ok := errors.AsType[*net.OpError](err); ok && failure.Op == "dial" {
		return errors.New("its server cannot be reached")
	}
	return errors.New("the connection failed or its certificate is not trusted")
}
