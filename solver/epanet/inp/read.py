"""An EPANET file to a `Network`. EPANET itself does the reading."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from ...model.arrays import Bools
from ...model.errors import InputError
from ...model.network import Network
from ...model.units import FLOW_UNITS, FOOT, Formula, Units
from ...storage.encoding import read_bytes
from ..codes import LinkValue, NodeValue, ProjectOption
from ..project import Epanet, RejectedError
from .break_marks import break_marks
from .commands import commands_of
from .compat import runnable
from .dialect import dialect_of
from .faults import faults_of
from .growth import grown_network
from .ids import rename_misread_junctions
from .text import InpText

SPLIT_POINT = "opus:split"
"""The comment on the junction between the two sizes of a pipe. Nothing else in a file shows that it has no limit."""
FLOW_TEST = "opus:flowtest"
"""The comment on the valve whose curve is that of a hydrant flow test."""
FLOAT_VALVE = "opus:float"
"""The comment on the elements that stand for a tank's float valve."""
RAISED_FROM = "opus:from="
"""The comment on a tank or a reservoir that a design has raised, before the level from which its height counts."""

_RAISED = re.compile(rf"{RAISED_FROM}(-?\d+(?:\.\d*)?(?:e[-+]?\d+)?)")
_WATER_VISCOSITY = 1.1e-5 * FOOT**2  # m²/s; EPANET's option is relative to this


def read_inp(path: Path, encoding: str | None = None) -> Network:
    """Read an EPANET file. Its encoding is detected unless it is named. Raises `InputError`."""
    return parse_inp(read_bytes(path), path.name, encoding=encoding)


def reparse_inp(data: bytes, network: Network, has_lines: bool = True) -> Network:
    """Read a changed copy of a network's file, in the same encoding and with the same growth of demand."""
    changed = parse_inp(data, network.name, has_lines, network.encoding)
    changed = grown_network(changed, network.demand_growth)
    return replace(changed, is_encoding_guessed=network.is_encoding_guessed)


def edited_network(text: InpText, network: Network, has_lines: bool = True) -> Network:
    """Read a copy of a network's file in which only values were changed, so that its nodes and links keep their ids."""
    edited = reparse_inp(text.to_bytes(), network, has_lines)
    return replace(edited, node_ids=network.node_ids, link_ids=network.link_ids)


def parse_inp(original: bytes, name: str, has_lines: bool = True, encoding: str | None = None) -> Network:
    """Read the bytes of an EPANET file. Raises `InputError`.

    Faults give line numbers where the user `has_lines` to look at, and otherwise quote the line.
    """
    text = runnable(original, name, encoding)
    true_ids = rename_misread_junctions(text)
    inp = text.for_epanet()
    try:
        project = Epanet(inp)
    except RejectedError as error:
        raise InputError(faults_of(error, text, name, has_lines)) from error
    with project:
        nodes = range(project.node_count)
        links = range(project.link_count)
        units = Units(list(FLOW_UNITS)[project.get_int("getflowunits")])
        formula = list(Formula)[int(project.option(ProjectOption.FORMULA))]
        ends = np.array([project.link_ends(link) for link in links], dtype=np.int64).reshape(-1, 2)
        link_ids = tuple(project.get_id("getlinkid", link).decode(text.epanet_encoding) for link in links)
        node_ids = tuple(project.get_id("getnodeid", node).decode(text.epanet_encoding) for node in nodes)
        has_demand = _has_demand(text, project, node_ids)
        usable_volume = project.node_values(NodeValue.MAX_VOLUME) - project.node_values(NodeValue.MIN_VOLUME)
        emitter_exponent = project.option(ProjectOption.EMITTER_EXPONENT)
        emitter_unit = units.flow.si * (dialect_of(text).emitter_pressure / FOOT) ** emitter_exponent
        commands = commands_of(text)
        marked = {row.words[0] for row in text.rows("JUNCTIONS") if SPLIT_POINT in row.comment}
        tested = {row.words[0] for row in text.rows("VALVES") if FLOW_TEST in row.comment}
        floats = {row.words[0] for row in text.rows("VALVES") if FLOAT_VALVE in row.comment}
        return Network(
            name=name,
            units=units,
            formula=formula,
            viscosity=project.option(ProjectOption.VISCOSITY) * _WATER_VISCOSITY,
            is_pressure_driven=project.demand_full(),
            node_ids=tuple(true_ids.get(node, node) for node in node_ids),
            node_kind=np.array([project.get_int("getnodetype", node + 1) for node in nodes]),
            elevation=project.node_values(NodeValue.ELEVATION) * units.length.si,
            has_demand=has_demand,
            has_wells=_has_wells(text, project),
            level=project.node_values(NodeValue.TANK_LEVEL) * units.length.si,
            min_level=project.node_values(NodeValue.MIN_LEVEL) * units.length.si,
            capacity=usable_volume * units.length.si**3,
            max_level=project.node_values(NodeValue.MAX_LEVEL) * units.length.si,
            link_ids=link_ids,
            link_kind=np.array([project.get_int("getlinktype", link + 1) for link in links]),
            start=ends[:, 0],
            end=ends[:, 1],
            length=project.link_values(LinkValue.LENGTH) * units.length.si,
            diameter=project.link_values(LinkValue.DIAMETER) * units.diameter.si,
            roughness=project.link_values(LinkValue.ROUGHNESS) * units.roughness(formula).si,
            minor_loss=project.link_values(LinkValue.MINOR_LOSS),
            initially_open=project.link_values(LinkValue.INITIAL_STATUS) > 0,
            commands={link: commands[link_id] for link, link_id in enumerate(link_ids) if link_id in commands},
            curves={link: curve * (units.flow.si, units.length.si) for link, curve in project.link_curves().items()},
            emitter=project.node_values(NodeValue.EMITTER) * emitter_unit,
            emitter_exponent=emitter_exponent,
            original=original,
            inp=inp,
            encoding=text.epanet_encoding,
            is_encoding_guessed=text.is_encoding_guessed,
            marked_split_points=tuple(node for node, node_id in enumerate(node_ids) if node_id in marked),
            marked_float_valves=tuple(link for link, link_id in enumerate(link_ids) if link_id in floats),
            marked_flow_tests=tuple(link for link, link_id in enumerate(link_ids) if link_id in tested),
            raised=_heights(text, node_ids, units),
            marked_breaks=break_marks(text, project, node_ids, link_ids),
        )


def _heights(text: InpText, node_ids: Sequence[str], units: Units) -> dict[int, float]:
    """Read, by node, how far each marked source stands above the level that it had."""
    heights = {}
    for row in (*text.rows("RESERVOIRS"), *text.rows("TANKS")):
        if mark := _RAISED.search(row.comment):
            heights[node_ids.index(row.words[0])] = (row.number(1) - float(mark[1])) * units.length.si
    return heights


def _has_demand(text: InpText, project: Epanet, node_ids: Sequence[str]) -> Bools:
    """Find the nodes that draw water. EPANET's base demand is only that of a node's first category."""
    listed = {row.words[0] for row in text.rows("DEMANDS") if row.number(1) != 0}
    is_listed = np.array([node in listed for node in node_ids], dtype=bool)
    has_base_demand = project.node_values(NodeValue.BASE_DEMAND) != 0
    has_emitter = project.node_values(NodeValue.EMITTER) > 0
    return has_base_demand | has_emitter | is_listed


def _has_wells(text: InpText, project: Epanet) -> bool:
    """Tell whether water may enter at a junction: by a negative demand, or a negative multiplier."""
    demands = [row.word(1) for row in text.rows("DEMANDS")]
    multipliers = [word for row in text.rows("PATTERNS") for word in row.words[1:]]
    if any(word.startswith("-") for word in demands + multipliers):
        return True
    return bool((project.node_values(NodeValue.BASE_DEMAND) < 0).any())
