package reconciler

import (
	"errors"
	"fmt"
	"io/fs"
	"testing"

	"reconciler/internal/messages"
)

func expectNames[T ~string](t *testing.T, names ...T) {
	for _, name := range names {
		if key := "name." + string(name); !messages.Has(key) || Japanese.Say(key) == string(name) {
			t.Errorf("%s has no wording. Add it under [name] in each catalogue", name)
		}
	}
}

func TestEveryKindStateAndOperationHasAWording(t *testing.T) {
	expectNames(t, Kinds()...)
	expectNames(t, States()...)
	expectNames(t, Ops()...)
	expectNames(t, Roles()...)
}

func TestACountChoosesThePlural(t *testing.T) {
	for n, want := range map[int]Text{0: {"0 rows", "0件"}, 1: {"1 row", "1件"}, 1200: {"1,200 rows", "1,200件"}} {
		if got := Message("count.rows", "count", n); got != want {
			t.Errorf("got %v, want %v", got, want)
		}
	}
}

func TestAnErrorIsWordedThroughItsWrappers(t *testing.T) {
	inner := NewError("input.check_path", "error", fs.ErrNotExist)
	err := errors.Join(fmt.Errorf("a.csv: %w", inner), errors.New("{{.other}}"))
	want := Text{
		"a.csv: file does not exist. Check the path\n{{.other}}", "a.csv: file does not exist。パスを確認してください\n{{.other}}",
	}
	if got := TextOf(err); got != want || !errors.Is(err, fs.ErrNotExist) {
		t.Errorf("got %q", got)
	}
}
