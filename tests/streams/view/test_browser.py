from dataclasses import replace

import numpy as np
import pytest
from playwright.sync_api import expect

from hushgraph.streams.broker.local import LocalBroker
from tests.cli.test_series import growing
from tests.core.report.chromium import chromium
from tests.core.report.test_page import cliques
from tests.streams.view.client import append
from tests.streams.worker.rig import Rig, packed, random_pairs

pytestmark = pytest.mark.browser

PATIENT = {"timeout": 120_000}


@pytest.fixture(scope="module")
def browser():
    with chromium() as launched:
        yield launched


@pytest.fixture
def visit(browser):
    """Open a live page at a phone's width. An error, a reload or a request elsewhere fails."""
    context = browser.new_context(reduced_motion="reduce", viewport={"width": 360, "height": 700})
    page, faults, loads = context.new_page(), [], []
    for event in "pageerror", "dialog":
        page.on(event, lambda fault: faults.append(fault))
    page.on("load", lambda _: loads.append(page.url))

    def open_page(url):
        page.on("request", lambda request: request.url.startswith(url) or faults.append(request))
        page.goto(url)
        return page

    yield open_page
    context.close()
    assert (faults, len(loads)) == ([], 1)


def test_a_growing_file_by_keyboard_on_a_phone(view, visit, path):
    page = visit(view([]))
    expect(page.locator("#trouble")).to_have_text("Waiting for the first release.", **PATIENT)
    lines = [release.to_json() + b"\n" for release in growing()]
    append(path, b"".join(lines[:4]))
    expect(page.locator("#verdict")).to_contain_text("Only the degrees", **PATIENT)
    for key in "Tab", "Tab", "Home":
        page.keyboard.press(key)
    expect(page.locator("#verdict")).to_contain_text("no vertices yet", **PATIENT)
    append(path, lines[4])
    expect(page.get_by_role("slider")).to_have_attribute("max", "4", **PATIENT)
    expect(page.locator("#when")).to_contain_text("Release 0")
    page.keyboard.press("End")
    expect(page.locator("#drawn")).to_contain_text("all 5 vertices", **PATIENT)

    page.keyboard.press("Tab")
    page.keyboard.type("<scr\n")
    answer = page.locator("#cut-answer")
    expect(answer).to_contain_text("Release 4: about 40, with a 95% interval of ", **PATIENT)
    expect(page.locator("#cut-set")).to_have_value("<script>")
    for _ in range(page.locator("#legend button").count() + 2):
        page.keyboard.press("Tab")
    page.keyboard.type("=1+1, d")
    expect(answer).to_contain_text("about 20,", **PATIENT)
    page.keyboard.type(", <img src=x>")
    expect(answer).to_have_text("Unknown vertex '<img src=x>'.", **PATIENT)
    assert (page.locator("img").count(), page.locator("script").count()) == (0, 2)
    assert page.evaluate("document.documentElement.scrollWidth") <= 360


def test_a_click_picks_a_cluster_or_a_vertex(view, visit):
    release = cliques([0, 0, 0, 1, 1, 1])
    names = ['the "Hound"', "Snow, Jon", " a", "d", "e", "f"]
    page = visit(view([replace(release, network=replace(release.network, names=names))]))
    page.get_by_role("button", name="Cluster 1").click(**PATIENT)
    expect(page.locator("#cut-answer")).to_contain_text("about 0.09,", **PATIENT)
    x, y = page.evaluate("live.page.network.points[1]")
    page.locator("canvas").click(position={"x": x, "y": y})
    expect(page.locator("#cut-set")).to_have_value('"the ""Hound""", " a"')
    expect(page.locator("#cut-answer")).to_contain_text("about 2.1,", **PATIENT)


def test_a_workers_topic_through_a_restart_of_the_broker(needs_apache, tmp_path, spawn, visit):
    rng = np.random.default_rng(0)
    broker = LocalBroker(tmp_path / "broker", fallback=False)
    with broker, Rig(broker.bootstrap, tmp_path) as rig:
        topics = {"input": f"{rig.name}.in", "output": f"{rig.name}.out"}
        rig.configure(
            {rig.name: topics | {"vertices": 24, "window": 400, "hop": 200, "epsilon": 1}}
        )
        viewer = spawn(
            "view", "--bootstrap", broker.bootstrap, "--topic", topics["output"], "--port", 0
        )
        rig.create(topics["input"])
        rig.start().wait_until_ready()
        page = visit(viewer.stdout.readline().strip())

        def next_release_appears(sequence):
            rig.send(topics["input"], [packed(random_pairs(rng, 200))])
            expect(page.locator("#when")).to_contain_text(f"Release {sequence}:", **PATIENT)
            expect(page.locator("#facts")).to_contain_text(f"{sequence + 1} release")
            expect(page.locator("#trouble")).to_be_empty(**PATIENT)

        next_release_appears(0)
        next_release_appears(1)
        broker.kill()
        expect(page.locator("#trouble")).to_contain_text("Kafka cannot be read", **PATIENT)
        broker.start()
        next_release_appears(2)
        for key in "Tab", "Tab", "ArrowLeft", "Tab", "7", "Enter":
            page.keyboard.press(key)
        expect(page.locator("#cut-answer")).to_contain_text("Release 1: about", **PATIENT)
        assert page.evaluate("document.documentElement.scrollWidth") <= 360
        viewer.terminate()
        assert viewer.wait(60) == 0
        expect(page.locator("#trouble")).to_contain_text("server does not answer", **PATIENT)
