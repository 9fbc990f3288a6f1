package main

import (
	"encoding/json"
	"fmt"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"reconciler/internal/freebit"
	"reconciler/internal/sim/sandbox"
	"reconciler/internal/sim/synthetic"
)

// counter is a desk whose orders go to the sandbox, which counts those that arrive.
type counter struct {
	*desk
	box     *sandbox.Sandbox
	arrived int
	clock   time.Time
}

func newCounter(t *testing.T) *counter {
	t.Parallel()
	c := &counter{desk: newDesk(t), clock: time.Now().AddDate(0, 0, -20)}
	c.box = c.withSandbox("")
	return c
}

// submit checks the exit code, and how many orders reach the server. Each call is a minute after the last.
func (c *counter) submit(code, arrivals int, batch string, args ...string) string {
	c.Helper()
	c.clock = c.clock.Add(time.Minute)
	r := c.at(c.clock.Format(time.RFC3339)).pipe(batch, code, append([]string{"submit"}, args...)...)
	if got := c.box.API.Arrived() - c.arrived; got != arrivals {
		c.Errorf("%d orders arrived, want %d:\n%s", got, arrivals, r.all())
	}
	c.arrived = c.box.API.Arrived()
	return r.all()
}

func (c *counter) answer(codes ...freebit.Number) {
	var script []freebit.Response
	for _, code := range codes {
		script = append(script, freebit.Response{ResultCode: code})
	}
	c.box.API.Script(script...)
}

func (c *counter) expectFindings(want string) {
	c.Helper()
	var got []string
	for _, f := range c.items("findings") {
		got = append(got, f.Kind+" "+f.Ref)
	}
	if strings.Join(got, ", ") != want {
		c.Errorf("the findings are %q, want %q", got, want)
	}
}

func lineChange(ref, account, line string) string {
	return fmt.Sprintf(`{"ref":%q,"account":%q,"contractLine":%q}`+"\n", ref, account, line)
}

func portIn(ref, account string, eid uint64) string {
	return fmt.Sprintf(`{"ref":%q,"account":%q,"eid":%q,"addKind":"M","simKind":"E0","createType":"new","planCode":"P",`+
		`"mnp":{"reserveNumber":"1100000001","lastnameKanji":"見本","lastnameZenKana":"ミホン","gender":"C"}}`+"\n",
		ref, account, synthetic.EID(3, eid))
}

const phone1, phone2 = "09000000001", "09000000002"

func TestTheUntriedOrdersOfAStoppedBatchAreFindingsUntilTheyAreSent(t *testing.T) {
	c := newCounter(t)
	c.answer("900", "900", "900")
	batch := orders("A", "B", "C", "D", "E")
	c.submit(1, 3, batch, "esim")
	c.expectFindings("unknown_outcome A, unknown_outcome B, unknown_outcome C, unsent D, unsent E")
	c.submit(0, 2, batch, "esim")
	c.expectFindings("unknown_outcome A, unknown_outcome B, unknown_outcome C")
}

func TestARejectedRefIsSentAgainOnlyOnRequestAndEachRejectionIsNews(t *testing.T) {
	c := newCounter(t)
	c.answer("232", "232")
	c.submit(1, 1, orders("A"), "esim")
	c.run(0, "resolve", c.items("findings")[0].ID, "--note", "will correct it")
	corrected := strings.Replace(orders("A"), `"P"`, `"Q"`, 1)
	c.has(c.submit(1, 1, corrected, "esim", "--retry-rejected"), "232")
	c.expectFindings("rejected A")
	c.has(c.submit(1, 0, orders("A"), "esim", "--force"), "--retry-rejected")
	c.has(c.submit(1, 1, corrected+orders("B"), "esim"), "--retry-rejected", "1 accepted, 1 rejected before")
	c.submit(0, 1, corrected+orders("B"), "esim", "--retry-rejected")
	c.expectStates("B pending, A pending")
	c.expectFindings("")
}

func TestAnOrderWhoseKeyIsRefusedTwiceWasNotJudged(t *testing.T) {
	c := newCounter(t)
	c.answer("205", "228")
	c.submit(1, 2, orders("A", "B"), "esim")
	c.expectStates("A unsent, B unsent")
	c.submit(0, 2, orders("A", "B"), "esim")
}

func TestAnUnsentRefCannotBeGivenToAnotherOrder(t *testing.T) {
	c := newCounter(t)
	c.env["RECONCILER_OEM_KEY"] = "wrong"
	c.submit(1, 0, portIn("A", phone1, 1), "esim")
	c.env["RECONCILER_OEM_KEY"] = sandbox.OEMKey
	for _, other := range []string{portIn("A", phone1, 2), portIn("A", phone2, 1)} {
		c.has(c.submit(2, 0, other, "esim", "--force"), "would hide")
	}
	c.expectFindings("unsent A")
	c.submit(0, 1, portIn("A", phone1, 1), "esim")
}

func TestAUsedRefWithOtherValuesIsRefusedForEveryOperation(t *testing.T) {
	c := newCounter(t)
	for op, order := range map[string][3]string{
		"esim": {strings.Replace(orders("A"), "{", `{"repAccount":"09000000007",`, 1), "0007", "0008"},
		"semiblack": {`{"ref":"S","createType":"new","tempAccount":"09000000007","mnp":{"method":"20"},` +
			`"productNumber":"AX0000000000001","shipDate":"20200101","planCode":"P"}`, "AX", "AY"},
		"account": {`{"ref":"C","createType":"new","requestDatas":[{"kind":"MVNO","account":"08000000001"},` +
			`{"kind":"MVNO","account":"08000000002"}]}`, "0002", "0003"},
		"contract-line": {
			`{"ref":"L","account":"09000000001","contractLine":"5G","productNumber":"AX0000000000001"}`,
			"AX", "AY",
		},
		"voice-option": {`{"ref":"V","account":"09000000001","userConfirmed":"10","talkOption":{"voiceMail":"20"},` +
			`"identificationData":{"lastnameZenKana":"ミホン","gender":"C"}}`, `"20"`, `"10"`},
	} {
		c.submit(0, 1, order[0], op)
		c.has(c.submit(0, 0, order[0], op), "not sent again")
		c.has(c.submit(2, 0, strings.Replace(order[0], order[1], order[2], 1), op, "--force"), "other values")
	}
}

func TestALikelyDoubleIsRefusedBeforeAnythingIsSent(t *testing.T) {
	const op = "contract-line"
	other := lineChange("OTHER", phone2, "5G")
	for name, tc := range map[string]struct{ op, before, batch, names string }{
		"equal rows":                 {op, "", lineChange("", phone1, "5G") + lineChange("", phone1, "5G"), "line 1"},
		"equal rows, one with a ref": {op, "", lineChange("", phone1, "5G") + lineChange("A", phone1, "5G"), "line 1"},
		"refs respelt in a batch": {
			op, "", lineChange("000123", phone1, "5G") + lineChange("１２３", phone1, "5G"),
			"line 1",
		},
		"the same file again":   {op, lineChange("", phone1, "5G"), other + lineChange("", phone1, "5G"), "order id:1"},
		"again, now with a ref": {op, lineChange("", phone1, "5G"), other + lineChange("A", phone1, "5G"), "order id:1"},
		"a ref respelt later": {
			op, lineChange("a-007", phone1, "5G"), other + lineChange("Ａ-7", phone1, "5G"),
			"a-007",
		},
		"one number to two EIDs":   {"esim", "", portIn("A", phone1, 1) + portIn("B", phone1, 2), "line 1"},
		"a number that is waiting": {"esim", portIn("A", phone1, 1), orders("X") + portIn("B", phone1, 2), `"A"`},
	} {
		t.Run(name, func(t *testing.T) {
			c := newCounter(t)
			if tc.before != "" {
				c.submit(0, 1, tc.before, tc.op)
			}
			c.has(c.submit(2, 0, tc.batch, tc.op, "--dry-run"), tc.names, "--force")
			c.has(c.submit(2, 0, tc.batch, tc.op), tc.names, "--force")
			c.answer("100", "100")
			c.submit(0, 2, tc.batch, tc.op, "--force")
		})
	}
}

func TestWhatOnlyLooksLikeADoubleIsSent(t *testing.T) {
	c := newCounter(t)
	for _, line := range []string{"5G", "4G", "5G"} {
		c.submit(0, 1, lineChange("", phone1, line), "contract-line")
	}
	c.clock = c.clock.AddDate(0, 0, 7)
	c.has(c.submit(1, 1, lineChange("", phone1, "5G"), "contract-line"), "361")
	c.answer("100", "100", "100")
	c.submit(0, 1, lineChange("", phone1, "5G"), "contract-line")
	c.submit(0, 2, lineChange("A", phone2, "5G")+lineChange("B", phone2, "5G"), "contract-line")
}

func TestAValueThatASpreadsheetDamagedIsNeverSent(t *testing.T) {
	c := newCounter(t)
	for _, batch := range []string{
		"account,contractLine\n9.01235E+09,5G", "account,contractLine\n09000000001,#N/A",
		lineChange("2.02604E+11", phone1, "5G"),
		`{"account":9.01235E+09,"contractLine":"5G"}`, lineChange("#REF!", phone1, "5G"),
	} {
		c.has(c.submit(2, 0, batch, "contract-line", "--skip-validation", "--force"), "spreadsheet")
	}
	c.has(c.submit(2, 0, "eid,addKind\n89049032000001000000000000000000,N", "esim", "--skip-validation"), "spreadsheet")
	c.submit(0, 1, lineChange(`="007"`, `="09000000001"`, "5G"), "contract-line")
	c.expectStates("007 unconfirmed")
}

func TestNoRowOfABatchIsDroppedWithoutAWord(t *testing.T) {
	c := newCounter(t)
	const header, good = "ref,account,contractLine\n", "A,09000000001,5G\n"
	for _, row := range []string{"# 2,,5G", "※2,9.01E+09,5G", "# 2,,", "total,9.01235E+09,5G", "T,,5G", "3件,,5G"} {
		c.has(c.submit(2, 0, header+good+row, "contract-line"), "line 3")
	}
	said := c.submit(0, 3, "B,,5G\n"+header+good+"# 2,09000000002,5G\n※3,09000000003,5G\n※ a note\n合計,3件", "contract-line")
	c.has(said, "line 1: it was taken for a remark", "line 6: it was taken for a remark")
	c.expectStates("# 2 unconfirmed, A unconfirmed, ※3 unconfirmed")
}

func TestAnAccountsOwnCodeCanLeaveTheWholeCallUnknown(t *testing.T) {
	c := newCounter(t)
	for i, codes := range [][2]freebit.Number{{"100", "900"}, {"212", "900"}, {"100", "208"}, {"208", "100"}} {
		c.box.API.Script(freebit.Response{
			ResultCode:    codes[0],
			ResponseDatas: []freebit.AccountResponse{{ResultCode: codes[1]}},
		})
		order := fmt.Sprintf(`{"ref":"%d","createType":"new","requestDatas":[{"kind":"MVNO","account":"0800000000%[1]d"}]}`,
			i)
		c.submit(1, 1, order, "account")
		c.submit(0, 0, order, "account", "--retry-rejected")
	}
	c.expectFindings("unknown_outcome 0, unknown_outcome 1, unknown_outcome 2, unknown_outcome 3")
}

func TestACodeThatTheSpecificationLacksIsUnknownUnlessItsStatusIs4xx(t *testing.T) {
	c := newCounter(t)
	var script []freebit.Response
	for _, answer := range [][2]freebit.Number{{"901", "500"}, {"399", "400"}, {"429", "500"}, {"504", "200"}} {
		script = append(script, freebit.Response{ResultCode: answer[0], Status: freebit.Status{StatusCode: answer[1]}})
	}
	c.box.API.Script(script...)
	c.submit(1, 4, orders("A", "B", "C", "D"), "esim")
	c.expectStates("A unknown, B rejected, C unknown, D unknown")
	c.submit(0, 1, orders("A", "B", "C", "D"), "esim", "--retry-rejected")
}

// TestEveryOrderIsRefusedAloudOrAccountedFor gives submit and import awkward rows, and an API that answers anything.
func TestEveryOrderIsRefusedAloudOrAccountedFor(t *testing.T) {
	c := newCounter(t)
	random := rand.New(rand.NewPCG(10, 0))
	pick := func(values ...string) string { return values[random.IntN(len(values))] }
	for round := range 400 {
		if round%8 == 0 {
			c.flags = []string{"--config", c.path("reconciler.toml"), "--db", c.path(fmt.Sprint(round, ".db"))}
		}
		c.clock = c.clock.Add(time.Minute)
		c.at(c.clock.Format(time.RFC3339))
		var script []freebit.Number
		for range 8 {
			script = append(script, freebit.Number(pick("100", "100", "100", "361", "900", "900", "205", "205", "777")))
		}
		c.answer(script...)

		command, text := pick("submit", "submit", "import"), "ref,account,contractLine"
		args := []string{command, "contract-line", "-", pick("--force", "--retry-rejected", "--skip-validation", "--lang=en")}
		if command == "import" {
			args, text = []string{command, "-"}, text+",op,submittedAt,resultCode"
		}
		var given [][2]string
		for range 1 + random.IntN(4) {
			n := random.IntN(6)
			ref := pick("", "A", "# ", "※", "0", "T", "合計") + strconv.Itoa(n)[:random.IntN(2)]
			account := pick(slices.Concat(slices.Repeat([]string{fmt.Sprint("0900000000", n)}, 12), []string{"", "9.01E+09"})...)
			if text += "\n" + ref + "," + account + "," + pick("4G", "5G"); command == "import" {
				text += ",contract-line," + pick(c.clock.Format(time.RFC3339), c.clock.Format(time.DateOnly), "", "2199-01-01") +
					"," + pick("", "361", "unsent", "901")
			}
			given = append(given, [2]string{strings.TrimSpace(ref), account})
		}
		r := c.try(text, args...)
		for i, order := range given {
			aloud := r.code == 2 || strings.Contains(r.stderr, fmt.Sprintf("line %d:", i+2)) ||
				r.code == 1 && order[0] != "" && strings.Contains(r.stderr, "--retry-rejected")
			if !aloud && !c.accountsFor(order[0], order[1]) {
				t.Fatalf("line %d was lost by %v:\n%s\n%s\n%s", i+2, args, text, r.all(), c.everything())
			}
		}
	}
}

// accountsFor reports whether an order, or a later try for its number, is done or is in a finding.
// No file confirms these orders, so none just waits. Code 361 says that the line is as ordered already.
func (c *counter) accountsFor(ref, account string) bool {
	var requests []struct{ Ref, Account, State, ResultCode string }
	check(c, json.Unmarshal([]byte(c.run(0, "report", "requests", "--format", "json").stdout), &requests))
	findings, found := c.items("findings"), false
	for _, r := range requests {
		isIt := r.Ref == ref && r.Account == account
		found = found || isIt
		isOpen := slices.ContainsFunc(findings, func(f item) bool { return f.Ref == r.Ref && f.Account == r.Account })
		if (isIt || found && account != "" && r.Account == account) &&
			(r.State == "unconfirmed" || r.ResultCode == "361" || isOpen) {
			return true
		}
	}
	return false
}
