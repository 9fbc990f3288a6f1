package freebit

import (
	"regexp"
	"strings"
	"sync"

	"reconciler"
)

// VoiceOption registers a line's voice options and its holder's identity (PA05-05).
type VoiceOption struct {
	Account            string         `json:"account,omitempty"`
	UserConfirmed      string         `json:"userConfirmed,omitempty"`
	AladinOperated     string         `json:"aladinOperated,omitempty"`
	TalkOption         TalkOption     `json:"talkOption,omitzero"`
	IdentificationData Identification `json:"identificationData,omitzero"`
}

// TalkOption switches each option: "10" on, "20" off and, for the two abroad, "11" without a limit.
type TalkOption struct {
	VoiceMail            string `json:"voiceMail,omitempty"`
	CallWaiting          string `json:"callWaiting,omitempty"`
	CallTransfer         string `json:"callTransfer,omitempty"`
	CallTransferToWorld  string `json:"callTransferToWorld,omitempty"`
	WorldCall            string `json:"worldCall,omitempty"`
	WorldCallCreditLimit string `json:"worldCallCreditLimit,omitempty"`
	WorldWing            string `json:"worldWing,omitempty"`
	WorldWingCreditLimit string `json:"worldWingCreditLimit,omitempty"`
}

// Identification is the holder of a line.
type Identification struct {
	LastnameKanji    Secret `json:"lastnameKanji,omitempty"`
	FirstnameKanji   Secret `json:"firstnameKanji,omitempty"`
	LastnameZenKana  Secret `json:"lastnameZenKana,omitempty"`
	FirstnameZenKana Secret `json:"firstnameZenKana,omitempty"`
	Gender           string `json:"gender,omitempty"`
	Birthday         Secret `json:"birthday,omitempty"`
}

// Op implements [Order].
func (*VoiceOption) Op() reconciler.Op { return reconciler.OpVoiceOption }

// Details implements [Order].
func (v *VoiceOption) Details() reconciler.Details { return reconciler.Details{Account: v.Account} }

func (v *VoiceOption) check(c *checker) {
	c.field("account", "201", v.Account).lineAccount()
	c.field("userConfirmed", "242", v.UserConfirmed).required().oneOf(on, off)
	c.field("userConfirmed", "241", v.UserConfirmed).refuseIf(v.UserConfirmed == off,
		"invalid.unconfirmed_holder")
	c.field("aladinOperated", "278", v.AladinOperated).oneOf(on, off)
	v.TalkOption.check(c)
	if v.IdentificationData == (Identification{}) {
		c.field("identificationData", "252", "").required()
		return
	}
	v.IdentificationData.check(c)
}

// The credit limits on offer, in yen.
var (
	worldCallLimits = strings.Fields(`5000 10000 20000 30000 40000 50000 60000 70000 80000 90000
		100000 150000 200000 250000 300000 400000 500000 600000 800000 1000000`)
	worldWingLimits = strings.Fields(`50000 100000 200000 300000 400000 500000 600000 700000 800000 900000 1000000`)
)

func (o TalkOption) check(c *checker) {
	c.field("talkOption.voiceMail", "244", o.VoiceMail).oneOf(on, off)
	c.field("talkOption.callWaiting", "245", o.CallWaiting).oneOf(on, off)
	c.field("talkOption.callTransfer", "246", o.CallTransfer).oneOf(on, off)
	c.field("talkOption.callTransferToWorld", "247", o.CallTransferToWorld).oneOf(on, off)

	limited := func(option, limit value, offered []string) {
		if option.oneOf(on, "11", off); option.text == on {
			limit.oneOf(offered...)
			return
		}
		limit.code = ""
		limit.warnIf(limit.text != "", "invalid.ignored", "field", option.name)
	}
	limited(c.field("talkOption.worldCall", "248", o.WorldCall),
		c.field("talkOption.worldCallCreditLimit", "249", o.WorldCallCreditLimit), worldCallLimits)
	limited(c.field("talkOption.worldWing", "250", o.WorldWing),
		c.field("talkOption.worldWingCreditLimit", "251", o.WorldWingCreditLimit), worldWingLimits)
}

var birthdayPattern = regexp.MustCompile(`^([0-9]{8}|[0-9]{4}/[0-9]{2}/[0-9]{2})$`)

func (id Identification) check(c *checker) {
	const prefix = "identificationData."
	person := id.Gender != company
	for _, kanji := range []value{
		c.secret(prefix+"lastnameKanji", "253", id.LastnameKanji),
		c.secret(prefix+"firstnameKanji", "254", id.FirstnameKanji),
	} {
		doubt := kanji.firstObjection(platformDependent)
		kanji.characters(halfWidth).atMost(255).warnIf(doubt != noObjection, "common.as_is", "text", doubt)
	}
	c.secret(prefix+"lastnameZenKana", "255", id.LastnameZenKana).required().characters(voiceKana).atMost(255)
	c.secret(prefix+"firstnameZenKana", "256", id.FirstnameZenKana).requiredIf(person,
		forAPerson).characters(voiceKana).atMost(255)
	c.field(prefix+"gender", "257", id.Gender).required().oneOf("M", "W", company)
	if person { // A company's birthday is ignored.
		birthday := c.secret(prefix+"birthday", "258", id.Birthday).requiredIf(true, forAPerson).matches(birthdayPattern,
			msg("form.birthday"))
		birthday.text = strings.ReplaceAll(birthday.text, "/", "")
		birthday.birthday()
	}
}

var voiceOptionCodes = sync.OnceValue(func() codeTable {
	return newCodeTable(codeTable{
		"100": acceptedForLater,
		"101": {Meaning: msg("code.options_unchanged")},
		"201": wrongValue("account"),
		"211": wrongAccountState,
		"230": {msg("code.account_is_busy"), lineIsBusy},
		"241": {msg("code.identity_unconfirmed"), mistake(msg("code.confirm_the_identity"))},
		"242": wrongValue("userConfirmed"),
		"243": wrongValue("talkOption"),
		"244": wrongValue("talkOption.voiceMail"),
		"245": wrongValue("talkOption.callWaiting"),
		"246": wrongValue("talkOption.callTransfer"),
		"247": wrongValue("talkOption.callTransferToWorld"),
		"248": wrongValue("talkOption.worldCall"),
		"249": wrongValue("talkOption.worldCallCreditLimit"),
		"250": wrongValue("talkOption.worldWing"),
		"251": wrongValue("talkOption.worldWingCreditLimit"),
		"252": wrongValue("identificationData"),
		"260": {msg("code.no_voice_service"), forbidden(msg("code.wrong_account_remedy"))},
		"261": {msg("code.would_make_six"), forbidden(msg("code.do_not_retry_until"))},
		"262": {msg("code.voice_options_registered"), perhapsDone(msg("code.use_freebit_operation"))},
		"263": {msg("code.no_such_voice"), correctIt},
		"278": wrongValue("aladinOperated"),
	}, commonCodes, holderCodes())
})
