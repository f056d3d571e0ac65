"""The short form of each trial. `make chaos` runs the long ones."""

import pytest

from tests.chaos import carrying_on, old_worker, trials

pytestmark = pytest.mark.usefixtures("needs_apache")


def test_a_kill_at_each_step(rig):
    trials.kill_at_each_step(rig, every_graph=False)


def test_kills_at_random_moments(rig):
    trials.kill_at_random(rig, kills=3)


def test_kills_in_time_windows(rig):
    trials.kill_in_time_windows(rig, kills=2)


def test_packed_records_on_several_partitions(rig):
    carrying_on.packed_partitions(rig, kills=2)


def test_an_owner_adds_its_cap_through_kills(rig):
    carrying_on.capped_owner(rig, kills=3)


def test_kills_around_growth(rig):
    carrying_on.growth(rig, steps=["seal:committed"], noisy_hops=0)


@pytest.mark.skipif(not old_worker.has_history(), reason="this clone lacks version 0.1")
def test_a_killed_worker_of_the_last_version_is_carried_on(rig):
    carrying_on.upgrade(rig)


def test_a_commit_whose_outcome_is_unknown(rig):
    trials.doubtful_commit(rig)


def test_a_frozen_worker_is_fenced(rig):
    trials.freeze(rig, steps=["publish:begun"])


def test_the_broker_is_killed(needs_apache, tmp_path):
    trials.broker_outage(tmp_path, seconds=1)


def test_a_leader_is_killed(needs_apache, tmp_path):
    trials.leader_kill(tmp_path, roles=["state"])


def test_workers_join_and_leave(rig):
    trials.many_workers(rig, graphs=4)


def test_java_and_librdkafka_clients(rig):
    trials.other_clients(rig, events=200)


def test_a_long_stream_leaves_the_state_flat(rig):
    trials.long_stream(rig, hops=250)
