"""Warnings that a result asks more of a hydrant flow test than the test can tell."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..model.errors import Caveat
from ..model.network import Network
from ..model.results.verdict import ScenarioResult
from ..model.units import shown
from ..text import tr

_FAR_BEYOND = 1.5  # times the tested flow, where the loss is over twice that which was measured
_LEAST_DROP = 0.1  # of the static pressure; a gauge's error is a large part of a smaller drop
_NOTABLE = 0.01  # of the tested flow


def flow_test_warnings(network: Network, scenarios: Sequence[ScenarioResult]) -> list[str]:
    """Warn of each tested source that gives more than its test can vouch for, or that takes water in."""
    warnings = []
    for link in network.flow_tests:
        # A series has each link in the turn where it runs fastest, and a run over time in such a time step.
        flows = np.nan_to_num([scenario.flow[link] for scenario in scenarios if not scenario.is_static])
        warnings += extrapolation_warnings(network, link, flows.max(initial=0.0))
        warnings += _backflow_warnings(network, link, -flows.min(initial=0.0))
    return warnings


def extrapolation_warnings(network: Network, link: int, drawn: float) -> list[str]:
    """Warn if a flow through a test's valve is too far beyond the test, or beyond a test that hardly drew it down."""
    test = network.flow_tests[link]
    units = network.units
    values = {"id": _source(network, link), "drawn": shown(drawn, units.flow), "tested": shown(test.flow, units.flow)}
    if drawn > _FAR_BEYOND * test.flow:
        message = (
            "Up to {drawn} is drawn from source {id}, which was tested at only {tested}. Its pressure at that flow is "
            "extrapolated. Test it again at a greater flow."
        )
        return [Caveat(tr(message, **values))]
    if drawn > (1 + _NOTABLE) * test.flow and test.drop < _LEAST_DROP * test.static:
        message = (
            "Up to {drawn} is drawn from source {id}. Its test at {tested} lowered the pressure by only {drop}, which "
            "is too little to extrapolate from. Test it again at a greater flow."
        )
        return [Caveat(tr(message, drop=shown(test.drop, units.pressure), **values))]
    return []


def _backflow_warnings(network: Network, link: int, taken: float) -> list[str]:
    if taken <= _NOTABLE * network.flow_tests[link].flow:
        return []
    message = (
        "{flow} flows back into the mains at source {id}, which its flow test did not measure. Check the sources' "
        'elevations and pressures. If no water may flow back, give the pipe that leaves it the status "cv".'
    )
    return [Caveat(tr(message, id=_source(network, link), flow=shown(taken, network.units.flow)))]


def _source(network: Network, link: int) -> str:
    return network.node_ids[network.end[link]]
