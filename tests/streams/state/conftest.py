import pytest

from tests.streams.worker.rig import Rig


@pytest.fixture
def rig(broker, tmp_path):
    with Rig(broker.bootstrap, tmp_path) as rig:
        yield rig
