from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest
from msgspec.structs import replace as changed
from playwright.sync_api import expect

from hushgraph.core.releases.release import Noise, Spectrum, Total, Window
from hushgraph.core.report.page import render_report
from tests.cli.test_series import growing
from tests.core.query.graphs import graph_of, random_weights, release_of
from tests.core.query.test_changes import splitting
from tests.core.report.chromium import chromium
from tests.core.report.test_page import EVENT, cliques

pytestmark = pytest.mark.browser

COUNT_PIXELS = """([red, green, blue]) => {
  const canvas = document.querySelector("canvas");
  const { data } = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height);
  return data.filter((_, i) => i % 4 === 0
    && data[i] === red && data[i + 1] === green && data[i + 2] === blue).length;
}"""


@pytest.fixture(scope="module")
def browser():
    with chromium() as launched:
        yield launched


@pytest.fixture
def show(browser, tmp_path):
    """Open a report offline. Any error, dialog or request for another file fails the test."""
    context = browser.new_context(offline=True, reduced_motion="reduce")
    page, faults, path = context.new_page(), [], tmp_path / "report.html"
    for event in "pageerror", "dialog":
        page.on(event, lambda fault: faults.append(fault))
    page.on("console", lambda message: message.type != "error" or faults.append(message))
    page.on("request", lambda request: request.url == path.as_uri() or faults.append(request))

    def open_report(releases, **options):
        path.write_text(render_report(releases, **options), "utf-8")
        page.goto(path.as_uri())
        return page

    yield open_report
    context.close()
    assert not faults


def legend_pixels(page):
    """How much of the drawing has each colour of the legend."""
    read = "i => i.style.background.match(/\\d+/g).map(Number)"
    swatches = page.locator("#legend i").all()
    return [page.evaluate(COUNT_PIXELS, swatch.evaluate(read)) for swatch in swatches]


def test_the_keyboard_moves_through_the_windows(show):
    page = show([cliques(np.arange(24) % count, count - 2) for count in (2, 3, 4)])
    expect(page.locator("#when")).to_have_text("Release 2: events 200 to 300")
    expect(page.locator("#legend li")).to_have_count(4)
    assert min(legend_pixels(page)) > 200
    assert page.locator("#largest .band").bounding_box()["height"] > 10
    for key in "Tab", "Tab", "Home":
        page.keyboard.press(key)
    expect(page.get_by_role("slider")).to_have_attribute(
        "aria-valuetext", "Release 0: events 0 to 100"
    )
    expect(page.locator("#legend li")).to_have_count(2)
    page.keyboard.press("Tab")
    page.keyboard.type("17")
    expect(page.locator("#focus")).to_contain_text("17: cluster 2")
    page.get_by_role("button", name="Play").press("Enter")
    expect(page.locator("#when")).to_contain_text("Release 2")
    expect(page.get_by_role("button")).to_have_text("Play")


def test_hostile_names_stay_text(show):
    names = ["</script><script>alert(1)</script>", "<img src=x onerror=alert(1)>", "<!--", "$data"]
    names += ["__proto__", "a\u2028&amp;" + "w" * 500]
    release = cliques([0, 0, 0, 1, 1, 1])
    network = replace(release.network, names=names)
    privacy = changed(EVENT, mechanism=names[1])
    page = show([replace(release, graph="</title>" + names[1], network=network, privacy=privacy)])
    assert page.locator("h1").text_content() == "</title>" + names[1]
    assert page.locator("dd").all_text_contents() == [", ".join(names[:3]), ", ".join(names[3:])]
    assert (page.locator("img").count(), page.locator("script").count()) == (0, 2)
    page.set_viewport_size({"width": 360, "height": 700})
    page.locator("summary").click()
    assert page.evaluate("document.documentElement.scrollWidth") <= 360


def test_five_hundred_windows_with_empty_ones(show):
    empty, full = release_of(graph_of(np.zeros((2, 2)))), cliques([0, 0])
    releases = [
        replace(full if i % 2 else empty, sequence=i, window=Window("seconds", 60 * i, 60 * i + 60))
        for i in range(500)
    ]
    page = show(releases)
    page.get_by_role("slider").fill("250")
    expect(page.locator("#when")).to_contain_text("1970-01-01 04:10 to 1970-01-01 04:11 UTC")
    expect(page.locator("#drawn")).to_have_text("This release has no edges.")
    page.locator("#largest").click(position={"x": 5, "y": 50})
    expect(page.get_by_role("slider")).to_have_value("0")


@pytest.mark.parametrize("n", [0, 3])
def test_a_lone_release_without_edges(show, n):
    page = show([release_of(graph_of(np.zeros((n, n))))])
    expect(page.locator("#when")).to_have_text("Release 0: the whole graph")
    expect(page.locator("#privacy")).to_contain_text("ε = 1, δ = 0")


def test_the_total_has_its_band_and_the_filling_and_the_change_are_marked(show):
    releases = splitting(0, steady=6, after=1)
    page = show(releases)
    expect(page.locator("#state")).to_have_text("changed")
    expect(page.locator("#total-now")).to_contain_text(f"± {1.96 * releases[-1].total.sd:.0f}")
    assert page.locator("#total .band").bounding_box()["height"] > 50
    assert page.locator("#total .mark").get_attribute("d").count("M") == 1
    assert page.locator("#total .time").count() >= 3
    expect(page.locator("#total .filling")).to_have_count(1)
    expect(page.locator("#normalized .line")).to_have_count(8)
    for index, state in ("2", "still filling"), ("3", ""):
        page.get_by_role("slider").fill(index)
        expect(page.locator("#state")).to_have_text(state)


def test_a_window_that_is_cut_short_is_marked(show):
    page = show([cliques([0, 0]), replace(cliques([0, 0], 1), window=Window("events", 100, 130))])
    expect(page.locator("#state")).to_have_text("cut short")
    expect(page.locator("#total .filling")).to_have_count(1)


@pytest.mark.parametrize("groups", [None, {vertex: vertex % 2 for vertex in range(8)}])
def test_edges_that_may_be_noise_are_faint(show, groups):
    faint = []
    for sd in 1e-5, 0.1:
        page = show([replace(cliques(np.arange(8) % 2), noise=Noise(sd))], groups=groups)
        faint.append(page.evaluate("page.network.frame.unclear.size"))
        assert ("Faint edges" in page.locator("#drawn").text_content()) == bool(faint[-1])
    assert faint == [0, 16]


def test_ticks_fall_on_the_midnights_of_the_time_zone(show):
    ends = [1_709_877_600 + 86_400 * day - 3600 * (day > 2) for day in range(5)]
    windows = [Window("seconds", end - 3600, end, "America/Chicago") for end in ends]
    page = show([replace(cliques([0, 0], i), window=w) for i, w in enumerate(windows)])
    assert page.locator("#total .time").all_text_contents() == [f"{d} Mar" for d in range(8, 13)]
    expect(page.locator("#when")).to_contain_text("2024-03-12 00:00 America/Chicago")


def test_noise_is_said_and_shown(show):
    stated = {"noise": Noise(0.2, 1.0), "structure": True, "total": Total(500, 5)}
    crisp = replace(cliques(np.arange(60) % 3), **stated)
    random = replace(cliques([0], 1), network=graph_of(random_weights(60, 0)), **stated)
    degrees = replace(cliques(np.arange(60) % 3, 2), **stated | {"structure": False})
    empty = replace(degrees, sequence=3, window=Window("events", 300, 400), total=Total(4, 5))
    page = show([crisp, random, degrees, empty], k=3)
    drawn = []
    for index, words in enumerate(["", "mostly noise", "Only the degrees", "Nothing stands out"]):
        page.get_by_role("slider").fill(str(index))
        verdict = page.locator("#verdict").text_content()
        assert (words in verdict, bool(verdict)) == (True, bool(words))
        drawn.append(legend_pixels(page))
        assert bool(page.evaluate("page.network.frame.edges.length")) == (index < 2)
    assert sum(drawn[1]) < sum(drawn[0]) / 2
    assert [len(colours) for colours in drawn] == [3, 3, 1, 0]
    expect(page.locator("#normalized .noise")).to_have_count(1)


def test_an_older_release_within_its_bound_may_be_only_noise(show):
    spectrum = Spectrum([0.0], [5.0])
    page = show(
        [replace(cliques([0, 0], i), spectrum=spectrum, error_bound=9 - 8 * i) for i in (0, 1)]
    )
    expect(page.locator("#verdict")).to_be_empty()
    page.get_by_role("slider").fill("0")
    expect(page.locator("#verdict")).to_contain_text("may be only noise")


def test_known_groups_give_the_colours_and_the_flows(show):
    roster = {vertex: ["<script>", "=1+1"][vertex < 4] for vertex in range(12)}
    page = show([cliques(np.arange(12) % 2, i) for i in range(3)], groups=roster)
    assert page.locator("#legend li").all_text_contents() == ["<script> (8)", "=1+1 (4)"]
    cells = page.locator("#flow-table td[class]")
    assert cells.evaluate_all("all => all.map(td => td.firstChild.data)") == ["12", "16", "2.1"]
    cells.last.click()
    expect(page.locator("#flow-note")).to_contain_text("=1+1 with itself")
    assert page.locator("#flow-chart .band").bounding_box()["height"] > 10
    page.set_viewport_size({"width": 360, "height": 700})
    assert page.evaluate("document.documentElement.scrollWidth") <= 360


def test_a_known_group_has_its_members_without_an_edge(show):
    weights = np.pad(np.ones((3, 3)), (0, 1))
    page = show([release_of(graph_of(weights))], groups=dict(enumerate("aabb")))
    assert page.locator("#legend li").all_text_contents() == ["a (2)", "b (2)"]


def test_a_chart_is_drawn_again_when_its_room_changes(show):
    page = show([cliques([0, 0], i) for i in range(3)])
    page.evaluate("byId('axis').after('word '.repeat(30))")
    room = "svg => svg.clientHeight - svg.querySelector('.tick').y1.baseVal.value"
    page.evaluate("new Promise((done) => requestAnimationFrame(() => setTimeout(done)))")
    assert page.locator("#total").evaluate(room) == 20


def test_a_release_of_groups_shows_the_weight_within(show):
    stated = {"within": np.array([30.0, 40, 50]), "noise": Noise(1.0), "structure": False}
    page = show([replace(cliques([0, 0, 1]), **stated)])
    expect(page.locator("#verdict")).to_contain_text("random mixing")
    expect(page.locator("#drawn")).to_contain_text("all 3 edges")
    assert page.locator("#legend li").all_text_contents() == ["0", "1", "2"]
    expect(page.locator("#flow-table td[class]").last).to_contain_text("50")
    page.locator("#find").fill("1")
    expect(page.locator("#focus")).to_contain_text("about 40 within")


def test_labels_do_not_cover_each_other(show):
    release = cliques(np.arange(30) % 3)
    names = [f"Department of {number}" for number in range(30)]
    page = show([replace(release, network=replace(release.network, names=names))])
    boxes = page.evaluate("page.network.labels.written")
    assert len(boxes) >= 10
    for a, b in combinations(boxes, 2):
        assert a[2] <= b[0] or b[2] <= a[0] or a[3] <= b[1] or b[3] <= a[1]


@pytest.mark.parametrize(
    "options", [{}, {"k": 3}, {"groups": dict.fromkeys(growing()[-1].vertices, "g")}]
)
def test_vertices_may_grow_from_none(show, options):
    page = show(growing(), **options)
    expect(page.locator("#drawn")).to_contain_text("all 5 vertices")
    expect(page.locator("#axis")).to_contain_text("The vertices grow from 0 to 5")
    for index in "3210":
        page.get_by_role("slider").fill(index)
    expect(page.locator("#verdict")).to_contain_text("no vertices yet. Other windows show more")
