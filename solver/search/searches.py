"""From a method's name to its search."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Optional

import numpy as np

from ..model.choices import Sizes
from .annealing import annealing, temperatures
from .evaluator import Evaluator
from .genetic import genetic, parts_of
from .harmony import harmony
from .methods import Settings
from .options import GENETIC

Search = Callable[[Evaluator, Optional[Sizes]], None]
"""Takes the design to start from, or None for a cold start. The evaluator keeps what it finds."""


def search_of(settings: Settings) -> Search | None:
    """None for `opus`. Options that contradict each other are refused here, before any work is done."""
    method, options, random = settings.method, settings.options, np.random.default_rng(settings.seed)
    if method in GENETIC:
        parts_of(method, options)
        return partial(genetic, method=method, options=options, random=random)
    if method == "annealing":
        temperatures(options)
        return partial(annealing, options=options, random=random)
    return partial(harmony, options=options, random=random) if method == "harmony" else None
