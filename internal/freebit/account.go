package freebit

import (
	"fmt"
	"net/netip"
	"slices"
	"sync"

	"reconciler"
)

// Account creates service accounts (PA02-01).
type Account struct {
	MasterAccount  string           `json:"masterAccount,omitempty"`
	MasterPassword Secret           `json:"masterPassword,omitempty"`
	StartDate      string           `json:"startDate,omitempty"`
	CreateType     string           `json:"createType,omitempty"`
	RelationCode   string           `json:"relationCode,omitempty"`
	RequestDatas   []ServiceAccount `json:"requestDatas,omitempty"`
}

// ServiceAccount is one account to create.
type ServiceAccount struct {
	Kind     string `json:"kind,omitempty"`
	Account  string `json:"account,omitempty"`
	Password Secret `json:"password,omitempty"`
	PlanCode string `json:"planCode,omitempty"`
	GlobalIP string `json:"globalIp,omitempty"`
}

const (
	kindMVNO   = "MVNO"
	kindMaster = "MASTER"
)

// Op implements [Order].
func (*Account) Op() reconciler.Op { return reconciler.OpAccount }

// Details implements [Order]. The first phone line stands for the call, or else the first account.
func (a *Account) Details() reconciler.Details {
	if len(a.RequestDatas) == 0 {
		return reconciler.Details{}
	}
	first := a.RequestDatas[max(0,
		slices.IndexFunc(a.RequestDatas, func(s ServiceAccount) bool { return s.Kind == kindMVNO }))]
	return reconciler.Details{Account: first.Account, PlanCode: first.PlanCode}
}

func (a *Account) check(c *checker) {
	master{a.MasterAccount, a.MasterPassword, a.CreateType, true}.check(c, "204")
	c.field("createType", "204", a.CreateType).warnIf(a.CreateType == "",
		"invalid.missing_unlike_examples")
	c.field("relationCode", "204", a.RelationCode).visibleASCII().requiredIf(a.MasterAccount != "", msg("when.master"))
	c.field("startDate", "204", a.StartDate).visibleASCII().possibleDate().
		warnIf(a.StartDate != "" && !digitsPattern.MatchString(a.StartDate),
			"invalid.not_plain_digits")
	c.field("requestDatas", "204", "").refuseIf(len(a.RequestDatas) == 0, "invalid.no_account")
	for i, s := range a.RequestDatas {
		name := func(field string) string { return fmt.Sprintf("requestDatas[%d].%s", i, field) }
		c.field(name("kind"), "200", s.Kind).required().alphanumeric()
		account := c.field(name("account"), "201", s.Account).required().visibleASCII()
		if s.Kind == kindMVNO {
			account.phone()
		}
		c.secret(name("password"), "202", s.Password).visibleASCII().warnIf(s.Kind == kindMVNO && s.Password != "",
			"invalid.given_for_mvno")
		c.field(name("planCode"), "220", s.PlanCode).visibleASCII().warnIf(s.Kind == kindMVNO && s.PlanCode == "",
			"invalid.missing_for_mvno")
		c.field(name("globalIp"), "204", s.GlobalIP).digits(2)
	}
}

// results keeps each account's own result. The server's text is kept only where it
// repeats a value of ours that is no secret, or has the form of a code or an address.
func (a *Account) results(answered []AccountResponse) []reconciler.AccountResult {
	sent := append(slices.Clone(a.RequestDatas), ServiceAccount{Kind: kindMaster, Account: a.MasterAccount})
	var results []reconciler.AccountResult
	for _, r := range answered[:min(len(answered), 2*len(sent))] {
		result := reconciler.AccountResult{
			ResultCode: r.ResultCode.plausible(), IPv4: addressOnly(r.IPv4),
			IPv6: addressOnly(r.IPv6),
		}
		if r.Kind == kindMVNO || slices.ContainsFunc(sent, func(s ServiceAccount) bool { return s.Kind == r.Kind }) {
			result.Kind = r.Kind
		}
		isSecret := r.Account == string(a.MasterPassword) ||
			slices.ContainsFunc(sent, func(s ServiceAccount) bool { return string(s.Password) == r.Account })
		if !isSecret && (phonePattern.MatchString(r.Account) ||
			slices.ContainsFunc(sent, func(s ServiceAccount) bool { return s.Account == r.Account })) {
			result.Account = r.Account
		}
		results = append(results, result)
	}
	return results
}

func addressOnly(text string) string {
	if address, err := netip.ParseAddr(text); err == nil && address.Zone() == "" {
		return text
	}
	if _, err := netip.ParsePrefix(text); err == nil {
		return text
	}
	return ""
}

var accountCodes = sync.OnceValue(func() codeTable {
	return newCodeTable(codeTable{
		"100": acceptedForLater,
		"200": wrongValue("requestDatas[].kind"),
		"201": wrongValue("account"),
		"202": wrongValue("password"),
		"208": accountExists,
		"212": {msg("code.other_account_failed"), mistake(msg("code.other_account_failed_remedy"))},
		"220": noSuchPlan,
		"233": {msg("code.service_not_offered"), askFreebit},
	}, commonCodes)
})
