"""The manual's `python` and `sh` blocks run, its links lead somewhere, and its lists are whole."""

import inspect
import os
import re
import subprocess
import sys
from collections import Counter
from contextlib import suppress
from pathlib import Path

import numpy as np
import pytest

from hushgraph import core, streams
from hushgraph.core.model.synthetic import shifting_communities
from tests.command_reference import command_reference

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def examples(page):
    return re.findall(r"^```(python|sh)\n(.*?)^```$", page.read_text(), re.MULTILINE | re.DOTALL)


def write_sample_files(folder):
    events = shifting_communities(30, [(6000, 3)], rng=np.random.default_rng(0))
    pairs = list(zip(events.u.tolist(), events.v.tolist(), strict=True))
    rows = [f"{u},{v},{1_700_000_000 + 10 * i}\n" for i, (u, v) in enumerate(pairs)]
    (folder / "events.csv").write_text("u,v,t\n" + "".join(rows))
    totals = Counter(tuple(sorted(pair)) for pair in pairs)
    rows = [f"{u},{v},{w}\n" for (u, v), w in totals.items()]
    (folder / "graph.csv").write_text("u,v,w\n" + "".join(rows))


def assert_examples_run(page, folder, **variables):
    """Returns what they printed."""
    steps = ["import subprocess as _shell"]
    for language, code in examples(page):
        shell = f"_shell.run(['bash', '-euo', 'pipefail', '-c', {code!r}], check=True)"
        steps.append(code if language == "python" else shell)
    (folder / "page.py").write_text("\n".join(steps))
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    with (folder / "output").open("w") as output:
        done = subprocess.run(
            [sys.executable, "page.py"], cwd=folder, env=os.environ | {"PATH": path} | variables,
            stdout=output, stderr=output,
        )  # fmt: skip
    said = (folder / "output").read_text()
    assert done.returncode == 0, said[-5000:]
    return said


@pytest.mark.parametrize(
    "page", [page for page in PAGES if examples(page)], ids=lambda page: page.name
)
def test_examples_run(page, tmp_path):
    write_sample_files(tmp_path)
    assert_examples_run(page, tmp_path)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_and_source_paths_exist(page):
    text = page.read_text()
    links = [page.parent / link for link in re.findall(r"\]\((?!https?:)([^)#]+)", text)]
    paths = re.findall(r"`((?:core|streams|cli|tests|deploy)/[\w/.-]+)`", text)
    assert [path for path in [*links, *map(ROOT.joinpath, paths)] if not path.exists()] == []


def anchors(page):
    prose = re.sub(r"^```.*?^```$", "", page.read_text(), flags=re.MULTILINE | re.DOTALL)
    headings = re.findall(r"^#+ (.*)", prose, re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_to_headings_lead_to_one(page):
    links = re.findall(r"\]\((?!https?:)([^)#]*)#([^)]+)\)", page.read_text())
    assert [(to, at) for to, at in links if at not in anchors(page.parent / (to or page))] == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_each_row_of_a_table_has_all_its_cells(page):
    for table in re.findall(r"(?:^ *\|.*\n)+", page.read_text(), re.MULTILINE):
        assert len({len(re.findall(r"(?<!\\)\|", row)) for row in table.splitlines()}) == 1, table


def parameters_and_fields(thing):
    names = set(getattr(thing, "__struct_fields__", ())) | set(getattr(thing, "_fields", ()))
    callables = [thing]
    if inspect.isclass(thing):
        own = [vars(base) for base in thing.__mro__ if base.__module__.startswith("hushgraph")]
        members = {name for defined in own for name in defined if not name.startswith("_")}
        callables += [getattr(thing, name) for name in members]
    for function in callables:
        with suppress(TypeError, ValueError):
            for name, parameter in inspect.signature(function).parameters.items():
                if parameter.kind not in (parameter.VAR_KEYWORD, parameter.VAR_POSITIONAL):
                    names.add(name)
    return {name for name in names - {"self"} if not name.startswith("_")}, callables


@pytest.mark.parametrize("package", [core, streams])
def test_every_public_parameter_and_field_is_named(package):
    """In code marks, in the manual or in a docstring of the same class or function."""
    manual = "".join(page.read_text() for page in PAGES)
    missing = []
    for public in package.__all__:
        names, callables = parameters_and_fields(getattr(package, public))
        text = manual + "".join(str(function.__doc__) for function in callables)
        prose = re.sub(r"^```.*?^```$", "", text, flags=re.MULTILINE | re.DOTALL)
        named = set(re.findall(r"\w+", " ".join(re.findall(r"`(.+?)`", prose)).replace("-", "_")))
        missing += [f"{public}.{n}" for n in sorted(names) if not {n, f"__{n}"} & named]
    assert missing == []


def test_the_readme_lists_every_page():
    readme = PAGES[0].read_text()
    assert [page.name for page in PAGES[1:] if f"(docs/{page.name})" not in readme] == []


@pytest.mark.parametrize("package", [core, streams])
def test_every_public_name_exists_and_is_in_the_reference(package):
    reference = (ROOT / "docs" / "python.md").read_text()
    stub = Path(package.__file__).with_suffix(".pyi").read_text()
    assert set(re.findall(r'"(\w+)"', stub)) == set(package.__all__)
    for name in package.__all__:
        assert getattr(package, name) is not None
        assert f"`{name}`" in reference


def test_the_command_reference_is_current():
    written = (ROOT / "docs" / "commands.md").read_text()
    assert written == command_reference(), "run: python -m tests.command_reference"
