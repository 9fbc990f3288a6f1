package match

import (
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"reconciler"
)

func TestTheShortlistNeverChangesTheChoice(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for range 2000 {
		// Some crowds are all alike, so that only their times tell them apart.
		values := []string{"a", "", "b"}[:1+random.IntN(3)]
		details := func() reconciler.Details {
			pick := func() string { return values[random.IntN(len(values))] }
			return reconciler.Details{Account: pick(), SIMKind: pick(), DeliveryCode: pick()}
		}
		moment := func() time.Time {
			return noon.Add(time.Duration(random.IntN(4))*12*time.Hour + time.Duration(random.IntN(4))*5*time.Minute)
		}
		standings := make([]reconciler.Standing, crowded+1+random.IntN(20))
		for i := range standings {
			verdict := []reconciler.Verdict{
				reconciler.Accepted, reconciler.Accepted, reconciler.Unknown,
				reconciler.Rejected,
			}[random.IntN(4)]
			standings[i].Request = &reconciler.Request{
				ID: int64(i), SubmittedAt: moment(), Details: details(),
				Answer: reconciler.Answer{Verdict: verdict},
			}
			if random.IntN(5) == 0 {
				standings[i].Ruling = &reconciler.Ruling{As: reconciler.RulingStates()[random.IntN(3)], LastFileID: 1}
			}
		}
		slices.SortFunc(standings, func(a, b reconciler.Standing) int { return oldestRequestFirst(a.Request, b.Request) })

		indexed, everyone := newCrowd(standings), crowd{standings: standings}
		for range standings {
			n := &reconciler.Notification{CompletedAt: moment(), ArrivedAt: moment(), Details: details(), FirstFileID: 1 +
				random.Int64N(2), Outcome: []reconciler.Outcome{reconciler.Success, reconciler.Failure}[random.IntN(2)]}
			got, gotAmbiguous := choose(indexed.shortlist(nil, n, false), n)
			want, wantAmbiguous := choose(everyone.shortlist(nil, n, false), n)
			if got != want || gotAmbiguous != wantAmbiguous {
				t.Fatalf("for %+v the shortlist gives %+v (%v), not %+v (%v)", n, got, gotAmbiguous, want, wantAmbiguous)
			}
			if want != nil {
				want.Notification = n
			}
		}
	}
}
