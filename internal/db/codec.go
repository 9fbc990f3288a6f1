package db

import (
	"encoding/binary"
	"math"
	"slices"
	"time"

	"reconciler"
)

// Derived records are stored as varints and length-prefixed strings, because a
// SQL row for each would cost more than all else that a backfill does.
// This encoding is part of the ledger's Format.

// commonWords are stored as their position. Add only at the end.
var commonWords = []string{
	"", "esim", "accepted", "completed", "success", "pending", "failure", "100",
	"unknown", "rejected", "unsent", "mismatched", "failed", "superseded", "unconfirmed",
}

// noTime stands for the zero time.
const noTime = math.MinInt64

// codec walks a record's fields and either writes or reads each,
// so that one function defines both directions.
type codec struct {
	reading bool
	out     []byte
	in      string // A string, so that reading a field copies nothing.
	err     error
	file    func(id int64) (*reconciler.File, error)
	// last is the details last coded. A dossier's mostly agree, so only changes are stored.
	last reconciler.Details
}

func (s *session) decoder(data string) *codec { return &codec{reading: true, in: data, file: s.file} }

func (c *codec) fail(err error) {
	if c.in = ""; c.err == nil {
		c.err = err
	}
}

func (c *codec) int64(n *int64) {
	if !c.reading {
		c.out = binary.AppendVarint(c.out, *n)
		return
	}
	value, size := binary.Varint([]byte(c.in[:min(len(c.in), binary.MaxVarintLen64)]))
	if *n = value; size <= 0 {
		c.fail(errDamaged)
		return
	}
	c.in = c.in[size:]
}

func (c *codec) int(n int) int {
	wide := int64(n)
	c.int64(&wide)
	return int(wide)
}

// length codes how many of something follow. Each takes at least a byte.
func (c *codec) length(n int) int {
	if n = c.int(n); c.reading && (n < 0 || n > len(c.in)) {
		c.fail(errDamaged)
		return 0
	}
	return n
}

func (c *codec) bool(b bool) bool {
	if b {
		return c.int(1) == 1
	}
	return c.int(0) == 1
}

func (c *codec) string(s *string) {
	n := c.length(len(*s))
	if c.reading {
		*s, c.in = c.in[:n], c.in[n:]
	} else {
		c.out = append(c.out, *s...)
	}
}

func (c *codec) strings(fields ...*string) {
	for _, field := range fields {
		c.string(field)
	}
}

func codeWord[T ~string](c *codec, word *T) {
	switch at := c.int(slices.Index(commonWords, string(*word))); {
	case at < 0 || at >= len(commonWords):
		text := string(*word)
		if c.string(&text); c.reading {
			*word = T(text)
		}
	case c.reading:
		*word = T(commonWords[at])
	}
}

func codeList[T any](c *codec, list *[]T, item func(*codec, *T)) {
	if n := c.length(len(*list)); c.reading && n > 0 {
		*list = slices.Grow((*list)[:0], n)[:n]
		clear(*list)
	}
	for i := range *list {
		item(c, &(*list)[i])
	}
}

func codeOptional[T any](c *codec, pointer **T, item func(*codec, *T)) {
	if !c.bool(*pointer != nil) {
		return
	}
	if c.reading {
		*pointer = new(T)
	}
	item(c, *pointer)
}

func (c *codec) time(t *time.Time) {
	ms := int64(noTime)
	if !t.IsZero() {
		ms = t.UnixMilli()
	}
	if c.int64(&ms); c.reading && ms != noTime {
		*t = fromMillis(ms)
	}
}

func (c *codec) fileRef(file **reconciler.File) {
	var id int64
	if *file != nil {
		id = (*file).ID
	}
	if c.int64(&id); c.reading && id != 0 {
		var err error
		if *file, err = c.file(id); err != nil {
			c.fail(err)
		}
	}
}

func detailFields(d *reconciler.Details) [7]*string {
	return [...]*string{&d.EID, &d.Account, &d.AddKind, &d.SIMKind, &d.ContractLine, &d.PlanCode, &d.DeliveryCode}
}

func (c *codec) details(d *reconciler.Details) {
	fields, changed := detailFields(d), 0
	for i, last := range detailFields(&c.last) {
		if !c.reading && *fields[i] != *last {
			changed |= 1 << i
		}
	}
	if changed = c.int(changed); c.reading {
		*d = c.last
	}
	for i, field := range fields {
		if changed&(1<<i) != 0 {
			c.string(field)
		}
	}
	c.last = *d
}

func (c *codec) request(r *reconciler.Request) {
	c.int64(&r.ID)
	c.string(&r.Ref)
	codeWord(c, &r.Op)
	c.time(&r.SubmittedAt)
	c.details(&r.Details)
	codeWord(c, &r.Answer.Verdict)
	codeWord(c, &r.Answer.Code)
	c.string(&r.Answer.Reason)
	codeList(c, &r.Answer.Accounts, func(c *codec, a *reconciler.AccountResult) {
		c.strings(&a.Kind, &a.Account, &a.ResultCode, &a.IPv4, &a.IPv6)
	})
}

func (c *codec) notification(n *reconciler.Notification) {
	c.fileRef(&n.File)
	n.Line = c.int(n.Line)
	codeWord(c, &n.Op)
	codeWord(c, &n.Outcome)
	c.time(&n.CompletedAt)
	c.details(&n.Details)
	c.strings(&n.ICCID, &n.ProductNumber, &n.Code, &n.Message)
}

func (c *codec) standing(s *reconciler.Standing) {
	codeOptional(c, &s.Request, (*codec).request)
	codeWord(c, &s.State)
	codeOptional(c, &s.Notification, (*codec).notification)
	codeList(c, &s.Differences, func(c *codec, d *reconciler.Difference) {
		codeWord(c, &d.Field)
		c.strings(&d.Requested, &d.Notified)
	})
	s.Ambiguous = c.bool(s.Ambiguous)
	codeOptional(c, &s.RetriedBy, (*codec).request)
}

func (c *codec) row(r *reconciler.Row) {
	codeOptional(c, &r.Notification, (*codec).notification)
	codeWord(c, &r.Role)
	codeOptional(c, &r.Request, (*codec).request)
}

// finding codes what the findings table has no column for.
func (c *codec) finding(f *reconciler.Finding) {
	codeOptional(c, &f.Request, (*codec).standing)
	codeOptional(c, &f.Notification, (*codec).notification)
	c.fileRef(&f.File)
	codeOptional(c, &f.BadRow, func(c *codec, b *reconciler.BadRow) {
		b.Line = c.int(b.Line)
		c.strings(&b.Text, &b.Problem.Cause.EN, &b.Problem.Cause.JA, &b.Problem.Remedy.EN, &b.Problem.Remedy.JA)
	})
}

// encode returns one record's bytes.
func encode[T any](record *T, code func(*codec, *T)) []byte {
	c := codec{out: make([]byte, 0, 256)}
	code(&c, record)
	return c.out
}
