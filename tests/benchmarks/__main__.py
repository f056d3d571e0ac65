"""Run each `bench_*` function of each `bench_*.py` here, or those whose names hold an argument."""

import sys
import traceback
from importlib import import_module
from pathlib import Path

from tests.benchmarks.harness import MissingDataError

VERDICTS = {True: "met", False: "MISSED", None: ""}


def benchmarks(wanted):
    for path in sorted(Path(__file__).parent.glob("bench_*.py")):
        for name, function in vars(import_module(f"tests.benchmarks.{path.stem}")).items():
            label = f"{path.stem}.{name}".replace("bench_", "")
            if name.startswith("bench_") and (not wanted or any(w in label for w in wanted)):
                yield label, function


def main(wanted):
    chosen = list(benchmarks(wanted))
    if not chosen:
        sys.exit(f"no benchmark is named {' or '.join(wanted)}")
    failed = False
    print("| Benchmark | Case | Measured | Target | |\n|---|---|---|---|---|", flush=True)
    for label, function in chosen:
        try:
            for figure in function():
                met = None if figure.met is None else bool(figure.met)
                failed |= met is False
                cells = [label, figure.case, figure.measured, figure.target, VERDICTS[met]]
                print("|", " | ".join(cells), "|", flush=True)
        except MissingDataError as missing:
            print(f"| {label} | {missing} | | | not run |", flush=True)
        except Exception:
            traceback.print_exc()
            print(f"| {label} | | | | FAILED |", flush=True)
            failed = True
    return int(failed)


sys.exit(main(sys.argv[1:]))
