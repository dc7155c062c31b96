"""Outputs appear whole or not at all: with no room, a lock, a kill, or another run at the same time."""

import os
import signal
import sqlite3
import subprocess
import sys
import threading
import weakref
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from pathlib import Path

import geopandas
import pytest
from qgis.core import (
    QgsApplication,
    QgsProcessingAlgRunnerTask,
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProcessingOutputLayerDefinition,
    QgsRectangle,
)
from shapely import MultiLineString

from opus_water.solver.cli import command as cli
from opus_water.solver.storage import geopackage, sqlite
from opus_water.solver.storage.atomic import replacing, together, write_bytes
from opus_water.tests.helpers.qgis_support import Run, column, layers_in, legend, open_layer
from opus_water.tests.helpers.support import AWKWARD, LOOP, files_at_most, loop_frames, save_frames
from opus_water.tests.ui.driving import wait_until

resource = pytest.importorskip("resource")
pytestmark = pytest.mark.usefixtures("plugin")


@pytest.fixture
def design(catalogue, tmp_path):
    loop = save_frames(loop_frames(), tmp_path / "loop.gpkg")

    def design(pressure=25, **outputs):
        return Run("design", **layers_in(loop), CATALOGUE=catalogue, MIN_PRESSURE=pressure, METHOD="opus", **outputs)

    return design


def contents(folder):
    return {path.name: path.is_file() and path.read_bytes() for path in folder.iterdir()}


def rows(path):
    with closing(sqlite3.connect(path)) as database:
        assert database.execute("PRAGMA integrity_check").fetchone() == ("ok",)
        return list(database.iterdump())


@pytest.mark.parametrize(
    ("suffix", "size"), [(".gpkg", 60_000), (".shp", 30_000), (".geojson", 30_000), (".csv", 30_000)]
)
def test_a_layer_that_does_not_fit_leaves_the_earlier_outputs(catalogue, tmp_path, suffix, size):
    frames = loop_frames()
    frames["nodes"] = frames["nodes"].assign(**{f"note{number}": "x" * 200 for number in range(50)})
    asked = {**layers_in(save_frames(frames, tmp_path / "in.gpkg")), "CATALOGUE": catalogue, "METHOD": "opus"}
    outputs = {f"OUTPUT_{role}": tmp_path / "out" / f"{role}{suffix}" for role in ("PIPES", "NODES")}
    assert Run("design", **asked, MIN_PRESSURE=25, **outputs).ok
    before = contents(tmp_path / "out")
    with files_at_most(size):
        run = Run("design", **asked, MIN_PRESSURE=40, **outputs)
    assert not run.ok
    assert "cannot be written: File too large" in run.log
    assert contents(tmp_path / "out") == before


def test_the_command_line_writes_all_its_files_or_none(write, catalogue, tmp_path, capsys):
    command = ["design", str(write("a.inp", LOOP)), f"--catalogue={catalogue}", "--min-pressure=25", "--method=opus"]
    before = {**contents(tmp_path), "out.inp": write("out.inp", "earlier").read_bytes()}
    for out, more, size in (("out.inp", [f"--tables={tmp_path / 't.xlsx'}"], 6000), ("out.gpkg", [], 60_000)):
        with files_at_most(size):
            status = cli.main([*command, f"--out={tmp_path / out}", *more])
        assert (status, contents(tmp_path)) == (2, before)
        assert "File too large" in capsys.readouterr().err


@pytest.mark.parametrize("statement", ["BEGIN IMMEDIATE", "BEGIN EXCLUSIVE"])
def test_a_locked_geopackage_is_left_alone_and_so_are_the_other_outputs(design, tmp_path, monkeypatch, statement):
    monkeypatch.setattr(sqlite, "LOCK_SECONDS", 0.05)
    out = tmp_path / "out"
    outputs = {"OUTPUT_PIPES": out / "a.gpkg", "OUTPUT_NODES": out / "b.gpkg", "OUTPUT_INP": out / "c.inp"}
    assert design(**outputs).ok
    before = contents(out)
    with closing(sqlite3.connect(out / "b.gpkg", isolation_level=None)) as other:
        other.execute(statement)
        run = design(40, **outputs)
    assert not run.ok
    assert 'b.gpkg" is locked by another program' in run.log
    assert contents(out) == before


_KILLED = """
import os, pathlib, shutil, signal, sys
from opus_water.solver.storage import atomic, drafts
drafts.FileDraft.publish = lambda _: os.kill(os.getpid(), signal.SIGKILL)
with atomic.together():
    atomic.write_bytes(pathlib.Path(sys.argv[3]), b"new")
    with atomic.replacing(pathlib.Path(sys.argv[2]), keep_layers=True) as draft:
        shutil.copy(sys.argv[1], draft)
"""


def test_a_kill_in_the_midst_of_writing_changes_nothing_and_hinders_no_later_run(design, write, tmp_path):
    out, inp = tmp_path / "out.gpkg", write("out.inp", "earlier")
    assert design(OUTPUT_PIPES=out, OUTPUT_NODES=out).ok
    before = rows(out)
    killed = subprocess.run([sys.executable, "-c", _KILLED, tmp_path / "loop.gpkg", out, inp], check=False)
    assert killed.returncode == -signal.SIGKILL
    assert (rows(out), inp.read_text()) == (before, "earlier")
    for left in tmp_path.glob(".opus_*"):
        os.utime(left, (0, 0))
    assert design(40, OUTPUT_PIPES=out, OUTPUT_NODES=out).ok
    assert not list(tmp_path.glob(".opus_*"))


@pytest.mark.parametrize("is_there", [False, True])
def test_runs_that_write_one_geopackage_at_once_lose_no_layer(tmp_path, is_there):
    out, barrier, pipes = tmp_path / "out" / "all.gpkg", threading.Barrier(3), loop_frames()["pipes"]
    out.parent.mkdir()
    if is_there:
        save_frames({"mine": pipes}, out)
    systems = {f"run{number}": f"+proj=tmerc +lon_0={number - 75.5} +datum=WGS84" for number in range(3)}
    made = {name: save_frames({name: pipes.to_crs(crs)}, tmp_path / f"{name}.gpkg") for name, crs in systems.items()}

    def run(name):
        with together(), replacing(out, keep_layers=True) as draft:
            draft.write_bytes(made[name].read_bytes())
            write_bytes(out.with_suffix(".txt"), name.encode())
            barrier.wait(60)

    with ThreadPoolExecutor(3) as pool:
        list(pool.map(run, systems))
    assert set(geopackage.layers_in(out)) == {*systems, *["mine"] * is_there}
    assert set(contents(out.parent)) == {"all.gpkg", "all.txt"}
    for name in systems:  # each file had given its own CRS the same number
        assert geopandas.read_file(out, layer=name).to_crs(32618).total_bounds == pytest.approx(pipes.total_bounds)


def test_a_geopackage_that_the_project_has_open_takes_new_results_with_index_and_style(design, project, tmp_path):
    loop = tmp_path / "loop.gpkg"
    mine = project.addMapLayer(open_layer(loop, "pipes"))
    sink = QgsProcessingOutputLayerDefinition(f"ogr:dbname='{loop}' table=\"sized\" (geom)", project)
    low = sum(column(design(OUTPUT_PIPES=sink).layer("OUTPUT_PIPES"), "opus_cost").values())
    run = design(45, OUTPUT_PIPES=sink)
    assert list(run.context.layersToLoadOnCompletion()) == [f"{loop}|layername=sized"]
    sized = open_layer(loop, "sized")
    assert low < sum(column(sized, "opus_cost").values()) == pytest.approx(run["COST"])
    assert any("mm" in label for label in legend(sized))
    assert [feature["id"] for feature in sized.getFeatures(QgsRectangle(499_600, 4_509_990, 499_700, 4_510_010))] == [
        "1"
    ]
    assert len(column(mine, "roughness")) == 4
    assert any("rtree_sized_geom_insert" in line for line in rows(loop))


@pytest.mark.skipif(sys.platform != "linux", reason="it reads /proc")
def test_no_draft_is_left_open(design, tmp_path):
    assert design(OUTPUT_PIPES=tmp_path / "out.gpkg", OUTPUT_NODES=tmp_path / "out.shp").ok
    assert not [file for file in Path("/proc/self/fd").iterdir() if str(tmp_path / "out") in str(file.resolve())]


def test_a_shapefile_keeps_no_index_of_the_earlier_one(design, write, tmp_path):
    index = write("out.qix", "of other shapes")
    assert design(OUTPUT_PIPES=tmp_path / "out.shp")["OUTPUT_PIPES"] == str(tmp_path / "out.shp")
    assert not index.exists()


def test_pumps_that_are_drawn_as_multiple_lines_keep_their_kind(tmp_path, capfd):
    model = Run("importinp", INP=AWKWARD / "pump-kw.inp", CRS="EPSG:32618", OUTPUT=tmp_path / "model.gpkg")["OUTPUT"]
    pumps = geopandas.read_file(model, layer="pumps")
    (line,) = pumps.geometry
    halves = [[line.coords[0], line.centroid.coords[0]], [line.centroid.coords[0], line.coords[-1]]]
    pumps = pumps.set_geometry([MultiLineString(halves)], crs=32618)
    out, layer = tmp_path / "out.gpkg", f"{save_frames({'pumps': pumps}, tmp_path / 'pumps.gpkg')}|layername=pumps"
    assert Run("check", **layers_in(model), PUMPS=layer, OUTPUT_PIPES=out, OUTPUT_NODES=out).ok
    assert geopandas.list_layers(out).set_index("name").geometry_type["pumps"] == "MultiLineString"
    assert "Warning" not in capfd.readouterr().err


@pytest.mark.parametrize(("algorithm", "name"), [("design", "PIPES"), ("buildnetwork", "LINES")])
def test_a_run_that_fails_keeps_no_layer_open(tmp_path, algorithm, name):
    """One that is still open when QGIS has ended crashes the process, and so changes its exit status."""
    layer = open_layer(save_frames(loop_frames(), tmp_path / "loop.gpkg"), "pipes")
    alive, context, feedback = weakref.ref(layer), QgsProcessingContext(), QgsProcessingFeedback()
    registered = QgsApplication.processingRegistry().algorithmById(f"opus:{algorithm}")
    task = QgsProcessingAlgRunnerTask(
        registered, {name: layer, "DEM": "absent.tif"}, context, feedback
    )  # as the toolbox does
    ended = []
    task.executed.connect(lambda ok, _: ended.append(ok))
    QgsApplication.taskManager().addTask(task)
    wait_until(lambda: ended)
    assert (ended, "cannot be opened" in feedback.textLog()) == ([False], True)
    del layer
    assert alive() is None
