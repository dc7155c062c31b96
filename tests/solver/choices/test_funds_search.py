"""The search for the least shortfall within a budget, against enumeration and against EPANET."""

from contextlib import closing
from itertools import product

import numpy as np
import pytest

from opus_water.solver import api
from opus_water.solver.formulation.loading import load
from opus_water.solver.model.inputs.criteria import Criteria
from opus_water.solver.model.inputs.settings import Settings
from opus_water.solver.optimise.budget import Budget
from opus_water.solver.optimise.shortfall import steady
from opus_water.solver.optimise.shortfall.designer import design_within_funds
from opus_water.solver.optimise.shortfall.knapsack import best_within
from opus_water.solver.optimise.shortfall.reach import Reach
from opus_water.solver.optimise.shortfall.scoring import Shortfalls
from opus_water.solver.optimise.shortfall.search import least_shortfall
from opus_water.solver.verification.verdict import judge
from opus_water.tests.helpers.made_up import made_up_model
from opus_water.tests.helpers.pumped import economics, inputs
from opus_water.tests.helpers.renewal_towns import PRICES, every_design, town, town_inputs
from opus_water.tests.helpers.small_models import SIZES, model
from opus_water.tests.helpers.support import shared

FIRES = {"fire_flow": 8, "hydrants": "all", "fire_pressure": 14}
OUTAGES = {"outage_pressure": 15}
TWO_SIZES = {"catalogue": "diameter_mm,cost_per_m\n100,22\n150,40\n"}


def problem_of(path, keywords):
    return load(path, Criteria(**keywords), designing=True).problem


def shortfalls_of(problem):
    return closing(Shortfalls(problem, Budget(None, None, api.Watcher())))


def breaches(result):
    return {violation.breach.name for violation in result.violations}


def whole_town(folder):
    """A town with every pipe to be sized."""
    return inputs(folder, town(0)[0], {60: 10, 80: 15, **PRICES}, min_pressure=25, economics=None, evaluations=200)


def one_main(folder, **criteria):
    """A main of 80 mm to one junction, which is short with a new one of 100 mm, and not with 150 mm."""
    network = model(junctions="A 0 10", reservoirs="R 40", pipes="1 R A 500 80 120")
    stated = {"min_pressure": 32, "default_action": "replace", "economics": None, "evaluations": 60, **criteria}
    return inputs(folder, network, PRICES, **stated)


@pytest.mark.parametrize(
    ("seed", "criteria"),
    [
        (0, {}),
        (1, {"no_widening": True, "max_sizes": 1, **TWO_SIZES}),
        (2, {**FIRES, **TWO_SIZES}),
        (3, {**OUTAGES, **TWO_SIZES}),
    ],
    ids=["plain", "builder's rules", "fires", "outages"],
)
def test_it_finds_what_enumeration_does(tmp_path, seed, criteria):
    path, keywords = town_inputs(tmp_path, seed, **criteria)
    designs = [design for design in every_design(path, keywords) if not design.verdict.misfits]
    for funds in (15_000, 35_000):
        result = api.design(path, budget=funds, evaluations=250, **keywords)
        least = min(design.shortfall_m for design in designs if design.cost <= funds)
        assert 0 < least < result.shortfall_before_m
        assert result.shortfall_m == pytest.approx(least, abs=1e-3)
        assert result.cost <= funds
        assert result.run.evaluations <= 250
        assert not result.verdict.misfits


@pytest.mark.parametrize("seed", range(5))
def test_the_knapsack_is_exact_on_a_few_rows(seed):
    random = np.random.default_rng(seed)
    cost = np.sort(random.uniform(1, 9, (6, 4)), axis=1) * [0, 1, 1, 1]
    change = -cost * random.uniform(0, 1, cost.shape)
    change[2, 1] = np.inf
    rows = np.arange(6)
    affordable = [chosen for chosen in product(range(4), repeat=6) if cost[rows, chosen].sum() <= 17]
    assert tuple(best_within(change, cost, 17)) == min(affordable, key=lambda chosen: change[rows, chosen].sum())


def test_each_single_change_is_predicted_near_what_epanet_gives(tmp_path):
    problem = problem_of(*town_inputs(tmp_path, 0))
    with shortfalls_of(problem) as shortfalls:
        nothing = shortfalls.cheapest
        predicted = shortfalls.predict(nothing)
        for decision, option in zip(*np.nonzero(np.isfinite(predicted))):
            sizes = nothing.copy()
            sizes[decision] = option
            change = shortfalls.score(sizes) - shortfalls.score(nothing)
            assert predicted[decision, option] == pytest.approx(change, rel=0.35, abs=0.5)


@pytest.mark.parametrize("evaluations", [None, 400])
def test_enough_money_gives_the_very_design_of_a_run_without_a_budget(tmp_path, evaluations):
    path, keywords = town_inputs(tmp_path, 0, pipe_actions=None, default_action="replace", evaluations=evaluations)
    free = api.design(path, **keywords)
    funded = api.design(path, budget=free.cost, **keywords)
    assert funded.feasible
    assert funded.diameters_mm == free.diameters_mm
    assert funded.problem.funds == free.cost


def test_enough_money_mends_a_first_design_that_passes_with_the_wrong_works(tmp_path):
    path, keywords = town_inputs(tmp_path, 0, pipe_actions=None, default_action="replace")
    problem = problem_of(path, {**keywords, "budget": 1e9})
    wasteful = judge(problem, problem.decisions.pipework(problem.decisions.largest))
    assert wasteful.feasible
    result = design_within_funds(problem, Settings(), Budget(1500, None, api.Watcher()), lambda *_: wasteful)
    assert result.feasible
    assert result.cost <= api.design(path, **keywords).cost < wasteful.cost


def test_pipes_that_must_be_bought_share_too_little_money_and_a_run_repeats(tmp_path):
    path, keywords = whole_town(tmp_path)
    free = api.design(path, **keywords)
    less, more, again = (api.design(path, budget=share * free.cost, **keywords) for share in (0.8, 0.92, 0.92))
    assert less.shortfall_m > more.shortfall_m > 0
    assert again.diameters_mm == more.diameters_mm


@pytest.mark.parametrize(("funds", "size"), [(0, 80), (10_999, 80), (11_000, 100), (19_999, 100), (40_000, 150)])
def test_the_budget_is_held_to_the_unit(tmp_path, funds, size):
    path, keywords = one_main(tmp_path)
    result = api.design(path, budget=funds, **keywords)
    assert result.diameters_mm == {"1": size}
    assert result.feasible == (size == 150)


def test_a_limit_that_no_design_meets_does_not_stop_the_shortfall_being_removed(tmp_path):
    path, keywords = one_main(tmp_path, max_velocity=0.1)
    result = api.design(path, budget=25_000, **keywords)
    assert result.diameters_mm == {"1": 150}
    assert breaches(result) == {"HIGH_VELOCITY"}


def test_a_little_shortfall_is_given_for_a_new_pipe_that_is_not_too_fast(tmp_path):
    # The money buys one wide main and one narrow. The wide one gains more on the longer, but A draws more.
    network = model(junctions="A 0 12; B 0 11", reservoirs="R 40", pipes="1 R A 500 80 120; 2 R B 700 80 120")
    stated = {"default_action": "replace", "economics": None, "min_pressure": 120, "budget": 40_000}
    path, keywords = inputs(tmp_path, network, PRICES, **stated)
    assert api.design(path, **keywords).diameters_mm == {"1": 100, "2": 150}
    limited = api.design(path, max_velocity=1.45, **keywords)
    assert limited.diameters_mm == {"1": 150, "2": 100}
    assert breaches(limited) == {"LOW_PRESSURE"}


def test_optional_pipes_in_a_row_are_built_to_reach_a_dry_junction(tmp_path):
    pipes = "1 R A 100 200 120; 2 A B 100 100 120; 3 B C 100 100 120; 4 A D 900 100 120"
    network = model(junctions="A 0 1; B 0 0; C 0 5; D 0 1", reservoirs="R 40", pipes=pipes)
    actions = "id,action\n1,keep\n2,optional\n3,optional\n4,optional\n"
    path, keywords = inputs(tmp_path, network, PRICES, pipe_actions=actions, economics=None)
    result = api.design(path, budget=10_000, **keywords)
    assert result.diameters_mm == {"1": 200, "2": 100, "3": 100, "4": 0}
    assert "CUT_OFF" in breaches(result)


def test_a_group_is_replaced_whole_or_not_at_all(tmp_path):
    network, _ = town(0)
    actions = "id,action,group\nP0,replace,\nP1,replace,north\nP2,replace,north\nP3,replace,\n"
    stated = {"min_pressure": 25, "pipe_actions": actions, "default_action": "keep", "economics": None}
    path, keywords = inputs(tmp_path, network, PRICES, **stated)
    least = min(design.shortfall_m for design in every_design(path, keywords) if design.cost <= 30_000)
    result = api.design(path, budget=30_000, evaluations=300, **keywords)
    assert result.shortfall_m == pytest.approx(least, abs=1e-3)
    assert result.work["P1"] == result.work["P2"]


@pytest.mark.parametrize(("seed", "criteria"), [(1, {"hours": 12}), (7, {"at": "06:00"})])
def test_it_gains_over_time_and_at_an_hour(tmp_path, seed, criteria):
    path = tmp_path / "model.inp"
    path.write_text(made_up_model(seed))
    result = api.design(path, SIZES, 50, default_action="parallel", budget=12_000, evaluations=150, **criteria)
    assert result.shortfall_m < result.shortfall_before_m - 0.01


def test_it_keeps_to_the_options_that_are_allowed(tmp_path):
    problem = problem_of(*town_inputs(tmp_path, 0))
    allowed = np.ones(problem.decisions.option_cost.shape, dtype=bool)
    with shortfalls_of(problem) as shortfalls:
        free = least_shortfall(shortfalls, 30_000, np.random.default_rng(0), kicks=5)
        allowed[free.argmax(), 1:] = False
        held = least_shortfall(shortfalls, 30_000, np.random.default_rng(0), [free], allowed, kicks=5)
    assert held.any()
    assert held[free.argmax()] == 0


def test_too_many_fires_are_sampled_and_the_user_is_told(tmp_path, monkeypatch):
    monkeypatch.setattr(steady, "_MOST_WORK", 0)
    monkeypatch.setattr(steady, "_LEAST_SAMPLE", 4)
    path, keywords = town_inputs(tmp_path, 2, **FIRES)
    sampled, counts = steady.steady_scenarios(problem_of(path, keywords))
    assert (len(sampled.scenarios), sum(counts)) == (4, 7)
    result = api.design(path, budget=15_000, evaluations=200, **keywords)
    assert any("sample of the fires" in warning for warning in result.warnings)
    assert result.run.evaluations <= 200


def test_the_usual_search_is_given_up_only_once_it_has_stalled_beyond_the_funds(tmp_path):
    path, keywords = one_main(tmp_path, budget=100)
    del keywords["evaluations"]

    def is_lost(*costs):
        reach = Reach(problem_of(path, keywords), None)
        return [reach.is_lost(share, cost) for share, cost in costs][-1]

    assert is_lost((0.01, 200), (0.2, 199))
    assert not is_lost((0.01, 300), (0.2, 199))
    assert not is_lost((0.01, 120), (0.4, 120))
    assert is_lost((0.01, 200), (0.5, 130), (0.9, 120))
    assert not is_lost((0.01, 108), (0.7, 108))
    assert is_lost((0.01, 108), (0.85, 108))
    assert not is_lost((0.01, 102), (0.99, 102))
    assert not is_lost((0.01, 100), (0.99, 100))
    assert not is_lost((0.99, None))  # the largest sizes would do, so there is a design to wait for


@pytest.mark.parametrize(("funds", "is_lost"), [(5_000, True), (500_000, False)])
def test_a_sample_of_the_fires_shows_funds_that_are_far_too_little(tmp_path, funds, is_lost):
    path, keywords = town_inputs(tmp_path, 2, **FIRES, budget=funds, pipe_actions=None, default_action="replace")
    assert Reach(problem_of(path, keywords), None).is_lost(0.2, None) == is_lost


@pytest.mark.parametrize(
    ("asked", "words"),
    [
        ({"economics": economics()}, "--economics"),
        ({"break_cost": 100, "max_static_pressure": 60}, "--break-cost"),
        ({"method": "annealing"}, "--budget"),
        ({"evaluations": 4}, "It takes 5 evaluations"),
    ],
)
def test_what_cannot_go_with_a_budget_is_refused(tmp_path, asked, words):
    path, keywords = one_main(tmp_path, **asked)
    with pytest.raises(api.InputError, match=words):
        api.design(path, budget=12_000, **keywords)


def test_pipes_are_split_only_in_a_design_that_passes(tmp_path):
    path, keywords = one_main(tmp_path, default_action="size", split=True)
    enough = api.design(path, budget=19_000, **keywords)
    assert enough.feasible
    assert enough.pieces
    assert enough.problem.as_given.funds == 19_000
    short = api.design(path, budget=11_000, **keywords)
    assert any("No pipe is split" in warning for warning in short.warnings)


def test_a_run_that_is_stopped_at_once_builds_nothing_and_says_so(tmp_path):
    path, keywords = town_inputs(tmp_path, 0)
    result = api.design(path, budget=15_000, watcher=api.Watcher(cancelled=lambda: True), **keywords)
    assert result.run.cancelled
    assert result.cost == 0
    assert any("ended early" in warning for warning in result.warnings)


def test_it_beats_annealing_on_a_town():
    case = shared("benchmarks", "modena-growth")
    stated = {"pipe_actions": case / "pipes.csv", "budget": 400_000, "evaluations": 120}
    result = api.design(case / "network.inp", case / "catalogue.csv", 20, **stated)
    assert result.shortfall_m < 0.8  # annealing leaves 0.900
