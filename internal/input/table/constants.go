package table

// withConstants is a table with more columns in front, each of one value.
type withConstants struct {
	Reader
	names, values    []string
	cells            []string
	begun, delimited bool
}

// AddConstants puts columns in front of those of a table whose header is its first row. Call it before ReadHead.
func (g *Grid) AddConstants(names, values []string) {
	if len(names) > 0 {
		g.Reader = &withConstants{Reader: g.Reader, names: names, values: values, delimited: g.Delimited}
		g.Labels = append(make([]map[string]string, len(names)), g.Labels...)
	}
}

func (w *withConstants) Next() ([]string, int64, error) {
	cells, line, err := w.Reader.Next()
	if err != nil || len(cells) == 1 && cells[0] == "" && w.delimited { // an empty line
		return nil, line, err
	}
	front := w.values
	if !w.begun {
		front, w.begun = w.names, true
	}
	w.cells = append(append(w.cells[:0], front...), cells...)
	return w.cells, line, nil
}

func (w *withConstants) Keep(wanted func(column int) bool) {
	(&Grid{Reader: w.Reader}).Keep(func(column int) bool { return wanted(len(w.names) + column) })
}
