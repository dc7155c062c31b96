"""What the user should know of how float valves are simulated."""

from __future__ import annotations

from ...hydraulics.operation.inlets import links_at
from ...model.errors import Findings
from ...model.network import Network
from ...model.units import shown
from ...text import listing, tr


def note_float_valves(network: Network, findings: Findings) -> None:
    """Name each float valve's mains, so that a wrong guess shows; and its junction, which a verdict may name."""
    message = (
        "Tank {id} is filled by {links} through a float valve, {level} above its floor. The node at the valve is "
        "{node}."
    )
    for tank, valve in network.float_valves.items():
        mains = [network.link_ids[link] for link in links_at(network, valve.foot) if link != valve.riser]
        level = shown(network.inlet_level(tank), network.units.length)
        node = network.node_ids[valve.foot]
        findings.assume(tr(message, id=network.node_ids[tank], links=listing(mains), level=level, node=node))
