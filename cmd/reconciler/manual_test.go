package main

import (
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"reconciler"
	"reconciler/internal/freebit"
	"reconciler/internal/serve/api"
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

func manualPage(t *testing.T, name string) string {
	return newDesk(t).read(filepath.Join(projectRoot, "docs", name))
}

func TestTheManualsTableOfRefusalsIsTheProducts(t *testing.T) {
	rows := regexp.MustCompile("(?m)^\\| [^|]+ \\| ([^|]*[0-9]{3}[^|]*) \\| `(send_again|review|nothing)`(.*)").
		FindAllStringSubmatch(manualPage(t, "submitting.md"), -1)
	for _, op := range reconciler.Ops() {
		for number := 200; number < 900; number++ {
			answer := reconciler.Answer{Code: strconv.Itoa(number)}
			if answer.Verdict = freebit.VerdictOf(op, answer.Code, ""); answer.Verdict != reconciler.Rejected {
				continue
			}
			said := rows[0] // That of the mistakes, which names most of its codes only by their status.
			for _, row := range rows {
				forVoice, forOthers := answer.Code+" for a voice option", answer.Code+" for any other"
				isVoice := op == reconciler.OpVoiceOption
				if strings.Contains(row[1], answer.Code) && (isVoice || !strings.Contains(row[1], forVoice)) &&
					(!isVoice || !strings.Contains(row[1], forOthers)) {
					said = row
				}
			}
			help := freebit.Explain(op, answer)
			if string(help.Next) != said[2] || (help.Wait > 0) != strings.Contains(said[3], "notBefore") {
				t.Errorf("%s %s gives %s, and the manual says: %s", op, answer.Code, help.Next, said[0])
			}
		}
	}
}

func TestTheManualAndTheOpenAPIFileListTheSameProblems(t *testing.T) {
	listed := func(pattern, text string) (names []string) {
		for _, found := range regexp.MustCompile(pattern).FindAllStringSubmatch(text, -1) {
			names = append(names, strings.Split(strings.ReplaceAll(found[1], "`", ""), ", ")...)
		}
		slices.Sort(names)
		return slices.Compact(names)
	}
	manual := listed("(?m)^\\| [45][0-9, ]+ \\| (`[^|]+`) \\|", manualPage(t, "integrating.md"))
	if described := listed(`problem:([a-z-]+)"`, string(api.OpenAPI)); !slices.Equal(manual, described) {
		t.Errorf("the manual has %v, and the OpenAPI file %v", manual, described)
	}
}
