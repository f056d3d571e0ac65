import re
import signal
import subprocess

import pytest

from hushgraph.core.files.release_files import read_releases
from hushgraph.streams.broker.ports import is_listening
from tests.streams.records.samples import wait_for
from tests.streams.view.client import get_json


@pytest.fixture
def scratch(monkeypatch, tmp_path):
    """Where the demo makes its folder."""
    folder = tmp_path / "scratch"
    folder.mkdir()
    monkeypatch.setenv("TMPDIR", str(folder))
    return folder


def assert_nothing_is_left(notices, scratch):
    assert not is_listening(int(re.findall(r"ready on 127\.0\.0\.1:(\d+)", notices)[0]))
    assert list(scratch.iterdir()) == []
    listing = subprocess.run(["/bin/ps", "-Aww", "-o", "args"], capture_output=True, text=True)
    assert "COMMAND" in listing.stdout or "ARGS" in listing.stdout
    assert str(scratch) not in listing.stdout


def test_the_change_shows_in_the_private_spectrum(needs_apache, scratch, spawn, tmp_path):
    demo = spawn("demo", "-o", tmp_path / "releases.jsonl")
    shown, notices = demo.communicate(timeout=240)
    assert demo.returncode == 0, notices
    assert "Apache Kafka" in notices
    assert f"hushgraph view {tmp_path}" in notices
    assert "showed 2 communities before the change, and 4" in shown
    releases = list(read_releases(tmp_path / "releases.jsonl"))
    assert [release.sequence for release in releases] == list(range(16))
    assert {release.privacy.epsilon for release in releases} == {1}
    assert releases[7].spectrum.smallest[3] > 3 * releases[15].spectrum.smallest[3]
    assert_nothing_is_left(notices, scratch)


def test_without_java_it_says_so_and_ctrl_c_stops_everything(without_java, scratch, spawn):
    demo = spawn("demo")
    assert any(re.match(r" +1 +\d+", line) for line in demo.stdout)
    early = ""
    while not (page := re.search(r"live page is at (\S+)", early)):
        early += next(demo.stderr)
    wait_for(lambda: get_json(page[1], "/api/releases/latest").get("graph") == "demo")
    demo.send_signal(signal.SIGINT)
    demo.stdout.read()
    notices = early + demo.stderr.read()
    demo.wait(60)
    assert demo.returncode == 130
    assert "emulator" in notices
    assert "Traceback" not in notices
    assert_nothing_is_left(notices, scratch)
