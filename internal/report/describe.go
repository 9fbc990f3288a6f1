package report

import (
	"cmp"
	"strings"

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
			return p.say(t("Sent %s without a clear answer, and no result for %s.", "%s に送信しましたが受付は不明で、%s経っても結果がありません。"),
				minute(f.At), span(p.Now.Sub(f.At)))
		}
		return p.say(t("Accepted %s, and no result for %s.", "%s に受け付けられ、%s経っても結果がありません。"), minute(f.At),
			span(p.Now.Sub(f.At)))
	case reconciler.KindUnknownOutcome:
		return p.say(t("Sent %s, and it may or may not have arrived (%s).", "%s に送信しましたが、届いたかどうか不明です（%s）。"), minute(f.At),
			cmp.Or(r.Answer.Reason, "resultCode "+r.Answer.Code))
	case reconciler.KindFailed:
		return p.say(t("Failed %s%s.", "%s に失敗しました%s。"), minute(n.Time()), reason(n))
	case reconciler.KindMismatch:
		return p.say(t("Carried out %s, but not as ordered: %s.", "%s に処理されましたが、依頼と異なります：%s。"), minute(n.Time()),
			p.differences(r.Differences))
	case reconciler.KindRejected:
		said, _ := p.answer(r.Request)
		return p.say(t("Sent %s, and the API rejected it (%s).", "%sに送信しましたが、受付を拒否されました（%s）。"), minute(f.At), said)
	case reconciler.KindUnsent:
		said, _ := p.answer(r.Request)
		return p.say(t("Submitted %s, but it never reached Freebit (%s).", "%sの依頼は、フリービットに届いていません（%s）。"), minute(f.At), said)
	case reconciler.KindShortFile:
		return p.say(t("%s says that it has %s, but has %s.", "%sの件数は%sとありますが、実際は%sです。"),
			f.File.Name, counted(f.File.DeclaredRows, "row", "件"), counted(f.File.Rows+f.File.BadRows, "row", "件"))
	case reconciler.KindConflict:
		if other := r.Notification; other.File.Name == n.File.Name && other.File.SHA256 != n.File.SHA256 {
			return p.say(t("Two versions of %s disagree: %s reports %s%s; %s reports %s%s.",
				"同名のファイル%sの内容が食い違っています。%sは%s%s、%sは%s%sです。"),
				n.File.Name, versionOf(other), term(other.Outcome), reason(other), versionOf(n), term(n.Outcome), reason(n))
		}
		return p.say(t("%s reports %s%s, but %s reported %s.", "%sは%sです%sが、%sは%sでした。"),
			place(n.File, n.Line), term(n.Outcome), reason(n), place(r.Notification.File, r.Notification.Line),
			term(r.Notification.Outcome))
	case reconciler.KindUnexpected:
		return p.say(t("%s reports %s at %s, but no request fits it.", "%sは%s（%s）ですが、該当する依頼がありません。"), place(n.File, n.Line),
			term(n.Outcome), minute(n.Time()))
	case reconciler.KindBadRow:
		return p.say(t("%s: %s.", "%s：%s。"), place(f.File, f.BadRow.Line), f.BadRow.Problem.Cause)
	case reconciler.KindBadFile:
		return p.say(t("%s was quarantined: %s.", "%s を隔離しました：%s。"), f.File.Name, f.File.Problem.Cause)
	}
	if f.At.IsZero() {
		return p.say(t("Requests are stuck, and no completion file has ever arrived.", "滞留している依頼がありますが、完了通知ファイルは一度も届いていません。"))
	}
	return p.say(t("Requests are stuck, and no completion file has arrived since %s.",
		"滞留している依頼がありますが、%s 以降、完了通知ファイルが届いていません。"), minute(f.At))
}

// reason quotes a row's code and message, if it has any.
func reason(n *reconciler.Notification) reconciler.Text {
	said := joinFilled(" ", reconciler.Clip(n.Code, maxQuoted), reconciler.Clip(strings.TrimSpace(n.Message), maxQuoted))
	if said == "" {
		return reconciler.Text{}
	}
	return t(" (%s)", "（%s）").With(said)
}

func (p Printer) differences(differences []reconciler.Difference) string {
	parts := make([]string, len(differences))
	for i, d := range differences {
		parts[i] = p.say(t("%s is %s, not %s", "%[1]sが %[3]s ではなく %[2]s"), term(d.Field),
			reconciler.Clip(d.Notified, maxQuoted), d.Requested)
	}
	return strings.Join(parts, p.say(t("; ", "、")))
}

// advice says what to do about a finding, and by when.
func (p Printer) advice(f *reconciler.Finding) string {
	return p.sentences(p.deadline(f), p.action(f))
}

func (p Printer) deadline(f *reconciler.Finding) string {
	switch last, lapses := f.LapsesBy(); {
	case !lapses || f.Request.Retry != nil:
		return ""
	case reconciler.StartOfDay(p.Now).After(last):
		return p.say(t("The reservation lapsed by %s, so a new order needs a new one.",
			"MNP 予約番号は %s までに失効しており、再依頼には再取得が必要です。"), day(last))
	default:
		return p.say(t("The reservation lapses by %s at the latest.", "MNP 予約番号は遅くとも %s に失効します。"), day(last))
	}
}

var askAboutStuck = t("Ask Freebit about this order; do not resend it.", "フリービットに状況を確認してください。再送信はしないでください。")

// action says what to do. It never says to send an order again while its retry is out.
func (p Printer) action(f *reconciler.Finding) string {
	switch r := f.Request; {
	case r != nil && r.Retry != nil && f.Kind != reconciler.KindConflict:
		return p.retryAdvice(r)
	case f.Kind == reconciler.KindRejected:
		_, advice := p.answer(r.Request)
		return cmp.Or(advice, p.say(t("Ask Freebit what this code means.", "このコードの意味をフリービットに確認してください。")))
	}
	return p.say(usualAction(f))
}

func (p Printer) retryAdvice(s *reconciler.Standing) string {
	name := cmp.Or(s.Retry.Ref, minute(s.Retry.SubmittedAt))
	if s.RetryState.Waiting() {
		return p.say(t("Do not send it again: the retry %s is waiting for its result.", "再依頼（%s）が結果待ちのため、重ねて送信しないでください。"),
			name)
	}
	return p.say(t("Do not send it again: the retry %s was carried out, though not as ordered.",
		"再依頼（%s）が別の内容で処理済みのため、重ねて送信しないでください。"), name)
}

// versionOf tells one version of a file from another.
func versionOf(n *reconciler.Notification) reconciler.Text {
	return t("line %[1]d of the one that arrived %[2]s (modified %[3]s, SHA-256 %.8[4]s)",
		"%[2]s受信分（更新日時%[3]s、SHA-256 %.8[4]s）の%[1]d行目").
		With(n.Line, minute(n.File.ArrivedAt), minute(n.File.ModifiedAt), n.File.SHA256)
}

func usualAction(f *reconciler.Finding) reconciler.Text {
	switch f.Kind {
	case reconciler.KindStuck:
		return askAboutStuck
	case reconciler.KindUnknownOutcome:
		if f.UntilStuck {
			return t("Do not resend it; the next completion file may settle it.", "再送信しないでください。次の完了通知で判明する可能性があります。")
		}
		return t("Ask Freebit whether it arrived; do not resend it.", "届いているかフリービットに確認してください。再送信はしないでください。")
	case reconciler.KindFailed:
		return t("Correct the cause, then submit it under a new ref.", "原因を解消し、新しい ref で再依頼してください。")
	case reconciler.KindUnsent:
		return t("Submit it again: that is safe, under the same ref.", "同じ管理番号でもう一度送信してください。二重依頼にはなりません。")
	case reconciler.KindShortFile:
		return t("Ask Freebit for the whole file, load it, then resolve this.", "フリービットにファイルの再送を依頼し、取り込んでから対応済みにしてください。")
	case reconciler.KindMismatch:
		return t("Check the line with Freebit and have it corrected, then resolve this.",
			"回線の内容をフリービットに確認・訂正してもらい、resolve してください。")
	case reconciler.KindConflict:
		return t("Ask Freebit which result stands, then resolve this.", "どちらの結果が正しいかフリービットに確認し、resolve してください。")
	case reconciler.KindUnexpected:
		return t("If another system sent it, import that request. If none did, ask Freebit.",
			"他のシステムからの依頼であれば import してください。心当たりがなければフリービットに確認してください。")
	case reconciler.KindBadRow:
		return t("%s", "%s。").With(f.BadRow.Problem.Remedy)
	case reconciler.KindBadFile:
		return t("%s", "%s。").With(f.File.Problem.Remedy)
	}
	return t("Suspect the feed before the orders: run `reconciler check`, then ask Freebit.",
		"個々の依頼より先に通知の経路を疑ってください。reconciler check を実行し、フリービットに確認してください。")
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
	if s.op == "" {
		return ""
	}
	eid := s.EID
	if eid != "" {
		eid = "EID " + eid
	}
	return joinFilled("  ", s.ref, joinFilled(" ", p.say(orderKind(s.op, s.AddKind)), reconciler.MaskPhones(s.Account)),
		eid)
}

// answer says what the API made of a request, and our advice if it has any.
func (p Printer) answer(r *reconciler.Request) (said, advice string) {
	meaning, remedy := p.Explain(r.Op, r.Answer.Code)
	switch a := r.Answer; {
	case a.Reason != "":
		return a.Reason, ""
	case a.Code == "":
		return p.say(t("accepted", "受付済")), ""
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
	case s.State == reconciler.StateMismatched:
		why = p.say(t("%s reports success, but %s.", "%sは成功ですが、%sです。"), place(n.File, n.Line), p.differences(s.Differences))
	case n != nil:
		why = p.say(t("%s reports %s.", "%sが%sを通知しています。"), place(n.File, n.Line), term(n.Outcome))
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
	reconciler.StateCompleted:  t("The API's answer says that it is done.", "API の応答により完了しています。"),
	reconciler.StateSuperseded: t("No file has its result.", "この依頼の結果は届いていません。"),
	reconciler.StateRejected:   t("The API said no.", "API に拒否されました。"),
	reconciler.StateUnsent:     t("It never reached the API, so it is safe to submit again.", "API には届いていないため、再送信できます。"),
	reconciler.StateUnconfirmed: t("It was accepted, and no layout confirms this operation.",
		"受け付けられました。この操作を確認するレイアウトはありません。"),
}
