"""The search for a front, against every design of small networks, and its parts against EPANET."""

import itertools
from contextlib import closing

import numpy as np
import pytest

from opus_water.solver.formulation.loading import load
from opus_water.solver.hydraulics.resilience import resilience
from opus_water.solver.model.catalogue import Catalogue, Item
from opus_water.solver.model.inputs.choices import FrontRequest
from opus_water.solver.model.inputs.criteria import Criteria
from opus_water.solver.model.inputs.progress import Watcher
from opus_water.solver.optimise.budget import Budget
from opus_water.solver.optimise.evaluator import Evaluator
from opus_water.solver.optimise.front import method
from opus_water.solver.optimise.front.archive import Archive, Design
from opus_water.solver.optimise.front.effects import Lineariser
from opus_water.solver.optimise.front.forecast import Forecast
from opus_water.solver.optimise.front.layout import Layout
from opus_water.solver.optimise.front.method import search_front
from opus_water.solver.optimise.front.rating import Rater
from opus_water.solver.optimise.front.resizing import resized
from opus_water.tests.helpers.small_models import SIZES, model

FOUR_SIZES = Catalogue(tuple(Item(size / 1000, price) for size, price in {80: 16, 100: 22, 150: 40, 250: 90}.items()))
JUNCTIONS = "A 5 8\nB 8 6\nC 4 9"
RING = "1 R A 400 150 130\n2 A B 510 100 130\n3 B C 370 100 130\n4 A C 690 100 130"
ONE_SOURCE = model(junctions=JUNCTIONS, reservoirs="R 50", pipes=RING)
TWO_SOURCES = model(junctions=JUNCTIONS, reservoirs="R 50\nS 46", pipes=RING + "\n5 S C 830 100 130")
PUMPED = model(
    junctions=JUNCTIONS + "\nP 0 0",
    reservoirs="W 0\nS 46",
    pipes=RING.replace("1 R", "1 P") + "\n5 S C 830 100 130",
    pumps="U W P HEAD K",
    curves="K 20 50",
)
CHAIN = model(
    junctions="\n".join(f"N{n} 0 2" for n in range(1, 7)),
    reservoirs="N0 60",
    pipes="\n".join(f"{n} N{n - 1} N{n} 500 100 130" for n in range(1, 7)),
)


@pytest.fixture
def problem_of(write):
    def loaded(network, catalogue=FOUR_SIZES, **criteria):
        criteria = Criteria(catalogue=catalogue, min_pressure=20, **criteria)
        return load(write("town.inp", network), criteria, designing=True).problem

    return loaded


def unlimited():
    return Budget(None, None, Watcher())


def true_front(problem, index="network"):
    """Solve every design, and keep those that no other beats."""
    passing = []
    with closing(Evaluator(problem, unlimited())) as evaluator:
        for options in itertools.product(*map(range, problem.decisions.count)):
            score, states = evaluator.states(np.array(options))
            if score.feasible:
                value = resilience(states[0], problem.constraints[0].needed_pressure, index)
                passing.append(Design(np.array(options), score.cost, value))
    front = []
    for design in sorted(passing, key=lambda design: (design.cost, -design.resilience)):
        if not front or design.resilience > front[-1].resilience + 1e-6:
            front.append(design)
    return front


def searched(problem, cheapest, evaluations=500, seed=1, **request):
    return search_front(problem, cheapest, FrontRequest(**request), Budget(evaluations, None, Watcher()), seed)


@pytest.mark.parametrize(
    ("network", "index", "criteria"),
    [
        (ONE_SOURCE, "network", {}),
        (ONE_SOURCE, "todini", {}),
        (TWO_SOURCES, "network", {"max_velocity": 1.2}),
        (ONE_SOURCE, "network", {"default_action": "parallel"}),
        (ONE_SOURCE, "network", {"pipe_actions": [{"id": "2", "group": "g"}, {"id": "4", "group": "g"}]}),
    ],
    ids=["network", "todini", "two sources", "twins", "group"],
)
def test_it_finds_the_whole_front_of_a_small_network(network, index, criteria, problem_of):
    problem = problem_of(network, **criteria)
    front = true_front(problem, index)
    curve, sizes = searched(problem, front[0].sizes, index=index)
    assert len(front) > 4
    assert curve.resilience == pytest.approx([design.resilience for design in front], abs=1e-5)
    assert curve.cost == pytest.approx([design.cost for design in front])
    assert list(map(problem.decisions.cost, sizes)) == pytest.approx(curve.cost)


def test_a_greatest_cost_cuts_the_front_short(problem_of):
    problem = problem_of(ONE_SOURCE)
    front = true_front(problem)
    curve, _ = searched(problem, front[0].sizes, max_cost=front[5].cost)
    assert curve.cost == pytest.approx([design.cost for design in front[:6]])


def test_a_seed_repeats_and_the_budget_is_kept(problem_of):
    problem = problem_of(CHAIN, SIZES)
    budgets = [Budget(150, None, Watcher()) for _ in range(2)]
    first, second = (search_front(problem, np.full(6, 2), FrontRequest(), budget, 3)[1] for budget in budgets)
    assert np.array_equal(first, second)
    assert 100 < budgets[0].used <= 150


def test_with_its_budget_spent_it_gives_the_cheapest_design(problem_of):
    budget = Budget(10, None, Watcher())
    budget.used = 10
    curve, sizes = search_front(problem_of(ONE_SOURCE), np.full(4, 2), FrontRequest(), budget, 1)
    assert sizes.tolist() == [[2, 2, 2, 2]]
    assert 0 < curve.resilience[0] < 1


def test_it_ends_by_itself_where_there_are_few_designs(problem_of):
    problem = problem_of(model(junctions="A 0 5", reservoirs="R 50", pipes="1 R A 900 100 130"))
    _, sizes = searched(problem, np.array([0]), evaluations=10**9)
    assert sizes.tolist() == [[0], [1], [2], [3]]


def test_no_pipe_shrinks_where_some_scenarios_are_not_searched(problem_of, monkeypatch):
    problem = problem_of(ONE_SOURCE, outage_pressure=5)
    start = np.array([2, 2, 2, 2])
    assert (searched(problem, start)[1] < start).any()
    monkeypatch.setattr(method, "_MOST_SCENARIOS", 2)
    _, sizes = searched(problem, start)
    assert len(sizes) > 1
    assert (sizes >= start).all()


def forecast_at(evaluator, sizes):
    """Give a design's forecast, and a rater with which to test it."""
    smallest = np.zeros_like(sizes)
    rater = Rater(evaluator, "network", Archive(Design(sizes, 0, 0)), smallest)
    lineariser = Lineariser(evaluator.problem, Layout(evaluator.decisions, smallest))
    return Forecast(lineariser, rater.rate(sizes), "network"), rater


@pytest.mark.parametrize("network", [ONE_SOURCE, TWO_SOURCES, PUMPED], ids=["one source", "two sources", "pumped"])
def test_the_forecast_of_a_small_change_is_what_epanet_finds(network, problem_of):
    fine = Catalogue(tuple(Item(size / 1000, size) for size in (120, 122, 124)))
    problem = problem_of(network, fine)
    sizes = np.array([1, 2, 1, 0, 1])[: len(problem.decisions.count)]
    with closing(Evaluator(problem, unlimited())) as evaluator:
        forecast, rater = forecast_at(evaluator, sizes)
        for decision, option in np.ndindex(forecast.gain_alone.shape):
            changed = np.where(np.arange(len(sizes)) == decision, option, sizes)
            gain = rater.rate(changed).design.resilience - forecast.design.resilience
            assert forecast.gain_alone[decision, option] == pytest.approx(gain, rel=0.05, abs=3e-4)


def test_a_whole_line_is_widened_where_no_one_pipe_would_gain(problem_of):
    sizes = np.full(6, 5)
    price = 1e9
    with closing(Evaluator(problem_of(CHAIN, SIZES), unlimited())) as evaluator:
        forecast, _ = forecast_at(evaluator, sizes)
        assert forecast.gain_alone.max() <= 1e-12
        assert resized(forecast, price, 0.5, forecast.is_move).tolist() == [6] * 6


def test_the_archive_keeps_only_what_nothing_beats():
    archive = Archive(Design(None, 10, 0.2), max_cost=50)
    for cost, value in [(20, 0.3), (30, 0.4), (40, 0.6), (25, 0.3), (20, 0.45), (60, 0.9), (10, 0.2), (9, 0.1)]:
        archive.add(Design(None, cost, value))
    assert [design[1:] for design in archive.designs] == [(9, 0.1), (10, 0.2), (20, 0.45), (40, 0.6)]
    assert archive.cost.tolist() == [9, 10, 20, 40]
    assert archive.resilience.tolist() == [0.1, 0.2, 0.45, 0.6]
