package report

import (
	"slices"
	"strconv"
	"strings"

	"github.com/jedib0t/go-pretty/v6/text"

	"reconciler"
)

// labelWidth fits most kinds and states. The rest of an entry is indented past it.
const labelWidth = 11

var indent = strings.Repeat(" ", labelWidth+2)

func (p Printer) label(name reconciler.Text) string { return text.Pad(p.in(name), labelWidth, ' ') }

var findingColumns = slices.Concat([]csvColumn[findingJSON]{
	{"id", func(f *findingJSON) string { return f.ID }, false},
	{"kind", func(f *findingJSON) string { return string(f.Kind) }, true},
	{"at", func(f *findingJSON) string { return f.At }, true},
	{"ref", func(f *findingJSON) string { return f.Ref }, false},
	{"eid", func(f *findingJSON) string { return f.EID }, false},
	{"account", func(f *findingJSON) string { return f.Account }, false},
	{"file", func(f *findingJSON) string { return f.File }, false},
	{"line", func(f *findingJSON) string { return strings.TrimPrefix(strconv.Itoa(f.Line), "0") }, true},
	{"lapsesBy", func(f *findingJSON) string { return f.LapsesBy }, true},
	{"summary", func(f *findingJSON) string { return f.Summary }, false},
	{"advice", func(f *findingJSON) string { return f.Advice }, false},
}, within("resolution.", func(f *findingJSON) *resolutionJSON { return f.Resolution }, []csvColumn[resolutionJSON]{
	{"by", func(r *resolutionJSON) string { return r.By }, false},
	{"at", func(r *resolutionJSON) string { return r.At }, true},
	{"note", func(r *resolutionJSON) string { return r.Note }, false},
}), []csvColumn[findingJSON]{
	{"lapsesExact", func(f *findingJSON) string { return f.exactCell() }, true},
	{"retryRef", func(f *findingJSON) string { return f.RetryRef }, false},
	{"next", func(f *findingJSON) string { return string(f.Next) }, true},
})

// Findings lists findings. On a terminal each is a short paragraph, since sentences make poor columns.
func (p Printer) Findings() List[reconciler.Finding] {
	if p.Format == Table {
		return &findingParagraphs{Printer: p}
	}
	return p.findingListing().open(p)
}

type findingParagraphs struct {
	Printer
	count      int
	lastAdvice string
}

func (l *findingParagraphs) Add(f reconciler.Finding) error {
	var out lines
	l.count++
	l.lastAdvice = l.paragraph(&out, &f, l.lastAdvice)
	return l.write(out.String())
}

func (l *findingParagraphs) Close() error {
	if l.count == 0 {
		return l.write(l.sentences(l.in(l.nothingOpen()), l.lastRun()) + "\n")
	}
	return nil
}

// Aside prints one finding below some other report.
func (p Printer) Aside(f reconciler.Finding) error {
	var out lines
	out.add("")
	p.paragraph(&out, &f, "")
	return p.write(out.String())
}

var nothingFits = msg("list.no_open_finding")

func (p Printer) nothingOpen() reconciler.Text {
	if p.Narrowed {
		return nothingFits
	}
	return msg("list.nothing_needs_attention")
}

// paragraph leaves out advice that only repeats the last, and returns the advice that now stands.
func (p Printer) paragraph(out *lines, f *reconciler.Finding, lastAdvice string) string {
	out.add("%s  %s", p.label(term(f.Kind)), joinFilled("  ", f.ID(), p.headline(f)))
	out.add("%s%s", indent, p.summary(f))
	if f.Resolution != nil {
		out.add("%s%s", indent, p.resolution(*f.Resolution))
		return ""
	}
	advice := p.advice(f)
	if advice != lastAdvice {
		out.add("%s%s", indent, advice)
	}
	return advice
}

func (p Printer) resolution(r reconciler.Resolution) string {
	if r.Undo {
		return p.say("list.reopened", "by", r.By, "time", minute(r.At), "note", r.Note)
	}
	return p.say("list.resolved", "by", r.By, "time", minute(r.At), "note", r.Note)
}
