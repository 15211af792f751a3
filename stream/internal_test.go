package stream

import (
	"bytes"
	"encoding/binary"
	"errors"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/segmentio/kafka-go/protocol"
	"github.com/twmb/franz-go/pkg/kmsg"
)

// batchAt returns a batch of the values that claims the offsets from first up to next.
func batchAt(first, next int64, values ...string) recordBatch {
	p := newPending()
	for _, value := range values {
		p.add(nil, []byte(value), []byte{0})
	}
	p.attempt(time.Unix(0, 0))
	binary.BigEndian.PutUint64(p.data, uint64(first))
	binary.BigEndian.PutUint32(p.data[lastOffsetAt:], uint32(next-first-1))
	return resealed(p.data)
}

func resealed(b recordBatch) recordBatch {
	binary.BigEndian.PutUint32(b[lengthAt:], uint32(len(b)-leaderEpochAt))
	binary.BigEndian.PutUint32(b[checksumAt:], b.checksum())
	return b
}

func readSet(set []byte) (values []string, next int64, err error) {
	var chunk Chunk
	if err = chunk.fill(set, nil); err == nil {
		err = chunk.Each(new(bytes.Buffer), func(m Message) error {
			values = append(values, string(m.Value)+string(m.Header("suffix")))
			return nil
		})
	}
	return values, chunk.Next, err
}

func TestEmptiedAndPartialBatches(t *testing.T) {
	whole := slices.Concat(batchAt(0, 3), batchAt(3, 5), batchAt(7, 10, "a"), batchAt(10, 20))
	last := batchAt(20, 21, "b")
	for cut := range len(last) {
		values, next, err := readSet(slices.Concat(whole, last[:cut]))
		if err != nil || next != 20 || !slices.Equal(values, []string{"a"}) {
			t.Fatalf("with %d bytes of another batch: got %q up to %d, %v", cut, values, next, err)
		}
	}
}

func TestADamagedBatchIsLoudEvenBehindAGoodOne(t *testing.T) {
	good, damaged := batchAt(0, 1, "a"), batchAt(1, 2, "b")
	damaged[len(damaged)-2] ^= 1
	if _, _, err := readSet(slices.Concat(good, damaged)); err == nil ||
		!strings.Contains(err.Error(), "offset 1 fails its checksum") {
		t.Errorf("got %v", err)
	}
	good[magicAt] = 1
	if _, _, err := readSet(good); err == nil || !strings.Contains(err.Error(), "format 1") {
		t.Errorf("got %v", err)
	}
}

func TestABatchCannotClaimUnboundedMemory(t *testing.T) {
	b := binary.AppendUvarint(batchAt(0, 1, "a")[:recordsAt], 1<<30)
	binary.BigEndian.PutUint16(b[attributesAt:], uint16(protocol.Snappy))
	if _, _, err := readSet(resealed(b)); !errors.Is(err, errInflated) {
		t.Errorf("got %v", err)
	}
}

func TestAFullBatchReadsBackAndFitsWhateverCompresses(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for _, c := range []struct{ bytes, repetitive int }{
		{100, 0}, {100, 300}, {100, 1 << 30}, {70_000, 1}, {MaxMessageBytes, 0}, {MaxMessageBytes, 1},
	} {
		p := newPending()
		var want []string
		for p.takes(c.bytes) {
			value := make([]byte, c.bytes)
			for i := 0; i < len(value) && len(want) >= c.repetitive; i++ {
				value[i] = byte(random.Uint32())
			}
			p.add(nil, value, []byte{0})
			want = append(want, string(value))
		}
		batch := p.attempt(time.Unix(0, 0))
		if got, _, err := readSet(batch); err != nil || !slices.Equal(got, want) || len(batch) > maxBatchBytes ||
			p.compressed != (c.repetitive > 0) {
			t.Errorf("%+v: %d of %d records in %d bytes, compressed %v, %v",
				c, len(got), len(want), len(batch), p.compressed, err)
		}
		p.release()
	}
}

func TestHeaders(t *testing.T) {
	r := kmsg.Record{
		Value: []byte("a"),
		Headers: []kmsg.Header{
			{Key: "suffix", Value: []byte("old")}, {Key: "other"}, {Key: "suffix", Value: []byte("z")},
		},
	}
	r.Length = int32(len(r.AppendTo(nil)) - 1)
	values, _, err := readSet(resealed(r.AppendTo(batchAt(0, 1, "")[:recordsAt])))
	if err != nil || !slices.Equal(values, []string{"az"}) {
		t.Errorf("got %q, %v", values, err)
	}
}

// FuzzBatch mends the frame, so that the input reaches the codecs and the records.
func FuzzBatch(f *testing.F) {
	f.Add([]byte(batchAt(0, 2, "a", "b")))
	f.Add([]byte(batchAt(5, 9, strings.Repeat("ab", 100))))
	f.Fuzz(func(t *testing.T, data []byte) {
		_, _, _ = readSet(data)
		if len(data) < recordsAt {
			return
		}
		b := recordBatch(bytes.Clone(data))
		b[magicAt] = messageFormat
		values, _, err := readSet(resealed(b))
		if err == nil && len(values) > max(0, int(b.count())) {
			t.Errorf("%d values from a batch of %d", len(values), b.count())
		}
	})
}

func FuzzResponses(f *testing.F) {
	name := "topic"
	fetched := kmsg.FetchResponse{Version: versions[protocol.Fetch],
		Topics: []kmsg.FetchResponseTopic{{Topic: name, Partitions: []kmsg.FetchResponseTopicPartition{{
			AbortedTransactions: []kmsg.FetchResponseTopicPartitionAbortedTransaction{{ProducerID: 1}},
			RecordBatches:       batchAt(0, 1, "a"),
		}}}}}
	described := kmsg.MetadataResponse{Version: metadataVersion,
		Brokers: []kmsg.MetadataResponseBroker{{Host: "localhost"}},
		Topics: []kmsg.MetadataResponseTopic{
			{Topic: &name, Partitions: []kmsg.MetadataResponseTopicPartition{{Replicas: []int32{0}}}},
		}}
	f.Add(fetched.AppendTo(nil))
	f.Add(described.AppendTo([]byte{0}))
	f.Fuzz(func(t *testing.T, data []byte) {
		shares, _ := parseFetch(&cursor{rest: data})
		for _, s := range shares {
			var chunk Chunk
			_ = chunk.fill(s.records, s.aborted)
			if chunk.Next < 0 {
				t.Errorf("went back to offset %d", chunk.Next)
			}
		}
		_, layouts, _ := parseMetadata(&cursor{rest: data}, topicIDBytes)
		for _, l := range layouts {
			if len(l.leaders) != l.Partitions || l.Partitions > len(data) {
				t.Errorf("%d leaders for %d partitions", len(l.leaders), l.Partitions)
			}
		}
	})
}

func TestBalanceIsCompleteEvenAndStable(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	for range 500 {
		partitions, holdings := 1+random.IntN(20), make([]map[int]int64, 1+random.IntN(6))
		for i := range holdings {
			holdings[i] = map[int]int64{}
			for range random.IntN(10) {
				holdings[i][random.IntN(partitions)] = random.Int64N(5)
			}
		}
		shares := balance(partitions, holdings)
		if all := slices.Sorted(slices.Values(slices.Concat(shares...))); len(all) != partitions ||
			len(slices.Compact(all)) != partitions {
			t.Fatalf("%v does not give out %d partitions", shares, partitions)
		}
		for i, share := range shares {
			if excess := len(share) - partitions/len(shares); excess < 0 || excess > 1 {
				t.Fatalf("%v is uneven", shares)
			}
			for _, partition := range share {
				holdings[i][int(partition)] = 100
			}
		}
		if again := balance(partitions, holdings); !slices.EqualFunc(shares, again, slices.Equal) {
			t.Fatalf("%v became %v", shares, again)
		}
	}
}
