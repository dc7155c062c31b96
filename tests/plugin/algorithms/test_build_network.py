"""opus:buildnetwork, with layers and DEMs as people have them."""

import math

import numpy as np
import pytest
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsExpression,
    QgsProcessingFeatureSourceDefinition,
    QgsProcessingFeedback,
    QgsWkbTypes,
)

from opus_water.plugin.styles.preparation import _SHAPES
from opus_water.plugin.styles.symbols import FAIL
from opus_water.solver.gis.schema.map_issues import kinds
from opus_water.tests.helpers.qgis_support import Run, column, layers_in, legend, open_layer, picture
from opus_water.tests.helpers.support import SAMPLES, shared
from opus_water.tests.helpers.surveys import DEGREES, FEET, MERCATOR, ON_THE_GROUND, UTM, dem, drawn, records, values

pytestmark = pytest.mark.usefixtures("plugin")
MAIN, BRANCH = ([(0, 0), (300, 0)], {"id": "main"}), ([(100, 0.4), (100, 200)], {"id": "branch"})
SOURCE = ((0, 0), {"id": "R", "head": 180.0})
DESIGN = {"CATALOGUE": SAMPLES / "catalogue.csv", "MIN_PRESSURE": 15, "METHOD": "opus"}


def build(lines=None, into="memory:", **inputs):
    outputs = {f"OUTPUT_{name}": into for name in ("PIPES", "NODES", "PUMPS", "VALVES", "PROBLEMS")}
    return Run("buildnetwork", **{"LINES": lines or drawn(MAIN, BRANCH), **outputs, **inputs})


def elevations(run):
    return sorted(values(run.layer("OUTPUT_NODES"), "elevation"))


@pytest.mark.parametrize("crs", [UTM, DEGREES, FEET, MERCATOR])
def test_the_tolerance_and_the_lengths_are_metres_in_any_crs(crs):
    miss = ([(200, 0.6), (200, 100)], {"id": "miss"})
    run = build(drawn(MAIN, BRANCH, miss, crs=crs), SOURCES=drawn(SOURCE, crs=DEGREES))
    pipes = run.layer("OUTPUT_PIPES")
    lengths = {"main_1": 100, "main_2": 200, "branch": 200, "miss": 99.4}
    assert column(pipes, "length") == pytest.approx({k: v * ON_THE_GROUND for k, v in lengths.items()}, abs=0.01)
    assert (run["PIECES"], pipes.crs().authid(), column(pipes, "from_node")["main_1"]) == (2, crs, "R")
    gaps = {row["opus_kind"]: row["metres"] for row in records(run.layer("OUTPUT_PROBLEMS"))}
    assert [gaps[kind] for kind in ("snapped", "near_miss", "island")] == pytest.approx([0.4, 0.6, 0.6], abs=0.005)


@pytest.mark.parametrize(
    "arc",
    [
        "CircularString (0 0, 100 100, 200 0)",
        "CompoundCurveM (CircularStringM (0 0 1, 100 100 2, 200 0 3))",
        "MultiCurveZM (CircularStringZM (0 0 50 1, 100 100 50 2, 200 0 50 3))",
    ],
)
def test_a_tee_on_a_curve(arc):
    branch = "LineString (160 80, 220 160)"
    lines = drawn(arc, "MultiCurve (" + branch + ")" if "Multi" in arc else "CircularString (160 80, 190 120, 220 160)")
    run = build(lines)
    lengths = [100 * (math.pi - math.atan2(80, 60)), 100 * math.atan2(80, 60), 100]
    assert run["PIECES"] == 1
    assert values(run.layer("OUTPUT_PIPES"), "length") == pytest.approx(np.multiply(lengths, ON_THE_GROUND), abs=0.02)


def test_multipart_lines_in_3d_keep_their_heights_and_fields():
    wkt = "MultiLineStringZ ((0 0 50, 0 0 50, 200 0 70), (50 0 55, 50 80 40))"
    run = build(drawn((wkt, {"id": 7, "Material": "PEAD", "laid": 1998}), crs=DEGREES))
    pipes = run.layer("OUTPUT_PIPES")
    assert QgsWkbTypes.displayString(pipes.wkbType()) == "LineStringZ"
    kept = [(row["id"], row["opus_src"], row["opus_fid"], row["Material"], row["laid"]) for row in records(pipes)]
    assert kept == [(f"7_{piece}", "7", 1, "PEAD", 1998) for piece in (1, 2, 3)]
    assert elevations(run) == pytest.approx([40, 50, 55, 70], abs=0.01)


@pytest.mark.parametrize(("lines", "ground"), [(UTM, DEGREES), (DEGREES, UTM), (FEET, MERCATOR)])
def test_a_dem_in_another_crs(lines, ground, tmp_path):
    run = build(drawn(MAIN, BRANCH, crs=lines), DEM=dem(tmp_path / "dem.tif", crs=ground, unit="metre"))
    assert elevations(run) == pytest.approx([100, 110, 110, 130], abs=0.3)


@pytest.mark.parametrize(
    ("made", "inputs", "factor"),
    [
        ({"scale": 0.5}, {}, 0.5),
        ({"unit": "US survey foot"}, {}, 0.3048),
        ({"crs": FEET}, {"HEIGHT_UNIT": "ft"}, 0.3048),
        ({"crs": FEET}, {"HEIGHT_UNIT": "ft", "UNITS": "GPM"}, 1),
        ({"unit": "m"}, {"UNITS": "GPM"}, 1 / 0.3048),
    ],
)
def test_the_unit_and_the_scale_of_a_dem(made, inputs, factor, tmp_path):
    run = build(DEM=dem(tmp_path / "dem.tif", **made), **inputs)
    assert elevations(run) == pytest.approx(np.multiply([100, 110, 110, 130], factor), rel=0.003)


def test_heights_that_may_be_in_feet_are_not_guessed(tmp_path):
    for run in (
        build(DEM=dem(tmp_path / "feet.tif", crs=FEET)),
        build(DEM=dem(tmp_path / "plain.tif"), UNITS="GPM"),
        build(drawn("LineStringZ (0 0 300, 100 0 320)", crs=FEET)),
    ):
        assert not run.ok
        assert "Set HEIGHT_UNIT" in run.log
    assert build(drawn("LineStringZ (0 0 0, 100 0 0)", crs=FEET)).ok
    assert "says that its heights are in ft" in build(DEM=dem(tmp_path / "ft.tif", unit="ft"), HEIGHT_UNIT="m").log


@pytest.mark.parametrize(
    ("hole", "declared"), [(-9999, True), (255, True), (-32768, False), (math.nan, False), (0, False), (-99, False)]
)
def test_no_data_ends_the_run_and_writes_nothing(hole, declared, tmp_path):
    ground = dem(tmp_path / "dem.tif", lambda x, y: np.where(y > 150, hole, 100.0), no_data=hole if declared else None)
    run = build(DEM=ground, into=tmp_path / "built.gpkg")
    assert not run.ok
    assert "for 1 of 4 nodes: J4 on branch" in run.log
    assert not (tmp_path / "built.gpkg").exists()
    assert elevations(build(DEM=ground, POINTS=drawn(((100, 200), {"elevation": 104.0})))) == [100, 100, 100, 104]


def test_a_node_beyond_the_dem_has_no_height(tmp_path):
    assert "for 1 of 2 nodes" in build(drawn([(0, 0), (351, 0)]), DEM=dem(tmp_path / "dem.tif")).log


def test_a_picture_is_no_dem(tmp_path):
    assert "It has 3 bands" in build(DEM=dem(tmp_path / "dem.tif", bands=3)).log


def test_a_hill_between_nodes_is_marked(tmp_path):
    ground = dem(tmp_path / "dem.tif", lambda x, y: 100 + 12 * np.exp(-(((x - 200) / 25) ** 2)), crs=DEGREES)
    run = build(DEM=ground, SOURCES=drawn(SOURCE))
    (hill,) = (row for row in records(run.layer("OUTPUT_PROBLEMS")) if row["level"] != "note")
    assert (hill["opus_kind"], hill["features"], hill["metres"]) == ("high_ground", "main", pytest.approx(12, abs=0.3))


def test_lines_with_no_crs_or_a_wrong_one_are_refused():
    for crs in (QgsCoordinateReferenceSystem(), QgsCoordinateReferenceSystem(DEGREES)):
        lines = drawn(MAIN)
        lines.setCrs(crs)
        assert "The CRS is missing or wrong" in build(lines).log


def test_only_the_selected_lines():
    lines = drawn(MAIN, BRANCH)
    lines.selectByIds([2])
    run = build(QgsProcessingFeatureSourceDefinition(lines.id(), True))
    assert column(run.layer("OUTPUT_PIPES"), "opus_fid") == {"branch": 2}


def test_shapefiles_go_on_to_a_design(tmp_path):
    lines = drawn(([(0, 0), (300, 0)], {"id": "Cañería", "fid": 1.0, "construction_year": 1998}), BRANCH, crs=DEGREES)
    taps = [((300, 0), {"id": f"a tap with a name of some length {n}", "demand": 0.0625}) for n in range(16)]
    valve = ((50, 0), {"valve_type": "PRV", "diameter": 100, "setting": 50})
    files = {name: tmp_path / f"{name.lower()}.shp" for name in ("PIPES", "NODES", "VALVES", "PROBLEMS")}
    inputs = {
        "POINTS": drawn(*taps),
        "SOURCES": drawn(SOURCE),
        "VALVES": drawn(valve),
        "DEM": dem(tmp_path / "dem.tif"),
    }
    run = build(lines, **inputs, **{f"OUTPUT_{name}": file for name, file in files.items()})
    assert run["ERRORS"] == 0
    assert set(values(run.layer("OUTPUT_PIPES"), "opus_src")) == {"Cañería", "branch"}
    assert "Gap closed" in legend(run.layer("OUTPUT_PROBLEMS"))
    network = {"PIPES": files["PIPES"], "NODES": files["NODES"], "OUTPUT_NODES": "memory:", **DESIGN}
    assert "These pipes were built with valves" in Run("design", **network).log
    design = Run("design", **network, VALVES=files["VALVES"])
    nodes = records(design.layer("OUTPUT_NODES"))
    assert sum(row["demand"] or 0 for row in nodes) == 1
    assert max(row["opus_head"] for row in nodes if row["opus_head"] < 170) == pytest.approx(155, abs=0.2)


def test_a_pump_lifts_in_the_design_and_its_gap_is_never_snapped_shut(tmp_path):
    built, low = tmp_path / "built.gpkg", ((0, 0), {"head": 120.0})
    inputs = {"SOURCES": drawn(low), "PUMPS": drawn(((3, 0), {"power": 5.0})), "DEM": dem(tmp_path / "dem.tif")}
    assert build(into=built, POINTS=drawn(((300, 0), {"demand": 8.0})), **inputs)["ERRORS"] == 0
    design = Run("design", **layers_in(built), **DESIGN, OUTPUT_NODES="memory:")
    heads = values(design.layer("OUTPUT_NODES"), "opus_head")
    assert max(heads) - min(heads) == pytest.approx(5000 / 9810 / 0.008, rel=0.005)
    assert "have gaps for pumps or valves" in build(open_layer(built, "pipes")).log
    assert "Give OUTPUT_PUMPS too" in build(**inputs, OUTPUT_PUMPS=None).log


def test_an_input_is_never_overwritten(tmp_path):
    built = tmp_path / "built.gpkg"
    assert build(into=built).ok
    assert "is an input, and is never overwritten" in build(f"{built}|layername=pipes", into=built).log


@pytest.mark.parametrize("percent", [20, 60, 80])
def test_cancelling_writes_nothing(percent, tmp_path):
    feedback = QgsProcessingFeedback()
    feedback.progressChanged.connect(lambda done: done >= percent and feedback.cancel())
    run = build(into=tmp_path / "built.gpkg", feedback=feedback)
    assert (run.ok, list(tmp_path.iterdir())) == (False, [])


def test_the_problems_are_styled_in_their_file(tmp_path):
    built = tmp_path / "built.gpkg"
    build(drawn(MAIN, BRANCH, ([(200, 2), (200, 90)], {"id": "<b&"})), into=built, SOURCES=drawn(SOURCE))
    problems = open_layer(built, "problems")
    assert legend(problems) == ["Island", "No elevation", "Near miss", "Gap closed"]
    assert all(values(problems, "remedy"))
    assert FAIL in picture([problems], 100)
    context = problems.createExpressionContext()
    context.setFeature(next(feature for feature in problems.getFeatures() if feature["opus_kind"] == "near_miss"))
    assert "&lt;b&amp;" in QgsExpression.replaceExpressionText(problems.mapTipTemplate(), context)
    assert set(_SHAPES) == set(kinds())


@pytest.mark.parametrize(
    ("path", "count", "most_pieces", "km"),
    [("rwanda-rural/pipes.geojson", 58, 1, 36.6), ("ololulunga/pipes.shp", 590, 7, 73.7)],
)
def test_real_layers_are_joined_at_half_a_metre(path, count, most_pieces, km):
    run = build(shared("inputs", "gis", path), TOLERANCE=0.5)
    assert f"Lines: {count}." in run.log
    assert 1 <= run["PIECES"] <= most_pieces
    assert sum(values(run.layer("OUTPUT_PIPES"), "length")) / 1000 == pytest.approx(km, abs=0.3)
