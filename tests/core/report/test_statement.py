import re
from dataclasses import replace

import pytest
from msgspec.structs import replace as changed

from hushgraph.core.releases.release import Window
from hushgraph.core.report.statement import privacy_statement
from tests.core.report.test_page import EVENT, cliques

TIMED = Window("seconds", 0, 60)


def said(window, **privacy):
    release = replace(cliques([0, 1]), privacy=changed(EVENT, **privacy), window=window)
    return " ".join(f"{point.title}: {point.text}" for point in privacy_statement([release]))


@pytest.mark.parametrize("privacy", [{}, {"protects": "pair-hop", "weight": 5}])
def test_a_count_window_claims_no_more_than_the_weight(privacy):
    text = said(Window("events", 0, 100), **privacy)
    assert not re.search("removing", text, re.IGNORECASE)
    assert "It protects the weight of" in text
    assert "does not hide: That an event happened" in text
    assert "Adding or removing" in said(TIMED, **privacy)


@pytest.mark.parametrize(
    ("protects", "period", "window", "words"),
    [
        ("pair", 86_400, TIMED, "between any two participants in one period of 1 day makes"),
        ("pair", "all", None, "between any two participants in the whole of the data makes"),
        ("sender", 7200, TIMED, "one sender sent in one period of 2 hours makes"),
        ("sender", 7200, TIMED, "What a person receives"),
        ("owner", "3mo", TIMED, "in one period of 3 months makes"),
        ("owner", "all", TIMED, "of any one owner in the whole of the data makes"),
        ("person", 90, TIMED, "one person at either end in one period of 90 seconds makes"),
    ],
)
def test_each_unit_is_stated_with_its_cap_and_period(protects, period, window, words):
    text = said(window, protects=protects, period=period, weight=47)
    assert words in text
    assert "about the capped graph" in text
    assert "at most 47" in text
    assert ("over ten periods is covered only at ten times ε" in text) == (period != "all")


def test_an_unknown_unit_is_not_taken_for_an_event():
    assert "interaction" not in said(TIMED, protects="household")


@pytest.mark.parametrize(
    ("privacy", "fields", "words", "caution"),
    [
        ({}, {}, "more than 2.72 times", False),
        ({}, {}, "number of events is public", False),
        ({"delta": 1e-6}, {}, "a probability of 1e-06", False),
        ({"protects": "pair-hop", "weight": 5}, {}, "one hop (capped at weight 5)", False),
        ({"protects": "pair"}, {"window": None}, "one pair's weight by up to 1", False),
        (
            {"protects": "pair", "mechanism": "randomized-response"},
            {"window": None},
            "any one edge",
            False,
        ),
        ({}, {"window": Window("seconds", 0, 60)}, "Adding or removing any one", False),
        ({"vertices": "discovered"}, {}, "found privately", False),
        ({"vertices": "inferred"}, {}, "vertices is not protected", True),
        ({"time_range": "inferred"}, {}, "time range is not protected", True),
        ({"epsilon": 1e6}, {}, "protects very little", True),
        ({}, {"filler_share": 0.8}, "80% of the weight is filler", True),
    ],
)
def test_the_statement_says_what_is_and_is_not_protected(privacy, fields, words, caution):
    release = replace(cliques([0, 1]), privacy=changed(EVENT, **privacy), **fields)
    points = privacy_statement([release])
    [point] = [point for point in points if words in point.title + point.text]
    assert point.caution == caution == any(point.caution for point in points)
