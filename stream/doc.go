// Package stream is Laborflow's transport over Apache Kafka 2.4 or later.
//
// It uses kafka-go for connections, TLS, SASL and the protocol's messages, but
// not its Reader, Writer or ConsumerGroup. The Reader delivers aborted records,
// skips lost offsets in silence and panics on what compaction leaves. The
// Writer lets a later batch overtake a failed one. The ConsumerGroup has no
// static membership, so each crash would move shards away from their state.
// Its Client serves for versions, settings and coordinators, but knows neither
// topic ids nor leader epochs.
//
// What callers may rely on:
//
//   - A [Fetcher] yields every committed record of a partition once, in order,
//     or fails. It never skips a lost offset, nor reads on in a topic that was
//     recreated or truncated. A [Mark] carries that promise across restarts.
//   - When [Outbox.Flush] returns nil, all in-sync replicas hold its records,
//     and their first copies are in the order in which they were added. A retry
//     can leave more copies, and these can land at any later time.
//   - [Client.Join] gives a partition to one live member. A frozen member may
//     still finish a write after it has been replaced.
//
// Failures that time can mend are retried. All others name their remedy.
package stream
