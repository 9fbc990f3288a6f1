package alert

import (
	"io"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
)

func TestAnAlertCountsAsSentOnlyIfTheServiceHasIt(t *testing.T) {
	for _, c := range []struct {
		format       Format
		reply, needs string
		sent         bool
	}{
		{Teams, "1", "", true},
		{Teams, "Webhook message delivery failed with error: HTTP error 413", "", false},
		{Slack, `{"ok": false}`, "", false},
		{Discord, `{"content":"delivery failed"}`, "thread_id=7&wait=true", true},
		{Chatwork, "{}", "self_unread=1", true},
	} {
		var got string
		server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			body, _ := io.ReadAll(r.Body)
			got = r.URL.RawQuery + string(body)
			_, _ = io.WriteString(w, c.reply)
		}))
		err := Settings{
			WebhookURL: server.URL + "?thread_id=7", WebhookFormat: c.format,
			WebhookToken: "t",
		}.Post(t.Context(), "hi")
		if server.Close(); (err == nil) != c.sent || !strings.Contains(got, c.needs) {
			t.Errorf("%+v: %v, %s", c, err, got)
		}
	}
}

func TestALongLineKeepsItsOrderAndItsAdvice(t *testing.T) {
	line := "A-1 " + strings.Repeat("理由", 200) + " Do not resend it.\n"
	if got := services[Discord].fit(strings.Repeat(line, 12)); strings.Count(got, "A-1")+strings.Count(got,
		"Do not resend it.") != 24 {
		t.Error(got)
	}
}
