//go:build linux

package main

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func TestSameAnswers(t *testing.T) {
	header := strings.Join(countColumns(), ",") + ",xi\n"
	const first, second = "A,1,2,3,4,5,6,7,8,9,10,0.5\n", "B,1,0,0,0,0,0,0,0,730,0,0.25\n"
	const moves = "from,to,count\nA,B,2\n"
	write := func(firms, moves string) string {
		dir := t.TempDir()
		for name, text := range map[string]string{"firms.csv": firms, "moves.csv": moves} {
			if err := os.WriteFile(filepath.Join(dir, name), []byte(text), 0o600); err != nil {
				t.Fatal(err)
			}
		}
		return dir
	}
	firms := header + first + second
	ours := write(firms, moves)
	for name, c := range map[string]struct {
		firms, moves string
		same         bool
	}{
		"equal":             {firms, moves, true},
		"estimate close":    {strings.Replace(firms, "0.25", "0.2501", 1), moves, true},
		"estimate off":      {strings.Replace(firms, "0.25", "0.26", 1), moves, false},
		"estimate NaN":      {strings.Replace(firms, "0.25", "NaN", 1), moves, false},
		"count off by one":  {strings.Replace(firms, "730", "731", 1), moves, false},
		"firm missing":      {header + first, moves, false},
		"column missing":    {strings.Replace(firms, "exits", "other", 1), moves, false},
		"move the reverse":  {firms, "from,to,count\nB,A,2\n", false},
		"move made up":      {firms, moves + "B,A,1\n", false},
		"moves not written": {firms, "", false},
	} {
		if err := sameAnswers(ours, write(c.firms, c.moves), []string{"xi"}); (err == nil) != c.same {
			t.Errorf("%s: got %v, want agreement to be %v", name, err, c.same)
		}
	}
	if empty := write(header, "from,to,count\n"); sameAnswers(empty, empty, nil) == nil {
		t.Error("two empty answers passed as a check")
	}
}
