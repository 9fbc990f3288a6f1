package importer_test

import (
	"fmt"
	"strings"
	"testing"

	"reconciler/internal/match"
	"reconciler/internal/orders/importer"
	"reconciler/internal/sim/rig"
)

func importing(r *rig.Rig, lines ...string) *importer.Importer {
	im := &importer.Importer{Ledger: r.Ledger, Now: rig.Now, Progress: func(int) {}}
	r.Check(im.Import(r.Context(), "a.csv", strings.NewReader(rig.Text(lines...))))
	return im
}

func TestTheRequestAfterTheThousandthOnAKeyIsRefused(t *testing.T) {
	r, lines := rig.New(t), []string{"ref,eid,submittedAt"}
	for i := range match.MaxOnOneKey + 2 {
		lines = append(lines, fmt.Sprintf("R%d,#1,2026-04-08", i))
	}
	r.Import(lines[:600]...)
	im := importing(r, append(lines, "OTHER,#2,2026-04-08")...)
	if im.Added != 402 || im.Refused.Count != 2 || !strings.Contains(im.Refused.Listed[0].EN, "line 1002: the EID") {
		t.Errorf("added %d, and refused %v", im.Added, im.Refused)
	}
}

func TestAKnownRefWithAnotherValueIsRefusedByNameInBothLanguages(t *testing.T) {
	const header = "ref,eid,submittedAt,planCode,reservationExpires"
	r := rig.New(t)
	r.Import(header, "A,#1,2026-04-08,P,2026-04-20")
	for row, want := range map[string]string{
		"A,#1,2026-04-08,Q,2026-04-20": "planCode", "A,#1,2026-04-08,P,2026-04-11": "reservationExpires 2026-04-20",
		"A,#1,2026-04-09,P,2026-04-20": "submittedAt",
	} {
		said := importing(r, header, row).Refused.Listed
		if len(said) != 1 || !strings.Contains(said[0].EN, want) || !strings.Contains(said[0].JA, "a.csvの2行目：管理番号") {
			t.Errorf("%s: %v", row, said)
		}
	}
}
