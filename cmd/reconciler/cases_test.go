package main

import (
	"cmp"
	"encoding/json"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"
)

// acceptanceCase is a folder's expected.json. Its requests.csv is imported, and its files/ and later/ are backfilled.
type acceptanceCase struct {
	About        string
	Now          time.Time
	Modified     time.Time // Of the files. By default an hour ago; those in later/ are a minute newer.
	ImportExit   int
	BackfillExit int
	States       map[string]string // Of every request.
	Findings     []json.RawMessage // Every open one, each with at least these values. stale_feed counts only if listed.
	// Items that these reports must include.
	Requests, Notifications, Files []json.RawMessage
	Steps                          []struct {
		Run         []string // {KIND} stands for the id of a finding of that kind.
		Stdin       string
		Exit        int
		Says, Never []string
		Count       *int // Of the items in the JSON printed.
	}
}

func TestAcceptanceCases(t *testing.T) {
	folders, err := filepath.Glob(testdata("cases", "*"))
	if err != nil || len(folders) == 0 {
		t.Fatal("no cases found ", err)
	}
	for _, folder := range folders {
		t.Run(filepath.Base(folder), func(t *testing.T) {
			var c acceptanceCase
			d := newDesk(t)
			check(t, json.Unmarshal([]byte(d.read(filepath.Join(folder, "expected.json"))), &c))
			t.Log(c.About)
			d.flags = []string{"--now", c.Now.Format(time.RFC3339)}
			if c.States != nil {
				files := c.enter(d, folder)
				for _, file := range slices.Backward(files) {
					d.try("", "backfill", file)
				}
				d.try("", "import", "requests.csv")
				c.checkResults(d)
			}
			if files := c.enter(d, folder); c.States != nil {
				for _, backfillExit := range []int{c.BackfillExit, 0} {
					if d.run(c.ImportExit, "import", "requests.csv"); len(files) > 0 {
						d.run(backfillExit, append([]string{"backfill"}, files...)...)
					}
					c.checkResults(d)
				}
			}
			c.runSteps(d)
		})
	}
}

// enter moves to a fresh copy of the case, and lists its completion files.
func (c *acceptanceCase) enter(d *desk, folder string) (files []string) {
	dir := d.TempDir()
	check(d, os.CopyFS(dir, os.DirFS(folder)))
	d.Chdir(dir)
	for i, sub := range []string{"files", "later"} {
		found, _ := filepath.Glob(filepath.Join(sub, "*"))
		for _, file := range found {
			modified := cmp.Or(c.Modified, c.Now.Add(-time.Hour)).Add(time.Duration(i) * time.Minute)
			check(d, os.Chtimes(file, modified, modified))
		}
		files = append(files, found...)
	}
	return files
}

func (c *acceptanceCase) checkResults(d *desk) {
	report := func(name string) (items []json.RawMessage) {
		check(d, json.Unmarshal([]byte(d.run(0, "report", name, "--format", "json").stdout), &items))
		return items
	}
	requests := d.items("requests")
	if len(requests) != len(c.States) ||
		slices.ContainsFunc(requests, func(r item) bool { return c.States[r.Ref] != r.State }) {
		d.Errorf("the states are %v, want %v", requests, c.States)
	}
	isStale := func(f json.RawMessage) bool { return includes(f, []byte(`{"kind":"stale_feed"}`)) }
	findings := report("findings")
	if !slices.ContainsFunc(c.Findings, isStale) {
		findings = slices.DeleteFunc(findings, isStale)
	}
	if !pairOff(findings, c.Findings) {
		d.Errorf("the findings are %s, want %s", findings, c.Findings)
	}
	for name, wanted := range map[string][]json.RawMessage{
		"requests": c.Requests, "notifications": c.Notifications,
		"files": c.Files,
	} {
		for _, want := range wanted {
			if items := report(name); !slices.ContainsFunc(items,
				func(got json.RawMessage) bool { return includes(got, want) }) {
				d.Errorf("report %s lacks %s; it has %s", name, want, items)
			}
		}
	}
}

func (c *acceptanceCase) runSteps(d *desk) {
	ids := map[string]string{}
	if c.States != nil {
		for _, f := range d.items("findings") {
			ids["{"+f.Kind+"}"] = f.ID
		}
	}
	for _, step := range c.Steps {
		for i, word := range step.Run {
			step.Run[i] = cmp.Or(ids[word], word)
		}
		r := d.pipe(step.Stdin, step.Exit, step.Run...)
		d.has(r.all(), step.Says...)
		d.lacks(r.all(), step.Never...)
		var items []json.RawMessage
		if step.Count != nil && (json.Unmarshal([]byte(r.stdout), &items) != nil || len(items) != *step.Count) {
			d.Errorf("%v: want %d items, got %s", step.Run, *step.Count, r.stdout)
		}
	}
}

// includes reports whether got has at least the values of want. Lists may be in any order.
func includes(got, want json.RawMessage) bool {
	switch want[0] {
	case '{':
		var gotFields, wantFields map[string]json.RawMessage
		all := json.Unmarshal(got, &gotFields) == nil && json.Unmarshal(want, &wantFields) == nil
		for name, value := range wantFields {
			all = all && includes(gotFields[name], value)
		}
		return all
	case '[':
		var gotItems, wantItems []json.RawMessage
		return json.Unmarshal(got, &gotItems) == nil && json.Unmarshal(want, &wantItems) == nil &&
			pairOff(gotItems, wantItems)
	case '"':
		var gotText, wantText string
		return json.Unmarshal(got, &gotText) == nil && json.Unmarshal(want, &wantText) == nil && gotText == wantText
	}
	return strings.TrimSpace(string(got)) == string(want)
}

func pairOff(got, want []json.RawMessage) bool {
	if len(got) != len(want) || len(want) == 0 {
		return len(got) == len(want)
	}
	for i := range got {
		if includes(got[i], want[0]) && pairOff(slices.Delete(slices.Clone(got), i, i+1), want[1:]) {
			return true
		}
	}
	return false
}
