// Package format1 decodes the packed records of a ledger of format 1, for its upgrade.
// Only what a layout made of each file is needed: everything else is a plain table there, or is matched afresh.
//
// A record is a run of signed varints, and of strings that each follow their length.
package format1

import (
	"encoding/binary"
	"errors"
	"time"

	"reconciler"
)

// ErrDamaged means that a record cannot be decoded.
var ErrDamaged = errors.New("its derived data is damaged")

// notifications decodes a row of `shelves`: 16 slots, each with the requests and then the notifications of a key.
// Each notification's File has only its ID.
func notifications(shelf []byte) (found []reconciler.Notification, err error) {
	slots := decoder{rest: shelf}
	for range 16 {
		slots.int() // Since when a request has waited.
		d := decoder{rest: slots.bytes()}
		if len(d.rest) == 0 {
			continue
		}
		for range d.length() {
			d.skipRequest()
		}
		for range d.length() {
			found = append(found, d.notification())
		}
		if d.err != nil {
			return nil, d.err
		}
	}
	return found, slots.err
}

// badRow decodes the body of a bad_row finding.
func badRow(body []byte) (bad reconciler.BadRow, err error) {
	d := decoder{rest: body}
	if hasRequest, hasRow, _, hasBadRow := d.int(), d.int(), d.int(), d.int(); hasRequest+hasRow != 0 || hasBadRow != 1 {
		return bad, ErrDamaged
	}
	bad.Line, bad.Text = int(d.int()), d.string()
	bad.Problem.Cause = reconciler.T(d.string(), d.string())
	bad.Problem.Remedy = reconciler.T(d.string(), d.string())
	return bad, d.err
}

type decoder struct {
	rest []byte
	last reconciler.Details // Details are stored as changes from those before.
	err  error
}

func (d *decoder) int() int64 {
	n, size := binary.Varint(d.rest)
	if size <= 0 {
		d.rest, d.err = nil, ErrDamaged
		return 0
	}
	d.rest = d.rest[size:]
	return n
}

// length is how many of something follow. Each takes at least a byte.
func (d *decoder) length() int {
	n := d.int()
	if n < 0 || n > int64(len(d.rest)) {
		d.rest, d.err = nil, ErrDamaged
		return 0
	}
	return int(n)
}

func (d *decoder) bytes() (b []byte) {
	n := d.length()
	b, d.rest = d.rest[:n], d.rest[n:]
	return b
}

func (d *decoder) string() string { return string(d.bytes()) }

// commonWords are stored as their position. Any other word follows a -1.
var commonWords = []string{
	"", "esim", "accepted", "completed", "success", "pending", "failure", "100",
	"unknown", "rejected", "unsent", "mismatched", "failed", "superseded", "unconfirmed",
}

func (d *decoder) word() string {
	if at := d.int(); at >= 0 && at < int64(len(commonWords)) {
		return commonWords[at]
	}
	return d.string()
}

func (d *decoder) time() time.Time {
	if d.int() == 0 {
		return time.Time{}
	}
	return time.UnixMilli(d.int()).In(reconciler.Japan)
}

func (d *decoder) details() reconciler.Details {
	l, unchanged := &d.last, d.int()
	for i, field := range []*string{
		&l.EID, &l.Account, &l.AddKind, &l.SIMKind, &l.ContractLine, &l.PlanCode,
		&l.DeliveryCode,
	} {
		if unchanged&(1<<i) == 0 {
			*field = d.string()
		}
	}
	return d.last
}

func (d *decoder) skipRequest() {
	_, _, _, _, _ = d.int(), d.bytes(), d.word(), d.time(), d.details() // id, ref, op, time
	_, _, _ = d.word(), d.word(), d.bytes()                             // verdict, code, reason
	for range 5 * d.length() {                                          // each account's five strings
		d.bytes()
	}
}

func (d *decoder) notification() (n reconciler.Notification) {
	n.File, n.Line = &reconciler.File{ID: d.int()}, int(d.int())
	n.Op, n.Outcome = reconciler.Op(d.word()), reconciler.Outcome(d.word())
	n.CompletedAt, _, n.Details = d.time(), d.time(), d.details()
	n.ICCID, n.ProductNumber, n.Code, n.Message = d.string(), d.string(), d.string(), d.string()
	return n
}
