"""Sends events to Laborflow, keeps a table of the latest forecasts, and checks one."""

import json
import os
import sys
import uuid
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from confluent_kafka import OFFSET_BEGINNING, Consumer, KafkaError, KafkaException, Message, Producer, TopicPartition

BROKERS = os.environ.get("LABORFLOW_BROKERS", "localhost:9092")
EVENTS = os.environ.get("LABORFLOW_INPUT_TOPIC", "labor.events")
PREFIX = os.environ.get("LABORFLOW_TOPIC_PREFIX", "laborflow")
FORECASTS, RUNS = PREFIX + ".forecasts", PREFIX + ".runs"
OFFSET_TAIL = -2001  # librdkafka's number for the last record of a partition


def check_delivery(error: KafkaError | None, _: Message) -> None:
    if error is not None:
        raise KafkaException(error)


def send(path: Path) -> None:
    """Write each line of a file as one message. Keys and order do not matter."""
    producer = Producer({"bootstrap.servers": BROKERS, "acks": "all", "delivery.timeout.ms": 60_000})
    with path.open("rb") as lines:
        for number, line in enumerate(lines, 1):
            producer.produce(EVENTS, line.strip(), on_delivery=check_delivery)
            if number % 10_000 == 0:  # before the producer's queue is full
                producer.flush()
    producer.flush()


def watch() -> None:
    """Read from the start, for a firm is published only when it changes."""
    consumer = Consumer(
        {
            "bootstrap.servers": BROKERS,
            "group.id": f"forecast-table-{uuid.uuid4()}",  # a group of one gets every partition
            "enable.auto.commit": False,
            "auto.offset.reset": "earliest",
        }
    )
    consumer.subscribe([FORECASTS])
    table: dict[str, dict[str, Any]] = {}
    while True:
        messages = consumer.consume(10_000, timeout=0.5)
        for message in messages:
            if message.error() is not None:
                raise KafkaException(message.error())
            firm, value = (message.key() or b"").decode(), message.value()
            if value is None:  # a tombstone: the firm no longer takes part
                table.pop(firm, None)
                continue
            table[firm] = json.loads(value)
            if table[firm]["schema"] != 1:
                raise ValueError(f"the record of {firm!r} is not of schema 1")
        if messages:
            for firm, f in sorted(table.items()):
                print(f"{firm}\t{f['as_of']}\t{f['employed']}\t{f['steady_employed']:.2f}")
            print(flush=True)


def read(topic: str, partition: int, start: int) -> Iterator[Message]:
    """Yield what a partition holds now, from an offset."""
    consumer = Consumer(
        {
            "bootstrap.servers": BROKERS,
            "group.id": f"forecast-check-{uuid.uuid4()}",
            "enable.auto.commit": False,
            "enable.partition.eof": True,
        }
    )
    try:
        consumer.assign([TopicPartition(topic, partition, start)])
        while (message := consumer.poll(60)) is not None:
            if (error := message.error()) is None:
                yield message
            elif error.code() == KafkaError._PARTITION_EOF:
                return
            else:
                raise KafkaException(error)
        raise TimeoutError(f"{topic} has not answered for a minute")
    finally:
        consumer.close()


def verify() -> None:
    """Build the table up to the last run's offsets, and hold it against that run's checksum."""
    runs = list(read(RUNS, 0, OFFSET_TAIL))
    if not runs:
        sys.exit("No run has been published.")
    run = json.loads(runs[-1].value() or b"")
    sums: dict[bytes | None, int] = {}
    for partition, end in enumerate(run["table"]["offsets"]):
        for message in read(FORECASTS, partition, OFFSET_BEGINNING):
            if (message.offset() or 0) >= end:
                break
            if (value := message.value()) is None:
                sums.pop(message.key(), None)
            else:
                sums[message.key()] = zlib.crc32(value)
    if (len(sums), sum(sums.values()) % 2**32) != (run["table"]["firms"], run["table"]["checksum"]):
        sys.exit(f"The table differs from run {run['run']}. If there is a later run by now, try again.")
    print(f"All {len(sums)} firms are as run {run['run']} left them.")


if __name__ == "__main__":
    match sys.argv[1:]:
        case ["send", file]:
            send(Path(file))
        case ["watch"]:
            watch()
        case ["verify"]:
            verify()
        case _:
            sys.exit("usage: client.py send FILE | watch | verify")
