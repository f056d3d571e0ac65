"""The public settings of a static release: its method, and a window of one hop."""

from __future__ import annotations

import math
import warnings
from typing import Any

from msgspec.structs import replace

from ..base import checks
from ..base.errors import InputError, PrivacyWarning
from ..model.pairs import pair_count
from ..releases.release import Privacy
from ..settings.window import WindowSettings
from .methods import METHODS

__all__ = ["UNCLIPPED", "OneHop", "StaticSettings"]

UNCLIPPED = 1e30
_NAMES_SHARE = 0.5  # exact in binary, so that the two shares add up to the budget
_LEAST_FOR_COMMUNITIES = 300


class OneHop(WindowSettings):
    """All rows in one hop. Without a cap they are added up by pair, and then rounded."""

    static = True

    @property
    def sensitivity(self) -> int:
        return self.grid.steps if self.unit.spreads else self.grid.total_sensitivity

    def rounding_norm(self, largest_degree: float) -> float:
        """Each pair is rounded once, by half a step at most. A group or a cap has many."""
        many = self.unit.spreads or self.grouped
        return len(self.vertices) / 2 + many * super().rounding_norm(largest_degree)


class StaticSettings:
    """Checked without any data. `options` are those of `WindowSettings`, but for the window's own.

    `method` is never one that `auto` would pick by itself. `graph` has the budget of the weights,
    and under discovery `names` has the rest. `privacy` states the whole.
    """

    def __init__(self, method: str, simple: bool, clips: bool, options: dict[str, Any]) -> None:
        checks.choice("method", method, ["auto", *METHODS])
        self.simple = simple
        chosen: dict[str, Any] = options | {"window": 1, "hop": 1}
        if method != "auto":
            _check_noise(method, options)
            gaussian = METHODS[method].mechanism == "gaussian"
            # This checks that the pairs fit in memory, and warns where Gaussian noise is unsound.
            chosen |= {"mechanism": "gaussian"} if gaussian else {"mechanism": "laplace"}
        whole = OneHop(**chosen)
        if (groups := whole.population.groups) is not None:  # A pipe can be read only once.
            chosen["groups"] = dict(zip(whole.population.listed.names, groups, strict=True))
        self._check_simple(whole)
        untouched = (options["mechanism"], options["engine"]) == ("auto", "auto")
        if method == "auto" and simple and untouched and _drowns_single_edges(whole):
            method = "communities"
        if method != "auto":
            _check_method(method, whole, options["max_edges"])
        if whole.discovers and whole.mechanism.name != "laplace":
            raise InputError("vertices discover in a release is proved only for mechanism laplace")
        self.method = method
        self.privacy = _statement(method, whole)
        self.names: OneHop | None = None
        self.graph = whole
        with warnings.catch_warnings(action="ignore", category=PrivacyWarning):  # They were given.
            if whole.discovers:
                chosen["epsilon"] = whole.epsilon * _NAMES_SHARE
                self.names = OneHop(**chosen)
                chosen["epsilon"] = whole.epsilon - self.names.epsilon
                self.graph = OneHop(**chosen)
            if whole.unit.spreads and not clips:
                chosen["max_weight"] = UNCLIPPED
                self.graph = OneHop(**chosen)

    def _check_simple(self, whole: OneHop) -> None:
        if self.simple and whole.unit.spreads:
            raise InputError(
                f"simple cannot be combined with protect {whole.protect}: without a cap it"
                " protects each pair's presence already"
            )
        if self.simple and whole.max_weight < 1:
            raise InputError(
                "--simple turns any weight above 0 into 1, which a --max-weight below 1 cannot"
                " hide; leave one of them out"
            )


def _drowns_single_edges(settings: OneHop) -> bool:
    """Whether noise on each pair would hide edges of weight 1, and `communities` can do instead."""
    if settings.has_within or settings.raw_output or settings.discovers:
        return False
    size = len(settings.vertices)
    return (
        size >= _LEAST_FOR_COMMUNITIES
        and settings.epsilon / settings.max_weight < math.log(size) / 2
    )


def _check_noise(method: str, options: dict[str, Any]) -> None:
    mechanism = METHODS[method].mechanism
    if options["mechanism"] not in ("auto", mechanism) or options["engine"] != "auto":
        raise InputError(f"mechanism and engine are choices of method auto, not of {method}")
    if mechanism == "gaussian" and options["delta"] == 0:
        raise InputError(
            f"method {method} needs a delta above 0, such as 1e-6; methods auto, communities and"
            " cut do not"
        )
    if isinstance(options["vertices"], str):
        raise InputError(f"method {method} is not proved for vertices discover; use method auto")
    if options["vertices"] is not None:
        most, size = METHODS[method].most_vertices, len(options["vertices"])
        if size + (options["unknown"] == "other") > most:
            raise InputError(
                f"method {method} takes at most {most:,} vertices, not"
                f" {size + (options['unknown'] == 'other'):,}; use method auto, which scales"
            )


def _check_method(name: str, settings: OneHop, max_edges: int | None) -> None:
    method = METHODS[name]
    refused = {
        "groups": settings.grouped,
        "self_loops keep": settings.has_within,
        f"protect {settings.protect}": settings.unit.spreads and not method.takes_caps,
    }
    for setting in filter(refused.get, refused):
        raise InputError(f"method {name} is not proved for {setting}; use method auto")
    if settings.raw_output and not method.measures_pairs:
        raise InputError(f"method {name} measures no single pair, so it has no raw_output")
    if name == "priv-graph" and (max_edges or math.inf) < pair_count(len(settings.vertices)):
        raise InputError(
            "method priv-graph releases every pair, so it cannot keep to max-edges;"
            " use method priv-sparsify or auto"
        )


def _statement(method: str, settings: OneHop) -> Privacy:
    privacy = settings.privacy
    if not settings.unit.spreads:
        privacy = replace(privacy, protects="pair")
    if method == "auto":
        return privacy
    mechanism = METHODS[method].mechanism
    return replace(
        privacy,
        mechanism=mechanism,
        delta=privacy.delta if mechanism == "gaussian" else 0.0,
        # It protects a pair's presence, which covers every change of an unweighted graph.
        weight=None if method == "cut" else privacy.weight,
    )
