"""The search for a renewal plan, against every plan that there is, and with each other feature."""

from contextlib import closing
from itertools import accumulate, product

import numpy as np
import pytest

from opus_water.solver import api
from opus_water.solver.formulation.loading import load
from opus_water.solver.model.inputs.criteria import Criteria
from opus_water.solver.optimise.budget import Budget
from opus_water.solver.optimise.phasing.schedule import Phases
from opus_water.solver.optimise.phasing.search import PlanSearch
from opus_water.solver.optimise.shortfall.scoring import Shortfalls
from opus_water.solver.verification.verdict import judge
from opus_water.tests.helpers.pumped import inputs
from opus_water.tests.helpers.renewal_towns import PRICES, town_inputs
from opus_water.tests.helpers.small_models import DAILY, model

BUDGETS = (14_000, 12_000, 20_000)


def planned(folder, seed=0, budgets=BUDGETS, evaluations=150, **criteria):
    path, keywords = town_inputs(folder, seed, **criteria)
    return api.plan(path, budgets=budgets, evaluations=evaluations, **keywords)


def total(plan):
    return sum(phase.shortfall_after for phase in plan.phases)


def assert_sound(plan):
    """No phase overspends, no pipe is laid twice, and the works' costs and gains add up to their phase's."""
    links = [link for work in plan.works for link in work.links]
    assert len(links) == len(set(links))
    final = plan.phases[-1].result.pipework
    carried = 0.0
    for phase in plan.phases:
        built = [link for work in plan.works if work.phase <= phase.number for link in work.links]
        pipework = phase.result.pipework
        assert sorted(built) == np.flatnonzero(pipework.is_new).tolist()
        assert (pipework.item[built] == final.item[built]).all()
        works = [work for work in plan.works if work.phase == phase.number]
        assert phase.spent == pytest.approx(sum(work.cost for work in works))
        carried += phase.budget - phase.spent
        assert carried > -1e-6
        assert phase.carried == pytest.approx(carried, abs=1e-6)
        assert sum(work.gain for work in works) == pytest.approx(phase.shortfall_before - phase.shortfall_after)


def least_sum(problems, budgets):
    """Judge every design that can be paid for, and find the best chain of them in which none undoes a work."""
    decisions = problems[0].decisions
    designs = [np.array(sizes) for sizes in product(*map(range, decisions.count))]
    best = {(0,) * len(decisions.count): 0.0}
    for problem, funds in zip(problems, accumulate(budgets)):
        earlier = best
        best = {}
        for sizes in designs:
            if decisions.cost(sizes) <= funds:
                parts = product(*({0, size} for size in sizes.tolist()))
                before = min(earlier.get(part, np.inf) for part in parts)
                best[tuple(sizes)] = before + judge(problem, decisions.pipework(sizes)).shortfall_m
    return min(best.values())


@pytest.mark.parametrize(("seed", "growth"), [(0, 0), (2, 8)])
def test_the_sum_of_shortfalls_is_the_least_of_all_plans(tmp_path, seed, growth):
    path, keywords = town_inputs(tmp_path, seed)
    problems = []
    for year in range(len(BUDGETS)):
        grown = Criteria(**keywords, peak_factor=(1 + growth / 100) ** year)
        problems.append(load(path, grown, designing=True).problem)
    plan = planned(tmp_path, seed, evaluations=800, growth=growth)
    assert_sound(plan)
    assert 0 < total(plan) == pytest.approx(least_sum(problems, BUDGETS), rel=1e-4)


def test_money_is_saved_for_a_pipe_that_can_be_laid_only_once(tmp_path):
    # The first budget buys 100 mm, which would gain a little at once, and leave a shortfall for ever.
    network = model(junctions="A 0 25", reservoirs="R 40", pipes="1 R A 1000 95 130")
    path, keywords = inputs(tmp_path, network, PRICES, default_action="replace", economics=None, min_pressure=20)
    plan = api.plan(path, budgets=[25_000, 16_000, 5_000], evaluations=200, **keywords)
    assert [phase.spent for phase in plan.phases] == [0, 40_000, 0]
    assert [phase.carried for phase in plan.phases] == [25_000, 1_000, 6_000]
    assert [phase.result.feasible for phase in plan.phases] == [False, True, True]


def test_with_ample_money_nothing_is_built_before_growth_needs_it(tmp_path):
    network = model(junctions="A 0 8", reservoirs="R 40", pipes="1 R A 1000 100 130")
    path, keywords = inputs(tmp_path, network, PRICES, default_action="replace", economics=None, min_pressure=20)
    plan = api.plan(path, budgets=[1e6, 0, 0], growth=4, years=10, evaluations=200, **keywords)
    assert [phase.year for phase in plan.phases] == [0, 5, 10]
    assert [phase.spent for phase in plan.phases] == [0, 0, 40_000]
    assert all(phase.result.feasible for phase in plan.phases)
    grown = api.check(path, **keywords, peak_factor=1.04**10)
    assert plan.phases[2].shortfall_before == pytest.approx(grown.shortfall_m, rel=1e-4)
    assert grown.shortfall_m > 0


def test_each_gain_is_what_a_verdict_finds_for_the_works_up_to_it(tmp_path):
    plan = planned(tmp_path, 1, budgets=[45_000], evaluations=300)
    (phase,) = plan.phases
    decisions = plan.problem.decisions
    sizes = np.zeros(len(decisions.count), dtype=int)
    left = phase.shortfall_before
    assert len(plan.works) > 2
    for work in plan.works:
        (row,) = np.flatnonzero(decisions.pipes.links == work.links[0])
        sizes[row] = decisions.pipes.item[row].tolist().index(phase.result.pipework.item[work.links[0]])
        left -= work.gain
        assert left == pytest.approx(judge(plan.problem, decisions.pipework(sizes)).shortfall_m, abs=1e-3)
    worth = [work.gain / work.cost for work in plan.works]
    assert worth[0] == max(worth)


@pytest.mark.parametrize(
    "criteria",
    [
        {"hydrants": "all", "fire_flow": 5, "fire_pressure": 14},
        {"outage_pressure": 10},
        {"no_widening": True, "max_sizes": 1},
        {"max_velocity": 2},
        {"no_worse": 0.5, "growth": 10},
    ],
    ids=lambda criteria: next(iter(criteria)),
)
def test_a_plan_goes_with_other_criteria(tmp_path, criteria):
    evaluations = 600 if {"hydrants", "outage_pressure"} & set(criteria) else 120
    plan = planned(tmp_path, evaluations=evaluations, **criteria)
    assert_sound(plan)
    assert sum(work.gain for work in plan.works) > 0
    assert plan.run.evaluations <= evaluations
    if "max_sizes" in criteria:
        assert all(phase.result.sizes_used <= 1 and not phase.result.widenings for phase in plan.phases)


def test_a_plan_over_time_ends_in_the_design_that_passes_the_whole_run(tmp_path):
    stated = {"default_action": "parallel", "economics": None, "min_pressure": 36, "hours": 24}
    path, keywords = inputs(tmp_path, DAILY, PRICES, **stated)
    plan = api.plan(path, budgets=[15_000, 200_000], evaluations=600, **keywords)
    assert_sound(plan)
    assert plan.phases[0].shortfall_before == pytest.approx(api.check(path, **keywords).shortfall_m)
    assert [phase.result.feasible for phase in plan.phases] == [False, True]


def test_pipes_that_have_no_existing_size_are_bought_first(tmp_path):
    actions = "id,action\nP0,parallel\nP1,replace\nP7,size\n"
    plan = planned(tmp_path, pipe_actions=actions)
    assert_sound(plan)
    first = plan.works[0]
    assert (first.phase, plan.problem.network.link_ids[first.links[0]]) == (1, "P7")
    assert any("are bought in phase 1: P7" in note for note in plan.assumptions)
    with pytest.raises(api.InputError, match=r'phase 1: P7\. They cost at least .*"replace"'):
        planned(tmp_path, budgets=[100, 1e6], pipe_actions=actions)


def test_a_run_repeats(tmp_path):
    assert planned(tmp_path, 2).works == planned(tmp_path, 2).works


def test_the_shortest_run_keeps_within_its_evaluations_and_says_that_it_was_short(tmp_path):
    with pytest.raises(api.InputError, match="It takes 36 evaluations"):
        planned(tmp_path, evaluations=35)
    plan = planned(tmp_path, evaluations=36)
    assert_sound(plan)
    assert plan.run.evaluations <= 36


def test_a_run_that_is_stopped_gives_a_sound_plan(tmp_path):
    stages = []
    watcher = api.Watcher(lambda progress: stages.append(progress.stage), cancelled=lambda: bool(stages))
    path, keywords = town_inputs(tmp_path, 0)
    plan = api.plan(path, budgets=BUDGETS, watcher=watcher, **keywords)
    assert_sound(plan)
    assert plan.run.cancelled
    assert "The run was stopped early. This is the best plan so far." in plan.warnings


def test_a_run_that_ends_before_the_phases_are_searched_still_spends_the_first_budget(tmp_path):
    path, keywords = town_inputs(tmp_path, 0)
    problem = load(path, Criteria(**keywords), designing=True).problem
    goal = np.ones(len(problem.decisions.count), dtype=np.int64)
    cost = problem.decisions.cost(goal)
    with closing(Shortfalls(problem, Budget(None, None, api.Watcher(cancelled=lambda: True)))) as shortfalls:
        search = PlanSearch(Phases([shortfalls] * 2, [cost / 2, cost]), np.random.default_rng(0))
        first, last = search.run(goal, keeps_goal=False)
    assert cost / 4 < problem.decisions.cost(first) <= cost / 2
    assert (last == goal).all()
    assert not search.has_tried_each_phase
