import pytest

from hushgraph.core import InputError, VertexSet, WindowEngine
from tests.core.curate.units import events, released, timed, weights


def push(engine, *rows):
    engine.push(events(engine.settings, rows))


@pytest.mark.parametrize(
    "options",
    [{}, {"engine": "sparse"}, {"mechanism": "gaussian", "delta": 1e-6}, {"self_loops": "keep"}],
    ids=str,
)
def test_the_window_carries_on_across_growth(options):
    engine = WindowEngine(timed(vertices=list("abc"), window="30s", epsilon=1e12, **options))
    push(engine, ("a", "c", 1, 0), ("b", "c", 1, 10))
    [first] = engine.advance_to(10)
    engine.grow(list("abcdef"))
    push(engine, ("f", "a", 1, 11), ("a", "c", 1, 20))
    made = [first, *engine.advance_to(40)]
    assert [len(release.vertices) for release in made] == [3, 6, 6, 6]
    assert list(map(weights, made)) == [
        {"ac": 1},
        {"ac": 1, "af": 1, "bc": 1},
        {"ac": 2, "af": 1, "bc": 1},
        {"ac": 1, "af": 1, "bc": 1},
    ]


@pytest.mark.parametrize("options", [{}, {"mechanism": "gaussian", "delta": 1e-6}], ids=str)
def test_other_stays_last_and_a_stranger_who_is_listed_gets_no_second_cap(options):
    unit = {"protect": "sender", "cap": 3, "period": "all", "epsilon": 1e12}
    engine = WindowEngine(timed(vertices=["a"], unknown="other", window="20s", **unit, **options))
    push(engine, *[("b", "a", 1, 0)] * 2, ("z", "a", 1, 0))
    engine.advance_to(10)
    engine.grow(["a", "b"])
    push(engine, *[("b", "a", 1, 10)] * 5)
    [release] = engine.advance_to(20)
    assert list(release.vertices) == ["a", "b", "(other)"]
    assert weights(release) == {"ab": 1, "a(other)": 3}


def test_people_join_a_roster_anywhere():
    engine = WindowEngine(timed(groups={"b": "x", "c": "y"}))
    push(engine, ("b", "c", 1, 0))
    engine.grow(groups={"a": "y", "c": "y", "b": "x"})
    push(engine, ("a", "b", 1, 0))
    assert weights(engine.advance_to(10)[0]) == {"xy": 2}


@pytest.mark.parametrize(
    ("before", "after", "message"),
    [
        ({"vertices": list("abc")}, {"vertices": list("acd")}, "'b' was removed"),
        ({"vertices": list("abc")}, {"vertices": list("adbc")}, "'b' was reordered, from place 2"),
        ({"vertices": 4}, {"vertices": 3}, "'3' was removed"),
        ({"groups": {"a": 1, "b": 2}}, {"groups": {"a": 1, "c": 2}}, "'b' was removed"),
        ({"groups": {"a": 1, "b": 2}}, {"groups": {"a": 2, "b": 2}}, "'a' was moved from '1'"),
        ({"groups": {"a": 1}}, {"groups": {"a": 1, "b": 2}}, "not the group '2'"),
        ({"vertices": 2}, {"groups": {"0": 1, "1": 1}}, "between vertices and groups"),
    ],
)
def test_any_other_change_is_refused_by_name(before, after, message):
    with pytest.raises(InputError, match=message):
        WindowEngine(timed(**before)).grow(**after)
    with pytest.raises(InputError, match=message):
        timed(**after).check_grown_from(timed(**before).listing())


def test_unknown_names():
    rows = [("a", "b", 1, 0), ("a", "x", 1, 0), ("y", "a", 1, 0), ("x", "y", 1, 0)]
    assert weights(*released(timed(unknown="drop"), rows, 10)) == {"ab": 1}
    [release] = released(timed(unknown="other", self_loops="keep"), rows, 10)
    assert (weights(release), release.within[-1]) == ({"ab": 1, "a(other)": 2}, 1)
    with pytest.raises(InputError, match=r"\(other\) is kept"):
        released(timed(unknown="other"), [("a", "(other)", 1, 0)], 10)
    with pytest.raises(InputError, match="that name is listed"):
        timed(unknown="other", vertices=["a", "(other)"])


def test_vertices_that_were_inferred_are_still_called_so_after_growth():
    engine = WindowEngine(timed(vertices=VertexSet("abc", inferred=True)))
    engine.grow(list("abcd"))
    assert engine.advance_to(10)[0].privacy.vertices == "inferred"
