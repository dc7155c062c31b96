"""Demand that grows to the design year, and the first year beside it."""

import numpy as np
import pytest

from opus_water.solver import api
from opus_water.solver.model.errors import InputError
from opus_water.solver.report.scheme.growth import year_figures
from opus_water.solver.report.summary import describe, json_object
from opus_water.tests.helpers.reports import sheets
from opus_water.tests.helpers.support import LOOP, SAMPLES, loop_frames, pressures_by_wntr
from opus_water.tests.helpers.tanks import VILLAGE, written

CATALOGUE = SAMPLES / "catalogue.csv"
DOUBLED = {"growth": 100, "years": 1}

MIXED = """\
[JUNCTIONS]
A 0 10
B 0 99
W 0 -4
V 0 3 inflow
E 0 0
[RESERVOIRS]
R 60
[PIPES]
1 R A 100 {size} 130
2 A B 100 {size} 130
3 A W 100 {size} 130
4 A V 100 {size} 130
5 A E 100 {size} 130
[DEMANDS]
B 2
B 3 half
[EMITTERS]
E 1
[PATTERNS]
half 0.5
inflow -1
[OPTIONS]
Units {units}
[END]
"""

# The tank holds 314 m³. It loses 86 m³ a day today, and 518 m³ with twice the demand.
TANK = """\
[JUNCTIONS]
W 20 -4
A 0 5 day
[TANKS]
T 30 4 0 5 10 0
[PIPES]
1 W T 100 150 130
2 T A 1000 150 130
[PATTERNS]
day 0.5 1.5
[TIMES]
Pattern Timestep 12:00
[OPTIONS]
Units LPS
[END]
"""

# Less demand moves the pump up its curve.
PUMPED = """\
[JUNCTIONS]
P 0 0
A 0 10 day
[RESERVOIRS]
R 0
[PIPES]
1 P A 1000 150 130
[PUMPS]
U R P HEAD C
[CURVES]
C 20 60
[PATTERNS]
day 1 0.5
[TIMES]
Pattern Timestep 12:00
[OPTIONS]
Units LPS
[END]
"""


@pytest.fixture
def inp(tmp_path):
    def saved(text):
        path = tmp_path / "given.inp"
        path.write_text(text)
        return path

    return saved


def demands(result, name):
    (case,) = (case for case in result.verdict.scenarios if case.name == name)
    network = result.problem.network
    return dict(zip(network.node_ids, case.demand / network.units.flow.si))


@pytest.mark.parametrize("units", ["LPS", "GPM"])
def test_use_grows_but_no_well_or_emitter(inp, units):
    path = inp(MIXED.format(units=units, size=300 if units == "LPS" else 12))
    today = demands(api.check(path), "design")
    result = api.check(path, growth=10, years=2)
    grown = demands(result, "design")
    assert [grown[node] for node in "ABWV"] == pytest.approx([12.1, 3.5 * 1.21, -4, -3])
    assert grown["E"] == pytest.approx(today["E"], rel=1e-3)
    assert demands(result, "design, first year") == pytest.approx(today)


def test_load_cases_grow_but_not_their_fires(inp, tmp_path):
    cases = tmp_path / "cases.csv"
    cases.write_text("case,node,demand_lps,fire_lps\nmarket,B,7,\nmarket,C,-2,\nblaze,B,,11\n")
    result = api.check(inp(LOOP), load_cases=cases, **DOUBLED)
    assert [demands(result, "market")[node] for node in "ABC"] == pytest.approx([40, 14, -2])
    assert [demands(result, "market, first year")[node] for node in "ABC"] == pytest.approx([20, 7, -2])
    assert demands(result, "blaze")["B"] == pytest.approx(30 + 11)
    assert [case.name for case in result.problem.cases] == ["market", "blaze", "market, first year"]


@pytest.mark.parametrize("more", [{}, {"split": True}])
def test_a_design_is_that_for_the_grown_demands_and_its_file_does_not_grow_twice(inp, tmp_path, more):
    asked = {"catalogue": CATALOGUE, "min_pressure": 30, "growth": 3, "years": 20}
    path = inp(LOOP)
    result = api.design(path, **asked, **more, evaluations=300)
    by_factor = api.design(path, catalogue=CATALOGUE, evaluations=300, min_pressure=30, peak_factor=1.03**20, **more)
    assert result.cost == pytest.approx(by_factor.cost, rel=1e-3)

    designed = tmp_path / "designed.inp"
    result.save(designed)
    assert "TODAY'S demands. The design year has 1.8061 times these." in designed.read_text()
    assert "A 10 20\n" in designed.read_text()
    checked = api.check(designed, **asked)
    assert checked.feasible
    assert checked.pressures_m == pytest.approx(result.pressures_m, abs=1e-3)
    assert checked.inp.count(b"TODAY'S") == 1

    today = pressures_by_wntr(designed)
    first = year_figures(result, is_first_year=True)
    assert first.lowest_pressure == pytest.approx(min(today[node] for node in "ABC"), abs=0.01)
    assert first.highest_pressure == pytest.approx(max(today[node] for node in "ABC"), abs=0.01)


def test_layers_grow_as_a_file_does():
    asked = {"catalogue": CATALOGUE, "evaluations": 300, "min_pressure": 30}
    result = api.design(loop_frames(), **asked, **DOUBLED)
    assert demands(result, "design")["A"] == pytest.approx(40)
    assert result.cost == pytest.approx(api.design(loop_frames(), **asked, peak_factor=2).cost)


def test_a_maximum_that_only_the_first_year_breaks_fails(inp):
    path = inp(PUMPED)
    assert api.check(path, max_pressure=70, peak_factor=2).feasible
    result = api.check(path, max_pressure=70, **DOUBLED)
    assert {violation.load_case for violation in result.violations} == {"design, first year"}


def test_the_run_of_the_first_year_is_judged_too(inp, tmp_path):
    result = api.check(inp(PUMPED), max_pressure=76, hours=24, **DOUBLED)
    assert {violation.load_case for violation in result.violations} == {"hour 12:00, first year"}
    assert year_figures(result, is_first_year=True).highest_pressure == pytest.approx(80 - 20 / 16, abs=0.01)
    assert year_figures(result, is_first_year=False).highest_pressure == pytest.approx(75, abs=0.01)
    result.save_report(tmp_path / "report.html")
    assert "over 24 h, first year" in (tmp_path / "report.html").read_text()


def test_the_search_keeps_the_maximum_of_the_first_year(inp):

    path = inp(LOOP.replace("C 8 10", "C -5 10"))
    asked = {"catalogue": CATALOGUE, "evaluations": 300, "min_pressure": 10, "growth": 2, "years": 10}
    free = api.design(path, **asked)
    design_year = year_figures(free, is_first_year=False).highest_pressure
    first_year = year_figures(free, is_first_year=True).highest_pressure
    limit = (design_year + first_year) / 2
    held = api.design(path, **asked, max_pressure=limit)
    assert year_figures(held, is_first_year=True).highest_pressure <= limit < first_year


def test_a_tank_that_growth_alone_empties_fails(inp):
    path = inp(TANK)
    assert api.check(path, hours=24).feasible
    result = api.check(path, hours=24, **DOUBLED)
    assert "T" in {violation.element for violation in result.violations}
    assert not year_figures(result, is_first_year=True).fails


def test_a_later_hour_has_the_tank_levels_of_its_own_year(inp):
    path = inp(TANK)
    (today,) = api.check(path, at="13:00").verdict.scenarios
    grown, first = api.check(path, at="13:00", growth=20, years=1).verdict.scenarios
    assert first.head == pytest.approx(today.head)
    assert grown.head[-1] < today.head[-1] - 0.1


def test_a_refill_is_of_the_design_years_demand(inp):
    path = inp(TANK.replace("W 20 -4", "W 20 -12"))
    assert api.check(path, refill_hours=12).feasible
    (violation,) = api.check(path, refill_hours=12, **DOUBLED).violations
    assert (violation.load_case, violation.limit) == ("refill", pytest.approx(0.010))


def test_a_tank_is_sized_for_the_design_year(tmp_path):
    path = written(tmp_path, VILLAGE)
    (today,) = api.check(path, size_tanks=True).plant.tanks
    (grown,) = api.check(path, size_tanks=True, growth=20, years=1).plant.tanks
    assert grown.need.volume == pytest.approx(1.2 * today.need.volume)


def test_no_worse_is_than_at_todays_demands(inp):
    path = inp(LOOP)
    asked = {"min_pressure": 60, "no_worse": 0.1}
    assert api.check(path, **asked).feasible
    result = api.check(path, **asked, **DOUBLED)
    assert {violation.load_case for violation in result.violations} == {"design"}
    assert not any("cannot be worse" in warning for warning in result.warnings)


@pytest.mark.parametrize("more", [{}, {"hours": 2}])
def test_outside_a_study_area_the_works_are_not_blamed_for_growth(inp, tmp_path, more):
    area = tmp_path / "area.csv"
    area.write_text("id\nA\n")
    result = api.check(inp(LOOP), min_pressure=20, study_area=area, default_action="keep", **DOUBLED, **more)
    assert result.feasible
    assert any("what growth alone does there is NOT checked" in warning for warning in result.warnings)


def test_slow_pipes_are_those_of_the_first_year(inp, tmp_path):
    path = inp(PUMPED)
    assert not api.check(path, min_velocity=0.8, peak_factor=2).slow_pipes
    result = api.check(path, min_velocity=0.8, **DOUBLED)
    assert result.slow_pipes == ["1"]
    velocity = 0.010 / (np.pi * 0.075**2)
    printed = json_object(result)["growth"]
    assert printed["first_year"]["lowest_velocity_m_s"] == pytest.approx(velocity, rel=1e-4)
    assert printed["design_year"]["demand_lps"] == pytest.approx(20)
    assert "First year: highest pressure 75.00 m, lowest velocity 0.57 m/s, slow pipes 1" in describe(result)
    result.save_tables(tmp_path / "report.xlsx")
    _, first, last = sheets(tmp_path / "report.xlsx")["First year and design year"]
    assert (first[2], last[2]) == pytest.approx((10, 20), rel=1e-4)


def test_no_growth_adds_no_first_year(inp):
    assert len(api.check(inp(LOOP), growth=0, years=20).problem.scenarios) == 1


@pytest.mark.parametrize(
    ("asked", "message"),
    [
        ({"growth": 3}, "no years to the design year"),
        ({"years": 20}, "no growth of demand"),
        ({"growth": 3, "years": 2045}, "over 100 times|or less"),
        ({"growth": 1e6, "years": 99}, "over 100 times"),
        ({"growth": -1, "years": 5}, "0 or more"),
        ({"growth": "fast", "years": 5}, "Growth of demand"),
    ],
)
def test_refusals(inp, asked, message):
    with pytest.raises(InputError, match=message):
        api.check(inp(LOOP), **asked)


def test_a_rate_that_looks_like_a_fraction_makes_a_pass_amber(inp):
    assert any("If 3 % is meant" in caveat for caveat in api.check(inp(LOOP), growth=0.03, years=20).caveats)


def test_a_rate_may_have_its_sign(inp):
    assert api.check(inp(LOOP), growth="2,5 %", years=2).problem.scheme.growth.factor == pytest.approx(1.025**2)
