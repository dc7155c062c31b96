"""The paper's searches and their options."""

import re

import numpy as np
import pytest

from opus_water.benchmarks.cases import balerma, hanoi, r28
from opus_water.solver import pipeline
from opus_water.solver.api import Catalogue, InputError, Item, Options, design
from opus_water.solver.cli.command import main
from opus_water.solver.comparison import compare
from opus_water.solver.formulation.loading import load
from opus_water.solver.hydraulics.simulator import Simulator
from opus_water.solver.model.inputs.criteria import Criteria
from opus_water.solver.model.inputs.options import PAPER_SEARCHES
from opus_water.solver.model.results.comparison import ComparedRun
from opus_water.solver.optimise.metaheuristics.annealing import temperature
from opus_water.solver.optimise.metaheuristics.genetic import Genetic, parents
from opus_water.solver.optimise.metaheuristics.variation import around, crossed
from opus_water.solver.report.comparison import plot
from opus_water.tests.helpers.support import LOOP


def on_hanoi(method, evaluations=1200, scale=1, **options):
    case = hanoi()
    prices = Catalogue(tuple(Item(item.diameter, item.price * scale) for item in case.catalogue.items))
    return design(case.inp, prices, 30, method=method, evaluations=evaluations, options=Options(**options))


@pytest.fixture
def solved(monkeypatch):
    """The pipes of every solve, noted on the way to EPANET. Those for `opus_why` are no evaluations, and left out."""
    monkeypatch.setattr(pipeline, "with_sized_by", lambda result, *_: result)
    seen = []
    lay = Simulator.set_pipes
    monkeypatch.setattr(
        Simulator, "set_pipes", lambda self, *pipes: (seen.append(pipes[0].tobytes()), lay(self, *pipes))
    )
    return seen


@pytest.mark.parametrize(
    ("case", "cost", "count"), [(hanoi, 6.147e6, 83), (balerma, 2.015e6, 833), (r28, 14.978e6, 78)]
)
def test_opus_is_as_cheap_as_the_papers_in_about_as_many_evaluations(case, cost, count):
    case = case()
    result = design(case.inp, case.catalogue, case.min_pressure, method="opus")
    assert result.cost <= cost
    assert result.run.evaluations <= 2 * count


def test_hanois_best_published_design_is_found_and_has_the_papers_resilience():
    result = on_hanoi("ga-window", 5083)
    assert (round(result.cost), round(result.resilience, 3)) == (6_081_127, 0.192)


@pytest.mark.parametrize("method", PAPER_SEARCHES)
def test_a_search_keeps_its_budget_and_its_start_and_solves_no_design_twice(method, solved):
    result = on_hanoi(method, 777)
    assert len(solved) + 1 == result.run.evaluations <= 777
    assert len(set(solved)) == len(solved)
    assert result.cost <= result.run.opus_cost


@pytest.mark.parametrize("method", PAPER_SEARCHES)
def test_the_defaults_do_not_depend_on_the_currency(method):
    assert on_hanoi(method, scale=4096, start="random").inp == on_hanoi(method, scale=1 / 1024, start="random").inp


@pytest.mark.parametrize("method", PAPER_SEARCHES)
def test_a_cold_start_gets_somewhere_without_opus(method):
    result = on_hanoi(method, 5000, start="random")
    assert result.run.opus_cost is None
    assert result.cost < 7_500_000


@pytest.mark.parametrize("method", PAPER_SEARCHES)
def test_a_search_from_the_existing_sizes_is_never_costlier_and_ends_when_all_is_seen(method, write, catalogue):
    start = design(write("loop.inp", LOOP), catalogue, 40, method="opus")
    options = Options(start="present")
    result = design(write("start.inp", start.inp), catalogue, 35, method=method, evaluations=10**6, options=options)
    assert result.run.history[0] == (1, pytest.approx(start.cost))
    assert result.cost < start.cost
    assert result.run.evaluations < 10**4


def test_annealing_does_not_solve_what_is_too_costly_to_be_taken(solved):
    result = on_hanoi("annealing", start_temperature=1e-6, stop_temperature=1e-6, penalty=1e9)
    case = hanoi()
    lengths = result.problem.network.length
    sizes = case.catalogue.diameters
    prices = case.catalogue.prices
    costs = [np.interp(np.frombuffer(pipes), sizes, prices) @ lengths for pipes in solved[200:]]
    assert max(costs) <= result.run.opus_cost + 1


OPTIONS = [
    *(("ga-elitist", {"replacement": kind}) for kind in ("generational", "steady-state")),
    *(("ga-elitist", {"crossover": kind}) for kind in ("one-point", "uniform")),
    *(("ga-elitist", {name: value}) for name, value in (("elite", 40), ("crossover_rate", 0.1), ("generations", 3))),
    *(("ga-roulette", {name: value}) for name, value in (("offspring_cap", 1), ("archive", 0), ("penalty", 1e3))),
    *(("ga-window", {name: value}) for name, value in (("first_population", "copies"), ("population", 30))),
    *(("ga-window", {name: value}) for name, value in (("mutation", 0.2), ("selection", "roulette"))),
    *(("harmony", {name: value}) for name, value in (("memory", 5), ("penalty", 1e3), ("node_penalty", 1e5))),
    *(("annealing", {"cooling": kind}) for kind in ("logarithmic", "linear")),
    *(
        ("annealing", {name: value})
        for name, value in (("steps", "fast"), ("start_temperature", 50), ("stop_temperature", 1e-3))
    ),
    ("opus", {"sag": 0.05}),
]


@pytest.mark.parametrize(("method", "option"), OPTIONS, ids=str)
def test_every_option_changes_the_search(method, option, solved):
    on_hanoi(method, 500)
    usual = solved.copy()
    solved.clear()
    assert on_hanoi(method, 500, **option).feasible
    assert solved != usual


@pytest.mark.parametrize(
    ("method", "option", "message"),
    [
        ("ga-window", {"mutation": 1.5}, "mutation is 1.5. It must be a number from 0 to 1"),
        ("ga-window", {"population": 10.5}, "population is 10.5. It must be a whole number"),
        ("ga-window", {"crossover": "two-point"}, "crossover is 'two-point'. Choose from one-point"),
        ("ga-window", {"population": 10, "elite": 10}, "elite .* below the population"),
        ("ga-window", {"start": "random", "first_population": "copies"}, "first_population has no effect"),
        ("ga-window", {"memory": 5}, "memory is for harmony"),
        ("annealing", {"start_temperature": 1, "stop_temperature": 2}, "stop_temperature must not be above"),
        ("opus", {"sag": float("nan")}, "sag is nan"),
        ("harmony", {"start": "present"}, "pipe 1, .* needs a diameter"),
    ],
)
def test_a_bad_option_is_refused_by_name(method, option, message):
    with pytest.raises(InputError, match=message):
        on_hanoi(method, **option)


def test_options_reach_the_search_from_the_command_line(tmp_path):
    case = hanoi()
    out = tmp_path / "out.inp"
    problem = [str(case.inp), "--catalogue", str(case.write_catalogue(tmp_path / "c.csv")), "--min-pressure", "30"]
    options = ["--method", "annealing", "--evaluations", "1200", "--start", "random", "--start-temperature", "40"]
    assert main(["design", *problem, *options, "--out", str(out)]) == 0
    assert out.read_bytes() == on_hanoi("annealing", start="random", start_temperature=40).inp


@pytest.mark.parametrize(("kind", "fewest", "most"), [("one-point", 1, 1), ("multi-point", 2, 5), ("uniform", 60, 140)])
def test_a_crossover_changes_parent_as_often_as_its_kind_says(kind, fewest, most):
    children = crossed(np.zeros((50, 200), int), np.ones((50, 200), int), kind, 1, np.random.default_rng(1))
    changes = np.abs(np.diff(children)).sum(axis=1)
    assert fewest <= changes.min() <= changes.max() <= most


def test_the_wheel_favours_the_fit_within_the_cap():
    values = np.array([1.0, 50, 60, 70, 80, 90])
    random = np.random.default_rng(1)
    free, capped = (
        np.bincount(parents(values, 40, Genetic("roulette", "", "", offspring_cap=cap), random)) for cap in (None, 4)
    )
    assert free[0] > 16
    assert (capped.sum(), capped[0], capped.max()) == (40, 8, 8)


def test_a_window_lies_within_one_size_of_the_start():
    start = np.full(100, 3)
    steps = around(start, 60, start + 5, np.random.default_rng(1)) - start
    assert (abs(steps[0]).max(), steps.min(), steps.max()) == (0, -1, 1)


def test_the_cooling_schedules_share_their_ends_and_differ_between():
    schedules = [
        [temperature(kind, 50, 0.5, at) for at in (0, 0.5, 1)] for kind in ("linear", "exponential", "logarithmic")
    ]
    assert np.array(schedules) == pytest.approx(np.array([[50, 25.25, 0.5], [50, 5, 0.5], [50, 0.555, 0.5]]), abs=1e-3)


def hanois_problem():
    case = hanoi()
    return load(case.inp, Criteria(case.catalogue, case.min_pressure), designing=True).problem


def test_guided_is_compared_with_the_whole_of_opus_and_not_with_its_own_brief_start():
    opus, guided = compare(hanois_problem(), ["guided"], [1], 150)
    assert opus.cost == on_hanoi("opus").cost
    assert guided.from_opus_percent == pytest.approx(100 * (guided.cost / opus.cost - 1))


@pytest.mark.parametrize(
    ("option", "message"), [({"elite": 5}, "ga-roulette: The option elite"), ({"start": "present"}, "needs a diameter")]
)
def test_a_comparison_is_refused_before_its_first_run(option, message, solved):
    with pytest.raises(InputError, match=message):
        compare(hanois_problem(), ["ga-window", "ga-roulette"], [1], 200, options=Options(**option))
    assert not solved


def test_a_sag_holds_for_opus_alone_where_the_searches_start_elsewhere():
    opus, cold = compare(hanois_problem(), ["harmony"], [1], 60, options=Options(sag=0.1, start="random"))
    assert opus.evaluations == on_hanoi("opus", sag=0.1).run.evaluations != on_hanoi("opus").run.evaluations
    assert cold.method == "harmony"


def test_a_penalty_that_would_overflow_is_refused():
    with pytest.raises(InputError, match="The option penalty"):
        on_hanoi("harmony", penalty=1e308)


def texts_in_plot(*runs):
    outcomes = [ComparedRun(method, 1, ok, cost, 50, 1, 30, 0.2, 0, ((5, cost),)) for method, ok, cost in runs]
    return re.findall(r"<!-- (.*?) -->", plot(outcomes, ".svg").decode())


@pytest.mark.parametrize("cost", [1.4285, 1428.5, 14_285_265])
def test_the_plots_costs_are_evenly_spaced_in_any_currency(cost):
    texts = texts_in_plot(("opus", True, cost), ("harmony", True, cost * 0.999))
    steps = np.diff([float(text.replace(",", "")) for text in texts if re.fullmatch(r"[\d,.]+", text)])
    assert steps[0] > 0
    assert steps == pytest.approx(steps[0])


def test_the_plot_names_the_runs_that_it_leaves_out():
    texts = texts_in_plot(("opus", True, 100), ("harmony", False, 90), ("harmony", False, 80))
    assert any("fail the limits: harmony (2)" in text for text in texts)
