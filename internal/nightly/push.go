package nightly

import (
	"context"
	"errors"

	"reconciler"
	"reconciler/internal/ledger"
	"reconciler/internal/notify/push"
	"reconciler/internal/rules/incident"
)

func (j Job) pushes() bool { return j.Scheduled && j.Events.URL != "" }

// push comes last, and without the job lock, since the shop's receiver may be slow. So its failure has its own alert.
func (j Job) push(ctx context.Context, l *ledger.Ledger, o *outcome) {
	if warning := j.Events.Warning(); warning.EN != "" {
		j.Warn(warning)
	}
	o.step = reconciler.StepPush
	switch err := j.Events.PushForARun(ctx, l, j.Policy); {
	case err == nil, errors.Is(err, push.ErrHeld):
	case errors.Is(err, push.ErrStopped):
		j.Warn(reconciler.TextOf(err))
	case errors.Is(err, context.Canceled):
		o.fail(err)
	default:
		o.fail(err)
		o.step = reconciler.StepAlert
		o.fail(j.post(context.WithoutCancel(ctx), []error{err}, incident.News{}))
	}
}
