import json
import subprocess
import sys

import pytest

from opus_water.solver.cli.command import main
from opus_water.tests.helpers.support import LOOP, loop_frames, save_frames

KEYS = {"feasible", "cost", "opus_cost", "lowest_pressure_m", "resilience", "evaluations", "seconds", "method", "seed"}


@pytest.fixture
def run(capsys):
    def run(*arguments):
        status = main([str(argument) for argument in arguments])
        return status, *capsys.readouterr()

    return run


@pytest.mark.parametrize("suffix", [".inp", ".gpkg"])
@pytest.mark.parametrize("layers", [False, True])
def test_a_design_is_written_and_passes_its_check(run, write, catalogue, tmp_path, suffix, layers):
    network = save_frames(loop_frames(), tmp_path / "in.gpkg") if layers else write("in.inp", LOOP)
    limits, out = ("--catalogue", catalogue, "--min-pressure", "40psi", "--json"), tmp_path / f"Diseño 水/out{suffix}"
    status, printed, _ = run("design", network, *limits, "--evaluations", 300, "--out", out)
    designed = json.loads(printed)
    assert (status, KEYS - set(designed)) == (0, set())
    status, printed, _ = run("check", out, *limits)
    checked = json.loads(printed)
    assert (status, checked["cost"]) == (0, designed["cost"])
    assert min(checked["pressures_m"].values()) == pytest.approx(designed["lowest_pressure_m"], abs=1e-4)


def test_a_csv_design_keeps_ids_from_running_as_formulas(run, write, catalogue, tmp_path):
    network = write("in.inp", LOOP.replace("1 R A", "=1+1 R A"))
    run(
        "design",
        network,
        "--catalogue",
        catalogue,
        "--min-pressure",
        20,
        "--method",
        "opus",
        "--out",
        tmp_path / "d.csv",
    )
    lines = (tmp_path / "d.csv").read_text().splitlines()
    assert [line.split(",")[0] for line in lines] == ["id", "'=1+1", "2", "3", "4"]


def test_limits_that_are_not_met_give_status_1_and_no_file(run, write, catalogue, tmp_path):
    network, out = write("in.inp", LOOP), tmp_path / "out.inp"
    status, printed, errors = run(
        "design", network, "--catalogue", catalogue, "--min-pressure", 55, "--out", out, "--json"
    )
    assert (status, json.loads(printed)["feasible"], out.exists()) == (1, False, False)
    assert "node B is 7." in errors
    assert run("check", network, "--max-velocity", 0.5)[0] == 1


@pytest.mark.parametrize(
    ("network", "out", "message"),
    [
        ("missing.inp", "out.inp", "cannot be read"),
        ("missing.gpkg", "out.inp", "cannot be read"),
        ("in.inp", "in.inp", "never overwritten"),
        ("in.inp", "out.xlsx", "must end in"),
        ("in.inp", "in.inp/out.inp", "cannot be written"),
    ],
)
def test_bad_input_gives_status_2(run, write, catalogue, tmp_path, network, out, message):
    original = write("in.inp", LOOP)
    arguments = ("--catalogue", catalogue, "--min-pressure", 20, "--method", "opus", "--out", tmp_path / out, "--json")
    status, printed, errors = run("design", tmp_path / network, *arguments)
    assert (status, printed, original.read_text()) == (2, "", LOOP)
    assert message in errors


def test_ctrl_c_keeps_the_best_design(write, catalogue, tmp_path):
    # The interrupt is sent from inside, once the search has begun, so that the test does not rest on timing.
    script = """
import signal, sys
from opus_water.solver import cli
from opus_water.solver.optimise.budget import Budget
begin = Budget.begin
Budget.begin = lambda self, stage: (begin(self, stage), stage != "opus" and signal.raise_signal(signal.SIGINT))
status = cli.main(sys.argv[1:])
assert "qgis" not in sys.modules
sys.exit(status)
"""
    arguments = [
        "design",
        write("in.inp", LOOP),
        "--catalogue",
        catalogue,
        "--min-pressure",
        "20",
        "--out",
        tmp_path / "o.inp",
    ]
    done = subprocess.run([sys.executable, "-c", script, *arguments], capture_output=True, text=True, check=False)
    assert (done.returncode, (tmp_path / "o.inp").exists()) == (0, True), done.stderr
    assert "best design so far" in done.stderr
