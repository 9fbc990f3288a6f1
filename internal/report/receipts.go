package report

import (
	"cmp"
	"maps"
	"slices"

	"reconciler"
)

// These say what a command has changed.

// receiptLines keeps the closing of a large incident from filling the screen.
const receiptLines = 20

func (p Printer) receipt(said []string) error {
	var out lines
	for _, line := range said[:min(len(said), receiptLines)] {
		out.add("%s", line)
	}
	if more := len(said) - receiptLines; more > 0 {
		out.add("%s", p.say(t("…and %s more", "…ほか%s件"), Number(more)))
	}
	return p.write(out.String())
}

// Resolved takes the findings as they were before.
func (p Printer) Resolved(findings []reconciler.Finding, undo bool) error {
	return p.receipt(convert(findings, func(f reconciler.Finding) string {
		name := joinFilled(" ", p.say(term(f.Kind)), f.ID(), subjectOf(&f).ref)
		switch was := f.Resolution; {
		case was != nil && undo:
			return p.say(t("Reopened %s.", "%sを未対応に戻しました。"), name)
		case was != nil:
			return p.say(t("%s was already resolved by %s: %s", "%sは%sがすでに対応済みにしています：%s"), name, was.By, was.Note)
		case undo:
			return p.say(t("%s was already open.", "%sは未対応のままです。"), name)
		}
		return p.say(t("Resolved %s.", "%sを対応済みにしました。"), name)
	}))
}

// Settled says where a ruling, or taking one back, leaves each request.
func (p Printer) Settled(changes []reconciler.Settled) error {
	return p.receipt(convert(changes, func(c reconciler.Settled) string {
		name := cmp.Or(c.After.Ref, c.After.EID, c.After.Account)
		if c.Before.Ruling == nil && c.After.Ruling == nil {
			return p.say(t("%s was not settled, and is still %s.", "%sに回答の記録はなく、「%s」のままです。"), name, term(c.After.State))
		}
		return p.say(t("%s: %s → %s", "%s：%s→%s"), name, term(c.Before.State), term(c.After.State))
	}))
}

// Voided counts the requests or files that were left out, or taken in again.
func (p Printer) Voided(changed, unchanged int, files, undo bool) error {
	things := counted(changed, "request", "件の依頼")
	if files {
		things = counted(changed, "file", "件のファイル")
	}
	said := p.say(t("Voided %s.", "%sを無効にしました。"), things)
	if undo {
		said = p.say(t("Restored %s.", "%sを有効に戻しました。"), things)
	}
	if unchanged > 0 {
		said = p.sentences(said, p.say(t("%s needed no change.", "%s件は変更の必要がありませんでした。"), Number(unchanged)))
	}
	return p.receipt([]string{said})
}

// Replayed prints what a replay changed.
func (p Printer) Replayed(c reconciler.Changes) error {
	const filesListed = 20
	var out lines
	out.add("%s", p.say(t("Replayed %s.", "ファイル%sを再処理しました。"), counted(c.Files, "file", "件")))
	reading := func(f reconciler.File) reconciler.Text {
		if f.Status != reconciler.FileRead {
			return term(f.Status)
		}
		return t("%s and %s", "%s（読込不可%s）").With(counted(f.Rows, "row", "行"), counted(f.BadRows, "bad row", "行"))
	}
	for _, r := range c.Reread[:min(len(c.Reread), filesListed)] {
		out.add("  %s: %s → %s", r.After.Name, p.say(reading(r.Before)), p.say(reading(r.After)))
	}
	if more := len(c.Reread) - filesListed; more > 0 {
		out.add("  %s", p.say(t("…and %s more files", "…ほか%sファイル"), Number(more)))
	}
	for _, move := range slices.SortedFunc(maps.Keys(c.Moves),
		func(a, b reconciler.Move) int { return cmp.Or(cmp.Compare(a.From, b.From), cmp.Compare(a.To, b.To)) }) {
		out.add("  %s: %s → %s", p.say(counted(c.Moves[move], "request", "件の依頼")), p.say(term(move.From)),
			p.say(term(move.To)))
	}
	if c.Closed.Total() > 0 {
		out.add("  %s", p.say(t("Findings gone: %s", "解消した項目：%s"), kindCounts(c.Closed)))
	}
	if c.Opened.Total() > 0 {
		out.add("  %s", p.say(t("New findings: %s", "新たな要対応：%s"), kindCounts(c.Opened)))
	}
	if len(c.Reread)+len(c.Moves)+c.Closed.Total()+c.Opened.Total() == 0 {
		out.add("%s", p.say(t("Nothing changed.", "変更はありません。")))
	}
	return p.write(out.String())
}
