"""What the log and the report say of the sources that are given by hydrant flow tests."""

from __future__ import annotations

from ..model.errors import Caveat, Findings
from ..model.network import Network
from ..model.units import shown
from ..text import listing, tr


def note_flow_tests(network: Network, findings: Findings) -> None:
    """State each test, and warn that several are taken to be independent."""
    units = network.units
    for link, test in network.flow_tests.items():
        hydrant = network.end[link]
        message = (
            "Source {id} follows a hydrant flow test at an elevation of {elevation}: {static} static, and {residual} "
            "residual at {flow}. Its pressure falls as the flow to the power 1.85."
        )
        values = {
            "elevation": shown(network.elevation[hydrant], units.length),
            "static": shown(test.static, units.pressure),
            "residual": shown(test.residual, units.pressure),
            "flow": shown(test.flow, units.flow),
        }
        findings.assume(tr(message, id=network.node_ids[hydrant], **values))
    if len(network.flow_tests) > 1:
        message = (
            "The sources {ids} each follow their own flow test, whatever the others give. If the same mains feed them, "
            "drawing at one lowers the others, and the pressures here are too high. Check the design with one alone."
        )
        findings.warn(Caveat(tr(message, ids=listing(network.nodes_named(network.is_tested_source)))))
