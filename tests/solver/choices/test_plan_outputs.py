"""What is written and said of a renewal plan."""

from dataclasses import replace

import geopandas
import pytest
from matplotlib.figure import Figure

from opus_water.solver import api
from opus_water.solver.model.constraints.violation import Breach, Violation
from opus_water.tests.helpers.old_town import ENOUGH, ODD, OLD_TOWN, old_town
from opus_water.tests.helpers.reports import Page, keyed, number, sheets
from opus_water.tests.helpers.support import pressures_by_wntr

FOOT = 0.3048
PSI = FOOT / 0.4333


def planned(files, budgets, **more):
    network, catalogue, actions = files
    return api.plan(network, catalogue, "25 m", budgets=budgets, pipe_actions=actions, evaluations=300, **more)


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    return old_town(tmp_path_factory.mktemp("old"))


@pytest.fixture(scope="module")
def plan(files):
    return planned(files, ENOUGH, currency="$")


@pytest.fixture(scope="module")
def page(plan, tmp_path_factory):
    path = tmp_path_factory.mktemp("report") / "plan.html"
    plan.save_report(path, project="Old <town>")
    return Page(path)


def test_the_summary_says_what_each_phase_buys_and_gains(plan):
    verdict, first, second, third, total = api.describe_plan(plan)
    assert verdict == "Passes. Every limit is met after the last phase. Phases after which they are NOT yet met: 1, 2."
    phase = plan.phases[0]
    assert first.startswith(f"Phase 1: Spends ${phase.spent:,.0f} of $21,000. Pipes to lay: 1, with 500 m in all.")
    assert first.endswith(f"to {phase.result.shortfall_m:.3f} m. NOT met: Minimum pressure.")
    assert second.startswith(f"Phase 2: Spends none of ${phase.carried:,.0f}. The shortfall stays at")
    assert third.endswith("to 0.000 m. Every limit is met.")
    assert total == f"In all, ${plan.phases[-1].result.cost:,.0f} of $81,000 is spent."


def test_a_plan_that_leaves_a_shortfall_is_never_called_a_pass(files, tmp_path):
    plan = planned(files, [0])
    plan.save_report(tmp_path / "plan.html")
    plan.save_tables(tmp_path / "plan.xlsx")
    plan.save(tmp_path / "plan.gpkg")
    pressures = pressures_by_wntr(files[0])
    demands = {"A": 10, "B": 10, "C": 8, "D": 9, "E": 1}
    shortfall = sum(demands[node] * max(25 - pressures[node], 0) for node in demands) / sum(demands.values())
    page = Page(tmp_path / "plan.html")
    assert "FAILS After the last phase the limits are still NOT met: Minimum pressure." in page.text
    assert "passes" not in page.table("Phases")["1"].values()
    assert number(page.table("Phases")["1"]["Shortfall after m"]) == pytest.approx(shortfall, abs=0.002)
    assert page.table("Phases")["1"]["Nodes that fail"] == str(sum(pressures[node] < 25 for node in demands))
    assert "FAILS" in str(sheets(tmp_path / "plan.xlsx")["Summary"])
    assert geopandas.read_file(tmp_path / "plan.gpkg", layer="phases")["opus_ok"].tolist() == [0]


def test_a_phase_that_was_not_solved_has_no_shortfall_to_show(plan, tmp_path):
    last = plan.phases[-1]
    verdict = replace(last.result.verdict, misfits=(Violation(Breach.UNSOLVED, "", "", 0.0, 0.0),))
    unsolved = replace(plan, phases=(*plan.phases[:-1], replace(last, result=replace(last.result, verdict=verdict))))
    unsolved.save_report(tmp_path / "plan.html")
    assert Page(tmp_path / "plan.html").table("Phases")["3"]["Shortfall after m"] == ""
    assert api.describe_plan(unsolved)[3].endswith("EPANET does not converge. NOT met: EPANET converges.")


def test_the_report_lists_the_works_of_each_phase_and_they_add_up(plan, page):
    phases = page.table("Phases")
    assert [phases[key]["Result"] for key in "123"] == ["FAILS", "FAILS", "passes"]
    assert page.table("Phase 1")["1"]["Work"] == "lay beside 1"
    assert "Phase 2" not in page.rows
    later = page.table("Phase 3")
    assert {row["Pipe"]: row["From"] for rank, row in later.items() if rank != "Total"} == {"2, 3": "", ODD: "A"}
    for key in "13":
        total = page.table(f"Phase {key}")["Total"]
        assert total["Cost $"] == phases[key]["Spent $"]
        assert number(total["Gain m"]) == pytest.approx(number(phases[key]["Gain m"]), abs=0.002)
    assert {"Shortfall against money spent", "Works by phase"} == set(page.pictures)
    assert "--budgets 21000 0 60000" in page.text
    assert "Old <town>" in page.text
    assert "b" not in page.tags


def test_the_spreadsheet_has_a_sheet_for_each_phase_that_buys(plan, tmp_path):
    plan.save_tables(tmp_path / "plan.xlsx")
    book = sheets(tmp_path / "plan.xlsx")
    assert list(book)[1:4] == ["Phases", "Phase 1", "Phase 3"]
    assert keyed(book["Phase 3"])["Total"]["Cost ($)"] == pytest.approx(plan.phases[2].spent)


def test_the_chart_falls_with_each_work_and_rises_with_the_demand(files):
    plan = planned(files, [21_000, 25_000], growth=10)
    axes = Figure().subplots()
    api.plan_figure(plan)(axes, "black")
    lines = {line.get_label(): line.get_xydata() for line in axes.lines}
    first = lines["Phase 1, year 0"]
    second = lines["Phase 2, year 1"]
    assert first[-1] == pytest.approx([plan.phases[0].spent, plan.phases[0].result.shortfall_m], abs=1e-3)
    assert second[0][0] == first[-1][0]
    assert second[0][1] > first[-1][1]
    assert second[-1] == pytest.approx([plan.phases[1].result.cost, plan.phases[1].result.shortfall_m], abs=1e-3)


def test_the_geopackage_has_the_works_the_phases_and_a_design_that_checks(plan, files, tmp_path):
    path = tmp_path / "plan.gpkg"
    plan.save(path)
    plan.save(path)  # an earlier plan gives way
    works = geopandas.read_file(path, layer="works").set_index("id")
    assert works.index[0] == "1_par"
    assert works.geometry["1_par"] == works.geometry["1"]
    assert works["opus_phase"].fillna(0).to_dict() == {"1_par": 1, "2": 3, "3": 3, ODD: 3, "1": 0, "5": 0}
    assert works["opus_act"][["1_par", "1", "2"]].tolist() == ["parallel", "keep", "replace"]
    assert works["opus_gain"].sum() == pytest.approx(plan.phases[0].shortfall_before, abs=1e-3)
    phases = geopandas.read_file(path, layer="phases")
    assert phases["opus_funds"].sum() == pytest.approx(works["opus_cost"].sum() + phases["opus_carry"].iloc[-1])
    checked = api.check(path, files[1], 25)
    assert checked.feasible
    assert checked.cost == pytest.approx(works["opus_cost"].sum())


def test_a_plan_replaces_no_design_and_no_input(plan, files, tmp_path):
    design = tmp_path / "design.gpkg"
    api.check(files[0], files[1], 25).save(design)
    with pytest.raises(api.InputError, match="holds other data"):
        plan.save(design)
    with pytest.raises(api.InputError, match="is an input"):
        plan.save(files[2])


def test_us_units_and_no_coordinates(files, write, tmp_path):
    text = OLD_TOWN[: OLD_TOWN.index("[COORDINATES]")] + "[OPTIONS]\nUnits GPM\n"
    for metric, us in ((" 125 ", " 1.2 "), (" 100 100\n", " 1 100\n"), (" 80 ", " 1 "), ("R 50", "R 120")):
        text = text.replace(metric, us)
    plan = planned([write("us.inp", text), *files[1:]], [2000, 2000])
    assert "made-up" in plan.save(tmp_path / "plan.gpkg")[0]
    plan.save_report(tmp_path / "plan.html")
    first = geopandas.read_file(tmp_path / "plan.gpkg", layer="works").set_index("id").loc["1_par"]
    assert (first["opus_len"], first["opus_size"]) == pytest.approx((500, 50 / 25.4), abs=1e-5)
    assert first["opus_gain"] == pytest.approx(plan.works[0].gain / PSI, rel=1e-3)
    page = Page(tmp_path / "plan.html")
    assert number(page.table("Phase 1")["1"]["Gain psi"]) == pytest.approx(first["opus_gain"], abs=1e-3)
    assert "The network has no coordinates" in page.text
