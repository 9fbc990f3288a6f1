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
