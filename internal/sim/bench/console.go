//go:build unix

package main

import (
	"bufio"
	"bytes"
	"errors"
	"io"
	"log"
	"net/http"
	"net/http/cookiejar"
	"net/url"
	"os"
	"strings"
	"time"
)

// console times whole answers of two running consoles, one on each ledger.
func (b *bench) console(long, short *workload) {
	addresses, clients := map[*workload]*url.URL{}, map[*workload]*http.Client{}
	for _, w := range []*workload{long, short} {
		command := b.command(w.End(), w.loaded(), "serve", "--listen", "127.0.0.1:0")
		stdout := must(command.StdoutPipe())
		check(command.Start())
		defer func() { check(errors.Join(command.Process.Signal(os.Interrupt), command.Wait())) }()
		addresses[w] = must(url.Parse(strings.TrimSpace(must(bufio.NewReader(stdout).ReadString('\n')))))
		clients[w] = &http.Client{Jar: must(cookiejar.New(nil))}
	}
	get := func(w *workload, target, want string) sample {
		start := time.Now()
		response, err := clients[w].Get(must(addresses[w].Parse(target)).String())
		check(err)
		body := must(io.ReadAll(response.Body))
		if check(response.Body.Close()); !bytes.Contains(body, []byte(want)) {
			log.Fatalf("%s lacks %q: %s", target, want, response.Status)
		}
		return sample{elapsed: time.Since(start)}
	}
	for w, login := range addresses {
		get(w, login.String(), "To do today")
	}
	b.compare("The console's front page", 2, long, short, func(w *workload) sample { return get(w, "/", "To do today") })
	search := "/search?q=" + somePhone(short)
	b.compare("The console's search by full number", 2, long, short,
		func(w *workload) sample { return get(w, search, "Timeline") })
}
