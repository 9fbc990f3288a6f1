package web

import (
	"net/http"
	"strconv"

	"reconciler"
	"reconciler/internal/current"
	"reconciler/internal/report"
)

// itemsShown is how many of an entry's orders are named.
const itemsShown = 10

// entryView is an entry of the activity, in the list or as a receipt.
type entryView struct {
	report.EntryCard
	Undo *form
}

func (v *visit) entryView(e *reconciler.Entry) *entryView {
	shown := &entryView{EntryCard: v.printer.EntryCard(e)}
	if e.CanBeUndone() {
		shown.Undo = new(v.undoForm("/"+string(e.Verb), msg("console.undo"),
			v.hidden(field{"entry", strconv.FormatInt(e.ID, 10)})))
	}
	return shown
}

// loadReceipt finds what the form before this page has recorded.
func (v *visit) loadReceipt(view *current.View) error {
	id, notAsked := strconv.ParseInt(v.Form.Get("receipt"), 10, 64)
	if notAsked != nil {
		return nil //nolint:nilerr // Most pages have no receipt.
	}
	e, err := view.Stored.Entry(id, itemsShown)
	if e != nil {
		v.entry = v.entryView(e)
	} else if id == 0 {
		v.entry = &entryView{EntryCard: report.EntryCard{What: v.say("console.already_so")}}
	}
	return err
}

type activityPage struct {
	Entries []*entryView
	Pager   *pager
}

func (v *visit) activity(view *current.View) error {
	entries, err := view.Stored.LatestEntries(v.skipped(), pageSize+1, itemsShown)
	if err != nil {
		return err
	}
	var page activityPage
	entries, page.Pager = fetchedPage(v, entries)
	for i := range entries {
		page.Entries = append(page.Entries, v.entryView(&entries[i]))
	}
	return render(v, http.StatusOK, "activity", msg("console.activity"), page)
}
