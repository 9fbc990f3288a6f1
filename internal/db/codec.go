package db

import (
	"cmp"
	"encoding/binary"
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

// codec walks a record's fields and either writes or reads each,
// so that one function defines both directions.
type codec struct {
	reading bool
	out     []byte
	in      string // A string, so that reading a field copies nothing.
	at      int    // How much of it has been read.
	err     error
	files   *session // Gives the files that are read by their ids.
	// last is the details last coded. A dossier's mostly agree, so only changes are stored.
	last *reconciler.Details
}

func (s *session) decoder(data string) *codec { return &codec{reading: true, in: data, files: s} }

func (c *codec) fail(err error) {
	if c.at = len(c.in); c.err == nil {
		c.err = err
	}
}

func (c *codec) int64(n *int64) {
	if !c.reading {
		c.out = binary.AppendVarint(c.out, *n)
		return
	}
	value, size := binary.Varint([]byte(c.in[c.at:min(len(c.in), c.at+binary.MaxVarintLen64)]))
	if *n = value; size <= 0 {
		c.fail(errDamaged)
		return
	}
	c.at += size
}

// int is int64 with a short cut for the many numbers that take one byte.
func (c *codec) int(n int) int {
	switch {
	case !c.reading && n >= 0 && n < 64:
		c.out = append(c.out, byte(n<<1))
		return n
	case c.reading && c.at < len(c.in) && c.in[c.at]&0x81 == 0:
		c.at++
		return int(c.in[c.at-1] >> 1)
	}
	wide := int64(n)
	c.int64(&wide)
	return int(wide)
}

// length codes how many of something follow. Each takes at least a byte.
func (c *codec) length(n int) int {
	if n = c.int(n); c.reading && (n < 0 || n > len(c.in)-c.at) {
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
	switch n := c.length(len(*s)); {
	case n == 0: // What is read into starts empty.
	case c.reading:
		*s, c.at = c.in[c.at:c.at+n], c.at+n
	default:
		c.out = append(c.out, *s...)
	}
}

func (c *codec) strings(fields ...*string) {
	for _, field := range fields {
		c.string(field)
	}
}

func codeWord[T ~string](c *codec, word *T) {
	at := 0
	if !c.reading {
		at = slices.Index(commonWords, string(*word))
	}
	switch at = c.int(at); {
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
	if !c.bool(!t.IsZero()) {
		return
	}
	ms := t.UnixMilli()
	if c.int64(&ms); c.reading {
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
		if *file, err = c.files.file(id); err != nil {
			c.fail(err)
		}
	}
}

func detailFields(d *reconciler.Details) [7]*string {
	return [...]*string{&d.EID, &d.Account, &d.AddKind, &d.SIMKind, &d.ContractLine, &d.PlanCode, &d.DeliveryCode}
}

var noDetails reconciler.Details

func (c *codec) details(d *reconciler.Details) {
	fields, last, same := detailFields(d), detailFields(cmp.Or(c.last, &noDetails)), 0
	for i := 0; i < len(fields) && !c.reading; i++ {
		if *fields[i] != "" && *fields[i] == *last[i] {
			same |= 1 << i
		}
	}
	same = c.int(same)
	for i, field := range fields {
		if same&(1<<i) == 0 {
			c.string(field)
		} else if c.reading {
			*field = *last[i]
		}
	}
	c.last = d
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
	c.time(&n.FirstSeen)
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
