"""Every kind of query behind one door, as the command and the live page ask them."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import msgspec

from ..base.arrays import Progress
from ..base.errors import InputError
from ..model.vertices import VertexSet
from ..releases.release import Release
from .standing import NOTES, standing_of

if TYPE_CHECKING:
    from ..files.convert import GraphLike
    from ..linalg.eigenpairs import End
    from .cuts import CutMethod
    from .groups import Roster

__all__ = ["Answer", "Question", "answer", "answers", "labelled"]

Answer = dict[str, Any]


@dataclass(frozen=True, kw_only=True)
class Question:
    """A kind of query, and the options of `hushgraph query` under their names."""

    kind: str
    set: Sequence[str] | None = None
    other: Sequence[str] | None = None
    pair: Sequence[str] | None = None
    k: int | None = None
    end: End = "smallest"
    method: CutMethod = "fast"
    groups: Roster | None = None


def answer(graph: GraphLike, question: Question, progress: Progress | None = None) -> Answer:
    """The fields of the answer. Those from a release are `labelled`."""
    found = _fields(_ask(graph, question, progress))
    return labelled(graph, found) if isinstance(graph, Release) else found


def labelled(release: Release, found: Answer) -> Answer:
    """The answer with the release's place, its cap, and a note if it is mostly noise."""
    privacy = release.privacy
    # A static release of version 0.1 says `pair`, without a period, and has no cap.
    capped = privacy.protects == "pair-hop" or (privacy.protects != "event" and privacy.period)
    facts = {
        "cap": privacy.weight if capped else None,
        "filling": release.filling,
        "structure": release.structure,
        "note": NOTES.get(standing_of(release)),
    }
    stated = {name: value for name, value in facts.items() if value is not None}
    return {"sequence": release.sequence, "window": release.window} | found | stated


def answers(
    releases: Iterable[Release], vertices: Sequence[str], question: Question
) -> Iterator[Answer]:
    """One answer for each release of a series that grows to these `vertices`.

    The question must suit the last release, and is cut down to what each earlier one has.
    """
    _check(question, vertices)
    step = _stepper(question)
    return (labelled(release, step(release)) for release in releases)


def _check(question: Question, vertices: Sequence[str]) -> None:
    """Refuse before the first line what only a later release would refuse."""
    if unknown := _missing(question, vertices):
        raise InputError(f"unknown vertex {unknown[0]!r}")
    if question.k is not None and not 1 <= question.k <= len(vertices):
        raise InputError(f"k must be from 1 to the {len(vertices)} vertices, not {question.k}")
    if question.groups is not None:
        question.groups.grouping(vertices)
    if shared := {*(question.set or ())} & {*(question.other or ())}:
        raise InputError(f"the two sets overlap: both hold {min(shared)!r}")


def _stepper(question: Question) -> Callable[[Release], Answer]:
    if question.kind == "changes":
        from .changes import ChangeFinder

        finder = ChangeFinder()
        return lambda release: _fields(finder.next(release))
    if question.kind == "clusters":
        from .tracking import LabelKeeper

        keeper = LabelKeeper()
        return lambda release: {"labels": keeper.clusters(release, question.k)}
    return lambda release: _so_far(release, question)


def _so_far(release: Release, question: Question) -> Answer:
    """A vertex that the release does not have yet has no weight in it."""
    size, missing = len(release.vertices), _missing(question, release.vertices)
    if missing and question.kind == "resistance":
        return {"value": None, "missing": missing}
    if missing:
        absent = frozenset(missing)
        first = [name for name in question.set or () if name not in absent]
        second = question.other and [name for name in question.other if name not in absent]
        if not first or second == []:
            return {"value": 0.0, "error_bound": 0.0, "interval": (0.0, 0.0), "missing": missing}
        known = replace(question, set=first, other=second)
        return _fields(_ask(release, known, None)) | {"missing": missing}
    if size < 2 and question.kind in ("sparsest-cut", "expansion"):
        return {"value": None, "set": []}
    if not size and question.kind == "eigenmap":
        return {"coordinates": {}, "eigenvalues": []}
    k = question.k and (min(question.k, size) or None)
    return _fields(_ask(release, replace(question, k=k), None))


def _missing(question: Question, vertices: Sequence[str]) -> list[str]:
    named = [*(question.set or ()), *(question.other or ()), *(question.pair or ())]
    places = VertexSet(vertices).positions(named).tolist() if named else []
    return [name for name, place in zip(named, places, strict=True) if place < 0]


def _fields(found: object) -> Answer:
    return dict(msgspec.to_builtins(found))


def _ask(graph: GraphLike, question: Question, progress: Progress | None) -> object:
    """Each kind imports its own module, as only some need a compiler or a solver."""
    match question.kind:
        case "cut":
            from .cuts import cut_value

            return cut_value(graph, question.set or (), other=question.other)
        case "flows":
            from .flows import flows

            return {"flows": flows(graph, question.groups)}
        case "spectrum":
            from .spectral import laplacian_spectrum

            return laplacian_spectrum(graph, question.k)
        case "eigenmap":
            from .spectral import eigenmap

            return eigenmap(graph, 2 if question.k is None else question.k, end=question.end)
        case "clusters":
            from .clusters import clusters

            return {"labels": clusters(graph, question.k)}
        case "resistance":
            from .resistance import resistance

            first, second = question.pair or ()
            return {"value": resistance(graph, first, second)}
        case "max-cut":
            from .max_cut import max_cut

            return max_cut(graph, method=question.method, progress=progress)
        case "sparsest-cut" | "expansion":
            from .sparse_cuts import expansion, sparsest_cut

            search = expansion if question.kind == "expansion" else sparsest_cut
            return search(graph, method=question.method)
    raise InputError(f"{question.kind!r:.60} is no query of a single graph")
