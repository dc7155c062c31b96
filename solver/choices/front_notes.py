"""What a front assumes, and what it warns of."""

from __future__ import annotations

from ..hydraulics.resilience import indexed_places
from ..model.choices.front import Front
from ..model.errors import Caveat
from ..model.inputs.choices import TODINI
from ..text import listing, tr


def front_assumptions(front: Front) -> tuple[str, ...]:
    """List the problem's assumptions, what the index counts, and what all designs share."""
    problem = front.problem
    lines = [*problem.assumptions, *_what_the_index_counts(front)]
    if problem.scheme.has_choices:
        lines.append(tr("Every design has the heads, pumps, pressure breaks and tanks of the least-cost design."))
    if problem.limits.builder.change_cost:
        lines.append(tr("The price of a change of size is no part of the costs on a front."))
    return tuple(lines)


def front_warnings(front: Front) -> tuple[str, ...]:
    """List the cheapest design's warnings, with those that could overturn a pass first, and then the front's."""
    cheapest = front.dozen[1]
    warnings = sorted(cheapest.warnings, key=lambda warning: not isinstance(warning, Caveat))
    known = set(cheapest.caveats)
    if doubtful := [number for number, result in front.dozen.items() if not known.issuperset(result.caveats)]:
        message = (
            "The designs {numbers} pass with a warning that the cheapest does not have, and so may those near them. "
            "Adopt one to read it."
        )
        warnings.insert(0, Caveat(tr(message, numbers=listing(doubtful))))
    if front.run.cancelled:
        warnings.append(tr("The run was stopped early. These are the designs so far."))
    elif len(front.curve) == 1:
        message = (
            "No design was found that is more resilient than the cheapest. Allow more time, larger sizes or a greater "
            "cost."
        )
        warnings.append(tr(message))
    return tuple(warnings)


def _what_the_index_counts(front: Front) -> list[str]:
    problem = front.problem
    network = problem.network
    if front.request.index == TODINI:
        lines = [tr("Resilience is Todini's index: the share of the spare power that reaches the junctions.")]
    else:
        message = (
            "Resilience is the network resilience of Prasad and Park: the share of the spare power that reaches the "
            "junctions, which counts for less where the pipes that meet differ in size."
        )
        lines = [tr(message)]
    if network.is_pump.any() or network.is_tank.any():
        message = (
            "In the index, reservoirs, running pumps and tanks that supply put power in. A tank that fills takes power "
            "out, and what tanks store does not count."
        )
        lines.append(tr(message))
    if len(problem.scenarios) > 1 or problem.period is not None:
        names = [problem.case_title(problem.scenarios[place].name) for place in indexed_places(problem)]
        message = "The index is the lowest in these load cases: {cases}. In the others, designs only keep the limits."
        lines.append(tr(message, cases=listing(f'"{name}"' for name in names)))
    return lines
