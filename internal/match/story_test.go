package match

import (
	"slices"
	"strings"
	"time"

	"reconciler"
)

// tell decides a story of one EID, written as "orders | rows", and says what came of it.
//
//	A -1h, B 2h plan=Q replaces=A | ng 0h, ok 24h at=3h iccid=1
//
// An order is its ref, and when it was sent. A row is ok, ng, wait or a word that is not declared, and when its file
// was written. Times count from noon. Unless a flag says otherwise, an order is a new line on the plan P, and a row has
// nothing but its result. The answer has each order's state, and then each `unexpected` row.
func tell(story string) string {
	orders, rows, _ := strings.Cut(story, " | ")
	var requests []reconciler.Request
	for order := range strings.SplitSeq(orders, ", ") {
		words := strings.Fields(order)
		r := request(words[0], sinceNoon(words[1]))
		for _, flag := range words[2:] {
			setOrderFlag(&r, flag)
		}
		requests = append(requests, r)
	}
	var notifications []reconciler.Notification
	files := map[string]*reconciler.File{}
	for row := range strings.SplitSeq(rows, ", ") {
		words := strings.Fields(row)
		if files[words[1]] == nil {
			written := noon.Add(sinceNoon(words[1]))
			files[words[1]] = &reconciler.File{
				ID: int64(len(files) + 1), Name: written.Format("0102_15.csv"), ModifiedAt: written,
			}
		}
		n := reconciler.Notification{File: files[words[1]], Line: len(notifications), Op: reconciler.OpESIM}
		n.EID, n.Outcome = "1", map[string]reconciler.Outcome{
			"ok": reconciler.Success, "ng": reconciler.Failure, "wait": reconciler.Interim, "word": reconciler.Undeclared,
		}[words[0]]
		for _, flag := range words[2:] {
			setRowFlag(&n, flag)
		}
		notifications = append(notifications, n)
	}
	result := decide(requests, notifications, keys)
	said := []string{strings.ReplaceAll(outcome(result), "?", "")}
	for _, f := range result.Findings {
		if f.Kind == reconciler.KindUnexpected || f.Kind == reconciler.KindNumberUnclear ||
			f.Next() == reconciler.NextReview &&
				f.Kind == reconciler.KindFailed {
			said = append(said, string(f.Kind))
		}
	}
	return strings.Join(slices.Compact(said), "; ")
}

func sinceNoon(text string) time.Duration {
	d, err := time.ParseDuration(text)
	if err != nil {
		panic(err)
	}
	return d
}

func setOrderFlag(r *reconciler.Request, flag string) {
	switch name, value, _ := strings.Cut(flag, "="); name {
	case "plan":
		r.PlanCode = value
	case "number":
		r.Account = value
	case "port":
		r.AddKind, r.Account = reconciler.AddPortIn, "1"
	case "reissue":
		r.AddKind, r.Account = reconciler.AddReissue, "1"
	case "unknown", "rejected":
		r.Answer.Verdict = reconciler.Verdict(name)
	case "replaces":
		r.Replaces = value
	case "alongside":
		r.Alongside = value
	case "ruled", "ruledFirst": // After every file, or before any.
		r.Ruling = &reconciler.Ruling{As: reconciler.State(value)}
		if name == "ruled" {
			r.Ruling.LastFileID, r.Ruling.At = 99, noon.AddDate(1, 0, 0)
		}
	default:
		panic(flag)
	}
}

func setRowFlag(n *reconciler.Notification, flag string) {
	switch name, value, _ := strings.Cut(flag, "="); name {
	case "at":
		n.CompletedAt = noon.Add(sinceNoon(value))
	case "on": // Only a date.
		n.CompletedAt = reconciler.StartOfDay(noon.Add(sinceNoon(value))).Add(day - time.Second)
	case "plan":
		n.PlanCode = value
	case "kind":
		n.AddKind = value
	case "number":
		n.Account = value
	case "likeErased":
		n.LikeErased = true
	case "iccid":
		n.ICCID = value
	// The others are about the row's file.
	case "named":
		namedFor(sinceNoon(value))(n)
	case "arrived":
		n.File.ArrivedAt = noon.Add(sinceNoon(value))
	case "daily", "cumulative":
		n.File.Feed = reconciler.Feed(name)
	case "withdrawn":
		n.File.Status = reconciler.FileWithdrawn
	case "corrected": // By the next file.
		n.File.CorrectedBy = n.File.ID + 1
	default:
		panic(flag)
	}
}
