"""Every change to the behaviour of aiokafka or Faust.

Each module says what it mends and where that is reported. `tests/streams/kafka/test_patches.py`
fails when an upgrade makes a patch needless or wrong.
"""
