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

from ...epanet.inp.read import FLOW_TEST, RAISED_FROM, SPLIT_POINT
from ...epanet.inp.scheme.heads import height_mark
from ...epanet.inp.text import LONGEST_ID, InpText
from ...model.plausible import NO_DIAMETER
from ...model.supply.flow_tests import FlowTest
from ...storage.encoding import UTF_8, encoding_for
from ...storage.scratch import scratch_folder, writing_scratch
from ...text import unused_name
from ..conventions import Conventions
from ..features.drawing import is_drawn_backward, single_line
from ..features.elements import SETTING_QUANTITIES, Element, Link, Node
from ..schema.model_tables import Demand
from ..schema.result_fields import JOINT, Joint
from .kept_sections import DRAWING_SECTIONS, ELEMENT_SECTIONS, LINK_SECTIONS, NODE_SECTIONS, renamed

_LONGEST_COMMENT = 750  # bytes; the row's values must also fit in one of EPANET's lines, of 1,024
# A space or a semicolon would end the id, a quote would join words, and a leading bracket would begin a section.
_USABLE_ID = re.compile(r'[^\s;"\[\x00-\x1f][^\s;"\x00-\x1f]*')
_WNTR_QUANTITIES = {"pressure": HydParam.Pressure, "flow": HydParam.Flow}


def epanet_ids(elements: Sequence[Element], prefix: str) -> dict[str, str]:
    """Map each element's id to its id in an EPANET file: the same wherever EPANET takes it, and otherwise a new one."""
    names = {element.id: element.id for element in elements if _is_usable(element.id)}
    taken = set(names)
    for position, element in enumerate(elements, start=1):
        if element.id not in names:
            name = re.sub(r"[^A-Za-z0-9_.-]", "_", element.id)[:LONGEST_ID]
            number = position
            while name in taken:
                name = f"{prefix}_{number}"
                number += 1
            names[element.id] = name
            taken.add(name)
    return names


def _is_usable(name: str) -> bool:
    return _USABLE_ID.fullmatch(name) is not None and len(name.encode()) <= LONGEST_ID


def written_by_wntr(model: wntr.network.WaterNetworkModel, flow_name: str) -> bytes:
    """Have wntr write its model as an EPANET file in these units, and return the bytes."""
    with scratch_folder() as folder, writing_scratch():
        path = folder / "model.inp"
        wntr.network.write_inpfile(model, str(path), units=flow_name)
        return path.read_bytes()


class ModelWriter:
    """A writer of one EPANET file. Add the nodes and then the links, by their ids in the file, and call `encoded`."""

    def __init__(self, conventions: Conventions) -> None:
        self._conventions = conventions
        self._tables = conventions.model
        self._flow_units = FlowUnits[conventions.units.flow_name]
        self._nodes: dict[str, Node] = {}
        self._links: dict[str, Link] = {}
        self._test_curves: list[str] = []
        self._model = wntr.network.WaterNetworkModel()
        self._model.options.hydraulic.pattern = None  # wntr does not write a junction's pattern if it is this one
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # that roughness is not converted: there are no pipes yet
            self._model.options.hydraulic.headloss = conventions.formula.value
        # wntr would round patterns and curves to 6 decimals, so it gets their names with dummy values.
        for pattern in conventions.patterns:
            self._model.add_pattern(pattern, [1.0])
        for curve in conventions.curves:
            self._model.add_curve(curve, None, [(0.0, 0.0), (1e6, 1e6)])

    def add_node(self, name: str, node: Node) -> None:
        """Add a node under `name`, its id in the file."""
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
        """List a junction's categories. The layer has its whole demand, and the model's table the shares."""
        whole = node.demand / self._conventions.units.flow.si
        shares = self._tables.demands.get(node.id) if self._tables else None
        if not shares or len(shares) == 1:
            return [Demand(whole, node.pattern, shares[0].category if shares else "")]
        total = sum(share.base for share in shares)
        if total == 0:  # there are no shares to scale, so the first category takes it all
            return [replace(shares[0], base=shares[0].base + whole), *shares[1:]]
        return [replace(share, base=share.base * whole / total) for share in shares]

    def add_link(self, name: str, start: str, end: str, link: Link) -> None:
        """Add a link under `name`, between two nodes that are added already. A check valve goes in as a pipe."""
        self._links[name] = link
        if link.role == "pipes" or link.status == "cv":
            status = "CLOSED" if link.status == "closed" else "OPEN"
            sizes = (link.length, link.diameter or NO_DIAMETER, link.roughness, link.minor_loss)
            self._model.add_pipe(name, start, end, *sizes, status, check_valve=link.status == "cv")
        elif link.role == "pumps":
            kind = "HEAD" if link.curve else "POWER"
            rating = link.curve or self._to_si(link.power or 0.0, HydParam.Power)
            self._model.add_pump(name, start, end, kind, rating, link.speed, link.pattern or None, link.status.upper())
        else:
            kind = link.valve_type.upper()
            setting = self._add_test_curve(link.flow_test) if link.flow_test else self._setting(link)
            self._model.add_valve(name, start, end, link.diameter, kind, link.minor_loss, setting, link.status.upper())
        self._model.get_link(name).vertices = _vertices(link)

    def _add_test_curve(self, test: FlowTest) -> str:
        """Add the curve of a flow test's head loss, and return its name."""
        units = self._conventions.units
        name = unused_name("flow_test", set(self._model.curve_name_list))
        self._model.add_curve(name, None, [(0.0, 0.0), (1e6, 1e6)])
        points = test.curve() / (units.flow.si, units.length.si)
        self._test_curves.append(";HEADLOSS: Hydrant flow test")
        self._test_curves += [f" {name:20} {flow:15.10g} {loss:15.10g}" for flow, loss in points.tolist()]
        return name

    def _setting(self, valve: Link) -> float | str:
        """Return a valve's setting as wntr takes it: in SI units, or for a GPV the name of its curve."""
        if valve.valve_type == "gpv":
            return valve.curve
        quantity = SETTING_QUANTITIES.get(valve.valve_type)
        return self._to_si(valve.setting, _WNTR_QUANTITIES[quantity]) if quantity else valve.setting

    def _to_si(self, value: float, kind: Any) -> float:
        """Convert by wntr's factors, and not ours, so that it writes the very value that was read."""
        return to_si(self._flow_units, value, kind)

    def encoded(self) -> tuple[bytes, str]:
        """Give the EPANET file and its encoding, which is that of the imported model if it has all the letters."""
        written = InpText(written_by_wntr(self._model, self._conventions.units.flow_name))
        blocks = ["\n".join([f"[{name}]", *lines, "", ""]) for name, lines in self._sections(written).items()]
        text = "".join(blocks) + "[END]\n"
        encoding = encoding_for(text, self._tables.encoding if self._tables else UTF_8)
        return text.encode(encoding), encoding

    def _sections(self, written: InpText) -> dict[str, list[str]]:
        """Merge the elements that wntr has `written` with the lines that the model's tables keep, in order."""
        node_names = {node.id: name for name, node in self._nodes.items()}
        link_names = {link.id: name for name, link in self._links.items()}
        kept = renamed(self._tables.sections, node_names, link_names) if self._tables else {}
        # The units and the formula are those that the layers were read in, whatever the kept options say.
        options = [line for line in kept.pop("OPTIONS", ()) if not re.match(r"\s*(UNIT|HEADL)", line, re.IGNORECASE)]
        stated = [f" Units {self._conventions.units.flow_name}", f" Headloss {self._conventions.formula.value}"]
        rows = {}
        for name in (*ELEMENT_SECTIONS, *DRAWING_SECTIONS):
            headings = kept.pop(name, None) or [line for line in written.section_lines(name) if line.startswith(";")]
            rows[name] = [*headings, *self._rows(written, name)]
        if tags := self._tags():
            kept["TAGS"] = [*kept.get("TAGS", ()), *tags]
        if self._test_curves:
            kept["CURVES"] = [*kept.get("CURVES", ()), *self._test_curves]
        title = kept.pop("TITLE", ["Written by OPUS Water Design"])
        return {
            "TITLE": title,
            **{name: rows[name] for name in ELEMENT_SECTIONS},
            **kept,
            "OPTIONS": [*stated, *options],
            **{name: rows[name] for name in DRAWING_SECTIONS},
        }

    def _rows(self, written: InpText, section: str) -> list[str]:
        """List a section's rows as wntr wrote them, with each element's comment."""
        if section == "DEMANDS":
            return self._categories()
        described: Mapping[str, Element] = {}
        if self._tables and section in (*NODE_SECTIONS, *LINK_SECTIONS):
            described = self._nodes if section in NODE_SECTIONS else self._links
        lines = []
        for row in written.rows(section):
            name = row.words[0]
            if section == "COORDINATES" and self._nodes[name].row.drawn is None:
                continue  # wntr has it at (0, 0)
            values = written.lines[row.line].partition(";")[0].rstrip()
            comment = _comment(_text(described.get(name), "comment"))
            if section == "JUNCTIONS" and _text(self._nodes[name], JOINT) == Joint.SPLIT and SPLIT_POINT not in comment:
                comment += _comment(SPLIT_POINT)
            if section in ("RESERVOIRS", "TANKS") and RAISED_FROM not in comment:
                comment += _comment(self._height_mark(self._nodes[name]))
            if section == "VALVES" and self._links[name].flow_test:
                comment = _comment(FLOW_TEST)
            lines.append(values + comment)
        return lines

    def _height_mark(self, source: Node) -> str:
        if source.raised_from is None:
            return ""
        return height_mark(source.raised_from / self._conventions.units.length.si)

    def _categories(self) -> list[str]:
        """Write the rows of [DEMANDS]. wntr would leave out the name of a junction's only category."""
        listed = self._tables.demands if self._tables else {}
        return [
            f" {name:20} {demand.base:15.12g} {demand.pattern:20}".rstrip() + _comment(demand.category)
            for name, node in self._nodes.items()
            if node.kind == "junction" and node.id in listed
            for demand in self._demands(node)
        ]

    def _tags(self) -> list[str]:
        """Write the rows of [TAGS], for layers that have a model."""
        kinds: dict[str, Mapping[str, Element]] = {"NODE": self._nodes, "LINK": self._links} if self._tables else {}
        lines = []
        for kind, elements in kinds.items():
            for name, element in elements.items():
                if tag := _text(element, "tag"):
                    lines.append(f" {kind} {name:20} {_one_line(tag).replace(';', ',')}")  # ";" would begin a comment
        return lines


def _text(element: Element | None, field: str) -> str:
    return element.cells.text(element.row, field) if element else ""


def _one_line(text: str) -> str:
    """Make text into one line, short enough for EPANET."""
    return re.sub(r"[\x00-\x08\n-\x1f]+", " ", text).encode()[:_LONGEST_COMMENT].decode(errors="ignore")


def _comment(text: str) -> str:
    return f" ;{_one_line(text)}" if text else ""


def _vertices(link: Link) -> list[tuple[float, float]]:
    """List a link's bends, from its start node to its end node."""
    line = single_line(link.row.drawn)
    if line is None:
        return []
    bends = [(x, y) for x, y in shapely.get_coordinates(line)[1:-1].tolist()]
    return bends[::-1] if is_drawn_backward(link) else bends
