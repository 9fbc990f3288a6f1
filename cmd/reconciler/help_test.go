package main

import (
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/spf13/pflag"
)

func TestEveryCommandHasAnExampleAndEveryFlagIsDocumented(t *testing.T) {
	d := newDesk(t)
	manual := d.read(filepath.Join(projectRoot, "docs", "commands.md"))
	root := newRootCommand(&app{})
	for _, command := range append(root.Commands(), root) {
		d.has(command.Example, command.CommandPath())
		d.has(manual, command.Name())
		command.LocalFlags().VisitAll(func(flag *pflag.Flag) { d.has(manual, "--"+flag.Name) })
	}
}

func TestTheREADMEShowsWhatTheDemoPrints(t *testing.T) {
	d := newDesk(t)
	readme := d.read(filepath.Join(projectRoot, "README.md"))
	t.Chdir(d.dir)
	d.flags = []string{"--now", "2026-04-10T03:00"}
	printed, commands, _ := strings.Cut(d.run(0, "demo", "--dir", "bin/demo").stdout,
		"Try these on the ledger that the demo left:\n")
	d.has(readme, printed)
	d.has(printed, "simulation", "1 completed", "1 stuck, 1 failed, 1 mismatch, 1 unexpected")
	suggestions := regexp.MustCompile(`--db .*`).FindAllString(commands, -1)
	for _, suggestion := range suggestions {
		d.has(readme, suggestion)
		d.has(d.run(0, strings.Fields(suggestion)...).stdout, "A-100")
	}
	if len(suggestions) != 2 {
		t.Errorf("the demo suggests %q", suggestions)
	}
}
