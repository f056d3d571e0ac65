"""Nothing fails in silence, and nothing but the config moves a worker."""

import json
import time

import pytest

from hushgraph.streams.broker.ports import free_port, is_listening
from tests.streams.worker.rig import EXACT, event, wait_for

pytestmark = pytest.mark.usefixtures("needs_apache")


def told_everywhere(cli, rig, worker, graph, kind, words):
    wait_for(lambda: words in worker.graphs()[graph].get("trouble", ""), f"{kind} in /readyz")
    assert words in json.loads(worker.get("/healthz")[1])["graphs"][graph]["trouble"]
    assert worker.metric("hushgraph_trouble", graph=graph, kind=kind) == 1
    entries = [entry for entry in worker.logged("trouble") if entry["graph"] == graph]
    assert [entry["kind"] for entry in entries if words in entry["reason"]] == [kind]
    wait_for(lambda: words in cli("status", rig.config, graph).out, f"{kind} in status")


def test_events_that_mostly_count_for_nothing_are_reported(cli, rig):
    milli, late, full = (f"{rig.name}-{word}" for word in ("milli", "late", "full"))
    timed = EXACT | {"window": "2h", "hop": "1h"}
    found = {"vertices": "discover", "max_vertices": 2, "epsilon": 50, "delta": 1e-6}
    rig.configure({milli: timed, late: timed, full: found | {"window": 30, "hop": 30}})
    worker = rig.start().wait_until_ready()
    now = time.time()
    rig.send(f"{milli}.edges", [event(1, 2, t=round(now * 1000))] * 20)
    rig.send(f"{late}.edges", [event(1, 2, t=now - 86_400)] * 20)
    rig.send(f"{full}.edges", [event("ann", "bob"), event("bob", "cy")] * 15)
    told_everywhere(cli, rig, worker, milli, "rejected", "milliseconds")
    told_everywhere(cli, rig, worker, late, "late", "most events are late")
    told_everywhere(cli, rig, worker, full, "max_vertices", "max_vertices is reached")
    assert worker.get("/healthz")[0] == worker.get("/readyz")[0] == 200
    assert str(round(now * 1000)) not in worker.log_path.read_text()

    rig.send(f"{milli}.edges", [event(1, 2, t=now)] * 50)
    wait_for(lambda: worker.logged("trouble is over"), "the end of the trouble")
    assert worker.graphs()[milli] == {"phase": "running"}
    wait_for(lambda: "milliseconds" not in cli("status", rig.config, milli).out, "a clean status")


def test_a_graph_that_recovers_without_progress_is_reported_and_holds_up_no_other(cli, rig):
    stuck, fine = f"{rig.name}-stuck", f"{rig.name}-fine"
    rig.configure(dict.fromkeys((stuck, fine), EXACT | {"window": 1, "hop": 1}))
    # With a limit of 0 the broker would now and then refuse its own abort marker, and hang.
    rig.create(f"{stuck}.windows", message_timestamp_before_max_ms=3_600_000)
    worker = rig.start(backdated=f"{stuck}.windows").wait_until_ready()
    rig.send(f"{stuck}.edges", [event(1, 2)] * 20)
    told_everywhere(cli, rig, worker, stuck, "no_progress", "keeps recovering without progress")
    assert "InvalidTimestamp" in worker.graphs()[stuck]["trouble"]
    assert worker.get("/readyz")[0] == 503
    rig.send(f"{fine}.edges", [event(1, 2)])
    rig.tap(f"{fine}.windows").releases(1)
    assert worker.metric("hushgraph_recoveries_total", graph=fine) == 1


def test_a_graph_whose_topics_cannot_be_made_holds_up_no_other(cli, rig):
    refused, fine = f"{rig.name}-refused", f"{rig.name}-fine"
    options = EXACT | {"window": 1, "hop": 1}
    impossible = options | {'topic_settings.control."retention.ms"': "soon"}
    rig.configure({refused: impossible, fine: options})
    worker = rig.start()
    worker.wait_for_phase(fine, "running")
    assert f"cannot create the topic {refused}.control" in worker.graphs()[refused]["trouble"]
    assert (worker.get("/healthz")[0], worker.get("/readyz")[0]) == (200, 503)
    assert worker.metric("hushgraph_trouble", graph=refused, kind="topics") == 1
    rig.create(f"{refused}.control")
    worker.wait_for_phase(refused, "running")
    worker.wait_until_ready()
    assert worker.metric("hushgraph_recoveries_total", graph=fine) == 1

    rig.delete(f"{refused}.control")
    wait_for(lambda: "control is gone" in worker.graphs()[refused].get("trouble", ""), "the news")
    assert not rig.exists(f"{refused}.control")


def test_the_environment_moves_nothing(rig, monkeypatch, dead_address):
    elsewhere = free_port()
    variables = {
        "WEB_PORT": elsewhere,
        "WEB_BIND": "127.0.0.2",
        "APP_WEB_ENABLED": "no",
        "APP_VERSION": "1.4.2",
        "BROKER_URL": f"kafka://{dead_address}",
        "BROKER_SESSION_TIMEOUT": "soon",
        "F_WEB_PORT": "tcp://127.0.0.1:80",
        "FAUST_LOOP": "gevent",
        "DJANGO_SETTINGS_MODULE": "no.such.module",
    }
    for name, value in variables.items():
        monkeypatch.setenv(name, str(value))
    rig.configure({rig.name: EXACT | {"window": 1, "hop": 1}})
    worker = rig.start(command=True).wait_until_ready()
    assert not is_listening(elsewhere)
    assert "error" not in {entry["level"] for entry in worker.log()}
    worker.stop()
