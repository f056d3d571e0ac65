"""Seeing no release is no proof that there was none, so no event gets a second noise."""

import pytest

from tests.streams.worker.rig import EXACT, counts, event, packed, released_counts, wait_for

OPTIONS = EXACT | {"window": 4, "hop": 4}


@pytest.fixture
def served(apache_broker, rig):
    """A graph that has released two hops. Returns its head as it was after the first."""
    graph = rig.name
    rig.configure({graph: OPTIONS})
    worker = rig.start().wait_until_ready()
    rig.send(f"{graph}.edges", [packed([(0, 1)] * 4)])
    wait_for(lambda: worker.logged("published"), "a release")
    state = rig.tap(f"{graph}.state")
    heads = lambda: [r.value() for r in state.records() if r.key() == b"head"]  # noqa: E731
    wait_for(lambda: len(heads()) == 4, "the heads of begin, seal, stage and publish")
    old_head = heads()[-1]
    rig.send(f"{graph}.edges", [packed([(0, 2)] * 4)])
    wait_for(lambda: len(worker.logged("published")) == 2, "two releases")
    worker.stop()
    return old_head


def lose_state(rig, old_head):
    rig.delete(f"{rig.name}.state")


def restore_state(rig, old_head):
    rig.send(f"{rig.name}.state", [old_head], key=b"head")


def change_output(rig):
    rig.configure({rig.name: OPTIONS | {"output": f"{rig.name}.other"}})
    return f"{rig.name}.other"


def expire_output(rig):
    rig.expire(f"{rig.name}.windows")
    return f"{rig.name}.windows"


def recreate_output(rig):
    rig.delete(f"{rig.name}.windows")
    rig.create(f"{rig.name}.windows")
    return f"{rig.name}.windows"


def forget_witness(rig):
    group = f"hushgraph.{rig.name}@{rig.name}.edges"
    rig.admin.delete_consumer_groups([group])[group].result()


def assert_goes_on_from_the_end(rig, cli, output, graph=None, sequence=2):
    reset = rig.reset(cli, graph)
    assert (reset["resumed"], reset["next_sequence"]) == (False, sequence)
    rig.send(f"{rig.name}.edges", [event(0, 3)] * 4)
    release = rig.tap(output).wait_for_release(graph or rig.name, sequence)
    assert (released_counts(release) == counts([(0, 3)] * 4)).all()


@pytest.mark.parametrize(
    ("harm", "hide", "words"),
    [
        (lose_state, change_output, "is gone"),
        (lose_state, recreate_output, "is gone"),
        (restore_state, change_output, "output (was"),
        (restore_state, expire_output, "is older than the last seal"),
        (restore_state, recreate_output, "is older than the last seal"),
    ],
)
def test_an_output_without_releases_proves_nothing(rig, served, cli, harm, hide, words):
    harm(rig, served)
    output = hide(rig)
    worker = rig.start()
    reason = worker.wait_for_phase(rig.name, "stopped")
    assert words in reason
    assert f"hushgraph reset CONFIG {rig.name}" in reason
    assert rig.status(cli)["reason"] == reason
    assert_goes_on_from_the_end(rig, cli, output)


def test_an_old_copy_is_not_trusted_when_witness_and_output_have_both_expired(rig, served, cli):
    restore_state(rig, served)
    forget_witness(rig)
    expire_output(rig)
    assert "nothing proves" in rig.start().wait_for_phase(rig.name, "stopped")
    assert not rig.reset(cli)["resumed"]


@pytest.mark.parametrize("losses", [[recreate_output], [forget_witness, expire_output]])
def test_the_newest_state_goes_on_while_anything_proves_it(rig, served, losses):
    for lose in losses:
        lose(rig)
    rig.send(f"{rig.name}.edges", [event(0, 3)] * 4)
    rig.start()
    release = rig.tap(f"{rig.name}.windows").wait_for_release(rig.name, 2)
    assert (released_counts(release) == counts([(0, 3)] * 4)).all()


@pytest.mark.parametrize("witnessed", [True, False])
def test_a_renamed_graph_stops_on_the_same_output(rig, served, cli, witnessed):
    renamed, output = f"{rig.name}-renamed", f"{rig.name}.windows"
    if not witnessed:
        forget_witness(rig)
    rig.configure({renamed: OPTIONS | {"input": f"{rig.name}.edges", "output": output}})
    reason = rig.start().wait_for_phase(renamed, "stopped")
    assert f"the graph {rig.name} " in reason
    assert "second noise" in reason
    assert_goes_on_from_the_end(rig, cli, output, renamed, 0)


def test_a_graph_that_gets_its_old_name_back_does_not_read_what_the_new_name_has(rig, served, cli):
    renamed, output = f"{rig.name}-renamed", f"{rig.name}.windows"
    rig.configure({renamed: OPTIONS | {"input": f"{rig.name}.edges", "output": output}})
    rig.reset(cli, renamed)
    rig.send(f"{rig.name}.edges", [event(0, 4)] * 4)
    worker = rig.start()
    rig.tap(output).wait_for_release(renamed, 0)
    worker.stop()

    rig.configure({rig.name: OPTIONS})
    assert f"the graph {renamed} has since read" in rig.start().wait_for_phase(rig.name, "stopped")
    assert_goes_on_from_the_end(rig, cli, output)


def test_other_graphs_may_share_the_input_with_a_warning_or_the_output_without(rig, served):
    reader, writer = f"{rig.name}-reader", f"{rig.name}-writer"
    rig.configure(
        {
            reader: OPTIONS | {"input": f"{rig.name}.edges"},
            writer: OPTIONS | {"output": f"{rig.name}.windows"},
        }
    )
    worker = rig.start().wait_until_ready()
    rig.tap(f"{reader}.windows").releases(2)
    [warning] = [entry for entry in worker.log() if "budgets add up" in entry["message"]]
    assert (warning["graph"], warning["others"]) == (reader, [rig.name])


def test_of_two_new_graphs_with_one_input_and_output_only_the_first_begins(rig, cli):
    topics = {"input": f"{rig.name}.edges", "output": f"{rig.name}.windows"}
    rig.configure({f"{rig.name}-a": OPTIONS | topics, f"{rig.name}-b": OPTIONS | topics})
    worker = rig.start()
    assert "second noise" in worker.wait_for_phase(f"{rig.name}-b", "stopped")
    worker.wait_for_phase(f"{rig.name}-a", "running")
    outcome = cli("reset", rig.config, f"{rig.name}-b", "--yes")
    assert (outcome.code, "Remove one of the two" in outcome.err) == (2, True)
