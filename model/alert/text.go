package alert

import (
	"strings"

	"golang.org/x/text/language"
	"golang.org/x/text/message"
)

// say is fmt.Sprintf with commas between thousands.
func say(format string, args ...any) string {
	return message.NewPrinter(language.BritishEnglish).Sprintf(format, args...)
}

// counted returns "1 hire" or "2 hires".
func counted[N int | int32 | int64](n N, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return say("%d %s", n, noun)
}

// listed returns "a", "a and b" or "a, b and c".
func listed(items []string) string {
	last := len(items) - 1
	if last < 1 {
		return strings.Join(items, "")
	}
	return strings.Join(items[:last], ", ") + " and " + items[last]
}
