import subprocess
import sys

import pytest

from hushgraph.cli import main, plan
from hushgraph.cli.dispatch import COMMANDS

PLAN = ["plan", "--vertices", "5", "--window", "1", "--hop", "1", "--epsilon", "1"]


@pytest.mark.parametrize("command", COMMANDS)
def test_each_help_has_an_example(command, capsys):
    with pytest.raises(SystemExit, match="0"):
        main([command, "--help"])
    assert f"hushgraph {command}" in capsys.readouterr().out.partition("example:")[2]


def test_help_loads_nothing_heavy():
    script = """
import sys
from hushgraph.cli.dispatch import COMMANDS, build_parser
for command in COMMANDS:
    build_parser(command)
print(*sys.modules)
"""
    loaded = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert "hushgraph.cli.serve" in loaded
    assert not {"numpy", "faust", "numba", "cvxpy", "pyarrow"} & set(loaded)


@pytest.mark.parametrize("words", [[], ["nonsense"], ["window"], [*PLAN, "--seed", "1"]])
def test_bad_usage_is_one_line(cli, words):
    done = cli(*words)
    assert (done.code, done.out, done.err.count("\n")) == (2, "", 1)


def raising(error):
    def run(_):
        raise error

    return run


def test_a_crash_has_a_traceback_only_with_debug(cli, monkeypatch):
    monkeypatch.setattr(plan, "run", raising(RuntimeError("two\nlines \x1b[31m")))
    done = cli(*PLAN)
    assert (done.code, done.err.count("\n"), "\x1b" in done.err) == (1, 1, False)
    with pytest.raises(RuntimeError):
        cli(*PLAN, "--debug")


def test_ctrl_c_is_quiet(cli, monkeypatch):
    monkeypatch.setattr(plan, "run", raising(KeyboardInterrupt()))
    done = cli(*PLAN)
    assert (done.code, done.err) == (130, "")


def test_a_closed_pipe_is_quiet():
    command = [sys.executable, "-m", "hushgraph.cli", *PLAN[:4], "9000", "--hop", "9000", *PLAN[7:]]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        process.stdout.close()
        assert (process.stderr.read(), process.wait()) == (b"", 0)
