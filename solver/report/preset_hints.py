"""Pointing from a preset catalogue that falls short to the one with more sizes and classes."""

from __future__ import annotations

from ..model.catalogue import NO_ITEM, SIZE_TOLERANCE
from ..model.inputs.criteria import CRITERIA
from ..model.problem import Problem
from ..model.result import Result
from ..model.violation import Breach
from ..text import listing, tr

_SHORT, _FULL = "pe-metric", "pe-metric-full"
_NEXT_SMALLER = 0.050, 0.044
"""The nominal and inner diameters of the widest item of the full preset that is below all of the short one."""


def _uses_short_preset(problem: Problem) -> bool:
    file = problem.origin.files.get("catalogue")
    return file is not None and file.path == CRITERIA["catalogue"].presets[_SHORT].resolve()


def for_weak_class(design: Result) -> list[str]:
    is_weak = any(violation.breach is Breach.WEAK_CLASS for violation in design.violations)
    message = 'The preset "{full}", which has classes up to PN25. Those of "{short}" end at PN16.'
    return [tr(message, full=_FULL, short=_SHORT)] if is_weak and _uses_short_preset(design.problem) else []


def for_smallest_size(design: Result) -> list[str]:
    """Name the new pipes that have the preset's smallest size, where no rule forbids a smaller one."""
    problem = design.problem
    nominal, bore = _NEXT_SMALLER
    if problem.catalogue is None or not _uses_short_preset(problem) or problem.limits.min_diameter > bore:
        return []
    sizes = problem.catalogue.sizes
    pipes = [
        problem.network.link_ids[link]
        for link, item in enumerate(design.pipework.item.tolist())
        if item != NO_ITEM and sizes[item] == sizes.min() and problem.rule(link).min_size < nominal + SIZE_TOLERANCE
    ]
    message = (
        'The pipes {pipes} have DN63, the smallest size of "{short}". Smaller ones may do: the preset "{full}" '
        "begins at DN20."
    )
    return [tr(message, pipes=listing(pipes), short=_SHORT, full=_FULL)] if pipes else []
