"""Writes the records in `0.1/`. They stand for commit 3058d88, so run it with that one's Python:

PYTHONPATH=. OLD/.venv/bin/python -m tests.promises.record
"""

import json

import numpy as np

from tests.promises import program, surface
from tests.promises.program import SAMPLES


def write(name, entries):
    lines = [f"{json.dumps(key)}: {json.dumps(value)}" for key, value in entries.items()]
    (SAMPLES / name).write_text("{\n" + ",\n".join(lines) + "\n}\n")


def main():
    rng = np.random.default_rng(0)
    u = rng.integers(0, 8, 300)
    v = np.where(rng.random(300) < 0.9, u // 4 * 4 + (u + rng.integers(1, 4, 300)) % 4, 7 - u)
    rows = [
        f"{a},{b},{1_767_225_600 + k // 2}\n" for k, (a, b) in enumerate(zip(u, v, strict=True))
    ]
    (SAMPLES / "events.csv").write_text("u,v,t\n" + "".join(rows))
    for name in program.RELEASES:
        (SAMPLES / f"{name}.jsonl").write_text(program.make_releases(name))
    program.hushgraph("pp", "build", SAMPLES / "events.csv", "-o", SAMPLES / "graph.index")
    write("python.json", surface.python_surface())
    write("commands.json", surface.command_surface())
    write("objects.json", program.objects())
    write("answers.json", program.answers())


if __name__ == "__main__":
    main()
