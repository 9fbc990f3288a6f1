package erasure

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"reconciler"
)

var april = time.Date(2026, 4, 1, 10, 0, 0, 0, reconciler.Japan)

// order reads "REF DAY KIND EID NUMBER STATE PLAN". A new line's number is the one that it was given.
func order(id int, text string) reconciler.Standing {
	var day int
	var number string
	s := reconciler.Standing{Request: &reconciler.Request{ID: int64(id), Op: reconciler.OpESIM}}
	_, _ = fmt.Sscan(text, &s.Ref, &day, &s.AddKind, &s.EID, &number, &s.State, &s.PlanCode)
	s.SubmittedAt, number = april.AddDate(0, 0, day), strings.Trim(number, "-")
	if s.AddKind != reconciler.AddNew {
		s.Account = number
	} else if number != "" {
		s.Ruling = &reconciler.Ruling{As: reconciler.StateCompleted, Account: number}
	}
	return s
}

func TestWhoseOrdersAreOnePersons(t *testing.T) {
	for want, texts := range map[string][]string{
		"A B":     {"A 0 N e1 n1 completed", "B 400 R e2 n1 completed"},
		"A; B":    {"A 0 M e1 n1 completed", "B 1 M e1 n2 completed"},
		"A B; C":  {"A 0 N e1 n1 completed", "B 9 R e1 n1 completed", "C 400 N e2 n1 completed"},
		"A C; B":  {"A 0 N e1 - cancelled P", "B 1 N e1 n1 completed Q", "C 2 N e1 n2 completed P"},
		"A; B; C": {"A 0 N e1 - failed P", "B 90 N e1 n1 completed P", "C 91 N e1 - pending P"},
	} {
		var orders []reconciler.Standing
		for i, text := range texts {
			orders = append(orders, order(i+1, text))
		}
		var got []string
		for _, c := range Customers(orders, nil, reconciler.Keys{reconciler.OpESIM: reconciler.FieldEID}) {
			var refs []string
			for _, o := range c.Orders {
				refs = append(refs, o.Ref)
			}
			got = append(got, strings.Join(refs, " "))
		}
		if strings.Join(got, "; ") != want {
			t.Errorf("%q: got %q, want %q", texts, got, want)
		}
	}
}

func TestANumberIsFoundInAnySpellingAndNoOtherIs(t *testing.T) {
	finder := Values{"09012345678": true, "0000": true}.Finder()
	for text, want := range map[string]string{
		"call 090-1234-5678 today": "call [erased] today", "０９０　１２３４　５６７８です": "[erased]です",
		"+81 90 1234 5678": "+81 [erased]", "x,9012345678,y": "x,[erased],y",
		"D1110901234567820260401":     "D111[erased]20260401",
		"090ｰ1234ｰ5678、090-1111-2222": "[erased]、090-1111-2222", "(090) 1234・5678": "([erased]",
		"090-1234-5679 and 0000": "090-1234-5679 and 0000",
	} {
		if got := finder.Redact(text); got != want {
			t.Errorf("%q became %q, want %q", text, got, want)
		}
	}
}

func TestATraceDropsItsCopiesAndNoLaterResult(t *testing.T) {
	const eid = "89049032000001000000000000000171"
	file := &reconciler.File{ModifiedAt: april}
	row := func(line int, at time.Time) reconciler.Notification {
		return reconciler.Notification{
			File: file, Line: line, Outcome: reconciler.Success, CompletedAt: at,
			Details: reconciler.Details{EID: eid, Account: "09012345678"},
		}
	}
	sieve := Sieve{
		Salt: "salt", OnLine: func(string) ([]reconciler.Standing, bool, error) { return nil, true, nil },
		Find: func([]string) ([]reconciler.Trace, error) {
			return []reconciler.Trace{Salt("salt").OfRow(new(row(1, time.Time{})))}, nil
		},
	}
	kept, err := sieve.Sift(reconciler.Chunk{
		Notifications: []reconciler.Notification{row(1, april.AddDate(0, 0, 5)), row(2, time.Time{}), row(3, time.Time{})},
		BadRows:       []reconciler.BadRow{{Line: 4, Text: eid + ",09012345678,M"}, {Line: 5, Text: eid + ",09099999999,M"}},
	})
	var lines []int
	for _, n := range kept.Notifications {
		lines = append(lines, n.Line)
	}
	for _, bad := range kept.BadRows {
		lines = append(lines, bad.Line)
	}
	if !slices.Equal(lines, []int{1, 5}) || !sieve.Dropped || err != nil {
		t.Errorf("it kept the lines %v: %v", lines, err)
	}
}
