package checkup

import (
	"context"
	"slices"
	"time"

	"reconciler"
	"reconciler/internal/current"
	"reconciler/internal/db"
)

const (
	// An expect_within is suggested from so many of the latest completions, if there are enough.
	sampled, enoughSampled = 5000, 20
)

func (c Checkup) lookAtOrders(ctx context.Context, show func(Result)) {
	c.readLedger(ctx, func(stored *db.View) error {
		v, err := current.Of(stored, c.Policy)
		if err != nil {
			return err
		}
		if warning, _ := v.StampedAhead(); warning.EN != "" {
			show(Result{partOrders, Hint, warning})
		}
		completed := current.OrderFilter{
			Ops:    []reconciler.Op{reconciler.OpESIM},
			States: []reconciler.State{reconciler.StateCompleted},
		}
		latest, err := v.LatestRequests(completed, 0, sampled)
		if within := usualWait(latest); c.Policy.ExpectWithin == 0 && within > 0 && within < c.Policy.StuckAfter {
			show(Result{partOrders, Hint, msg("check.expect_within", "hours", int(within.Hours()), "minutes",
				int(within.Minutes()/2))})
		}
		return err
	})
}

// usualWait is twice the 99th percentile, in whole hours. It is zero if too few rows give their own time.
func usualWait(completed []reconciler.Standing) time.Duration {
	var waits []time.Duration
	for i := range completed {
		if took, ok := completed[i].TimeToComplete(); ok && completed[i].Ruling == nil &&
			!completed[i].Notification.CompletedAt.IsZero() {
			waits = append(waits, took)
		}
	}
	if len(waits) < enoughSampled {
		return 0
	}
	slices.Sort(waits)
	return max(time.Hour, (2*reconciler.Percentile(waits, 99) + time.Hour - 1).Truncate(time.Hour))
}
