"""The flows between groups, with each person capped at both ends of their events.

Scaling each event by its ends' totals would not be private: removing one person frees their
partners' caps, which changes other edges without limit. A maximum flow has no such chain
(Kasiviswanathan, Nissim, Raskhodnikova and Smith, 2013).
"""

from __future__ import annotations

import math

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import maximum_flow

from ..base.arrays import Ints
from ..settings.window import WindowSettings
from .exact_hop import Totals
from .tally import add_up

__all__ = ["person_caps", "person_cells"]


def person_caps(settings: WindowSettings) -> tuple[int, int]:
    """The most steps that one person adds to their own group's cell, and to each other one."""
    steps, others = settings.grid.steps, len(settings.vertices) - 1
    if not others:
        return steps, 0
    own = min(math.floor(steps * (settings.unit.own_cap or 0) / settings.unit.cap + 1e-6), steps)
    return own, (steps - own) // others


def person_cells(
    rows: Totals, first: Ints, second: Ints, settings: WindowSettings
) -> tuple[Ints, Ints, Ints]:
    """Each pair of groups g ≤ h, with the largest total that keeps every member within their cap.

    `first` and `second` are the groups of each row's ends. All cells are separate parts of one
    network. Between two groups, flow runs from the members of one to those of the other. Within a
    group it runs between two copies of the members, along each row both ways, and is halved.
    """
    if not len(rows.steps):
        return first, second, rows.steps
    own, other = person_caps(settings)
    groups, inside, forward = len(settings.vertices), first == second, first <= second
    tails = np.r_[np.where(forward, rows.u, rows.v), rows.v[inside]].astype(np.int64)
    heads = np.r_[np.where(forward, rows.v, rows.u), rows.u[inside]].astype(np.int64)
    low = np.r_[np.minimum(first, second), first[inside]]
    high = np.r_[np.maximum(first, second), first[inside]]
    caps = np.where(low == high, own, other)
    # No more than a cap can pass anyway, and SciPy counts in 32 bits.
    weights = np.minimum(np.r_[rows.steps, rows.steps[inside]], caps)

    # A node is a person in the cell of one partner group, on the sending or the receiving side.
    _, senders, tail = np.unique(tails * groups + high, return_index=True, return_inverse=True)
    _, receivers, head = np.unique(heads * groups + low, return_index=True, return_inverse=True)
    source = len(senders) + len(receivers)
    sending, receiving = np.arange(len(senders)), np.arange(len(senders), source)
    starts = np.r_[np.full(len(sending), source), tail, receiving]
    ends = np.r_[sending, len(senders) + head, np.full(len(receiving), source + 1)]
    capacities = np.r_[caps[senders], weights, caps[receivers]].astype(np.int32)
    network = sparse.csr_array(
        (capacities, (starts.astype(np.int32), ends.astype(np.int32))), shape=(source + 2,) * 2
    )
    sent = maximum_flow(network, source, source + 1).flow[[source]].toarray()[0, sending]
    (low, high), (flows,) = add_up([low[senders], high[senders]], [sent.astype(np.int64)])
    return low, high, np.where(low == high, flows // 2, flows)
