#!/usr/bin/env bash
# A real Apache Kafka on loopback, for development and tests.
set -euo pipefail

readonly KAFKA_VERSION=4.4.0
readonly DEPENDENCY_PLUGIN=org.apache.maven.plugins:maven-dependency-plugin:3.11.0
readonly START_SECONDS=180

usage() {
	cat <<'END'
Usage: kafka.sh start|stop|kill|classpath [options]

Runs Apache Kafka (KRaft) on 127.0.0.1. Needs Java 17 or later, and Maven.

  start       format the directory if it is new, start, and print the brokers' addresses
  stop        stop cleanly; the data stays, so that start resumes
  kill        stop at once, like a crash
  classpath   print the classpath of the broker, the Java client and the Kafka tools

  --dir DIR             data, logs and process ids (default: ~/.cache/laborflow/kafka)
  --node N              act on this node only, counted from 1

A new directory takes these and keeps them:
  --port PORT           node N listens on PORT+N-1, its controller on PORT+N+2 (default 9092)
  --nodes 1|3           size of the cluster (default 1)
  --property KEY=VALUE  a broker setting, which overrides ours; may be repeated. {node},
                        {port} and {controller_port} in it stand for each node's own.

KAFKA_JAVA_OPTIONS replaces the JVM's options, which favour a quick start and a
small heap over throughput. KAFKA_PLUGINS is added to the brokers' classpath.
END
}

fail() {
	echo "kafka.sh: $*" >&2
	exit 1
}

misuse() {
	echo "kafka.sh: $*; see kafka.sh --help" >&2
	exit 2
}

write_pom() {
	cat <<END
<project xmlns="http://maven.apache.org/POM/4.0.0">
  <modelVersion>4.0.0</modelVersion>
  <groupId>laborflow</groupId><artifactId>local-kafka</artifactId><version>1</version>
  <dependencies>
    <dependency><groupId>org.apache.kafka</groupId><artifactId>kafka_2.13</artifactId><version>$KAFKA_VERSION</version></dependency>
    <dependency><groupId>org.apache.kafka</groupId><artifactId>kafka-tools</artifactId><version>$KAFKA_VERSION</version></dependency>
    <dependency><groupId>org.slf4j</groupId><artifactId>slf4j-api</artifactId><version>2.0.17</version></dependency>
    <dependency><groupId>org.slf4j</groupId><artifactId>slf4j-simple</artifactId><version>2.0.17</version></dependency>
  </dependencies>
</project>
END
}

# classpath asks Maven only when the remembered answer is missing or stale.
classpath() {
	local saved=$cache/kafka-$KAFKA_VERSION.classpath work
	if [[ ! -s $saved || ! -f $(cut -d: -f1 "$saved") ]]; then
		command -v mvn >/dev/null || fail "mvn is not on the PATH: install Maven"
		echo "Resolving Apache Kafka $KAFKA_VERSION with Maven" >&2
		mkdir -p "$cache"
		work=$(mktemp -d "$cache/resolve.XXXXXX")
		write_pom >"$work/pom.xml"
		mvn -q -B -f "$work/pom.xml" "$DEPENDENCY_PLUGIN:build-classpath" -Dmdep.outputFile="$work/classpath" >&2 ||
			fail "Maven could not resolve Apache Kafka $KAFKA_VERSION"
		mv "$work/classpath" "$saved"
		rm -r "$work"
	fi
	cat "$saved"
	echo
}

write_properties() {
	local node=$1 own=$((port + $1 - 1)) controller=$((port + $1 + 2)) voters="" n line
	for n in $(seq "$nodes"); do voters+=${voters:+,}$n@127.0.0.1:$((port + n + 2)); done
	cat <<END
process.roles=broker,controller
node.id=$node
controller.quorum.voters=$voters
controller.listener.names=CONTROLLER
listeners=PLAINTEXT://127.0.0.1:$own,CONTROLLER://127.0.0.1:$controller
advertised.listeners=PLAINTEXT://127.0.0.1:$own
log.dirs=$dir/node$node/data
auto.create.topics.enable=false
default.replication.factor=$nodes
min.insync.replicas=$((nodes / 2 + 1))
offsets.topic.replication.factor=$nodes
offsets.topic.num.partitions=3
transaction.state.log.replication.factor=$nodes
transaction.state.log.min.isr=$((nodes / 2 + 1))
transaction.state.log.num.partitions=1
share.coordinator.state.topic.replication.factor=$nodes
share.coordinator.state.topic.min.isr=1
group.initial.rebalance.delay.ms=0
group.min.session.timeout.ms=1000
broker.heartbeat.interval.ms=500
broker.session.timeout.ms=4000
log.cleaner.dedupe.buffer.size=16777216
END
	for line in ${properties[@]+"${properties[@]}"}; do
		line=${line//\{node\}/$node}
		line=${line//\{port\}/$own}
		echo "${line//\{controller_port\}/$controller}"
	done
}

# lay_out fixes the shape of a new cluster, or recalls that of an old one.
lay_out() {
	local node
	if [[ -f $dir/cluster ]]; then
		local asked="$port $nodes"
		read -r port nodes cluster_id <"$dir/cluster"
		[[ -z $shaped || $asked == "$port $nodes" ]] ||
			fail "$dir holds $nodes node(s) on port $port: give those, or another --dir"
		return
	fi
	[[ $command == start ]] || exit 0
	cluster_id=laborflow$(od -An -N6 -tx1 /dev/urandom | tr -d ' \n')A
	for node in $(seq "$nodes"); do
		mkdir -p "$dir/node$node"
		write_properties "$node" >"$dir/node$node/server.properties"
	done
	echo "$port $nodes $cluster_id" >"$dir/cluster"
}

# running prints a node's process id, unless the process has gone or the id has
# passed to another.
running() {
	local pid
	pid=$(cat "$dir/node$1/pid" 2>/dev/null) || return 1
	[[ $(ps -ww -o args= -p "$pid" 2>/dev/null) == *"$dir/node$1/server.properties"* ]] && echo "$pid"
}

launch() {
	local home=$dir/node$1 options
	read -ra options <<<"${KAFKA_JAVA_OPTIONS:--Xmx512m -XX:+UseSerialGC -XX:TieredStopAtLevel=1 -XX:-UsePerfData}"
	if [[ ! -f $home/data/meta.properties ]]; then
		java "${options[@]}" kafka.tools.StorageTool format --cluster-id "$cluster_id" --config "$home/server.properties" >"$home/log" 2>&1 ||
			fail "format node $1: $(tail -n 20 "$home/log")"
	fi
	: >"$home/log"
	nohup java "${options[@]}" -Dorg.slf4j.simpleLogger.showDateTime=true kafka.Kafka "$home/server.properties" >>"$home/log" 2>&1 </dev/null &
	echo $! >"$home/pid"
}

await_start() {
	local log=$dir/node$1/log
	until grep -q 'Kafka Server started' "$log"; do
		sleep 0.2
		running "$1" >/dev/null || fail "node $1 ended while starting; from $log: $(grep -m 5 -A 2 -E 'ERROR|Exception' "$log")"
		((SECONDS < deadline)) || fail "node $1 has not started in $START_SECONDS s: read $log, then run kafka.sh kill"
	done
}

start() {
	local node launches=() brokers="" job
	command -v java >/dev/null || fail "java is not on the PATH: install Java 17 or later"
	CLASSPATH=$(classpath)${KAFKA_PLUGINS:+:$KAFKA_PLUGINS}
	export CLASSPATH
	for node in $chosen; do
		running "$node" >/dev/null && continue
		launch "$node" &
		launches+=($!)
	done
	for job in ${launches[@]+"${launches[@]}"}; do wait "$job"; done
	deadline=$((SECONDS + START_SECONDS))
	for node in $chosen; do
		await_start "$node"
		brokers+=${brokers:+,}127.0.0.1:$((port + node - 1))
	done
	echo "$brokers"
}

# halt kills a node that has not obeyed in 30 s: the last of three has no
# quorum left to take its leave from.
halt() {
	local signal=$1 node pid deadline=$((SECONDS + 30))
	for node in $chosen; do
		if pid=$(running "$node"); then kill "-$signal" "$pid"; fi
	done
	for node in $chosen; do
		while pid=$(running "$node"); do
			((SECONDS < deadline)) || kill -KILL "$pid"
			sleep 0.1
		done
		rm -f "$dir/node$node/pid"
	done
}

cache=${XDG_CACHE_HOME:-$HOME/.cache}/laborflow
command="" dir=$cache/kafka port=9092 nodes=1 chosen="" shaped="" properties=()
while (($#)); do
	case $1 in
	-h | --help) usage && exit ;;
	start | stop | kill | classpath) command=$1 && shift && continue ;;
	--dir | --port | --nodes | --node | --property) (($# > 1)) || misuse "$1 needs a value" ;;
	*) misuse "unknown argument $1" ;;
	esac
	case $1 in
	--dir) dir=$2 ;;
	--port) port=$2 shaped=yes ;;
	--nodes) nodes=$2 shaped=yes ;;
	--node) chosen=$2 ;;
	--property) properties+=("$2") ;;
	esac
	shift 2
done
[[ -n $command ]] || misuse "give a command: start, stop, kill or classpath"
[[ $port =~ ^[1-9][0-9]*$ ]] || misuse "--port must be a number"
[[ $nodes == [13] ]] || misuse "--nodes must be 1 or 3"
if [[ $command == classpath ]]; then
	classpath
	exit
fi

[[ $command == start || -d $dir ]] || exit 0
mkdir -p "$dir"
dir=$(cd "$dir" && pwd -P)
lay_out
[[ -z $chosen || $chosen == [1-$nodes] ]] || misuse "--node must be from 1 to $nodes"
chosen=${chosen:-$(seq "$nodes")}
case $command in
start) start ;;
stop) halt TERM ;;
kill) halt KILL ;;
esac
