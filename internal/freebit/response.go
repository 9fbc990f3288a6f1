package freebit

import (
	"bytes"
	"encoding/json"
	"errors"
	"regexp"
	"slices"

	"reconciler"
)

// Response is the API's answer to any call.
type Response struct {
	ResultCode    Number            `json:"resultCode"`
	Status        Status            `json:"status"`
	AuthKey       Secret            `json:"authKey,omitempty"`       // Only from the login.
	ResponseDatas []AccountResponse `json:"responseDatas,omitempty"` // Only from PA02-01.
}

// Status is the coarse half of an answer.
type Status struct {
	// Message is never shown or kept: a server may echo the request in it.
	Message    Secret `json:"message"`
	StatusCode Number `json:"statusCode"`
}

// AccountResponse is PA02-01's answer for one account.
type AccountResponse struct {
	Kind       string `json:"kind"`
	Account    string `json:"account"`
	ResultCode Number `json:"resultCode"`
	IPv4       string `json:"ipv4"`
	IPv6       string `json:"ipv6"`
}

// Number is a code, which the API writes now as a number and now as a string.
type Number string

// UnmarshalJSON takes either spelling.
func (n *Number) UnmarshalJSON(data []byte) error {
	*n = Number(bytes.Trim(data, `"`))
	return nil
}

var codePattern = regexp.MustCompile(`^[0-9]{1,4}$`)

// plausible returns the code, or "" for anything that is not one and so might be an echo.
func (n Number) plausible() string {
	if codePattern.MatchString(string(n)) {
		return string(n)
	}
	return ""
}

// parseResponse reads an answer. A part of an unexpected type is left out, since the code is what matters.
func parseResponse(body []byte) (r Response, ok bool) {
	err := json.Unmarshal(bytes.TrimPrefix(body, []byte("\ufeff")), &r)
	_, partly := errors.AsType[*json.UnmarshalTypeError](err)
	return r, (err == nil || partly) && r.ResultCode.plausible() != ""
}

// answer reduces a response to what the ledger may keep.
func (r Response) answer(order Order) reconciler.Answer {
	code, status := r.ResultCode.plausible(), r.Status.StatusCode.plausible()
	answer := reconciler.Answer{Verdict: VerdictOf(order.Op(), code, status), Code: code}
	if answer.Verdict == reconciler.Accepted && len(status) == 3 && status >= "400" {
		answer.Verdict = reconciler.Unknown
		answer = answer.Because(msg("reason.contradiction", "status", status))
	}
	if account, ok := order.(*Account); ok {
		answer.Accounts = account.results(r.ResponseDatas)
		if answer.Verdict != reconciler.Unknown && slices.ContainsFunc(r.ResponseDatas, func(own AccountResponse) bool {
			return castsDoubt(own.ResultCode.plausible(), status, answer.Verdict)
		}) {
			answer.Verdict = reconciler.Unknown
			answer = answer.Because(msg("reason.account_differs", "code", code))
		}
	}
	return answer
}

// castsDoubt reports whether one account's code leaves its outcome open, or contradicts the verdict on the whole call.
func castsDoubt(code, status string, overall reconciler.Verdict) bool {
	own := VerdictOf(reconciler.OpAccount, code, status)
	return code != "" && (own == reconciler.Unknown || (own == reconciler.Accepted) != (overall == reconciler.Accepted))
}
