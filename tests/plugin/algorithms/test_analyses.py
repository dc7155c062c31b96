"""The algorithms opus:fireflow and opus:criticality."""

import geopandas
import pytest
from qgis.core import (
    QgsApplication,
    QgsExpression,
    QgsExpressionContext,
    QgsExpressionContextUtils,
    QgsProcessingFeedback,
    QgsRenderContext,
)
from shapely import MultiLineString, MultiPoint, Point

from opus_water.plugin import compat
from opus_water.plugin.styles.analyses import style_criticality
from opus_water.solver.gis.schema.analysis_fields import FLOW_CLASSES, available_as_shown
from opus_water.solver.model.units import METRIC
from opus_water.tests.helpers.analysed import BRANCHED, UNDRAWN
from opus_water.tests.helpers.qgis_support import Run, column, layers_in, picture
from opus_water.tests.helpers.reports import Page, sheets
from opus_water.tests.helpers.support import loop_frames, save_frames

pytestmark = pytest.mark.usefixtures("plugin")

FIRE = {"FIRE_PRESSURE": "14", "FIRE_FLOW": "30", "HYDRANTS": "all"}


@pytest.fixture
def inp(write):
    return write("net.inp", BRANCHED)


@pytest.fixture
def frames():
    frames = loop_frames()
    frames["pipes"]["diameter"] = [300.0, 200.0, 100.0, 100.0]
    return frames


def points_in(path, places, crs=32618, **fields):
    frame = geopandas.GeoDataFrame(fields, geometry=[Point(place) for place in places], crs=32618)
    return save_frames({path.stem: frame.to_crs(crs)}, path)


def drawn_as(layer):
    """By id, the labels in the legend of the rules that draw each feature."""
    context = QgsRenderContext()
    context.expressionContext().appendScope(QgsExpressionContextUtils.layerScope(layer))
    renderer = layer.renderer().clone()
    labels = {item.ruleKey(): item.label() for item in renderer.legendSymbolItems()}
    renderer.startRender(context, layer.fields())
    found = {}
    for feature in layer.getFeatures():
        context.expressionContext().setFeature(feature)
        found[feature["id"]] = {labels[key] for key in renderer.legendKeysForFeature(feature, context) if key in labels}
    renderer.stopRender(context)
    return found


@pytest.mark.parametrize("name", ["out.gpkg", "out.shp", None])
def test_hydrants_are_drawn_in_their_classes_and_failures_are_marked(name, inp, tmp_path):
    run = Run("fireflow", INP=inp, CRS="EPSG:32618", OUTPUT_HYDRANTS=tmp_path / name if name else "memory:", **FIRE)
    layer = run.layer("OUTPUT_HYDRANTS")
    assert (run["FEASIBLE"], run["HYDRANT_COUNT"], run["FAILING_HYDRANTS"]) == (False, 4, 2)
    assert run["LEAST_FLOW"] == pytest.approx(column(layer, "opus_avail")["=D<b>"], abs=1e-5)
    assert drawn_as(layer)["A"] == {"Class AA: 94.6 L/s and over"}
    assert drawn_as(layer)["=D<b>"] == {"Class C: under 31.5 L/s", "FAILS its required flow"}
    assert {FLOW_CLASSES[0].colour, FLOW_CLASSES[3].colour} <= set(picture([layer]))
    assert layer.attributeAlias(layer.fields().lookupField("opus_avail")) == "Available flow (L/s)"
    assert layer.crs().authid() == "EPSG:32618"
    assert "FAILS. Hydrants that cannot give their required flow: 2 of 4" in run.log


def test_with_no_required_flow_nothing_passes(inp):
    run = Run("fireflow", INP=inp, FIRE_PRESSURE="14", HYDRANTS="all", OUTPUT_HYDRANTS="memory:")
    assert compat.plain(run["FEASIBLE"]) is None
    assert set(column(run.layer("OUTPUT_HYDRANTS"), "opus_ok").values()) == {None}


def test_pipes_are_drawn_by_the_harm_of_their_outage(inp, tmp_path):
    files = {"OUTPUT_REPORT": tmp_path / "report.html", "OUTPUT_TABLES": tmp_path / "tables.xlsx"}
    run = Run("criticality", INP=inp, OUTAGE_PRESSURE="15", OUTPUT_CRITICALITY=tmp_path / "out.gpkg", **files)
    drawn = drawn_as(run.layer("OUTPUT_CRITICALITY"))
    assert drawn["1"] == {"Cuts off 10 % of the demand or more"}
    assert drawn["2"] == {"Leaves 1 to 9 junctions short"}
    assert (drawn["4"], drawn["6"]) == ({"No one suffers"}, {"Already closed"})
    figures = [run[name] for name in ("FEASIBLE", "OUTAGE_COUNT", "SHORT_OUTAGES", "CUT_OFF_OUTAGES", "MOST_CUT_OFF")]
    assert figures == [False, 5, 2, 2, pytest.approx(50)]
    assert list(Page(files["OUTPUT_REPORT"]).table("Outages"))[:2] == ["1", "2"]
    assert len(sheets(files["OUTPUT_TABLES"])["Outages"]) == 7


def test_an_outage_that_epanet_cannot_solve_has_a_class_of_its_own(inp):
    run = Run("criticality", INP=inp, OUTAGE_PRESSURE="15", OUTPUT_CRITICALITY="memory:")
    layer = run.layer("OUTPUT_CRITICALITY")
    effect = layer.fields().lookupField("opus_out")
    layer.dataProvider().changeAttributeValues({key: {effect: "unsolved"} for key in layer.allFeatureIds()})
    style_criticality(layer, METRIC)
    assert all(labels == {"NOT solved: its harm is not known"} for labels in drawn_as(layer).values())


def test_a_file_with_no_coordinates_gets_a_warning(write):
    run = Run("criticality", INP=write("net.inp", UNDRAWN), OUTAGE_PRESSURE="15", OUTPUT_CRITICALITY="memory:")
    assert run.layer("OUTPUT_CRITICALITY").featureCount() == 6
    assert "made-up" in run.log


@pytest.mark.parametrize("name", ["out.gpkg", None])
def test_layers_of_several_parts_keep_their_shapes(name, frames, tmp_path):
    frames["pipes"].geometry = [MultiLineString([line]) for line in frames["pipes"].geometry]
    frames["nodes"].geometry = [MultiPoint([point]) for point in frames["nodes"].geometry]
    layers = layers_in(save_frames(frames, tmp_path / "net.gpkg"))
    place = tmp_path / name if name else "memory:"
    run = Run("criticality", **layers, OUTAGE_PRESSURE="15", OUTPUT_CRITICALITY=place)
    lengths = [feature.geometry().length() for feature in run.layer("OUTPUT_CRITICALITY").getFeatures()]
    assert lengths == pytest.approx(list(frames["pipes"].length))
    run = Run("fireflow", **layers, **FIRE, OUTPUT_HYDRANTS=place)
    assert run.layer("OUTPUT_HYDRANTS").extent().width() == 500


def test_the_designed_sizes_are_analysed_unless_declined(frames, tmp_path):
    frames["pipes"]["opus_diam"] = 300.0
    layers = layers_in(save_frames(frames, tmp_path / "net.gpkg"))
    assert Run("fireflow", **layers, **FIRE)["FEASIBLE"]
    assert not Run("fireflow", **layers, **FIRE, DESIGNED_SIZES=False)["FEASIBLE"]


@pytest.mark.parametrize("from_layers", [True, False])
def test_hydrants_may_be_a_layer_in_another_crs(from_layers, inp, frames, tmp_path):
    network = (
        layers_in(save_frames(frames, tmp_path / "net.gpkg")) if from_layers else {"INP": inp, "CRS": "EPSG:32618"}
    )
    places = [(500_250, 4_509_990), (500_504, 4_510_400)]
    points = points_in(tmp_path / "points.gpkg", places, 4326, tag=["H1", "H2"], fire_lps=[None, 200.0])
    asked = {**network, "HYDRANT_LAYER": points, "FIELDS": "hydrants.id=tag", "FIRE_PRESSURE": "14", "FIRE_FLOW": "10"}
    run = Run("fireflow", **asked, OUTPUT_HYDRANTS="memory:", OUTPUT_REPORT=tmp_path / "report.html")
    layer = run.layer("OUTPUT_HYDRANTS")
    assert column(layer, "opus_main") == {"H1": "2", "H2": "3"}
    assert column(layer, "opus_dist") == pytest.approx({"H1": 10, "H2": 4}, abs=0.05)
    assert column(layer, "opus_ok") == {"H1": 1, "H2": 0}
    assert layer.extent().xMinimum() == pytest.approx(500_250, abs=0.01)
    assert Page(tmp_path / "report.html").table("Hydrants")["H2"]["Main"] == "3"

    before = points.read_bytes()
    assert "is an input" in Run("fireflow", **asked, OUTPUT_HYDRANTS=points).log
    assert points.read_bytes() == before


def test_isolation_valves_make_segments(frames, tmp_path):
    layers = layers_in(save_frames(frames, tmp_path / "net.gpkg"))
    valves = points_in(tmp_path / "valves.gpkg", [(500_000.5, 4_510_000), (500_000.4, 4_510_000.4)], id=["V1", "V2"])
    asked = {**layers, "ISOLATION_VALVES": valves, "OUTAGE_PRESSURE": "20"}
    run = Run("criticality", **asked, OUTPUT_CRITICALITY="memory:", OUTPUT_REPORT=tmp_path / "report.html")
    layer = run.layer("OUTPUT_CRITICALITY")
    assert column(layer, "opus_qcut")["3"] == pytest.approx(25)
    assert set(column(layer, "opus_seg").values()) == set(Page(tmp_path / "report.html").table("Outages"))

    before = valves.read_bytes()
    assert not Run("criticality", **asked, OUTPUT_CRITICALITY=valves).ok
    assert valves.read_bytes() == before


@pytest.mark.parametrize(("name", "asked"), [("fireflow", FIRE), ("criticality", {"OUTAGE_PRESSURE": "20"})])
def test_a_run_shows_progress_and_writes_nothing_if_cancelled(name, asked, inp, tmp_path):
    feedback = QgsProcessingFeedback()
    feedback.progressChanged.connect(lambda percent: feedback.cancel() if 0 < percent < 100 else None)
    run = Run(name, feedback, INP=inp, **asked, OUTPUT_REPORT=tmp_path / "report.html")
    assert feedback.isCanceled()
    assert not run.ok
    assert not (tmp_path / "report.html").exists()


def test_bad_input_is_named_and_nothing_is_written(inp, tmp_path):
    assert "Minimum pressure in a fire" in Run("fireflow", INP=inp, HYDRANTS="all").log
    assert "one of the two" in Run("criticality", OUTAGE_PRESSURE="15").log
    run = Run("fireflow", INP=inp, **FIRE, OUTPUT_HYDRANTS=tmp_path / "out.gpkg", OUTPUT_REPORT=tmp_path / "a.txt")
    assert "must end in" in run.log
    assert not (tmp_path / "out.gpkg").exists()


def test_only_the_criteria_that_bear_on_an_analysis_are_offered():
    algorithm = QgsApplication.processingRegistry().algorithmById("opus:criticality")
    is_advanced = {own.name(): bool(own.flags() & compat.ADVANCED) for own in algorithm.parameterDefinitions()}
    assert not {"CATALOGUE", "FIRE_FLOW", "METHOD"} & set(is_advanced)
    assert [is_advanced[name] for name in ("OUTAGE_PRESSURE", "ISOLATION_VALVES", "AT")] == [False, False, True]


def test_a_label_shows_the_flow_as_the_dock_and_the_report_do(inp):
    run = Run("fireflow", INP=inp, CRS="EPSG:32618", OUTPUT_HYDRANTS="memory:", **FIRE)
    layer = run.layer("OUTPUT_HYDRANTS")
    label = QgsExpression(layer.labeling().rootRule().children()[0].settings().fieldName)
    context = QgsExpressionContext()
    for feature in layer.getFeatures():
        context.setFeature(feature)
        flow = available_as_shown(feature["opus_avail"] / 1000, METRIC.flow) * 1000
        assert label.evaluate(context) == f"{flow:,.1f} L/s"
        assert 0 <= feature["opus_avail"] - flow < 0.1
