package report

import (
	"strconv"

	"reconciler"
)

type noteJSON struct {
	Note  string `json:"note"`
	By    string `json:"by"`
	At    string `json:"at"`
	Until string `json:"until,omitempty"`
}

func noteAsJSON(e reconciler.Entry) noteJSON {
	return noteJSON{e.Note, e.By, rfc3339(e.At), day(e.Until)}
}

func (p Printer) note(e *reconciler.Entry) string {
	said := p.say("activity.note", "by", e.By, "time", minute(e.At), "note", e.Note)
	if !e.Until.IsZero() {
		said += p.say("activity.until", "day", day(e.Until))
	}
	return reconciler.Printable(said)
}

// EntryCard is an entry of the activity list, or the receipt for it.
type EntryCard struct {
	When, By, What, Note, More string
	Items                      []Link
	Undone                     bool
}

// Link is some words, and where they lead.
type Link struct{ Text, To string }

// OrderLink is the console's page of a request.
func OrderLink(requestID int64) string { return "/orders/" + strconv.FormatInt(requestID, 10) }

// EntryCard words an entry.
func (p Printer) EntryCard(e *reconciler.Entry) EntryCard {
	card := EntryCard{When: minute(e.At), By: e.By, What: p.whatWasDone(e), Note: e.Note, Undone: e.Undone}
	for _, item := range e.Items {
		link := Link{reconciler.Printable(item.Name), "/orders/" + item.FindingID}
		if item.RequestID != 0 {
			link.To = OrderLink(item.RequestID)
		} else if item.FileID != 0 {
			link.To = ""
		}
		if item.Before != "" {
			link.Text = p.say("receipt.state_change", "name", link.Text, "state", term(item.Before),
				"otherState", term(item.After))
		}
		card.Items = append(card.Items, link)
	}
	if more := e.Size - len(e.Items); more > 0 && len(e.Items) > 0 {
		card.More = p.say("page.more", "count", reconciler.Number(more))
	}
	return card
}

func (p Printer) whatWasDone(e *reconciler.Entry) string {
	switch {
	case e.Verb == reconciler.VerbSettle && e.Undo:
		return p.say("activity.unsettled", "count", e.Size)
	case e.Verb == reconciler.VerbSettle:
		return p.say("activity.settled", "count", e.Size)
	case e.Verb == reconciler.VerbResolve && e.Undo:
		return p.say("activity.reopened", "count", e.Size)
	case e.Verb == reconciler.VerbResolve:
		return p.say("activity.resolved", "count", e.Size)
	case e.Verb == reconciler.VerbNote:
		return p.say("activity.noted")
	case e.Undo:
		return p.say("activity.restored", "count", e.Size)
	}
	return p.say("activity.voided", "count", e.Size)
}
