"""`guided` within the builder's rules, on networks with loops. The verdict and enumeration are the judges."""

import itertools
import math
import random
from contextlib import closing

import numpy as np
import pytest

from opus_water.solver import api
from opus_water.solver.optimise.budget import Budget
from opus_water.solver.optimise.conforming.rulebook import Rulebook
from opus_water.solver.optimise.conforming.variants import with_palette, without_rules
from opus_water.solver.optimise.evaluator import Evaluator
from opus_water.solver.optimise.local.stretches import stretches_from
from opus_water.solver.optimise.ruled import race
from opus_water.solver.verification.buildable import broken_builder_rules
from opus_water.tests.helpers.made_up import made_up_model
from opus_water.tests.helpers.small_models import SIZES, model, warned

EASY = {"no_widening": True, "min_run": 300}
ALL_RULES = {**EASY, "change_cost": 400, "max_sizes": 2}
FOUR = api.Catalogue(SIZES.items[:4])
# The stronger class has a thicker wall and costs more, so it is beaten wherever the weaker holds.
CLASSES = api.Catalogue(
    tuple(
        api.Item(item.diameter * bore, item.price * price, pressure_class=rating)
        for item in SIZES.items[:5]
        for rating, bore, price in ((60, 1, 1), (160, 0.9, 1.3))
    )
)


def village(seed, more=False):
    """A loop of three pipes, and a branch of two from it; or `more`: a longer line in each, and a fork."""
    draw = random.Random(seed)
    ends = ["RA", "AB", "BC", "CA", "CD", "DE"]
    if more:
        ends = ["RA", "AB", "BF", "FG", "GC", "CA", "CD", "DE", "EH", "HI", "HJ", "JK"]
    junctions = sorted({node for pair in ends for node in pair} - {"R"})
    return model(
        junctions="; ".join(f"{node} {draw.uniform(0, 25):.1f} {draw.choice([0.5, 1, 3])}" for node in junctions),
        reservoirs="R 55",
        pipes="; ".join(f"{a}{b} {a} {b} {draw.choice([40, 150, 280, 600])} 150 130" for a, b in ends),
        patterns="1 0.7 1.3 1",
        times="Duration 2:00",
    )


def problem_of(inp, catalogue, **criteria):
    return api.load(inp, api.Criteria(catalogue, 20, **criteria), designing=True).problem


def weight(problem, pipework):
    return pipework.cost.sum() + problem.limits.builder.change_cost * len(problem.patchwork(pipework).changes)


def cheapest_first(decisions, ranges):
    designs = np.array(list(itertools.product(*ranges)))
    return designs[decisions.option_cost[np.arange(designs.shape[1]), designs].sum(axis=1).argsort()]


def least_weight(problem):
    """Enumerate the designs from the cheapest on, with the verdict's own test of the rules."""
    decisions = problem.decisions
    least = np.inf
    with closing(Evaluator(without_rules(problem), Budget(None, None, api.Watcher()))) as evaluator:
        for sizes in cheapest_first(decisions, map(range, decisions.count)):
            if decisions.cost(sizes) >= least:
                break
            pipework = decisions.pipework(sizes)
            if evaluator.score(sizes).feasible and not broken_builder_rules(problem, pipework):
                least = min(least, weight(problem, pipework))
    return least


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("rules", [EASY, {"change_cost": 1500}, {"max_sizes": 2}, ALL_RULES], ids="+".join)
def test_the_search_finds_what_enumeration_does(write, seed, rules):
    result = api.design(write("village.inp", village(seed)), FOUR, 20, evaluations=120, **rules)
    assert weight(result.problem, result.pipework) == pytest.approx(least_weight(result.problem))


@pytest.mark.parametrize("seed", range(4))
def test_any_design_is_made_to_conform_and_each_move_keeps_the_rules(write, seed):
    actions = {"id": ["BF", "DE", "CA"], "action": ["replace", "size", "optional"]}
    problem = problem_of(write("village.inp", village(seed, more=True)), CLASSES, pipe_actions=actions, **EASY)
    decisions = problem.decisions
    rulebook = Rulebook(problem)
    rng = np.random.default_rng(seed)
    for _ in range(4):
        sizes = rng.integers(decisions.count)
        assert rulebook.breaches(sizes) == len(
            {broken.element for broken in broken_builder_rules(problem, decisions.pipework(sizes))}
        )
        raised = rulebook.raised(sizes)
        assert (raised >= sizes).all()
        for conforming in (raised, rulebook.conformed(sizes)):
            assert not broken_builder_rules(problem, decisions.pipework(conforming))
            assert np.array_equal(rulebook.conformed(conforming), conforming)
        stretches = stretches_from(decisions, rulebook, raised)
        before = decisions.pipework(raised)
        for move, added in enumerate(stretches.added_changes):
            moved = raised.copy()
            moved[stretches.decision[stretches.move == move]] = stretches.option[stretches.move == move]
            after = decisions.pipework(moved)
            if np.array_equal(after.is_new, before.is_new):
                assert not broken_builder_rules(problem, after)
                assert len(problem.patchwork(after).changes) - len(problem.patchwork(before).changes) == added


@pytest.mark.parametrize("seed", range(3))
def test_raising_a_design_costs_the_least_that_it_can(write, seed):
    problem = problem_of(write("village.inp", village(seed)), FOUR, **EASY)
    decisions = problem.decisions
    sizes = np.random.default_rng(seed).integers(decisions.count)
    above = cheapest_first(decisions, (range(size, 4) for size in sizes))
    least = next(other for other in above if not broken_builder_rules(problem, decisions.pipework(other)))
    assert decisions.cost(Rulebook(problem).raised(sizes)) == pytest.approx(decisions.cost(least))


@pytest.mark.parametrize("rules", [EASY, ALL_RULES], ids=["easy", "all"])
@pytest.mark.parametrize(
    "more",
    [
        {"catalogue": CLASSES},
        {"pipe_actions": {"id": ["AB", "JK", "CA"], "action": ["size", "size", "optional"], "group_id": [1, 1, None]}},
        {"default_action": "replace", "peak_factor": 10},
        {"default_action": "parallel", "peak_factor": 10},
        {"load_cases": {"case": ["day", "night"], "factor": [1.5, 0.3]}, "max_velocity": 1.5},
        {"hydrants": "all", "fire_flow": 8, "fire_pressure": 10},
        {"outage_pressure": 10},
        {"hours": 2},
        {"options": api.Options(start="present")},
    ],
    ids=lambda more: "+".join(more),
)
def test_the_rules_combine_with_other_criteria(write, rules, more):
    inp = write("village.inp", village(1, more=True))
    evaluations = 300 if {"hydrants", "outage_pressure"} & set(more) else 120  # which solve each design many times
    result = api.design(inp, **{"catalogue": SIZES, **more}, min_pressure=20, evaluations=evaluations, **rules)
    run = result.run
    assert result.feasible
    assert run.evaluations <= evaluations
    assert run.history[-1][1] == pytest.approx(result.cost)
    assert 0 < run.cost_without_rules <= result.cost < 1.6 * run.cost_without_rules
    assert "No cheaper design" not in warned(result)


def test_progress_and_history_are_of_what_is_bought_within_the_rules(write):
    inp = write("village.inp", village(2, more=True))
    shown = []
    watcher = api.Watcher(lambda progress: shown.append(progress.best_cost))
    first = api.design(inp, SIZES, 20, evaluations=100, watcher=watcher, change_cost=5000, **EASY)
    second = api.design(inp, SIZES, 20, evaluations=100, change_cost=5000, **EASY)
    assert first.run.history == second.run.history
    assert set(shown) - {None} <= {cost for _, cost in first.run.history}
    assert shown[-1] == pytest.approx(first.cost)
    assert first.run.cost_without_rules < first.cost
    assert first.run.opus_cost >= first.run.cost_without_rules


@pytest.mark.parametrize("budget", [{"evaluations": 2}, {"evaluations": 9}, {"options": api.Options(workers=2)}])
def test_the_least_budget_and_several_workers_give_a_design_within_the_rules(write, budget):
    inp = write("village.inp", village(2, more=True))
    result = api.design(inp, SIZES, 20, **{"evaluations": 100, **budget}, **ALL_RULES)
    assert result.sizes_used <= 2
    assert result.run.evaluations <= budget.get("evaluations", 100)


@pytest.mark.parametrize(
    ("ranges", "rules", "named"),
    [
        ({"CD": (50, 100), "DE": (150, 200)}, {"no_widening": True}, "DE"),
        ({"CD": (50, 100), "DE": (150, 200)}, {"no_widening": True, "max_sizes": 3}, "^No design(?s:.*)DE"),
        ({"CD": (150, 200), "DE": (50, 100)}, {"min_run": 5000}, "CD|DE"),
        ({"RA": (200, 200), "DE": (50, 100)}, {"max_sizes": 1}, "pipe RA"),
        ({"BC": (50, 50), "CD": (100, 100), "DE": (50, 50)}, {"max_sizes": 1}, "sizes are bought, with 1 allowed"),
    ],
)
def test_rules_that_contradict_the_size_ranges_fail_by_name_and_on_nothing_else(write, ranges, rules, named):
    least, most = zip(*ranges.values())
    actions = {"id": list(ranges), "action": ["size"] * len(ranges), "min_diameter_mm": least, "max_diameter_mm": most}
    with pytest.raises(api.NoDesignError, match=named) as failure:
        api.design(write("village.inp", village(1)), SIZES, 20, evaluations=100, pipe_actions=actions, **rules)
    closest = failure.value.closest
    assert closest.lowest_pressure_m >= 20 - 1e-3
    assert closest.run.cost_without_rules is not None


def test_a_run_too_short_to_compare_palettes_says_so(write):
    inp = write("village.inp", village(2, more=True))
    assert "too short to compare" in warned(api.design(inp, SIZES, 20, evaluations=20, max_sizes=2))
    assert "too short" not in warned(api.design(inp, SIZES, 20, evaluations=700, max_sizes=1))


def test_where_heats_are_cheap_the_race_goes_beyond_the_neighbours_of_its_best_palette(write, monkeypatch):
    tried = []
    monkeypatch.setattr(race, "with_palette", lambda *given: tried.append(given[1]) or with_palette(*given))
    monkeypatch.setattr(race, "_FINALS", ())  # they only take time
    monkeypatch.setattr(race, "_HEATS_SHARE", 1)
    api.design(write("village.inp", village(2, more=True)), FOUR, 20, evaluations=600, max_sizes=2)
    assert len(tried) == len(set(tried)) == math.comb(4, 2)


def test_a_limit_on_sizes_that_does_not_bind_costs_nothing_even_in_a_short_run(write):
    inp = write("village.inp", village(2, more=True))
    free = api.design(inp, SIZES, 20, evaluations=60)
    assert free.sizes_used < len(SIZES.items) - 1
    limited = api.design(inp, SIZES, 20, evaluations=60, max_sizes=len(SIZES.items) - 1)
    assert limited.cost == pytest.approx(free.cost)


def test_where_no_sizes_give_the_pressure_the_rules_are_not_blamed(write):
    with pytest.raises(api.NoDesignError) as failure:
        api.design(write("village.inp", village(1, more=True)), SIZES, 54, evaluations=100, **ALL_RULES)
    closest = failure.value.closest
    assert not broken_builder_rules(closest.problem, closest.pipework)
    assert closest.run.cost_without_rules is None


@pytest.mark.parametrize("asked", [{"no_widening": True}, {"min_run": 50}, {"max_sizes": 3}, {"split": True}])
def test_the_published_methods_and_their_comparison_refuse_what_they_cannot_do(write, asked):
    inp = write("village.inp", village(1))
    flag = "--" + next(iter(asked)).replace("_", "-")
    for method in ("opus", "ga-elitist", "harmony", "annealing"):
        with pytest.raises(api.InputError, match=f"{method}.*{flag}.*Use guided"):
            api.design(inp, SIZES, 20, method=method, **asked)
    with pytest.raises(api.InputError, match=f"comparison.*{flag}"):
        api.compare(problem_of(inp, SIZES, **asked), ["guided"], [1])


def test_one_size_smaller_is_no_mere_change_of_class(write):
    """The sizes are the same with a rule that does not bind, and so must be the reasons for them."""
    inp = write("village.inp", village(1, more=True))
    free = api.design(inp, CLASSES, 20, evaluations=100)
    designed = write("designed.inp", free.inp.decode())
    ruled = api.check(designed, CLASSES, 20, max_sizes=10)
    assert ruled.sized_by
    assert ruled.sized_by == api.check(designed, CLASSES, 20).sized_by


def test_each_piece_of_a_split_pipe_has_its_own_reason(write):
    result = api.design(write("village.inp", village(1, more=True)), SIZES, 20, evaluations=150, split=True, min_run=20)
    pieces = result.problem.pieces
    assert pieces
    wider = [max(pair, key=result.pipework.diameter.__getitem__) for pair in pieces.items()]
    assert all(link in result.sized_by for link in wider)


def test_where_the_verdict_overturns_the_search_a_design_that_it_passes_is_made_to_conform(write):
    """The cheap designs of this model raise a pressure above a pipe's class, which the search does not see."""
    items = [
        api.Item(size * bore / 1000, size**1.4 / 20 * price, pressure_class=rating)
        for size in (50, 80, 100, 150, 200, 250)
        for rating, price, bore in ((60, 1, 1), (100, 1.3, 0.95), (250, 2, 0.88))
    ]
    actions = {"id": ["P0", "P2", "P1"], "action": ["size", "size", "optional"], "group_id": ["g", "g", None]}
    more = {"load_cases": {"case": ["a", "b"], "factor": [1, 1.4]}, "pipe_actions": actions, "evaluations": 400}
    inp = write("town.inp", made_up_model(61))
    result = api.design(inp, api.Catalogue(tuple(items)), 20, no_widening=True, min_run=100, **more)
    assert "failed the final verdict" in warned(result)
    assert result.run.cost_without_rules > 0.8 * result.cost
