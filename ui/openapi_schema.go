package ui

import (
	"cmp"
	"reflect"
	"strings"
	"time"
)

// A schema is the OpenAPI description of a JSON value.
type schema struct {
	Ref         string             `json:"$ref,omitempty"`
	Type        string             `json:"type,omitempty"`
	Format      string             `json:"format,omitempty"`
	Description string             `json:"description,omitempty"`
	Items       *schema            `json:"items,omitempty"`
	Properties  map[string]*schema `json:"properties,omitempty"`
	Required    []string           `json:"required,omitempty"`
	// Values describes the values of a map.
	Values *schema `json:"additionalProperties,omitempty"`
}

// schemas are the struct types met so far, by name.
type schemas map[string]*schema

// of describes what encoding/json makes of a type. Named strings list no values, because
// later versions may add some, and a generated client must not refuse them.
func (known schemas) of(t reflect.Type) *schema {
	switch t {
	case reflect.TypeFor[Duration]():
		return &schema{Type: "number", Description: "Seconds"}
	case reflect.TypeFor[time.Time]():
		return &schema{Type: "string", Format: "date-time"}
	}
	switch zero := reflect.Zero(t); {
	case zero.CanInt() || zero.CanUint():
		return &schema{Type: "integer", Format: "int64"}
	case zero.CanFloat():
		return &schema{Type: "number"}
	}
	switch t.Kind() {
	case reflect.Bool:
		return &schema{Type: "boolean"}
	case reflect.String:
		return &schema{Type: "string"}
	case reflect.Pointer:
		return known.of(t.Elem())
	case reflect.Slice, reflect.Array:
		return &schema{Type: "array", Items: known.of(t.Elem())}
	case reflect.Map:
		return &schema{Type: "object", Values: known.of(t.Elem())}
	case reflect.Struct:
		return known.ofStruct(t)
	}
	return &schema{}
}

func (known schemas) ofStruct(t reflect.Type) *schema {
	object := &schema{Type: "object", Properties: map[string]*schema{}}
	if t.Name() == "" {
		known.addFields(object, t)
		return object
	}
	name := capitalized(t.Name())
	if known[name] == nil {
		known[name] = object // before its fields, which may refer to it
		known.addFields(object, t)
	}
	return &schema{Ref: "#/components/schemas/" + name}
}

func (known schemas) addFields(object *schema, t reflect.Type) {
	for field := range t.Fields() {
		name, options, _ := strings.Cut(field.Tag.Get("json"), ",")
		switch {
		case field.Anonymous && name == "":
			known.addFields(object, field.Type)
		case field.IsExported() && name != "-":
			name = cmp.Or(name, field.Name)
			object.Properties[name] = known.of(field.Type)
			if !strings.Contains(options, "omit") {
				object.Required = append(object.Required, name)
			}
		}
	}
}

func capitalized(name string) string { return strings.ToUpper(name[:1]) + name[1:] }
