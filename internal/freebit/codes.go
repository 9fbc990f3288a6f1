package freebit

import (
	"maps"
	"strconv"
	"strings"

	"reconciler"
)

// Code is what a result code means for one operation, and our advice on it.
type Code struct {
	Meaning reconciler.Text
	advice
}

// advice is what to do, and the command that does it, if there is one.
type advice struct{ what, command reconciler.Text }

type codeTable map[string]Code

// Explain looks up a result code.
func Explain(op reconciler.Op, code string) reconciler.CodeHelp {
	known := operations[op].codes()[code]
	return reconciler.CodeHelp{Meaning: known.Meaning, Advice: known.what, Command: known.command}
}

// VerdictOf says what a result code tells us. Only what is plainly an error counts
// as a rejection, because a rejected order is one that somebody will send again.
// status is the answer's status.statusCode, if that is known. It decides a code that the operation does not list.
func VerdictOf(op reconciler.Op, code, status string) reconciler.Verdict {
	_, listed := operations[op].codes()[code]
	switch number, _ := strconv.Atoi(code); {
	case listed && number < 200:
		return reconciler.Accepted
	case keyRefused(code): // The order itself was not judged.
		return reconciler.Unsent
	case listed && number != 900, !listed && len(status) == 3 && status[0] == '4':
		return reconciler.Rejected
	}
	return reconciler.Unknown
}

// keyRefused reports the two codes that say that the authKey was refused and nothing was done.
func keyRefused(code string) bool { return code == "205" || code == "228" }

func newCodeTable(own codeTable, shared ...codeTable) codeTable {
	for _, table := range shared {
		maps.Copy(own, table)
	}
	return own
}

// wrongValue takes a dotted field, or two with " / " between them.
func wrongValue(fields string) Code {
	label := func(field string) reconciler.Text {
		name := reconciler.Field(field[strings.LastIndex(field, ".")+1:]).Label()
		name.EN = field // English readers know the fields by the API's names.
		return name
	}
	first, second, two := strings.Cut(fields, " / ")
	name := label(first)
	if two {
		name = msg("code.either_field", "first", name, "second", label(second))
	}
	return Code{msg("code.wrong_value", "field", name), correctIt}
}

var (
	msg = reconciler.Message

	addRetryRejected = msg("code.add_retry_rejected")
	runCheck         = msg("code.run_check")
	runShow          = msg("code.run_show")

	correctIt           = advice{msg("code.correct_submit_again"), addRetryRejected}
	askFreebit          = advice{what: msg("code.ask_freebit_before")}
	checkAccount        = advice{what: msg("code.check_right_account")}
	checkLogin          = advice{msg("code.nothing_done_check"), runCheck}
	waitAndResubmit     = advice{msg("code.wait_end_submit"), addRetryRejected}
	newReservation      = advice{what: msg("code.customer_get_new")}
	lookForEarlierOrder = advice{msg("code.earlier_order_may"), runShow}

	acceptedForLater = Code{Meaning: msg("code.accepted_carried_out")}
	accountExists    = Code{msg("code.account_already_exists"), lookForEarlierOrder}
	accountBusy      = Code{
		msg("code.earlier_order_account"),
		advice{msg("code.look_before_resubmitting"), msg("code.run_show_then_retry")},
	}
	wrongAccountState = Code{msg("code.account_no_state"), askFreebit}
	noSuchPlan        = Code{msg("code.no_such_plan"), correctIt}
	simKindDiffers    = Code{
		msg("code.kind_sim_not"),
		correctIt,
	}
)

// commonCodes mean the same for every operation.
var commonCodes = codeTable{
	"204": {msg("code.one_other_values"), correctIt},
	"205": {msg("code.login_not_honoured"), checkLogin},
	"210": {msg("code.unknown_account"), checkAccount},
	"228": {msg("code.authkey_not_valid"), checkLogin},
	"900": {
		msg("code.freebit_had_unexpected"),
		advice{what: msg("code.do_not_resend")},
	},
}

// holderCodes are shared by the operations that name a line's holder.
func holderCodes() codeTable {
	return codeTable{
		"253": wrongValue("lastnameKanji"),
		"254": wrongValue("firstnameKanji"),
		"255": wrongValue("lastnameZenKana"),
		"256": wrongValue("firstnameZenKana"),
		"257": wrongValue("gender"),
		"258": wrongValue("birthday"),
	}
}

// activationCodes are shared by the operations that open a line.
var activationCodes = codeTable{
	"208": accountExists,
	"230": accountBusy,
	"232": noSuchPlan,
	"275": {msg("code.representative_number_no"), askFreebit},
	"284": {msg("code.representative_number_locked"), waitAndResubmit},
	"287": {msg("code.representative_number_unknown"), askFreebit},
	"288": {
		msg("code.product_number_unknown"),
		advice{what: msg("code.check_number_sim")},
	},
	"289": simKindDiffers,
}
