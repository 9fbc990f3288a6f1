// Package messages holds all wording, in one catalogue for each language: en.toml and ja.toml.
package messages

import (
	"cmp"
	"embed"
	"errors"
	"strings"
	"sync"

	"github.com/nicksnyder/go-i18n/v2/i18n"
	"github.com/pelletier/go-toml/v2"
	"golang.org/x/text/language"
)

//go:embed *.toml
var catalogues embed.FS

// Values fill a message's placeholders, by name.
type Values map[string]string

// NoCount stands for the count of a message that has no plural.
const NoCount = -1

// message is an entry of a catalogue: one text, or a singular and a plural.
type message struct{ One, Other string }

// UnmarshalText takes the entry that is one text.
func (m *message) UnmarshalText(text []byte) error {
	m.Other = string(text)
	return nil
}

// byLanguage has the messages by their keys. Every command reads it as it starts, so it is kept plain and quick.
var byLanguage = sync.OnceValue(func() map[string]map[string]message {
	loaded := map[string]map[string]message{}
	for _, lang := range []string{"en", "ja"} {
		var sections map[string]map[string]message
		raw, err := catalogues.ReadFile(lang + ".toml")
		if err := errors.Join(err, toml.Unmarshal(raw, &sections)); err != nil {
			panic(err) // It is embedded, so every test would fail.
		}
		loaded[lang] = map[string]message{}
		for section, messages := range sections {
			for name, m := range messages {
				loaded[lang][section+"."+name] = m
			}
		}
	}
	return loaded
})

// localizers fill in placeholders and choose plurals. They are made when the first message needs that.
var localizers = sync.OnceValue(func() map[string]*i18n.Localizer {
	bundle, made := i18n.NewBundle(language.English), map[string]*i18n.Localizer{}
	for lang, messages := range byLanguage() {
		var all []*i18n.Message
		for key, m := range messages {
			all = append(all, &i18n.Message{ID: key, One: m.One, Other: m.Other})
		}
		bundle.MustAddMessages(language.MustParse(lang), all...)
		made[lang] = i18n.NewLocalizer(bundle, lang)
	}
	return made
})

func (m message) isFixed() bool { return m.Other != "" && !strings.Contains(m.Other, "{{") }

// Has reports whether there is a message without placeholders under a key.
func Has(key string) bool { return byLanguage()["en"][key].isFixed() }

// Render words a message in "en" or "ja". count chooses between its plural forms.
func Render(lang, key string, values Values, count int) string {
	if m := byLanguage()[lang][key]; m.isFixed() {
		return m.Other
	}
	config := i18n.LocalizeConfig{MessageID: key, TemplateData: values}
	if count != NoCount {
		config.PluralCount = count
	}
	// A message without plural forms gives its one form, and an error that is no concern here.
	text, _ := localizers()[lang].Localize(&config)
	return cmp.Or(text, key)
}
