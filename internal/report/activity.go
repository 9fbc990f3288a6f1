package report

import (
	"strconv"
	"strings"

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

// OrderLink is the console's page of an order.
func OrderLink(requestID int64) string { return "/orders/" + strconv.FormatInt(requestID, 10) }

// EntryCard words an entry.
func (p Printer) EntryCard(e *reconciler.Entry) EntryCard {
	card := EntryCard{When: minute(e.At), By: e.By, What: p.whatWasDone(e), Note: e.Note, Undone: e.Undone}
	for _, item := range e.Items {
		link := Link{reconciler.Printable(item.Name), "/orders/" + item.FindingID}
		if item.RequestID != 0 {
			link.To = OrderLink(item.RequestID)
		} else if item.FindingID == "" {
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

// ReceiptCard is the card of a ruling that was just recorded. It has each value and each other order that has changed.
func (p Printer) ReceiptCard(e *reconciler.Entry, changes []reconciler.Settled) EntryCard {
	card := p.EntryCard(e)
	card.Items, card.More = nil, ""
	for i, line := range p.SettledLines(changes[:min(len(changes), receiptLines)]) {
		card.Items = append(card.Items, Link{line, OrderLink(changes[i].After.ID)})
	}
	if more := len(changes) - receiptLines; more > 0 {
		card.More = p.say("page.more", "count", reconciler.Number(more))
	}
	return card
}

func (p Printer) whatWasDone(e *reconciler.Entry) string {
	switch {
	case e.Verb == reconciler.VerbSettle && e.Undo:
		return p.say("activity.unsettled", "count", e.Size)
	case e.Verb == reconciler.VerbSettle && e.Undoes != 0:
		return p.say("activity.settled_again", "count", e.Size)
	case e.Verb == reconciler.VerbSettle:
		return p.say("activity.settled", "count", e.Size)
	case e.Verb == reconciler.VerbResolve && e.Undo:
		return p.say("activity.reopened", "count", e.Size)
	case e.Verb == reconciler.VerbResolve:
		return p.say("activity.resolved", "count", e.Size)
	case e.Verb == reconciler.VerbNote:
		return p.say("activity.noted")
	case e.Verb == reconciler.VerbErase:
		return p.say("activity.erased", "count", e.Size)
	case e.Verb == reconciler.VerbRestore && e.Undo:
		return p.say("activity.restore_finished")
	case e.Verb == reconciler.VerbRestore:
		return p.say("activity.backup_restored")
	case e.Undo:
		return p.say("activity.restored", "count", e.Size)
	}
	return p.say("activity.voided", "count", e.Size)
}

type entryJSON struct {
	ID         string          `json:"id"`
	Verb       reconciler.Verb `json:"verb"`
	Undo       bool            `json:"undo,omitempty"`
	Refs       []string        `json:"refs"`
	Note       string          `json:"note"`
	By         string          `json:"by"`
	At         string          `json:"at"`
	Login      string          `json:"login"`
	RecordedAt string          `json:"recordedAt,omitempty"`
	UndoneBy   string          `json:"undoneBy,omitempty"`
}

func entryAsJSON(e reconciler.Entry) entryJSON {
	j := entryJSON{
		ID: strconv.FormatInt(e.ID, 10), Verb: e.Verb, Undo: e.Undo, Refs: []string{}, Note: e.Note, By: e.By,
		At: rfc3339(e.At), Login: e.Login, RecordedAt: rfc3339(e.RecordedAt),
	}
	listed := map[string]bool{} // An order may have several findings.
	for _, item := range e.Items {
		if !listed[item.Name] {
			listed[item.Name], j.Refs = true, append(j.Refs, item.Name)
		}
	}
	if e.Undone {
		j.UndoneBy = strconv.FormatInt(e.UndoneBy, 10)
	}
	return j
}

// Activity lists the log of what operators did.
func (p Printer) Activity() List[reconciler.Entry] {
	return listing[reconciler.Entry, entryJSON]{
		asJSON: entryAsJSON,
		csv: []csvColumn[entryJSON]{
			{"id", func(e *entryJSON) string { return e.ID }, true},
			{"verb", func(e *entryJSON) string { return string(e.Verb) }, true},
			{"undo", func(e *entryJSON) string { return strconv.FormatBool(e.Undo) }, true},
			{"refs", func(e *entryJSON) string { return strings.Join(e.Refs, " ") }, false},
			{"note", func(e *entryJSON) string { return e.Note }, false},
			{"by", func(e *entryJSON) string { return e.By }, false},
			{"at", func(e *entryJSON) string { return e.At }, true},
			{"login", func(e *entryJSON) string { return e.Login }, false},
			{"recordedAt", func(e *entryJSON) string { return e.RecordedAt }, true},
			{"undoneBy", func(e *entryJSON) string { return e.UndoneBy }, true},
		},
		titles: []reconciler.Text{
			msg("list.entry"), msg("list.recorded"), msg("list.login"), msg("list.what"), titleRef, msg("list.signed"),
			msg("console.note"),
		},
		cells: func(e reconciler.Entry) []string {
			j, what := entryAsJSON(e), p.whatWasDone(&e)
			if e.Undone {
				what += p.say("activity.undone_by", "id", j.UndoneBy)
			}
			return []string{
				j.ID, minute(e.RecordedAt), e.Login, what, p.someOf(j.Refs, 5), joinFilled(" ", e.By, minute(e.At)),
				reconciler.Clip(e.Note, maxQuoted),
			}
		},
		none: msg("console.no_activity"),
	}.open(p)
}

// someOf lists the first few names, and counts the rest.
func (p Printer) someOf(names []string, most int) string {
	if len(names) <= most {
		return p.list(names...)
	}
	return p.say("incident.refs_and_more", "refs", p.list(names[:most]...), "count", reconciler.Number(len(names)-most))
}
