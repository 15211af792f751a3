package listing

import (
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"slices"

	"github.com/laborflow/laborflow/internal/input/text"
	"github.com/laborflow/laborflow/model/directory"
)

// tidy spells text as the readers of events spell ids.
func tidy(cell string) string { return text.Compose(text.Trim(cell)) }

// Decode returns the entry in a record of the directory topic. The key is the
// firm's id, and the value a JSON object with any of name, sector and region. A
// tombstone gives an entry with only an id, which removes the firm. The key may
// be absent if the value has a firm, but must not contradict it.
func Decode(key, value []byte) (directory.Entry, error) {
	entry := directory.Entry{Firm: tidy(string(key))}
	if len(value) == 0 {
		return entry, entry.Validate()
	}
	var object map[string]json.RawMessage
	if json.Unmarshal(value, &object) != nil {
		return entry, errors.New("the value is not a JSON object: send one with name, sector and region")
	}
	header := slices.Sorted(maps.Keys(object))
	at, cells := Columns(nil).locate(header, nil), make([]string, len(header))
	for _, i := range at {
		if i < 0 {
			continue
		}
		switch raw := object[header[i]]; raw[0] {
		case '{', '[':
			return entry, fmt.Errorf("%s is not text: give a string or a number", header[i])
		case '"', 'n':
			if err := json.Unmarshal(raw, &cells[i]); err != nil {
				return entry, fmt.Errorf("%s: %w", header[i], err)
			}
		default: // a number keeps its spelling
			cells[i] = string(raw)
		}
		cells[i] = tidy(cells[i])
	}
	if object != nil && slices.Max(at[1:]) < 0 {
		return entry, errors.New("the value has no name, sector or region: give one, or a tombstone to remove the firm")
	}
	listed := at.entry(cells)
	switch {
	case listed.Firm == "":
		listed.Firm = entry.Firm
	case len(key) > 0 && listed.Firm != entry.Firm:
		return entry, fmt.Errorf("firm is %q but the key is %q: key each record by the firm's id, as plain text",
			listed.Firm, key)
	}
	return listed, listed.Validate()
}
