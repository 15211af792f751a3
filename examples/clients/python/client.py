"""Sends events to Laborflow, and keeps a table of the latest forecasts."""

import json
import os
import sys
import uuid
from pathlib import Path
from typing import Any

from confluent_kafka import Consumer, KafkaError, KafkaException, Message, Producer

BROKERS = os.environ.get("LABORFLOW_BROKERS", "localhost:9092")
EVENTS = os.environ.get("LABORFLOW_INPUT_TOPIC", "labor.events")
FORECASTS = os.environ.get("LABORFLOW_TOPIC_PREFIX", "laborflow") + ".forecasts"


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


if __name__ == "__main__":
    match sys.argv[1:]:
        case ["send", file]:
            send(Path(file))
        case ["watch"]:
            watch()
        case _:
            sys.exit("usage: client.py send FILE | watch")
