package report

import (
	"strconv"
	"time"

	"reconciler"
)

// The names here are a promise to scripts: add to them, and never change one.

type requestJSON struct {
	ID          string           `json:"id"`
	Ref         string           `json:"ref,omitempty"`
	Op          reconciler.Op    `json:"op"`
	State       reconciler.State `json:"state,omitempty"`
	SubmittedAt string           `json:"submittedAt"`
	ResultCode  string           `json:"resultCode,omitempty"`
	Reason      string           `json:"reason,omitempty"`
	reconciler.Details
	Accounts     []reconciler.AccountResult `json:"accounts,omitempty"`
	Ambiguous    bool                       `json:"ambiguous"`
	Differences  []reconciler.Difference    `json:"differences,omitempty"`
	Notification *notificationJSON          `json:"notification,omitempty"`

	ProductNumber      string             `json:"productNumber,omitempty"`
	TempAccount        string             `json:"tempAccount,omitempty"`
	ReservationExpires string             `json:"reservationExpires,omitempty"`
	Ruling             *remarkJSON        `json:"ruling,omitempty"`
	Replaces           string             `json:"replaces,omitempty"`
	Unchecked          []reconciler.Field `json:"unchecked,omitempty"`
	Activated          *activationJSON    `json:"activated,omitempty"`
	Next               reconciler.Next    `json:"next,omitempty"`
	SentBy             string             `json:"sentBy,omitempty"`
	Erased             bool               `json:"erased,omitempty"`
	Alongside          string             `json:"alongside,omitempty"`
	NotBefore          string             `json:"notBefore,omitempty"`
}

type activationJSON struct {
	Account string `json:"account,omitempty"`
	ICCID   string `json:"iccid,omitempty"`
	At      string `json:"at"`
}

// remarkJSON is a ruling or a void.
type remarkJSON struct {
	Subject string           `json:"subject,omitempty"`
	As      reconciler.State `json:"as,omitempty"`
	Void    bool             `json:"void,omitempty"`
	Undo    bool             `json:"undo,omitempty"`
	Note    string           `json:"note"`
	By      string           `json:"by"`
	At      string           `json:"at"`
	Account string           `json:"account,omitempty"`
	ICCID   string           `json:"iccid,omitempty"`
	LiveAt  string           `json:"liveAt,omitempty"`
	Code    string           `json:"code,omitempty"`
}

func remarkAsJSON(r reconciler.Remark) remarkJSON {
	j := remarkJSON{Subject: r.Subject, As: r.As, Void: r.Void, Undo: r.Undo, Note: r.Note, By: r.By, At: rfc3339(r.At)}
	if given := r.Ruling; given != nil {
		j.Account, j.ICCID, j.LiveAt, j.Code = given.Account, given.ICCID, rfc3339(given.LiveAt), given.Code
	}
	return j
}

// lapseJSON is a reservation's last day, and whether that is known or only the latest possible.
type lapseJSON struct {
	LapsesBy    string `json:"lapsesBy,omitempty"`
	LapsesExact *bool  `json:"lapsesExact,omitempty"`
}

func lapseAsJSON(last time.Time, exact bool) lapseJSON {
	if last.IsZero() {
		return lapseJSON{}
	}
	return lapseJSON{day(last), &exact}
}

func (l lapseJSON) exactCell() string {
	if l.LapsesExact == nil {
		return ""
	}
	return strconv.FormatBool(*l.LapsesExact)
}

func requestAsJSON(s *reconciler.Standing) requestJSON {
	r := requestJSON{
		ID: strconv.FormatInt(s.ID, 10), Ref: s.Ref, Op: s.Op, State: s.State, SubmittedAt: rfc3339(s.SubmittedAt),
		ResultCode: s.Answer.Code, Reason: s.Answer.Reason, Details: s.Details, Accounts: s.Answer.Accounts,
		Ambiguous: s.Ambiguous, Differences: s.Differences, Replaces: s.Replaces, Unchecked: s.Unchecked(),
		ProductNumber: s.ProductNumber, TempAccount: s.TempAccount, ReservationExpires: day(s.ReservationExpires),
		Next: s.Next, SentBy: s.SentBy, Erased: s.Erased, Alongside: s.Alongside, NotBefore: rfc3339(s.NotBefore),
	}
	if a := s.Activated(); a != nil {
		r.Activated = &activationJSON{a.Account, a.ICCID, rfc3339(a.At)}
	}
	if s.Ruling != nil {
		r.Ruling = new(remarkAsJSON(reconciler.Remark{Word: s.Ruling.Word, As: s.Ruling.As, Ruling: s.Ruling}))
	}
	if s.Notification != nil {
		r.Notification = new(notificationAsJSON(reconciler.Row{Notification: s.Notification}))
	}
	return r
}

type stuckJSON struct {
	requestJSON
	FindingID  string `json:"findingId"`
	AgeSeconds int64  `json:"ageSeconds"`
	lapseJSON
	Advice   string `json:"advice"`
	RetryRef string `json:"retryRef,omitempty"`
}

type notificationJSON struct {
	File        string             `json:"file"`
	Line        int                `json:"line"`
	Op          reconciler.Op      `json:"op"`
	Outcome     reconciler.Outcome `json:"outcome"`
	CompletedAt string             `json:"completedAt,omitempty"`
	Code        string             `json:"code,omitempty"`
	Message     string             `json:"message,omitempty"`
	reconciler.Details
	ICCID         string          `json:"iccid,omitempty"`
	ProductNumber string          `json:"productNumber,omitempty"`
	Role          reconciler.Role `json:"role,omitempty"`
	Ref           string          `json:"ref,omitempty"`
}

func notificationAsJSON(r reconciler.Row) notificationJSON {
	return notificationJSON{
		File: r.File.Name, Line: r.Line, Op: r.Op, Outcome: r.Outcome, CompletedAt: rfc3339(r.CompletedAt), Code: r.Code,
		Message: r.Message, Details: r.Details, ICCID: r.ICCID, ProductNumber: r.ProductNumber, Role: r.Role, Ref: refOf(r),
	}
}

func refOf(r reconciler.Row) string {
	if r.Request == nil {
		return ""
	}
	return r.Request.Ref
}

type findingJSON struct {
	ID          string                  `json:"id"`
	Kind        reconciler.Kind         `json:"kind"`
	At          string                  `json:"at,omitempty"`
	Ref         string                  `json:"ref,omitempty"`
	Op          reconciler.Op           `json:"op,omitempty"`
	EID         string                  `json:"eid,omitempty"`
	Account     string                  `json:"account,omitempty"`
	AddKind     string                  `json:"addKind,omitempty"`
	File        string                  `json:"file,omitempty"`
	Line        int                     `json:"line,omitempty"`
	Differences []reconciler.Difference `json:"differences,omitempty"`
	lapseJSON
	RetryRef   string          `json:"retryRef,omitempty"`
	DoubleOf   string          `json:"doubleOf,omitempty"`
	Next       reconciler.Next `json:"next,omitempty"`
	Doubt      *doubtJSON      `json:"doubt,omitempty"`
	Summary    string          `json:"summary"`
	Advice     string          `json:"advice"`
	Resolution *resolutionJSON `json:"resolution,omitempty"`
}

func (p Printer) findingAsJSON(f reconciler.Finding) findingJSON {
	s := subjectOf(&f)
	j := findingJSON{
		ID: f.ID(), Kind: f.Kind, At: rfc3339(f.At), Ref: s.ref, Op: s.op, EID: s.EID, Account: s.Account, AddKind: s.AddKind,
		lapseJSON: lapseOf(&f), Summary: p.summary(&f), Advice: p.advice(&f),
	}
	if f.File != nil {
		j.File = f.File.Name
	}
	if f.Notification != nil {
		j.Line = f.Notification.Line
	}
	if f.BadRow != nil {
		j.Line = f.BadRow.Line
	}
	if r := f.Request; r != nil {
		j.Differences, j.RetryRef, j.Next = r.Differences, retryRef(r), r.Next
		if r.Doubt != nil {
			j.Doubt = &doubtJSON{r.Doubt.Orders, r.Doubt.Explanations, r.Doubt.AskAbout}
		}
		if f.Kind == reconciler.KindDouble {
			j.DoubleOf = r.Double.Of.Name()
		}
	}
	if f.Resolution != nil {
		j.Resolution = new(resolutionAsJSON(*f.Resolution))
	}
	return j
}

type doubtJSON struct {
	Orders       []string                 `json:"orders"`
	Explanations []reconciler.Explanation `json:"explanations,omitempty"`
	AskAbout     string                   `json:"askAbout,omitempty"`
}

func lapseOf(f *reconciler.Finding) lapseJSON {
	last, _ := f.LapsesBy()
	return lapseAsJSON(last, f.LapsesExact())
}

func statusOf(f reconciler.File) reconciler.FileStatus {
	if f.Void {
		return reconciler.FileVoid
	}
	return f.Status
}

type resolutionJSON struct {
	FindingID string          `json:"findingId"`
	Kind      reconciler.Kind `json:"kind"`
	Undo      bool            `json:"undo"`
	By        string          `json:"by"`
	At        string          `json:"at"`
	Note      string          `json:"note"`
}

func resolutionAsJSON(r reconciler.Resolution) resolutionJSON {
	return resolutionJSON{r.FindingID, r.Kind, r.Undo, r.By, rfc3339(r.At), r.Note}
}

type fileJSON struct {
	Name       string                `json:"name"`
	SHA256     string                `json:"sha256,omitempty"`
	Status     reconciler.FileStatus `json:"status"`
	Size       int64                 `json:"size"`
	ModifiedAt string                `json:"modifiedAt"`
	Encoding   string                `json:"encoding,omitempty"`
	Layout     string                `json:"layout,omitempty"`
	Rows       int                   `json:"rows"`
	BadRows    int                   `json:"badRows"`
	Problem    string                `json:"problem,omitempty"`
}

func (p Printer) fileAsJSON(f reconciler.File) fileJSON {
	return fileJSON{
		f.Name, f.SHA256, statusOf(f), f.Size, rfc3339(f.ModifiedAt), f.Encoding, f.Layout, f.Rows, f.BadRows,
		p.in(f.Problem.Cause),
	}
}

// retryRef names the other try that is live, or may become so.
func retryRef(s *reconciler.Standing) string {
	if s.Retry == nil || s.RetryState.FailedOrRefused() {
		return ""
	}
	return s.Retry.Ref
}
