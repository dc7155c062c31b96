"""A design problem."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from ..errors import InputError
from ..text import tr
from .arrays import Bools
from .catalogue import Catalogue
from .choices import Action, Choices, PipeRule, choices_of
from .limits import Bounds, Limits, LoadCase, bounds_of
from .network import Network


@dataclass(frozen=True, eq=False)
class Problem:
    """Choose pipes from the catalogue so that the network keeps the limits in every load case."""

    network: Network
    catalogue: Catalogue | None
    """Only a check can do without one."""
    limits: Limits
    load_cases: tuple[LoadCase, ...] = (LoadCase(),)
    rules: Mapping[str, PipeRule] = field(default_factory=dict)
    """By pipe id. A pipe without a rule is sized."""
    assumptions: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()

    @property
    def _catalogue(self) -> Catalogue:
        if self.catalogue is None:
            raise InputError(tr("A design needs a catalogue of sizes and prices."))
        return self.catalogue

    @cached_property
    def choices(self) -> Choices:
        return choices_of(self.network, self._catalogue, self.rules)

    @property
    def price_exponent(self) -> float:
        return self._catalogue.price_exponent

    @cached_property
    def bounds(self) -> tuple[Bounds, ...]:
        return tuple(bounds_of(self.network, self.limits, case) for case in self.load_cases)

    def pipes_with(self, action: Action) -> Bools:
        default = PipeRule()
        has_it = [self.rules.get(name, default).action is action for name in self.network.link_ids]
        return self.network.is_pipe & np.array(has_it, dtype=bool)
