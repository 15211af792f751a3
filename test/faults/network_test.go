//go:build unix && crashpoints

package faults

import (
	"net"
	"sync"
	"sync/atomic"
	"syscall"
	"time"

	"github.com/laborflow/laborflow/internal/input/message"
	"github.com/laborflow/laborflow/internal/testkit/rig"
	"github.com/laborflow/laborflow/stream"
)

func behindProxy() string  { return loopback(*port + 1) }
func proxyAddress() string { return loopback(*port + 2) }

// hook sees each piece of a connection's traffic, may delay it, and says whether
// to pass it on or to cut the connection.
type hook func(toBroker bool, size int) bool

// proxy stands between the services and the broker.
type proxy struct{ hook atomic.Pointer[hook] }

func (p *proxy) set(h hook) { p.hook.Store(&h) }
func (p *proxy) heal()      { p.set(func(bool, int) bool { return true }) }

func (s *stage) startProxy() *proxy {
	listener, err := net.Listen("tcp", proxyAddress())
	must(s.t, err)
	s.t.Cleanup(func() { _ = listener.Close() })
	p := new(proxy)
	p.heal()
	go func() {
		for client, err := listener.Accept(); err == nil; client, err = listener.Accept() {
			broker, err := net.Dial("tcp", behindProxy())
			if err != nil {
				_ = client.Close()
				continue
			}
			go p.relay(client, broker, true)
			go p.relay(broker, client, false)
		}
	}()
	return p
}

func (p *proxy) relay(from, to net.Conn, toBroker bool) {
	for buffer := make([]byte, 32<<10); ; {
		n, err := from.Read(buffer)
		if err != nil || !(*p.hook.Load())(toBroker, n) {
			break
		}
		if _, err := to.Write(buffer[:n]); err != nil {
			break
		}
	}
	_, _ = from.Close(), to.Close()
}

func badNetwork(s *stage) {
	p := s.startProxy()
	s.begin("--brokers", proxyAddress())
	var mu sync.Mutex
	chance := func(n int) int {
		mu.Lock()
		defer mu.Unlock()
		return s.random.IntN(n)
	}
	for range times(1, 4) {
		// A cut answer means that the broker has what the sender must send again.
		p.set(func(bool, int) bool { return chance(8) > 0 })
		time.Sleep(3 * time.Second)
		p.heal()
		s.recovers("One packet in eight cuts its connection")
		p.set(func(bool, int) bool { time.Sleep(time.Duration(chance(400)) * time.Millisecond); return true })
		time.Sleep(2 * time.Second)
		p.heal()
		s.recovers("Packets are delayed by up to 0.4 s")
	}
	for range times(0, 2) {
		// Requests time out and are made again, and the first ones then arrive late.
		healed := make(chan struct{})
		p.set(func(bool, int) bool { <-healed; return true })
		time.Sleep(20 * time.Second)
		p.heal()
		time.AfterFunc(2*time.Second, func() { close(healed) })
		s.recovers("All traffic is held for 20 s, and then arrives late")
	}
	s.finish()
	if s.ingest.Metric("laborflow_kafka_retries_total") == 0 || s.solver.Metric("laborflow_kafka_retries_total") == 0 {
		s.t.Error("a service never noticed the faults")
	}
}

// boundedMemory checks how far ingest reads ahead of a slow broker, which is
// what its memory depends on, and that a frozen solver holds nothing up.
func boundedMemory(s *stage) {
	const backlog, mostAhead, mostMemory = 3_000_000, 1_500_000, 400 << 20
	const read, memory = "laborflow_ingest_messages_total", "process_resident_memory_bytes"
	p := s.startProxy()
	s.begin("--brokers", proxyAddress())
	s.solver.Signal(syscall.SIGSTOP)
	p.set(func(toBroker bool, size int) bool {
		if toBroker {
			time.Sleep(time.Duration(size) * time.Second / (100 << 10))
		}
		return true
	})
	client, events := s.Connect(), hires("backlog", 50_000)
	input, err := client.Ensure(s.Context(), stream.Spec{Name: s.Settings.InputTopic})
	must(s.t, err)
	before, outbox := s.ingest.Metric(read), client.Outbox(input)
	for range backlog / len(events) {
		for i := range events {
			outbox.Add(i%inputPartitions, nil, message.AppendJSON(nil, &events[i]))
		}
		must(s.t, outbox.Flush(s.Context()))
	}
	s.Note(events)
	time.Sleep(time.Duration(times(2, 8)) * time.Second)
	ahead, resident := s.ingest.Metric(read)-before, s.ingest.Metric(memory)
	s.t.Logf("with %d messages waiting and a broker that takes 100 KiB/s, ingest has read %.0f and holds %.0f MiB",
		backlog, ahead, resident/(1<<20))
	if ahead > mostAhead || resident > mostMemory {
		s.t.Error("ingest does not wait for the broker")
	}

	p.heal()
	s.ingest.Until("it has read the backlog, though the solver is frozen", func() bool {
		return s.ingest.Metric(read) >= before+backlog
	})
	s.solver.Signal(syscall.SIGCONT)
	s.recovers("A frozen `solver` resumes behind 3 million events")
	for name, service := range map[string]*rig.Process{"ingest": s.ingest, "solver": s.solver} {
		resident := service.Metric(memory)
		s.t.Logf("after the backlog, %s holds %.0f MiB", name, resident/(1<<20))
		if resident > mostMemory {
			s.t.Errorf("that is over %d MiB", mostMemory>>20)
		}
	}
	s.finish()
}
