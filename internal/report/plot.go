package report

import "reconciler"

// Chart is columns over an axis, or labelled bars, ready for the template.
type Chart struct {
	Title, Note string
	Legend      []Count
	Columns     []column
	Grid        []gridLine
	Bars        []bar
}

// column is drawn in an SVG whose plot is plotWidth by plotHeight.
type column struct {
	X, Width, Middle float64
	Label, Tip       string
	Parts            []columnPart
}

type columnPart struct {
	Class     string
	Y, Height float64
}

type gridLine struct {
	Y     float64
	Label string
}

type bar struct {
	Label, Count string
	Percent      float64
}

const plotWidth, plotHeight = 460.0, 150.0

// stack is the counts of one column, bottom first.
type stack struct {
	label, tip string
	classes    []string
	counts     []int
}

func drawColumns(stacks []stack) (drawn Chart) {
	tallest := 1
	for _, s := range stacks {
		total := 0
		for _, n := range s.counts {
			total += n
		}
		tallest = max(tallest, total)
	}
	step := gridStep(tallest)
	top := (tallest + step - 1) / step * step
	height := func(n int) float64 { return plotHeight * float64(n) / float64(top) }
	for n := 0; n <= top; n += step {
		drawn.Grid = append(drawn.Grid, gridLine{plotHeight - height(n), reconciler.Number(n)})
	}
	slot := plotWidth / float64(len(stacks))
	for i, s := range stacks {
		c := column{Width: min(0.8*slot, 44), Middle: (float64(i) + 0.5) * slot, Label: s.label, Tip: s.tip}
		c.X = c.Middle - c.Width/2
		below := 0
		for j, n := range s.counts {
			below += n
			c.Parts = append(c.Parts, columnPart{s.classes[j], plotHeight - height(below), height(n)})
		}
		drawn.Columns = append(drawn.Columns, c)
	}
	return drawn
}

// gridStep is the smallest round number that covers the tallest column in four steps.
func gridStep(tallest int) int {
	for magnitude := 1; ; magnitude *= 10 {
		for _, step := range []int{magnitude, 2 * magnitude, 5 * magnitude} {
			if 4*step >= tallest {
				return step
			}
		}
	}
}
