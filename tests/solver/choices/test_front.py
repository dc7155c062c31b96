"""A front from end to end: every design that is listed passes a check, whatever else is asked."""

import json
from dataclasses import replace

import numpy as np
import pytest

from opus_water.solver import api
from opus_water.solver.choices import front as fronts
from opus_water.solver.choices.front_notes import front_warnings
from opus_water.solver.cli.command import main
from opus_water.solver.model.curve import Curve
from opus_water.solver.model.errors import Caveat
from opus_water.solver.model.inputs.choices import parse_adoption
from opus_water.solver.optimise.front import method
from opus_water.solver.verification.verdict import judge
from opus_water.tests.helpers.small_models import DAILY, HILLTOP, PRICES, SIZES, in_2_3, model
from opus_water.tests.helpers.support import LOOP

FEW = {"evaluations": 200, "survival": False}


@pytest.fixture(autouse=True)
def few_verdicts(monkeypatch):
    monkeypatch.setattr(fronts, "_MOST_JUDGED", 5)


@pytest.fixture
def loop(write):
    return write("loop.inp", LOOP)


def checks_of(front, write, **criteria):
    """The check of the file of each design."""
    for sizes in front.sizes:
        inp = judge(front.problem, front.problem.decisions.pipework(sizes)).inp
        yield api.check(write("designed.inp", inp), SIZES, 20, **criteria)


@pytest.mark.parametrize(
    ("network", "criteria"),
    [
        (LOOP, {"max_velocity": 2, "max_pressure": 50.5}),
        (LOOP, {"outage_pressure": 10, "hydrants": "all", "fire_flow": 10, "fire_pressure": 10}),
        (LOOP, {"no_widening": True, "max_sizes": 2}),
        (LOOP, {"default_action": "parallel", "peak_factor": 2}),
        (LOOP, {"source_heads": [{"id": "R", "min_head_m": 45, "max_head_m": 70, "cost_per_m": 900}]}),
        (DAILY, {"hours": 24}),
        (HILLTOP, {"refill_hours": 16}),
    ],
    ids=["limits", "safety", "rules", "parallel", "heads", "hours", "pumped"],
)
def test_every_design_passes_a_check_and_costs_what_is_listed(network, criteria, write):
    front = api.front(write("town.inp", network), SIZES, 20, **criteria, evaluations=400, survival=False)
    curve = front.curve
    assert len(curve) > 1
    assert (np.diff(curve.cost) > 0).all()
    assert (np.diff(curve.resilience) > 0).all()
    assert {1, curve.knee, len(curve)} <= set(front.dozen)
    checks = list(checks_of(front, write, **criteria))
    assert [check.violations for check in checks] == [()] * len(curve)
    assert [check.cost for check in checks] == pytest.approx(curve.cost)


@pytest.mark.parametrize(("network", "criteria"), [(LOOP, {}), (DAILY, {"hours": 24})], ids=["plain", "hours"])
def test_a_design_that_the_search_wrongly_offers_is_not_listed(network, criteria, write, monkeypatch):
    def careless(problem, cheapest, request, *_):
        sizes = np.array([np.zeros_like(cheapest), cheapest, problem.decisions.largest])
        cost = np.array([problem.decisions.cost(row) for row in sizes])
        return Curve(request.index, cost, np.array([0.1, 0.2, 0.3])), sizes

    monkeypatch.setattr(fronts, "search_front", careless)
    front = api.front(write("town.inp", network), SIZES, 20, **criteria, **FEW)
    assert [check.feasible for check in checks_of(front, write, **criteria)] == [True, True]


def test_load_cases_that_are_too_many_for_the_search_are_judged_in_every_design(loop, monkeypatch):
    monkeypatch.setattr(method, "_MOST_SCENARIOS", 1)
    criteria = {"node_limits": [{"id": "B", "hydrant": 1}], "fire_flow": 10}
    front = api.front(loop, SIZES, 20, **criteria, **FEW)
    assert 1 < len(front.curve) == len(front.dozen)


def test_the_indexes_are_those_of_their_formulas_by_epanet_2_3(loop, tmp_path):
    demand = {"A": 20, "B": 15, "C": 10}
    ground = {"A": 10, "B": 12, "C": 8}
    pipes_at = {"A": "124", "B": "23", "C": "34"}
    available = sum(flow * (60 - ground[node] - 20) for node, flow in demand.items())
    for index in ("network", "todini"):
        front = api.front(loop, SIZES, 20, index=index, **FEW)
        result = front.adopt("cheapest")
        pressure = in_2_3(result.inp, tmp_path)[0]["pressure"]
        surplus = 0
        for node, flow in demand.items():
            sizes = [result.diameters_mm[pipe] for pipe in pipes_at[node]]
            uniformity = 1 if index == "todini" else np.mean(sizes) / max(sizes)
            surplus += uniformity * flow * (pressure[node] - 20)
        assert front.curve.resilience[0] == pytest.approx(surplus / available, abs=1e-4)


def test_the_index_is_that_of_the_worst_load_case_and_of_no_fire(loop):
    cases = [{"case": "night", "factor": 0.3}, {"case": "peak", "factor": 1.2}]
    front = api.front(loop, SIZES, 20, index="todini", load_cases=cases, hydrants="all", fire_flow=10, **FEW)
    night, peak, fire = (case.resilience for case in front.dozen[1].verdict.scenarios)
    assert fire < peak < night
    assert front.curve.resilience[0] == pytest.approx(peak, abs=1e-4)
    assert any('"night", "peak"' in line for line in front.assumptions)


def test_a_run_repeats_and_begins_with_the_cheapest_design(loop):
    first, second = (api.front(loop, SIZES, 20, evaluations=400, survival=False) for _ in range(2))
    assert np.array_equal(first.sizes, second.sizes)
    assert first.run.evaluations <= 400
    assert first.curve.cost[0] == api.design(loop, SIZES, 20, evaluations=400).cost


@pytest.mark.parametrize("name", ["max_cost", "budget"])
def test_a_greatest_cost_or_a_budget_cuts_the_front_short(name, loop):
    front = api.front(loop, SIZES, 20, **{name: "110000"}, **FEW)
    assert front.curve.cost[0] < front.curve.cost[-1] <= 110_000
    with pytest.raises(api.NoDesignError, match=r"none is within (the budget of )?1,000") as raised:
        api.front(loop, SIZES, 20, **{name: 1000}, **FEW)
    assert not raised.value.closest.feasible


def test_a_run_that_is_stopped_keeps_its_designs(loop):
    curves = []
    watcher = api.Watcher(lambda progress: curves.append(progress.curve), lambda: any(curves))
    front = api.front(loop, SIZES, 20, seconds=5, watcher=watcher)
    assert front.run.cancelled
    assert front.dozen[1].feasible
    assert not front.survival
    assert "stopped early" in front.warnings[-1]


def test_a_design_is_adopted_by_its_name_its_number_or_a_margin():
    curve = Curve("network", np.array([100.0, 105, 110, 150, 300]), np.array([0.1, 0.2, 0.3, 0.8, 0.9]))
    choices = ["cheapest", "Knee", 5, "2", "+10%", "9,9 %", "+0%", "+900%"]
    assert [api.number_to_adopt(curve, choice) for choice in choices] == [1, 4, 5, 2, 3, 2, 1, 5]
    with pytest.raises(api.InputError, match="from 1 to 5"):
        api.number_to_adopt(curve, 6)


@pytest.mark.parametrize("text", ["", "0", "-1", "best", "-10%", "1.5", "+10", "nan%"])
def test_any_other_choice_is_refused(text):
    with pytest.raises(api.InputError, match="Give knee, cheapest"):
        parse_adoption(text)


@pytest.mark.parametrize(
    ("asked", "words"),
    [
        ({"split": True}, "Turn off split pipes"),
        ({"index": "entropy"}, "network, todini"),
        ({"max_cost": 0}, "more than 0"),
        ({"budget": 0}, "a budget of more than 0"),
        ({"max_cost": "much"}, "Greatest cost"),
        ({"max_cost": [1]}, "max_cost"),
        ({"survival_pressure": -1}, "0 or more"),
        ({"survival_fire_flow": "20psi"}, "Fire flow to survive"),
    ],
)
def test_bad_input_is_refused_before_the_search(asked, words, loop):
    stages = []
    with pytest.raises(api.InputError, match=words):
        api.front(loop, SIZES, 20, **asked, watcher=api.Watcher(stages.append))
    assert not stages


def test_a_network_that_draws_nothing_has_no_front(write):
    dry = model(junctions="A 0 0", reservoirs="R 50", pipes="1 R A 100 100 130")
    with pytest.raises(api.InputError, match="no resilience index"):
        api.front(write("dry.inp", dry), SIZES, 20, **FEW)


def test_survival_is_what_the_analyses_find(loop, write):
    front = api.front(loop, SIZES, 20, evaluations=200, survival_pressure=15, survival_fire_flow=30)
    assert front.survival.keys() == front.dozen.keys()
    numbers = (1, front.curve.knee, len(front.curve))
    for number in numbers:
        inp = write("designed.inp", front.dozen[number].inp)
        harmless = sum(effect.status.value == "ok" for effect in api.criticality(inp, 15).outages)
        served = sum(hydrant.passes for hydrant in api.fireflow(inp, 15, hydrants="all", fire_flow=30).hydrants)
        assert front.survival[number] == replace(front.survival[1], outages=harmless, hydrants=served)
    cheapest, _, best = (front.survival[number] for number in numbers)
    assert (best.outages, best.outages_tried, best.hydrants, best.hydrants_tried) == (3, 4, 3, 3)
    assert cheapest.outages < 3
    assert cheapest.hydrants < 3


def test_an_adopted_design_beyond_the_dozen_has_its_counts_in_its_report(loop, write, tmp_path):
    front = api.front(loop, SIZES, 20, evaluations=200, survival_pressure=15, survival_fire_flow=30)
    adopted = front.adopt(max(set(range(1, len(front.curve))) - set(front.dozen)))
    inp = write("designed.inp", adopted.inp)
    harmless = sum(effect.status.value == "ok" for effect in api.criticality(inp, 15).outages)
    served = sum(hydrant.passes for hydrant in api.fireflow(inp, 15, hydrants="all", fire_flow=30).hydrants)
    adopted.save_report(tmp_path / "adopted.html")
    report = (tmp_path / "adopted.html").read_text(encoding="utf-8")
    assert f"survives {harmless} of 4 outages; serves {served} of 3 hydrants. The cheapest is" in report
    assert "below 15 m while that hydrant gives 30 L/s" in report
    assert "Todini" not in report  # its headline is the front's figure, as its plot is
    assert front.curve.best_within(10) in front.dozen


def test_survival_tries_the_marked_hydrants_and_the_pipes_that_are_built(loop):
    marked = [{"id": "B", "hydrant": 1}]
    front = api.front(loop, SIZES, 10, evaluations=200, index="todini", node_limits=marked, default_action="parallel")
    assert front.curve.cost[0] == 0
    assert (front.survival[1].outages_tried, front.survival[1].hydrants_tried) == (4, 1)
    assert front.survival[len(front.curve)].outages_tried > 4
    assert any("below 10 m while that hydrant gives 15 L/s" in line for line in front.assumptions)


@pytest.fixture
def command(loop, write, tmp_path):
    prices = write("prices.csv", "diameter_mm,cost_per_m\n" + "".join(f"{d},{c}\n" for d, c in PRICES.items()))
    asked = ["--catalogue", prices, "--min-pressure", 20, "--evaluations", 200, "--out", tmp_path / "front.csv"]
    return lambda *more: main([str(word) for word in ("front", loop, *asked, *more)])


def test_the_command_writes_the_front_and_the_adopted_design(command, tmp_path, capsys):
    assert command("--json", "--adopt", "+25%", "--adopted", tmp_path / "adopted.inp") == 0
    printed = json.loads(capsys.readouterr().out)
    designs = printed["designs"]
    assert len((tmp_path / "front.csv").read_text().splitlines()) == 1 + 4 * len(designs)
    counted = {design["design"] for design in designs if "survival" in design}
    assert counted == {*printed["dozen"], printed["adopted"]["design"]}
    within = [design for design in designs if design["cost"] <= 1.25 * designs[0]["cost"]]
    assert printed["adopted"]["design"] == within[-1]["design"]
    assert api.check(tmp_path / "adopted.inp", SIZES, 20).cost == within[-1]["cost"]


def test_a_time_limit_with_only_a_table_skips_survival(command, capsys):
    assert command("--json", "--seconds", 60) == 0
    assert "survival" not in json.loads(capsys.readouterr().out)["designs"][0]


def test_the_command_loses_nothing_to_a_bad_choice(command, loop, tmp_path):
    table = tmp_path / "front.csv"
    assert [command("--adopt", "best"), command("--adopted", table), command("--adopted", loop)] == [2, 2, 2]
    assert command("--max-cost", 10) == 1
    assert not table.exists()
    assert command("--adopt", 9999) == 2
    assert table.exists()


def test_a_design_whose_caveat_is_not_the_cheapest_ones_is_named(loop):
    front = api.front(loop, SIZES, 20, **FEW)
    last = len(front.curve)
    dozen = {1: front.dozen[1].with_warnings([Caveat("A main is starved.")])}
    dozen[last] = front.dozen[last].with_warnings([Caveat("A pump runs past its curve.")])
    assert front_warnings(replace(front, dozen=dozen))[0].startswith(f"The designs {last} pass with a warning")


def test_a_budget_below_the_cheapest_design_is_named_and_so_is_every_stage(loop):
    stages = set()
    watcher = api.Watcher(lambda progress: stages.add(progress.stage))
    api.front(loop, SIZES, 20, **FEW, watcher=watcher)
    assert "" not in stages
    with pytest.raises(api.NoDesignError, match="within the budget of 10"):
        api.front(loop, SIZES, 20, **FEW, budget=10)


def test_fires_that_would_slow_the_search_are_left_to_the_verdict(loop, write, monkeypatch):
    monkeypatch.setattr(method, "_FEW_SCENARIOS", 1)
    monkeypatch.setattr(method, "_MOST_WORK", 0)
    criteria = {"hydrants": "all", "fire_flow": 20, "fire_pressure": 10}
    front = api.front(loop, SIZES, 20, **criteria, **FEW)
    assert not method.sees_all(front.problem)
    assert len(front.curve) > 1
    assert all(check.feasible for check in checks_of(front, write, **criteria))
