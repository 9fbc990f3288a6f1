// Package schedule runs a job on a cron schedule, in Japan time.
package schedule

import (
	"cmp"
	"context"
	"fmt"
	"log/slog"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"sync"
	"time"
	_ "time/tzdata" // For a CRON_TZ= prefix on a machine without zone files.

	"github.com/robfig/cron/v3"

	"reconciler"
)

var parser = cron.NewParser(
	cron.SecondOptional | cron.Minute | cron.Hour | cron.Dom | cron.Month | cron.Dow | cron.Descriptor)

// Parse reads five cron fields, six with seconds, or a word such as @daily or "@every 1h".
func Parse(spec string) (cron.Schedule, error) {
	var schedule cron.Schedule
	// The library panics on a zone with nothing after it.
	if onlyZone := strings.Contains(spec, "TZ=") && !strings.Contains(spec, " "); !onlyZone {
		schedule, _ = parser.Parse(withSundayAsZero(spec))
	}
	// The library makes a second of any shorter time, and the job would then run without a pause.
	_, every, _ := strings.Cut(spec, "@every ")
	if pause, err := time.ParseDuration(every); err == nil && pause <= 0 {
		return nil, fmt.Errorf(`%q leaves no time between two runs; write it like "@every 1h"`, spec)
	}
	if schedule == nil || schedule.Next(time.Now().In(reconciler.Japan)).IsZero() {
		return nil, fmt.Errorf(
			`%q is not a schedule that ever comes; write it like "0 3 * * *" (minute, hour, day, month, weekday)`, spec)
	}
	return schedule, nil
}

var toSeven = regexp.MustCompile(`^(?:([0-7]|[a-z]{3})-)?0?7(?:/([1-7]))?$`)

// withSundayAsZero rewrites the weekday 7, which crontab takes for Sunday and the library refuses.
func withSundayAsZero(spec string) string {
	fields := strings.Fields(spec)
	if len(fields) < 5 {
		return spec
	}
	weekdays := strings.Split(strings.ToLower(fields[len(fields)-1]), ",")
	for i, item := range weekdays {
		parts := toSeven.FindStringSubmatch(item)
		if parts == nil {
			continue
		}
		first, err := strconv.Atoi(cmp.Or(parts[1], "7"))
		if err != nil {
			first = slices.Index([]string{"sun", "mon", "tue", "wed", "thu", "fri", "sat"}, parts[1])
		}
		step, _ := strconv.Atoi(cmp.Or(parts[2], "1")) // The pattern has checked it.
		var days []string
		for day := first; day <= 7; day += step {
			days = append(days, strconv.Itoa(day%7))
		}
		weekdays[i] = strings.Join(days, ",")
	}
	fields[len(fields)-1] = strings.Join(weekdays, ",")
	return strings.Join(fields, " ")
}

// Missed reports whether a run has been due since the last successful one.
func Missed(schedule cron.Schedule, lastSuccess, now time.Time) bool {
	return lastSuccess.IsZero() || !schedule.Next(lastSuccess.In(reconciler.Japan)).After(now)
}

// Job is one run. The next may start once it has ended, or has called release.
type Job func(ctx context.Context, release func()) error

// Serve runs job on the schedule, and at once if runNow is set. Neither an error nor a panic ends it.
// It returns when ctx has ended and the job has stopped.
func Serve(ctx context.Context, schedule cron.Schedule, runNow bool, log *slog.Logger, job Job) {
	next := func() time.Time { return schedule.Next(time.Now().In(reconciler.Japan)) }
	var running sync.Mutex
	guarded := cron.NewChain(cron.Recover(cronLogger{log})).Then(cron.FuncJob(func() {
		if !running.TryLock() {
			log.Warn("run skipped: the last one has not finished")
			return
		}
		release := sync.OnceFunc(running.Unlock)
		defer release()
		log.Info("run started")
		if err := job(ctx, release); err != nil {
			log.Error("run failed", "error", err, "next", next())
			return
		}
		log.Info("run finished", "next", next())
	}))
	runner := cron.New(cron.WithLocation(reconciler.Japan), cron.WithLogger(cron.DiscardLogger))
	runner.Schedule(schedule, guarded)
	runner.Start()
	log.Info("daemon started", "next", next())

	var makeUp sync.WaitGroup
	if runNow {
		log.Info("making up a missed run")
		makeUp.Go(guarded.Run)
	}
	<-ctx.Done()
	<-runner.Stop().Done() // Stop itself does not wait.
	makeUp.Wait()
	log.Info("daemon stopped")
}

type cronLogger struct{ log *slog.Logger }

// Info is never called by Recover.
func (cronLogger) Info(string, ...any) {}

// Error is called only by Recover.
func (l cronLogger) Error(err error, _ string, stack ...any) {
	l.log.Error("run panicked", append([]any{"error", err}, stack...)...)
}
