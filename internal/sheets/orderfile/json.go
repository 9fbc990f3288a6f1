package orderfile

import (
	"encoding/json"
	"errors"
	"io"
	"strconv"
	"strings"

	"reconciler"

	"reconciler/internal/csvformat/tabular"
)

const maxDepth = 16

// EachJSON visits the objects of a JSON input. In JSON Lines, a broken one costs only its line.
func (in Input) EachJSON(visit func(Item) error) error {
	if in.kind == jsonValues {
		return eachJSONValue(in.text, visit)
	}
	lines := tabular.NewLines(in.text)
	for line, ok := lines.Next(); ok; line, ok = lines.Next() {
		if line.TooLong {
			if err := visit(Item{Place: LineNumber(line.Number), Err: tabular.RowTooLong()}); err != nil {
				return err
			}
			continue
		}
		err := eachJSONValue(strings.NewReader(line.Text), func(it Item) error {
			it.Place = LineNumber(line.Number)
			return visit(it)
		})
		if err != nil {
			return err
		}
	}
	return lines.Err()
}

// eachJSONValue visits objects, alone or in arrays. It ends at the first syntax error, which it visits too.
func eachJSONValue(text io.Reader, visit func(Item) error) error {
	limited := &itemLimit{reader: text}
	decoder := json.NewDecoder(limited)
	decoder.UseNumber() // An EID written as a number keeps its digits.
	for count, inList := 1, false; ; {
		limited.left = 2 * tabular.MaxRowBytes
		start := decoder.InputOffset()
		it := Item{Place: Place{Item: count}}
		token, err := decoder.Token()
		switch {
		case errors.Is(err, io.EOF) && !inList:
			return nil
		case err != nil:
		case token == json.Delim('[') && !inList, token == json.Delim(']'):
			inList = !inList
			continue
		case token != json.Delim('{'):
			err = errors.New("not an object")
		default:
			err = flatten(decoder, token, "", 0, &it.Fields)
		}
		if errors.Is(err, errItemTooLong) || err == nil && decoder.InputOffset()-start > tabular.MaxRowBytes {
			return visit(Item{Place: it.Place, Err: errItemTooLong})
		}
		if err != nil {
			// The decoder's own message quotes the input, which may be secret.
			return visit(Item{
				Place: it.Place,
				Err:   reconciler.NewError("input.bad_json", "offset", decoder.InputOffset()+1),
			})
		}
		if err := visit(it); err != nil {
			return err
		}
		count++
	}
}

// flatten reads the value that starts with token, and lists its leaves under dotted names.
func flatten(decoder *json.Decoder, token json.Token, name string, depth int, fields *[]Field) error {
	switch leaf := token.(type) {
	case string:
		*fields = append(*fields, Field{Name: name, Value: leaf})
		return nil
	case json.Number:
		*fields = append(*fields, Field{Name: name, Value: leaf.String()})
		return nil
	case bool:
		*fields = append(*fields, Field{Name: name, Err: reconciler.NewError("invalid.boolean")})
		return nil
	}
	if depth > 0 && (token == nil || !decoder.More()) {
		*fields = append(*fields, Field{Name: name}) // It has no value, but its name is still checked.
	}
	if token == nil {
		return nil
	}
	if depth > maxDepth {
		return errors.New("too deep")
	}
	for i := 0; decoder.More(); i++ {
		step := strconv.Itoa(i)
		if token == json.Delim('{') {
			key, err := decoder.Token()
			if err != nil {
				return err
			}
			step, _ = key.(string) // The decoder allows nothing else here.
		}
		if depth > 0 {
			step = name + "." + step
		}
		inner, err := decoder.Token()
		if err == nil {
			err = flatten(decoder, inner, step, depth+1, fields)
		}
		if err != nil {
			return err
		}
	}
	_, err := decoder.Token()
	return err
}

var errItemTooLong = reconciler.NewError("input.item_too_long")

// itemLimit stops the decoder from buffering an endless value.
type itemLimit struct {
	reader io.Reader
	left   int
}

func (l *itemLimit) Read(p []byte) (int, error) {
	if l.left <= 0 {
		return 0, errItemTooLong
	}
	n, err := l.reader.Read(p[:min(len(p), l.left)])
	l.left -= n
	return n, err
}
