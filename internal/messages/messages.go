// Package messages holds all wording, in one catalogue for each language: en.toml and ja.toml.
package messages

import (
	"cmp"
	"embed"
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

type catalogue struct {
	localizer *i18n.Localizer
	// fixed has the messages without placeholders, which a long table asks for millions of times.
	fixed map[string]string
}

var languages = sync.OnceValue(func() map[string]catalogue {
	bundle, loaded := i18n.NewBundle(language.English), map[string]catalogue{}
	bundle.RegisterUnmarshalFunc("toml", toml.Unmarshal)
	for _, lang := range []string{"en", "ja"} {
		file, err := bundle.LoadMessageFileFS(catalogues, lang+".toml")
		if err != nil {
			panic(err) // It is embedded, so every test would fail.
		}
		loaded[lang] = catalogue{i18n.NewLocalizer(bundle, lang), map[string]string{}}
		for _, message := range file.Messages {
			if !strings.Contains(message.Other, "{{") {
				loaded[lang].fixed[message.ID] = message.Other
			}
		}
	}
	return loaded
})

// Has reports whether there is a message without placeholders under a key.
func Has(key string) bool { return languages()["en"].fixed[key] != "" }

// Render words a message in "en" or "ja". count chooses between its plural forms.
func Render(lang, key string, values Values, count int) string {
	c := languages()[lang]
	if text, ok := c.fixed[key]; ok {
		return text
	}
	config := i18n.LocalizeConfig{MessageID: key, TemplateData: values}
	if count != NoCount {
		config.PluralCount = count
	}
	// A message without plural forms gives its one form, and an error that is no concern here.
	text, _ := c.localizer.Localize(&config)
	return cmp.Or(text, key)
}
