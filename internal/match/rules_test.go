package match

import (
	"bytes"
	"maps"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
)

// rules has, for each rule, a story that ends otherwise without it. [tell] explains the notation.
var rules = map[string]struct{ story, want string }{
	// Time.
	"sentEarlyEnough":        {"A 11m | ok 0h", "A pending; unexpected"},
	"arrivedBeforeTheOrder":  {"A 2h | ok 0h at=3h arrived=1h", "A pending; unexpected"},
	"firstSeenInAnyFile":     {"A -1h, B 95h plan=Q | ok 0h withdrawn, ok 96h", "A completed, B pending"},
	"writtenBeforeALaterDay": {"A -1h, B 25h | ng 24h named=24h, ok 48h named=0h", "A disputed, B pending"},
	"timeOfACopy":            {"A -1h, B 1h plan=Q | ok 2h iccid=1, ok 24h iccid=1 at=0h", "A completed, B pending"},
	"standsFor":              {"A -1h | ok 1h at=7s, ok 24h at=0h", "A completed"},
	"earliestTime":           {"A -25h plan=Q, B -1h | ok 13h on=0h", "A pending, B pending"},
	"surelyOlder":            {"A -1h | word 0h, ok 24h", "A completed"},
	"datedByAFastClock":      {"A -1h | ok 0h at=9h, word 5h at=5h", "A disputed"},
	"namedAsLater":           {"A -1h | word 24h at=23h named=24h, ok 48h at=60h named=0h", "A disputed"},
	"cameBefore":             {"A -49h | ok 24h at=24h plan=Q, ng 72h plan=Q at=9h", "A disputed"},
	"datedByASlowClock":      {"A -1h | ng 0h, ok 24h at=-9h", "A disputed"},
	"failuresFirst":          {"A -2h, B -1h | ok 0h, ng 0h", "A failed, B completed"},

	// Copies.
	"LookAlike":         {"A -1h | ok 0h plan=P, ok 24h", "A completed"},
	"failedAfterFileOf": {"A -1h, B 1h | ng 0h cumulative, ng 24h at=2h cumulative", "A failed, B failed"},
	"nthWithNth":        {"A -2h, B -1h | ok 0h cumulative, ok 24h cumulative, ok 24h", "A completed, B completed"},
	"exactCopiesFirst":  {"A -1h, B 1h plan=Q | ok 0h, ok 24h plan=Q cumulative, ok 24h", "A completed, B completed"},
	"haveProof": {
		"A -1h, B 1h reissue | ok 0h iccid=1 daily, ok 24h iccid=1 daily, ng 48h at=2h, ng 72h at=2h",
		"A completed, B failed",
	},
	"inACorrectedVersion": {
		"A -1h, B 1h reissue | ok 0h named=0h corrected daily, ok 24h named=0h daily",
		"A completed, B pending",
	},
	"wasDropped": {"A -1h | ok 0h corrected", "A disputed"},
	"declaredCumulative": {
		"A -1h, B 1h reissue, C 30h reissue | ok 0h cumulative, ok 24h cumulative, ok 48h cumulative",
		"A completed, B pending, C pending",
	},
	"likeAnErasedRow": {"B -1h reissue | ok 0h likeErased", "B pending"},
	"mayBeCumulative": {"A -1h, B 1h reissue | ok 0h daily, ok 24h daily", "A completed, B completed"},
	"tryBothFeeds":    {"A -1h, B 1h reissue | ok 0h, ok 24h", "A completed, B pending"},

	"inexactCopy": {"A -1h, B 23h | ng 0h, ng 24h number=2, ok 24h number=2", "A failed, B disputed"},

	// What is possible.
	"isResult":       {"A -1h | word 0h", "A pending"},
	"mayHaveArrived": {"A -1h rejected | ok 0h", "A rejected; unexpected"},
	"ownsNumber":     {"A -2h, B -1h port | ok 0h number=1", "A pending, B completed"},
	"namesItsLine":   {"A -1h, B 1h plan=Q | ok 0h iccid=1, ng 24h iccid=1", "A disputed, B pending"},
	"isAnotherLine": {
		"A -1h, B 1h reissue | ok 0h iccid=1 kind=N, ok 24h iccid=1 kind=R",
		"A completed, B completed",
	},
	"isNewerThanFileOf":      {"A 1h | ok 0h iccid=1 plan=Q, ok 24h iccid=1 plan=P", "A completed; unexpected"},
	"failedBeforeTheSuccess": {"A -49h, B -2h port | ng 24h iccid=1, ok 72h number=2 iccid=1", "A completed, B failed"},
	"oneLineOneOrder":        {"A -2h, B -1h plan=Q | ok 1h at=0h iccid=1, ok 1h at=1h iccid=1", "A pending, B pending"},
	"isSameMove":             {"A -1h port | ok 0h kind=M number=1 plan=P, ok 24h kind=M number=1 plan=Q", "A disputed"},
	"restates":               {"A -1h | ok 0h iccid=1 plan=P, ok 24h iccid=1 plan=Q", "A disputed"},
	"copyShowsADifference":   {"A -1h | ok 0h, ok 24h plan=Q", "A disputed"},

	"fits":              {"A -1h | ok 0h plan=P, ng 24h plan=Q", "A completed; unexpected"},
	"hasAnotherNumber":  {"A -1h | ok 0h number=1, word 24h number=2", "A completed"},
	"precedesTheResult": {"A -1h port, B 23h port | ng 0h, ok 2h, ok 24h daily", "A failed, B completed; unexpected"},
	"numberHasComeOver": {"A -1h port, B 23h port | ng 0h, ok 24h, word 48h", "A failed, B disputed"},
	"iccidIsALaterOrders": {
		"A -49h, B -2h | ng -24h at=-48h, ng 1h at=0h iccid=1, ok 1h at=1h iccid=1", "A failed, B disputed",
	},
	"operatorSaw":       {"A -1h ruledFirst=completed | ng 0h", "A disputed"},
	"contradictsRuling": {"A -1h ruledFirst=completed | ok 0h plan=Q", "A disputed"},
	"confirmsTheRuling": {"A -1h ruledFirst=completed | ok 1h at=0h, ok 24h at=9h", "A completed"},

	// Surprises.
	"differences":        {"A -2h plan=Q, B -1h | ok 0h plan=P", "A pending, B completed"},
	"failureThatDiffers": {"A -2h plan=Q, B -30h | ng 0h plan=P", "A pending, B failed"},
	"anotherKind":        {"A -2h reissue, B -30h | ok 0h kind=N", "A pending, B completed"},
	"notANewNumber":      {"A -1h | ng 1h at=0h number=7, ok 1h at=1h number=8", "A completed; unexpected"},
	"late":               {"A -30h plan=Q, B -1h | ok 0h", "A pending, B completed"},
	"lateAfterARuling":   {"A -72h ruledFirst=failed, B -1h | ok 0h, ng 24h", "A failed, B disputed"},
	"missedItsFile":      {"A -49h, B -1h plan=Q | ok -48h on=-48h, ng 14h on=0h, ng 38h on=0h", "A completed, B failed"},
	"unprovenCopy":       {"A -1h, B 1h plan=Q | ng 0h daily, ok 24h daily, ng 48h daily", "A failed, B disputed"},
	"furtherRow":         {"A -1h, B 1h | ng 0h, word 2h", "A failed, B pending"},
	"wordInPlaceOfARow":  {"A -1h, B 23h plan=Q | ok 0h, word 24h", "A completed, B pending"},
	"stranger":           {"A -1h | ok 0h, ng 24h", "A disputed"},
	"strangersICCID": {
		"A -3h, B 0h plan=Q, C 47h replaces=B | " +
			"ok 9h at=-2h iccid=1, ok 9h at=1h iccid=2, ng 9h at=2h iccid=1, ng 72h at=48h",
		"A disputed, B completed, C failed; failed",
	},
	"hadReasonToReplace": {
		"A -3h port, B 0h unknown, C 47h replaces=B | word 9h at=-2h, ok 9h at=1h, ng 72h at=48h",
		"A pending, B unknown, C failed",
	},
	"noRow":              {"A -2h unknown plan=Q, B -1h | ok 0h", "A unknown, B completed"},
	"reversals":          {"A -1h ruled=completed, B 23h plan=Q | ng 0h, ng 24h, ok 48h", "A completed, B failed"},
	"againstTheRuling":   {"A -2h ruled=failed, B -1h plan=Q | ok 0h, ng 0h", "A failed, B completed"},
	"portedTwice":        {"A -3h port, B -2h port, C -1h | ok 0h, ok 0h, ng 0h", "A failed, B completed, C completed"},
	"severalTroubles":    {"A -1h, B 47h replaces=A | ok 0h at=0h, ng 72h at=72h", "A completed, B failed; failed"},
	"liveThoughReplaced": {"A -2h, B -1h replaces=A plan=Q | ok 0h, ng 0h", "A failed, B completed"},
	"strangerInItsPlace": {"A -72h unknown | ok 0h, wait 0h", "A completed"},

	// Tries.
	"equalOrdersInTurn": {"A -2h, B 1h | ok 24h, ng 24h", "A failed, B completed"},
	"seemedLive": {
		"A -1h ruled=failed, B 23h | ok 0h plan=P iccid=1, ok 24h iccid=2, ng 48h iccid=1",
		"A failed, B completed; failed",
	},
	"mayBeLive": {"A -3h, B -2h plan=Q, C 47h ruled=completed | ok 0h", "A pending, B pending, C completed"},
}

// Noon is on a Wednesday, so 72h is Saturday's.
func TestAResultIsNotLateBecauseOfAWeekend(t *testing.T) {
	for story, want := range map[string]string{
		"A 0h plan=Q, B 40h | ok 41h at=41h":     "A pending, B completed",
		"A 72h plan=Q, B 112h | ok 113h at=113h": "A pending, B pending",
	} {
		if got := tell(story); got != want {
			t.Errorf("%s: got %q, want %q", story, got, want)
		}
	}
}

func TestARowOfALaterDaysFileCorrectsOneWhoseFileCameLate(t *testing.T) {
	const story = "A -1h port | ok 24h named=24h at=-9h kind=M number=1 plan=Q, " +
		"ok 31h named=0h at=0h kind=M number=1 plan=P"
	if got := tell(story); got != "A disputed" {
		t.Errorf("got %q", got)
	}
}

func TestEachRuleDecidesItsStory(t *testing.T) {
	for name, rule := range rules {
		t.Run(name, func(t *testing.T) {
			if got := tell(rule.story); got != rule.want {
				t.Errorf("%s: got %q, want %q", rule.story, got, rule.want)
			}
		})
	}
}

// If the failure were the port-in's, its correction would be in the same file, and the shop had no reason to replace
// it.
func TestAFailureThatMayTakeBackAReissueIsNotGivenToAReplacedPortIn(t *testing.T) {
	const story = "A -3h port, B -2h reissue number=2, C 3h port unknown replaces=A | " +
		"ok 9h at=-1h number=2, ng 9h at=0h, ok 9h at=1h number=1"
	if got := tell(story); !strings.Contains(got, "B disputed") {
		t.Errorf("got %q, want the reissue B in dispute", got)
	}
}

func TestTheCodeTheManualAndTheStoriesHaveTheSameRules(t *testing.T) {
	namesIn := func(pattern, glob string) (names []string) {
		paths, _ := filepath.Glob(glob)
		for _, path := range paths {
			text, err := os.ReadFile(path)
			if err != nil {
				t.Fatal(err)
			}
			if _, rest, isTheManual := bytes.Cut(text, []byte("\n## The rules\n")); isTheManual {
				text, _, _ = bytes.Cut(rest, []byte("\n## "))
			}
			for _, found := range regexp.MustCompile(pattern).FindAllSubmatch(text, -1) {
				names = append(names, string(found[1]))
			}
		}
		return slices.Sorted(slices.Values(names))
	}
	inCode := namesIn(`(?m)^// (\w+) is a rule:`, "*.go")
	if diff := cmp.Diff(inCode, namesIn("(?m) \\| `([a-zA-Z]+)` \\|$", "../../docs/matching.md")); diff != "" {
		t.Errorf("the code (-) and the manual (+) differ:\n%s", diff)
	}
	if diff := cmp.Diff(inCode, slices.Sorted(maps.Keys(rules))); diff != "" {
		t.Errorf("the code (-) and the stories (+) differ:\n%s", diff)
	}
}
