"""The rule of `test_neighbouring_files`, on random files and with every option that guesses."""

import json
import os
import random
from collections import Counter

import pytest

from hushgraph.core.model.reading import Reading
from tests.core.files.test_neighbouring_files import NAMES, VERTICES, T, events_in, lines_of

SEEDS = range(int(os.environ.get("HUSHGRAPH_SEEDS", 700)))
CELLS = {
    "u": NAMES,
    "v": NAMES,
    "w": ["1", "0", "1.250", "1,250", "0,5", "0.5", "1.234,5", "1,234.5", "x.y", ""],
    "t": [
        *map(str, [T, T * 1000, 0, 45306, 5 * 10**10, 20240115, f"{T}.5", f"{T},5", 1.125]),
        *["01/02/2024", "15/01/2024", "01/15/2024", "01-02-03", "2024-01-15", "2024-01-15 14:30"],
    ],
    "note": ["ok", "14:30", "", 'pipe 5"', '"hi', '"', "a b", "7", "x;y", "\t", '"a" b'],
}
# The usual cells of a file, and the odd ones that could each give them another meaning.
CONTESTS = [
    ("w", ["1,250", "1.250"], ["0,5", "0.5", "0"]),
    ("t", ["01/02/2024", "01-02-03"], ["15/01/2024", "01/15/2024", "15-01-03", "01-15-03"]),
    ("t", ["5", "5 x"], ["2024-01-15 14:30", "5", "5 x"]),
    ("note", ["ok", 'pipe 5"'], ['"hi', 'pipe 5"', "ok"]),
]


def random_files(rng):
    """What stands above the rows, the rows, two more rows, and the options."""
    roles = rng.choice(["u v", "u v w", "u v t", "u v t note", "u v w note", "t u v", "v u note"])
    roles = roles.split()
    form = rng.choice([",", ";", "\t", " ", " ", "json"])
    usual = {role: rng.sample(CELLS[role][: rng.choice([3, 99])], 2) for role in roles}
    usual |= {role: cells[: rng.choice([1, 1, 2])] for role, cells in usual.items()}
    odd, quoting = dict(CELLS), rng.choice([0, 0.8, 0.8])
    contests = [contest for contest in CONTESTS if contest[0] in roles]
    if contests and rng.random() < 0.5:
        role, plain, telling = rng.choice(contests)
        usual |= {"u": ["1"], "v": ["2"], role: rng.sample(plain, rng.choice([1, 1, 2]))}
        odd = usual | {role: telling}

    def row(oddness):
        cells = [rng.choice(odd[r] if rng.random() < oddness else usual[r]) for r in roles]
        if rng.random() < oddness / 4:
            cells = rng.choice([cells[:-1], [*cells, "2"], [*cells, ""], cells[:2]])
        marks = [",", ";", "\t", " ", "\t\t", "json"]
        mark = rng.choice(marks) if rng.random() < oddness / 4 else form
        if mark == "json":
            keys = [rng.choice([r, "time_ms"]) if r == "t" and oddness > 0.3 else r for r in roles]
            typed = [float(c) if c in ("1.250", "1.125") else c for c in cells]
            return json.dumps(dict(zip(keys, typed, strict=False)))
        text = mark.join(f'"{c}"' if mark in c and rng.random() < quoting else c for c in cells)
        return text.encode("cp1252" if rng.random() < oddness / 4 else "utf-8")

    options = {
        "skip_bad": rng.random() < 0.8,
        "timed": "t" in roles and rng.random() < 0.9,
        "multiline": rng.choice([None, None, True, False]),
        "decimal": rng.choice([None] * 6 + ["comma"]),
        "reading": Reading(VERTICES, rng.choice(["reject", "reject", "drop", "other"])),
    }
    above = [] if form == "json" else rng.choice([[], [""], [""], ["# "]])
    if not above and form != "json":
        options["columns"] = ",".join(role for role in roles if role != "note")
    rows = [row(rng.choice([0, 0, 0.3])) for _ in range(rng.choice([2, 3, 4, 5, 8, 20]))]
    return [mark + form.join(roles) for mark in above], rows, (row(0.8), row(0.8)), options


def differ_in_one_event(first, second):
    def without_one(events):
        return {tuple(events[:i] + events[i + 1 :]) for i in range(len(events) + 1)}

    return bool(without_one(first) & without_one(second))


def neighbours(read, seed):
    """The readings of a file, and of the same with one row added, and with that row replaced."""
    rng = random.Random(seed)
    above, rows, extras, options = random_files(rng)
    place = rng.choice([0, len(rows), rng.randrange(len(rows))])
    return [
        events_in(read.write(lines_of(*above, *rows[:place], *extra, *rows[place:])), **options)
        for extra in ([], extras[:1], extras[1:])
    ]


def test_no_added_or_replaced_row_changes_how_the_others_are_read(read):
    compared, changed = Counter(), []
    for seed in SEEDS:
        without, one, other = neighbours(read, seed)
        for kind, pair in [("added", (without, one)), ("replaced", (one, other))]:
            if None not in pair:
                compared[kind] += 1
                changed += [] if differ_in_one_event(*pair) else [(seed, kind)]
    assert changed == []
    assert min(compared["added"], compared["replaced"]) > len(SEEDS) / 4


@pytest.mark.parametrize("zero", ["0", "0.0", "0,0"])
def test_no_zeroed_weight_changes_how_the_others_are_read(read, zero):
    rng, compared = random.Random(0), 0
    for _ in range(150):
        mark = rng.choice("\t; ")
        weights = rng.choices(rng.sample(CELLS["w"][:-2], 2), k=4)
        readings = [
            events_in(
                read.write(lines_of(*map(mark.join, ["uvw", *(("1", "2", w) for w in column)]))),
                skip_bad=True,
            )
            for column in (weights, [zero, *weights[1:]])
        ]
        if None not in readings:
            assert readings[0][1:] == readings[1][1:], weights
            compared += 1
    assert compared > 20
