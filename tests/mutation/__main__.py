"""Plant small faults in core/privacy and core/curate, and see that the tests notice each.

Results are kept in build/mutation, so a second run takes only what changed or survived. It fails
if a fault survives that harmless.toml does not explain.
"""

import argparse
import json
import os
import subprocess
import sys
import tomllib
from collections import Counter
from fnmatch import fnmatch
from pathlib import Path

from tests.mutation import staging
from tests.mutation.staging import STAGE

TESTS = ["tests/mutation"]
PACKAGE = "hushgraph.core."
# mutmut's exit codes for a test that failed, and for a run that never ended or ran out of memory.
NOTICED = {1, 3, 24, -24, 36, 152, 255, -9, -11}


def results(modules):
    """Each file of results, its contents, and the mutants in it that were asked for."""
    for path in sorted(Path("mutants").rglob("*.py.meta")):
        source = path.relative_to("mutants").with_suffix("")
        if source.exists():
            meta = json.loads(path.read_text())
            names = [n for n in meta["exit_code_by_key"] if any(fnmatch(n, m) for m in modules)]
            yield path, source, meta, names


def change(name, source):
    """The function of a mutant, and its changed line, as harmless.toml spells them."""
    from mutmut.__main__ import get_diff_for_mutant

    lines = get_diff_for_mutant(name, path=source).splitlines()[2:]
    old, new = (next((x[1:].strip() for x in lines if x[0] == sign), "") for sign in "-+")
    function = name.removeprefix(PACKAGE).partition("__mutmut_")[0]
    function = function.replace(".x_", ".").replace(".xǁ", ".").replace("ǁ", ".")
    return function, difference(old, new)


def difference(old, new):
    """`old → new`, less the words that they share at both ends but for one."""
    before, after = old.split(), new.split()
    for end, drop in (1, 0), (-2, -1):
        while min(len(before), len(after)) > 2 and all(before[i] == after[i] for i in (end, drop)):
            del before[drop], after[drop]
    return f"{' '.join(before)} → {' '.join(after)}"


def survivors(modules, harmless):
    """Each mutant that no test noticed, and whether it is explained."""
    for _, source, meta, names in results(modules):
        for name in names:
            if meta["exit_code_by_key"][name] not in NOTICED:
                function, line = change(name, source)
                # Adding 1 to a large float changes nothing.
                yield function, line, line == " → " or line in harmless.get(function, {})


def main():
    parser = argparse.ArgumentParser(prog="python -m tests.mutation", description=__doc__)
    parser.add_argument(
        "files", nargs="*", help="only these files or folders, such as core/privacy"
    )
    parser.add_argument("--fresh", action="store_true", help="forget earlier results")
    parser.add_argument("--jobs", type=int, default=os.cpu_count(), help="mutants at once")
    arguments = parser.parse_args()
    parts = [Path(file).resolve().relative_to(staging.ROOT) for file in arguments.files]
    modules = [f"hushgraph.{'.'.join(p.with_suffix('').parts)}.*" for p in parts] or ["*"]
    harmless = tomllib.loads(Path(__file__).with_name("harmless.toml").read_text())
    if arguments.fresh:
        staging.clear()
    staging.stage(TESTS)
    os.chdir(STAGE)

    # The tests may have changed, so find out again what each reaches, and retry the survivors.
    Path("mutants/mutmut-stats.json").unlink(missing_ok=True)
    for path, _, meta, names in results(modules):
        codes = meta["exit_code_by_key"]
        codes |= {name: None for name in names if codes[name] not in NOTICED}
        path.write_text(json.dumps(meta))
    run_mutmut([] if modules == ["*"] else modules, arguments.jobs)

    counts = Counter()
    for function, line, explained in survivors(modules, harmless):
        counts[explained] += 1
        if not explained:
            print(f"survived in {function}: {line}")
    total = sum(len(names) for *_, names in results(modules))
    print(
        f"{total} faults: {total - counts.total()} noticed, {counts[True]} harmless,"
        f" {counts[False]} unexplained"
    )
    return 1 if counts[False] or not total else 0


def run_mutmut(modules, jobs):
    start = "from tests.mutation.operators import main; main()"
    quiet = {"OPENBLAS_NUM_THREADS": "1", "PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1"}
    print(f"Running mutmut. Its progress is in {STAGE / 'mutmut.log'}", flush=True)
    with open("mutmut.log", "wb") as log:
        words = [sys.executable, "-c", start, "run", "--max-children", str(jobs), *modules]
        if subprocess.run(words, stdout=log, stderr=log, env=os.environ | quiet).returncode:
            sys.exit("mutmut failed: see its log")


if __name__ == "__main__":
    sys.exit(main())
