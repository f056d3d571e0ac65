import json
import signal
import subprocess
import sys
from dataclasses import replace
from urllib.parse import urlsplit

import pytest

from hushgraph.core.base.errors import InputError
from hushgraph.core.query.groups import Roster
from tests.cli.test_series import NAMES, growing, write
from tests.streams.view.client import append, get, get_json, newest
from tests.streams.worker.rig import wait_for

ROSTER = {name: f"g{index % 2}" for index, name in enumerate(NAMES)}


def test_the_api_answers_as_the_commands_do(view, cli, path, tmp_path):
    url = view(growing(), roster=Roster(ROSTER))
    assert get(url, "/api/releases/latest")[1] == growing()[-1].to_json() + b"\n"
    (roster := tmp_path / "roster.csv").write_text("".join(f"{n},{g}\n" for n, g in ROSTER.items()))
    for query, words in {
        "cut?set=%3Cscript%3E,%3D1%2B1&other=d": ["--set", "<script>,=1+1", "--other", "d"],
        "cut?set=c&sequence=3": ["--set", "c", "--sequence", 3],
        "clusters?k=2": ["-k", 2],
        "eigenmap?end=largest": ["--end", "largest"],
        "resistance?pair=c,d": ["--pair", "c,d"],
        "flows": ["--groups", roster],
        "changes": ["--sequence", 4],
        "spectrum": [],
        "expansion": [],
    }.items():
        status, body, headers = get(url, f"/api/query/{query}")
        assert (status, headers["Content-Type"]) == (200, "application/json")
        assert headers["X-Content-Type-Options"] == "nosniff"
        assert body.decode() == cli("query", query.split("?")[0], path, *words).out


def test_a_bad_query_is_a_400_with_one_line(view):
    url = view(growing())
    for query, words in {
        "cut?set=c,nobody": "unknown vertex 'nobody'",
        "cut?set=a%0Ab": "names are separated",
        "cut?set=%22a%0Ab%22": "unknown vertex",
        "cut?set=%FF": "unknown vertex",
        "cut": "needs set=",
        "cut?set=": "at least one vertex",
        "cut?set=c&set=d": "twice",
        "cut?set=c&other=c": "overlap",
        "cut?set=c&sequence=9": "they run from 0 to 4",
        "cut?set-file=calls.jsonl": "takes no 'set-file'",
        "flows?groups=calls.jsonl": "takes no 'groups'",
        "flows": "need --groups",
        "clusters?k=two": "whole number",
        "clusters?k=6": "5 vertices",
        "eigenmap?end=middle": "smallest",
        "resistance?pair=c": "expected 2",
        "sparsest-cut?sequence=0": "at least 2 vertices",
        "guess": "no query 'guess'",
    }.items():
        status, body, _ = get(url, f"/api/query/{query}")
        line = json.loads(body)["error"]
        assert (status, "\n" in line, words in line) == (400, False, True), (query, line)


def test_a_foreign_host_is_refused_and_no_other_file_is_served(view, path):
    url = view(growing())
    port = urlsplit(url).port
    for host in "localhost", f"LOCALHOST:{port}", f"[::1]:{port}", "127.0.0.1:9":
        assert get(url, "/", {"Host": host})[0] == 200
    for host in "foreign.invalid", f"localhost.foreign.invalid:{port}", "127.0.0.1.invalid", "":
        assert {get(url, to, {"Host": host})[0] for to in ("/", "/api/releases/latest")} == {403}
    for other in str(path), f"/{path.name}", f"/../{path.name}", "/live.js", "/api/releases/../x":
        assert get(url, other)[0] == 404


def test_a_roster_must_hold_the_vertices_at_the_start_and_later_ones_are_told(view, path, notices):
    roster = Roster(dict(list(ROSTER.items())[:4]))
    with pytest.raises(InputError, match="lacks 1 of the 5 vertices: 'e'"):
        view(growing(), roster=roster)
    url = view(growing()[:4], roster=roster)
    append(path, growing()[4].to_json() + b"\n")
    wait_for(lambda: any("vertices: 'e'" in line for line in notices), "the notice")
    assert get_json(url, "/api/query/flows")["flows"][-1][:2] == ["(unlisted)"] * 2


def test_the_command_serves_a_file_without_kafka_and_ends_on_sigterm(path):
    write(path, [replace(release, graph="graph") for release in growing()])
    command = [
        sys.executable,
        "-X",
        "importtime",
        "-m",
        "hushgraph.cli",
        "view",
        path,
        "--port",
        "0",
    ]
    log = path.with_suffix(".log")
    with (
        log.open("w") as err,
        subprocess.Popen(command, stdout=subprocess.PIPE, stderr=err) as process,
    ):
        try:
            url = process.stdout.readline().decode().strip()
            assert (url.startswith("http://127.0.0.1:"), newest(url)) == (True, 4)
            assert b"<h1>calls</h1>" in get(url, "/")[1]
            process.send_signal(signal.SIGTERM)
            assert process.wait(60) == 0
        finally:
            process.kill()
    imports = log.read_text()
    assert ("aiohttp" in imports, "aiokafka" in imports, "faust" in imports) == (True, False, False)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ([], "either a file"),
        (["calls.jsonl", "--topic", "t"], "either a file"),
        (["none.jsonl"], "cannot read none.jsonl"),
        (["calls.jsonl", "--port", 0], "line 1: not a release"),
        (["calls.jsonl", "--port", 70000], "port must be"),
    ],
)
def test_bad_usage_is_one_line(cli, path, monkeypatch, words, message):
    monkeypatch.chdir(path.parent)
    path.write_text("u,v\n1,2\n")
    outcome = cli("view", *words)
    assert (outcome.code, outcome.err.count("\n")) == (2, 1)
    assert message in outcome.err


def test_a_taken_port_is_named(view, cli, path):
    port = urlsplit(view(growing())).port
    assert f"cannot listen on 127.0.0.1:{port}" in cli("view", path, "--port", port).err
