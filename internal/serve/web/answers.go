package web

import (
	"encoding/base64"
	"errors"
	"io"
	"net/http"

	"reconciler"
	"reconciler/internal/current"
	"reconciler/internal/operator"
	"reconciler/internal/report/query"
	"reconciler/internal/sheets/answersheet"
)

const (
	// maxSheet leaves room in one form for the sheet as base64. The preview carries it, so the server keeps nothing.
	maxSheet         = 512 << 10
	maxSheetUnpacked = 16 << 20
)

// answersPage is the whole loop with Freebit: the letter and the sheet to send, and the answer to upload.
type answersPage struct {
	ToAsk    string
	Inquiry  *inquiryLinks
	Problems []string
	Upload   form
	Preview  *sheetPreview
}

type sheetPreview struct {
	File, Summary     string
	Changes, Warnings []string
	Confirm           *form // Nil if there is nothing to record.
}

func (v *visit) answers(view *current.View) error {
	letter, err := query.Query{}.Letter(view)
	if err != nil {
		return err
	}
	page := answersPage{ToAsk: v.say("inquiry.nothing_to_ask"), Upload: v.uploadForm()}
	if !letter.Empty() {
		page.ToAsk, page.Inquiry = v.say("console.to_ask", "count", len(letter.Orders)+len(letter.Doubles)),
			v.linksToInquiry("")
	}
	return render(v, http.StatusOK, "answers", msg("console.ask_freebit"), page)
}

func (v *visit) uploadForm() form {
	return form{Action: "/answers", Button: v.say("console.preview"), Typed: v.PostForm}
}

// takeAnswers previews a sheet that was uploaded, or records one whose preview was confirmed.
func (v *visit) takeAnswers() error {
	v.back = "/answers"
	page := answersPage{Upload: v.uploadForm()}
	name, raw, err := v.postedSheet()
	op, confirmed := v.operator(), v.PostForm.Has("confirm")
	var result operator.SheetResult
	if err == nil {
		err = checkNote(op)
	}
	if err == nil {
		result, err = op.SettleFrom(v.Context(), answersheet.Read(name, raw, maxSheetUnpacked), !confirmed)
	}
	if err == nil && confirmed {
		v.settled = result.Changes
		return v.confirm(op.Form.Entry)
	}
	if err == nil || errors.Is(err, operator.ErrPreviewOutdated) {
		page.Preview = v.sheetPreview(name, raw, result)
	}
	if r, refused := asRefusal(err); refused {
		page.Problems, page.Upload.AsksForce = v.sentences(r), r.canBeForced
		return renderRefusal(v, r, "answers", msg("console.not_done"), page)
	}
	if err != nil {
		return err
	}
	return render(v, http.StatusOK, "answers", msg("console.ask_freebit"), page)
}

func (v *visit) postedSheet() (name string, raw []byte, err error) {
	if v.PostForm.Has("confirm") {
		if raw, err = base64.StdEncoding.DecodeString(v.PostForm.Get("bytes")); err != nil {
			return "", nil, refuse("console.unreadable_form")
		}
		return v.PostForm.Get("name"), raw, nil
	}
	file, header, err := v.FormFile("sheet")
	if err != nil {
		return "", nil, refuse("console.choose_a_file")
	}
	if raw, err = io.ReadAll(file); len(raw) > maxSheet {
		err = sheetTooLarge()
	}
	return reconciler.Clip(header.Filename, 200), raw, errors.Join(err, file.Close())
}

func sheetTooLarge() refusal {
	return refuse("console.sheet_too_large", "size", maxSheet>>10).withStatus(http.StatusRequestEntityTooLarge)
}

func (v *visit) sheetPreview(name string, raw []byte, result operator.SheetResult) *sheetPreview {
	preview := &sheetPreview{
		File: name, Summary: v.printer.SheetSummary(result.SheetChanges, true),
		Changes: v.printer.SettledLines(result.Changes),
	}
	for _, warning := range result.Warnings {
		preview.Warnings = append(preview.Warnings, v.in(warning))
	}
	if len(result.Changes) > 0 {
		preview.Confirm = &form{
			Action: "/answers", Button: v.say("console.record"), Typed: v.PostForm,
			Fields: v.hidden(field{"confirm", "1"}, field{"seen", result.Mark}, field{"force", v.PostForm.Get("force")},
				field{"name", name}, field{"bytes", base64.StdEncoding.EncodeToString(raw)}),
		}
	}
	return preview
}
