// Package alert tells the outside world about runs: a chat webhook, a heartbeat and a metrics file.
package alert

import (
	"context"
	"net/http"
	"net/url"
	"regexp"
	"strings"

	"reconciler"
	"reconciler/internal/config"
	"reconciler/internal/notify/httpcall"
)

// Settings say where alerts go. Each is optional. The addresses are secrets, so no error quotes them.
type Settings config.Alert

// Post sends one message, with its markup made harmless.
func (s Settings) Post(ctx context.Context, text string) error {
	if _, err := s.Try(ctx, text); err != nil {
		return reconciler.NewError("alert.sent_again", "error", err)
	}
	return nil
}

// Try is Post for a test message, and returns the service's reply.
func (s Settings) Try(ctx context.Context, text string) (string, error) {
	format := s.Format()
	if format == Chatwork && s.WebhookToken == "" {
		return "", reconciler.NewError("alert.needs_token")
	}
	service := services[format]
	body, err := service.body(service.fit(text))
	if err != nil {
		return "", err
	}
	reply, err := httpcall.Call{
		Method: http.MethodPost, Address: s.address(), Body: body,
		Prepare: func(header http.Header) error {
			header.Set("Content-Type", "application/json")
			if format == Chatwork {
				header.Set("Content-Type", "application/x-www-form-urlencoded")
				header.Set("X-ChatWorkToken", s.WebhookToken)
			}
			return nil
		},
	}.Do(ctx)
	if err == nil && saysItFailed.MatchString(reply.Body) {
		err = reconciler.NewError("alert.reply_says_failed", "status", reply.Status)
	}
	if err != nil {
		err = reconciler.NewError("alert.not_taken", "error", err, "format", format)
	}
	return s.withoutSecrets(reply.String()), err
}

// saysItFailed fits what Teams connectors and Slack's API say with a 200. It looks only at the start of
// the reply, since some services quote the message, and ours are about failures.
var saysItFailed = regexp.MustCompile(
	`(?i)^\s*(webhook message delivery failed|microsoft teams endpoint returned http error|\{\s*"ok"\s*:\s*false)`)

// address makes Discord wait until the message is saved. Otherwise it reports no failure.
func (s Settings) address() string {
	address, err := url.Parse(s.WebhookURL)
	if err != nil || s.Format() != Discord {
		return s.WebhookURL
	}
	query := address.Query()
	query.Set("wait", "true")
	address.RawQuery = query.Encode()
	return address.String()
}

// withoutSecrets removes our secrets from a reply, which may quote the request.
func (s Settings) withoutSecrets(reply string) string {
	for _, secret := range append(strings.FieldsFunc(s.WebhookURL,
		func(r rune) bool { return strings.ContainsRune("/?&=:@", r) }),
		s.WebhookToken) {
		if len(secret) > 5 {
			reply = strings.ReplaceAll(reply, secret, "…")
		}
	}
	return reconciler.Clip(strings.Join(strings.Fields(reply), " "), 300)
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
	reply, err := httpcall.Call{Method: http.MethodGet, Address: address}.Do(ctx)
	if err == nil && strings.HasPrefix(reply.Body, "OK (not found)") { // Healthchecks says that with a 200.
		err = reconciler.NewError("alert.no_such_check")
	}
	if err != nil {
		return reconciler.NewError("alert.heartbeat_failed", "error", err)
	}
	return nil
}
