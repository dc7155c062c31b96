"""Each pipe, or each segment, taken out in turn: who is cut off, and who falls short."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import closing
from dataclasses import replace

import numpy as np

from ..hydraulics.loads import open_in
from ..hydraulics.supply import unsupplied
from ..model.arrays import Bools
from ..model.constraints.violation import Breach
from ..model.errors import Caveat
from ..model.inputs.progress import Watcher
from ..model.results.criticality import Criticality, NodeSet, OutageEffect, OutageStatus, PackedPressures
from ..model.scenario import Outage
from ..model.scenario_names import outage_title
from ..model.state import State
from ..text import listing, tr
from ..verification.alerts import alerts_in
from .loading import AnalysisJob
from .session import Session


def run_criticality(job: AnalysisJob, watcher: Watcher) -> Criticality:
    """Solve each outage cold. Raises `OpusError` if the watcher cancels."""
    numbers = job.problem.limits.numbers
    with closing(Session(job.problem, watcher)) as session:
        outages = _Outages(session)
        effects = [outages.effect(outage) for outage in session.watched(tr("Outages"), _all_outages(job, session))]
        short = {
            violation.element: violation.value
            for violation in sorted(session.usual.violations, key=lambda violation: violation.value)
            if violation.breach is Breach.LOW_PRESSURE
        }
        _warn(session, effects, list(short), outages.starving)
        return Criticality(
            **session.record(),
            outages=tuple(effects),
            outage_pressure=numbers["outage_pressure"],
            outage_factor=numbers.get("outage_factor", 1.0),
            demands=outages.demands,
            short_without_outage=short,
        )


def _all_outages(job: AnalysisJob, session: Session) -> list[Outage]:
    """Add an outage for each closed pipe that lies in none, and drop those of parallel pipes that are not built."""
    network = session.network
    absent = set(network.links_named(session.problem.is_twin & ~session.pipework.is_new))
    listed = {pipe for outage in job.outages for pipe in outage.pipes}
    closed = [Outage(pipe, (pipe,)) for pipe in network.links_named(network.is_pipe) if pipe not in listed]
    outages = [
        replace(outage, pipes=tuple(pipe for pipe in outage.pipes if pipe not in absent))
        for outage in (*job.outages, *closed)
    ]
    return [outage for outage in outages if outage.pipes]


class _Outages:
    """Solves outages in a session's simulator, and judges them as the verdict does."""

    def __init__(self, session: Session) -> None:
        self._session = session
        network = session.network
        self._counts = network.has_limits & ~session.is_dry
        self.demands = np.where(self._counts, np.maximum(session.usual.demand, 0.0), 0.0)
        """By node. What a well gives is no demand."""
        self._is_in_service = open_in(network, session.scenario.load) | session.usual_state.is_open
        self._no_nodes = NodeSet.of(np.zeros(len(network.node_ids), dtype=bool))
        self.starving: list[str] = []
        """The outages in which junctions are joined to a source, and yet pumps or valves keep their water from them."""

    def effect(self, outage: Outage) -> OutageEffect:
        network = self._session.network
        simulator = self._session.simulator
        if not any(self._is_in_service[network.link_index[name]] for name in outage.pipes):
            return OutageEffect(outage, OutageStatus.CLOSED, 0.0, self._no_nodes, self._no_nodes, ())
        simulator.apply(replace(self._session.scenario, outage=outage))
        head = simulator.solve(cold=True)
        is_parted = np.zeros(len(network.node_ids), dtype=bool)
        is_parted[simulator.extent.parted] = True
        is_parted &= self._counts
        demand = float(self.demands[is_parted].sum())
        effect = OutageEffect(outage, OutageStatus.UNSOLVED, demand, NodeSet.of(is_parted), self._no_nodes, ())
        return effect if head is None else self._judged(effect, simulator.glance(head))

    def _judged(self, effect: OutageEffect, state: State) -> OutageEffect:
        """Add the pressures to an effect that has only what is cut off."""
        session = self._session
        starved, idle = unsupplied(state)
        is_supplied = self._counts & ~idle
        is_starved = starved & is_supplied
        if is_starved.any():
            self.starving.append(effect.outage.name)
        session.alerts += alerts_in(state, outage_title(effect.outage), is_outage=True)

        # EPANET forces their demand through a closed link, at a pressure of minus some kilometres.
        pressure = np.where(is_starved, 0.0, state.pressure)
        short = NodeSet.of(is_starved | (is_supplied & self._is_low(state)))
        status = OutageStatus.CUTS_OFF if effect.cut_off_demand else OutageStatus.HARMLESS
        effect = replace(
            effect,
            status=OutageStatus.SHORT if len(short) else status,
            short=short,
            short_demand=float(self.demands[short.indices].sum()),
            short_pressures=PackedPressures.of(short, pressure, session.usual.pressure),
        )
        serves = is_supplied & ~session.problem.is_suction
        if not serves.any():
            return effect
        lowest = int(np.where(serves, pressure, np.inf).argmin())
        return replace(effect, lowest_pressure=float(pressure[lowest]), lowest_node=state.network.node_ids[lowest])

    def _is_low(self, state: State) -> Bools:
        (constraints,) = self._session.problem.constraints
        is_low = np.zeros(len(state.head), dtype=bool)
        for floor in constraints.floors:
            is_low[floor.missed(state)] = True
        return is_low


def _warn(session: Session, effects: Sequence[OutageEffect], short: Sequence[str], starving: Sequence[str]) -> None:
    warn = session.findings.warn
    if short:
        message = (
            "The junctions {nodes} are below their minimum pressure with NO pipe out, and so count as short in nearly "
            "every outage. Check their elevations. If they serve no one, exempt nodes with no demand, or give them a "
            "lower minimum in the table of limits by node. An exempt node still needs a pressure of 0."
        )
        warn(tr(message, nodes=listing(short)))
    if unsolved := [effect.outage.name for effect in effects if effect.status is OutageStatus.UNSOLVED]:
        message = (
            "EPANET does not converge in the outages of {ids}, so it is NOT known who falls short in them. Check the "
            "valves, the pumps and their controls."
        )
        warn(Caveat(tr(message, ids=listing(unsolved))))
    if starving:
        message = (
            "In the outages of {ids}, the valves or pumps that are left cannot pass what is drawn behind them. The "
            "junctions there count as short, with a pressure of 0."
        )
        warn(tr(message, ids=listing(starving)))
