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
	settings, token := b.apiSettings("console", "")
	for _, w := range []*workload{long, short} {
		command := b.command(w.End(), w.loaded(), "serve", "--config", settings)
		stdout := must(command.StdoutPipe())
		check(command.Start())
		defer func() { check(errors.Join(command.Process.Signal(os.Interrupt), command.Wait())) }()
		addresses[w] = must(url.Parse(strings.TrimSpace(must(bufio.NewReader(stdout).ReadString('\n')))))
		clients[w] = &http.Client{Jar: must(cookiejar.New(nil))}
	}
	get := func(w *workload, target, want string) sample {
		start := time.Now()
		request := must(http.NewRequest(http.MethodGet, must(addresses[w].Parse(target)).String(), nil))
		request.Header.Set("Authorization", "Bearer "+token) // The pages go by the cookie.
		response, err := clients[w].Do(request)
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
	phone := somePhone(short)
	for _, page := range [][3]string{
		{"The console's front page", "/", "To do today"},
		{"Its search by full number", "/search?q=" + phone, "Timeline"},
		{"Its search by the last four digits", "/search?q=" + phone[7:], "phone number"},
		{"Its order list", "/orders", "checkbox"},
		{"Its activity list", "/activity", "Left a note"},
		{"The API's page of events", "/api/v1/events", "order."},
		{"`GET /orders/{ref}`", "/api/v1/orders/" + long.Ref(long.Requests-1), "state"},
	} {
		b.compare(page[0], 2, long, short, func(w *workload) sample { return get(w, page[1], page[2]) })
	}
	var refs []string
	for i := range 500 {
		refs = append(refs, "・"+long.Ref(i*(long.Requests/500)))
	}
	var byDigits, pasted samples
	for range quickRuns {
		byDigits = append(byDigits, get(long, "/search?q="+phone[7:], "orders found"))
		pasted = append(pasted, get(long, "/search?q="+url.QueryEscape(strings.Join(refs, " ")), "500 orders found"))
	}
	b.within("A search by four digits", byDigits, time.Second)
	b.within("A paste of 500 refs", pasted, time.Second)
}
