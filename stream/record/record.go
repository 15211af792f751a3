// Package record defines the JSON on Laborflow's public topics. docs/schemas
// holds a JSON Schema for each record, which also says what each field means.
//
// Within one schema version fields are only ever added, so a consumer must
// ignore those that it does not know.
package record

import (
	"time"
	"unicode/utf8"

	"github.com/laborflow/laborflow/model/alert"
)

// Schema is the version of the records that this release writes.
const Schema = 1

// Alert is a record of the alerts topic, whose key is the alert's ID.
type Alert struct {
	Schema int   `json:"schema"`
	Run    int64 `json:"run"`
	alert.Alert
}

// Reject is a record of the rejects topic, whose key is topic/partition/offset.
// It quotes the input, and so can hold personal data.
type Reject struct {
	Schema    int       `json:"schema"`
	Reason    string    `json:"reason"`
	Topic     string    `json:"topic"`
	Partition int       `json:"partition"`
	Offset    int64     `json:"offset"`
	Time      time.Time `json:"time"`

	// Each is quoted as text if it is UTF-8, and otherwise in base64.
	Key         string `json:"key,omitempty"`
	KeyBase64   []byte `json:"key_base64,omitempty"`
	Value       string `json:"value,omitempty"`
	ValueBase64 []byte `json:"value_base64,omitempty"`
	Truncated   bool   `json:"truncated,omitempty"`
}

// JSON can make text six times as long, and the record must still fit a message.
const (
	maxQuotedValue = 64 << 10
	maxQuotedText  = 4 << 10
)

// NewReject quotes a message, or the start of a long one. It shares its memory.
func NewReject(reason string, key, value []byte) Reject {
	r := Reject{
		Schema: Schema, Reason: reason[:min(len(reason), maxQuotedText)], Truncated: len(key) > maxQuotedText ||
			len(value) > maxQuotedValue,
	}
	r.Key, r.KeyBase64 = quote(key, maxQuotedText)
	r.Value, r.ValueBase64 = quote(value, maxQuotedValue)
	return r
}

func quote(data []byte, limit int) (text string, binary []byte) {
	end := min(len(data), limit)
	if !utf8.Valid(data) {
		return "", data[:end]
	}
	for end < len(data) && !utf8.RuneStart(data[end]) {
		end--
	}
	return string(data[:end]), nil
}
