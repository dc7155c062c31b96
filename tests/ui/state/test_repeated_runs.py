"""Runs in tasks, whose threads end between one and the next, measure the same lengths in any kind of CRS."""

from concurrent.futures import ThreadPoolExecutor

import pytest
from qgis.core import (
    QgsApplication,
    QgsCoordinateReferenceSystem,
    QgsProcessingAlgRunnerTask,
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsVectorLayer,
)

from opus_water.tests.helpers.edited_maps import WHOLE, model
from opus_water.tests.helpers.qgis_support import Run, layers_in, open_layer
from opus_water.tests.helpers.support import SIDE, loop_frames, save_frames
from opus_water.tests.ui.driving import press, wait_until

LENGTHS = pytest.approx([SIDE, SIDE, SIDE, SIDE * 2**0.5], rel=1e-5)
SYSTEMS = {
    "US feet": 2263,
    "degrees": 4326,
    "degrees and heights": 4979,
    "Mercator": 3857,
    "no code": "+proj=tmerc +lon_0=-74.7 +lat_0=40 +datum=NAD83 +units=ft",
}


def end_threads():
    from qgis.PyQt.QtCore import QThreadPool

    manager = QgsApplication.taskManager()
    (manager.threadPool() if hasattr(manager, "threadPool") else QThreadPool.globalInstance()).waitForDone()


def run_as_task(name, project, **parameters):
    context = QgsProcessingContext()
    context.setProject(project)
    feedback = QgsProcessingFeedback()
    algorithm = QgsApplication.processingRegistry().algorithmById(f"opus:{name}")
    task = QgsProcessingAlgRunnerTask(algorithm, parameters, context, feedback)
    ended = []
    task.executed.connect(lambda *outcome: ended.append(outcome))
    QgsApplication.taskManager().addTask(task)
    wait_until(lambda: ended)
    assert ended[0][0], feedback.textLog()
    return ended[0][1], context


@pytest.fixture(params=SYSTEMS)
def path(request, tmp_path):
    # Each at a place of its own, since QGIS would keep the projection about a place that it has met.
    frames = {
        role: frame.set_geometry(frame.translate(yoff=-999 * request.param_index))
        for role, frame in loop_frames().items()
    }
    frames["pipes"] = frames["pipes"].to_crs(SYSTEMS[request.param])
    return save_frames(frames, tmp_path / "loop.gpkg")


def test_a_second_design_measures_as_the_first(dock, path):
    for _ in range(2):
        press(dock, dock.design)
        assert dock.session.current.result.problem.network.length == LENGTHS
        assert Run("exportinp", **layers_in(path), OUTPUT_INP=path.with_suffix(".inp")).ok
        end_threads()


@pytest.mark.parametrize(
    ("crs", "suffix"),
    [
        ("EPSG:6538", ".shp"),
        ("PROJ:+proj=tmerc +lon_0=-75.01 +x_0=500000 +datum=WGS84", ".shp"),
        ("PROJ:+proj=tmerc +lon_0=-75.02 +x_0=500000 +datum=WGS84", ".gpkg"),
        ("PROJ:+proj=tmerc +lon_0=-75.03 +x_0=500000 +datum=WGS84", ".tab"),
    ],
)
def test_the_layers_that_a_task_wrote_keep_their_crs(opus, project, write, crs, suffix):
    inp = write("town.inp", model(WHOLE))
    run_as_task("importinp", project, INP=str(inp), CRS=crs, OUTPUT=str(inp.with_suffix(".gpkg")))
    layers = {role.upper(): open_layer(inp.with_suffix(".gpkg"), role) for role in ("pipes", "nodes")}
    project.addMapLayers(layers.values())
    files = {"OUTPUT_PIPES": str(inp.with_name(f"checked{suffix}")), "OUTPUT_NODES": "memory:"}
    outputs, context = run_as_task("check", project, **layers, **files)
    written = [QgsVectorLayer(outputs["OUTPUT_PIPES"]), context.getMapLayer(outputs["OUTPUT_NODES"])]
    # The last is as a project would get it: QGIS hands out the one that it keeps, whichever thread made that.
    systems = [*(layer.crs() for layer in (*layers.values(), *written)), QgsCoordinateReferenceSystem(crs)]
    before = [system.toWkt() for system in systems]
    end_threads()
    assert all(before)
    with ThreadPoolExecutor(1) as next_task:  # a thread that has used a CRS keeps a sound copy of it
        assert list(next_task.map(QgsCoordinateReferenceSystem.toWkt, systems)) == before


def test_a_crs_that_cannot_be_transformed_is_refused(opus, project, tmp_path):
    path = save_frames(loop_frames(), tmp_path / "loop.gpkg")
    nodes = open_layer(path, "nodes")
    nodes.setCrs(QgsCoordinateReferenceSystem.fromProj("+proj=longlat +a=3396190 +b=3376200"))  # Mars
    run = Run("check", PIPES=open_layer(path, "pipes"), NODES=nodes)
    assert not run.ok
    assert "cannot transform" in run.log or "cannot be transformed" in run.log
