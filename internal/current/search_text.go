package current

import (
	"cmp"
	"regexp"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"reconciler"
	"reconciler/internal/spelling"
)

const (
	// maxTerms limits one search, since a number that is not found is looked for in the whole history.
	maxTerms    = 500
	longestTerm = 200
)

// ErrTooManyTerms refuses a longer list.
var ErrTooManyTerms = reconciler.NewError("search.too_many", "count", maxTerms)

// Results is what a search for several things found.
type Results struct {
	Found []Found
	// Missing has the terms that look like a ref or a number, and were not found.
	Missing []string
	// Notes say what the search did not do, such as expand a range.
	Notes []reconciler.Text
}

// separators cut pasted text into terms, the surest first. A later one is used only on a piece that was not found,
// because a ref may have any of these characters in it, and a phone number may have spaces and brackets.
var separators = []func(rune) bool{
	func(r rune) bool { return strings.ContainsRune("\n\r\t,，、;；・･•", r) },
	func(r rune) bool {
		return strings.ContainsRune("「」『』【】〈〉《》[]<>\"“”‘’。:：/／|", r)
	},
	func(r rune) bool { return r != 'ー' && unicode.In(r, unicode.Han, unicode.Hiragana, unicode.Katakana) },
	unicode.IsSpace,
	func(r rune) bool {
		return !isLetterOrDigit(r) && !isDash(r) && !strings.ContainsRune("*×●○…()（）+", r)
	},
	func(r rune) bool { return !isLetterOrDigit(r) && !isDash(r) },
}

// SearchAll is [View.Search] for texts that may each hold several terms, such as a pasted mail.
func (v *View) SearchAll(texts []string) (Results, error) {
	s := &searcher{view: v, tried: map[string]bool{}}
	for _, text := range texts {
		if err := s.searchText(spelling.Trim(text)); err != nil {
			return Results{}, err
		}
	}
	return s.Results, nil
}

type searcher struct {
	Results
	view  *View
	tried map[string]bool
	// amidWords means that the text has letters. A few digits in it may then be a year, and are not the end of a number.
	amidWords bool
	unknown   []string // The pieces of the text that were not found.
}

func (s *searcher) searchText(text string) error {
	s.amidWords, s.unknown = hasLetter(text), nil
	if done, err := s.try(text); done || err != nil {
		return err
	}
	known := len(s.Found)
	pieces, err := s.view.cutAtRefs(text)
	for i := 0; i < len(pieces) && err == nil; i++ {
		if p := pieces[i]; p.ids == nil {
			err = s.cutAndTry(p.text, separators)
		} else if !s.tried[p.text] || p.text == text {
			found := Found{Term: p.text}
			s.tried[p.text], err = true, found.addOrders(s.view, p.ids...)
			err = cmp.Or(err, s.add(found))
		}
	}
	s.sayWhatWasLeft(text, s.Found[known:])
	return err
}

func (s *searcher) add(found Found) error {
	if s.Found = append(s.Found, found); len(s.Found) > maxTerms {
		return ErrTooManyTerms
	}
	return nil
}

var fewDigits = regexp.MustCompile(`^[0-9]{1,9}$`)

// try looks for a piece as one term. It reports whether that piece needs nothing more.
func (s *searcher) try(term string) (done bool, err error) {
	if s.tried[term] || !strings.ContainsFunc(term, isLetterOrDigit) {
		return true, nil
	}
	if s.tried[term] = true; utf8.RuneCountInString(term) > longestTerm {
		return false, nil
	}
	search := s.view.Search
	if s.amidWords && fewDigits.MatchString(digitsOf(term)) {
		search = s.view.SearchWhole
	}
	found, err := search(term)
	if err != nil || found.Empty() {
		return false, err
	}
	return true, s.add(found)
}

// cutAndTry uses the first separator that a text has. It keeps a number whole: its groups would fit strangers' numbers.
func (s *searcher) cutAndTry(text string, separators []func(rune) bool) error {
	text = strings.TrimFunc(spelling.Trim(text), isDash)
	if wasTried := s.tried[text]; !wasTried {
		if done, err := s.try(text); done || err != nil {
			return err
		}
	} else if slices.ContainsFunc(s.Found, func(f Found) bool { return f.Term == text }) {
		return nil
	}
	isNumber := spelling.LooksLikePhone(text) || spelling.LooksLikeEID(text) || maskedNumber.MatchString(digitsOf(text))
	at := slices.IndexFunc(separators, func(separates func(rune) bool) bool {
		return strings.ContainsFunc(text,
			separates)
	})
	if isNumber || at < 0 {
		if s.unknown = append(s.unknown, text); len(s.unknown) > 4*maxTerms {
			return ErrTooManyTerms
		}
		return nil
	}
	for _, piece := range strings.FieldsFunc(text, separators[at]) {
		if err := s.cutAndTry(piece, separators[at+1:]); err != nil {
			return err
		}
	}
	return nil
}

var (
	lettersAndDigits = regexp.MustCompile(`^[A-Z0-9_*]*([A-Z][0-9_*]*[0-9]|[0-9][A-Z])[A-Z0-9_*]*$`)
	aDate            = regexp.MustCompile(`^20[0-9]{2}[01][0-9][0-3][0-9]$`)
	rangeMark        = regexp.MustCompile(`^\s*(～|~|〜|から|\.\.+|…)\s*`)
)

// sayWhatWasLeft names the pieces that look like a ref or a number. Words, years and dates were not asked for.
func (s *searcher) sayWhatWasLeft(text string, found []Found) {
	for _, piece := range s.unknown {
		digits := digitsOf(piece)
		isLikeAFoundOne := func(f Found) bool {
			other := digitsOf(f.Term)
			return len(other) == len(digits) &&
				!hasLetter(other)
		}
		switch isShort := fewDigits.MatchString(digits); {
		case slices.Contains(s.Missing, reconciler.Clip(piece, 80)):
		case piece == text, !s.amidWords && digits != "", lettersAndDigits.MatchString(digits),
			maskedNumber.MatchString(digits),
			isShort && (len(digits) >= 7 && !aDate.MatchString(digits) || slices.ContainsFunc(found, isLikeAFoundOne)),
			!isShort && endOfANumber.MatchString(digits), spelling.LooksLikePhone(piece):
			s.Missing = append(s.Missing, reconciler.Clip(piece, 80))
		case isShort && len(digits) >= 4 && len(found)+len(s.Notes) == 0:
			s.Notes = append(s.Notes, reconciler.Message("search.digits_amid_words", "digits", digits))
		}
	}
	for _, f := range found {
		if _, after, _ := strings.Cut(text, f.Term); rangeMark.MatchString(after) {
			if next, _ := utf8.DecodeRuneInString(rangeMark.ReplaceAllString(after, "")); isInAWord(next) {
				s.Notes = append(s.Notes, reconciler.Message("search.range_not_expanded", "first", f.Term))
			}
		}
	}
}

func isLetterOrDigit(r rune) bool { return unicode.IsLetter(r) || unicode.IsDigit(r) }

func isDash(r rune) bool {
	return r == '_' || r == 'ー' || r == 'ｰ' || r == '−' || unicode.Is(unicode.Dash, r)
}

// Listed is what a search found, as a list.
type Listed struct {
	Orders  []reconciler.Standing
	FoundBy map[int64]string // The terms that found each order.
	Rows    []reconciler.Row // Those that belong to no order.
}

// List has each order that was asked for, once.
func (r Results) List(v *View) (Listed, error) {
	list := Listed{FoundBy: map[int64]string{}}
	for _, found := range r.Found {
		all, rows, err := v.Choices(found.Keys)
		if err != nil {
			return list, err
		}
		void, err := v.stored.RequestsByID(found.LeftOut)
		if err != nil {
			return list, err
		}
		asked := found.AskedAmong(all)
		if len(found.rows) > 0 {
			asked, rows = found.fitting(all), found.rows
		}
		for i := range void {
			isAnAttempt := func(s reconciler.Standing) bool { return s.Ref != "" && s.Ref == void[i].Ref }
			if !slices.ContainsFunc(all, isAnAttempt) && !slices.ContainsFunc(asked, isAnAttempt) {
				asked = append(asked, reconciler.Standing{Request: &void[i]})
			}
		}
		for _, s := range asked {
			if list.FoundBy[s.ID] == "" {
				list.Orders, list.FoundBy[s.ID] = append(list.Orders, s), found.Term
			} else {
				list.FoundBy[s.ID] += ", " + found.Term
			}
		}
		list.Rows = append(list.Rows, rows...)
	}
	return list, nil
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
