package api

import (
	"bytes"
	"cmp"
	"encoding/json"
	"net/http"
	"strconv"

	"reconciler/internal/current"
	"reconciler/internal/ledger"
	"reconciler/internal/orders/submit"
	"reconciler/internal/report"
	"reconciler/internal/report/query"
)

const maxEvents = 1000

func (c *call) view(work func(*current.View) error) error {
	return c.Ledger.Use(c.Context(), func(l *ledger.Ledger) error {
		return current.Read(c.Context(), l, c.Policy(), work)
	})
}

// Each route replies after its view has ended, so that a slow caller keeps nobody from the ledger.

func (c *call) order() error {
	var order report.OrderJSON
	err := c.view(func(v *current.View) error {
		id, err := v.RequestID(submit.CleanRef(c.PathValue("ref")))
		if err != nil {
			return err
		}
		found, err := v.Standings(id)
		if len(found) == 0 {
			return cmp.Or(err, whyNoOrder(v, id))
		}
		order, c.opened = report.OrderAsJSON(&found[0]), id
		return nil
	})
	if err != nil {
		return err
	}
	return reply(c, http.StatusOK, order)
}

// whyNoOrder gives a 404 only if nothing was sent under that ref. id is that of a void order, or 0.
func whyNoOrder(v *current.View, id int64) error {
	identity, err := v.Identity()
	switch {
	case err != nil:
		return err
	case id != 0:
		return orderVoid.because(msg("route.order_void"))
	case identity.Held:
		return ledgerHeld.because(msg("route.held_may_lack_it"))
	}
	return noSuchOrder.because(msg("route.no_order"))
}

type eventPage struct {
	Events []report.EventJSON `json:"events"`
	Next   string             `json:"next"`
}

func (c *call) events() error {
	page := eventPage{[]report.EventJSON{}, cmp.Or(c.URL.Query().Get("after"), "0")}
	after, badAfter := strconv.ParseUint(page.Next, 10, 63)
	limit, badLimit := strconv.Atoi(cmp.Or(c.URL.Query().Get("limit"), "100"))
	if badAfter != nil || badLimit != nil || limit < 1 {
		return malformed.because(msg("route.bad_page"))
	}
	err := c.view(func(v *current.View) error {
		if identity, err := v.Identity(); err != nil || identity.Held { // It may be behind what the shop knows.
			return cmp.Or[error](err, ledgerHeld.because(msg("route.held")))
		}
		events, err := v.Events(int64(after), min(limit, maxEvents))
		for _, e := range events {
			page.Events, page.Next = append(page.Events, report.EventAsJSON(e)), strconv.FormatInt(e.ID, 10)
		}
		return err
	})
	if err != nil {
		return err
	}
	return reply(c, http.StatusOK, page)
}

func (c *call) incidents() error {
	var list bytes.Buffer
	printer := c.Printer
	printer.Out, printer.Format, printer.Now = &list, report.JSON, c.Policy().Now
	err := c.view(func(v *current.View) error {
		_, err := query.Query{Name: query.Incidents}.Print(v, printer)
		return err
	})
	if err != nil {
		return err
	}
	return reply(c, http.StatusOK, json.RawMessage(list.Bytes()))
}
