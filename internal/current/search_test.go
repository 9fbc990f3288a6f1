package current_test

import (
	"cmp"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"reconciler"
	"reconciler/internal/current"
	"reconciler/internal/operator"
	"reconciler/internal/sim/rig"
)

// listed returns the refs that a text finds, and what the search says besides.
func listed(r *rig.Rig, text string) (refs []string, said string) {
	r.Read(func(v *current.View) error {
		results, err := v.SearchAll([]string{text})
		if err != nil {
			return err
		}
		list, err := results.List(v)
		for _, s := range list.Orders {
			refs = append(refs, s.Ref)
		}
		said = strings.Join(results.Missing, " ")
		for _, note := range results.Notes {
			said += note.EN
		}
		return err
	})
	return slices.Sorted(slices.Values(refs)), said
}

// scanFor reads every order and every row, and keeps the orders that have a number or a ref with some end.
func scanFor(r *rig.Rig, end string) (refs []string) {
	var rows []reconciler.Row
	r.Read(func(v *current.View) error {
		return v.Rows(current.Filter{}, true, func(row reconciler.Row) error { rows = append(rows, row); return nil })
	})
	for _, s := range r.Orders() {
		numbers := []string{s.Account, strings.ReplaceAll(s.Ref, "-", "")}
		if s.Ruling != nil {
			numbers = append(numbers, s.Ruling.Account)
		}
		for _, row := range rows {
			if row.Request != nil && row.Request.ID == s.ID || row.Role == reconciler.RoleUnclear && s.Doubt != nil &&
				row.EID == s.EID {
				numbers = append(numbers, row.Account)
			}
		}
		if slices.ContainsFunc(numbers, func(number string) bool { return strings.HasSuffix(number, end) }) {
			refs = append(refs, s.Ref)
		}
	}
	return slices.Sorted(slices.Values(refs))
}

// A few ends are shared by refs, port-ins, rows and rulings, on EIDs that have several orders.
func TestASearchFindsWhatAPlainScanFinds(t *testing.T) {
	ends, inDoubt := []string{"1001", "1002", "1003", "2026", "5678"}, 0
	around := []string{"①%s", "●%s→未開通", "※%s（2026年4月8日申込）", "-%s", "管理番号%sです。内線1001", "No.%s", "[%s]", "1)%s ext 5678"}
	for seed := range uint64(30) {
		random, r := rand.New(rand.NewPCG(seed, 35)), rig.New(t)
		end := func() string { return ends[random.IntN(len(ends))] }
		orders, rows, refs := []string{"ref,eid,submittedAt,addKind,account,planCode"}, []string{"EID,result,account"},
			[]string{}
		for i := range 14 {
			ref := fmt.Sprintf([]string{"%c-%s", "%c/%s", "注文%c%s", "%c-%s-9"}[random.IntN(4)], 'A'+i, end())
			eid, kind, number := random.IntN(8), "N", ""
			if random.IntN(3) == 0 {
				kind, number = "M", fmt.Sprintf("0901%03d%s", i, end())
			}
			orders, refs = append(orders, fmt.Sprintf("%s,#%d,2026-04-08 10:%02d,%s,%s,P%d", ref, eid, i, kind, number, i)),
				append(refs, ref)
			if random.IntN(4) > 0 {
				rows = append(rows, fmt.Sprintf("#%d,OK,%s", eid, cmp.Or(number, fmt.Sprintf("0802%03d%s", i, end()))))
			}
		}
		r.Import(orders...)
		r.Load("a.csv", rows...)
		// It is refused for a port-in, and that does no harm.
		_, _ = r.Operator("by mail", false).Settle(t.Context(), refs[:1], operator.Answer{
			As:      reconciler.StateCompleted,
			Account: "0703000" + end(),
		})
		for _, s := range r.Orders() {
			if s.Doubt != nil {
				inDoubt++
			}
		}
		for _, end := range ends {
			if got, _ := listed(r, end); !slices.Equal(got, scanFor(r, end)) && len(scanFor(r, end)) > 0 {
				t.Errorf("seed %d: %s finds %v, and a scan %v", seed, end, got, scanFor(r, end))
			}
		}
		var mail []string
		for _, ref := range refs[:5] {
			mail = append(mail, fmt.Sprintf(around[random.IntN(len(around))], ref))
		}
		if got, said := listed(r, strings.Join(mail, "\n")); !slices.Equal(got, slices.Sorted(slices.Values(refs[:5]))) ||
			said != "" {
			t.Errorf("seed %d: %q finds %v, and says %q", seed, mail, got, said)
		}
	}
	if inDoubt < 30 {
		t.Errorf("only %d orders were in doubt", inDoubt)
	}
}

func TestPastedTextSaysWhatItDidNotFind(t *testing.T) {
	r := rig.New(t)
	r.Import("ref,eid,submittedAt,addKind,account", "A-1001,#1,2026-04-08,N,", "A-1002,#2,2026-04-08,N,",
		"A-1010,#3,2026-04-08,N,",
		"7001,#4,2026-04-08,M,09011112026", "B-12,#5,2026-04-08,M,09011117001")
	for text, want := range map[string]string{
		"A1002":            "A-1002 ",
		"ｂ１２":              "B-12 ",
		"7001":             "7001 B-12 ",
		"注文7001と7002":      "7001 7002",
		"A-10011 A-1001-2": " A-10011 A-1001-2",
		"Dear desk, A-1002 and A-1003 of 2026-04-08": "A-1002 A-1003",
		"A-1002 電話 090-1111-2026 と 090-1111-9999":    "7001 A-1002 090-1111-9999",
		"A-1001～A-1010": "A-1001 A-1010 A range is not expanded.",
		"下4桁 2026":      " The digits 2026 stand among words",
	} {
		if refs, said := listed(r, text); !strings.HasPrefix(strings.Join(refs, " ")+" "+said, want) ||
			strings.HasSuffix(want, " ") && said != "" {
			t.Errorf("%q finds %v, and says %q. Want %q", text, refs, said, want)
		}
	}
}
