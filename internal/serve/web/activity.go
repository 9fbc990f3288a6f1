package web

import (
	"net/http"
	"strconv"

	"reconciler"
	"reconciler/internal/current"
	"reconciler/internal/operator"
	"reconciler/internal/report"
)

// itemsShown is how many of an entry's orders are named.
const itemsShown = 10

// entryView is an entry of the activity, in the list or as a receipt.
type entryView struct {
	report.EntryCard
	Undo     *form
	Cautions []string // What the orders of a receipt still lack.
}

func (v *visit) entryView(e *reconciler.Entry) *entryView {
	shown := &entryView{EntryCard: v.printer.EntryCard(e)}
	if e.CanBeUndone() && !v.readOnly {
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
	e, err := view.Entry(id, itemsShown)
	if e != nil {
		v.entry = v.entryView(e)
		if changes := v.receipts.take(id); changes != nil {
			v.entry.EntryCard = v.printer.ReceiptCard(e, changes)
		}
		v.entry.Cautions, err = v.cautionsOf(view, e)
	} else if id == 0 {
		v.entry = &entryView{EntryCard: report.EntryCard{What: v.say("console.already_so")}}
	}
	return err
}

func (v *visit) cautionsOf(view *current.View, e *reconciler.Entry) (cautions []string, err error) {
	if e.Verb != reconciler.VerbSettle {
		return nil, nil
	}
	var ids []int64
	for _, item := range e.Items {
		ids = append(ids, item.RequestID)
	}
	orders, err := view.Standings(ids...)
	for i := range orders {
		if caution := v.in(operator.Caution(&orders[i])); caution != "" {
			cautions = append(cautions, caution)
		}
	}
	return cautions, err
}

type activityPage struct {
	Entries []*entryView
	Pager   *pager
}

func (v *visit) activity(view *current.View) error {
	entries, err := view.LatestEntries(v.skipped(), pageSize+1, itemsShown)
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
