"""The commands `fireflow` and `criticality`."""

import io
import json

import geopandas
import pytest
from shapely import Point

from opus_water.solver.api import Progress
from opus_water.solver.cli.analyses import progress_line
from opus_water.solver.cli.command import main
from opus_water.tests.helpers.support import EAST, LOOP, NORTH, loop_frames, save_frames

FIRES = ("--fire-pressure", 14, "--hydrants", "all")


def run(capsys, *arguments):
    status = main([str(argument) for argument in arguments])
    return status, *capsys.readouterr()


@pytest.mark.parametrize(("required", "expected"), [((), 0), (("--fire-flow", 5), 0), (("--fire-flow", 50), 1)])
def test_fireflow_prints_each_figure_by_hydrant_and_fails_only_for_a_required_flow(capsys, write, required, expected):
    status, printed, _ = run(capsys, "fireflow", write("loop.inp", LOOP), *FIRES, *required, "--json")
    result = json.loads(printed)
    assert (status, result["feasible"], result["warnings"]) == (expected, not expected, [])
    assert result["limited_by"] == {"A": "B", "B": "B", "C": "C"}
    assert 15 < result["available_lps"]["C"] < 50 < result["available_lps"]["A"]
    assert result["residual_pressure_m"]["C"] == pytest.approx(14, abs=0.3)


@pytest.mark.parametrize(("factor", "expected"), [(0.3, 0), (1, 1)])
def test_criticality_prints_each_pipe_and_fails_only_for_a_junction_that_is_short(capsys, write, factor, expected):
    flags = ("--outage-pressure", 20, "--outage-factor", factor, "--json")
    status, printed, _ = run(capsys, "criticality", write("loop.inp", LOOP), *flags)
    pipes = json.loads(printed)["pipes"]
    assert (status, list(pipes), pipes["2"]["short_nodes"]) == (expected, list("1234"), 2 * expected)
    assert pipes["1"]["cut_off_lps"] == pytest.approx(45 * factor)
    assert (pipes["1"]["short_nodes"], pipes["1"]["lowest_pressure_m"]) == (0, None)


@pytest.mark.parametrize("command", [("fireflow", *FIRES), ("criticality", "--outage-pressure", 0)])
def test_the_files_are_written_with_a_summary(capsys, write, tmp_path, command):
    files = {"--out": tmp_path / "a.csv", "--report": tmp_path / "a.html", "--tables": tmp_path / "a.xlsx"}
    flags = [word for pair in files.items() for word in pair]
    _, printed, notes = run(capsys, command[0], write("loop.inp", LOOP), *command[1:], *flags)
    assert all(path.stat().st_size for path in files.values())
    assert "L/s" in printed
    assert "Head loss by Hazen-Williams" in notes


def test_a_layer_of_hydrants_is_read_and_never_replaced(capsys, tmp_path):
    frames = loop_frames()
    frames["pipes"]["diameter"] = 200.0
    network = save_frames(frames, tmp_path / "town.gpkg")
    points = geopandas.GeoDataFrame({"code": ["H-7"]}, geometry=[Point(EAST + 200, NORTH + 5)], crs=32618)
    layer = save_frames({"points": points}, tmp_path / "hydrants.gpkg")
    flags = ("fireflow", network, "--fire-pressure", 14, "--hydrant-layer", layer, "--fields", "hydrants.id=code")
    status, printed, _ = run(capsys, *flags, "--json", "--out", tmp_path / "flows.gpkg")
    assert (status, list(json.loads(printed)["available_lps"])) == (0, ["H-7"])
    assert list(geopandas.read_file(tmp_path / "flows.gpkg")["id"]) == ["H-7"]
    before = layer.read_bytes()
    assert run(capsys, *flags, "--out", layer)[0] == 2
    assert layer.read_bytes() == before


def test_bad_input_gives_status_2(capsys, write, tmp_path):
    inp = write("loop.inp", LOOP)
    status, printed, notes = run(capsys, "fireflow", inp, "--fire-pressure", 14)
    assert (status, printed, "No hydrant is marked" in notes) == (2, "", True)
    assert run(capsys, "criticality", inp, "--outage-pressure", 10, "--out", tmp_path / "a.inp")[0] == 2
    with pytest.raises(SystemExit, match="2"):
        run(capsys, "criticality", inp, "--outage-pressure", 10, "--hours", 24)


def test_only_a_terminal_is_shown_the_progress():
    class Terminal(io.StringIO):
        def isatty(self):
            return True

    for stream, expected in ((Terminal(), "\rOutages: 50%\r            \r"), (io.StringIO(), "")):
        with progress_line(stream) as watcher:
            watcher.progress(Progress("Outages", 0.5, 1, None))
        assert stream.getvalue() == expected
