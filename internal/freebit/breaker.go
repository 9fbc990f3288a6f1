package freebit

import (
	"errors"
	"time"

	"github.com/sony/gobreaker/v2"

	"reconciler"
)

// While Freebit is down, each order that is sent may end as unknown, and somebody must then ask about it.
// So the client stops after a few, and after a pause lets one through to see.
const (
	// FailuresInARow is how many orders without a usable answer stop the sending.
	FailuresInARow = 3
	// Pause is how long it then stays stopped.
	Pause = 15 * time.Second
)

// PausedError means that an order was not tried. It is safe to try it again.
type PausedError struct{ RetryAfter time.Duration }

func (e *PausedError) Error() string { return e.Text().EN }

// Text words the error.
func (*PausedError) Text() reconciler.Text { return msg("submit.api_failing", "count", FailuresInARow) }

var (
	errNoUsableAnswer = errors.New("no usable answer")
	errNotSent        = errors.New("not sent after all")
)

func (c *Client) newBreaker() *gobreaker.TwoStepCircuitBreaker[struct{}] {
	return gobreaker.NewTwoStepCircuitBreaker[struct{}](gobreaker.Settings{
		Timeout:     Pause,
		ReadyToTrip: func(counts gobreaker.Counts) bool { return counts.ConsecutiveFailures >= FailuresInARow },
		IsExcluded:  func(err error) bool { return errors.Is(err, errNotSent) },
		OnStateChange: func(_ string, from, to gobreaker.State) {
			if to == gobreaker.StateOpen {
				c.pausedAt.Store(new(time.Now()))
			}
			if c.OnOutage != nil && (from == gobreaker.StateClosed || to == gobreaker.StateClosed) {
				c.OnOutage(from == gobreaker.StateClosed)
			}
		},
	})
}

// Ready reports whether an order would be sent at once: the client has logged in, and is not paused.
func (c *Client) Ready() bool { return c.LoggedIn() && c.breaker.State() == gobreaker.StateClosed }

// Admit asks whether an order may be tried, or returns a [PausedError].
// The caller must then call done with the verdict, which is empty if the order was not tried after all.
func (c *Client) Admit() (done func(reconciler.Verdict), err error) {
	report, err := c.breaker.Allow()
	if err != nil {
		return nil, c.paused()
	}
	return func(verdict reconciler.Verdict) {
		switch verdict {
		case "":
			report(errNotSent)
		case reconciler.Unknown, reconciler.Unsent:
			report(errNoUsableAnswer)
		default:
			report(nil)
		}
	}, nil
}

// CheckPause returns a [PausedError] if the sending has been stopped. The client may be nil.
func (c *Client) CheckPause() error {
	if c == nil || c.breaker.State() != gobreaker.StateOpen {
		return nil
	}
	return c.paused()
}

func (c *Client) paused() error {
	return &PausedError{max(time.Second, Pause-time.Since(*c.pausedAt.Load()))}
}
