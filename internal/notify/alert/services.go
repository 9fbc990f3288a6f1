package alert

import (
	"cmp"
	"encoding/json"
	"net/url"
	"path"
	"slices"
	"strings"
	"unicode/utf16"

	"reconciler/internal/config"
)

// Format is the chat service that a webhook belongs to.
type Format = config.WebhookFormat

// The formats.
const (
	Slack      Format = "slack"
	Teams      Format = "teams"
	GoogleChat Format = "google-chat"
	Discord    Format = "discord"
	LINEWorks  Format = "line-works"
	Chatwork   Format = "chatwork"
)

type service struct {
	domains []string
	limit   int // In UTF-16 units, the strictest way in which any of them counts.
	escaper *strings.Replacer
	body    func(text string) ([]byte, error)
}

// Outside text must not become a mention or a link. The zero-width space is for services that act on a bare @all.
// Only Slack has entities, so elsewhere a full-width twin stands in for each mark.
var (
	slackEscaper    = strings.NewReplacer("&", "&amp;", "<", "&lt;", ">", "&gt;", "@", "@\u200b")
	twins           = []string{"<", "＜", ">", "＞", "[", "［", "]", "］", "@", "@\u200b"}
	tagEscaper      = strings.NewReplacer(twins...)
	markdownEscaper = strings.NewReplacer(slices.Concat(twins, []string{"*", "＊", "`", "'", "~", "～", "|", "｜"})...)
)

var services = map[Format]service{
	Slack:      {nil, 3000, slackEscaper, slackBody},
	Teams:      {[]string{"logic.azure.com", "powerplatform.com", "webhook.office.com"}, 4000, markdownEscaper, teamsBody},
	GoogleChat: {[]string{"chat.googleapis.com"}, 4000, markdownEscaper, googleChatBody},
	Discord:    {[]string{"discord.com", "discordapp.com"}, 2000, markdownEscaper, discordBody},
	LINEWorks:  {[]string{"worksmobile.com"}, 2000, tagEscaper, lineWorksBody},
	Chatwork:   {[]string{"chatwork.com"}, 4000, tagEscaper, chatworkBody},
}

// Format is the one that was set or, failing that, the one of a well-known host.
func (s Settings) Format() Format {
	address, err := url.Parse(s.WebhookURL)
	if err != nil || s.WebhookFormat != "" || path.Base(address.Path) == "slack" { // Discord takes Slack's form there.
		return cmp.Or(s.WebhookFormat, Slack)
	}
	for format, service := range services {
		for _, domain := range service.domains {
			if strings.HasSuffix("."+strings.ToLower(address.Hostname()), "."+domain) {
				return format
			}
		}
	}
	return Slack
}

// fit shortens the longest lines rather than dropping the last. It takes from the middle,
// since each starts with the order that it is about, and ends with what to do.
func (s service) fit(text string) string {
	lines := strings.Split(text, "\n")
	for longest := s.limit; ; longest = longest * 9 / 10 {
		shortened := make([]string, len(lines))
		for i, line := range lines {
			shortened[i] = clipMiddle(line, longest)
		}
		if text = s.escaper.Replace(strings.Join(shortened, "\n")); len(utf16.Encode([]rune(text))) <= s.limit ||
			longest == 0 {
			return text
		}
	}
}

func clipMiddle(line string, limit int) string {
	runes := []rune(line)
	if len(runes) <= limit {
		return line
	}
	head := min(limit/3, 60)
	return string(runes[:head]) + "…" + string(runes[len(runes)-max(0, limit-head-1):])
}

type plainText struct {
	Text string `json:"text"`
}

func slackBody(text string) ([]byte, error) {
	return json.Marshal(struct {
		plainText
		Markdown    bool `json:"mrkdwn"`
		UnfurlLinks bool `json:"unfurl_links"`
	}{plainText: plainText{text}})
}

func googleChatBody(text string) ([]byte, error) { return json.Marshal(plainText{text}) }

func lineWorksBody(text string) ([]byte, error) {
	return json.Marshal(struct {
		Body plainText `json:"body"`
	}{plainText{text}})
}

// chatworkBody asks for the message to be unread even for the token's owner, who is often the one to be told.
func chatworkBody(text string) ([]byte, error) {
	return []byte(url.Values{"body": {text}, "self_unread": {"1"}}.Encode()), nil
}

func discordBody(text string) ([]byte, error) {
	type mentions struct {
		Parse []string `json:"parse"`
	}
	return json.Marshal(struct {
		Content string   `json:"content"`
		Allowed mentions `json:"allowed_mentions"`
	}{text, mentions{[]string{}}})
}

// teamsBody gives each line a block, since a card does not keep single line breaks.
func teamsBody(text string) ([]byte, error) {
	type block struct {
		Type string `json:"type"`
		Text string `json:"text"`
		Wrap bool   `json:"wrap"`
	}
	type card struct {
		Schema  string  `json:"$schema"`
		Type    string  `json:"type"`
		Version string  `json:"version"`
		Body    []block `json:"body"`
	}
	type attachment struct {
		ContentType string `json:"contentType"`
		Content     card   `json:"content"`
	}
	content := card{Schema: "http://adaptivecards.io/schemas/adaptive-card.json", Type: "AdaptiveCard", Version: "1.2"}
	for line := range strings.SplitSeq(text, "\n") {
		content.Body = append(content.Body, block{"TextBlock", line, true})
	}
	return json.Marshal(struct {
		Type        string       `json:"type"`
		Attachments []attachment `json:"attachments"`
	}{"message", []attachment{{"application/vnd.microsoft.card.adaptive", content}}})
}
