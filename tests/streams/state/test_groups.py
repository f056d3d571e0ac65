"""A list of groups is whole, or there is none."""

import asyncio
from types import SimpleNamespace

import pytest
from aiokafka.errors import KafkaConnectionError, UnknownError

from hushgraph.streams.state.groups import visible_groups

LOADING, NOT_ALLOWED, BROKEN = 14, 31, -1


def listed(*answers):
    """The groups of one broker that gives these codes and names in turn, or is down for None."""
    answers = iter(answers)

    async def send(node, request):
        if (answer := next(answers)) is None:
            raise KafkaConnectionError
        return SimpleNamespace(error_code=answer[0], groups=[(name, "") for name in answer[1]])

    client = SimpleNamespace(
        cluster=SimpleNamespace(brokers=lambda: [SimpleNamespace(nodeId=1)]),
        send=send,
        force_metadata_update=lambda: asyncio.sleep(0),
    )
    return asyncio.run(visible_groups(SimpleNamespace(client=client)))


@pytest.mark.parametrize("first", [None, (LOADING, "a")])
def test_a_broker_that_is_down_or_loading_is_asked_again(first):
    assert listed(first, (0, "ab")) == {"a", "b"}


def test_only_a_lack_of_rights_passes_for_no_groups():
    assert listed((NOT_ALLOWED, "")) == set()
    with pytest.raises(UnknownError):
        listed((BROKEN, ""))
