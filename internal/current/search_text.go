package operator

import (
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/unicode/norm"

	"reconciler"
	"reconciler/internal/current"
	"reconciler/internal/spelling"
)

// maxTerms limits one search, since a number that is not found is looked for in the whole history.
const maxTerms = 500

// Results is what a search for several things found.
type Results struct {
	Found   []Found
	Missing []string
}

// separators cut pasted text into terms, the surest first. A later one is used only on a piece that was not found,
// because a ref may have any of these characters in it, and a phone number may have spaces and brackets.
var separators = []func(rune) bool{
	func(r rune) bool { return strings.ContainsRune("\n\r\t,，、;；・･•", r) },
	func(r rune) bool {
		return strings.ContainsRune("「」『』【】〈〉《》[]<>\"“”‘’。:：/／|", r)
	},
	unicode.IsSpace,
	func(r rune) bool { return strings.ContainsRune("()（）'*!?！？#.", r) },
	func(r rune) bool { return r != 'ー' && unicode.In(r, unicode.Han, unicode.Hiragana, unicode.Katakana) },
}

// SearchAll is [Search] for texts that may each hold several terms, with a mail's punctuation around them.
func SearchAll(v *current.View, texts []string, broad bool) (Results, error) {
	s := &searcher{view: v, broad: broad, tried: map[string]bool{}}
	for _, text := range texts {
		if err := s.search(text, separators); err != nil {
			return Results{}, err
		}
	}
	return s.Results, nil
}

type searcher struct {
	Results
	view  *current.View
	broad bool
	tried map[string]bool
}

func (s *searcher) search(text string, separators []func(rune) bool) error {
	if text = spelling.Trim(text); s.tried[text] || !strings.ContainsFunc(text, isLetterOrDigit) {
		return nil
	}
	if s.tried[text] = true; len(s.Found)+len(s.Missing) >= maxTerms {
		return refuse("search.too_many", "count", maxTerms)
	}
	if utf8.RuneCountInString(text) <= longestTerm {
		found, err := Search(s.view, text, s.broad)
		if err != nil || !found.Empty() {
			s.Found = append(s.Found, found)
			return err
		}
	}
	pieces, rest := cut(text, separators)
	if len(pieces) == 0 {
		// A word such as 管理番号 is part of the mail, and was not asked for.
		if strings.ContainsFunc(norm.NFKC.String(text), isASCIILetterOrDigit) || len(s.tried) == 1 {
			s.Missing = append(s.Missing, reconciler.Clip(text, 80))
		}
		return nil
	}
	for _, piece := range pieces {
		if err := s.search(piece, rest); err != nil {
			return err
		}
	}
	return nil
}

const longestTerm = 200

// cut uses the first separator that a text has. It keeps a number whole: its groups would fit strangers' numbers.
func cut(text string, separators []func(rune) bool) (pieces []string, rest []func(rune) bool) {
	if spelling.LooksLikePhone(text) || spelling.LooksLikeEID(text) || maskedNumber.MatchString(digitsOf(text)) {
		return nil, nil
	}
	for i, isSeparator := range separators {
		if strings.ContainsFunc(text, isSeparator) {
			return strings.FieldsFunc(text, isSeparator), separators[i+1:]
		}
	}
	return nil, nil
}

func isLetterOrDigit(r rune) bool { return unicode.IsLetter(r) || unicode.IsDigit(r) }

func isASCIILetterOrDigit(r rune) bool { return r < utf8.RuneSelf && isLetterOrDigit(r) }

// Orders lists the orders that were asked for, each once, and the rows of the keys that have no order.
func (r Results) Orders(v *current.View) (orders []reconciler.Standing, unordered []reconciler.Row, err error) {
	listed := map[int64]bool{}
	for _, found := range r.Found {
		all, rows, err := v.Choices(found.Keys)
		if err != nil {
			return nil, nil, err
		}
		void, err := v.Stored.RequestsByID(found.LeftOut)
		if err != nil {
			return nil, nil, err
		}
		asked := found.AskedAmong(all)
		for i := 0; i < len(void) && len(all) == 0; i++ {
			asked = append(asked, reconciler.Standing{Request: &void[i]})
		}
		for _, s := range asked {
			if !listed[s.ID] {
				listed[s.ID], orders = true, append(orders, s)
			}
		}
		unordered = append(unordered, rows...)
	}
	return orders, unordered, nil
}

// Together joins all that was found. There must be something.
func (r Results) Together() Found {
	all := r.Found[0]
	for _, found := range r.Found[1:] {
		_ = all.add(found.Hits, nil) // It only passes on the error that it is given.
		all.Apart.Findings = append(all.Apart.Findings, found.Apart.Findings...)
	}
	return all
}
