package freebit

import (
	"maps"
	"strconv"
	"strings"
	"time"

	"reconciler"
)

// Code is what a result code means for one operation, and what to do next.
// The specification gives only the meanings. What to do is our reading of them.
type Code struct {
	Meaning reconciler.Text
	remedy
}

// remedy is what a refusal calls for. Its words deal with the cause, and never say to send the order again:
// the reports add that if the order's next is send_again.
type remedy struct {
	next            reconciler.Next
	wait            time.Duration
	advice, command reconciler.Text
}

// mistake is for an order that goes through once it is corrected.
func mistake(advice reconciler.Text) remedy {
	return remedy{next: reconciler.NextSendAgain, advice: advice}
}

// perhapsDone is for an order that an earlier one may have carried out.
func perhapsDone(advice reconciler.Text) remedy {
	return remedy{next: reconciler.NextReview, advice: advice, command: msg("code.run_show")}
}

// forbidden is for an order that a limit, or the state of its line, does not allow.
func forbidden(advice reconciler.Text) remedy {
	return remedy{next: reconciler.NextReview, advice: advice}
}

type codeTable map[string]Code

// Explain looks up the result code of an answer. A refusal that the table lacks is taken for a mistake in the order.
// In PA02-01 each account has a code of its own, and one that needs a person decides what to do.
func Explain(op reconciler.Op, answer reconciler.Answer) reconciler.CodeHelp {
	table := operations[op].codes()
	code, listed := table[answer.Code]
	if !listed && answer.Verdict == reconciler.Rejected {
		code.remedy = mistake(msg("code.ask_what_it_means"))
	}
	for _, account := range answer.Accounts {
		if own := table[account.ResultCode]; own.next == reconciler.NextReview && answer.Verdict == reconciler.Rejected {
			code.remedy = own.remedy
		}
	}
	return reconciler.CodeHelp{
		Meaning: code.Meaning, Advice: code.advice, Command: code.command, Next: code.next, Wait: code.wait,
	}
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

	correctIt  = mistake(msg("code.correct_it"))
	lineIsBusy = remedy{
		next: reconciler.NextSendAgain, wait: reconciler.BusyFor,
		advice: msg("code.wait_for_that"),
	}
	askFreebit          = forbidden(msg("code.ask_freebit_why"))
	checkLogin          = remedy{advice: msg("code.check_the_login"), command: msg("code.run_check")}
	lookForEarlierOrder = perhapsDone(msg("code.look_for_an_earlier_order"))

	acceptedForLater  = Code{Meaning: msg("code.accepted_for_later")}
	accountExists     = Code{msg("code.account_already_exists"), lookForEarlierOrder}
	wrongAccountState = Code{msg("code.account_in_wrong_state"), askFreebit}
	noSuchPlan        = Code{msg("code.no_such_plan"), correctIt}
	simKindDiffers    = Code{msg("code.wrong_kind_of_sim"), correctIt}
)

// commonCodes mean the same for every operation.
var commonCodes = codeTable{
	"204": {msg("code.other_value_invalid"), correctIt},
	"205": {msg("code.login_not_honoured"), checkLogin},
	"210": {msg("code.unknown_account"), mistake(msg("code.check_the_account_or_wait"))},
	"228": {msg("code.authkey_not_valid"), checkLogin},
	"900": {msg("code.unexpected_error"), remedy{advice: msg("code.do_not_resend")}},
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
	"230": {msg("code.account_is_busy"), perhapsDone(msg("code.look_for_the_same_order"))},
	"232": noSuchPlan,
	"275": {msg("code.no_numbers_left"), askFreebit},
	"284": {msg("code.representative_number_locked"), lineIsBusy},
	"287": {msg("code.representative_number_unknown"), askFreebit},
	"288": {msg("code.product_number_unknown"), perhapsDone(msg("code.look_before_checking_the_sim"))},
	"289": simKindDiffers,
}
