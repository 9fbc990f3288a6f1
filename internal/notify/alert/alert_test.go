package alert

import (
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"regexp"
	"strings"
	"testing"
)

func strictly[T any](r *http.Request, into *T) bool {
	decoder := json.NewDecoder(r.Body)
	decoder.DisallowUnknownFields()
	return r.Header.Get("Content-Type") == "application/json" && decoder.Decode(into) == nil
}

// mocks take a request as each service's documentation says, and return what a reader would see, or "".
var mocks = map[Format]struct {
	limit int
	read  func(*http.Request) string
}{
	Slack: {4000, func(r *http.Request) string {
		var m struct{ Text string }
		_ = json.NewDecoder(r.Body).Decode(&m) // Then it shows nothing.
		return m.Text
	}},
	GoogleChat: {4096, func(r *http.Request) string {
		var m struct{ Text string }
		return textIf(strictly(r, &m), &m.Text)
	}},
	Discord: {2000, func(r *http.Request) string {
		var m struct {
			Content string
			Allowed struct{ Parse []string } `json:"allowed_mentions"`
		}
		return textIf(strictly(r, &m) && m.Allowed.Parse != nil && len(m.Allowed.Parse) == 0, &m.Content)
	}},
	LINEWorks: {2000, func(r *http.Request) string {
		var m struct{ Body struct{ Text string } }
		return textIf(strictly(r, &m), &m.Body.Text)
	}},
	Chatwork: {65535, func(r *http.Request) string {
		return textIf(r.Header.Get("X-ChatWorkToken") == "the-token", new(r.PostFormValue("body")))
	}},
	Teams: {28_000 / 3, func(r *http.Request) (text string) {
		var m struct {
			Type        string
			Attachments []struct {
				ContentType string
				Content     struct {
					Type, Version string
					Body          []struct{ Type, Text string }
				}
			}
		}
		if json.NewDecoder(io.LimitReader(r.Body, 28_000)).Decode(&m) != nil || len(m.Attachments) != 1 {
			return ""
		}
		card := m.Attachments[0]
		for _, block := range card.Content.Body {
			text += textIf(block.Type == "TextBlock", &block.Text)
		}
		return textIf(m.Type == "message" && card.ContentType == "application/vnd.microsoft.card.adaptive" &&
			card.Content.Type == "AdaptiveCard" && card.Content.Version != "", &text)
	}},
}

func textIf(valid bool, text *string) string {
	if valid {
		return *text
	}
	return ""
}

// deliver posts in one format to the mock of another, or the same.
func deliver(t *testing.T, as, to Format, text string) (shown string, err error) {
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if shown = mocks[to].read(r); len([]rune(shown)) > mocks[to].limit {
			shown = ""
		}
		if to == Teams {
			w.WriteHeader(http.StatusAccepted)
		} else if shown == "" {
			w.WriteHeader(http.StatusBadRequest)
		}
	}))
	defer server.Close()
	err = Settings{WebhookURL: server.URL, WebhookFormat: as, WebhookToken: "the-token"}.Post(t.Context(), text)
	return shown, err
}

func TestEachServiceShowsEveryOrderAndMentionsNobody(t *testing.T) {
	var text string
	for i := range 14 {
		text += fmt.Sprintf(`• A-%d 090-****-5678 <!channel> @everyone <users/all> <at>x</at> <m userId="all"> [toall] `+
			"[a](b) %s\n", i, strings.Repeat("𠮷&", 300))
	}
	for format := range services {
		shown, err := deliver(t, format, format, text+"https://esim.example/")
		if err != nil || !strings.Contains(shown, "A-13 090-") || !strings.HasSuffix(shown, "https://esim.example/") {
			t.Errorf("%s: %v: %q", format, err, shown)
		}
		if found := regexp.MustCompile(`<|@everyone`).FindString(shown); found != "" ||
			format != Slack && strings.Contains(shown, "[") {
			t.Errorf("%s shows %q", format, shown)
		}
		if shown, _ := deliver(t, Slack, format, "hello"); shown != "" && format != Slack {
			t.Errorf("the mock of %s takes Slack's form", format)
		}
	}
}

func TestTheFormatIsGuessedFromAWellKnownHost(t *testing.T) {
	for address, want := range map[string]Format{
		"https://hooks.slack.com/services/x":              Slack,
		"https://prod-1.japaneast.logic.azure.com:443/x":  Teams,
		"https://a.b.environment.api.powerplatform.com/x": Teams,
		"https://chat.googleapis.com/v1/spaces/x":         GoogleChat,
		"https://Discord.com/api/webhooks/1/x":            Discord,
		"https://discord.com/api/webhooks/1/x/slack":      Slack,
		"https://webhook.worksmobile.com/message/x":       LINEWorks,
		"https://api.chatwork.com/v2/rooms/1/messages":    Chatwork,
		"https://notchatwork.com/v2/rooms/1/messages":     Slack,
	} {
		if got := (Settings{WebhookURL: address}).Format(); got != want {
			t.Errorf("%s: got %s", address, got)
		}
	}
}

func TestARefusalIsWaitedOutOrNamed(t *testing.T) {
	for _, c := range []struct {
		status, calls    int
		retryAfter, want string
	}{
		{429, 2, "0.01", "<nil>"},
		{503, 2, "Mon, 01 Jan 2024 00:00:00 GMT", "<nil>"},
		{429, 1, "3600", "wants us to wait 1h"},
		{502, 2, "", "<nil>"},
		{404, 1, "0", "HTTP 404"},
		{407, 1, "", "the proxy wants a login (HTTP 407)"},
	} {
		calls := 0
		server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			if calls++; calls == 1 {
				w.Header().Set("Retry-After", c.retryAfter)
				http.Error(w, "cannot take "+r.URL.Path, c.status)
			}
		}))
		reply, err := Settings{WebhookURL: server.URL + "/T0PSECRET"}.Try(t.Context(), "hello")
		if server.Close(); calls != c.calls || !strings.Contains(fmt.Sprint(err), c.want) || strings.Contains(reply, "T0P") {
			t.Errorf("%+v: %d calls, %v, %q", c, calls, err, reply)
		}
	}
}
