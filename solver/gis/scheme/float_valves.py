"""Float valves: reading a tank's inlet from its fields, and putting the valve into a network."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace

from ...epanet.inp.scheme.float_valves import with_float_valves
from ...hydraulics.operation.inlets import inlets_of, last_link, links_at
from ...model.errors import Caveat, Findings
from ...model.network import Network
from ...model.scheme.float_valves import FloatInlet
from ...model.units import Units, shown
from ...tables.scheme.tanks import ids_in
from ...text import listing, tr
from ..features.elements import Node

FLOAT = "float"
BOTTOM = "bottom"
_SAME_LEVEL = 1e-6  # metres: the round-off of a trip through other units


def read_inlets(nodes: Sequence[Node], units: Units, findings: Findings) -> dict[str, FloatInlet]:
    """Read the inlet of each tank that has a float valve, by the tank's id."""
    inlets = {}
    for node in (node for node in nodes if node.kind == "tank"):
        word = node.cells.text(node.row, "inlet").lower()
        if word == FLOAT:
            level = node.cells.number(node.row, "inlet_lvl", "length", units.length)
            links = ids_in(node.cells.text(node.row, "inlet_pipe"))
            inlets[node.id] = FloatInlet(level or None, links)  # a shapefile has 0 for none
        elif word not in ("", BOTTOM):  # no fault, since a utility may have a field of this name for something else
            message = 'Tank {id}: the inlet "{value}" is not known, so it has NO float valve. Enter float or bottom.'
            findings.warn(Caveat(tr(message, id=node.id, value=word)))
    return inlets


def inlet_fields(network: Network, name: str, inlet: FloatInlet) -> dict[str, object]:
    """Give the fields from which `read_inlets` reads a tank's inlet. What goes without saying is left blank."""
    tank = network.node_index[name]
    found = inlets_of(network, tank)
    is_found = found.is_sure and {network.link_ids[link] for link in found.links} == set(inlet.links)
    above_top = inlet.level is not None and inlet.level > network.max_level[tank] + _SAME_LEVEL
    level = round(inlet.level / network.units.length.si, 6) if inlet.level and above_top else None
    return {"inlet": FLOAT, "inlet_lvl": level, "inlet_pipe": None if is_found else "; ".join(inlet.links)}


def with_inlets(network: Network, inlets: Mapping[str, FloatInlet], findings: Findings) -> Network:
    """Give these tanks their float valves, unless they have them. Raises `InputError` with all the faults."""
    settled = {}
    for name, inlet in inlets.items():
        tank = network.node_index[name]
        if tank in network.float_valves:
            continue
        links = [last_link(network, tank, link) for link in inlet.links] or _found_links(network, tank, findings)
        inlet = replace(inlet, links=tuple(dict.fromkeys(links)))
        if problem := _problem(network, tank, inlet):
            findings.fault(tr("Tank {id}: {problem}", id=name, problem=problem))
        _warn_of_one_side(network, tank, inlet, findings)
        if inlet.links:
            settled[tank] = inlet
    findings.raise_faults()
    return with_float_valves(network, settled)


def _warn_of_one_side(network: Network, tank: int, inlet: FloatInlet, findings: Findings) -> None:
    """Warn of a tank with no inlet or no outlet. That is no fault, since a model or a district may end at a tank."""
    name = network.node_ids[tank]
    if not inlet.links:
        message = 'No link is found that fills tank {id}, so it has NO float valve. Name its inlet in "inlet_pipe".'
        findings.warn(tr(message, id=name))
    elif len(inlet.links) == len(links_at(network, tank)):
        message = "NO water can leave tank {id}, since its float valve lets none back through {links}. Draw an outlet."
        findings.warn(Caveat(tr(message, id=name, links=listing(inlet.links))))


def _found_links(network: Network, tank: int, findings: Findings) -> list[str]:
    found = inlets_of(network, tank)
    names = [network.link_ids[link] for link in found.links]
    if not found.is_sure:
        message = (
            "Water could reach tank {id} by several links, and its float valve is taken to be on {links}. To be sure, "
            'name its inlets in "inlet_pipe".'
        )
        findings.warn(Caveat(tr(message, id=network.node_ids[tank], links=listing(names))))
    return names


def _problem(network: Network, tank: int, inlet: FloatInlet) -> str | None:
    """Say why a tank cannot have this inlet, if it cannot."""
    at_tank = {network.link_ids[link]: link for link in links_at(network, tank)}
    if not network.is_tank[tank]:
        return tr("A float valve needs a tank whose level moves. Enter its levels and its diameter.")
    if inlet.level is not None and inlet.level < network.max_level[tank] - _SAME_LEVEL:
        message = "The inlet is {level} above the floor, and so under water. Raise it to {top} or more, or clear it."
        unit = network.units.length
        return tr(message, level=shown(inlet.level, unit), top=shown(network.max_level[tank], unit))
    if strays := [name for name in inlet.links if name not in at_tank]:
        message = 'The inlets {links} do not end at it. In "inlet_pipe", name some of these: {known}.'
        return tr(message, links=listing(strays), known=listing(at_tank))
    outwards = [name for name, link in at_tank.items() if network.is_one_way[link] and network.start[link] == tank]
    if backwards := [name for name in inlet.links if name in outwards]:
        return tr("The inlets {links} pass water only out of it. Reverse them.", links=listing(backwards))
    return None
