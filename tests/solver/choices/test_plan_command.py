"""What a plan is asked, and what its command writes."""

import csv
import json

import pytest

from opus_water.solver import api
from opus_water.solver.cli.command import main
from opus_water.tests.helpers.renewal_towns import town_inputs
from opus_water.tests.helpers.support import loop_frames


def run(folder, capsys, *more):
    path, keywords = town_inputs(folder, 0)
    flags = [f"--{name.replace('_', '-')}={value}" for name, value in keywords.items() if value is not None]
    status = main(["plan", str(path), *flags, "--evaluations=100", "--out", str(folder / "plan.csv"), *more])
    return status, capsys.readouterr()


def test_a_plan_that_leaves_a_shortfall_is_written_and_exits_with_1(tmp_path, capsys):
    status, printed = run(tmp_path, capsys, "--json", "--budgets", "14,000", "$12000")
    plan = json.loads(printed.out)
    with (tmp_path / "plan.csv").open() as file:
        rows = list(csv.DictReader(file))
    assert (status, plan["feasible"]) == (1, False)
    assert {row["plan"] for row in rows} == {"FAILS"}
    written = [([row["id"]], float(row["diameter_mm"]), int(row["phase"])) for row in rows]
    assert written == [(work["pipes"], work["diameter_mm"], work["phase"]) for work in plan["works"]]
    assert sum(float(row["cost"]) for row in rows) == pytest.approx(plan["cost"])
    first, last = plan["phases"]
    assert first["shortfall_before_m"] > first["shortfall_m"] > last["shortfall_m"] == plan["shortfall_m"] > 0
    assert plan["shortfall_sum_m"] == pytest.approx(first["shortfall_m"] + last["shortfall_m"])
    assert plan["violations"]


def test_a_second_main_is_listed_as_parallel_with_its_length(tmp_path):
    path, keywords = town_inputs(tmp_path, 0, pipe_actions="id,action\nP0,parallel\n")
    plan = api.plan(path, budgets=[90_000], evaluations=60, **keywords)
    plan.save(tmp_path / "plan.csv")
    (row,) = csv.DictReader((tmp_path / "plan.csv").read_text().splitlines())
    assert (row["id"], row["work"]) == ("P0_par", "parallel")
    assert float(row["length_m"]) == plan.problem.network.length[0]


def test_only_the_last_phase_need_pass(tmp_path, capsys):
    status, printed = run(tmp_path, capsys, "--budgets", "0", "500000")
    assert status == 0
    assert "NOT yet met: 1." in printed.out


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--budgets", "-5"], "0 or more"),
        (["--budgets", "100", "000"], "not a clear sum"),
        (["--budgets", "1", "€5", "--currency", "USD"], "Nothing is converted"),
        (["--budgets", ""], "needs a budget for each phase"),
        (["--budgets", *["1"] * 51], "50 phases at most"),
        (["--budgets", "1", "--budget", "1"], "Leave the single budget out"),
        (["--budgets", "1", "--split"], "only whole pipes"),
        (["--budgets", "1", "--size-tanks"], "only whole pipes"),
        (["--budgets", "1", "--break-cost", "0"], "only whole pipes"),
        (["--budgets", "1", "--years", "5"], "no growth of demand"),
        (["--budgets", "1", "1", "1", "--growth", "5000"], "Check both"),
    ],
)
def test_bad_input_is_refused_with_its_remedy(tmp_path, capsys, flags, message):
    status, printed = run(tmp_path, capsys, *flags)
    assert status == 2
    assert message in printed.err
    assert not (tmp_path / "plan.csv").exists()


@pytest.mark.parametrize("budgets", ["1500 2500.5", "1 500; 2500,5;", "1500, 2500.5", [1500, "2500.5"]])
def test_budgets_are_read_as_people_type_them(tmp_path, budgets):
    path, keywords = town_inputs(tmp_path, 0)
    plan = api.plan(path, budgets=budgets, evaluations=30, **keywords)
    assert [phase.budget for phase in plan.phases] == [1500, 2500.5]


@pytest.mark.parametrize("budgets", [5, None, {1: 5}, [True], [[1]]])
def test_budgets_of_another_type_are_refused(tmp_path, budgets):
    path, keywords = town_inputs(tmp_path, 0)
    with pytest.raises(api.InputError, match="The argument budgets cannot be"):
        api.plan(path, budgets=budgets, **keywords)


def test_a_phase_of_a_plan_on_layers_is_saved_as_a_design_that_says_it_fails(tmp_path):
    frames = loop_frames()
    frames["pipes"]["diameter"] = [150.0, 100.0, 80.0, 80.0]
    reading = api.Reading(units=api.Units("LPS"), formula=api.Formula("H-W"))
    keywords = {"catalogue": town_inputs(tmp_path, 0)[1]["catalogue"], "min_pressure": 25, "default_action": "replace"}
    plan = api.plan(frames, budgets=[0, 31_500], growth=3, reading=reading, evaluations=100, **keywords)
    last = plan.phases[-1]
    last.result.save(tmp_path / "last.inp")
    assert b"FAILS ITS LIMITS. It is the network after phase 2" in (tmp_path / "last.inp").read_bytes()
    checked = api.check(tmp_path / "last.inp", min_pressure=25, peak_factor=1.03)
    assert 0 < checked.shortfall_m == pytest.approx(last.shortfall_after, rel=1e-4)
    assert "years" not in plan.problem.origin.inputs
