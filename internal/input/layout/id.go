package layout

import (
	"fmt"
	"slices"
	"strings"

	"github.com/laborflow/laborflow/internal/input/column"
	"github.com/laborflow/laborflow/internal/input/table"
	"github.com/laborflow/laborflow/internal/input/text"
)

// ReadID returns the id in a cell of field f, or an error if a spreadsheet has spoilt it.
func ReadID(f column.Field, id string) (string, error) {
	if len(id) > 2 && (id[0] == '=' || id[0] == '#' || id[1] == '.' || id[1] == ',' || id[1]|0x20 == 'e') {
		switch {
		case strings.HasPrefix(id, `="`) && strings.HasSuffix(id, `"`): // how exports keep a spreadsheet off the zeros
			return ReadID(f, text.Trim(id[2:len(id)-1]))
		case isScientific(id):
			return "", fmt.Errorf("%s is a number in scientific notation, as a spreadsheet writes a long id once it "+
				"has dropped its last digits: export the column again as text", f)
		case id == table.Uncalculated:
			return "", errFormula
		case slices.Contains([]string{"#N/A", "#REF!", "#VALUE!", "#NAME?", "#DIV/0!", "#NUM!", "#NULL!"}, id):
			return "", fmt.Errorf("%s is a spreadsheet error: correct the cell", f)
		}
	}
	return text.Compose(id), nil
}

// isScientific matches 1.23457E+11, 1,2e11 and 1E+11, but not the code 1E234.
func isScientific(id string) bool {
	at := strings.IndexAny(id, "Ee")
	if at < 1 || text.Digits(id) != 1 {
		return false
	}
	exponent, signed := strings.CutPrefix(id[at+1:], "+")
	return text.IsNumber(exponent) && (at == 1 && signed || at > 2 && text.IsNumber(id[2:at]))
}
