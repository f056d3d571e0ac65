import os
import stat

import pytest

from hushgraph.core.base.errors import InputError
from hushgraph.core.files.output import open_output


def write(path, contents, fail=False):
    with open_output(path) as out:
        out.write(contents)
        if fail:
            raise KeyboardInterrupt


def test_a_failure_leaves_the_old_file_and_nothing_else(tmp_path):
    write(tmp_path / "old", b"old")
    for name in ("old", "new"):
        with pytest.raises(KeyboardInterrupt):
            write(tmp_path / name, b"half", fail=True)
    assert [(path.name, path.read_bytes()) for path in tmp_path.iterdir()] == [("old", b"old")]


def test_a_link_and_a_private_mode_survive(tmp_path):
    target, link = tmp_path / "target", tmp_path / "link"
    target.touch(0o600)
    link.symlink_to(target)
    write(link, b"new")
    assert link.is_symlink()
    assert (target.read_bytes(), stat.S_IMODE(target.stat().st_mode)) == (b"new", 0o600)


def test_a_pipe_is_written_and_not_replaced(tmp_path):
    os.mkfifo(pipe := tmp_path / "pipe")
    with open(os.open(pipe, os.O_RDONLY | os.O_NONBLOCK), "rb") as reader:
        write(pipe, b"through")
        assert reader.read() == b"through"


@pytest.mark.parametrize("path", [None, "-"])
def test_standard_output(capfd, path):
    write(path, b"shown")
    assert capfd.readouterr().out == "shown"


@pytest.mark.parametrize("name", ["absent/file", ".", "folder/"])
def test_a_path_that_cannot_be_written_is_named(tmp_path, name):
    with pytest.raises(InputError, match="cannot write"):
        write(f"{tmp_path}/{name}", b"")
