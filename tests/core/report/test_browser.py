import shutil
from dataclasses import replace

import numpy as np
import pytest
from msgspec.structs import replace as changed
from playwright.sync_api import expect, sync_playwright

from hushgraph.core.releases.release import Window
from hushgraph.core.report.page import render_report
from tests.conftest import IN_CI
from tests.core.query.graphs import graph_of, release_of
from tests.core.report.test_page import EVENT, cliques

pytestmark = pytest.mark.browser

QUIET = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]
COUNT_PIXELS = """([red, green, blue]) => {
  const canvas = document.querySelector("canvas");
  const { data } = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height);
  return data.filter((_, i) => i % 4 === 0
    && data[i] === red && data[i + 1] === green && data[i + 2] === blue).length;
}"""


@pytest.fixture(scope="module")
def browser():
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    if chromium is None:
        (pytest.fail if IN_CI else pytest.skip)("chromium is not on PATH")
    with sync_playwright() as playwright:
        launched = playwright.chromium.launch(executable_path=chromium, args=QUIET)
        yield launched
        launched.close()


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


def test_the_keyboard_moves_through_the_windows(show):
    page = show([cliques(np.arange(24) % count, count - 2) for count in (2, 3, 4)])
    expect(page.locator("#when")).to_have_text("Release 2: events 200 to 300")
    expect(page.locator("#legend li")).to_have_count(4)
    for swatch in page.locator("#legend i").all():
        colour = swatch.evaluate("i => i.style.background.match(/\\d+/g).map(Number)")
        assert page.evaluate(COUNT_PIXELS, colour) > 200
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
