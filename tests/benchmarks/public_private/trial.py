"""The 2015 paper's experiment: take random users out of a graph and make their edges private."""

from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np
import pyarrow as pa
from pyarrow import csv
from scipy import sparse

from hushgraph.core.files.edges import EdgeFile
from hushgraph.core.model.events import Events
from hushgraph.core.public_private.index import PublicIndex
from tests.benchmarks.harness import data_file

USERS = 100


@dataclass
class User:
    vertex: int
    tails: np.ndarray
    heads: np.ndarray
    signs: np.ndarray
    public: bool

    @cached_property
    def private(self):
        rows = zip(self.tails.tolist(), self.heads.tolist(), self.signs.tolist(), strict=True)
        return [[str(u), str(v)] if sign > 0 else [str(u), str(v), -1] for u, v, sign in rows]

    def query(self, kind, **fields):
        return {"query": kind, "user": str(self.vertex), "private": self.private, **fields}


@cache
def read(name):
    with EdgeFile(data_file(name), columns="u,v,w" if "sign" in name else None) as file:
        vertices, rows = file.table(signed=True)
    return len(vertices), rows[rows.u != rows.v]


class Trial:
    """One index serves all the users, so all of them leave the public graph together.

    A `star` is the user's own edges. A `clique` adds the edges among their outgoing neighbours.
    With `half`, the user stays in the public graph and each of their edges is private by a coin.
    Vertices are named by their positions here.
    """

    def __init__(self, name, shape, directed, folder, only=None):
        self.rng = np.random.default_rng(2015)
        self.count, rows = read(name)
        self.directed = directed
        self.label = f"{name.split('.')[0]}, {'' if directed else 'un'}directed, {shape}"
        chosen = self.rng.choice(self.count, USERS, replace=False)
        removed = np.zeros(self.count, bool)
        removed[chosen] = shape != "half"
        hidden = removed[rows.u] | removed[rows.v]
        self.users = []
        for vertex in chosen.tolist():
            own = self._private_rows(rows, vertex, shape, removed)
            hidden |= own
            self.users.append(User(vertex, rows.u[own], rows.v[own], rows.w[own], shape == "half"))
        self.present = np.flatnonzero(~removed)
        self.public = rows[~hidden]
        self.matrix = self._matrix(self.public.u, self.public.v)
        self.path, self._file = folder / "public.index", folder / "public.csv"
        # A self-loop adds no edge, and keeps a vertex that the users' leaving has isolated.
        loops = Events(self.present, self.present, np.ones(len(self.present)))
        listed = Events.concatenate([self.public, loops])
        csv.write_csv(pa.table({"u": listed.u, "v": listed.v, "w": listed.w}), self._file)
        self.index = self.build(only)

    def build(self, only):
        return PublicIndex.build(
            self._file, self.path, directed=self.directed, signed=True, only=only
        )

    def union(self, user):
        """The public graph and one user's private edges, as a matrix of ones."""
        return self.matrix.maximum(self._matrix(user.tails, user.heads))

    def ask(self, user, kind, **fields):
        return self.index.answer(user.query(kind, **fields))["value"]

    def _private_rows(self, rows, vertex, shape, removed):
        own = ((rows.u == vertex) & ~removed[rows.v]) | ((rows.v == vertex) & ~removed[rows.u])
        if shape == "half":
            coins = self.rng.random(self.count) < 0.5
            return own & coins[np.where(rows.u == vertex, rows.v, rows.u)]
        if shape == "clique":
            circle = np.zeros(self.count, bool)
            circle[rows.v[own]] = True
            circle[rows.u[own]] |= not self.directed
            own |= circle[rows.u] & circle[rows.v]
        return own

    def _matrix(self, tails, heads):
        ends = tails.astype(np.int32), heads.astype(np.int32)
        matrix = sparse.csr_array((np.ones(len(tails)), ends), shape=(self.count,) * 2)
        return (matrix if self.directed else matrix + matrix.T).sign()
