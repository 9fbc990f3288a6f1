//go:build unix

package main

import (
	"fmt"
	"net/http"
	"strings"
	"testing"

	"reconciler/internal/sim/synthetic"
)

func TestTheOrderAfterAThousandForOneNumberIsRefused(t *testing.T) {
	t.Parallel()
	d := newDesk(t)
	freebit := d.withAPI("1m", func(_ int, w http.ResponseWriter, r *http.Request) { accept(w, r) })
	said := d.pipe(manyOrders(1001, "09000000001", "R"), 1, "import", "-")
	d.has(said.all(), "line 1002", "1,000")
	reissue := fmt.Sprintf(`{"ref":"X","eid":%q,"addKind":"R","account":"09000000001","reissue":{"oldEid":%[1]q}}`,
		synthetic.EID(4, 1))
	d.serveAPI().expect(409, "/orders", reissue, "problem:over-limit")
	freebit.expectOrders(t, "")
}

func TestAnImportThatIsWrongThroughoutStopsAndSaysWhatItStored(t *testing.T) {
	t.Parallel()
	d := newDesk(t)
	s := d.serveAPI()
	good := fmt.Sprintf(`{"ref":"I","eid":%q,"submittedAt":"2026-04-01"}`, synthetic.EID(4, 1))
	answer := s.expect(422, "/imports", "["+good+strings.Repeat(",{}", 200_000)+"]", "problem:too-many-refused",
		`"added":1`)
	if listed := strings.Count(answer, `"index"`); listed != 10_000 {
		t.Errorf("%d refused rows are listed", listed)
	}
	s.expect(200, "/orders/I", "")
}

func TestAProblemHasItsOwnTypeAndNamesNoFlag(t *testing.T) {
	t.Parallel()
	d := newDesk(t)
	d.withAPI("1m", func(_ int, w http.ResponseWriter, r *http.Request) { accept(w, r) })
	s := d.serveAPI()
	s.expect(201, "/orders", orders("A"))
	for kind, body := range map[string]string{
		"likely-double": orders("A2"),
		"ref-taken":     strings.Replace(orders("A"), `"P"`, `"Q"`, 1),
		"bad-replaces":  strings.Replace(orders("B"), "{", `{"replaces":"none",`, 1),
		"invalid-order": `{"ref":"C"}`,
		"malformed":     "[",
	} {
		_, answer := s.call("/orders", body)
		d.has(answer, `"type":"urn:esim-reconciler:problem:`+kind+`"`)
		d.lacks(answer, " --")
	}
}

func TestTheAPIWarnsOfWhatItsCallerWouldMiss(t *testing.T) {
	t.Parallel()
	d := newDesk(t)
	freebit := d.withAPI("1m", func(_ int, w http.ResponseWriter, _ *http.Request) { reply(w, 200, `{"resultCode":230}`) })
	s := d.serveAPI()
	d.lacks(s.expect(201, "/orders", orders("A"), `"state":"rejected"`), "warnings")
	s.expect(200, "/orders", strings.Replace(orders("A"), `"P"`, `"Q"`, 1), "Nothing was sent")
	s.expect(201, "/orders", strings.Replace(orders("B"), "{", `{"account":"09000000001",`, 1), "is given for a new line")
	freebit.expectOrders(t, "A B")
	d.has(d.run(0, "report", "findings").stdout, "look for it first")
}

func TestA404PromisesThatNothingWasSent(t *testing.T) {
	t.Parallel()
	d := newDesk(t)
	d.withSandbox("")
	s := d.serveAPI()
	s.expect(201, "/orders", orders("A"))
	s.expect(200, "/orders/%20A%E3%80%80", "", `"ref":"A"`)
	d.run(0, "backup", d.path("backup.db"))
	s.expect(201, "/orders", orders("B"))
	d.run(0, "void", "request", "A", "--note", "A mistake")
	s.expect(410, "/orders/A", "", "problem:order-void", `"title":"Order void"`)
	s.expect(404, "/orders/C", "")
	d.run(0, "restore", d.path("backup.db"))
	s.expect(503, "/orders/B", "", "problem:ledger-held")
	s.expect(200, "/orders/A", "")
}

func TestASecondLineOnOnePhoneNamesTheFirst(t *testing.T) {
	t.Parallel()
	d := newDesk(t)
	d.withAPI("1m", func(_ int, w http.ResponseWriter, r *http.Request) { accept(w, r) })
	s := d.serveAPI()
	line := func(ref, alongside string) string {
		return fmt.Sprintf(`{"ref":%q,"alongside":%q,"eid":%q,"addKind":"N","simKind":"E0","createType":"new",`+
			`"planCode":"P"}`, ref, alongside, synthetic.EID(1, 1))
	}
	s.expect(201, "/orders", line("A", ""))
	s.expect(409, "/orders", line("B", ""), `"title":"Likely double"`, `\"alongside\": \"A\"`)
	s.expect(409, "/orders", line("B", "B"), "problem:bad-alongside")
	s.expect(201, "/orders", line("B", "A"), `"alongside":"A"`)
	s.expect(409, "/orders", line("C", "A"), "problem:likely-double") // It may be B once more.
	d.pipe(line("C", "B")+"\n"+line("D", "B"), 2, "submit", "esim")
	d.pipe(line("C", "B")+"\n"+line("D", "C"), 0, "submit", "esim")
	d.run(0, "settle", "A", "--as", "failed", "--note", "Freebit's mail")
	d.run(0, "settle", "B", "--as", "completed", "--note", "Freebit's mail")
	d.lacks(s.expect(200, "/orders/A", ""), `"next":"nothing"`)
	d.has(d.run(0, "show", "B").stdout, "a second line beside A")
}

func TestAnOrderThatFreebitWillProbablyRefuseIsSentWithAWarning(t *testing.T) {
	t.Parallel()
	d := newDesk(t).at("2026-04-10T09:00")
	d.withSandbox("")
	d.pipe("ref,op,submittedAt,resultCode,eid,account\n"+
		"NEW,account,2026-04-10T08:51,,,09000000001\nOLD,account,2026-04-10T08:50,,,09000000002\n"+
		"BUSY,contract-line,2026-04-10T08:31,,,09000000003\nFREE,contract-line,2026-04-10T08:30,,,09000000004\n"+
		"REFUSED,contract-line,2026-04-10T08:59,360,,09000000004\n"+
		"WAITS,esim,2026-04-10T08:00,,"+synthetic.EID(1, 5)+",09000000005\n"+
		"APRIL,esim,2026-04-01T00:00,374,"+synthetic.EID(1, 6)+",\nMARCH,esim,2026-03-31T23:59,374,"+synthetic.EID(1,
		7)+",\n",
		0, "import", "-")
	s := d.serveAPI()
	change := func(n int) string {
		return fmt.Sprintf(`{"ref":"%d","account":"0900000000%[1]d","contractLine":"5G"}`, n)
	}
	for n, named := range []string{1: "NEW", 3: "BUSY", 5: "WAITS", 6: "APRIL", 7: ""} {
		order := strings.Replace(change(n), "{", `{"op":"contract-line",`, 1)
		if n > 5 {
			order = fmt.Sprintf(`{"ref":"%d","eid":%q,"addKind":"N","simKind":"E0","createType":"new","planCode":"P"}`,
				n, synthetic.EID(1, uint64(n)))
		}
		if got := s.expect(201, "/orders", order, named); named == "" {
			d.lacks(got, "warnings")
		}
	}
	twice := change(8) + "\n" + `{"ref":"9","account":"09000000008","contractLine":"4G"}`
	d.has(d.pipe(twice, 0, "submit", "contract-line").stderr, "line 2: Freebit will probably refuse it")
}
