// Package faults is the fault suite, which docs/faults.md describes. It starts
// its own Apache Kafka, and so runs only when asked:
//
//	go test -tags crashpoints ./test/faults -v
//	go test -tags crashpoints ./test/faults -v -timeout 30m -long
package faults
