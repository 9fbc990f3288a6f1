package report

import (
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"reconciler"
	"reconciler/internal/current/deadline"
	"reconciler/internal/freebit"
	"reconciler/internal/match"
	"reconciler/internal/rules/incident"
)

// These read a text as a person would, in either language. They know nothing of the catalogues' keys.
var (
	forbidsOrRecalls = regexp.MustCompile(`(?i)do not (\w+ ){1,3}again|(been|was) ordered again|not sent again`)
	saysToSendAgain  = regexp.MustCompile(`(?i)(submit|sen[dt]|order|place)\w* (it |them )?(again|under)|` +
		`--retry-rejected|(再送信|再依頼|もう一度送信)(してください|できます)|改めてお手続き`)
	saysToAwaitAFile = regexp.MustCompile(`(?i)completion file|no file has|完了通知[をでが]`)
	speaksOfTheLine  = regexp.MustCompile(`(?i)\blive\b|開通`)
)

// fate is what happens to an order, and to the other tries of its customer.
type fate struct {
	answer    reconciler.Answer
	rows      []reconciler.Outcome
	otherwise bool // Its rows have another plan.
	ruling    reconciler.State
}

// everyFate has each answer that the API can give, and each thing that files and rulings can then say.
func everyFate(op reconciler.Op) (plain, all []fate) {
	const success, failure, word = reconciler.Success, reconciler.Failure, reconciler.Undeclared
	accepted := reconciler.Answer{Verdict: reconciler.Accepted, Code: "100"}
	plain = []fate{
		{answer: accepted},
		{answer: reconciler.Unanswered()},
		{answer: reconciler.NotYetSent()},
		{answer: reconciler.Answer{Verdict: reconciler.Rejected, Code: "499"}},
		{answer: accepted, rows: []reconciler.Outcome{success}, otherwise: true},
	}
	for _, rows := range [][]reconciler.Outcome{{success}, {failure}, {success, failure}} {
		plain = append(plain, fate{answer: accepted, rows: rows})
	}
	all = append(slices.Clone(plain), fate{answer: accepted, rows: []reconciler.Outcome{word}},
		fate{answer: accepted, rows: []reconciler.Outcome{failure}, otherwise: true})
	for _, ruling := range reconciler.RulingStates() {
		all = append(all, fate{answer: accepted, ruling: ruling})
	}
	for number := 101; number <= 900; number++ {
		answer := reconciler.Answer{Code: strconv.Itoa(number)}
		if answer.Verdict = freebit.VerdictOf(op, answer.Code, ""); freebit.Explain(op, answer).Meaning.EN != "" {
			all = append(all, fate{answer: answer})
		}
	}
	return plain, all
}

var lawStart = time.Date(2026, 4, 6, 10, 0, 0, 0, reconciler.Japan)

// play gives two customers the same tries, an hour apart, so that their findings form groups.
func play(op reconciler.Op, keys reconciler.Keys, tries ...fate) match.Result {
	facts := match.Facts{Keys: keys, Explain: freebit.Explain}
	for _, number := range []string{"09000000001", "09000000002"} {
		for i, try := range tries {
			sent := lawStart.Add(time.Duration(i) * time.Hour)
			r := reconciler.Request{
				ID: int64(len(facts.Requests) + 1), Ref: fmt.Sprint(number[10:], "-", i), Op: op, SubmittedAt: sent,
				Details: reconciler.Details{Account: number, PlanCode: "P"}, Answer: try.answer,
			}
			if op == reconciler.OpESIM {
				r.EID, r.AddKind = number, reconciler.AddPortIn
			}
			if try.ruling != "" {
				r.Ruling = &reconciler.Ruling{As: try.ruling}
			}
			facts.Requests = append(facts.Requests, r)
			for n, outcome := range try.rows {
				at := sent.Add(time.Duration(n+1) * 20 * time.Minute)
				row := reconciler.Notification{
					File: &reconciler.File{ID: 1, Name: "a.csv", ModifiedAt: at, ArrivedAt: at}, Line: 2, Op: op,
					Outcome: outcome, CompletedAt: at, Details: r.Details,
				}
				if try.otherwise {
					row.PlanCode = "Q"
				}
				if outcome == reconciler.Undeclared {
					row.BadRow = &reconciler.BadRow{Line: 2, Result: "?"}
				}
				if keys.Confirms(op) {
					facts.Rows = append(facts.Rows, row)
				}
			}
		}
	}
	return match.Decide(facts)
}

// openIncidents applies the clock.
func openIncidents(
	result match.Result, deadlines deadline.Deadlines,
) (open []reconciler.Finding, _ []*incident.Incident) {
	for i := range result.Requests {
		s := &result.Requests[i]
		if deadlines.Update(s); deadlines.IsStuck(s) {
			open = append(open, match.StuckFinding(s))
		}
	}
	grouper := incident.NewGrouper(deadlines.Now)
	open = slices.DeleteFunc(append(open, result.Findings...),
		func(f reconciler.Finding) bool { return !deadlines.Holds(&f) })
	for _, f := range open {
		grouper.Add(f)
	}
	return open, grouper.Incidents()
}

func TestTheWordsAgreeWithNext(t *testing.T) {
	for _, op := range reconciler.Ops() {
		t.Run(string(op), func(t *testing.T) {
			t.Parallel()
			plain, all := everyFate(op)
			broken := map[string]bool{}
			for _, keys := range []reconciler.Keys{{}, {op: reconciler.FieldAccount}} {
				for _, own := range all {
					stories := [][]fate{{own}}
					// Each code is told alone, and each kind of code beside other tries as well.
					if code := own.answer.Code; code <= "101" || slices.Contains(strings.Fields("201 210 230 284 361 362 374 900"),
						code) {
						for _, other := range plain {
							stories = append(stories, []fate{own, other}, []fate{other, own})
						}
					}
					for _, tries := range stories {
						for _, age := range []time.Duration{2 * time.Hour, 72 * time.Hour} {
							deadlines := deadline.Policy{Now: lawStart.Add(age), StuckAfter: 24 * time.Hour}.Deadlines(keys, lawStart)
							checkWords(play(op, keys, tries...), deadlines, keys.Confirms(op), broken)
						}
					}
				}
			}
			for fault := range broken {
				t.Error(fault)
			}
		})
	}
}

func checkWords(result match.Result, deadlines deadline.Deadlines, confirmed bool, broken map[string]bool) {
	open, incidents := openIncidents(result, deadlines)
	for _, p := range []Printer{
		{Lang: reconciler.English},
		{Lang: reconciler.Japanese, ForDesk: true},
		{Lang: reconciler.Japanese},
	} {
		p.Now, p.Explain = deadlines.Now, freebit.Explain
		// mustSay is set for the texts that an operator acts on. They must also say it whenever next does.
		check := func(s *reconciler.Standing, where, text string, mustSay bool) {
			says, should := saysToSendAgain.MatchString(forbidsOrRecalls.ReplaceAllString(text, "")),
				s.Next == reconciler.NextSendAgain
			if says && !should || mustSay && should && !says || !confirmed && saysToAwaitAFile.MatchString(text) {
				broken[fmt.Sprintf("%s, %s, confirmed %v: its %s says %q", s.State, s.Next, confirmed, where, text)] = true
			}
		}
		for _, s := range result.Requests[:len(result.Requests)/2] {
			headline := p.forTheCaller(&s)
			check(&s, "headline", headline, false)
			if headline == "" || !s.Op.OpensALine() && speaksOfTheLine.MatchString(headline) {
				broken[fmt.Sprintf("a change that is %s has the headline %q", s.State, headline)] = true
			}
			var printed strings.Builder
			p.Out = &printed
			_ = p.Timelines([]reconciler.Timeline{{Requests: []reconciler.Standing{s}}}) // A builder cannot fail.
			_ = p.Submissions().Add(Submission{Standing: s})
			_ = p.Submissions().Add(Submission{Standing: s, AlreadySent: true})
			for line := range strings.Lines(printed.String() + p.result(&s)) {
				check(&s, "story", line, false)
			}
		}
		for _, f := range open {
			if f.Request == nil {
				continue
			}
			if check(f.Request, "advice", p.advice(&f), true); f.Request.Next == reconciler.NextNothing {
				broken[fmt.Sprintf("an order that needs nothing raises %s", f.Kind)] = true
			}
		}
		for _, i := range incidents {
			// An incident that tells the operator to leave out the retried orders speaks of the others.
			for _, s := range result.Requests {
				if slices.Contains(i.RequestIDs(), s.ID) && (s.Retry == nil || i.Retrying == len(i.Members)) {
					check(&s, "incident", p.incidentSummary(i)+" "+p.incidentAdvice(i), true)
				}
			}
		}
	}
}
