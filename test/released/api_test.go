package released

import (
	"fmt"
	"go/ast"
	"go/importer"
	"go/parser"
	"go/token"
	"go/types"
	"io"
	"os"
	"reflect"
	"strings"
	"testing"
)

const module = "github.com/laborflow/laborflow"

func TestGoAPI(t *testing.T) {
	compiled, public := map[string]string{}, []string{}
	const format = "{{.ImportPath}}\t{{.Name}}\t{{.Export}}"
	for line := range strings.Lines(output(t, "go", "list", "-export", "-deps", "-f", format, "./...")) {
		fields := strings.Split(strings.TrimSuffix(line, "\n"), "\t")
		path, name := fields[0], fields[1]
		compiled[path] = fields[2]
		if strings.HasPrefix(path, module) && name != "main" && !strings.Contains(path, "/internal/") &&
			!strings.HasPrefix(path, module+"/test/") {
			public = append(public, path)
		}
	}
	packages := importer.ForCompiler(token.NewFileSet(), "gc", func(path string) (io.ReadCloser, error) {
		return os.Open(compiled[path])
	})
	s := surface{}
	for _, path := range public {
		pkg, err := packages.Import(path)
		must(t, err)
		s.addPackage(pkg)
	}
	s.check(t, "api")
}

func (s surface) addPackage(pkg *types.Package) {
	for _, name := range pkg.Scope().Names() {
		if !token.IsExported(name) {
			continue
		}
		qualified := shortPath(pkg) + "." + name
		switch object := pkg.Scope().Lookup(name).(type) {
		case *types.Const:
			s.add("const", qualified, spell(object.Type()))
			// The values of an enumeration are stored and published. A bound or a version may move.
			if _, enumerated := object.Type().(*types.Named); enumerated {
				s.add("const", qualified, "=", object.Val().ExactString())
			}
		case *types.Var:
			s.add("var", qualified, spell(object.Type()))
		case *types.Func:
			s.add("func", qualified, spell(object.Type()))
		case *types.TypeName:
			s.addType(qualified, object.Type())
		}
	}
}

func (s surface) addType(name string, t types.Type) {
	if fields, isStruct := t.Underlying().(*types.Struct); isStruct {
		s.add("type", name, "struct")
		for i := range fields.NumFields() {
			if field := fields.Field(i); field.Exported() {
				s.add("field", name+"."+field.Name(), spell(field.Type()))
				if key, _, _ := strings.Cut(reflect.StructTag(fields.Tag(i)).Get("json"), ","); key != "" {
					s.add("field", name+"."+field.Name(), "json", key)
				}
			}
		}
	} else { // an interface is spelt whole, since a new method breaks those who implement it
		s.add("type", name, spell(t.Underlying()))
	}
	if types.Comparable(t) {
		s.add("type", name, "comparable")
	}
	for receiver, set := range map[string]types.Type{name: t, "*" + name: types.NewPointer(t)} {
		for method := range types.NewMethodSet(set).Methods() {
			if method.Obj().Exported() {
				s.add("method", receiver+"."+method.Obj().Name(), spell(method.Type()))
			}
		}
	}
}

func shortPath(pkg *types.Package) string { return strings.TrimPrefix(pkg.Path(), module+"/") }

// spell leaves out the names of a function's parameters, on which no caller depends.
func spell(t types.Type) string {
	f, isFunc := t.(*types.Signature)
	if !isFunc {
		return types.TypeString(t, shortPath)
	}
	list := func(tuple *types.Tuple) string {
		var spelt []string
		for v := range tuple.Variables() {
			spelt = append(spelt, spell(v.Type()))
		}
		return strings.Join(spelt, ", ")
	}
	parameters := list(f.Params())
	if f.Variadic() {
		parameters += "..."
	}
	return fmt.Sprintf("(%s) (%s)", parameters, list(f.Results()))
}

func TestBreaksAreToldFromAdditions(t *testing.T) {
	const released = `package p
		type Kind int
		const ( A Kind = iota; B )
		type S struct { N int ` + "`json:\"n\"`" + ` }
		func (S) Get(i int) int
		type I interface { Do() }
		func F(...int)`
	take := func(source string) surface {
		files := token.NewFileSet()
		file, err := parser.ParseFile(files, "p.go", source, 0)
		must(t, err)
		pkg, err := (&types.Config{IgnoreFuncBodies: true}).Check("p", files, []*ast.File{file}, nil)
		must(t, err)
		s := surface{}
		s.addPackage(pkg)
		return s
	}
	var listing string
	for line := range take(released) {
		listing += line + "\n"
	}
	for _, c := range []struct {
		old, new string
		breaks   bool
	}{
		{"; B", "; B; C", false}, {"{ N", "{ M int; N", false}, {"(i int)", "(j int)", false},
		{"; B", "; C; B", true}, {"{ N", "{ m []int; N", true}, {"N int", "N int64", true}, {`"n"`, `"m"`, true},
		{"(S) Get", "(*S) Get", true}, {"Do()", "Do(); Undo()", true}, {"...int", "[]int", true}, {"F(", "f(", true},
	} {
		if lost := take(strings.Replace(released, c.old, c.new, 1)).lacks(listing); (lost != nil) != c.breaks {
			t.Errorf("changing %q to %q loses %q", c.old, c.new, lost)
		}
	}
}
