"""The verdict and the main figures, and what a reader must know to trust them."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..model.result import Result
from ..model.units import Unit
from ..text import tr
from .failure import remedies
from .summary import describe_slow_pipes, describe_verdict, describe_violations, warnings_of


@dataclass(frozen=True)
class Headline:
    name: str
    value: float | None
    decimals: int
    unit: str = ""
    remark: str = ""


def title_of(design: Result) -> str:
    return tr("Network check") if design.run is None else tr("Network design")


def subject_of(design: Result) -> str:
    name = design.problem.network.name
    return tr('Layer "{name}"', name=name) if design.problem.origin.reading else name


def verdict_of(design: Result) -> tuple[str, str]:
    """In a word, and in sentences."""
    if not design.feasible:
        closest = tr("No design was found that meets the limits. This is the closest one. Do not build it.")
        return tr("FAILS"), describe_verdict(design) if design.run is None else closest
    return tr("Passes"), describe_verdict(design)


def headlines(design: Result) -> list[Headline]:
    network, is_new = design.problem.network, design.pipework.is_new
    node, pressure = design.lowest_service_pressure or (None, None)
    where = ""
    if node is not None:
        place = network.node_index[node]
        case = min(
            design.verdict.scenarios, key=lambda case: (not design.in_service(case)[place], case.pressure[place])
        ).name_at(place)
        several = len(design.verdict.scenarios) > 1
        where = (
            tr("at node {id}, {case}", id=node, case=design.problem.case_title(case))
            if several
            else tr("at node {id}", id=node)
        )
    count = int((network.is_pipe & ~design.absent_twins).sum())
    new = tr("Pipe to lay") if design.run else tr("Pipe counted as new")
    share = tr("{new:,} of {count:,} pipes", new=int(is_new.sum()), count=count)
    return [
        Headline(tr("Cost"), design.cost, 0 if (design.cost or 0) >= 1000 else 2, remark=_of_cost(design)),
        _measured(new, float(network.length[is_new].sum()), 0, network.units.length, share),
        _measured(tr("Lowest pressure"), pressure, 2, network.units.pressure, where),
        Headline(tr("Resilience"), design.resilience, 3, remark=tr("Todini's index")),
    ]


def _measured(name: str, value: float | None, decimals: int, unit: Unit, remark: str) -> Headline:
    return Headline(name, None if value is None else value / unit.si, decimals, unit.symbol, remark)


def _of_cost(design: Result) -> str:
    cost, opus = design.cost, design.run and design.run.opus_cost
    if cost is None:
        return tr("the catalogue lacks some sizes") if design.problem.catalogue else tr("no catalogue was given")
    if not design.feasible:
        return tr("of a design that FAILS")
    if opus and (saving := 100 * (1 - cost / opus)) >= 0.005:
        return tr("{saving:.2f} % less than OPUS's design", saving=saving)
    return tr("in the catalogue's currency")


def remarks(design: Result) -> list[tuple[str, list[str]]]:
    """Under their headings: what fails, what would help, and the warnings."""
    helps = remedies(design) if design.run is not None and not design.feasible else []
    return [
        (tr("What fails"), [line.removeprefix("- ") for line in describe_violations(design)]),
        (tr("What would help"), [line.removeprefix("- ") for line in helps]),
        (tr("Warnings"), warnings_of(design) + describe_slow_pipes(design)),
    ]


def assumptions(design: Result) -> list[str]:
    network = design.problem.network
    lines = [
        *design.problem.assumptions,
        tr("The verdict is that of a fresh EPANET run on these sizes, at full demand."),
    ]
    if design.cost is not None:
        lines.append(tr("The cost is that of the new pipes alone, at the catalogue's prices."))
    if np.any(~network.is_pipe) or network.is_tank.any():
        lines.append(tr("Pumps, valves and tanks are simulated, not sized, and energy is not costed."))
    if design.run is not None and design.feasible:
        lines.append(tr("The design is the cheapest that was found. It is not known to be optimal."))
    return lines
