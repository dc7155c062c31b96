"""What a front and a plan are asked, besides a design's criteria. Light to import: QGIS reads it as it starts."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass

from ...text import tr
from ..errors import InputError

NETWORK_RESILIENCE = "network"
TODINI = "todini"
INDEXES = (NETWORK_RESILIENCE, TODINI)

KNEE = "knee"
CHEAPEST = "cheapest"


@dataclass(frozen=True)
class FrontRequest:
    """What is asked of a front."""

    index: str = NETWORK_RESILIENCE
    max_cost: float | None = None
    survival_pressure: float | str | None = None
    """What junctions must keep for an outage or a fire to count as survived. It bears on no design."""
    survival_fire_flow: float | str | None = None

    def __post_init__(self) -> None:
        if self.index not in INDEXES:
            message = '"{value}" is not known. Use one of: {known}.'
            raise InputError(tr(message, value=self.index, known=", ".join(INDEXES)))
        if self.max_cost is not None and not 0 < self.max_cost < math.inf:
            raise InputError(tr("The greatest cost must be more than 0. To do without, leave it out."))


@dataclass(frozen=True)
class Adoption:
    """Which design of a front is to be adopted. With neither of these, it is the knee."""

    number: int | None = None
    percent_more: float | None = None
    """The most resilient that costs at most so much more than the cheapest."""


def parse_adoption(text: str | int) -> Adoption:
    """Read `knee`, `cheapest`, a design's number, or a margin such as `+10%`. Raises `InputError`."""
    word = "".join(str(text).lower().split())
    if word == KNEE:
        return Adoption()
    if word == CHEAPEST:
        return Adoption(number=1)
    if re.fullmatch(r"0*[1-9][0-9]{0,8}", word):
        return Adoption(number=int(word))
    if re.fullmatch(r"\+?[0-9]+([.,][0-9]{1,2})?%", word):
        return Adoption(percent_more=float(word.rstrip("%").replace(",", ".")))
    message = 'The design to adopt cannot be "{text}". Give knee, cheapest, its number, or a margin such as +10%.'
    raise InputError(tr(message, text=text))
