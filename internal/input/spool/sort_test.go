package spool

import (
	"math/rand/v2"
	"os"
	"runtime"
	"slices"
	"strconv"
	"testing"
)

func TestSorterMergesRunsAndLeavesNoFile(t *testing.T) {
	dir := t.TempDir()
	t.Setenv("TMPDIR", dir)
	for _, runBytes := range []int{1, 500, 1 << 20} {
		random, sorter := rand.New(rand.NewPCG(1, 2)), Sorter{RunBytes: runBytes}
		var got, want []string
		for range 500 {
			want = append(want, strconv.Itoa(random.IntN(1000)))
			if err := sorter.Add([]byte(want[len(want)-1])); err != nil {
				t.Fatal(err)
			}
		}
		if named, _ := os.ReadDir(dir); len(named) > 0 && runtime.GOOS != "windows" {
			t.Errorf("%s can be found while it is in use", named[0].Name())
		}
		err := sorter.Each(func(record []byte) error { got = append(got, string(record)); return nil })
		sorter.Close()
		slices.Sort(want)
		if err != nil || !slices.Equal(got, want) {
			t.Errorf("runs of %d bytes gave %v, %v", runBytes, got, err)
		}
	}
}
