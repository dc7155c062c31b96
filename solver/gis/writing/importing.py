"""An EPANET file to layers and model tables, with every value as the file has it."""

from __future__ import annotations

import math
import re
from collections.abc import Collection
from typing import Any

import numpy as np
import shapely

from ...epanet.inp.dialect import dialect_of
from ...epanet.inp.notes import version_differences
from ...epanet.inp.restate import restate
from ...epanet.inp.scheme.float_valves import as_drawn
from ...epanet.inp.text import InpRow, InpText
from ...epanet.inp.write import REPLACED
from ...model.errors import Findings
from ...model.network import LinkKind, Network
from ...model.plausible import diameter_problem, lacks_diameter, roughness_problem
from ...model.records import Row, Table
from ...text import listing, tr
from ..editing.scale import IMPORTED_LENGTH, IMPORTED_LINE
from ..reading.kept_sections import LINK_SECTIONS, NODE_SECTIONS, kept_sections
from ..schema.layers import FIELDS, TANK_LEVELS, WholeModel
from ..schema.model_tables import Demand, ModelTables
from ..scheme.float_valves import inlet_fields
from .inp_drawing import link_lines, node_places

_Values = dict[str, Any]


def import_network(network: Network, findings: Findings) -> WholeModel:
    """Turn the network's original file into layers and the model's tables."""
    model_id = ModelTables.id_for(network.original)
    network, inlets = as_drawn(network)
    text = InpText.of_network(network)
    dialect = dialect_of(text)
    restate(text, dialect)
    sections = kept_sections(text)
    demands = _demands(text)
    nodes = {**_junctions(text, demands), **_sources(text)}
    places = node_places(text, network, findings)
    lines = link_lines(text, network, places)
    links = {"pipes": _pipes(text, network, findings), "pumps": _pumps(text, sections), "valves": _valves(text)}
    _apply_statuses(text, links)
    _describe(text, nodes, {**links["pipes"], **links["pumps"], **links["valves"]})
    for name, inlet in inlets.items():
        nodes[name].update(inlet_fields(network, name, inlet))
    for name, pipe in links["pipes"].items():
        pipe["model_id"] = model_id
        pipe[IMPORTED_LENGTH] = pipe["length"]
        pipe[IMPORTED_LINE] = lines[name].length if name in lines else None
    tables = {role: _table(role, elements, lines) for role, elements in links.items()}
    tables["nodes"] = _table("nodes", nodes, {name: shapely.Point(place) for name, place in places.items()})

    if dialect.is_certain and version_differences(network, text, dialect):
        # What shows that the file is for EPANET 2.3 may not be among the lines that are kept.
        options = sections.setdefault("OPTIONS", [])
        if not any(line.strip().upper().startswith("BACK") for line in options):
            options.append(" Backflow Allowed Yes")
    model = ModelTables(
        id=model_id,
        units=network.units,
        formula=network.formula,
        sections=sections,
        demands={name: listed for name, listed in demands.items() if len(listed) > 1 or listed[0].category},
        pumps=len(links["pumps"]),
        valves=len(links["valves"]),
        odd_values=_odd_values([*links["pipes"].values(), *links["valves"].values()], network),
        encoding=text.epanet_encoding,
    )
    return WholeModel(tables, model)


def _table(role: str, elements: dict[str, _Values], drawn: dict[str, Any]) -> Table:
    """Make a layer with all the role's fields, and those optional ones that some element has."""
    optional = (IMPORTED_LENGTH, IMPORTED_LINE, "comment", "tag")
    used = [field for field in optional if any(field in values for values in elements.values())]
    blank = dict.fromkeys((*FIELDS[role], *used))
    rows = [
        Row(number, {**blank, **values, "id": name}, drawn.get(name))
        for number, (name, values) in enumerate(elements.items(), start=1)
    ]
    return Table(role, tuple(blank), rows)


def _describe(text: InpText, nodes: dict[str, _Values], links: dict[str, _Values]) -> None:
    """Give each element the comment on its row, which EPANET shows as its description, and its tag."""
    for elements, sections in ((nodes, NODE_SECTIONS), (links, LINK_SECTIONS)):
        for row in (row for section in sections for row in text.rows(section)):
            if comment := row.comment.removesuffix(REPLACED).rstrip(" ;"):
                elements[row.words[0]]["comment"] = comment
    for row in text.rows("TAGS"):
        elements = nodes if row.starts("NODE") else links
        element = elements.get(row.word(1))
        if element is not None and row.word(2):
            element["tag"] = " ".join(row.words[2:])


def _demands(text: InpText) -> dict[str, list[Demand]]:
    """Collect each junction's categories. Rows of [DEMANDS] take the place of its demand in [JUNCTIONS]."""
    single = {row.words[0]: [Demand(row.number(2), row.word(3))] for row in text.rows("JUNCTIONS")}
    listed: dict[str, list[Demand]] = {}
    for row in text.rows("DEMANDS"):
        if row.words[0] in single:
            listed.setdefault(row.words[0], []).append(Demand(row.number(1), row.word(2), row.comment))
    return {**single, **listed}


def _junctions(text: InpText, demands: dict[str, list[Demand]]) -> dict[str, _Values]:
    emitters = {row.words[0]: row.number(1) for row in text.rows("EMITTERS")}
    junctions = {}
    for row in text.rows("JUNCTIONS"):
        categories = demands[row.words[0]]
        junctions[row.words[0]] = {
            "type": "junction",
            "elevation": row.number(1),
            "demand": sum(demand.base for demand in categories),
            "pattern": (categories[0].pattern or None) if len(categories) == 1 else None,
            "emitter": emitters.get(row.words[0]),
        }
    return junctions


def _sources(text: InpText) -> dict[str, _Values]:
    sources: dict[str, _Values] = {}
    # EPANET tells a tank from a reservoir by its values, whichever section it is in. It calls a tank with a diameter of
    # 0 a reservoir, but controls and rules still read that one's level and volume curve, so it keeps all its values.
    for row in (*text.rows("RESERVOIRS"), *text.rows("TANKS")):
        name = row.words[0]
        level = row.number(1)
        if len(row.words) <= 3:
            sources[name] = {"type": "reservoir", "head": level, "pattern": row.word(2) or None}
        else:
            names = (*TANK_LEVELS, "min_volume")
            sources[name] = {
                "type": "tank",
                "elevation": level,
                **{field: row.number(position) for position, field in enumerate(names, start=2)},
                "vol_curve": None if row.word(7)[:1] in ("", "*") else row.word(7),  # "*" only holds the curve's place
                "overflow": "yes" if row.word(8).upper().startswith("YES") else "no",
            }
    return sources


def _ends(row: InpRow) -> _Values:
    return {"from_node": row.words[1], "to_node": row.words[2]}


def _pipes(text: InpText, network: Network, findings: Findings) -> dict[str, _Values]:
    pipes = {}
    unsized = []
    tiny = np.array([diameter_problem(size, network.units) is not None and size < 1 for size in network.diameter])
    # Where most are too small for any pipe they only hold the place of the diameters that are to be found.
    placeholders = lacks_diameter(network.diameter)
    if tiny[network.is_pipe].mean() > 0.5:
        placeholders |= tiny
    for row in text.rows("PIPES"):
        name = row.words[0]
        link = network.link_index[name]
        has_diameter = not placeholders[link]
        status = "open" if network.initially_open[link] else "closed"
        pipes[name] = {
            **_ends(row),
            "length": row.number(3),
            "diameter": row.number(4) if has_diameter else None,
            "roughness": row.number(5),
            "minor_loss": 0.0 if row.word(6).isalpha() else row.number(6),  # the status may stand in its place
            "status": "cv" if network.link_kind[link] == LinkKind.CHECK_VALVE_PIPE else status,
        }
        if not has_diameter:
            unsized.append(name)
    if unsized:
        findings.warn(
            tr("These pipes have no real diameter in the file, so they get NULL: {ids}.", ids=listing(unsized))
        )
    return pipes


def _odd_values(links: list[_Values], network: Network) -> tuple[float, ...]:
    """Collect the implausible diameters and roughnesses that the file has on purpose, as `ModelTables` keeps them."""
    units = network.units
    formula = network.formula
    diameters = [link["diameter"] for link in links if link["diameter"]]
    roughnesses = [link["roughness"] for link in links if "roughness" in link]
    odd = [value for value in roughnesses if roughness_problem(value * units.roughness(formula).si, formula, units)]
    if len(odd) > len(roughnesses) / 2:
        odd = []  # that is the wrong formula, and no purpose
    sizes = [value for value in diameters if diameter_problem(value * units.diameter.si, units)]
    is_wrong_unit = sum(size * units.diameter.si > 1 for size in sizes) > len(diameters) / 2
    if not is_wrong_unit:  # where most are over a metre, the unit is wrong
        odd += sizes
    return tuple(sorted(set(odd)))


def _pumps(text: InpText, sections: dict[str, list[str]]) -> dict[str, _Values]:
    pumps = {}
    for row in text.rows("PUMPS"):
        # Four letters tell the keywords apart: HEAD, POWER, SPEED and PATTERN.
        stated = {keyword.upper()[:4]: value for keyword, value in zip(row.words[3::2], row.words[4::2])}
        if math.isfinite(row.number(3)):
            stated = _as_keywords(row, text, sections)
        pumps[row.words[0]] = {
            **_ends(row),
            "curve": stated.get("HEAD"),
            "power": float(stated["POWE"]) if "POWE" in stated else None,
            "speed": float(stated.get("SPEE", 1)),
            "pattern": stated.get("PATT"),
            "status": "open",
        }
    return pumps


def _as_keywords(pump: InpRow, text: InpText, sections: dict[str, list[str]]) -> dict[str, str]:
    """Restate a pump that is given by numbers alone, as in EPANET 1: a power, or heads and flows.

    Heads and flows become a curve among the `sections`.
    """
    numbers = pump.words[3:]
    if len(numbers) == 1:
        return {"POWE": numbers[0]}
    name = f"pump-line-{pump.line + 1}"
    taken = text.ids("CURVES")
    while name in taken:
        name += "+"
    # Each point is a head and then a flow. Three points begin with the shut-off head, which has no flow.
    points = [numbers] if len(numbers) == 2 else [(numbers[0], "0"), numbers[1:3], numbers[3:5]]
    sections.setdefault("CURVES", []).extend(f" {name} {flow} {head}" for head, flow in points)
    return {"HEAD": name}


def _valves(text: InpText) -> dict[str, _Values]:
    valves = {}
    for row in text.rows("VALVES"):
        kind = row.words[4].upper()[:3]
        setting = {"curve": row.word(5)} if kind == "GPV" else {"setting": row.number(5)}
        sizes = {"diameter": row.number(3), "minor_loss": row.number(6)}
        valves[row.words[0]] = {**_ends(row), **sizes, **setting, "valve_type": kind, "status": "active"}
    return valves


def _apply_statuses(text: InpText, links: dict[str, dict[str, _Values]]) -> None:
    """Apply [STATUS], which has the last word, to pumps and valves. The pipes' status came from EPANET."""
    for row in text.rows("STATUS"):
        word = row.words[-1].lower()  # a status, or else a pump's speed or a valve's setting
        status = next((status for status in ("open", "closed", "active") if word.startswith(status)), None)
        for name in _named(row, links["pumps"]):
            pump = links["pumps"][name]
            if status == "closed":
                pump["status"] = "closed"
            elif status != "active":
                speed = 1.0 if status == "open" else float(word)
                pump.update(speed=speed, status="open" if speed else "closed")
        for name in _named(row, links["valves"]):
            valve = links["valves"][name]
            valve["status"] = status or "active"
            if status is None:
                valve["setting"] = float(word)


def _named(status: InpRow, names: Collection[str]) -> list[str]:
    """List the links that a row names: one, or a range, by number if both ends have one and else by alphabet."""
    if len(status.words) == 2:
        return [status.words[0]] if status.words[0] in names else []
    first, last = status.words[:2]
    if _leading_number(first) and _leading_number(last):
        return [name for name in names if _leading_number(first) <= _leading_number(name) <= _leading_number(last)]
    return [name for name in names if first <= name <= last]


def _leading_number(name: str) -> int:
    digits = re.match(r"[0-9]+", name)
    return int(digits[0]) if digits else 0
