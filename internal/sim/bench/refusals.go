//go:build unix

package main

import (
	"errors"
	"fmt"
	"net/http"
	"os"
	"strings"
	"time"

	"reconciler/internal/match"
	"reconciler/internal/sim/synthetic"
)

// refusals measures how quickly input past a limit is turned away.
func (b *bench) refusals() {
	w := b.generate("refusals", synthetic.History{})
	writeLines(w.path("bad.csv"), "EID,result", 60<<20/5, func(int) string { return "1,OK" })
	b.memory("refusing 60 MiB of bad rows",
		samples{measureExit(b.command(w.End(), w.loaded(), "backfill", w.path("bad.csv")), 1)})

	writeLines(w.path("crowd.csv"), "ref,eid,account,addKind,submittedAt", match.MaxOnOneKey, func(i int) string {
		return fmt.Sprintf("R%d,%s,09000000001,R,%s", i, synthetic.EID(2, uint64(i)), synthetic.Start.Format(time.DateOnly))
	})
	b.memory("importing 1,000 orders for one number", samples{b.run(w, w.loaded(), "import", w.path("crowd.csv"))})
	freebit := acceptingFreebit()
	defer freebit.Close()
	settings, token := b.apiSettings("refusals", fmt.Sprintf("[api]\nurl = %q\noem_id = 'bench'", freebit.URL))
	server, routes := b.serve(w.End(), w.loaded(), settings)
	timeRefusal := func(what, route, body string, status int) {
		start := time.Now()
		size := post(routes+route, token, body, status)
		fmt.Printf("| Refusing %s | %d ms | | an answer of %d kB | |\n", what, time.Since(start).Milliseconds(), size/1000+1)
	}
	timeRefusal("the next order for it", "/orders", fmt.Sprintf(
		`{"ref":"X","eid":%q,"addKind":"R","account":"09000000001","reissue":{"oldEid":%[1]q}}`, synthetic.EID(3, 1)),
		http.StatusConflict)
	timeRefusal("a `POST /imports` of 4 MiB of empty rows", "/imports", "[{}"+strings.Repeat(",{}", 4<<20/3)+"]",
		http.StatusUnprocessableEntity)
	check(errors.Join(server.Process.Signal(os.Interrupt), server.Wait()))
}
