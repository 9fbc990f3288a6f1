package report

import (
	"cmp"
	"maps"
	"slices"
	"strings"

	"reconciler"
)

// Loaded is what a run or a backfill brought in.
type Loaded struct {
	Found  int // Files at the source.
	Failed bool
	Added  []*reconciler.File
	New    reconciler.Digest
	Open   reconciler.Counts
}

// Loaded prints what is new. If quiet, it prints nothing unless a finding is.
func (p Printer) Loaded(l Loaded, quiet bool) error {
	fresh := l.New.Counts.Total()
	if quiet && fresh == 0 {
		return nil
	}
	var out lines
	if rows := 0; len(l.Added) > 0 {
		for _, file := range l.Added {
			rows += file.Rows
		}
		out.add("%s", p.say(t("Read %s with %s.", "新しいファイル %s（%s）を読み込みました。"), counted(len(l.Added), "new file", "件"),
			counted(rows, "row", "行")))
	} else if !l.Failed {
		out.add("%s", p.say(t("No new files (%s found).", "新しいファイルはありません（対象 %s 件）。"), Number(l.Found)))
	}
	if fresh > 0 {
		out.add("%s", p.newsHeading(l.New))
		out.add("")
		advice := ""
		for i := range l.New.Top {
			advice = p.paragraph(&out, &l.New.Top[i], advice)
		}
		out.add("")
	}
	switch open := l.Open.Total(); {
	case open == 0 && l.Failed: // A run that could not look must not sound reassuring.
	case open == 0:
		out.add("%s", p.say(p.nothingOpen()))
	case fresh == 0:
		out.add("%s", p.say(t("No new findings. Still open: %s. See: reconciler report findings",
			"新しい検出はありません。未対応: %s。確認: reconciler report findings"), kindCounts(l.Open)))
	case open > len(l.New.Top):
		out.add("%s", p.say(t("Open in all: %s. See them with: reconciler report findings",
			"未対応の合計: %s。確認: reconciler report findings"), kindCounts(l.Open)))
	}
	if out.Len() == 0 {
		return nil
	}
	return p.write(strings.TrimRight(out.String(), "\n") + "\n")
}

func (p Printer) newsHeading(news reconciler.Digest) string {
	return p.say(t("%s: %s.", "新しい検出 %s: %s。"), counted(news.Counts.Total(), "new finding", "件"), kindCounts(news.Counts))
}

// maxAlertLine keeps an alert short whatever a file says.
const maxAlertLine = 200

// Alert words one chat message for a run's failures and new findings. It is empty if there are none.
func (p Printer) Alert(failures []error, news reconciler.Digest) string {
	var out lines
	// Masking comes before shortening, which could leave half a number unrecognised.
	brief := func(text string) string { return reconciler.Clip(reconciler.MaskPhones(text), maxAlertLine) }
	if len(failures) > 0 {
		out.add("%s", p.say(t("eSIM reconciler: the run failed.", "eSIM 照合: 実行に失敗しました。")))
		for _, failure := range failures[:min(len(failures), 2)] {
			out.add("• %s", reconciler.Clip(reconciler.MaskPhones(failure.Error()), 2*maxAlertLine))
		}
	}
	if total := news.Counts.Total(); total > 0 {
		out.add("%s %s", p.say(t("eSIM reconciler:", "eSIM 照合:")), p.newsHeading(news))
		for i := range news.Top {
			f := &news.Top[i]
			out.add("• %s", brief(joinFilled("  ", p.say(term(f.Kind)), p.headline(f), p.summary(f))))
			if i == 0 || p.advice(f) != p.advice(&news.Top[i-1]) {
				out.add("    %s", brief(p.advice(f)))
			}
		}
		if more := total - len(news.Top); more > 0 {
			out.add("%s", p.say(t("…and %s more. See: reconciler report findings", "…ほか %s 件。確認: reconciler report findings"),
				Number(more)))
		}
	}
	return strings.TrimSuffix(out.String(), "\n")
}

// Replayed prints what a replay changed.
func (p Printer) Replayed(c reconciler.Changes) error {
	const filesListed = 20
	var out lines
	out.add("%s", p.say(t("Replayed %s.", "ファイル %sを再処理しました。"), counted(c.Files, "file", "件")))
	reading := func(f reconciler.File) reconciler.Text {
		if f.Status != reconciler.FileRead {
			return term(f.Status)
		}
		return t("%s and %s", "%s・不正 %s").With(counted(f.Rows, "row", "行"), counted(f.BadRows, "bad row", "行"))
	}
	for _, r := range c.Reread[:min(len(c.Reread), filesListed)] {
		out.add("  %s: %s → %s", r.After.Name, p.say(reading(r.Before)), p.say(reading(r.After)))
	}
	if more := len(c.Reread) - filesListed; more > 0 {
		out.add("  %s", p.say(t("…and %s more files", "…ほか %s ファイル"), Number(more)))
	}
	for _, move := range slices.SortedFunc(maps.Keys(c.Moves),
		func(a, b reconciler.Move) int { return cmp.Or(cmp.Compare(a.From, b.From), cmp.Compare(a.To, b.To)) }) {
		out.add("  %s: %s → %s", p.say(counted(c.Moves[move], "request", "件の依頼")), p.say(term(move.From)),
			p.say(term(move.To)))
	}
	if c.Closed.Total() > 0 {
		out.add("  %s", p.say(t("Findings gone: %s", "解消した検出: %s"), kindCounts(c.Closed)))
	}
	if c.Opened.Total() > 0 {
		out.add("  %s", p.say(t("New findings: %s", "新しい検出: %s"), kindCounts(c.Opened)))
	}
	if len(c.Reread)+len(c.Moves)+c.Closed.Total()+c.Opened.Total() == 0 {
		out.add("%s", p.say(t("Nothing changed.", "変更はありません。")))
	}
	return p.write(out.String())
}
