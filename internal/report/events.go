package report

import (
	"strconv"

	"reconciler"
)

// OrderJSON is an order as `report requests`, the API and the events give it.
type OrderJSON = requestJSON

// OrderAsJSON prepares an order to be encoded.
func OrderAsJSON(s *reconciler.Standing) OrderJSON { return requestAsJSON(s) }

// EventJSON is an event as it is listed and pushed.
type EventJSON struct {
	ID        string    `json:"id"`
	Type      string    `json:"type"`
	Timestamp string    `json:"timestamp"`
	Data      OrderJSON `json:"data"`
}

// EventAsJSON prepares an event to be encoded.
func EventAsJSON(e reconciler.Event) EventJSON {
	return EventJSON{strconv.FormatInt(e.ID, 10), e.Type(), rfc3339(e.At), requestAsJSON(&e.Order)}
}

// EventList lists events.
func (p Printer) EventList() List[reconciler.Event] {
	return listing[reconciler.Event, EventJSON]{
		asJSON: EventAsJSON,
		csv: append([]csvColumn[EventJSON]{
			{"id", func(e *EventJSON) string { return e.ID }, false},
			{"type", func(e *EventJSON) string { return e.Type }, true},
			{"timestamp", func(e *EventJSON) string { return e.Timestamp }, true},
		}, within("data.", func(e *EventJSON) *OrderJSON { return &e.Data }, p.requestListing().csv)...),
		titles: []reconciler.Text{msg("list.event"), msg("list.learnt"), msg("list.type"), titleRef, titlePhone, titleEID},
		cells: func(e reconciler.Event) []string {
			return []string{
				strconv.FormatInt(e.ID, 10), minute(e.At), e.Type(), e.Order.Ref, withNotified(&e.Order).Account, e.Order.EID,
			}
		},
		none: msg("list.no_events"),
	}.open(p)
}
