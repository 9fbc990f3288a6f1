package freebit

import (
	"sync"

	"reconciler"
)

// SemiBlack finishes the registration of a semi-black SIM (PA05-19). It takes effect at once.
type SemiBlack struct {
	AladinOperated string       `json:"aladinOperated,omitempty"`
	MasterAccount  string       `json:"masterAccount,omitempty"`
	MasterPassword Secret       `json:"masterPassword,omitempty"`
	CreateType     string       `json:"createType,omitempty"`
	Account        string       `json:"account,omitempty"`
	TempAccount    string       `json:"tempAccount,omitempty"`
	ProductNumber  string       `json:"productNumber,omitempty"`
	MNP            PortInMethod `json:"mnp,omitzero"`
	ShipDate       string       `json:"shipDate,omitempty"`
	GlobalIP       string       `json:"globalIp,omitempty"`
	PlanCode       string       `json:"planCode,omitempty"`
	DeliveryCode   string       `json:"deliveryCode,omitempty"`
}

// PortInMethod says how the number moves: "10" by semi-black SIM, "20" over the air.
type PortInMethod struct {
	Method string `json:"method,omitempty"`
}

// Op implements [Order].
func (*SemiBlack) Op() reconciler.Op { return reconciler.OpSemiBlack }

// Details implements [Order].
func (s *SemiBlack) Details() reconciler.Details {
	return reconciler.Details{Account: s.Account, PlanCode: s.PlanCode, DeliveryCode: s.DeliveryCode}
}

func (s *SemiBlack) check(c *checker) {
	overTheAir := s.MNP.Method == "20"
	c.field("aladinOperated", "204", s.AladinOperated).oneOf(on, off)
	c.field("createType", "279", s.CreateType).required()
	m := master{s.MasterAccount, s.MasterPassword, s.CreateType, s.PlanCode != ""}
	m.check(c, "279")
	m.checkLengths(c)
	c.field("account", "201", s.Account).phone().requiredIf(!overTheAir, msg("when.not_over_the_air"))
	c.field("tempAccount", "201", s.TempAccount).phone().requiredIf(overTheAir, msg("when.over_the_air"))
	c.field("productNumber", "266", s.ProductNumber).required().productNumber()
	c.field("mnp.method", "306", s.MNP.Method).oneOf("10", "20")
	c.field("shipDate", "276", s.ShipDate).required().shipDate()
	c.field("globalIp", "231", s.GlobalIP).oneOf(on, off).warnIf(s.GlobalIP == on, "invalid.deprecated")
	c.field("planCode", "215", s.PlanCode).required().visibleASCII().atMost(32)
	c.field("deliveryCode", "274", s.DeliveryCode).alphanumeric().atMost(10)
}

var semiBlackCodes = sync.OnceValue(func() codeTable {
	return newCodeTable(codeTable{
		"100": {Meaning: msg("code.done")},
		"201": wrongValue("account / tempAccount"),
		"202": wrongValue("masterPassword"),
		"211": wrongAccountState,
		"215": wrongValue("planCode"),
		"231": wrongValue("globalIp"),
		"266": wrongValue("productNumber"),
		"269": {msg("code.representative_number_invalid"), correctIt},
		"274": wrongValue("deliveryCode"),
		"276": wrongValue("shipDate"),
		"279": wrongValue("createType"),
		"306": wrongValue("mnp.method"),
		"313": {msg("code.mnp_reservation_lapses"), mistake(msg("code.new_reservation_remedy"))},
	}, commonCodes, activationCodes)
})
