package freebit

import (
	"sync"

	"reconciler"
)

// ESIM activates an eSIM: a new line, a port-in or a reissue (PA05-41).
type ESIM struct {
	AladinOperated string  `json:"aladinOperated,omitempty"`
	MasterAccount  string  `json:"masterAccount,omitempty"`
	MasterPassword Secret  `json:"masterPassword,omitempty"`
	CreateType     string  `json:"createType,omitempty"`
	EID            string  `json:"eid,omitempty"`
	Account        string  `json:"account,omitempty"`
	SIMKind        string  `json:"simKind,omitempty"`
	ContractLine   string  `json:"contractLine,omitempty"`
	RepAccount     string  `json:"repAccount,omitempty"`
	AddKind        string  `json:"addKind,omitempty"`
	Reissue        Reissue `json:"reissue,omitzero"`
	MNP            PortIn  `json:"mnp,omitzero"`
	ShipDate       string  `json:"shipDate,omitempty"`
	PlanCode       string  `json:"planCode,omitempty"`
	DeliveryCode   string  `json:"deliveryCode,omitempty"`
}

// Reissue names the SIM that an eSIM replaces.
type Reissue struct {
	OldProductNumber string `json:"oldProductNumber,omitempty"`
	OldEID           string `json:"oldEid,omitempty"`
}

// PortIn is the reservation for a number that moves in, and its holder.
type PortIn struct {
	ReserveNumber    Secret `json:"reserveNumber,omitempty"`
	LastnameKanji    Secret `json:"lastnameKanji,omitempty"`
	FirstnameKanji   Secret `json:"firstnameKanji,omitempty"`
	LastnameZenKana  Secret `json:"lastnameZenKana,omitempty"`
	FirstnameZenKana Secret `json:"firstnameZenKana,omitempty"`
	Gender           string `json:"gender,omitempty"`
	Birthday         Secret `json:"birthday,omitempty"`
}

// Op implements [Order].
func (*ESIM) Op() reconciler.Op { return reconciler.OpESIM }

// Details implements [Order].
func (e *ESIM) Details() reconciler.Details {
	return reconciler.Details{
		EID: e.EID, Account: e.Account, AddKind: e.AddKind, SIMKind: e.SIMKind,
		ContractLine: e.ContractLine, PlanCode: e.PlanCode, DeliveryCode: e.DeliveryCode,
	}
}

func (e *ESIM) check(c *checker) {
	operated := e.AladinOperated == on
	isNew, isPortIn, isReissue := e.AddKind == reconciler.AddNew, e.AddKind == reconciler.AddPortIn,
		e.AddKind == reconciler.AddReissue

	c.field("eid", "370", e.EID).required().eid()
	c.field("addKind", "333", e.AddKind).required().oneOf(reconciler.AddNew, reconciler.AddPortIn, reconciler.AddReissue)
	c.field("aladinOperated", "278", e.AladinOperated).oneOf(on, off)
	// The specification forbids this, and yet two of its examples do it.
	c.field("aladinOperated", "356", e.AladinOperated).warnIf(operated && (isPortIn || isReissue),
		"invalid.operated_only_for_new")
	c.field("account", "201", e.Account).phone().
		requiredIf(operated || isPortIn || isReissue, msg("when.number_known"))
	c.field("account", "", e.Account).warnIf(e.Account != "" && isNew && !operated, "invalid.number_of_a_new_line")
	c.field("simKind", "277", e.SIMKind).oneOf("E0", "E2", "E3").requiredIf(!isReissue, msg("when.not_reissue"))
	c.field("contractLine", "360", e.ContractLine).oneOf("4G", "5G")
	c.field("repAccount", "269", e.RepAccount).phone().requiredIf(operated &&
		isNew, msg("when.new_operated"))
	c.field("shipDate", "276", e.ShipDate).shipDate().requiredIf(operated, msg("when.operated"))
	c.field("planCode", "215", e.PlanCode).visibleASCII().atMost(32)
	c.field("planCode", "", e.PlanCode).warnIf(e.PlanCode == "" &&
		!isReissue, "invalid.no_plan")
	c.field("deliveryCode", "274", e.DeliveryCode).alphanumeric().atMost(10)

	m := master{e.MasterAccount, e.MasterPassword, e.CreateType, e.PlanCode != "" && !isReissue}
	c.field("createType", "279", e.CreateType).requiredIf(m.needed, msg("when.plan"))
	m.check(c, "279")
	m.checkLengths(c)

	hasReissue, hasPortIn := e.Reissue != Reissue{}, e.MNP != PortIn{}
	c.field("reissue", "204", "").requiredIf(isReissue && !operated &&
		!hasReissue, msg("when.reissue")).
		refuseIf(e.Reissue.OldEID != "" && e.Reissue.OldProductNumber != "",
			"invalid.both_old_sims").
		warnIf(hasReissue && !isReissue, "invalid.not_a_reissue")
	c.field("reissue.oldProductNumber", "266", e.Reissue.OldProductNumber).productNumber()
	c.field("reissue.oldEid", "370", e.Reissue.OldEID).eid()
	c.field("mnp", "204", "").requiredIf(isPortIn && !operated &&
		!hasPortIn, msg("when.port_in")).
		warnIf(hasPortIn && !isPortIn, "invalid.not_a_port_in")
	if hasPortIn {
		e.MNP.check(c)
	}
}

func (p PortIn) check(c *checker) {
	person := p.Gender != company
	c.secret("mnp.reserveNumber", "307", p.ReserveNumber).required().digits(10)
	c.field("mnp.gender", "257", p.Gender).required().oneOf("M", "W", company)
	c.secret("mnp.birthday", "258", p.Birthday).requiredIf(person, forAPerson).birthday()

	name := func(last, first value, rule objection) {
		last.required().characters(rule).spacing(p.Gender).atMost(50)
		first.requiredIf(person, forAPerson).characters(rule).spacing(p.Gender)
		length := len([]rune(last.text)) + 1 + len([]rune(first.text))
		last.refuseIf(person && length > 50, "invalid.name_too_long", "field", first.name, "length", length)
	}
	name(c.secret("mnp.lastnameKanji", "253", p.LastnameKanji), c.secret("mnp.firstnameKanji", "254", p.FirstnameKanji),
		portInKanji)
	name(c.secret("mnp.lastnameZenKana", "255", p.LastnameZenKana),
		c.secret("mnp.firstnameZenKana", "256", p.FirstnameZenKana), portInKana)
}

var esimCodes = sync.OnceValue(func() codeTable {
	return newCodeTable(codeTable{
		"100": acceptedForLater,
		"201": wrongValue("masterAccount / account"),
		"202": wrongValue("masterPassword"),
		"215": wrongValue("planCode"),
		"266": wrongValue("reissue.oldProductNumber"),
		"269": wrongValue("repAccount"),
		"274": wrongValue("deliveryCode"),
		"276": wrongValue("shipDate"),
		"277": wrongValue("simKind"),
		"278": wrongValue("aladinOperated"),
		"279": wrongValue("createType"),
		"304": simKindDiffers,
		"307": wrongValue("mnp.reserveNumber"),
		"310": {msg("code.mnp_reservation_number"), perhapsDone(msg("code.look_before_a_new_reservation"))},
		"333": wrongValue("addKind"),
		"356": {msg("code.aladinoperated_does_not"), correctIt},
		"360": wrongValue("contractLine"),
		"370": wrongValue("eid / reissue.oldEid"),
		"371": {msg("code.eid_in_use"), lookForEarlierOrder},
		"372": {msg("code.unknown_eid"), mistake(msg("code.wrong_eid_remedy"))},
		"374": {msg("code.eid_used_up"), forbidden(msg("code.do_not_retry"))},
	}, commonCodes, holderCodes(), activationCodes)
})

// forAPerson says when a field of the holder's identity is required.
var forAPerson = msg("when.person")
