"""Published networks: the shared cases before the referee, and Hanoi asked for more than it can give."""

import csv
import json
import re

import pytest

from opus_water.benchmarks.cases import hanoi
from opus_water.solver.cli.command import main
from opus_water.tests.helpers.support import pressures_by_wntr, referee, shared

TABLES = {"--node-limits": "nodes.csv", "--pipe-actions": "pipes.csv", "--load-cases": "load_cases.csv"}
LIMITS = {"min_pressure_m": "--min-pressure", "max_velocity_m_s": "--max-velocity"}


@pytest.mark.parametrize("case", ["new-york", "two-reservoir", "pescara", "modena", "l-town", "c-town", "ky4-fire"])
def test_a_shared_case_passes_the_referee(case, tmp_path, capsys):
    folder, out = shared("benchmarks", case), tmp_path / "design.csv"
    arguments = ["design", folder / "network.inp", "--catalogue", folder / "catalogue.csv", "--method", "opus"]
    for name, value in re.findall(r"^(\w+) = (\S+)", (folder / "case.toml").read_text(), re.MULTILINE):
        arguments += [LIMITS[name], value] if name in LIMITS else []
    for flag, name in TABLES.items():
        arguments += [flag, folder / name] if (folder / name).exists() else []
    assert main([*map(str, arguments), "--json", "--out", str(out)]) == 0
    cost = json.loads(capsys.readouterr().out)["cost"]
    sizes = {row["id"]: row["diameter_mm"] for row in csv.DictReader(out.read_text().splitlines())}
    verdict = referee(case, sizes, tmp_path)
    assert verdict["feasible"], verdict["faults"]
    assert cost == pytest.approx(verdict["cost"], rel=1e-5)


@pytest.fixture
def too_much(tmp_path):
    prices = hanoi().write_catalogue(tmp_path / "prices.csv")
    return ["design", str(hanoi().inp), "--catalogue", str(prices), "--min-pressure", "60"]


def test_hanoi_at_60_m_names_the_node_and_its_shortfall(too_much, tmp_path, capsys):
    assert main([*too_much, "--out", str(tmp_path / "out.inp")]) == 1
    told = capsys.readouterr().err
    with_largest = pressures_by_wntr(hanoi().inp, {str(pipe): 1016 for pipe in range(1, 35)})["13"]
    shortfall = float(re.search(r"node 13 is ([\d.]+) m short", told)[1])
    assert shortfall == pytest.approx(60 - with_largest, abs=0.5)
    assert "more head at source 1" in told
    assert not (tmp_path / "out.inp").exists()


def test_the_closest_design_is_written_on_request_and_marked(too_much, tmp_path, capsys):
    out = tmp_path / "out.inp"
    too_much += ["--evaluations", "300"]
    assert main([*too_much, "--closest", "--json", "--out", str(out)]) == 1
    printed, told = capsys.readouterr()
    figures = json.loads(printed)
    assert "more head at" in told
    assert figures["feasible"] is False
    assert figures["lowest_pressure_m"] == pytest.approx(min(pressures_by_wntr(out).values()), abs=0.01)
    assert "FAILS ITS LIMITS" in out.read_text()
    assert main([*too_much, "--closest", "--out", str(tmp_path / "out.csv")]) == 1
    assert (tmp_path / "out.csv").read_text().count("FAILS") == 34
