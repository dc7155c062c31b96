"""The levels along each main or chosen path, by chainage, and the table of them."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...model.arrays import Floats
from ...model.catalogue import NO_ITEM
from ...model.inputs.report_options import ALL_MAINS, NO_MAINS, Profiles
from ...model.results.result import Result
from ...model.results.verdict import ScenarioResult
from ...model.units import Units, shown
from ...text import tr
from ..figures.network_map import NetworkMap
from ..figures.profile import worst_instant
from ..table import ReportColumn, ReportTable, number_column, text_column
from .new_works import is_ordinary
from .routes import Route, chosen_route, mains_of

# So many mains have a profile by default. Three fill a printed page.
_MOST_MAINS = 6
_MOST_MAINS_OF_WORKS = 24

_DECIMALS = 3  # of a metre of pressure. Of cases that differ by less, the first governs.


@dataclass(frozen=True, eq=False)
class GradeLine:
    """One instant at each node of a route, in metres. What is not known or does not apply is NaN."""

    case_title: str
    head: Floats
    required_head: Floats


@dataclass(frozen=True, eq=False)
class LongSection:
    """The profile of a route. Its arrays are by node of the route, in metres."""

    route: Route
    chainage: Floats
    ground: Floats
    ordinary: GradeLine | None
    fire: GradeLine | None
    """Each is that of the case of its kind that leaves the route least pressure to spare."""


class LongSections(NamedTuple):
    sections: list[LongSection]
    notes: list[str]
    """What has no profile, and why."""


def long_sections(result: Result, network_map: NetworkMap | None, asked: Profiles, is_of_works: bool) -> LongSections:
    """Work out the profiles that are asked for. `is_of_works` says that the report is limited to the new works."""
    if asked.paths:
        routes, notes = _chosen(result, asked.paths)
    elif asked.mains == NO_MAINS:
        routes = []
        notes = []
    else:
        most = _MOST_MAINS_OF_WORKS if is_of_works else _MOST_MAINS
        routes, notes = _longest_mains(result, network_map, None if asked.mains == ALL_MAINS else most)
    grade_lines = _GradeLines(result)
    return LongSections([_section(result, route, grade_lines) for route in routes], notes)


def _chosen(result: Result, paths: Sequence[Sequence[str]]) -> tuple[list[Route], list[str]]:
    routes = []
    notes = []
    for number, path in enumerate(paths, start=1):
        if route := chosen_route(result, tr("Path {number}", number=number), path):
            routes.append(route)
        else:
            notes.append(tr('The path "{path}" has NO profile: no open links join its nodes.', path=" ".join(path)))
    return routes, notes


def _longest_mains(result: Result, network_map: NetworkMap | None, most: int | None) -> tuple[list[Route], list[str]]:
    mains = mains_of(result, network_map)
    if most is None or len(mains) <= most:
        return mains, []
    message = 'These are the {shown} longest of {count:,} mains. For others, ask for the profiles "all", or for paths.'
    return mains[:most], [tr(message, shown=most, count=len(mains))]


class _GradeLines:
    """Finds the grade line that governs a route. An instant may take a run of EPANET, so routes share them."""

    def __init__(self, result: Result) -> None:
        self._result = result
        self._instants: dict[tuple[int, str], ScenarioResult] = {}
        cases = result.problem.cases
        # A refill is no instant of the model. After the load cases comes the run over time, if there is one.
        self._cases = [place for place, case in enumerate(cases) if not case.load.is_daily_mean]
        self._cases += [] if result.problem.period is None else [len(cases)]

    def governing(self, nodes: list[int], is_of_kind: Callable[[ScenarioResult], bool]) -> GradeLine | None:
        """Give the grade line in the case of this kind in which one of the nodes has least to spare."""
        result = self._result
        scenarios = result.verdict.scenarios
        junctions = [node for node in nodes if result.problem.network.has_limits[node]] or nodes
        ranked = [
            (*np.round([case.pressure[node] - case.pressure_floor[node], case.pressure[node]], _DECIMALS), place, node)
            for place in self._cases
            if is_of_kind(case := scenarios[place])
            for node in junctions
            if np.isfinite(case.pressure[node])
        ]
        if not ranked:
            return None
        *_, place, node = min(ranked)
        key = (place, scenarios[place].name_at(node))
        if key not in self._instants:
            self._instants[key] = worst_instant(result, place, node)
        instant = self._instants[key]
        required = (result.problem.network.elevation + instant.pressure_floor)[nodes]
        required[np.isinf(required)] = np.nan
        return GradeLine(result.problem.case_title(instant.name), instant.head[nodes], required)


def _section(result: Result, route: Route, grade_lines: _GradeLines) -> LongSection:
    network = result.problem.network
    lengths = np.where(network.is_pipe, network.length, 0.0)[route.links]
    return LongSection(
        route=route,
        chainage=np.concatenate([[0.0], np.cumsum(lengths)]),
        ground=network.ground[route.nodes],
        ordinary=grade_lines.governing(route.nodes, is_ordinary),
        fire=grade_lines.governing(route.nodes, lambda case: case.is_fire),
    )


def station(metres: float, units: Units) -> str:
    """Write a chainage as surveyors do: in hundreds of feet, or in kilometres.

    >>> station(381, Units("GPM")), station(1250, Units("LPS")), station(999.6, Units("LPS"))
    ('12+50', '1+250', '1+000')
    """
    digits = 2 if units.us else 3
    whole, rest = divmod(round(metres / units.length.si), 10**digits)
    return f"{whole}+{rest:0{digits}}"


def size_label(result: Result, link: int) -> str:
    """Give a pipe's nominal size, or else its bore. A pump or a valve has none."""
    network = result.problem.network
    if not network.is_pipe[link]:
        return ""
    catalogue = result.problem.catalogue
    item = result.pipework.item[link]
    nominal = None if catalogue is None or item == NO_ITEM else catalogue.items[item].nominal
    return shown(nominal or result.pipework.diameter[link], network.units.diameter, ".4g")


def chainage_table(result: Result, profiles: LongSections) -> ReportTable:
    """List each node of each profile, with its levels and the pipe that leads to it."""
    sections = profiles.sections
    title = tr("Chainages")
    if not sections:
        return ReportTable(title, [], " ".join(profiles.notes))
    network = result.problem.network
    units = network.units
    links = [link for section in sections for link in (None, *section.route.links)]
    chainage = np.concatenate([section.chainage for section in sections])
    ground = np.concatenate([section.ground for section in sections])
    ordinary_heads = (tr("Governing case"), tr("Grade line"), tr("Pressure"), tr("Required head"))
    fire_heads = (tr("Worst fire"), tr("Grade line in it"), tr("Pressure in it"), tr("Required head in it"))
    columns = [
        text_column(tr("Profile"), (section.route.name for section in sections for _ in section.route.nodes)),
        text_column(tr("Node"), (network.node_ids[node] for section in sections for node in section.route.nodes)),
        text_column(tr("Station"), (station(metres, units) for metres in chainage.tolist())),
        number_column(tr("Chainage"), chainage, units.length),
        text_column(tr("Link"), ("" if link is None else network.link_ids[link] for link in links)),
        text_column(tr("Size"), ("" if link is None else size_label(result, link) for link in links)),
        number_column(tr("Ground"), ground, units.length),
        *_grade_columns(sections, [section.ordinary for section in sections], ordinary_heads, units),
        *_grade_columns(sections, [section.fire for section in sections], fire_heads, units),
    ]
    note = tr("Each node of each profile, with the link that leads to it.")
    return ReportTable(title, columns, " ".join([note, *profiles.notes]))


def _grade_columns(
    sections: Sequence[LongSection], lines: Sequence[GradeLine | None], heads: Sequence[str], units: Units
) -> list[ReportColumn]:
    """Make the columns of one grade line of each section: its case, its head, its pressure and the required head."""
    unknown = (np.full_like(section.ground, np.nan) for section in sections)
    filled = [line or GradeLine("", blank, blank) for line, blank in zip(lines, unknown)]
    head = np.concatenate([line.head for line in filled])
    ground = np.concatenate([section.ground for section in sections])
    case_head, level_head, pressure_head, required_head = heads
    return [
        text_column(case_head, (line.case_title for line in filled for _ in line.head)),
        number_column(level_head, head, units.length),
        number_column(pressure_head, head - ground, units.pressure),
        number_column(required_head, np.concatenate([line.required_head for line in filled]), units.length),
    ]
