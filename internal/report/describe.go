package report

import (
	"cmp"
	"strings"

	"reconciler/internal/match"

	"reconciler"
)

// maxQuoted is how much of a file's message a sentence quotes. `show` has all of it.
const maxQuoted = 120

// summary says what a finding is about, in a sentence or two.
func (p Printer) summary(f *reconciler.Finding) string {
	r, n := f.Request, f.Notification
	switch f.Kind {
	case reconciler.KindStuck:
		if r.State == reconciler.StateUnknown {
			return p.say(t("Sent %s without a clear answer, and no result for %s.", "%sに送信しましたが受付の成否が不明で、%s経っても結果が届いていません。"),
				minute(f.At), span(p.Now.Sub(f.At)))
		}
		return p.say(t("Accepted %s, and no result for %s.", "%sの受付から%s経っても、結果が届いていません。"), minute(f.At),
			span(p.Now.Sub(f.At)))
	case reconciler.KindUnknownOutcome:
		said, _ := p.answer(r.Request)
		return p.say(t("Sent %s, and it may or may not have arrived (%s).", "%sに送信しましたが、届いたかどうか不明です（%s）。"), minute(f.At),
			said)
	case reconciler.KindFailed:
		if r.Ruling != nil {
			return p.ruling(r.Ruling)
		}
		return p.say(t("Failed %s%s.", "%sに失敗しました%s。"), minute(n.Time()), p.reason(n))
	case reconciler.KindMismatch:
		return p.say(t("Carried out %s, but not as ordered: %s.", "%sに処理されましたが、%sになっています。"), minute(n.Time()),
			p.differences(r.Differences))
	case reconciler.KindRejected:
		said, _ := p.answer(r.Request)
		return p.say(t("Sent %s, and the API rejected it (%s).", "%sに送信しましたが、受付を拒否されました（%s）。"), minute(f.At), said)
	case reconciler.KindUnsent:
		said, _ := p.answer(r.Request)
		return p.say(t("Submitted %s, but it never reached Freebit (%s).", "%sの依頼は、フリービットに届いていません（%s）。"), minute(f.At), said)
	case reconciler.KindShortFile:
		return p.say(t("%s says that it has %s, but has %s.", "%sの件数は%sとありますが、実際は%sです。"),
			p.outside(f.File.Name), counted(f.File.DeclaredRows, "row", "件"), counted(f.File.Rows+f.File.BadRows, "row", "件"))
	case reconciler.KindConflict:
		return p.conflict(f)
	case reconciler.KindUnexpected:
		return p.say(t("%s reports %s at %s, but no request fits it.", "%[1]sに%[2]sの通知（%[3]s）がありますが、該当する依頼がありません。"),
			p.place(n.File, n.Line),
			term(n.Outcome), minute(n.Time()))
	case reconciler.KindBadRow:
		return p.say(t("%s: %s.", "%s：%s。"), p.place(f.File, f.BadRow.Line), p.cause(f.BadRow.Problem))
	case reconciler.KindBadFile:
		return p.say(t("%s was quarantined: %s.", "%sを読み込めません。%s。"), p.outside(f.File.Name), p.cause(f.File.Problem))
	}
	if f.At.IsZero() {
		return p.say(t("Requests are stuck, and no completion file has ever arrived.", "滞留している依頼がありますが、完了通知ファイルは一度も届いていません。"))
	}
	return p.say(t("Requests are stuck, and no completion file has arrived since %s.",
		"滞留している依頼がありますが、%s以降、完了通知ファイルが届いていません。"), minute(f.At))
}

func (p Printer) conflict(f *reconciler.Finding) string {
	n, other, ruling := f.Notification, f.Request.Notification, f.Request.Ruling
	switch {
	case ruling != nil:
		said := t("%s reports %s%s.", "%sは%s%sです。").With(p.place(n.File, n.Line), term(n.Outcome), p.reason(n))
		if differences := match.Differences(f.Request.Request, n); len(differences) > 0 {
			said = t("%s reports %s, and %s.", "%sは%sで、%sになっています。").With(p.place(n.File, n.Line), term(n.Outcome),
				p.differences(differences))
		}
		return p.sentences(p.ruling(ruling), p.say(t("But since then, %s", "しかし、その後に届いた%s"), said))
	case other.File.Name == n.File.Name && other.File.SHA256 != n.File.SHA256:
		return p.say(t("Two versions of %s disagree: %s reports %s%s; %s reports %s%s.",
			"同名のファイル%sの内容が食い違っています。%sは%s%s、%sは%s%sです。"),
			p.outside(n.File.Name), versionOf(other), term(other.Outcome), p.reason(other), versionOf(n), term(n.Outcome), p.reason(n))
	}
	return p.say(t("%s reports %s%s, but %s reported %s.", "%sは%s%sですが、%sでは%sとなっています。"),
		p.place(n.File, n.Line), term(n.Outcome), p.reason(n), p.place(other.File, other.Line), term(other.Outcome))
}

func (p Printer) ruling(r *reconciler.Ruling) string {
	return p.say(t("Settled as %[1]s by %[2]s at %[3]s (%[4]s).", "%[3]sに%[2]sが「%[1]s」と記録しました（%[4]s）。"),
		term(r.As), p.outside(r.By), minute(r.At), p.quoted(r.Note))
}

// reason quotes a row's code and message, if it has any.
func (p Printer) reason(n *reconciler.Notification) reconciler.Text {
	said := joinFilled(" ", p.quoted(n.Code), p.quoted(n.Message))
	if said == "" {
		return reconciler.Text{}
	}
	return t(" (%s)", "（%s）").With(said)
}

func (p Printer) differences(differences []reconciler.Difference) string {
	parts := make([]string, len(differences))
	for i, d := range differences {
		parts[i] = p.say(t("%s is %s, not %s", "%[1]sが%[3]sではなく%[2]s"), d.Field.Label(),
			spelled(d.Field, p.quoted(d.Notified)), spelled(d.Field, p.quoted(d.Requested)))
	}
	return strings.Join(parts, p.say(t("; ", "、")))
}

// versionOf tells one version of a file from another.
func versionOf(n *reconciler.Notification) reconciler.Text {
	return t("line %[1]d of the one that arrived %[2]s (modified %[3]s, SHA-256 %.8[4]s)",
		"%[2]s受信分（更新日時%[3]s、SHA-256 %.8[4]s）の%[1]d行目").
		With(n.Line, minute(n.File.ArrivedAt), minute(n.File.ModifiedAt), n.File.SHA256)
}

// subject is the order that a finding is about, as far as it is known.
type subject struct {
	ref string
	op  reconciler.Op
	reconciler.Details
}

func subjectOf(f *reconciler.Finding) (s subject) {
	if n := f.Notification; n != nil {
		s = subject{op: n.Op, Details: n.Details}
	}
	if r := f.Request; r != nil {
		s = subject{r.Ref, r.Op, withNotified(r)}
	}
	return s
}

// withNotified adds the number that a new line was given.
func withNotified(r *reconciler.Standing) reconciler.Details {
	details := r.Details
	if r.Notification != nil {
		details.Account = cmp.Or(details.Account, r.Notification.Account)
	}
	return details
}

// headline names a finding's order in one line. The number is masked, since these lines end up in mail.
func (p Printer) headline(f *reconciler.Finding) string {
	s := subjectOf(f)
	return joinFilled("  ", p.orderName(s), labelled("EID", s.EID))
}

func (p Printer) orderName(s subject) string {
	if s.op == "" {
		return ""
	}
	return joinFilled("  ", p.outside(s.ref), joinFilled(" ", p.say(orderKind(s.op, s.AddKind)), reconciler.MaskPhones(s.Account)))
}

// answer says what the API made of a request, and our advice if it has any.
func (p Printer) answer(r *reconciler.Request) (said, advice string) {
	meaning, remedy := p.Explain(r.Op, r.Answer.Code)
	switch a := r.Answer; {
	case a.Reason != "":
		return p.say(answerReason(a.Reason)), ""
	case a.Code == "":
		return p.say(t("accepted", "受付完了")), ""
	case meaning.EN == "":
		return p.say(t("%s (a code that the specification lacks)", "%s（仕様書にないコード）"), a.Code), ""
	default:
		return a.Code + " " + p.say(meaning), p.say(remedy)
	}
}

// why says why a request is in its state.
func (p Printer) why(s *reconciler.Standing) string {
	var why, retried, ambiguous string
	switch n := s.Notification; {
	case s.Ruling != nil:
		why = p.ruling(s.Ruling)
	case s.State == reconciler.StateMismatched:
		why = p.say(t("%s reports success, but %s.", "%sは成功ですが、%sになっています。"), p.place(n.File, n.Line),
			p.differences(s.Differences))
	case n != nil:
		why = p.say(t("%s reports %s.", "%sで%sが通知されています。"), p.place(n.File, n.Line), term(n.Outcome))
	case s.State == reconciler.StateUnsent && (s.Retry != nil || s.RetriedBy != nil):
		why = p.say(t("It never reached the API.", "フリービットには届いていません。"))
	default:
		why = p.say(whyUnsettled[s.State])
	}
	if later := s.RetriedBy; later != nil {
		retried = p.say(t("A retry has completed: %s.", "再依頼が完了しています：%s。"),
			joinFilled(" ", later.Ref, minute(later.SubmittedAt)))
	}
	if s.Retry != nil {
		retried = p.retryAdvice(s)
	}
	if s.Ambiguous {
		ambiguous = p.say(t("That row fits another request equally well (ambiguous).", "この行は他の依頼にも同程度に当てはまります。"))
	}
	return p.sentences(why, retried, ambiguous)
}

var whyUnsettled = map[reconciler.State]reconciler.Text{
	reconciler.StatePending: t("It was accepted, and no file has its result yet.", "受け付けられましたが、結果はまだ届いていません。"),
	reconciler.StateUnknown: t("It may have arrived, and no file has its result. Do not resend it.",
		"届いた可能性がありますが、結果はありません。再送信しないでください。"),
	reconciler.StateCompleted:  t("The API's answer says that it is done.", "受付と同時に完了しています。"),
	reconciler.StateSuperseded: t("No file has its result.", "この依頼の結果は届いていません。"),
	reconciler.StateRejected:   t("The API said no.", "フリービットに受付を拒否されました。"),
	reconciler.StateUnsent:     t("It never reached the API, so it is safe to submit again.", "フリービットには届いていないため、再送信できます。"),
	reconciler.StateUnconfirmed: t("It was accepted, and no layout confirms this operation.",
		"受付は完了しています。この手続きの完了通知は照合の対象外です。"),
}
