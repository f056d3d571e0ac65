"""The line between secret and private: an exact hop goes in, and a noisy one comes out."""

from __future__ import annotations

from ..base.errors import HushgraphError
from ..base.storage import pack, unpack
from ..model.segment import Segment
from ..privacy.mechanisms import Gaussian
from ..settings.window import WindowSettings
from .allowances import Allowances
from .bounding import bound
from .discovery import admit
from .exact_hop import ExactHop
from .noise import CorrelatedNoise, HopNoise, IndependentNoise
from .randomness import Randomness, SecureRandomness

__all__ = ["Curator"]

_MEMORY = "curator memory"
_MEMORY_FORMAT = 1


class Curator:
    """Bounds and adds noise to each hop, once. All that it returns is together (ε, δ)-private.

    To go on after a restart, pass the `next_hop`, `filter_state()` and `memory()` that were sealed.
    `settings` has the vertices of the next hop, which under discovery are those admitted so far.
    """

    def __init__(
        self,
        settings: WindowSettings,
        *,
        randomness: Randomness | None = None,
        next_hop: int = 0,
        filter_state: bytes = b"",
        memory: bytes = b"",
    ) -> None:
        self.next_hop = next_hop
        self.settings = settings
        self._randomness = randomness or SecureRandomness()
        self._noise: HopNoise
        if isinstance(settings.mechanism, Gaussian):
            if next_hop and not filter_state:
                raise HushgraphError("Gaussian noise cannot go on without its filter state")
            self._noise = CorrelatedNoise(settings.mechanism, filter_state)
        else:
            self._noise = IndependentNoise(settings.mechanism)
        if next_hop and self._remembers and not memory:
            raise HushgraphError("caps and discovery cannot go on without what they remember")
        fields = unpack(_MEMORY, _MEMORY_FORMAT, memory)[0] if memory else {}
        spent = fields.get("spent", b"") if Allowances.needed(settings) else b""
        self._allowances = Allowances(settings, spent)
        if settings.discovers and fields.get("admitted"):
            self.settings = settings.admitting(fields["admitted"][len(settings.vertices) :])

    def open_hop(self) -> ExactHop:
        return ExactHop(self.settings)

    def measure(self, hop: ExactHop) -> Segment:
        """Measure every cell and degree of the next hop, with noise, and admit new names."""
        settings = self.settings
        self._allowances.begin(settings, self.next_hop)
        cells = bound(hop.take(), settings, self._allowances)
        self._allowances.end()
        segment = self._noise.measure(cells, settings, self.next_hop, self._randomness)
        if admitted := admit(cells, settings, self._randomness):
            self.settings = settings.admitting(admitted)
        self.next_hop += 1
        return segment

    def filter_state(self) -> bytes:
        """What correlates the next hop's noise with the past. It is as secret as the events."""
        return self._noise.save()

    def memory(self) -> bytes:
        """What units have spent, and the names admitted. It is as secret as the events."""
        if not self._remembers:
            return b""
        fields = {
            "spent": self._allowances.save() if Allowances.needed(self.settings) else b"",
            "admitted": self.settings.vertices.names if self.settings.discovers else (),
        }
        return pack(_MEMORY, _MEMORY_FORMAT, fields, {})

    @property
    def _remembers(self) -> bool:
        return self.settings.discovers or Allowances.needed(self.settings)
