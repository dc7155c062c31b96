"""What a metre of head that is lost in each pipe costs at the pumps, from the equations made linear at one design."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ....hydraulics.head_loss import Pipes
from ....hydraulics.sensitivity import Jacobian
from ....model.arrays import Floats
from ....model.catalogue import NO_ITEM
from ....model.pipes.surcharges import Surcharges
from ....model.problem import Problem
from ....model.results.result import Result
from ....model.scheme.economics import Economics, PumpDuty
from ....model.state import State
from ....verification.scheme.pump_layout import Lifter
from ....verification.scheme.pumps import Pumping

_ROUND_OFF = 1e-5  # of the price of a metre at the pumps. A pipe that bears on none gets a trace from the solver.


class LossPrices:
    """The prices at one design. They hold for small changes; a great one moves the flows, and mostly costs less."""

    def __init__(self, pumping: Pumping, economics: Economics) -> None:
        self._problem = pumping.layout.problem
        at_work: dict[State, list[Lifter]] = {}
        for lifter in pumping.layout.lifters:
            state = pumping.duty_state(lifter)
            if state.converged:
                at_work.setdefault(state, []).append(lifter)
        self._prices = {state: _prices(pumping, state, lifters, economics) for state, lifters in at_work.items()}

    @property
    def bear_on_choices(self) -> bool:
        """Whether the size of any pipe that is open to choice changes what the pumps cost."""
        decisions = self._problem.decisions
        links = decisions.pipes.links[decisions.count[decisions.pipes.decision] > 1]
        return any(price[links].any() for price in self._prices.values())

    def by_option(self) -> Floats:
        """Price the loss of every option at the present flows, with the rows of `decisions.pipes`."""
        pipes = self._problem.decisions.pipes
        law = Pipes.of(pipes.network, pipes.links).with_options(pipes.roughness)
        # To leave out a pipe that carries water is charged as its narrowest size, and judged by the true cost.
        narrowest = np.where(pipes.diameter > 0, pipes.diameter, 1.0).min(axis=1, keepdims=True)
        diameter = np.where(pipes.diameter > 0, pipes.diameter, narrowest)
        charge = np.zeros(diameter.shape)
        for state, price in self._prices.items():
            # A loss that lowers the bill is no reason for a narrower pipe: the search wants one anyway.
            charge += price[pipes.links, None].clip(min=0) * law.loss(state.flow[pipes.links, None], diameter)
        return charge

    def surcharges(self) -> Surcharges:
        """Give those prices by pipe and by item, for a problem to carry."""
        problem = self._problem
        pipes = problem.decisions.pipes
        charge = self.by_option()
        item_count = 0 if problem.catalogue is None else len(problem.catalogue.items)
        by_item = np.zeros((len(pipes.links), item_count + 1))
        np.put_along_axis(by_item, pipes.item, charge, axis=1)
        charged = np.flatnonzero(charge.any(axis=1)).tolist()
        return {problem.network.link_ids[pipes.links[row]]: by_item[row] for row in charged}


def _prices(pumping: Pumping, state: State, lifters: list[Lifter], economics: Economics) -> Floats:
    """Compute by link what one more metre of loss, along its flow, adds to the cost of these pumps."""
    network = state.network
    on_heads = np.zeros(len(network.node_ids))
    on_flows = np.zeros(len(network.link_ids))
    on_volumes = np.zeros(len(network.link_ids))
    scale = 0.0
    for lifter in lifters:
        duty = pumping.duty(lifter)
        by_lift, by_flow = _rates(duty, economics)
        scale += by_lift
        on_flows += by_flow * lifter.outflows(network)
        if duty.fills_tanks:
            on_volumes += economics.energy_cost(1.0, duty.lift) * lifter.outflows(network)
        if lifter.link is not None:
            on_heads[lifter.outlet] += by_lift
            on_heads[network.start[lifter.link]] -= by_lift
    if on_volumes.any():
        on_flows += pumping.daily_water.rates(on_volumes)
    linear = Jacobian(network).at(state, state.diameter, network.roughness)
    by_flow_held_back = linear.response(on_heads) + linear.flow_response(on_flows)
    price = np.where(network.is_pipe & state.is_open, np.sign(state.flow) * by_flow_held_back / linear.slope, 0.0)
    return np.where(np.abs(price) > _ROUND_OFF * scale, price, 0.0)


def _rates(duty: PumpDuty, economics: Economics) -> tuple[float, float]:
    """Give what a pump's cost gains by a metre of lift, and by a unit of flow."""
    if not duty.fills_tanks:
        return economics.price_of_lift(duty.flow), economics.price_of_lift(1.0) * duty.lift
    # Its volume is the demand's. Its power counts only while that is more than its rating.
    price_per_kw = economics.price_per_kw if duty.installed_power == duty.power else 0.0
    by_lift = economics.energy_cost(duty.daily_volume, 1.0) + price_per_kw * economics.power(duty.flow, 1.0)
    return by_lift, price_per_kw * economics.power(1.0, duty.lift)


def with_surcharges(problem: Problem, surcharges: Surcharges) -> Problem:
    """Make the problem whose cheapest pipes are those that also save energy."""
    if not surcharges:
        return problem
    return replace(problem, surcharges=surcharges, settled_constraints=problem.constraints, uncut=problem.as_given)


def at_true_prices(result: Result, problem: Problem) -> Result:
    """Turn a design of `problem` with surcharges into one of that problem itself."""
    network = result.problem.network
    is_whole = network is problem.network
    plain = problem if is_whole else replace(result.problem, surcharges={})
    item = result.pipework.item
    cost = np.zeros(len(item))
    if problem.catalogue is not None:
        factor = np.array([plain.rule(link).cost_factor for link in range(len(item))])
        cost = np.where(item == NO_ITEM, 0.0, problem.catalogue.prices[item] * (network.length * factor))
    return replace(result, problem=plain, pipework=replace(result.pipework, cost=cost))
