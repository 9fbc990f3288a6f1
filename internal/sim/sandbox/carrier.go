package sandbox

import (
	"cmp"
	"fmt"
	"time"

	"reconciler/internal/freebit"
)

// An activation's deliveryCode tells the sandbox what to make of it. Any other completes.
const (
	CodeFail     = "FAIL"     // It fails.
	CodeMismatch = "MISMATCH" // It completes on another plan.
	CodeLost     = "LOST"     // No result ever comes.
)

// carrier is what the simulated Freebit remembers.
type carrier struct {
	activeEIDs   map[string]bool
	accounts     map[string]bool
	lineTypes    map[string]string
	voiceOptions map[string]freebit.TalkOption
	numbersGiven int
	results      []Result // Not yet written to a file.
}

func newCarrier() carrier {
	return carrier{
		activeEIDs: map[string]bool{}, accounts: map[string]bool{}, lineTypes: map[string]string{},
		voiceOptions: map[string]freebit.TalkOption{},
	}
}

// take carries out a valid order.
func (c *carrier) take(order freebit.Order, now time.Time) freebit.Response {
	code := freebit.Number("100")
	switch o := order.(type) {
	case *freebit.ESIM:
		code = c.activate(o, now)
	case *freebit.Account:
		return c.createAccounts(o)
	case *freebit.SemiBlack:
		number := cmp.Or(o.Account, o.TempAccount)
		if c.accounts[number] {
			code = "208"
		}
		c.accounts[number] = true
	case *freebit.ContractLine:
		if c.lineTypes[o.Account] == o.ContractLine {
			code = "361"
		}
		c.lineTypes[o.Account] = o.ContractLine
	case *freebit.VoiceOption:
		switch registered, ok := c.voiceOptions[o.Account]; {
		case !ok:
			c.voiceOptions[o.Account] = o.TalkOption
		case registered == o.TalkOption:
			code = "101"
		default:
			code = "262"
		}
	}
	return freebit.Response{ResultCode: code}
}

func (c *carrier) activate(o *freebit.ESIM, now time.Time) freebit.Number {
	if c.activeEIDs[o.EID] && o.AddKind != "R" {
		return "371"
	}
	result := Result{
		EID: o.EID, Account: o.Account, AddKind: o.AddKind, SIMKind: o.SIMKind, ContractLine: cmp.Or(o.ContractLine, "4G"),
		PlanCode: o.PlanCode, DeliveryCode: o.DeliveryCode, Outcome: "正常", CompletedAt: Timestamp(now),
	}
	switch o.DeliveryCode {
	case CodeLost:
		return "100"
	case CodeFail:
		result.Outcome, result.Code, result.Message = "異常", "E01", "名義が一致しません"
		c.results = append(c.results, result)
		return "100"
	case CodeMismatch:
		result.PlanCode = "PLAN_OTHER"
	}
	if result.Account == "" {
		c.numbersGiven++
		result.Account = fmt.Sprintf("0800000%04d", c.numbersGiven)
	}
	c.activeEIDs[o.EID], c.results = true, append(c.results, result)
	return "100"
}

// createAccounts creates all of the accounts or, if one exists, none.
func (c *carrier) createAccounts(o *freebit.Account) freebit.Response {
	response := freebit.Response{ResultCode: "100"}
	others := freebit.Number("100")
	for _, s := range o.RequestDatas {
		if c.accounts[s.Account] {
			response.ResultCode, others = "208", "212"
		}
	}
	if o.MasterAccount != "" {
		response.ResponseDatas = append(response.ResponseDatas,
			freebit.AccountResponse{Kind: "MASTER", Account: o.MasterAccount, ResultCode: others})
	}
	for _, s := range o.RequestDatas {
		own := freebit.AccountResponse{Kind: s.Kind, Account: s.Account, ResultCode: others}
		if c.accounts[s.Account] {
			own.ResultCode = "208"
		}
		c.accounts[s.Account] = c.accounts[s.Account] || others == "100"
		response.ResponseDatas = append(response.ResponseDatas, own)
	}
	return response
}
