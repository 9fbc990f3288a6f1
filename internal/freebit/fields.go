package freebit

import (
	"reflect"
	"strconv"
	"strings"

	"reconciler"
	"reconciler/internal/spelling"
)

// maxListLength keeps a stray index from asking for gigabytes.
const maxListLength = 1000

// Fields lists the dotted names of an operation's values, such as mnp.gender.
// A list's index is left out: requestDatas.kind.
func Fields(op reconciler.Op) []string {
	return appendFields(nil, "", reflect.TypeOf(NewOrder(op)).Elem())
}

func appendFields(names []string, prefix string, t reflect.Type) []string {
	for field := range t.Fields() {
		name := prefix + jsonName(field)
		switch field.Type.Kind() {
		case reflect.Struct:
			names = appendFields(names, name+".", field.Type)
		case reflect.Slice:
			names = appendFields(names, name+".", field.Type.Elem())
		default:
			names = append(names, name)
		}
	}
	return names
}

func jsonName(field reflect.StructField) string {
	name, _, _ := strings.Cut(field.Tag.Get("json"), ",")
	return name
}

// Set puts a value in an order by its dotted name, such as requestDatas.0.kind.
// An empty value is no value. An error never holds the value, which may be secret.
func Set(order Order, name, value string) error {
	place := reflect.ValueOf(order).Elem()
	for steps := strings.Split(name, "."); len(steps) > 0; steps = steps[1:] {
		if place.Kind() == reflect.Slice {
			index, err := strconv.Atoi(steps[0])
			if index < 0 || index >= maxListLength {
				return reconciler.NewError("invalid.list_too_long", "limit", maxListLength)
			}
			place = entry(place, index, value != "")
			if err == nil {
				continue
			}
		}
		field, ok := fieldNamed(place, steps[0])
		if !ok {
			return unknownField(order.Op(), name)
		}
		place = field
	}
	switch {
	case value == "":
	case place.Kind() != reflect.String:
		return reconciler.NewError("invalid.not_a_single_value")
	case place.String() != "":
		return reconciler.NewError("invalid.given_twice")
	default:
		place.SetString(value)
	}
	return nil
}

// entry returns an entry of a list. The list grows only for a value, so that empty columns add nothing.
func entry(list reflect.Value, index int, grow bool) reflect.Value {
	for grow && list.Len() <= index {
		list.Set(reflect.Append(list, reflect.Zero(list.Type().Elem())))
	}
	if index < list.Len() {
		return list.Index(index)
	}
	return reflect.New(list.Type().Elem()).Elem()
}

func fieldNamed(parent reflect.Value, name string) (reflect.Value, bool) {
	for i := 0; parent.Kind() == reflect.Struct && i < parent.NumField(); i++ {
		if jsonName(parent.Type().Field(i)) == name {
			return parent.Field(i), true
		}
	}
	return reflect.Value{}, false
}

// UnknownFieldError is a name that an operation does not have.
type UnknownFieldError struct {
	Op      reconciler.Op
	Nearest string // Empty if none is near.
}

func (e *UnknownFieldError) Error() string { return e.Text().EN }

// Text reads on from the name.
func (e *UnknownFieldError) Text() reconciler.Text {
	if e.Nearest == "" {
		return msg("invalid.unknown_field", "op", e.Op, "fields", strings.Join(Fields(e.Op), ", "))
	}
	return msg("invalid.misspelt_field", "op", e.Op, "nearest", e.Nearest)
}

func unknownField(op reconciler.Op, name string) error {
	if name == "authKey" {
		return reconciler.NewError("invalid.auth_key")
	}
	return &UnknownFieldError{op, spelling.Nearest(name, append(Fields(op), "ref"))}
}

// withSecretsAs returns a copy of an order in which a text stands for each secret.
func withSecretsAs(text string, order Order) Order {
	hidden := NewOrder(order.Op())
	fields := reflect.ValueOf(hidden).Elem()
	fields.Set(reflect.ValueOf(order).Elem())
	replaceSecrets(fields, text)
	return hidden
}

func replaceSecrets(v reflect.Value, text string) {
	switch {
	case v.Type() == reflect.TypeFor[Secret]() && v.String() != "":
		v.SetString(text)
	case v.Kind() == reflect.Struct:
		for i := range v.NumField() {
			replaceSecrets(v.Field(i), text)
		}
	case v.Kind() == reflect.Slice:
		v.Set(reflect.AppendSlice(reflect.Zero(v.Type()), v)) // The original shares its entries.
		for i := range v.Len() {
			replaceSecrets(v.Index(i), text)
		}
	}
}
