package report

import (
	"encoding/json"

	"reconciler"
)

// Submission is what `submit` did with one order.
type Submission struct {
	reconciler.Standing
	AlreadySent bool // By an earlier run, and not again.
	Untried     bool // Its batch stopped first. The command's last line counts those.
}

type submissionJSON struct {
	requestJSON
	AlreadySent bool `json:"alreadySent,omitempty"`
}

// Submissions lists orders as they are dealt with.
func (p Printer) Submissions() List[Submission] {
	if p.Format == JSON {
		return &jsonList[Submission, submissionJSON]{Printer: p, asJSON: func(s Submission) submissionJSON {
			return submissionJSON{requestAsJSON(&s.Standing), s.AlreadySent}
		}}
	}
	return submissionLines{p}
}

type submissionLines struct{ Printer }

func (l submissionLines) Add(s Submission) error {
	var out lines
	said, advice := l.answer(s.Request), l.codeAdvice(&s.Standing)
	switch {
	case s.Untried:
		return nil
	case s.AlreadySent && s.State == reconciler.StateRejected:
		said = l.say("submit.rejected_not_sent", "time", minute(s.SubmittedAt), "answer", said)
	case s.State == reconciler.StateCancelled:
		said, advice = l.say("submit.cancelled_not_sent"), ""
	case s.AlreadySent:
		said, advice = l.say("submit.sent_not_sent", "time", minute(s.SubmittedAt)), ""
	case advice == "" && (s.State == reconciler.StateUnknown || s.State.FailedOrRefused()):
		advice = l.why(&s.Standing)
	}
	out.add("%s  %s", l.label(term(s.State)),
		joinFilled("  ", s.Ref, joinFilled(" ", s.EID, reconciler.MaskPhones(s.Account)), said))
	for _, a := range s.Answer.Accounts {
		out.add("%s%s", indent, l.accountResult(a))
	}
	if advice != "" {
		out.add("%s%s", indent, advice)
	}
	return l.write(out.String())
}

func (submissionLines) Close() error { return nil }

func (p Printer) accountResult(a reconciler.AccountResult) string {
	meaning := p.Explain(reconciler.OpAccount, reconciler.Answer{Code: a.ResultCode}).Meaning
	return joinFilled(" ", a.Kind, a.Account) + ": " + joinFilled(" ", a.ResultCode, p.in(meaning), a.IPv4, a.IPv6)
}

// Call is what a dry run would send for one order.
type Call struct {
	Ref  string          `json:"ref,omitempty"`
	Path string          `json:"path"`
	JSON json.RawMessage `json:"json"`
}

// Calls lists the calls of a dry run, as JSON that a person can read.
func (p Printer) Calls() List[Call] {
	return &jsonList[Call, Call]{Printer: p, asJSON: func(c Call) Call { return c }, indent: "  "}
}
