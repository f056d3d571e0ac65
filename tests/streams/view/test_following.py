import gzip
import os
import threading
import tracemalloc
from dataclasses import replace
from types import SimpleNamespace

import pytest

from hushgraph.core.base.errors import InputError
from hushgraph.core.releases.release import Window
from hushgraph.streams.view import history as history_module
from hushgraph.streams.view import topic
from hushgraph.streams.view.followers import follower_of
from hushgraph.streams.view.history import History
from tests.cli.test_series import growing, write
from tests.streams.view.client import append, get, get_json, newest
from tests.streams.worker.rig import wait_for

LINES = [release.to_json() + b"\n" for release in growing()]


def sequences(url):
    return [entry["sequence"] for entry in get_json(url, "/api/series")["entries"]]


def test_a_half_written_line_is_waited_for(view, path, notices):
    path.write_bytes(LINES[0][:50])
    url = view()
    assert get(url, "/api/releases/latest")[0] == 404
    append(path, LINES[0][50:] + LINES[1][:-20])
    wait_for(lambda: newest(url) == 0, "the first release")
    append(path, LINES[1][-20:-1])
    wait_for(lambda: newest(url) == 1, "a whole release without its line end")
    append(path, b"\n" + LINES[2])
    wait_for(lambda: sequences(url) == [0, 1, 2], "the third release")
    assert not notices


def test_a_bad_line_is_left_out_and_told(view, path, notices):
    url = view(growing()[:2])
    append(path, b'{"u": 1}\n' + LINES[2])
    wait_for(lambda: newest(url) == 2, "the release after it")
    assert get_json(url, "/api/series")["troubles"] == ["line 3 is no release, and is left out"]
    assert len(notices) == 1


def test_only_the_last_of_two_runs_is_shown(view, notices):
    url = view([*growing(), *(replace(release, error_bound=2.0) for release in growing()[:2])])
    assert sequences(url) == [0, 1]
    assert "another run, as sequence 0 follows 4" in notices[0]


def test_graphs_are_not_mixed(view, notices):
    both = [r for one in growing() for r in (one, replace(one, graph="b", error_bound=2.0))]
    assert get_json(view(both), "/api/releases/latest")["graph"] == "test"
    assert get_json(view(graph="b"), "/api/releases/latest")["graph"] == "b"
    assert notices == ["releases of other graphs are left out; --graph chooses one"]


@pytest.mark.parametrize("in_place", [True, False])
def test_a_replaced_file_is_read_afresh(view, path, notices, in_place):
    url = view(growing()[:2])
    other = [replace(release, graph="another") for release in growing()[1:]]
    write(path if in_place else path.with_suffix(".new"), other).replace(path)
    wait_for(lambda: sequences(url) == [1, 2, 3, 4], "the new file")
    assert not notices


def test_a_packed_file_is_read_once(view, path):
    path.write_bytes(gzip.compress(b"".join(LINES)))
    assert get(view(), "/api/releases/3")[1] == LINES[3]


def test_a_pipe_is_followed(path):
    os.mkfifo(path)
    history, writer = History(None, lambda _: None), os.open(path, os.O_RDWR)
    events = threading.Event(), threading.Event()
    thread = threading.Thread(target=follower_of(str(path)).follow, args=(history, *events))
    thread.start()
    os.write(writer, LINES[0] + LINES[1])
    wait_for(lambda: history.snapshot(None).count == 2, "both releases")
    os.close(writer)
    thread.join()
    assert history.find(None).release().sequence == 1


def test_a_long_topic_says_that_it_is_still_being_read(monkeypatch):
    history, seen = History(None, lambda _: None), []
    ready, stop = threading.Event(), threading.Event()

    def parts(subscription):
        for line in LINES[:2]:
            yield SimpleNamespace(write=lambda out, line=line: out.write(line))
            seen.append((ready.is_set(), history.loading, len(history.snapshot(None).troubles)))
        subscription.on_idle()
        seen.append((ready.is_set(), history.loading, len(history.snapshot(None).troubles)))
        stop.set()

    monkeypatch.setattr(topic.Subscription, "parts", parts)
    monkeypatch.setattr(topic, "_CATCH_UP_SECONDS", -1)
    topic.TopicFollower(None, "calls", None).follow(history, ready, stop)
    assert seen == [(True, True, 1), (True, True, 1), (True, False, 0)]


def test_a_page_is_sent_only_what_it_lacks(view, path):
    url = view(growing()[:4])

    def studied():
        news = get_json(url, "/api/series")
        return all(entry.get("studied") for entry in news["entries"]) and news

    seen = wait_for(studied, "the changes")
    append(path, LINES[4])
    since = f"/api/series?run={seen['run']}&after={seen['revision']}"
    [entry] = wait_for(lambda: get_json(url, since)["entries"], "the news")
    assert entry["sequence"] == 4
    assert len(get_json(url, since.replace("run=", "run=other"))["entries"]) == 5


def test_memory_does_not_grow_with_the_releases(monkeypatch):
    monkeypatch.setattr(history_module, "_MOST_RELEASES", 50)
    monkeypatch.setattr("hushgraph.core.files.release_series._REMEMBERED", 50)
    line = replace(growing()[4], window=Window("events", 7001, 7002), sequence=7000).to_json()
    history, sizes = History(None, lambda _: None), []
    tracemalloc.start()
    for i in range(1500):
        history.add(
            line.replace(b":7002", b":%d" % (i + 1))
            .replace(b":7001", b":%d" % i)
            .replace(b":7000", b":%d" % i)
        )
        if i in (300, 1499):
            sizes.append(tracemalloc.get_traced_memory()[0])
    tracemalloc.stop()
    assert sizes[1] < sizes[0] + 30_000
    assert history.find(1450).release().window.end == 1451
    with pytest.raises(InputError, match="from 1450 to 1499"):
        history.find(1449)
