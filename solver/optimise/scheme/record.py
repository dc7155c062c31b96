"""The record of a scheme's run, whose costs are those of the whole design and not of its pipes alone."""

from __future__ import annotations

from dataclasses import replace

from ...model.results.result import Result


def in_whole_costs(result: Result, has_fixed_flows: bool) -> Result:
    """Add the cost of the plant to each cost in the record of a search that has priced only pipes.

    Unless flows are fixed, a pump has another duty in each design, and only the cost of the last is known.
    """
    run = result.run
    plant = (result.cost or 0.0) - (result.pipe_cost or 0.0)
    if run is None or result.cost is None or not (plant or result.plant.pumps):
        return result
    if result.plant.pumps and not has_fixed_flows:
        history = ((run.history[-1][0], result.cost),) if run.history and result.feasible else ()
        unknown = replace(run, opus_cost=None, lower_bound=None, cost_without_rules=None)
        return replace(result, run=replace(unknown, history=history, is_proved_without_rules=False))

    def whole(cost: float | None) -> float | None:
        return None if cost is None else cost + plant

    run = replace(
        run,
        opus_cost=whole(run.opus_cost),
        lower_bound=whole(run.lower_bound),
        cost_without_rules=whole(run.cost_without_rules),
        history=tuple((evaluations, cost + plant) for evaluations, cost in run.history),
    )
    return replace(result, run=run)
