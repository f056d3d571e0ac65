import subprocess
import sys
import threading

import pytest

from hushgraph.core.linalg.threads import side_by_side


def test_both_run_at_once():
    meeting = threading.Barrier(2, timeout=30)
    assert sorted(side_by_side(meeting.wait, meeting.wait)) == [0, 1]


def test_an_error_on_the_other_thread_is_raised():
    with pytest.raises(ZeroDivisionError):
        side_by_side(lambda: 1 / 0, lambda: 2)


def test_a_thread_that_outlives_the_main_one_gets_both_results():
    program = """
import threading
from hushgraph.core.linalg.threads import side_by_side
def late():
    threading.main_thread().join()
    print(side_by_side(lambda: 1, lambda: 2))
threading.Thread(target=late).start()
"""
    assert subprocess.check_output([sys.executable, "-c", program], text=True) == "(1, 2)\n"
