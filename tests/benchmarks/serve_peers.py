"""What `serve` is compared with. Each reads a topic and prints its records a second."""

import asyncio
import gc
import os
import sys
import time


async def bare(bootstrap, topic, count):
    """An aiokafka loop that only decodes."""
    import msgspec
    from aiokafka import AIOKafkaConsumer, TopicPartition

    class Event(msgspec.Struct, gc=False):
        u: str
        v: str
        w: float = 1.0

    decode, done, began = msgspec.json.Decoder(Event).decode, 0, None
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
    if peer == "bare":
        asyncio.run(bare(bootstrap, topic, int(count)))
    else:
        quix(bootstrap, topic, int(count), folder)
