package api

import (
	"bytes"
	"encoding/json"
	"errors"
	"io"
	"math"
	"net/http"
	"net/url"
	"strconv"
	"time"

	"reconciler"
	"reconciler/internal/freebit"
	"reconciler/internal/ledger"
	"reconciler/internal/orders/submit"
	"reconciler/internal/report"
	"reconciler/internal/rules/guard"
	"reconciler/internal/sheets/orderfile"
)

// unreadable does not pass the decoder's own error on, since that quotes the input.
func unreadable(err error, wanted reconciler.Text) *problem {
	if limit, over := errors.AsType[*http.MaxBytesError](err); over {
		return tooLarge.because(msg("route.too_large", "size", limit.Limit>>20))
	}
	return malformed.because(wanted)
}

func (c *call) readOrder() (entry submit.Entry, warnings []string, err error) {
	raw, err := io.ReadAll(http.MaxBytesReader(c.w, c.Body, maxBody))
	var object bytes.Buffer
	if err != nil || json.Compact(&object, bytes.TrimPrefix(raw, []byte("\ufeff"))) != nil || object.Bytes()[0] != '{' {
		return entry, nil, unreadable(err, msg("route.not_an_object"))
	}
	invalid := invalidOrder.because(msg("route.invalid"))
	refuse := func(place orderfile.Place, text reconciler.Text) {
		invalid.Errors = append(invalid.Errors, fieldError{place.Field, text.In(c.Printer.Lang)})
	}
	warn := func(_ orderfile.Place, text reconciler.Text) { warnings = append(warnings, text.In(c.Printer.Lang)) }
	entry, err = submit.ReadOrder(object.Bytes(), submit.Options{Now: c.Policy().Now, TagOrders: c.TagOrders}, refuse,
		warn)
	if err == nil && len(invalid.Errors) > 0 {
		err = invalid
	}
	return entry, warnings, err
}

// placedOrder is an order, with what its sender should look at.
type placedOrder struct {
	report.OrderJSON
	Warnings []string `json:"warnings,omitempty"`
}

func (c *call) placeOrder() error {
	entry, warnings, err := c.readOrder()
	if err != nil {
		return err
	}
	if c.Freebit == nil {
		return notSetUp.because(msg("route.no_freebit"))
	}
	select {
	case c.inFlight <- struct{}{}:
		defer func() { <-c.inFlight }()
	default:
		c.w.Header().Set("Retry-After", "1")
		return busy.because(msg("route.busy"))
	}
	claim, err := c.send(entry)
	if err := c.notPlaced(claim, entry.Ref, err); err != nil {
		return err
	}
	if claim.Action == guard.Hold { // Its values may have been corrected, and personal ones cannot be compared.
		warnings = append(warnings, msg("route.was_rejected").In(c.Printer.Lang))
	}
	for _, warning := range claim.Warnings {
		warnings = append(warnings, warning.In(c.Printer.Lang))
	}
	order := placedOrder{report.OrderAsJSON(&claim.Standing), warnings}
	if claim.Action != guard.Send {
		return reply(c, http.StatusOK, order)
	}
	c.w.Header().Set("Location", Prefix+"/orders/"+url.PathEscape(claim.Ref))
	return reply(c, http.StatusCreated, order)
}

func (c *call) send(entry submit.Entry) (claim submit.Claim, err error) {
	// An order may wait for Freebit and then for the ledger, and its caller must still get the answer.
	deadlines := http.NewResponseController(c.w)
	_ = deadlines.SetWriteDeadline(time.Time{}) // A connection without deadlines has none to lift.
	defer func() { _ = deadlines.SetWriteDeadline(time.Now().Add(time.Minute)) }()

	sender := submit.Sender{Client: c.Freebit, Policy: c.Policy, Keys: c.Keys, By: c.caller}
	sender.Warn = func(text reconciler.Text) { c.Log.Warn(text.EN) }
	sender.Options.RetryRejected, _ = strconv.ParseBool(c.URL.Query().Get("retryRejected")) // Nonsense retries nothing.
	err = c.Ledger.Use(c.Context(), func(l *ledger.Ledger) (err error) {
		sender.Ledger = l
		claim, err = sender.SendAlone(c.Context(), entry)
		return err
	})
	return claim, err
}

// notPlaced says why a call has no order to answer with. It is nil if the order is on record.
func (c *call) notPlaced(claim submit.Claim, ref string, err error) error {
	if paused, ok := errors.AsType[*freebit.PausedError](err); ok {
		c.w.Header().Set("Retry-After", strconv.Itoa(int(math.Ceil(paused.RetryAfter.Seconds()))))
		return freebitDown.because(msg("route.freebit_down"))
	}
	if refusal, ok := errors.AsType[*guard.Refusal](err); ok {
		return refusedByGuard(refusal)
	}
	closed, isClosed := errors.AsType[*guard.Closed](err)
	_, isUnrecorded := errors.AsType[submit.UnrecordedError](err)
	switch {
	case isClosed:
		c.Log.Error("an order was refused", "error", err)
		if closed.Held {
			return ledgerHeld.because(msg("route.closed"))
		}
		return notSetUp.because(msg("route.closed"))
	case isUnrecorded:
		c.Log.Error("an order was sent, and its answer was not recorded", "ref", ref, "error", err)
		return unrecorded.because(msg("route.unrecorded"))
	case claim.Request == nil || claim.Sending:
		return err
	case err != nil: // The order is on record all the same, and its state says what became of it.
		c.Log.Error("an order was not sent cleanly", "error", err)
	}
	return nil
}
