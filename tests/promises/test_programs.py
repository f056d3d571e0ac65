"""A program written against version 0.1 keeps working."""

import json

import pytest

from hushgraph.streams import load_config
from hushgraph.streams.worker.app import WorkerApp
from hushgraph.streams.worker.session import Probes
from tests.promises import program, surface
from tests.promises.compare import broken_calls, broken_commands, lost, recorded

METRICS = "events_total releases_total recoveries_total graph_owned graph_ready graph_stopped"
METRICS += " epsilon hop_seconds release_seconds consumer_lag recovery_seconds checkpoints"
METRICS += " error_bound last_release_timestamp_seconds"


def test_names_members_and_signatures():
    now, faults = surface.python_surface(), []
    for name, old in recorded("python").items():
        if name not in now:
            faults.append(f"{name} is gone")
            continue
        bases = set(old.get("bases", [])) - set(now[name].get("bases", []))
        faults += [f"{name} is no {base}" for base in bases]
        if "parameters" in old:
            calls = broken_calls(old["parameters"], now[name].get("parameters", {}))
            faults += [f"{name}: {fault}" for fault in calls]
    assert faults == []


def test_commands_and_flags():
    now, old = surface.command_surface(), recorded("commands")
    assert [f"{c}: {fault}" for c in old for fault in broken_commands(old[c], now.get(c, {}))] == []


def test_attributes_and_config_keys_keep_their_values():
    assert list(lost(recorded("objects"), program.objects())) == []


@pytest.mark.parametrize("name", program.RELEASES)
def test_a_new_release_has_every_field_and_the_same_statement(name):
    stored = (program.SAMPLES / f"{name}.jsonl").read_text().splitlines()
    for lines in zip(stored, program.make_releases(name).splitlines(), strict=True):
        old, new = map(json.loads, lines)
        assert list(lost(old, new, values=False)) == []
        public = {"format", "graph", "sequence", "window", "privacy", "vertices", "method"}
        assert list(lost({key: old[key] for key in public & set(old)}, new)) == []


async def test_routes_and_metrics():
    config = load_config(program.SAMPLES / "worker.toml")
    app = WorkerApp(config, port=6067, probes=Probes(), unprepared={})
    assert {"/healthz", "/readyz", "/metrics"} <= set(app.web.views)
    page = (await app.web.views["/metrics"].get(None)).body.decode()
    assert [name for name in METRICS.split() if f"# TYPE hushgraph_{name} " not in page] == []


def test_the_comparisons_notice_a_break():
    old = {"a": {"place": 0}, "b": {"place": 1, "default": "1"}, "c": {"default": "?"}}
    new = {"a": {"place": 1}, "b": {"place": 1, "default": "2"}, "d": {}}
    assert len(list(broken_calls(old, new))) == 4
    flag = {"takes_value": True, "required": False}
    old = dict.fromkeys("abcd", flag)
    new = {"a": flag | {"takes_value": False}, "b": flag | {"choices": ["x"]}}
    assert len(list(broken_commands(old, new | {"c": flag | {"required": True}}))) == 4
    assert len(list(lost({"a": [1.0], "b": {"c": {}}}, {"a": [1.1], "b": {}, "new": 1}))) == 2
