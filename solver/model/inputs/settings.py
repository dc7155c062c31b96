"""The design methods by name, and the settings of a run. Light to import: QGIS reads it as it starts."""

from __future__ import annotations

import math
from dataclasses import dataclass

from ...text import tr
from ..errors import Findings
from .options import METHODS, Options

DEFAULT_METHOD = "guided"
DEFAULT_SEED = 1
DEFAULT_SEARCH_EVALUATIONS = 5_000
"""What one of the paper's searches may spend after OPUS, when the user sets no budget."""


@dataclass(frozen=True)
class Settings:
    """How a design is to be searched for. Faulty settings raise `InputError`."""

    method: str = DEFAULT_METHOD
    seed: int = DEFAULT_SEED
    evaluations: int | None = None
    """The most hydraulic solves of one load case, OPUS's and the verdict's included."""
    seconds: float | None = None
    options: Options = Options()  # noqa: RUF009 - frozen

    def __post_init__(self) -> None:
        findings = Findings()
        if self.method not in METHODS:
            names = ", ".join(METHODS)
            findings.fault(tr('There is no method "{name}". Choose from {names}.', name=self.method, names=names))
        if self.seed < 0:
            findings.fault(tr("The seed is {seed}. It must be 0 or more.", seed=self.seed))
        if self.evaluations is not None and self.evaluations < 1:
            findings.fault(tr("The budget is {count} evaluations. It must be 1 or more.", count=self.evaluations))
        if self.seconds is not None and not 0 < self.seconds < math.inf:
            findings.fault(tr("The time limit is {seconds} s. It must be more than 0.", seconds=self.seconds))
        self.options.validate(self.method, findings)
        findings.raise_faults()

    def seconds_left(self, outside: float) -> float | None:
        """Give the time limit less what is spent outside the search. A slow loading must not leave it with nothing."""
        return self.seconds and max(self.seconds - outside, self.seconds / 2)

    @property
    def has_budget(self) -> bool:
        return self.evaluations is not None or self.seconds is not None
