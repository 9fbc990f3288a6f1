package world

import (
	"encoding/json"
	"fmt"
	"maps"
	"net/http"
	"os"
	"regexp"
	"slices"
	"strings"
	"time"

	"reconciler"
)

// desk is what the operator has: the settings, the alerts, and what the reports last said.
type desk struct {
	settings      string
	knowsNewNames bool
	declared      []string // Result words that the layout was taught.
	chatDown      bool
	alerts        []alert
	states, next  map[string]string
	sheets        []string        // The answer sheets that this ledger has recorded.
	acted         map[string]bool // For each finding that was seen, whether it ever called for anything.
}

type alert struct {
	at   time.Time
	text string
}

func (w *World) serveChat(out http.ResponseWriter, r *http.Request) {
	var message struct{ Text string }
	w.check(json.NewDecoder(r.Body).Decode(&message))
	if w.desk.chatDown {
		out.WriteHeader(http.StatusForbidden)
		return
	}
	w.desk.alerts = append(w.desk.alerts, alert{w.now, message.Text})
	w.Tally.Alerts++
}

func (w *World) nightlyRun() {
	w.desk.chatDown, w.crm.down = w.happens(chatDown), w.happens(crmDown)
	if w.happens(runKilled) {
		w.runAndKill()
	}
	if w.happens(crmSlow) {
		w.crm.meanwhile = w.runWhileTheShopIsSlow
	}
	if r := w.try("", "run"); r.Code > 1 {
		w.fail(nil, "the run ended with %d: %s", r.Code, r.Stderr)
	}
	w.crm.meanwhile = nil
	w.noteWhatWasTold()
	w.Tally.Runs++
}

func (w *World) writeSettings() {
	text := w.desk.settings + "[[layout]]\nname = 'ours'\n"
	if w.always(fixedWidth) {
		text += fixedLayout
	}
	if w.always(tagged) && w.always(matchedByTag) {
		text += "match_by = 'deliveryCode'\n"
	}
	if slices.Contains(w.desk.declared, "保留") {
		text += "interim = ['処理中', '保留']\n"
	}
	if slices.Contains(w.desk.declared, "取消") {
		text += "failure = ['異常', '取消']\n"
	}
	for _, old := range slices.Sorted(maps.Keys(newNames)) {
		if w.desk.knowsNewNames {
			field := map[string]string{"完了日時": "completedAt", "プランコード": "planCode"}[old]
			text += fmt.Sprintf("columns.%s = [%q, %q]\n", field, old, newNames[old])
		}
	}
	w.check(os.WriteFile(w.path("reconciler.toml"), []byte(text), 0o600))
}

// workThroughFindings does what each one advises, and no more. A layout comes first, since it changes the rest.
func (w *World) workThroughFindings() {
	w.recordAnOldSheet()
	findings := w.report("findings")
	if w.mendLayout(findings) {
		w.writeSettings()
		w.replay()
		w.noteWhatWasTold()
		findings = w.report("findings")
	}
	w.judgeAdvice(findings)
	handled := map[string]bool{}
	for _, f := range findings {
		needless := w.isNeedlessDoubt(f) // Freebit's answer would change the evidence.
		if about := f.Doubt.AskAbout; about != "" && about != f.Ref && handled[about] {
			handled[f.Ref] = true // That one answer is said to be enough.
		}
		if f.Ref == "" || !handled[f.Ref] {
			handled[f.Ref] = w.follow(f)
		}
		w.count(f, handled[f.Ref] && !needless)
	}
	for _, ref := range slices.Sorted(maps.Keys(w.orders)) {
		if o := w.orders[ref]; o.refusedAloud {
			w.tryRefusedAgain(o)
		}
	}
}

// replay follows the advice for a file whose bytes went with an erasure: it loads that file again from the server.
func (w *World) replay() {
	r := w.try("", "replay")
	if r.Code != 0 && !strings.Contains(r.Stderr, "went with an erasure") {
		w.fail(nil, "replay ended with %d: %s", r.Code, r.Stderr)
	}
	served, err := os.ReadDir(w.path("outbox"))
	w.check(err)
	for _, file := range served {
		if r.Code != 0 && strings.Contains(r.Stderr, " "+file.Name()) {
			loaded := w.try("", "backfill", w.path("outbox/"+file.Name()))
			if alertFailed := w.desk.chatDown && strings.Contains(loaded.Stderr, "webhook"); loaded.Code != 0 && !alertFailed {
				w.fail(nil, "backfill ended with %d: %s", loaded.Code, loaded.Stderr)
			}
		}
	}
}

// isNeedlessDoubt reports whether an order is in dispute although the files leave no doubt. It counts each order once.
func (w *World) isNeedlessDoubt(f item) bool {
	o := w.orders[f.Ref]
	if f.Kind != "conflict" || !w.filesLeaveNoDoubt(o) {
		return false
	}
	if !o.doubtedNeedlessly {
		o.doubtedNeedlessly = true
		w.Tally.NeedlessDoubts++
	}
	return true
}

func (w *World) count(f item, acted bool) {
	if w.desk.acted == nil {
		w.desk.acted = map[string]bool{}
	}
	before, seen := w.desk.acted[f.ID]
	if !seen {
		w.Tally.Findings++
		w.Tally.Needless++
	}
	if acted && !before {
		w.Tally.Needless--
	}
	w.desk.acted[f.ID] = before || acted
}

func (w *World) mendLayout(findings []item) (changed bool) {
	for _, f := range findings {
		switch {
		case strings.Contains(f.Advice, "Add the header under"):
			changed, w.desk.knowsNewNames = changed || !w.desk.knowsNewNames, true
		case strings.Contains(f.Advice, "Add it to `success`"):
			for _, word := range []string{"保留", "取消"} {
				if strings.Contains(f.Summary, word) && !slices.Contains(w.desk.declared, word) {
					changed, w.desk.declared = true, append(w.desk.declared, word)
				}
			}
		default:
			continue
		}
		w.count(f, true)
	}
	return changed
}

// follow goes by the words of the advice, as a person would. It reports whether there was anything to do.
func (w *World) follow(f item) bool {
	o := w.orders[f.Ref]
	says := func(phrases ...string) bool {
		return slices.ContainsFunc(phrases, func(phrase string) bool { return strings.Contains(f.Advice, phrase) })
	}
	if o != nil && !w.calm && w.now.Before(o.ignoredUntil) {
		return true
	}
	if o != nil {
		w.tell(o.customer, "%s %s: %s %s", f.Kind, f.Ref, f.Summary, f.Advice)
	}
	switch {
	case says("If that is what they wanted"):
		w.checkTheOtherTry(o, w.orders[f.RetryRef])
	case says("If the retries keep failing") && len(o.orders) > 3:
		w.askFreebit(w.orders[regexp.MustCompile(`whether (\S+) went`).FindStringSubmatch(f.Advice)[1]])
	case says("Do not send it again", "The next completion file may settle it"):
		return false
	case says("quarantined: deal with that first"):
		return false
	case says("that one answer decides the others"):
		w.askFreebit(w.orders[f.Doubt.AskAbout])
	case says("which result stands", "Ask Freebit about this order", "Ask Freebit whether it arrived",
		"Ask Freebit about each of these", "which number and ICCID", "have it corrected"):
		w.askFreebit(o)
	case says("Check both orders"):
		w.endADouble(o, w.orders[f.DoubleOf])
	case says("which version stands"):
		w.voidOlderVersions(f.File)
	case says("look for it first"):
		w.lookBeforeSendingAgain(o)
	case says("under a new ref"):
		w.retry(o)
	case says("under the same ref"):
		w.submit([]*order{o})
	case says("--retry-rejected"):
		w.submit([]*order{o}, "--retry-rejected")
	case says("import that order"):
		w.explainRow(f)
	case says("Suspect the feed"):
		w.resendLostFiles()
	case f.Kind == "bad_row" || f.Kind == "bad_file":
		if slices.ContainsFunc(w.feed.served, func(served *file) bool { return served.name == f.File && !served.read }) {
			return false // It is half written, and whole by the next run.
		}
		w.do("", "resolve", f.ID, "--note", "The corrected file has come")
	default:
		w.fail(nil, "the operator cannot follow this advice: %s", f.Advice)
	}
	return true
}

// lookBeforeSendingAgain sends a rejected order again, unless an earlier one of its customer is still under way.
func (w *World) lookBeforeSendingAgain(o *order) {
	if !slices.ContainsFunc(o.orders, func(other *order) bool { return w.desk.states[other.ref] == "pending" }) {
		w.submit([]*order{o}, "--retry-rejected")
	}
}

// retry places a new order, unless the shop is still holding one that was refused.
func (w *World) retry(failed *order) {
	if failed.latest().refusedAloud && failed.latest() != failed && !failed.latest().arrived {
		return
	}
	eid := failed.eid
	if w.happens(anotherPhone) {
		eid = w.newPhone()
	}
	o := w.newOrder(failed.customer, eid)
	o.onACard = o.addKind == reconciler.AddPortIn && w.happens(comesByCard)
	if eid != failed.eid && o.number == "" || pick(w, true, false, false) {
		o.replaces = failed.ref
	}
	w.submit([]*order{o})
}

// tryRefusedAgain gives an order up if its customer turns out to be served.
func (w *World) tryRefusedAgain(o *order) {
	if slices.ContainsFunc(o.orders, func(other *order) bool { return w.desk.states[other.ref] == "completed" }) {
		o.refusedAloud = false
		o.orders = slices.DeleteFunc(o.orders, func(other *order) bool { return other == o && w.desk.states[o.ref] == "" })
		return
	}
	w.submit([]*order{o}, "--retry-rejected")
}

// explainRow imports what the other system sent or, if it sent nothing, asks Freebit about the EID's orders.
func (w *World) explainRow(f item) {
	var onEID []*order
	for _, ref := range slices.Sorted(maps.Keys(w.orders)) {
		if o := w.orders[ref]; o.eid == f.EID && o.arrived && !o.onACard {
			onEID = append(onEID, o)
		}
	}
	if slices.ContainsFunc(onEID, func(o *order) bool { return o.unrecorded }) {
		w.shop.exportDown = false
		w.export()
		return
	}
	for _, o := range onEID {
		w.tell(o.customer, "unexpected: %s %s", f.Summary, f.Advice)
		if (w.desk.states[o.ref] == "completed") != o.isLive(w.now) && w.desk.states[o.ref] != "" && !o.erased {
			w.askFreebit(o)
		}
	}
	w.try("", "resolve", f.ID, "--note", "Freebit says that it is about an order that we know") // It may be gone by now.
}

func (w *World) resendLostFiles() {
	for _, f := range w.feed.lost {
		f.appears, f.modified = w.now, pick(w, f.modified, w.now)
	}
	w.feed.onTheWay, w.feed.lost = append(w.feed.onTheWay, w.feed.lost...), nil
}
