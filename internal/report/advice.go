package report

import (
	"cmp"
	"time"

	"reconciler"
)

// advice says what to do about a finding, and by when.
func (p Printer) advice(f *reconciler.Finding) string {
	return p.sentences(p.deadline(f), p.action(f))
}

func (p Printer) deadline(f *reconciler.Finding) string {
	last, lapses := f.LapsesBy()
	if !lapses || f.Request.Retry != nil {
		return ""
	}
	return p.say(reservation(last, f.LapsesExact(), reconciler.StartOfDay(p.Now).After(last)))
}

// reservation never lets a day that is only the latest possible pass for the real one.
func reservation(last time.Time, exact, lapsed bool) reconciler.Text {
	text := t("The reservation lapses by %s at the latest.", "MNP予約番号は遅くとも%sまでに失効します。")
	switch {
	case lapsed && exact:
		text = t("The reservation lapsed after %s, so a new order needs a new one.", "MNP予約番号は%sで失効しており、再依頼には再取得が必要です。")
	case lapsed:
		text = t("The reservation lapsed by %s at the latest, so a new order needs a new one.",
			"MNP予約番号は遅くとも%sで失効しており、再依頼には再取得が必要です。")
	case exact:
		text = t("The reservation is valid through %s.", "MNP予約番号の有効期限は%sです。")
	}
	return text.With(day(last))
}

// lapseCell is the same for a table.
func lapseCell(last time.Time, exact bool) reconciler.Text {
	if last.IsZero() || exact {
		return t(day(last), day(last))
	}
	return t("%s at the latest", "遅くとも%s").With(day(last))
}

var askAboutStuck = t("Ask Freebit about this order; do not resend it.", "フリービットに状況を確認してください。再送信はしないでください。")

// action says what to do. It never says to send an order again while its retry is out.
func (p Printer) action(f *reconciler.Finding) string {
	switch r := f.Request; {
	case r != nil && r.Retry != nil && f.Kind != reconciler.KindConflict:
		return p.retryAdvice(r)
	case f.Kind == reconciler.KindRejected:
		return p.rejectionAdvice(r.Request)
	}
	return p.say(usualAction(f))
}

func (p Printer) rejectionAdvice(r *reconciler.Request) string {
	_, advice := p.answer(r)
	return cmp.Or(advice, p.say(t("Ask Freebit what this code means.", "このコードの意味をフリービットに確認してください。")))
}

func (p Printer) retryAdvice(s *reconciler.Standing) string {
	name := cmp.Or(p.outside(s.Retry.Ref), minute(s.Retry.SubmittedAt))
	if s.RetryState.Waiting() {
		return p.say(t("Do not send it again: the retry %s is waiting for its result.", "再依頼（%s）が結果待ちのため、重ねて送信しないでください。"),
			name)
	}
	return p.say(t("Do not send it again: the retry %s was carried out, though not as ordered.",
		"再依頼（%s）が別の内容で処理済みのため、重ねて送信しないでください。"), name)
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
		return t("Correct the cause, then submit it under a new ref.", "原因を解消し、新しい管理番号で再依頼してください。")
	case reconciler.KindUnsent:
		return t("Submit it again: that is safe, under the same ref.", "同じ管理番号でもう一度送信してください。二重依頼にはなりません。")
	case reconciler.KindShortFile:
		return t("Ask Freebit for the whole file, load it, then resolve this.", "フリービットにファイルの再送を依頼し、取り込んでから対応済みにしてください。")
	case reconciler.KindMismatch:
		return t("Check the line with Freebit and have it corrected, then resolve this.",
			"フリービットに回線の訂正を依頼し、済んだら対応済みにしてください。")
	case reconciler.KindConflict:
		return t("Ask Freebit which result stands, then settle the order.", "どちらの結果が正しいかフリービットに確認し、回答を記録してください。")
	case reconciler.KindUnexpected:
		if n := f.Notification; n.CompletedAt.IsZero() && n.Time().Equal(n.File.NotAfter) {
			return t("Its time comes from the date in the file's name; if that misleads, set name_date = false in its layout. "+
				"If another system sent it, import that request. If none did, ask Freebit.",
				"日時はファイル名の日付から推定しています。合わない場合はレイアウトにname_date = falseを設定してください。"+
					"心当たりのない通知であれば、フリービットに確認してください。")
		}
		return t("If another system sent it, import that request. If none did, ask Freebit.",
			"他のシステムから出した依頼であれば、その依頼を取り込んでください。心当たりがなければフリービットに確認してください。")
	case reconciler.KindBadRow:
		return t("%s", "%s。").With(f.BadRow.Problem.Remedy)
	case reconciler.KindBadFile:
		return t("%s", "%s。").With(f.File.Problem.Remedy)
	}
	return t("Suspect the feed before the orders: run `reconciler check`, then ask Freebit.",
		"まず「reconciler check」で接続を確認し、問題がなければファイルの配信状況をフリービットに問い合わせてください。")
}
