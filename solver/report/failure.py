"""Why a run ends without a design, and what would help."""

from __future__ import annotations

from ..hydraulics.head_loss import LOSS_EXPONENT
from ..model.action import Action
from ..model.constraints.listed import REQUIREMENTS
from ..model.result import Result
from ..model.violation import Breach, Violation
from ..text import listing, numeral, tr
from .preset_hints import for_weak_class
from .pressure_remedies import for_high_pressure, for_low_pressure, for_short_flow
from .summary import describe_violations, figures_of


def describe_failure(closest: Result, is_cut_short: bool) -> str:
    if is_cut_short:
        opening = tr("The run was stopped before any design met the limits. In the closest one:")
        advice = tr("Let it run for longer. If there is still no design, this would help:")
    else:
        opening, advice = tr("No design was found that meets the limits. In the closest one:"), tr("What would help:")
    return "\n".join([opening, *describe_violations(closest), advice, *remedies(closest)])


def remedies(design: Result) -> list[str]:
    """For each link that keeps water from consumers. With none, for the worst violation of each kind."""
    lines = [obstacle.remedy for obstacle in design.obstacles]
    worst: dict[Breach, Violation] = {}
    for violation in sorted(design.violations, key=lambda violation: -violation.amount):
        worst.setdefault(violation.breach, violation)
    # EPANET forces the demands through such a link, so no other figure can be gone by until it is put right.
    if not lines:
        lines = [line for violation in worst.values() for line in _remedies(design, violation)]
        lines += for_weak_class(design)
    return ["- " + line for line in dict.fromkeys(lines)]


def _remedies(design: Result, violation: Violation) -> list[str]:
    """Find remedies in the network where that can be done, and else take the requirement's general one."""
    if violation.breach is Breach.LOW_PRESSURE:
        return for_low_pressure(design, violation)
    if violation.breach in (Breach.HIGH_PRESSURE, Breach.WEAK_CLASS):
        return for_high_pressure(design, violation)
    if violation.breach in (Breach.REFILL, Breach.VALVE_FLOW):
        return for_short_flow(design, violation)
    if violation.breach in (Breach.HIGH_VELOCITY, Breach.HIGH_LOSS):
        return [_for_full_pipe(design, violation)]
    if violation.breach is Breach.UNSOLVED:
        return [_for_unsolved(design)]
    return [REQUIREMENTS[violation.breach].remedy(**figures_of(violation, design))]


def _for_unsolved(design: Result) -> str:
    """Name the links that open and close by themselves, since it is between their statuses that EPANET goes round."""
    network = design.problem.network
    links = network.links_named(network.is_regulator | network.is_pump | network.is_controlled)
    if not links:
        return tr("Check the lengths, diameters and demands for a value that is out by a large factor.")
    return tr("Check the settings, curves and controls of {links}.", links=listing(links))


def _for_full_pipe(design: Result, violation: Violation) -> str:
    network = design.problem.network
    link, unit = network.link_index[violation.element], network.units.diameter
    exponent = 2 if violation.breach is Breach.HIGH_VELOCITY else LOSS_EXPONENT
    needed = design.pipework.diameter[link] * (violation.value / violation.limit) ** (1 / exponent)
    values = {"id": violation.element, "size": f"{numeral(needed / unit.si, '.4g')} {unit.symbol}"}
    if design.problem.rule(link).action is Action.KEEP:
        return tr('Pipe {id} is kept, and would need {size} for its flow: give it the action "replace".', **values)
    return tr(
        "A larger size for pipe {id}, which would need {size} for its flow, or a second pipe beside it.", **values
    )
