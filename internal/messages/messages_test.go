package messages

import (
	"go/ast"
	"go/parser"
	"go/token"
	"go/types"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/nicksnyder/go-i18n/v2/i18n"
	"github.com/pelletier/go-toml/v2"
)

var (
	placeholder = regexp.MustCompile(`\{\{\.(\w+)\}\}`)
	inTemplate  = regexp.MustCompile(`\bsay "([^"]+)"([^}]*)`)
	quoted      = regexp.MustCompile(`"(\w+)"`)
	// keyAt gives, for each function that words a message, the position of the key among its arguments.
	keyAt = map[string]int{
		"Say": 0, "Message": 0, "NewError": 0, "say": 0, "msg": 0, "refuse": 0, "refuseIf": 1, "warnIf": 1,
	}
	// byName are the sections whose keys are made from a name. The root package's test has them.
	byName = []string{"name", "field", "title"}
)

func sorted(names []string) string {
	return strings.Join(slices.Compact(slices.Sorted(slices.Values(names))), " ")
}

func captured(pattern *regexp.Regexp, text string) (names []string) {
	for _, found := range pattern.FindAllStringSubmatch(text, -1) {
		names = append(names, found[1])
	}
	return names
}

// placeholders lists those of each message of a catalogue.
func placeholders(t *testing.T, lang string) map[string]string {
	raw, _ := catalogues.ReadFile(lang + ".toml")
	file, err := i18n.ParseMessageFileBytes(raw, lang+".toml", map[string]i18n.UnmarshalFunc{"toml": toml.Unmarshal})
	if err != nil {
		t.Fatal(err)
	}
	found := map[string]string{}
	for _, m := range file.Messages {
		found[m.ID] = sorted(captured(placeholder, m.Other))
		if m.Other == "" || strings.Contains(placeholder.ReplaceAllString(m.One+m.Other, ""), "{{") ||
			m.One != "" && sorted(captured(placeholder, m.One)) != found[m.ID] {
			t.Errorf("%s: %s is empty, or has a damaged placeholder", lang, m.ID)
		}
	}
	return found
}

// eachUse visits every key that the source names, with the placeholders that it fills.
func eachUse(t *testing.T, visit func(path, key string, names []string)) {
	err := filepath.WalkDir("../..", func(path string, _ fs.DirEntry, err error) error {
		switch {
		case err != nil || strings.HasSuffix(path, "_test.go") || strings.Contains(path, "testdata"):
			return err
		case strings.HasSuffix(path, ".html"):
			page, err := os.ReadFile(path)
			for _, use := range inTemplate.FindAllStringSubmatch(string(page), -1) {
				values, _, _ := strings.Cut(use[2], ")")
				visit(path, use[1], captured(quoted, values))
			}
			return err
		case !strings.HasSuffix(path, ".go"):
			return nil
		}
		file, err := parser.ParseFile(token.NewFileSet(), path, nil, 0)
		for node := range ast.Preorder(file) {
			if call, ok := node.(*ast.CallExpr); ok {
				if key, names := useIn(call); key != "" {
					visit(path, key, names)
				}
			}
		}
		return err
	})
	if err != nil {
		t.Fatal(err)
	}
}

func useIn(call *ast.CallExpr) (key string, names []string) {
	function := types.ExprString(call.Fun)
	at, words := keyAt[function[strings.LastIndex(function, ".")+1:]]
	if !words || len(call.Args) <= at {
		return "", nil
	}
	key, _ = strconv.Unquote(types.ExprString(call.Args[at]))
	if sum, ok := call.Args[at].(*ast.BinaryExpr); ok { // Only a section of byName may be joined with a name.
		start, _ := strconv.Unquote(types.ExprString(sum.X))
		if !slices.Contains(byName, strings.TrimSuffix(start, ".")) {
			key = types.ExprString(sum)
		}
	}
	for pair := range slices.Chunk(call.Args[at+1:], 2) {
		name, _ := strconv.Unquote(types.ExprString(pair[0]))
		names = append(names, name+map[int]string{1: " without a value"}[len(pair)])
	}
	return key, names
}

func TestTheCataloguesAndTheCodeAgreeOnEveryKeyAndPlaceholder(t *testing.T) {
	english := placeholders(t, "en")
	if diff := cmp.Diff(english, placeholders(t, "ja")); diff != "" {
		t.Errorf("en.toml (-) and ja.toml (+) differ in keys or placeholders:\n%s", diff)
	}
	unused := maps.Clone(english)
	eachUse(t, func(path, key string, names []string) {
		delete(unused, key)
		if want, known := english[key]; !known {
			t.Errorf("%s: %s is missing from the catalogues", path, key)
		} else if sorted(names) != want {
			t.Errorf("%s: %s is given %q, but has the placeholders %q", path, key, sorted(names), want)
		}
	})
	for key := range unused {
		if section, _, _ := strings.Cut(key, "."); !slices.Contains(byName, section) {
			t.Errorf("%s is never used", key)
		}
	}
}
