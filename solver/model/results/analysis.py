"""What the results of all analyses have."""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass, field

from ..errors import Caveat
from ..pipes.pipework import Pipework
from ..problem import Problem


@dataclass(frozen=True, eq=False)
class AnalysisResult(ABC):
    """The network and the sizes that were analysed, and what the user should know of the analysis."""

    problem: Problem = field(repr=False)
    pipework: Pipework = field(repr=False)
    """The sizes that a check would judge."""
    warnings: tuple[str, ...]
    """Those of the problem too."""
    assumptions: tuple[str, ...] = field(repr=False)
    """Those of the problem too."""
    seconds: float
    """How long the analysis took, without the loading."""

    @property
    def caveats(self) -> tuple[str, ...]:
        """The warnings of what is left unchecked, and could overturn a pass."""
        return tuple(warning for warning in self.warnings if isinstance(warning, Caveat))

    @property
    @abstractmethod
    def passes(self) -> bool:
        """Whether nothing fails of what was judged."""

    @property
    @abstractmethod
    def is_partial(self) -> bool:
        """Whether `passes` leaves out something that the user must know."""

    @property
    def has_reservations(self) -> bool:
        """Whether a pass is shown amber, and not green."""
        return self.is_partial or bool(self.caveats)
