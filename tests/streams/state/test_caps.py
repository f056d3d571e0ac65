"""No restart or reset gives a unit a second cap in one period."""

import time

import pytest

from tests.streams.worker.rig import EXACT, event, released_counts

START, MINUTE = 1_600_000_200, 60
CAPPED = {"protect": "owner", "cap": 5, "period": "5m"}
OPTIONS = EXACT | CAPPED | {"window": "1m", "hop": "1m", "start": START}


def serve(rig, minutes, *, first=0, **changes):
    """Serve the hops up to this minute. Returns the weight of each from release `first` on."""
    configure(rig, minutes, **changes)
    worker = rig.start()
    output, weights = rig.tap(f"{rig.name}.windows"), {}
    while minutes - 1 not in weights:
        release = output.releases(first + len(weights) + 1)[-1]
        weights[(release.window.start - START) // MINUTE] = released_counts(release).sum()
    worker.stop()
    return weights


def configure(rig, minutes, **changes):
    options = OPTIONS | {"end": START + minutes * MINUTE} | changes
    rig.configure({rig.name: {key: value for key, value in options.items() if value is not None}})


def send(rig, minutes):
    """One owner makes three events a minute."""
    values = [event(0, 1, by="ann", t=START + minute * MINUTE) for minute in minutes]
    rig.send(f"{rig.name}.edges", values * 3)


@pytest.fixture
def rig(rig):
    rig.create(f"{rig.name}.edges")
    return rig


def test_what_is_spent_survives_a_restart_and_resets_until_its_period_ends(rig, cli):
    send(rig, [0])
    assert serve(rig, 1) == {0: 3}
    configure(rig, 6, window="2m")
    assert rig.reset(cli)["waits_until"] is None
    configure(rig, 6)
    assert rig.reset(cli)["waits_until"] is None
    send(rig, [1])
    assert serve(rig, 2, first=1) == {1: 2}
    send(rig, range(2, 6))
    assert serve(rig, 6, first=2) == {2: 0, 3: 0, 4: 0, 5: 3}


@pytest.mark.parametrize("change", [{"cap": 6}, {"protect": "sender"}, None])
def test_a_reset_waits_for_the_next_period_if_what_is_spent_cannot_be_kept(rig, cli, change):
    send(rig, [0])
    assert serve(rig, 1) == {0: 3}
    configure(rig, 6, **change or {})
    if change is None:
        rig.delete(f"{rig.name}.state")
    assert ("is gone" if change is None else f"{next(iter(change))} (was") in rig.status(cli)[
        "reason"
    ]
    assert "events before 2020-09-13T12:35:00" in cli("reset", rig.config, rig.name, "--yes").err
    assert rig.reset(cli)["waits_until"] == START + 5 * MINUTE
    send(rig, range(1, 6))
    assert serve(rig, 6, first=1, **change or {}) == {5: 3}


@pytest.mark.parametrize(
    ("old", "new", "minute"),
    [
        ({}, {"period": "20m"}, 10),
        ({}, {"window": "2m", "hop": "2m", "period": "2m"}, 6),
        ({}, {"window": "2m", "hop": "2m", "period": "all"}, 6),
        ({"period": "1m"}, {"period": "5m"}, 5),
    ],
)
def test_a_reset_waits_for_a_whole_period_of_the_new_settings(rig, cli, old, new, minute):
    send(rig, [0])
    assert serve(rig, 1, **old) == {0: 3}
    configure(rig, 12, **new)
    assert "period (was" in rig.status(cli)["reason"]
    assert rig.reset(cli)["waits_until"] == START + minute * MINUTE
    send(rig, range(1, minute + 1))
    rig.start()
    release = rig.tap(f"{rig.name}.windows").releases(2)[1]
    assert (release.window.start, released_counts(release).sum()) == (START + minute * MINUTE, 3)


def test_a_count_window_in_between_forgets_no_spent_cap(rig, cli):
    send(rig, [0])
    assert serve(rig, 1) == {0: 3}
    rig.configure({rig.name: EXACT | {"window": 3, "hop": 3}})
    assert not rig.reset(cli)["resumed"]
    send(rig, [7])
    assert rig.reset(cli)["resumed"]
    worker = rig.start()
    rig.tap(f"{rig.name}.windows").releases(2)
    worker.stop()

    configure(rig, 6)
    rig.reset(cli)
    send(rig, range(6))
    assert serve(rig, 6, first=2) == {5: 3}


def test_for_a_period_of_all_a_reset_keeps_what_is_spent_or_refuses(rig, cli):
    send(rig, [0])
    assert serve(rig, 1, period="all") == {0: 3}

    def refused():
        outcome = cli("reset", rig.config, rig.name, "--yes")
        return outcome.code == 2 and "a new name and output" in outcome.err

    configure(rig, 3, period="all", epsilon=2e6)
    assert refused()
    configure(rig, 3, period="all")
    rig.reset(cli)
    send(rig, [1, 2])
    assert serve(rig, 3, first=1, period="all") == {1: 2, 2: 0}

    configure(rig, 4, period="all")
    rig.delete(f"{rig.name}.state")
    assert refused()
    group = f"hushgraph.{rig.name}@{rig.name}.edges"
    rig.admin.delete_consumer_groups([group])[group].result()
    assert refused()


def test_the_old_name_of_a_renamed_graph_hands_out_no_cap_in_the_present_period(rig, cli):
    send(rig, [0])
    serve(rig, 1)
    topics = {"input": f"{rig.name}.edges", "output": f"{rig.name}.windows"}
    rig.configure({f"{rig.name}-renamed": OPTIONS | topics})
    began = time.time()
    assert rig.reset(cli, f"{rig.name}-renamed")["waits_until"] > began
    rig.configure({rig.name: OPTIONS})
    assert rig.reset(cli)["waits_until"] > began


def test_a_renamed_graph_waits_for_the_period_of_its_old_name(rig, cli):
    send(rig, [0])
    serve(rig, 1, period="all")
    topics = {"input": f"{rig.name}.edges", "output": f"{rig.name}.windows"}
    rig.configure({f"{rig.name}-renamed": OPTIONS | topics})
    outcome = cli("reset", rig.config, f"{rig.name}-renamed", "--yes")
    assert (outcome.code, "`all` never ends" in outcome.err) == (2, True)


def test_a_count_window_cannot_follow_in_the_middle_of_a_period(rig, cli):
    now = int(time.time())
    hops = {"window": "1s", "hop": "1s", "grace": "0s", "origin": now - 5, "period": "1h"}
    rig.configure({rig.name: EXACT | CAPPED | hops})
    worker = rig.start()
    rig.tap(f"{rig.name}.windows").releases(1)
    worker.stop()
    rig.configure({rig.name: EXACT | {"window": 5, "hop": 5}})
    outcome = cli("reset", rig.config, rig.name, "--yes")
    assert outcome.code == 2
    assert "Reset when that has ended" in outcome.err


def test_too_many_units_stop_the_graph_before_anything_is_sealed(rig, cli):
    rig.send(f"{rig.name}.edges", [event(0, 1, by=owner, t=START) for owner in "abc"])
    configure(rig, 1)
    assert "more than 2 units" in rig.start(max_units=2).wait_for_phase(rig.name, "stopped")
    assert rig.status(cli)["last_sequence"] is None
