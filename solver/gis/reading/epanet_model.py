"""Nodes and links to an EPANET file: wntr builds and writes the elements, and the model's tables give the rest."""

from __future__ import annotations

import re
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import shapely
import wntr
from wntr.epanet.util import FlowUnits, HydParam, to_si

from ...epanet.inp.text import LONGEST_ID, InpText
from ...model.plausible import NO_DIAMETER
from ...storage.encoding import UTF_8, encoding_for
from ...storage.scratch import scratch_folder, writing_scratch
from ..conventions import Conventions
from ..features.drawing import is_drawn_backward, single_line
from ..features.elements import Element, Link, Node
from ..schema.model_tables import Demand
from .kept_sections import DRAWING_SECTIONS, ELEMENT_SECTIONS, renamed

_LONGEST_COMMENT = 750  # bytes
_USABLE_ID = re.compile(r'[^\s;"\[\x00-\x1f][^\s;"\x00-\x1f]*')
_SETTING = {"prv": HydParam.Pressure, "psv": HydParam.Pressure, "pbv": HydParam.Pressure, "fcv": HydParam.Flow}


def epanet_ids(elements: Sequence[Element], prefix: str) -> dict[str, str]:
    """The user's own id wherever EPANET takes it, and otherwise a new one."""
    names = {e.id: e.id for e in elements if _USABLE_ID.fullmatch(e.id) and len(e.id.encode()) <= LONGEST_ID}
    taken = set(names)
    for number, element in enumerate(elements, start=1):
        if element.id not in names:
            name = re.sub(r"[^A-Za-z0-9_.-]", "_", element.id)[:LONGEST_ID]
            while name in taken:
                name, number = f"{prefix}_{number}", number + 1
            names[element.id] = name
            taken.add(name)
    return names


def written_by_wntr(model: wntr.network.WaterNetworkModel, flow_name: str) -> bytes:
    with scratch_folder() as folder, writing_scratch():
        path = folder / "model.inp"
        wntr.network.write_inpfile(model, str(path), units=flow_name)
        return path.read_bytes()


class ModelWriter:
    def __init__(self, conventions: Conventions) -> None:
        self._conventions, self._tables = conventions, conventions.model
        self._flow_units = FlowUnits[conventions.units.flow_name]
        self._nodes: dict[str, Node] = {}
        self._links: dict[str, Link] = {}
        self._model = wntr.network.WaterNetworkModel()
        self._model.options.hydraulic.pattern = None
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # that roughness is not converted: there are no pipes yet
            self._model.options.hydraulic.headloss = conventions.formula.value
        # wntr would round patterns and curves to 6 decimals, so it is told their names alone.
        for pattern in conventions.patterns:
            self._model.add_pattern(pattern, [1.0])
        for curve in conventions.curves:
            self._model.add_curve(curve, None, [(0.0, 0.0), (1e6, 1e6)])

    def add_node(self, name: str, node: Node) -> None:
        self._nodes[name] = node
        place = (0.0, 0.0) if node.row.drawn is None else tuple(shapely.get_coordinates(node.row.drawn)[0].tolist())
        if node.kind == "junction":
            self._model.add_junction(name, elevation=node.elevation, coordinates=place)
            junction = self._model.get_node(name)
            junction.emitter_coefficient = self._to_si(node.emitter, HydParam.EmitterCoeff)
            junction.demand_timeseries_list.clear()
            first = self._demands(node)[0]
            junction.add_demand(self._to_si(first.base, HydParam.Demand), first.pattern or None)
        elif (tank := node.storage) is None:
            self._model.add_reservoir(name, node.head, node.pattern or None, place)
        else:
            self._model.add_tank(
                name, node.elevation, diameter=tank.diameter, min_vol=tank.min_volume, coordinates=place
            )
            added = self._model.get_node(name)
            # Set afterwards, since `add_tank` refuses levels that EPANET takes of a tank with a diameter of 0.
            added.init_level = tank.init_level
            added.min_level = tank.min_level
            added.max_level = tank.max_level
            added.overflow = tank.overflow
            if tank.curve:
                added.vol_curve_name = tank.curve

    def _demands(self, node: Node) -> Sequence[Demand]:
        """The layer has a junction's whole demand; the model's table says how it is shared among categories."""
        whole = node.demand / self._conventions.units.flow.si
        shares = self._tables.demands.get(node.id) if self._tables else None
        if not shares or len(shares) == 1:
            return [Demand(whole, node.pattern, shares[0].category if shares else "")]
        total = sum(share.base for share in shares)
        if total == 0:
            return [replace(shares[0], base=shares[0].base + whole), *shares[1:]]
        return [replace(share, base=share.base * whole / total) for share in shares]

    def add_link(self, name: str, start: str, end: str, link: Link) -> None:
        self._links[name] = link
        if link.role == "pipes" or link.status == "cv":
            status = "CLOSED" if link.status == "closed" else "OPEN"
            sizes = (link.length, link.diameter or NO_DIAMETER, link.roughness, link.minor_loss)
            self._model.add_pipe(name, start, end, *sizes, status, check_valve=link.status == "cv")
        elif link.role == "pumps":
            kind = ("HEAD", link.curve) if link.curve else ("POWER", self._to_si(link.power or 0.0, HydParam.Power))
            self._model.add_pump(name, start, end, *kind, link.speed, link.pattern or None, link.status.upper())
        else:
            kind_of_setting = _SETTING.get(link.valve_type)
            setting = link.setting if kind_of_setting is None else self._to_si(link.setting, kind_of_setting)
            values = (link.minor_loss, link.curve if link.valve_type == "gpv" else setting, link.status.upper())
            self._model.add_valve(name, start, end, link.diameter, link.valve_type.upper(), *values)
        self._model.get_link(name).vertices = _vertices(link)

    def _to_si(self, value: float, kind: Any) -> float:
        """By wntr's own factors, so that it writes the very value that was given."""
        return to_si(self._flow_units, value, kind)

    def encoded(self) -> tuple[bytes, str]:
        """Give the EPANET file and its encoding, which is that of the imported model if it has all the letters."""
        written = InpText(written_by_wntr(self._model, self._conventions.units.flow_name))
        blocks = ["\n".join([f"[{name}]", *lines, "", ""]) for name, lines in self._sections(written).items()]
        text = "".join(blocks) + "[END]\n"
        encoding = encoding_for(text, self._tables.encoding if self._tables else UTF_8)
        return text.encode(encoding), encoding

    def _sections(self, written: InpText) -> dict[str, list[str]]:
        nodes, links = ({e.id: name for name, e in elements.items()} for elements in (self._nodes, self._links))
        own = renamed(self._tables.sections, nodes, links) if self._tables else {}
        options = [line for line in own.pop("OPTIONS", ()) if not re.match(r"\s*(UNIT|HEADL)", line, re.IGNORECASE)]
        stated = [f" Units {self._conventions.units.flow_name}", f" Headloss {self._conventions.formula.value}"]
        rows = {
            name: [
                *(own.pop(name, None) or [line for line in written.section_lines(name) if line.startswith(";")]),
                *self._rows(written, name),
            ]
            for name in (*ELEMENT_SECTIONS, *DRAWING_SECTIONS)
        }
        if tags := self._tags():
            own["TAGS"] = [*own.get("TAGS", ()), *tags]
        return {
            "TITLE": own.pop("TITLE", ["Written by OPUS Water Design"]),
            **{name: rows[name] for name in ELEMENT_SECTIONS},
            **own,
            "OPTIONS": [*stated, *options],
            **{name: rows[name] for name in DRAWING_SECTIONS},
        }

    def _rows(self, written: InpText, section: str) -> list[str]:
        """As wntr wrote them, with each element's comment, and without the (0, 0) of a node that is not drawn."""
        if section == "DEMANDS":
            return self._categories()
        described: Mapping[str, Element] = {}
        if self._tables and section in ELEMENT_SECTIONS[:6]:
            described = self._nodes if section in ELEMENT_SECTIONS[:3] else self._links
        return [
            written.lines[row.line].partition(";")[0].rstrip() + _comment(_text(described.get(row.words[0]), "comment"))
            for row in written.rows(section)
            if section != "COORDINATES" or self._nodes[row.words[0]].row.drawn is not None
        ]

    def _categories(self) -> list[str]:
        """wntr would leave out the name of a junction's only category."""
        listed = self._tables.demands if self._tables else {}
        return [
            f" {name:20} {demand.base:15.12g} {demand.pattern:20}".rstrip() + _comment(demand.category)
            for name, node in self._nodes.items()
            if node.kind == "junction" and node.id in listed
            for demand in self._demands(node)
        ]

    def _tags(self) -> list[str]:
        kinds: dict[str, Mapping[str, Element]] = {"NODE": self._nodes, "LINK": self._links} if self._tables else {}
        tags = ((kind, name, _text(e, "tag")) for kind, elements in kinds.items() for name, e in elements.items())
        return [f" {kind} {name:20} {_one_line(tag).replace(';', ',')}" for kind, name, tag in tags if tag]


def _text(element: Element | None, field: str) -> str:
    return element.cells.text(element.row, field) if element else ""


def _one_line(text: str) -> str:
    """And short enough for one of EPANET's."""
    return re.sub(r"[\x00-\x08\n-\x1f]+", " ", text).encode()[:_LONGEST_COMMENT].decode(errors="ignore")


def _comment(text: str) -> str:
    return f" ;{_one_line(text)}" if text else ""


def _vertices(link: Link) -> list[tuple[float, float]]:
    """The bends, from the start node to the end node."""
    line = single_line(link.row.drawn)
    if line is None:
        return []
    bends = [(x, y) for x, y in shapely.get_coordinates(line)[1:-1].tolist()]
    return bends[::-1] if is_drawn_backward(link) else bends
