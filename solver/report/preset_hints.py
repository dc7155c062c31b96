"""Hints that point from a preset catalogue that falls short to the one with more sizes and classes."""

from __future__ import annotations

from ..model.catalogue import NO_ITEM, SIZE_TOLERANCE
from ..model.constraints.violation import Breach
from ..model.inputs.criteria import CRITERIA
from ..model.problem import Problem
from ..model.results.result import Result
from ..text import listing, tr

_SHORT_PRESET = "pe-metric"
_FULL_PRESET = "pe-metric-full"

# The diameters, in metres, of the widest item of the full preset that is below all of the short one.
_NEXT_SMALLER_NOMINAL = 0.050
_NEXT_SMALLER_INNER = 0.044


def for_weak_class(result: Result) -> list[str]:
    """Name the full preset where the short one has no class that stands the pressure."""
    is_weak = any(violation.breach is Breach.WEAK_CLASS for violation in result.violations)
    if not is_weak or not _uses_short_preset(result.problem):
        return []
    message = 'The preset "{full}", which has classes up to PN25. Those of "{short}" end at PN16.'
    return [tr(message, full=_FULL_PRESET, short=_SHORT_PRESET)]


def for_smallest_size(result: Result) -> list[str]:
    """Name the new pipes that have the short preset's smallest size, where no rule forbids a smaller one."""
    problem = result.problem
    if problem.catalogue is None or not _uses_short_preset(problem):
        return []
    if problem.limits.min_diameter > _NEXT_SMALLER_INNER:
        return []
    sizes = problem.catalogue.sizes
    pipes = []
    for link, item in enumerate(result.pipework.item.tolist()):
        has_smallest = item != NO_ITEM and sizes[item] == sizes.min()
        if has_smallest and problem.rule(link).min_size < _NEXT_SMALLER_NOMINAL + SIZE_TOLERANCE:
            pipes.append(problem.network.link_ids[link])
    message = (
        'The pipes {pipes} have DN63, the smallest size of "{short}". Smaller ones may do: the preset "{full}" '
        "begins at DN20."
    )
    return [tr(message, pipes=listing(pipes), short=_SHORT_PRESET, full=_FULL_PRESET)] if pipes else []


def _uses_short_preset(problem: Problem) -> bool:
    file = problem.origin.files.get("catalogue")
    return file is not None and file.path == CRITERIA["catalogue"].presets[_SHORT_PRESET].resolve()
