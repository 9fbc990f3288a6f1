package api

import (
	"bufio"
	"bytes"
	"encoding/json"
	"errors"
	"io"
	"net/http"
	"slices"

	"reconciler"
	"reconciler/internal/ledger"
	"reconciler/internal/orders/importer"
	"reconciler/internal/serve/spool"
	"reconciler/internal/sheets/orderfile"
)

// maxRefused stops an import that is wrong throughout. The answer lists each refused row, so it must not grow for ever.
const maxRefused = 10_000

type imported struct {
	Added    int         `json:"added"`
	Known    int         `json:"known"`
	Refused  []rowRemark `json:"refused"`
	Warnings []rowRemark `json:"warnings,omitempty"` // The first few.
}

type rowRemark struct {
	Index  int    `json:"index"` // From 0.
	Detail string `json:"detail"`
}

func (c *call) importRows() error {
	done := &imported{Refused: []rowRemark{}}
	remark := func(place orderfile.Place, text reconciler.Text) rowRemark {
		return rowRemark{max(place.Line, place.Item, 1) - 1, text.In(c.Printer.Lang)}
	}
	im := &importer.Importer{Now: c.Policy().Now, MaxRefused: maxRefused, Progress: func(int) {}}
	im.Refused.Watch = func(place orderfile.Place, text reconciler.Text) {
		done.Refused = append(done.Refused, remark(place, text))
	}
	im.Warnings.Watch = func(place orderfile.Place, text reconciler.Text) {
		if len(done.Warnings) < orderfile.RemarksListed {
			done.Warnings = append(done.Warnings, remark(place, text))
		}
	}
	// The whole body is checked before any of it is stored.
	err := spool.Through(c.copyRows, func(lines io.ReadSeeker) error {
		return c.Ledger.Use(c.Context(), func(l *ledger.Ledger) error {
			im.Ledger = l
			return im.Import(c.Context(), "api-"+c.caller, lines)
		})
	})
	done.Added, done.Known = im.Added, im.Present
	slices.SortFunc(done.Refused, func(a, b rowRemark) int { return a.Index - b.Index })
	if errors.Is(err, importer.ErrTooManyRefused) {
		stopped := tooManyRefused.because(msg("route.too_many_refused", "count", len(done.Refused),
			"read", done.Added+done.Known+len(done.Refused), "added", done.Added))
		stopped.imported = done
		return stopped
	}
	if err != nil {
		return err
	}
	return reply(c, http.StatusOK, done)
}

// copyRows writes the body's array as JSON Lines, in which a bad row costs only itself.
func (c *call) copyRows(to io.Writer) error {
	notRows := msg("route.not_an_array")
	body := bufio.NewReader(http.MaxBytesReader(c.w, c.Body, maxImportBody))
	if start, _ := body.Peek(3); string(start) == "\ufeff" { // A failure will recur.
		_, _ = body.Discard(3)
	}
	decoder, lines := json.NewDecoder(body), bufio.NewWriter(to)
	if token, err := decoder.Token(); token != json.Delim('[') {
		return unreadable(err, notRows)
	}
	var row json.RawMessage
	var line bytes.Buffer
	for decoder.More() {
		line.Reset()
		if err := decoder.Decode(&row); err != nil || row[0] != '{' || json.Compact(&line, row) != nil {
			return unreadable(err, notRows)
		}
		_, _ = lines.Write(append(line.Bytes(), '\n')) // Flush reports a failure.
	}
	if _, err := decoder.Token(); err != nil {
		return unreadable(err, notRows)
	}
	if _, err := decoder.Token(); !errors.Is(err, io.EOF) {
		return unreadable(err, notRows)
	}
	return lines.Flush()
}
