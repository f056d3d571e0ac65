"""The releases and the index that version 0.1 wrote open whole."""

import json

import pytest

from hushgraph.core import read_releases, render_report
from tests.promises import program
from tests.promises.compare import lost, recorded


@pytest.mark.parametrize("name", program.RELEASES)
def test_a_release_loses_and_gains_nothing(name):
    path = program.SAMPLES / f"{name}.jsonl"
    stored = [json.loads(line) for line in path.read_text().splitlines()]
    assert [json.loads(release.to_json()) for release in read_releases(path)] == stored


@pytest.mark.parametrize("name", program.RELEASES)
def test_a_release_can_be_exported_and_drawn(name):
    path = program.SAMPLES / f"{name}.jsonl"
    releases = list(read_releases(path))
    assert len(program.hushgraph("export", path).splitlines()) == 1 + len(releases[-1].edges)
    assert releases[-1].graph in render_report(releases)


def test_queries_of_the_releases_and_the_index_give_the_same_answers():
    assert list(lost(recorded("answers"), program.answers())) == []
