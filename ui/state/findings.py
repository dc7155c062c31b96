"""Faults in the data and limits that are missed, each with the features that a click is to show."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from qgis.core import QgsCoordinateReferenceSystem, QgsGeometry

from ...plugin.inputs.snapshot import Snapshot
from ...plugin.layer_files import geometry_of
from ...solver.gis.schema.layers import NODE_ROLES
from ...solver.model.errors import Fault, InputError, OpusError, describe_faults
from ...solver.text import tr
from .layers import ids_of
from .store import Values

if TYPE_CHECKING:
    from ...solver.api import Converted, Element
    from ...solver.model.result import Result
    from .task import SolvingTask

_MOST = 2000


@dataclass(frozen=True)
class Spot:
    role: str
    key: int
    geometry: QgsGeometry
    crs: QgsCoordinateReferenceSystem


@dataclass(frozen=True)
class Finding:
    text: str
    spots: tuple[Spot, ...] = ()


@dataclass(frozen=True)
class Trouble:
    headline: str
    findings: list[Finding]
    remedies: tuple[str, ...] = ()
    detail: str = ""


def trouble_of(error: OpusError, task: SolvingTask | None, values: Values) -> Trouble:
    from ...solver import api

    snapshots = task.taken.snapshots if task else {}
    if isinstance(error, api.NoDesignError) and task and task.algorithm.job and task.algorithm.job.converted:
        missed = missed_limits(error.closest, task.algorithm.job.converted, snapshots["pipes"].crs)
        advice = list(advice_for(error.closest))
        advice.append(tr('To see the closest design on the map, tick "{name}".', name=_closest_label(task)))
        return Trouble(
            tr("No design that meets the limits was found."),
            missed,
            tuple(advice),
            tr("The list is of what the closest one misses."),
        )
    if not isinstance(error, InputError):
        return Trouble(tr("The run gave no results."), [Finding(str(error))])
    index = _Index(snapshots, values)
    findings = [Finding(describe_faults([fault]), index.spots(fault)) for fault in error.faults[:_MOST]]
    headline = tr("Faults in the input: {count}", count=len(error.faults))
    return Trouble(headline, findings + _more(len(error.faults)))


def advice_for(design: Result) -> tuple[str, ...]:
    """The solver's remedies take it that no choice of sizes would do, which only a free design has shown."""
    from ...solver import api

    if design.feasible:
        return ()
    remedies = api.Summary(design).remedies()
    if design.obstacles:  # no sizes would do
        return tuple(remedies)
    first = []
    if design.run is None:
        first.append(tr("Other sizes: change some pipes, or let a design choose them."))
    elif any(rule.locked is not None for rule in design.problem.rules.values()):
        first.append(tr("Unlocking pipes, on the tab Adjust."))
    elif design.run.cancelled:
        first.append(tr("Letting the run go on for longer."))
    return (*first, *remedies)


def _closest_label(task: SolvingTask) -> str:
    return task.algorithm.parameterDefinition("CLOSEST").description()


def _more(count: int) -> list[Finding]:
    return [Finding(tr("…and {count} more", count=count - _MOST))] if count > _MOST else []


class _Index:
    """Finds the features of a fault, though no network could be made of them."""

    def __init__(self, snapshots: Mapping[str, Snapshot], values: Values) -> None:
        self._snapshots = snapshots
        self._by_key = {role: {own.id(): own for own in layer.features} for role, layer in snapshots.items()}
        self._by_id = {
            (role in NODE_ROLES, name): (role, key)
            for role, layer in snapshots.items()
            for key, name in ids_of(role, layer.fields, layer.features, values).items()
        }

    def spots(self, fault: Fault) -> tuple[Spot, ...]:
        place = fault.place
        named = [*((True, name) for name in place.nodes), *((False, name) for name in place.pipes)]
        found = [self._by_id[own] for own in named if own in self._by_id]
        if (row := place.row) is not None:
            found += [
                (role, row.key)
                for role, layer in self._snapshots.items()
                if layer.name == fault.source
                and row.key in self._by_key[role]
                and set(layer.fields.names()) <= set(row.values)
            ]
        return tuple(
            Spot(role, key, self._by_key[role][key].geometry(), self._snapshots[role].crs) for role, key in found
        )


def spots_of(elements: Iterable[Element], crs: Any) -> tuple[Spot, ...]:
    return tuple(Spot(own.role, own.row.key, geometry_of(own.row.drawn), crs) for own in elements)


def mismatches_of(task: SolvingTask) -> list[Finding]:
    """Where a run has warned that the layers' fields disagree with the drawing."""
    job = task.algorithm.job
    mismatches = job.converted.mismatches if job and job.converted else ()
    return [Finding(each.warning, spots_of(each.elements, task.taken.snapshots["pipes"].crs)) for each in mismatches]


def missed_limits(design: Result, converted: Converted, crs: Any) -> list[Finding]:
    from ...solver import api
    from ...solver.model.constraints.listed import REQUIREMENTS

    nodes, links, ids = (
        {own.id: own for own in converted.nodes},
        {own.id: own for own in converted.links},
        design.problem.network.link_ids,
    )
    links.update({ids[twin]: links[ids[link]] for link, twin in design.problem.twins.items()})
    summary = api.Summary(design)
    worst = summary.worst_violations()
    findings = [
        Finding(obstacle.cause, spots_of([links[obstacle.link]] if obstacle.link in links else [], crs))
        for obstacle in design.obstacles
    ]
    for violation in worst[:_MOST]:
        element = (nodes if REQUIREMENTS[violation.breach].is_at_nodes else links).get(violation.element)
        text = summary.describe(violation)
        findings.append(Finding(text[:1].upper() + text[1:], spots_of([element] if element else [], crs)))
    return findings + _more(len(worst))
