import bz2
import gzip
import io
import lzma
import os
import sys
import tarfile
import threading
import zipfile

import pytest

from hushgraph.core.base.errors import InputError
from hushgraph.core.files.edges import EdgeFile
from hushgraph.core.files.sources import source as sources

TEXT = b"u,v\na,b\nb,c\n"
ROWS = [("a", "b"), ("b", "c")]


def zipped(members):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, contents in members.items():
            archive.writestr(name, contents)
    return packed.getvalue()


def tarred(members):
    packed = io.BytesIO()
    with tarfile.open(fileobj=packed, mode="w:bz2") as archive:
        for name, contents in members.items():
            entry = tarfile.TarInfo(name)
            entry.size = len(contents)
            archive.addfile(entry, io.BytesIO(contents))
    return packed.getvalue()


PACKERS = {
    "gz": gzip.compress,
    "gz twice": lambda data: gzip.compress(gzip.compress(data)),
    "gz in xz": lambda data: lzma.compress(gzip.compress(data)),
    "bz2": bz2.compress,
    "xz": lzma.compress,
    "zip": lambda data: zipped(
        {"README.txt": "hi", "__MACOSX/._e.csv": "", "d/": "", "d/e.csv": data}
    ),
    "gz in zip": lambda data: zipped({"e.csv.gz": gzip.compress(data), ".DS_Store": ""}),
    "tar": lambda data: tarred({"x/README.x": b"", "x/meta.x": b"", "x/out.x": data}),
}


@pytest.mark.parametrize("kind", PACKERS)
def test_packing_is_found_from_the_contents(read, kind):
    assert read(PACKERS[kind](TEXT)) == ROWS


@pytest.mark.parametrize("kind", PACKERS)
def test_a_file_cut_short_is_refused_even_when_skipping(read, kind):
    packed = PACKERS[kind](b"".join(b"%d,%d\n" % (i, i * i) for i in range(5000)))
    assert "damaged or cut short" in read.refusal(packed[:-200], skip_bad=True)


def test_an_archive_of_several_files_asks_which(read):
    packed = zipped({"d/edges.csv": TEXT, "d/nodes.csv": "id\na\n"})
    assert "--member" in read.refusal(packed)
    assert read(packed, member="edges.csv") == ROWS
    assert "d/nodes.csv" in read.refusal(packed, member="other.csv")


@pytest.mark.parametrize("kind", ["gz", "bz2", "zip"])
def test_a_file_that_unpacks_too_far_is_refused(read, monkeypatch, kind):
    monkeypatch.setattr(sources.Source, "_allowance", 1 << 20)
    packed = PACKERS[kind](TEXT + b"\n" * (2 << 20))
    assert "--max-unpacked-gb" in read.refusal(packed)
    assert read(packed, max_unpacked_gb=0.01) == ROWS
    assert "--max-unpacked-gb 0.001" in read.refusal(packed, max_unpacked_gb=0.001)


def test_a_line_past_the_limit_is_refused(read):
    assert "line 4: the line is longer than the limit" in read.refusal(TEXT + b"x" * (5 << 20))
    assert len(read(TEXT + b"x" * (3 << 20) + b",y")) == 3


def test_what_is_not_a_table_is_refused(read, tmp_path):
    assert "not text" in read.refusal(
        b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR\0\0\x01\x02" + bytes(range(256))
    )
    assert "holds no rows" in read.refusal(b"")
    assert "only GraphML" in read.refusal("<!DOCTYPE html>\n<p>Not found</p>\n")
    for path, cause in [(tmp_path / "absent", "No such file"), (tmp_path, "Is a directory")]:
        with pytest.raises(InputError, match=cause):
            EdgeFile(path)


def test_standard_input_can_be_read_twice(monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(gzip.compress(TEXT))))
    with EdgeFile("-") as file:
        assert file.graph().edges() == file.graph().edges() == [("a", "b", 1), ("b", "c", 1)]


def test_a_named_pipe_is_read(tmp_path):
    os.mkfifo(pipe := tmp_path / "pipe")
    threading.Thread(target=pipe.write_bytes, args=[TEXT], daemon=True).start()
    with EdgeFile(pipe) as file:
        assert file.graph().edge_count == 2
