package route

import (
	"bytes"
	"crypto/hmac"
	"crypto/sha256"
	"encoding/binary"
	"encoding/hex"
	"fmt"
	"os"
	"unsafe"

	"github.com/dchest/siphash"

	"github.com/laborflow/laborflow/stream/wire"
)

// minSecretBytes keeps out a password that could be guessed along with the ids.
const minSecretBytes = 16

// Key turns ids into pseudonyms with SipHash-2-4. Whoever lacks it cannot tell
// which pseudonym is whose, even given a list of all workers.
type Key struct {
	first      layer
	later      []layer          // one for each rotation
	suppressed map[listing]bool // workers whose events are dropped

	// Of the latest secret:
	fingerprint string
	sealing     [32]byte // encrypts the keyring
}

// NewKey derives a key from a secret.
func NewKey(secret []byte) (*Key, error) {
	if len(secret) < minSecretBytes {
		return nil, fmt.Errorf("the secret has %d bytes and needs at least %d", len(secret), minSecretBytes)
	}
	derive := func(purpose string) []byte {
		mac := hmac.New(sha256.New, secret)
		mac.Write([]byte("laborflow " + purpose))
		return mac.Sum(nil)
	}
	halves := func(b []byte) [2]uint64 { return [2]uint64{binary.BigEndian.Uint64(b), binary.BigEndian.Uint64(b[8:])} }
	return &Key{
		first:       layer{halves(derive("worker")), halves(derive("event")), halves(derive("suppression"))},
		fingerprint: hex.EncodeToString(derive("fingerprint")[:8]), sealing: [32]byte(derive("keyring")),
	}, nil
}

// ReadKey derives a key from the contents of a file, less surrounding white space.
func ReadKey(path string) (*Key, error) {
	const remedy = "give the file that holds the key; for a new deployment, " +
		"make one with 'openssl rand -hex 32 > FILE' and keep it safe"
	secret, err := os.ReadFile(path)
	if err != nil {
		return nil, fmt.Errorf("read key: %w: %s", err, remedy)
	}
	key, err := NewKey(bytes.TrimSpace(secret))
	if err != nil {
		return nil, fmt.Errorf("read key %s: %w: %s", path, err, remedy)
	}
	return key, nil
}

// Fingerprint tells keys apart, and is safe to store and to log.
func (k *Key) Fingerprint() string { return k.fingerprint }

func (k *Key) pseudonym(worker string) wire.Worker {
	high, low := siphash.Hash128(k.first.Worker[0], k.first.Worker[1], readOnly(worker))
	return wire.Worker{High: high, Low: low}
}

// eventID hashes an event's id, which often embeds the worker's. It is never zero.
func (k *Key) eventID(id string) uint64 {
	return max(1, siphash.Hash(k.first.Event[0], k.first.Event[1], readOnly(id)))
}

// contractID hashes a contract's name, which may embed the worker's id too, into the low
// 48 bits. Above them are the name's first and last bytes, so that the last tie between two
// versions of a row, which goes to the greater name, seldom depends on the key.
func (k *Key) contractID(name string) uint64 {
	return uint64(name[0])<<56 | uint64(name[len(name)-1])<<48 | max(1, k.eventID(name)>>16)
}

func readOnly(text string) []byte { return unsafe.Slice(unsafe.StringData(text), len(text)) }
