from tests.streams.records.conftest import rig, stand_in

__all__ = ["rig", "stand_in"]
