"""The shortfall of a verdict, and what is said of a design that a budget leaves short."""

import json

import pytest

from opus_water.benchmarks.folders import criteria_in
from opus_water.solver import api
from opus_water.solver.cli.command import main
from opus_water.solver.districts.tables import validate_criteria
from opus_water.solver.hydraulics.shortfall import CUT_OFF_METRES
from opus_water.solver.model.inputs.criteria import Criteria
from opus_water.solver.model.units import METRIC, PSI
from opus_water.solver.report.funds import shown_shortfall
from opus_water.solver.report.summary import describe
from opus_water.tests.helpers.reports import Page, number, sheets
from opus_water.tests.helpers.small_models import DAILY, SIZES, model
from opus_water.tests.helpers.support import LOOP, pressures_by_wntr, shared

DEMANDS = {"A": 20, "B": 15, "C": 10}
LOOP_COST = 500 * 62 + 500 * 40 + 1200 * 22
RENEWAL = {"default_action": "replace", "evaluations": 400}
TOO_LITTLE = 35_000  # for 45 m everywhere


@pytest.fixture
def loop(write):
    return write("loop.inp", LOOP)


def by_wntr(write, inp, minimum, demands):
    pressures = pressures_by_wntr(write("for_wntr.inp", inp))
    missed = sum(demand * max(minimum - pressures[node], 0) for node, demand in demands.items())
    return missed / sum(demands.values())


def test_the_shortfall_is_the_mean_by_demand(loop, write):
    expected = by_wntr(write, LOOP, 43, DEMANDS)
    assert expected > 0.1
    assert api.check(loop, min_pressure=43).shortfall_m == pytest.approx(expected, abs=1e-3)


def test_a_pass_has_no_shortfall_though_it_misses_by_less_than_is_shown(loop):
    result = api.check(loop, min_pressure=api.check(loop).lowest_pressure_m + 0.0004)
    assert (result.feasible, result.shortfall_m) == (True, 0)


def test_with_growth_only_the_design_year_counts(loop):
    assert api.check(loop, min_pressure=43).shortfall_m > 0.1
    grown = api.check(loop, min_pressure=43, growth=10, years=1)
    assert grown.shortfall_m == pytest.approx(api.check(loop, min_pressure=43, peak_factor=1.1).shortfall_m, abs=1e-3)


@pytest.mark.parametrize("written", ["50,000", "$50,000", "50.000,00", "50 000 USD", "5e4", "50000.0000"])
def test_a_budget_is_read_as_money_is_written(loop, written):
    assert api.check(loop, SIZES, budget=written, currency="USD").problem.funds == 50_000


@pytest.mark.parametrize("written", ["50.000", "50k", "1.5 M", "50,000,50,000", "100000,200000", "0000", "nan", "€500"])
def test_a_budget_that_could_be_misread_is_refused(loop, written):
    with pytest.raises(api.InputError, match=r"not a clear sum|Nothing is converted"):
        api.check(loop, SIZES, budget=written, currency="USD")


def test_a_cost_that_is_copied_to_the_cent_pays_for_its_design(write):
    inp = write("one.inp", model(junctions="A 0 20", reservoirs="R 40", pipes="1 R A 1000.0001 80 100"))
    cost = api.design(inp, SIZES, 20, **RENEWAL).cost
    assert round(cost, 2) < cost
    assert api.design(inp, SIZES, 20, budget=round(cost, 2), **RENEWAL).feasible
    assert api.plan(inp, SIZES, 20, budgets=[0, round(cost, 2)], **RENEWAL).feasible


def test_fires_weigh_by_their_flow_and_each_is_added(loop, write):
    fires = [("A 10 20", "A 10 30", {"A": 30}), ("B 12 15", "B 12 25", {"B": 25}), ("C 8 10", "C 8 20", {"C": 20})]
    in_fires = [by_wntr(write, LOOP.replace(old, new), 42, DEMANDS | drawn) for old, new, drawn in fires]
    result = api.check(loop, min_pressure=43, fire_flow=10, fire_pressure=42, hydrants="all")
    assert all(in_fires)
    assert result.shortfall_m == pytest.approx(by_wntr(write, LOOP, 43, DEMANDS) + sum(in_fires), abs=1e-3)


def test_outages_are_added_but_not_for_those_whom_they_cut_off(loop, write):
    rows = ("2 A B 500 150 130", "3 B C 500 100 130", "4 C A 700 100 130")  # without pipe 1, nobody has water
    expected = sum(by_wntr(write, LOOP.replace(row, f"{row} 0 Closed"), 30, DEMANDS) for row in rows)
    assert expected > 1
    assert api.check(loop, min_pressure=30, outage_pressure=30).shortfall_m == pytest.approx(expected, abs=1e-2)


def test_a_network_at_rest_adds_nothing(loop):
    at_rest = api.check(loop, min_pressure=55, max_static_pressure=90)
    assert len(at_rest.verdict.scenarios) == 2
    assert at_rest.shortfall_m == api.check(loop, min_pressure=55).shortfall_m


def test_a_run_over_time_counts_once_at_its_worst_step(write):
    daily = write("daily.inp", DAILY)
    at_start = api.check(daily, min_pressure=42).shortfall_m
    at_peak = api.check(daily, min_pressure=42, at="06:00").shortfall_m
    assert api.check(daily, min_pressure=42, hours=24).shortfall_m == pytest.approx(at_start + at_peak, abs=1e-3)


def test_a_junction_that_is_cut_off_counts_as_far_short(write):
    inp = model(junctions="A 0 3; B 0 1", reservoirs="R 50", pipes="1 R A 100 200 130; 2 A B 100 200 130 0 Closed")
    assert api.check(write("shut.inp", inp), min_pressure=20).shortfall_m == pytest.approx(CUT_OFF_METRES / 4)


def test_a_small_shortfall_is_not_shown_as_none():
    assert [shown_shortfall(metres, METRIC.pressure) for metres in (0, 0.00004, 2.5)] == [
        "0.000 m",
        "0.00004 m",
        "2.500 m",
    ]


def test_a_shortfall_in_spanish_has_a_true_fourth_decimal(speak):
    speak("es")
    assert shown_shortfall(1.19112, METRIC.pressure) == "1.1911 m"


def test_a_check_fails_if_it_costs_more_than_its_budget(loop, tmp_path):
    assert api.check(loop, SIZES, 20, budget=LOOP_COST).feasible
    result = api.check(loop, SIZES, 20, budget=LOOP_COST - 400, currency="$")
    assert not result.feasible
    assert "- the works cost $77,400, which is $400.00 more than the budget of $77,000" in describe(result)
    result.save_report(tmp_path / "check.html")
    row = Page(tmp_path / "check.html").table("Limits")["Budget"]
    assert (number(row["Limit"]), number(row["Found"]), row["Result"]) == (77_000, 77_400, "FAILS")


def test_a_budget_is_not_passed_calmly_where_prices_are_lacking(loop, write):
    with pytest.raises(api.InputError, match="needs prices"):
        api.check(loop, min_pressure=20, budget=1e6)
    odd = write("odd.inp", LOOP.replace("500 150", "500 175"))
    assert any("budget is NOT checked" in caveat for caveat in api.check(odd, SIZES, 20, budget=1e6).caveats)
    assert not api.check(odd, SIZES, 20, budget=1000).feasible  # the pipes that have a price cost more already


@pytest.mark.parametrize("budget", [-1, "much", float("inf"), float("nan")])
def test_a_bad_budget_is_refused(loop, budget):
    with pytest.raises(api.InputError, match="Budget"):
        api.check(loop, SIZES, 20, budget=budget)


def test_districts_and_comparisons_refuse_a_budget(loop):
    criteria = Criteria(catalogue=SIZES, min_pressure=20, budget=0)
    with pytest.raises(api.InputError, match="takes no budget"):
        validate_criteria(criteria)
    with pytest.raises(api.InputError, match="Leave out the budget"):
        api.compare(api.load(loop, criteria, designing=True).problem, ["annealing"], [1])


@pytest.mark.parametrize("action", ["replace", "parallel"])
def test_a_design_that_is_left_short_is_returned_and_its_file_checks_alike(loop, write, action):
    asked = {"default_action": action, "budget": 12_000 if action == "parallel" else TOO_LITTLE}
    result = api.design(loop, SIZES, 45, evaluations=400, **asked)
    assert not result.feasible
    assert result.shortfall_before_m == pytest.approx(by_wntr(write, LOOP, 45, DEMANDS), abs=1e-3)
    assert 0 < result.shortfall_m < result.shortfall_before_m
    assert b"FAILS ITS LIMITS. It is the best found within the budget." in result.inp
    checked = api.check(write("designed.inp", result.inp), SIZES, 45, **asked)
    assert (checked.cost, checked.shortfall_m) == pytest.approx((result.cost, result.shortfall_m))


@pytest.mark.parametrize("new_works_only", [False, True])
def test_its_report_fails_and_does_not_say_that_there_is_no_design(loop, tmp_path, new_works_only):
    result = api.design(loop, SIZES, 45, budget=TOO_LITTLE, **RENEWAL)
    result.save_report(tmp_path / "short.html", new_works_only=new_works_only)
    result.save_tables(tmp_path / "short.xlsx", new_works_only=new_works_only)
    for text in (Page(tmp_path / "short.html").text, str(sheets(tmp_path / "short.xlsx"))):
        assert "The limits are NOT met" in text
        assert f"{result.shortfall_before_m:.3f} m with nothing built" in text
        assert "A larger budget" in text
        assert not any(words in text for words in ("No design", "closest", "Every limit is met", "more head"))


def test_the_command_writes_it_and_exits_with_1(loop, catalogue, tmp_path, capsys):
    asked = ["--catalogue", catalogue, "--min-pressure", 49, "--default-action", "replace", "--budget", 20_000]
    out = tmp_path / "short.csv"
    assert main([str(word) for word in ("design", loop, *asked, "--evaluations", 400, "--out", out, "--json")]) == 1
    printed = capsys.readouterr()
    figures = json.loads(printed.out)
    assert (figures["feasible"], figures["shortfall_m"] > 0, figures["cost"] <= 20_000) == (False, True, True)
    assert all(row.endswith(",FAILS") for row in out.read_text().splitlines()[1:])
    assert "No design" not in printed.err


def test_in_us_units_the_words_are_in_psi_and_the_figure_in_metres(write):
    inp = model("Units GPM", junctions="A 0 500", reservoirs="R 100", pipes="1 R A 3000 6 100")
    result = api.design(write("us.inp", inp), SIZES, "40psi", budget=0, **RENEWAL)
    assert result.shortfall_m == pytest.approx(40 * PSI - result.lowest_pressure_m)
    psi = f"{result.shortfall_m / PSI:.3f} psi"
    assert f"Shortfall: {psi} ({psi} with nothing built)" in describe(result)


def test_pipes_to_be_sized_have_no_shortfall_with_nothing_built(loop):
    result = api.design(loop, SIZES, 45, budget=60_000, evaluations=400)
    assert result.shortfall_before_m is None
    assert "bought anew from the budget" in describe(result)[-1]


def test_a_budget_that_buys_no_design_is_an_error_that_says_so(loop):
    with pytest.raises(api.NoDesignError, match=r"does not pay for the pipes .* costs 22,000") as failure:
        api.design(loop, SIZES, 45, budget=20_000, evaluations=400)
    assert "any of the pipes 1, 2, 3, 4 that exist" in str(failure.value)


@pytest.mark.parametrize(("case", "expected"), [("new-york", 6.926), ("modena-growth", 6.586)])
def test_public_cases_have_the_referees_shortfall_with_nothing_built(case, expected):
    pytest.importorskip("tomllib")
    folder = shared("benchmarks", case)
    result = api.design(folder / "network.inp", **criteria_in(folder), budget=0, evaluations=50)
    assert (result.cost, result.shortfall_m) == pytest.approx((0, expected), abs=1e-3)
    assert result.shortfall_before_m == pytest.approx(result.shortfall_m)
