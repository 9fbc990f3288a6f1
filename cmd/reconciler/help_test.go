package main

import (
	"path/filepath"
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
	d.flags = []string{"--now", "2026-04-14T03:00"}
	printed, suggestion, _ := strings.Cut(d.run(0, "demo", "--dir", "bin/demo").stdout, "Now try: ")
	d.has(readme, printed)
	d.has(printed, "simulation", "4 incidents", "do not say which result", "A file is probably missing",
		"Cleared: 2 incidents")
	d.has(d.run(0, strings.Fields(suggestion)[1:]...).stdout, "A-1002", "Freebit's mail")
	if lines := strings.Count(printed, "\n"); lines > 30 {
		t.Errorf("%d lines do not fit one screen", lines)
	}
}
