"""Heads and pipes chosen together where flows are fixed, against every design that there is."""

import itertools
from contextlib import closing

import numpy as np
import pytest
from scipy.optimize import linprog

from opus_water.solver import api, pipeline
from opus_water.solver.arguments import criteria_of
from opus_water.solver.formulation.scheme.heads import with_heads
from opus_water.solver.model.inputs.progress import Watcher
from opus_water.solver.model.inputs.settings import Settings
from opus_water.solver.optimise.budget import Budget
from opus_water.solver.optimise.evaluator import Evaluator
from opus_water.solver.optimise.scheme.pipes import PipeDesigner
from opus_water.solver.verification.buildable import broken_builder_rules
from opus_water.tests.helpers.schemes import Scheme
from opus_water.tests.helpers.support import shared

ECONOMICS = [
    {"setting": setting, "value": value}
    for setting, value in {
        "pump_hours": 8,
        "efficiency_percent": 70,
        "pump_cost_per_kw": 900,
        "energy_cost_per_kwh": 0.15,
        "years": 15,
        "discount_percent": 7,
        "inflation_percent": 5,
    }.items()
]
RESERVOIR = {"id": "R", "min_head_m": 25, "max_head_m": 70, "cost_per_m": 350}
PUMP = {"id": "B", "min_head_m": 1, "max_head_m": 30, "cost_per_m": 150}
TOWER = {"id": "T", "min_head_m": 30, "max_head_m": 60, "cost_per_m": 200}


def problem_of(folder, seed, features, heads, pipes=4, **criteria):
    scheme = Scheme(seed, pipes)
    for feature in features:
        getattr(scheme, feature)()
    path = scheme.write(folder / "scheme.inp")
    return api.load(path, criteria_of({**scheme.criteria, "source_heads": heads, **criteria}), True).problem


def unlimited():
    return Budget(None, None, Watcher())


def least_by_enumeration(problem):
    """Have EPANET solve every design at the highest heads and with each a metre lower, and buy each its best heads.

    Pressures are linear in the heads, so long as no valve reduces them.
    """
    ranges = problem.scheme.heads
    highest = {head.id: head.highest for head in ranges}
    corners = [highest, *({**highest, head.id: head.highest - 1} for head in ranges)]
    designs = [np.array(options) for options in itertools.product(*map(range, problem.decisions.count))]
    designs = [sizes for sizes in designs if not broken_builder_rules(problem, problem.decisions.pipework(sizes))]
    at_highest, *lowered = (margins_of(with_heads(problem, corner), designs) for corner in corners)
    prices = np.array([head.price for head in ranges])
    spans = np.array([head.highest - head.lowest for head in ranges])
    least = np.inf
    for place in np.argsort([problem.decisions.cost(sizes) for sizes in designs]):
        pipe_cost = problem.decisions.cost(designs[place])
        if pipe_cost >= least:
            break
        taken = np.column_stack([at_highest[place] - margins[place] for margins in lowered])
        falls = linprog(-prices, taken, at_highest[place], bounds=[(0, span) for span in spans], method="highs")
        if falls.success:
            least = min(least, pipe_cost + prices @ (spans - falls.x))
    return least


def margins_of(problem, designs):
    with closing(Evaluator(problem, unlimited())) as evaluator:
        rows = []
        for sizes in designs:
            solved = zip(evaluator.each_state(sizes), problem.constraints)
            rows.append(np.concatenate([limit.margins(state) for state, limits in solved for limit in limits]))
    return np.array(rows)[:, np.isfinite(rows[0])]


@pytest.mark.parametrize(
    ("seed", "features", "heads"),
    [
        (1, [], [RESERVOIR]),
        (2, ["darcy_weisbach", "minor_losses"], [RESERVOIR]),
        (3, ["load_cases"], [RESERVOIR]),
        (4, ["fires", "no_widening"], [RESERVOIR]),
        (5, ["groups"], [RESERVOIR]),
        (6, ["max_sizes"], [RESERVOIR]),
        (7, ["max_pressure"], [RESERVOIR]),
        (8, ["booster"], [RESERVOIR, PUMP]),
        (9, ["booster", "load_cases"], [RESERVOIR, PUMP]),
        (10, ["second_source"], [RESERVOIR, TOWER]),
    ],
)
def test_it_proves_the_least_of_all_designs_and_heads(tmp_path, seed, features, heads):
    problem = problem_of(tmp_path, seed, features, heads, pipes=5 if "groups" in features else 4)
    result = pipeline.solve(problem, Settings())
    assert result.is_proved_cheapest
    assert result.cost == pytest.approx(least_by_enumeration(problem), rel=2e-5)
    assert result.run.history[-1][1] == result.cost


def test_the_head_stops_where_a_weaker_class_still_holds(tmp_path):
    weak = [{"diameter_mm": size, "cost_per_m": size / 5, "pressure_class_m": 40} for size in (50, 70, 100, 140)]
    strong = [{"diameter_mm": size - 2, "cost_per_m": size / 2, "pressure_class_m": 100} for size in (50, 70, 100, 140)]
    problem = problem_of(tmp_path, 1, [], [{**RESERVOIR, "cost_per_m": 5}], pipes=6, catalogue=weak + strong)
    result = pipeline.solve(problem, Settings())
    assert result.is_proved_cheapest
    heads = [*np.linspace(46, 70, 7), *(problem.network.elevation[:6] + 40 - 1e-4)]
    fixed = [PipeDesigner(Settings())(with_heads(problem, {"R": head}), unlimited(), None, False) for head in heads]
    costs = [at_head.cost if at_head.feasible else np.inf for at_head in fixed]
    assert result.cost <= min(costs)
    assert result.cost < 0.9 * costs[6]  # at the top, where head is all but free


def test_a_head_that_costs_nothing_is_no_higher_than_its_pipes_need(tmp_path):
    free = {**RESERVOIR, "max_head_m": 400, "cost_per_m": 0}
    result = pipeline.solve(problem_of(tmp_path, 1, [], [free]), Settings())
    assert set(result.diameters_mm.values()) == {50}
    assert result.lowest_pressure_m == pytest.approx(20, abs=1e-4)


def test_the_economics_give_what_their_price_of_a_metre_does(tmp_path):
    pumped = {"id": "R", "min_head_m": 25, "max_head_m": 70, "pumped": 1}
    problem = problem_of(tmp_path, 1, [], [pumped], economics=ECONOMICS)
    result = pipeline.solve(problem, Settings())
    price = problem.scheme.economics.price_of_lift(result.plant.pumps[0].flow)
    priced = problem_of(tmp_path, 1, [], [{**RESERVOIR, "cost_per_m": price}])
    assert result.is_proved_cheapest
    assert result.energy_cost > 0
    assert result.cost == pytest.approx(least_by_enumeration(priced), rel=2e-5)


def test_split_pipes_have_a_head_of_their_own_and_the_rules_a_cost(tmp_path):
    def solved(**criteria):
        return pipeline.solve(problem_of(tmp_path, 3, [], [RESERVOIR], pipes=6, **criteria), Settings())

    one_size = solved()
    split = solved(split=True)
    ruled = solved(max_sizes=1)
    assert split.pieces
    assert split.cost < one_size.cost < ruled.cost
    assert split.lower_bound == pytest.approx(split.cost, rel=1e-5)
    assert ruled.run.cost_without_rules == pytest.approx(one_size.cost)
    assert ruled.run.is_proved_without_rules


@pytest.mark.parametrize(
    ("criteria", "cost"),
    [
        ({"source_heads": "sources.csv"}, 9_605_395),
        ({"source_heads": "sources-pumped.csv", "economics": "economics.csv"}, 9_605_395),
        ({"source_heads": "sources.csv", "split": True}, 9_589_836),
    ],
)
def test_the_pumped_village_has_its_known_optimum(criteria, cost):
    folder = shared("benchmarks", "umbarpada-pumped")
    criteria = {name: folder / value if isinstance(value, str) else value for name, value in criteria.items()}
    result = api.design(folder / "network.inp", folder / "catalogue.csv", 7, **criteria)
    assert result.cost == pytest.approx(cost, abs=1)
    assert result.is_proved_cheapest
