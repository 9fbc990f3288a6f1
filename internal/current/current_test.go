package current_test

import (
	"strings"
	"testing"

	"reconciler"
	"reconciler/internal/current"
	"reconciler/internal/ledger"
	"reconciler/internal/rules/incident"
	"reconciler/internal/sim/rig"
)

const header = "ref,eid,submittedAt,addKind,resultCode,reservationExpires"

func TestFindingsComeInTheOrderOfTheirIncidents(t *testing.T) {
	r := rig.New(t)
	r.Import(header, "LAPSED,#1,2026-03-01,M,,", "NEW,#2,2026-04-01,N,,", "LATER,#3,2026-04-07,M,,",
		"SOON,#4,2026-04-08,M,371,2026-04-11")
	r.Load("a.csv", "EID,result")
	var listed []string
	r.Read(func(v *current.View) error {
		return v.Findings(current.Filter{},
			func(f reconciler.Finding) error { listed = append(listed, f.Request.Ref); return nil })
	})
	r.Expect("LAPSED pending, NEW pending, LATER pending, SOON rejected; rejected SOON, stuck LATER, stuck LAPSED, " +
		"stuck NEW")
	if got := strings.Join(listed, " "); got != "SOON LATER LAPSED NEW" {
		t.Errorf("got %s", got)
	}
}

func TestNewsIsMarkedEvenIfAnotherProcessWritesMeanwhile(t *testing.T) {
	r := rig.New(t)
	r.Import(header, "A,#1,2026-04-08,N,,", "B,#2,2026-04-08,N,,")
	r.Load("a.csv", "EID,result")
	unprinted := func() (news incident.News) {
		open := r.Incidents()
		r.Read(func(v *current.View) (err error) { news, err = v.News(open, incident.Printed, 5); return err })
		return news
	}
	news := unprinted()
	r.Import(header, "C,#1,2026-04-08,N,,")
	r.Check(r.Ledger.Update(t.Context(), func(tx *ledger.Tx) error { return tx.Announced(news, rig.Now) }))
	if news = unprinted(); len(news.New) != 1 || news.New[0].Lead.Request.Ref != "C" {
		t.Errorf("got %+v; want only C", news)
	}
}
