package route

import (
	"bytes"
	"crypto/hmac"
	"crypto/sha256"
	"encoding/binary"
	"os"
	"testing"

	"github.com/dchest/siphash"

	"github.com/laborflow/laborflow/stream/wire"
)

// documentedHash follows docs/formats.md.
func documentedHash(secret string, text []byte) []byte {
	mac := hmac.New(sha256.New, []byte(secret))
	mac.Write([]byte("laborflow worker"))
	key := mac.Sum(nil)
	high, low := siphash.Hash128(binary.BigEndian.Uint64(key), binary.BigEndian.Uint64(key[8:]), text)
	return binary.BigEndian.AppendUint64(binary.BigEndian.AppendUint64(nil, high), low)
}

// The fixture is of a register that erased the worker "gone", and then went from one secret to another.
func TestAKeyringOfVersion1OpensOnlyUnderTheLatestSecret(t *testing.T) {
	const first, latest = "the first secret of the fixture", "the latest secret of the fixture"
	keyring, err := os.ReadFile("testdata/keyring.v1")
	if err != nil {
		t.Fatal(err)
	}
	open := func(secret string) (*Key, error) {
		key, err := NewKey([]byte(secret))
		if err != nil {
			t.Fatal(err)
		}
		return key.With(keyring)
	}
	if _, err := open(first); err == nil {
		t.Error("the first secret opens it")
	}
	key, err := open(latest)
	if err != nil {
		t.Fatal(err)
	}
	record := wire.Record{Worker: key.pseudonym("here")}
	key.cover(&record)
	got := binary.BigEndian.AppendUint64(binary.BigEndian.AppendUint64(nil, record.Worker.High), record.Worker.Low)
	if want := documentedHash(latest, documentedHash(first, []byte("here"))); !bytes.Equal(got, want) {
		t.Errorf("the pseudonym is %x, want %x", got, want)
	}
	if !key.suppresses("gone") || key.suppresses("here") {
		t.Errorf("it suppresses the erased worker: %v, and another: %v", key.suppresses("gone"), key.suppresses("here"))
	}
}
