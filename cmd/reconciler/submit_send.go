package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"reconciler"
	"reconciler/internal/db"
	"reconciler/internal/freebit"
	"reconciler/internal/report"
	"reconciler/internal/submit"
)

// send sends a checked batch, prints each outcome as it comes, and works out the exit code.
func (a *app) send(ctx context.Context, sender *submit.Sender, entries []submit.Entry, list report.List[report.Submission]) error {
	var printErr error
	done, left, troubled := 0, len(entries), false
	counts := map[string]int{}
	sender.Done = func(claim db.Claim) {
		a.clearProgress()
		printErr = cmp.Or(printErr, list.Add(report.Submission{Standing: claim.Standing, AlreadySent: claim.AlreadySent}))
		done++
		a.showProgress("orders", done, len(entries))
		outcome := string(claim.Answer.Verdict)
		if claim.AlreadySent {
			outcome = "sent before"
		}
		if counts[outcome]++; claim.Answer.Verdict != reconciler.Unsent {
			left--
		}
		troubled = troubled || !claim.AlreadySent && !wholeAccepted(claim.Request)
	}
	stopped := sender.Send(ctx, entries)
	a.endProgress()
	printErr = cmp.Or(printErr, list.Close())

	if len(entries) > 1 {
		var parts []string
		for _, outcome := range []string{"accepted", "sent before", "rejected", "unknown", "unsent"} {
			if counts[outcome] > 0 {
				parts = append(parts, report.Number(counts[outcome])+" "+outcome)
			}
		}
		a.note(fmt.Sprintf("Of %s orders: %s.", report.Number(len(entries)), cmp.Or(strings.Join(parts, ", "), "none sent")))
	}
	_, refused := errors.AsType[*db.RefusedError](stopped)
	switch {
	case refused && done == 0: // Another process got there first.
		return wrongUse(stopped)
	case stopped != nil:
		return errors.Join(errors.New(strings.ReplaceAll(stopped.Error(), context.Canceled.Error(), "interrupted")), whatIsLeft(entries, done, left))
	case troubled:
		return exitError{exitNotDone, cmp.Or(printErr, whatIsLeft(entries, done, left))}
	}
	return printErr
}

// wholeAccepted also looks at each account of a PA02-01 call.
func wholeAccepted(r *reconciler.Request) bool {
	return r.Answer.Verdict == reconciler.Accepted && !slices.ContainsFunc(r.Answer.Accounts, func(a reconciler.AccountResult) bool {
		return a.ResultCode != "" && freebit.VerdictOf(r.Op, a.ResultCode) != reconciler.Accepted
	})
}

func whatIsLeft(entries []submit.Entry, done, left int) error {
	if left == 0 {
		return nil
	}
	untried := ""
	if done < len(entries) {
		untried = fmt.Sprintf(" (not tried from %s on)", strings.TrimSpace(entries[done].Place+" "+entries[done].Ref))
	}
	resume := "Run the same command again to send them"
	if left < len(entries) && slices.ContainsFunc(entries[:done], func(e submit.Entry) bool { return e.Ref == "" }) {
		resume = "Those sent have no ref, so take them out of the input before you run it again"
	}
	return fmt.Errorf("%d of %d orders are left to send%s. %s", left, len(entries), untried, resume)
}
