package main

import (
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
)

func manualPages(t *testing.T) []string {
	pages, err := filepath.Glob(filepath.Join(projectRoot, "docs", "*.md"))
	check(t, err)
	return append(pages, filepath.Join(projectRoot, "README.md"))
}

func TestEveryLinkOfTheManualLeadsSomewhere(t *testing.T) {
	d := newDesk(t)
	links, notInAnchors := regexp.MustCompile(`\]\(([^):#]*)#?([^):]*)\)`), regexp.MustCompile(`[^\pL\pN\n#-]`)
	for _, page := range manualPages(t) {
		for _, link := range links.FindAllStringSubmatch(d.read(page), -1) {
			target := page
			if link[1] != "" {
				target = filepath.Join(filepath.Dir(page), link[1])
			}
			if _, err := os.Stat(target); err != nil {
				t.Errorf("%s: %v", page, err)
			} else if link[2] != "" {
				headings := notInAnchors.ReplaceAllString(strings.ToLower(strings.ReplaceAll(d.read(target), " ", "-")), "")
				if !strings.Contains(headings, "#-"+link[2]+"\n") {
					t.Errorf("%s: %s has no heading %s", page, target, link[2])
				}
			}
		}
	}
}

func TestEveryTestThatTheManualNamesExists(t *testing.T) {
	d := newDesk(t)
	var source strings.Builder
	for _, pattern := range []string{"cmd/*", "internal/*", "internal/*/*"} {
		files, err := filepath.Glob(filepath.Join(projectRoot, pattern, "*_test.go"))
		check(t, err)
		for _, file := range files {
			source.WriteString(d.read(file))
		}
	}
	for _, page := range manualPages(t) {
		for _, name := range regexp.MustCompile("`(Test\\w+)`").FindAllStringSubmatch(d.read(page), -1) {
			if !strings.Contains(source.String(), "func "+name[1]+"(") {
				t.Errorf("%s: there is no %s", page, name[1])
			}
		}
	}
}
