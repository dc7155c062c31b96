"""Faults in the data and limits that are missed, each with the features that a click is to show."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from qgis.core import QgsCoordinateReferenceSystem, QgsGeometry

from ...plugin.inputs.snapshot import Snapshot
from ...plugin.layer_files import geometry_of
from ...solver.gis.schema.layers import FIELDS, NODE_ROLES
from ...solver.model.constraints.violation import Breach, Violation
from ...solver.model.errors import Fault, InputError, OpusError, describe_faults
from ...solver.text import tr
from .layers import ids_of
from .search import Searching
from .store import Values

if TYPE_CHECKING:
    from ...plugin.algorithms.solving import Solving
    from ...solver.api import Converted, Element
    from ...solver.model.results.result import Result
    from .task import SolvingTask

_MOST_LISTED = 2000  # more than anyone reads through; each entry costs time in the window's thread
_OF_THE_BOX = (Breach.WIDENING, Breach.SHORT_RUN)


@dataclass(frozen=True)
class Spot:
    """A feature to show on the map."""

    role: str
    key: int
    geometry: QgsGeometry
    crs: QgsCoordinateReferenceSystem


@dataclass(frozen=True)
class Finding:
    """A line of the list on the tab Result, and the features that it is about."""

    text: str
    spots: tuple[Spot, ...] = ()


@dataclass(frozen=True)
class RunFailure:
    """Why a run gave no results."""

    headline: str
    findings: list[Finding]
    remedies: tuple[str, ...] = ()
    detail: str = ""


def failure_of(error: OpusError, task: SolvingTask | None, values: Values) -> RunFailure:
    """Describe a run's error. `task` is None if the run could not even be started."""
    return failure_in(error, {}, values) if task is None else failure_of_search(error, task.algorithm, values)


def failure_of_search(error: OpusError, algorithm: Solving, values: Values) -> RunFailure:
    """Describe the error of an algorithm that has run."""
    from ...solver import api

    snapshots = algorithm.inputs.snapshots
    job = algorithm.job
    if isinstance(error, api.NoDesignError) and job and job.converted:
        is_too_costly = any(violation.breach is Breach.OVER_BUDGET for violation in error.closest.violations)
        if is_too_costly and isinstance(algorithm, Searching):  # its message has the remedy, which is no design's
            return failure_in(error, snapshots, values)
        missed = missed_limits(error.closest, job.converted, snapshots["pipes"].crs)
        advice = list(advice_for(error.closest))
        if not isinstance(algorithm, Searching):
            advice.append(tr('To see the closest design on the map, tick "{name}".', name=_closest_label(algorithm)))
        return RunFailure(
            tr("No design that meets the limits was found."),
            missed,
            tuple(advice),
            tr("The list shows the limits that the closest design misses."),
        )
    return failure_in(error, snapshots, values)


def failure_in(error: OpusError, snapshots: Mapping[str, Snapshot], values: Values) -> RunFailure:
    """Describe an error, with the features among `snapshots` that its faults are about."""
    if not isinstance(error, InputError):
        return RunFailure(tr("The run gave no results."), [Finding(str(error))])
    index = _FeatureIndex(snapshots, values)
    findings = [Finding(describe_faults([fault]), index.spots(fault)) for fault in error.faults[:_MOST_LISTED]]
    headline = tr("Faults in the input: {count}", count=len(error.faults))
    return RunFailure(headline, findings + _rest_not_listed(len(error.faults)))


def advice_for(result: Result) -> tuple[str, ...]:
    """List what would help a result that misses the limits.

    The solver's remedies take it that no choice of sizes would do, which only a free design has shown. So for any other
    run, trying other sizes comes first.
    """
    from ...solver import api

    if result.feasible:
        return ()
    remedies = api.Summary(result).remedies()
    if result.obstacles:  # no sizes would do
        return tuple(remedies)
    first = []
    if result.run is None:
        first.append(tr("Other sizes: change some pipes, or let a design choose them."))
    elif any(rule.locked is not None for rule in result.problem.rules.values()):
        first.append(tr("Unlocking pipes, on the tab Adjust."))
    elif result.run.cancelled:
        first.append(tr("Letting the run go on for longer."))
    passes_without_rules = result.run is not None and result.run.cost_without_rules is not None
    if passes_without_rules or any(violation.breach in _OF_THE_BOX for violation in result.violations):
        first.append(tr('Easing the builder\'s rules, or unticking "Easy to build", on the tab Criteria.'))
    return (*first, *remedies)


def _closest_label(algorithm: Solving) -> str:
    return algorithm.parameterDefinition("CLOSEST").description()


def _rest_not_listed(count: int) -> list[Finding]:
    return [Finding(tr("…and {count} more", count=count - _MOST_LISTED))] if count > _MOST_LISTED else []


class _FeatureIndex:
    """Finds the features of a fault, though no network could be made of them."""

    def __init__(self, snapshots: Mapping[str, Snapshot], values: Values) -> None:
        self._snapshots = snapshots
        self._by_key = {
            role: {feature.id(): feature for feature in layer.features} for role, layer in snapshots.items()
        }
        # A node and a link may have the same id, so the key says whether it is a node's.
        self._by_id = {
            (role in NODE_ROLES, name): (role, key)
            for role, layer in snapshots.items()
            if role in FIELDS  # hydrants and isolation valves are found by their rows
            for key, name in ids_of(role, layer.fields, layer.features, values).items()
        }

    def spots(self, fault: Fault) -> tuple[Spot, ...]:
        place = fault.place
        named = [*((True, name) for name in place.nodes), *((False, name) for name in place.pipes)]
        found = [self._by_id[name] for name in named if name in self._by_id]
        if (row := place.row) is not None:
            # Two layers may have one name, so their fields must fit the row too.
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
    return tuple(Spot(element.role, element.row.key, geometry_of(element.row.drawn), crs) for element in elements)


def mismatches_of(task: SolvingTask) -> list[Finding]:
    """List where a run has warned that the layers' fields disagree with the drawing."""
    job = task.algorithm.job
    mismatches = job.converted.mismatches if job and job.converted else ()
    return [
        Finding(mismatch.warning, spots_of(mismatch.elements, task.original_inputs.snapshots["pipes"].crs))
        for mismatch in mismatches
    ]


def missed_limits(result: Result, converted: Converted, crs: Any) -> list[Finding]:
    """List the obstacles that no sizes can overcome, and then the limits that are missed."""
    from ...solver import api
    from ...solver.model.constraints.listed import REQUIREMENTS

    nodes: dict[str, Element] = {node.id: node for node in converted.nodes}
    links = {link.id: link for link in converted.links}
    network = result.problem.network
    ids = network.link_ids
    # A new parallel pipe has no feature, so the pipe beside it is shown.
    links.update({ids[twin]: links[ids[link]] for link, twin in result.problem.twins.items()})
    # Nor have the second piece of a split pipe and the point between the two, unless an output layer gave them one.
    for first, second in result.problem.pieces.items():
        links.setdefault(ids[second], links[ids[first]])
        nodes.setdefault(network.node_ids[network.end[first]], links[ids[first]])
    # The same goes for the pieces and the junctions that pressure breaks have added.
    for piece, first in network.breaks.first_piece.items():
        links.setdefault(ids[piece], links[ids[first]])
        for node in (network.start[piece], network.end[piece]):
            nodes.setdefault(network.node_ids[node], links[ids[first]])
    summary = api.Summary(result)
    worst = summary.worst_violations()
    findings = [
        Finding(obstacle.cause, spots_of([links[obstacle.link]] if obstacle.link in links else [], crs))
        for obstacle in result.obstacles
    ]
    for violation in worst[:_MOST_LISTED]:
        elements = nodes if REQUIREMENTS[violation.breach].is_at_nodes else links
        named = [elements[name] for name in _places_of(violation, result) if name in elements]
        text = summary.describe(violation)
        findings.append(Finding(text[:1].upper() + text[1:], spots_of(dict.fromkeys(named), crs)))
    return findings + _rest_not_listed(len(worst))


def _places_of(violation: Violation, result: Result) -> list[str]:
    """Give the id of a violation's node or pipe, or those of all the pipes of a run that is too short."""
    if violation.breach is not Breach.SHORT_RUN:
        return [violation.element]
    network = result.problem.network
    run = result.patchwork.runs.number
    return list(network.links_named(run == run[network.link_index[violation.element]]))
