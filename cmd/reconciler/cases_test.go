package main

import (
	"cmp"
	"encoding/json"
	"io/fs"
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
	Findings     []json.RawMessage // Every open one, each with at least these values.
	// Items that these reports must include.
	Requests, Notifications, Files []json.RawMessage
	Steps                          []caseStep
}

// caseStep is a command that is run afterwards.
type caseStep struct {
	Run         []string // {KIND} stands for the id of a finding of that kind, and {id} for that of the last of Has.
	Now         time.Time
	Stdin       string
	Exit        exitCodes
	Says, Never []string
	// Of the JSON array printed: its length, items that it includes, and its first.
	Count    *int
	Has      []json.RawMessage
	First    json.RawMessage
	States   map[string]string
	Findings []json.RawMessage
}

// exitCodes are those that will do. The file has one number, or a list. None means 0.
type exitCodes []int

func (e *exitCodes) UnmarshalJSON(text []byte) error {
	return json.Unmarshal([]byte("["+strings.Trim(string(text), "[]")+"]"), (*[]int)(e))
}

func TestAcceptanceCases(t *testing.T) {
	skipIfShort(t)
	t.Parallel()
	folders, err := filepath.Glob(testdata("cases", "*"))
	if err != nil || len(folders) == 0 {
		t.Fatal("no cases found ", err)
	}
	for _, folder := range folders {
		t.Run(filepath.Base(folder), func(t *testing.T) {
			t.Parallel()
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
	d.workIn = d.TempDir()
	check(d, os.CopyFS(d.workIn, os.DirFS(folder)))
	for i, sub := range []string{"files", "later", "next"} {
		found, _ := fs.Glob(os.DirFS(d.workIn), sub+"/*")
		for _, file := range found {
			modified := cmp.Or(c.Modified, c.Now.Add(-time.Hour)).Add(time.Duration(i%2) * time.Minute)
			check(d, os.Chtimes(filepath.Join(d.workIn, file), modified, modified))
		}
		if sub != "next" {
			files = append(files, found...)
		}
	}
	return files
}

func (d *desk) rawItems(report string) (items []json.RawMessage) {
	check(d, json.Unmarshal([]byte(d.run(0, "report", report, "--format", "json").stdout), &items))
	return items
}

func including(want json.RawMessage) func(json.RawMessage) bool {
	return func(got json.RawMessage) bool { return includes(got, want) }
}

// expectCase checks what is not nil.
func (d *desk) expectCase(states map[string]string, wanted []json.RawMessage) {
	requests := d.items("requests")
	differs := slices.ContainsFunc(requests, func(r item) bool { return states[r.Ref] != r.State })
	if states != nil && (differs || len(requests) != len(states)) {
		d.Errorf("the states are %v, want %v", requests, states)
	}
	findings := d.rawItems("findings")
	for _, kind := range []string{"stale_feed", "rejected", "unsent"} { // Each counts only where the case lists one.
		if isOfKind := including([]byte(`{"kind":"` + kind + `"}`)); !slices.ContainsFunc(wanted, isOfKind) {
			findings = slices.DeleteFunc(findings, isOfKind)
		}
	}
	if wanted != nil && !pairOff(findings, wanted) {
		d.Errorf("the findings are %s, want %s", findings, wanted)
	}
}

func (c *acceptanceCase) checkResults(d *desk) {
	d.expectCase(c.States, c.Findings)
	for name, wanted := range map[string][]json.RawMessage{
		"requests": c.Requests, "notifications": c.Notifications,
		"files": c.Files,
	} {
		for _, want := range wanted {
			if items := d.rawItems(name); !slices.ContainsFunc(items, including(want)) {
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
		if !step.Now.IsZero() {
			d.at(step.Now.Format(time.RFC3339))
		}
		r := d.try(step.Stdin, step.Run...)
		if !slices.Contains(step.Exit, r.code) && (step.Exit != nil || r.code != 0) {
			d.Fatalf("%v: exit code %d, want %v\n%s", step.Run, r.code, step.Exit, r.all())
		}
		d.has(r.all(), step.Says...)
		d.lacks(r.all(), step.Never...)
		if step.Count != nil || step.Has != nil || step.First != nil {
			ids["{id}"] = cmp.Or(step.checkItems(d, r.stdout), ids["{id}"])
		}
		if step.States != nil || step.Findings != nil {
			d.expectCase(step.States, step.Findings)
		}
	}
}

// checkItems returns the id of the item that Has matched last.
func (step caseStep) checkItems(d *desk, printed string) string {
	var items []json.RawMessage
	check(d, json.Unmarshal([]byte(printed), &items))
	if step.Count != nil && len(items) != *step.Count || step.First != nil &&
		slices.IndexFunc(items, including(step.First)) != 0 {
		d.Errorf("%v: the count or the first item is wrong in %s", step.Run, printed)
	}
	var last item
	for _, want := range step.Has {
		i := slices.IndexFunc(items, including(want))
		if i < 0 {
			d.Fatalf("%v: %s is missing from %s", step.Run, want, printed)
		}
		check(d, json.Unmarshal(items[i], &last))
	}
	return last.ID
}

// includes reports whether got has at least the values of want. Lists may be in any order.
func includes(got, want json.RawMessage) bool {
	if got == nil { // An empty value may be left out.
		return slices.Contains([]string{"null", "[]", `""`, "false"}, string(want))
	}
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
