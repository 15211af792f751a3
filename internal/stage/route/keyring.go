package route

import (
	"bytes"
	"crypto/aes"
	"crypto/cipher"
	"encoding/binary"
	"errors"
	"fmt"
	"maps"
	"slices"

	"github.com/dchest/siphash"

	"github.com/laborflow/laborflow/stream/wire"
)

// layer is the SipHash keys that one secret gives. The first layer of a [Key] hashes
// the ids, and each later one hashes the hashes again. So a journal can be moved to a
// new secret by someone who no longer has the ids.
type layer struct{ Worker, Event, Suppression [2]uint64 }

// cover hashes again all that is hashed in a record.
func (l *layer) cover(record *wire.Record) {
	var text [16]byte
	binary.BigEndian.PutUint64(text[:], record.Worker.High)
	binary.BigEndian.PutUint64(text[8:], record.Worker.Low)
	record.Worker.High, record.Worker.Low = siphash.Hash128(l.Worker[0], l.Worker[1], text[:])
	again := func(hash uint64) uint64 {
		if hash == 0 {
			return 0
		}
		return max(1, siphash.Hash(l.Event[0], l.Event[1], binary.BigEndian.AppendUint64(text[:0], hash)))
	}
	fact := &record.Fact
	fact.ID, record.EndID = again(fact.ID), again(record.EndID)
	if fact.Contract != 0 {
		fact.Contract = fact.Contract>>48<<48 | max(1, again(fact.Contract)>>16) // see contractID
	}
}

// cover takes a record from the first layer to the latest.
func (k *Key) cover(record *wire.Record) {
	for i := range k.later {
		k.later[i].cover(record)
	}
}

// listing is a worker's entry on the suppression list. It has a key of its own, so
// it cannot be matched to the pseudonym in an older copy of the journal.
type listing [2]uint64

func (k *Key) listing(worker string) listing {
	high, low := siphash.Hash128(k.first.Suppression[0], k.first.Suppression[1], readOnly(worker))
	return listing{high, low}
}

func (k *Key) suppresses(worker string) bool {
	return len(k.suppressed) > 0 && k.suppressed[k.listing(worker)]
}

func (k *Key) clone() *Key {
	clone := *k
	clone.later, clone.suppressed = slices.Clone(k.later), map[listing]bool{}
	maps.Copy(clone.suppressed, k.suppressed)
	return &clone
}

const keyringVersion = 1

// Keyring returns what must be stored beside a journal for [Key.With] to give k again
// from its latest secret: the layers and the suppression list, encrypted under that secret.
func (k *Key) Keyring() []byte {
	var plain bytes.Buffer
	for _, field := range []any{uint32(len(k.later)), k.first, k.later, slices.Collect(maps.Keys(k.suppressed))} {
		_ = binary.Write(&plain, binary.BigEndian, field) // all are of fixed size
	}
	return k.cipher().Seal([]byte{keyringVersion}, nil, plain.Bytes(), nil)
}

// With returns the key that a keyring describes, where k is of its latest secret.
// An empty keyring describes k itself.
func (k *Key) With(keyring []byte) (*Key, error) {
	if len(keyring) == 0 {
		return k, nil
	}
	if keyring[0] > keyringVersion {
		return nil, fmt.Errorf("read the keyring: version %d: %w", keyring[0], wire.ErrNewerFormat)
	}
	plain, err := k.cipher().Open(nil, nil, keyring[1:], nil)
	if err != nil {
		return nil, fmt.Errorf("read the keyring: it is damaged, or belongs to another key than %s", k.fingerprint)
	}
	whole, r := k.clone(), bytes.NewReader(plain[4:])
	whole.later = make([]layer, binary.BigEndian.Uint32(plain))
	err = errors.Join(binary.Read(r, binary.BigEndian, &whole.first), binary.Read(r, binary.BigEndian, whole.later))
	listings := make([]listing, r.Len()/binary.Size(listing{}))
	if err := errors.Join(err, binary.Read(r, binary.BigEndian, listings)); err != nil {
		return nil, fmt.Errorf("read the keyring: %w", err)
	}
	for _, listed := range listings {
		whole.suppressed[listed] = true
	}
	return whole, nil
}

func (k *Key) cipher() cipher.AEAD {
	block, _ := aes.NewCipher(k.sealing[:]) // neither fails on a key of 32 bytes
	gcm, _ := cipher.NewGCMWithRandomNonce(block)
	return gcm
}
