"""An EPANET file to layers and model tables, with every value as the file has it."""

from __future__ import annotations

from typing import Any

import numpy as np
import shapely

from ..errors import Findings
from ..files.inp_text import InpRow, InpText
from ..files.table import Row, Table
from ..model.network import LinkKind, Network, NodeKind
from ..model.plausible import diameter_doubt, lacks_diameter, roughness_doubt
from ..text import listing, tr
from .epanet_model import DRAWING_SECTIONS, ELEMENT_SECTIONS
from .layers import FIELDS, WholeModel
from .model_tables import Demand, ModelTables

_Values = dict[str, Any]
_MOST_LAID_OUT = 3000  # nodes; the layout takes quadratic time


def import_network(network: Network, findings: Findings) -> WholeModel:
    text = InpText(network.original)
    demands = _demands(text)
    nodes = {**_junctions(text, demands), **_sources(text, network)}
    places = _places(text, network, findings)
    lines = _lines(text, network, places)
    links = {"pipes": _pipes(text, network, findings), "pumps": _pumps(text), "valves": _valves(text)}
    _apply_statuses(text, links)
    model_id = ModelTables.id_for(network.original)
    for pipe in links["pipes"].values():
        pipe["model_id"] = model_id
    tables = {role: _table(role, own, lines) for role, own in links.items()}
    tables["nodes"] = _table("nodes", nodes, {name: shapely.Point(place) for name, place in places.items()})

    # Pipe leakage is refused unless it is all zero, and then it only keeps EPANET 2.2 from opening the file.
    kept = [name for name in text.sections if name not in (*ELEMENT_SECTIONS, *DRAWING_SECTIONS, "LEAKAGE")]
    model = ModelTables(
        id=model_id,
        units=network.units,
        formula=network.formula,
        sections={name: own for name in kept if (own := text.section_lines(name))},
        demands={name: own for name, own in demands.items() if len(own) > 1},
        pumps=len(links["pumps"]),
        valves=len(links["valves"]),
        odd_values=_odd_values([*links["pipes"].values(), *links["valves"].values()], network),
    )
    return WholeModel(tables, model)


def _table(role: str, elements: dict[str, _Values], drawn: dict[str, Any]) -> Table:
    blank = dict.fromkeys(FIELDS[role])
    rows = [
        Row(number, {**blank, **values, "id": name}, drawn.get(name))
        for number, (name, values) in enumerate(elements.items(), start=1)
    ]
    return Table(role, FIELDS[role], rows)


def _number(row: InpRow, position: int) -> float:
    return float(row.word(position, "0"))


def _demands(text: InpText) -> dict[str, list[Demand]]:
    """Rows of [DEMANDS] take the place of a junction's own demand."""
    own = {row.words[0]: [Demand(_number(row, 2), row.word(3))] for row in text.rows("JUNCTIONS")}
    listed: dict[str, list[Demand]] = {}
    for row in text.rows("DEMANDS"):
        if row.words[0] in own:
            listed.setdefault(row.words[0], []).append(Demand(_number(row, 1), row.word(2), row.comment))
    return {**own, **listed}


def _junctions(text: InpText, demands: dict[str, list[Demand]]) -> dict[str, _Values]:
    emitters = {row.words[0]: _number(row, 1) for row in text.rows("EMITTERS")}
    junctions = {}
    for row in text.rows("JUNCTIONS"):
        own = demands[row.words[0]]
        junctions[row.words[0]] = {
            "type": "junction",
            "elevation": _number(row, 1),
            "demand": sum(demand.base for demand in own),
            "pattern": own[0].pattern or None if len(own) == 1 else None,
            "emitter": emitters.get(row.words[0]),
        }
    return junctions


def _sources(text: InpText, network: Network) -> dict[str, _Values]:
    sources: dict[str, _Values] = {}
    # EPANET tells a tank from a reservoir by its values, whichever section it is in.
    for row in (*text.rows("RESERVOIRS"), *text.rows("TANKS")):
        name, level = row.words[0], _number(row, 1)
        if len(row.words) <= 3:
            sources[name] = {"type": "reservoir", "head": level, "pattern": row.word(2) or None}
        elif network.node_kind[network.node_index[name]] == NodeKind.RESERVOIR:
            sources[name] = {"type": "reservoir", "head": level + _number(row, 2)}
        else:
            names = ("init_level", "min_level", "max_level", "tank_diam", "min_volume")
            sources[name] = {
                "type": "tank",
                "elevation": level,
                **{field: _number(row, position) for position, field in enumerate(names, start=2)},
                "vol_curve": row.word(7).strip("*") or None,
                "overflow": "yes" if row.word(8).upper().startswith("YES") else "no",
            }
    return sources


def _ends(row: InpRow) -> _Values:
    return {"from_node": row.words[1], "to_node": row.words[2]}


def _pipes(text: InpText, network: Network, findings: Findings) -> dict[str, _Values]:
    pipes, unsized = {}, []
    implausible = np.array([diameter_doubt(diameter, network.units) is not None for diameter in network.diameter])
    # Where most are implausible they only hold the place of the diameters that are to be found.
    placeholders = lacks_diameter(network.diameter) | implausible & (implausible[network.is_pipe].mean() > 0.5)
    for row in text.rows("PIPES"):
        name, link = row.words[0], network.link_index[row.words[0]]
        has_diameter = not placeholders[link]
        status = "open" if network.initially_open[link] else "closed"
        pipes[name] = {
            **_ends(row),
            "length": _number(row, 3),
            "diameter": _number(row, 4) if has_diameter else None,
            "roughness": _number(row, 5),
            "minor_loss": 0.0 if row.word(6).isalpha() else _number(row, 6),
            "status": "cv" if network.link_kind[link] == LinkKind.CHECK_VALVE_PIPE else status,
        }
        unsized += [] if has_diameter else [name]
    if unsized:
        findings.warn(
            tr("These pipes have no real diameter in the file, so they get NULL: {ids}.", ids=listing(unsized))
        )
    return pipes


def _odd_values(links: list[_Values], network: Network) -> tuple[float, ...]:
    units, formula = network.units, network.formula
    diameters = [link["diameter"] for link in links if link["diameter"]]
    roughnesses = [link["roughness"] for link in links if "roughness" in link]
    odd = [value for value in roughnesses if roughness_doubt(value * units.roughness(formula).si, formula, units)]
    if len(odd) > len(roughnesses) / 2:
        odd = []  # that is the wrong formula, and no purpose
    return tuple(sorted({*odd, *(value for value in diameters if diameter_doubt(value * units.diameter.si, units))}))


def _pumps(text: InpText) -> dict[str, _Values]:
    pumps = {}
    for row in text.rows("PUMPS"):
        stated = {keyword.upper()[:4]: value for keyword, value in zip(row.words[3::2], row.words[4::2])}
        pumps[row.words[0]] = {
            **_ends(row),
            "curve": stated.get("HEAD"),
            "power": float(stated["POWE"]) if "POWE" in stated else None,
            "speed": float(stated.get("SPEE", 1)),
            "pattern": stated.get("PATT"),
            "status": "open",
        }
    return pumps


def _valves(text: InpText) -> dict[str, _Values]:
    valves = {}
    for row in text.rows("VALVES"):
        kind = row.words[4].upper()[:3]
        setting = {"curve": row.word(5)} if kind == "GPV" else {"setting": _number(row, 5)}
        sizes = {"diameter": _number(row, 3), "minor_loss": _number(row, 6)}
        valves[row.words[0]] = {**_ends(row), **sizes, **setting, "valve_type": kind, "status": "active"}
    return valves


def _apply_statuses(text: InpText, links: dict[str, dict[str, _Values]]) -> None:
    """[STATUS] has the last word on pumps and valves. That on pipes came from EPANET."""
    for row in text.rows("STATUS"):
        name, word = row.words[0], row.words[-1].lower()
        status = next((status for status in ("open", "closed", "active") if word.startswith(status)), None)
        if (pump := links["pumps"].get(name)) is not None and status != "active":
            speed = {None: word, "open": 1, "closed": pump["speed"]}[status]
            pump.update(speed=float(speed), status="closed" if status == "closed" or not float(speed) else "open")
        elif (valve := links["valves"].get(name)) is not None:
            valve.update({"status": status} if status else {"status": "active", "setting": float(word)})


def _places(text: InpText, network: Network, findings: Findings) -> dict[str, Any]:
    places = {name: place for name, place in text.points("COORDINATES") if name in network.node_index}
    missing = [name for name in network.node_ids if name not in places]
    if not missing:
        return places
    if len(network.node_ids) > _MOST_LAID_OUT:
        findings.warn(tr("These nodes have no coordinates, and are not drawn: {nodes}.", nodes=listing(missing)))
        return places
    import networkx as nx

    findings.warn(
        tr("These nodes have no coordinates, and are drawn at made-up ones: {nodes}.", nodes=listing(missing))
    )
    graph = nx.Graph()
    graph.add_nodes_from(network.node_ids)
    graph.add_edges_from((network.node_ids[a], network.node_ids[b]) for a, b in zip(network.start, network.end))
    known = np.array(list(places.values()) or [(0.0, 0.0)])
    corner, size = known.min(axis=0), np.ptp(known, axis=0).max() or 1000.0
    scaled = {name: (np.array(place) - corner) / size for name, place in places.items()}
    laid = nx.spring_layout(graph, pos=scaled or None, fixed=list(scaled) or None, seed=1)
    return {**places, **{name: tuple(corner + size * laid[name]) for name in missing}}


def _lines(text: InpText, network: Network, places: dict[str, Any]) -> dict[str, Any]:
    bends: dict[str, list[tuple[float, float]]] = {}
    for name, place in text.points("VERTICES"):
        bends.setdefault(name, []).append(place)
    lines = {}
    for name, start, end in zip(network.link_ids, network.start, network.end):
        first, last = places.get(network.node_ids[start]), places.get(network.node_ids[end])
        if first is not None and last is not None:
            lines[name] = shapely.LineString([first, *bends.get(name, ()), last])
    return lines
