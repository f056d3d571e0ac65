import numpy as np
import pytest

from hushgraph.core.base.errors import HushgraphError
from hushgraph.core.model.events import Events
from hushgraph.core.model.segment import Segment
from hushgraph.core.publish.publisher import Publisher
from hushgraph.core.publish.sparse.luck import Luck
from hushgraph.core.releases.release import Release
from tests.core.publish.hops import (
    ENGINES,
    assert_recovers,
    events,
    measured,
    published,
    settings_for,
)

engines = pytest.mark.parametrize("engine", ENGINES.values(), ids=ENGINES)


def rounded(release):
    return {(u, v): round(w, 1) for u, v, w in release.edges if abs(w) > 0.05}


@engines
@pytest.mark.parametrize("estimator", ["fit", "raw"])
def test_counts_are_exact_across_growth_and_other_stays_last(engine, estimator):
    small, large = (
        settings_for(
            4,
            1e9,
            vertices=names,
            unknown="other",
            self_loops="keep",
            rho=0,
            estimator=estimator,
            **engine,
        )
        for names in (list("abc"), list("abcdef"))
    )
    before = Events.from_names(small.vertices, "aacccccb", "bbxxxyyb")
    after = Events.from_names(large.vertices, "cdddddddee", "xfffffffee")
    releases = published([(small, before)] * 3 + [(large, after)] * 2)
    assert releases[2].vertices == ("a", "b", "c", "(other)")
    assert releases[4].vertices == (*"abcdef", "(other)")
    assert rounded(releases[4]) == {("a", "b"): 4, ("c", "(other)"): 12, ("d", "f"): 14}
    assert releases[4].within == pytest.approx([0, 2, 0, 0, 4, 0, 0], abs=0.01)
    assert releases[4].total.value == pytest.approx(36, abs=0.01)


@engines
def test_a_publisher_recovers_at_any_hop_around_growth(engine):
    sizes = [5] * 5 + [9] * 2 + [12] * 7
    hops = [
        (settings_for(10, vertices=n, raw_output="raw", **engine), events((0, n - 1, 3)))
        for n in sizes
    ]
    publisher, _ = assert_recovers(hops)
    assert max(segment.hops for segment in publisher.segments) > 1


@engines
def test_the_total_and_the_bound_allow_for_late_vertices(engine):
    small, large = (settings_for(4, vertices=n, estimator="raw", **engine) for n in (3, 30))
    hops = [(small, events())] * 3 + [(large, events())]
    releases = [published(hops, seed)[-1] for seed in range(80)]
    scores = [r.total.value / r.total.sd for r in releases]
    assert 0.7 < np.std(scores) < 1.2
    errors = [np.linalg.norm(r.laplacian().toarray(), 2) <= r.error_bound for r in releases]
    assert np.mean(errors) >= 0.95


def test_the_luck_of_empty_pairs_follows_the_size_of_each_hop():
    sizes = [200] * 6 + [2000] * 2
    hops = [
        (settings_for(8, vertices=n, engine="sparse", estimator="raw", rho=0), events())
        for n in sizes
    ]
    settings, levels = hops[-1][0], np.array([1.0, 11.5, 14])
    totals = np.concatenate([published(hops, seed)[-1].network.w for seed in range(2)])
    expected = Luck(settings.mechanism, np.array(sizes)).expected(levels / settings.grid.unit)
    assert (totals[:, None] >= levels).sum(axis=0) / 2 == pytest.approx(expected, rel=0.2)


@engines
@pytest.mark.parametrize("options", [{}, {"estimator": "raw"}, {"self_loops": "keep"}])
def test_discovery_starts_with_no_vertex_or_one(engine, options):
    none = settings_for(6, 1e6, vertices="discover", **{"delta": 1e-6, **engine, **options})
    one = none.admitting(["a"])
    three = one.admitting(["b", "c"])
    sizes = [none, none, none, one, one, one, three, three]
    hops = [(settings, events()) for settings in sizes]
    _, made = assert_recovers(hops)
    releases = [Release.from_json(release.to_json()) for release in made]
    assert [len(r.vertices) for r in releases] == [0, 0, 0, 1, 1, 1, 3, 3]
    assert [len(r.spectrum.normalized) for r in releases] == [0, 0, 0, 1, 1, 1, 3, 3]
    assert (releases[0].total.value, releases[0].total.sd, releases[0].error_bound) == (0, 0, 0)
    assert not any(map(rounded, releases))


def test_a_hop_that_does_not_fit_the_vertices_is_refused():
    settings = settings_for(vertices=5)
    [(_, first)] = measured([(settings, events())])
    publisher = Publisher(settings, [first])
    for size, message in (4, "cannot follow"), (6, "the settings list 5"):
        zeros = np.zeros(size, np.int64), np.zeros(size * (size - 1) // 2, np.int64)
        with pytest.raises(HushgraphError, match=message):
            publisher.advance(Segment(1, 1, *zeros))
