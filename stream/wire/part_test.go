package wire_test

import (
	"bytes"
	"math/rand/v2"
	"os"
	"reflect"
	"testing"

	"github.com/laborflow/laborflow/stream/wire"
)

func TestPartsJoinOnlyWithTheirOwnKind(t *testing.T) {
	one, other := make([]byte, 2*wire.PartBytes+1), make([]byte, 2*wire.PartBytes+1)
	random := rand.NewChaCha8([32]byte{})
	_, _ = random.Read(one)
	_, _ = random.Read(other)
	a, b := wire.Split(7, one), wire.Split(7, other)
	var assembler wire.Assembler
	for position, part := range []wire.Part{a[0], b[1], a[0], a[2], b[2]} {
		if _, whole := assembler.Add(part, int64(10+position)); whole {
			t.Fatalf("whole at position %d", position)
		}
	}
	if tally, _ := assembler.Add(a[1], 15); !bytes.Equal(tally, one) {
		t.Error("the parts give another tally")
	}
	if before, after := assembler.Resume(6, 16), assembler.Resume(7, 16); before != 11 || after != 16 {
		t.Errorf("resumes at %d before the tally is applied and %d after, want 11 and 16", before, after)
	}
}

func TestPartHeaderOfVersion1(t *testing.T) {
	want := wire.Part{Offset: 300, Checksum: 0xdeadbeef, Index: 1, Count: 2}
	header, err := os.ReadFile("testdata/part.v1")
	if err != nil {
		t.Fatal(err)
	}
	if got, err := wire.DecodePart(header, nil); err != nil || !reflect.DeepEqual(got, want) ||
		!bytes.Equal(want.Header(), header) {
		t.Errorf("got %+v, %v; it now encodes as %x", got, err, want.Header())
	}
}

func FuzzPart(f *testing.F) {
	f.Add(wire.Part{Count: 1}.Header())
	f.Add(wire.Part{Offset: 5, Index: 1, Count: 1 << 30}.Header())
	f.Fuzz(func(t *testing.T, header []byte) {
		part, err := wire.DecodePart(header, []byte("data"))
		if err != nil {
			return
		}
		if _, whole := new(wire.Assembler).Add(part, 0); whole != (part.Count == 1) {
			t.Errorf("%+v alone is whole: %v", part, whole)
		}
	})
}
