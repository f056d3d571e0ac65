"""Kafka's logs and transactions in memory, as far as a graph's reading and sealing use them."""

import asyncio
from collections import defaultdict
from contextlib import asynccontextmanager
from types import SimpleNamespace


class PaperKafka:
    """It stands for a `Cluster`. `logs` has each partition's records, and None for a marker."""

    def __init__(self, topic, partitions):
        self.logs = defaultdict(list)
        self._partitions = {topic: partitions}

    def append(self, topic, partition, key, value, *, headers=(), committed=True):
        log = self.logs[topic, partition]
        record = SimpleNamespace(topic=topic, offset=len(log), timestamp=0, key=key, value=value)
        record.headers, record.committed = dict(headers), committed
        log.append(record)
        return record

    def committed(self, topic, partition=0, start=0, end=None):
        return [r for r in self.logs[topic, partition][start:end] if r and r.committed]

    async def partitions(self, topic):
        return self._partitions.get(topic, 1)

    async def beginnings(self, topic, partitions=1):
        return dict.fromkeys(range(partitions), 0)

    async def ends(self, topic, partitions=1):
        return {partition: len(self.logs[topic, partition]) for partition in range(partitions)}

    async def topic_id(self, topic):
        return topic

    @asynccontextmanager
    async def reader(self, *, committed):
        assert committed
        yield self

    async def read(self, topic, start, end):
        for record in self.committed(topic, 0, start, end):
            yield record


class PaperProducer:
    """Its records take offsets at once, and are committed together or never."""

    def __init__(self, kafka):
        self._kafka = kafka
        self._open = []

    async def begin_transaction(self):
        self._open = []

    async def send(self, topic, value, key, partition, headers):
        record = self._kafka.append(topic, partition, key, value, headers=headers, committed=False)
        self._open.append(record)
        receipt = asyncio.get_running_loop().create_future()
        receipt.set_result(record)
        return receipt

    async def send_offsets_to_transaction(self, offsets, group):
        pass

    async def commit_transaction(self):
        for record in self._open:
            record.committed = True
        for topic in {record.topic for record in self._open}:
            self._kafka.logs[topic, 0].append(None)


class PaperConsumer:
    """Each fetch goes as far in each partition as `allowed` says."""

    def __init__(self, kafka):
        self.allowed = {}
        self._kafka = kafka
        self._positions = {}

    def assignment(self):
        return set(self._positions)

    def assign(self, places):
        self._positions = dict.fromkeys(places)

    def seek(self, place, offset):
        self._positions[place] = offset

    async def position(self, place):
        return self._positions[place]

    async def getmany(self, timeout_ms):
        fetched = {}
        for place, start in self._positions.items():
            end = min(start + self.allowed.pop(place.partition, 0), len(self._kafka.logs[place]))
            self._positions[place] = end
            if records := self._kafka.committed(*place, start, end):
                fetched[place] = records
        return fetched
