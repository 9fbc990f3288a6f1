package web

import (
	"fmt"
	"strconv"
)

const pageSize = 50

// pager links the pages of a long list.
type pager struct{ Previous, Next, Position string }

// page is the one that the visit asks for, from 1.
func (v *visit) page() int {
	asked, _ := strconv.Atoi(v.Form.Get("page")) // Nonsense is the first page.
	return min(max(asked, 1), 1<<20)
}

func (v *visit) skipped() int { return (v.page() - 1) * pageSize }

func (v *visit) pager(page int, more bool, position string) *pager {
	if page == 1 && !more {
		return nil
	}
	link := func(to int) string {
		query := v.URL.Query()
		query.Del("receipt")
		query.Set("page", strconv.Itoa(to))
		return "?" + query.Encode()
	}
	p := &pager{Position: position}
	if page > 1 {
		p.Previous = link(page - 1)
	}
	if more {
		p.Next = link(page + 1)
	}
	return p
}

// pageAmong says how many of so many items come before the visit's page.
func (v *visit) pageAmong(items int) (skip int, p *pager) {
	pages := max(1, (items+pageSize-1)/pageSize)
	page := min(v.page(), pages)
	return (page - 1) * pageSize, v.pager(page, page < pages, fmt.Sprintf("%d / %d", page, pages))
}

// onePage cuts the visit's page out of a whole list.
func onePage[T any](v *visit, items []T) ([]T, *pager) {
	skip, pager := v.pageAmong(len(items))
	return items[skip:min(skip+pageSize, len(items))], pager
}

// fetchedPage makes a pager for a list that is too long to count. It is given one item more than a page holds.
func fetchedPage[T any](v *visit, items []T) ([]T, *pager) {
	return items[:min(len(items), pageSize)], v.pager(v.page(), len(items) > pageSize, strconv.Itoa(v.page()))
}
