package command

import (
	"strings"
	"testing"
)

func TestTheManualsChangeFeedLeavesOneJob(t *testing.T) {
	_, example, _ := strings.Cut(readFile(t, "..", "..", "..", "docs", "input.md"), "```json\n")
	example, _, _ = strings.Cut(example, "```")
	out := runOK(t, tempFile(t, "changes.jsonl", example), "--as-of", "2024-03-10")
	firms := readTable(t, out, "firms.csv")
	if len(firms) != 1 || firms[0]["employed"] != "1" || firms[0]["hires"] != "1" || firms[0]["job_days"] != "9" {
		t.Errorf("got %v", firms)
	}
}
