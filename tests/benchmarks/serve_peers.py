"""What `serve` is compared with. Each reads a topic and prints its records a second."""

import asyncio
import gc
import os
import sys
import time


def _plain(folder):
    import msgspec

    class Event(msgspec.Struct, gc=False):
        u: str
        v: str
        w: float = 1.0

    return msgspec.json.Decoder(Event).decode


def _changes(folder):
    """Typed structs, which are msgspec's fastest way."""
    import msgspec

    def struct(**fields):
        return msgspec.defstruct("Struct", fields.items(), gc=False)

    party = struct(id=str)
    row = struct(caller=party, callee=party, started_at=int)
    source = struct(connector=str, db=str, table=str, lsn=int)
    change = struct(before=row | None, after=row | None, source=source, op=str, ts_ms=int)
    return msgspec.json.Decoder(change).decode


def _avro(folder):
    import json
    from io import BytesIO
    from pathlib import Path

    from fastavro import parse_schema, schemaless_reader

    schema = parse_schema(json.loads(Path(folder, "changes.avsc").read_text()))
    return lambda value: schemaless_reader(BytesIO(value[5:]), schema)


DECODERS = {"bare": _plain, "bare-changes": _changes, "bare-avro": _avro}


async def bare(bootstrap, topic, count, decode):
    """An aiokafka loop that only decodes."""
    from aiokafka import AIOKafkaConsumer, TopicPartition

    done, began = 0, None
    gc.disable()  # the worker tunes the collector too
    async with AIOKafkaConsumer(bootstrap_servers=bootstrap) as consumer:
        consumer.assign([TopicPartition(topic, 0)])
        consumer.seek(TopicPartition(topic, 0), 0)
        while done < count:
            for records in (await consumer.getmany(timeout_ms=1000)).values():
                began = began or time.perf_counter()
                for record in records:
                    decode(record.value)
                done += len(records)
        print(done / (time.perf_counter() - began))


def quix(bootstrap, topic, count, folder):
    """Counts of each pair in hopping windows. Records are keyed by pair, so it shuffles nothing."""
    from quixstreams import Application

    times = []

    def tick(_):
        times.append(time.perf_counter())
        if len(times) == count:
            print(count / (times[-1] - times[0]), flush=True)
            os._exit(0)

    app = Application(
        bootstrap,
        consumer_group=f"quix-{os.getpid()}",
        auto_offset_reset="earliest",
        state_dir=folder,
        loglevel=None,
    )
    events = app.dataframe(app.topic(topic)).update(tick)
    events.hopping_window(duration_ms=4 * 3_600_000, step_ms=3_600_000).count().final()
    app.run()


if __name__ == "__main__":
    peer, bootstrap, topic, count, folder = sys.argv[1:]
    if peer in DECODERS:
        asyncio.run(bare(bootstrap, topic, int(count), DECODERS[peer](folder)))
    else:
        quix(bootstrap, topic, int(count), folder)
