package api

import (
	"bytes"
	"encoding/json"
	"errors"
	"io"
	"net/http"
	"net/url"
	"slices"
	"strconv"

	"reconciler"
	"reconciler/internal/guard"
	"reconciler/internal/importer"
	"reconciler/internal/ledger"
	"reconciler/internal/orderfile"
	"reconciler/internal/report"
	"reconciler/internal/submit"
)

// body reads one JSON value that starts with a bracket, and returns it on one line.
// The decoder's own error is not passed on, since it quotes the input.
func (c *call) body(limit int64, bracket byte, wanted reconciler.Text) ([]byte, error) {
	raw, err := io.ReadAll(http.MaxBytesReader(c.w, c.Body, limit))
	if _, tooLarge := errors.AsType[*http.MaxBytesError](err); tooLarge {
		return nil, refuse(http.StatusRequestEntityTooLarge, msg("route.too_large", "size", limit>>20))
	}
	var compact bytes.Buffer
	if err != nil || json.Compact(&compact, bytes.TrimPrefix(raw, []byte("\ufeff"))) != nil ||
		compact.Bytes()[0] != bracket {
		return nil, refuse(http.StatusBadRequest, wanted)
	}
	return compact.Bytes(), nil
}

func (c *call) readOrder() (entry submit.Entry, err error) {
	object, err := c.body(maxBody, '{', msg("route.not_an_object"))
	if err != nil {
		return entry, err
	}
	invalid := refuse(http.StatusUnprocessableEntity, msg("route.invalid"))
	options := submit.Options{Now: c.Policy().Now, TagOrders: c.TagOrders}
	entry, err = submit.ReadOrder(object, options, func(place orderfile.Place, text reconciler.Text) {
		invalid.Errors = append(invalid.Errors, fieldError{place.Field, text.In(c.Printer.Lang)})
	}, nil)
	if err == nil && len(invalid.Errors) > 0 {
		err = invalid
	}
	return entry, err
}

func (c *call) placeOrder() error {
	entry, err := c.readOrder()
	if err != nil {
		return err
	}
	if c.Freebit == nil {
		return refuse(http.StatusServiceUnavailable, msg("route.no_freebit"))
	}
	select {
	case c.inFlight <- struct{}{}:
		defer func() { <-c.inFlight }()
	default:
		c.w.Header().Set("Retry-After", "1")
		return refuse(http.StatusTooManyRequests, msg("route.busy"))
	}
	sender := submit.Sender{Client: c.Freebit, Policy: c.Policy, Keys: c.Keys, By: c.caller}
	sender.Options.RetryRejected, _ = strconv.ParseBool(c.URL.Query().Get("retryRejected")) // Nonsense retries nothing.
	var claim submit.Claim
	err = c.Ledger.Use(c.Context(), func(l *ledger.Ledger) (err error) {
		sender.Ledger = l
		claim, err = sender.SendAlone(c.Context(), entry)
		return err
	})
	_, closed := errors.AsType[*guard.Closed](err)
	_, unrecorded := errors.AsType[submit.UnrecordedError](err)
	switch refusal, refused := errors.AsType[*guard.Refusal](err); {
	case closed:
		c.Log.Error("an order was refused", "error", err)
		return refuse(http.StatusServiceUnavailable, msg("route.closed"))
	case unrecorded:
		c.Log.Error("an order was sent, and its answer was not recorded", "ref", entry.Ref, "error", err)
		return refuse(http.StatusInternalServerError, msg("route.unrecorded"))
	case refused:
		return refuse(http.StatusConflict, reconciler.TextOf(refusal))
	case claim.Request == nil || claim.Sending:
		return err
	case err != nil: // The order is on record all the same, and its state says what became of it.
		c.Log.Error("an order was not sent cleanly", "error", err)
	}
	if claim.Action != guard.Send {
		return reply(c, http.StatusOK, report.OrderAsJSON(&claim.Standing))
	}
	c.w.Header().Set("Location", Prefix+"/orders/"+url.PathEscape(claim.Ref))
	return reply(c, http.StatusCreated, report.OrderAsJSON(&claim.Standing))
}

type imported struct {
	Added   int          `json:"added"`
	Known   int          `json:"known"`
	Refused []refusedRow `json:"refused"`
}

type refusedRow struct {
	Index  int    `json:"index"` // From 0.
	Detail string `json:"detail"`
}

func (c *call) importRows() error {
	notRows := msg("route.not_an_array")
	array, err := c.body(maxImportBody, '[', notRows)
	if err != nil {
		return err
	}
	var rows []json.RawMessage
	if json.Unmarshal(array, &rows) != nil ||
		slices.ContainsFunc(rows, func(row json.RawMessage) bool { return row[0] != '{' }) {
		return refuse(http.StatusBadRequest, notRows)
	}
	var lines []byte // As JSON Lines, a bad row costs only itself.
	for _, row := range rows {
		lines = append(append(lines, row...), '\n')
	}
	done := imported{Refused: []refusedRow{}}
	im := &importer.Importer{Now: c.Policy().Now, Progress: func(int) {}}
	im.Refused.Watch = func(place orderfile.Place, text reconciler.Text) {
		done.Refused = append(done.Refused, refusedRow{max(place.Line, place.Item, 1) - 1, text.In(c.Printer.Lang)})
	}
	err = c.Ledger.Use(c.Context(), func(l *ledger.Ledger) error {
		im.Ledger = l
		return im.Import(c.Context(), "api-"+c.caller, bytes.NewReader(lines))
	})
	if err != nil {
		return err
	}
	done.Added, done.Known = im.Added, im.Present
	slices.SortFunc(done.Refused, func(a, b refusedRow) int { return a.Index - b.Index })
	return reply(c, http.StatusOK, done)
}
