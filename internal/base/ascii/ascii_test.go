package ascii

import (
	"strings"
	"testing"
)

func TestAHighByteIsFoundAnywhere(t *testing.T) {
	for size := range 26 {
		plain := strings.Repeat("\x7f", size)
		if !Is(plain) {
			t.Errorf("%q is not taken for ASCII", plain)
		}
		for at := range size {
			if s := plain[:at] + "\x80" + plain[at+1:]; Is(s) {
				t.Errorf("%q is taken for ASCII", s)
			}
		}
	}
}
