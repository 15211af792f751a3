package laborflow_test

import (
	"os"
	"regexp"
	"testing"
)

func TestThePathsThatDevelopersAreGivenExist(t *testing.T) {
	paths := regexp.MustCompile("`((?:internal|model|stream|store|test)/[\\w/.]+)`")
	for _, page := range []string{"docs/architecture.md", "docs/development.md"} {
		named := paths.FindAllStringSubmatch(read(t, page), -1)
		if len(named) == 0 {
			t.Errorf("%s names no path", page)
		}
		for _, match := range named {
			if _, err := os.Stat(match[1]); err != nil {
				t.Errorf("%s: %v", page, err)
			}
		}
	}
}
