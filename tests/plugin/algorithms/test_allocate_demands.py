"""opus:allocatedemands, with layers as people have them."""

import pytest
from qgis.core import QgsCoordinateReferenceSystem, QgsProcessingFeatureSourceDefinition, QgsProcessingFeedback

from opus_water.tests.helpers.qgis_support import Run, column, legend
from opus_water.tests.helpers.surveys import DEGREES, FEET, MERCATOR, UTM, drawn, records, values

pytestmark = pytest.mark.usefixtures("plugin")
PLACES = {"R": (0, 0), "A": (100, 0), "B": (300, 0), "C": (100, 100)}
HOUSES = [((150, 20), {"id": "h1", "use": 4.0}), ((90, 75), {"id": "h2", "use": 8.0})]
FROM_HOUSES = {"R": None, "A": 5, "B": 1, "C": 6}


def network(crs=UTM, **of_junctions):
    nodes = [(place, {"id": name, "elevation": 10.0, **of_junctions}) for name, place in PLACES.items()][1:]
    return {
        "PIPES": drawn(*(([PLACES[a], PLACES[b]], {"id": a + b}) for a, b in ("RA", "AB", "AC")), crs=crs),
        "NODES": drawn((PLACES["R"], {"id": "R", "head": 60.0}), *nodes, crs=crs),
    }


def allocate(**inputs):
    usual = {"CONSUMERS": drawn(*HOUSES), "AMOUNT_FIELD": "use", "MEASURE": "LPS"}
    outputs = {f"OUTPUT_{name}": "memory:" for name in ("NODES", "PROBLEMS", "CONNECTIONS")}
    return Run("allocatedemands", **{**network(), **usual, **outputs, **inputs})


def demands(run):
    return column(run.layer("OUTPUT_NODES"), "demand")


@pytest.mark.parametrize(("crs", "of_houses"), [(UTM, DEGREES), (DEGREES, FEET), (FEET, MERCATOR), (MERCATOR, UTM)])
def test_distances_are_metres_in_any_crs(crs, of_houses):
    houses = drawn(*HOUSES, ((300, -99), {"use": 1.0}), ((300, -101), {"id": "farm", "use": 2.0}), crs=of_houses)
    run = allocate(**network(crs), CONSUMERS=houses, LEAVE_OUT_FAR=True)
    assert demands(run) == pytest.approx({**FROM_HOUSES, "B": 2}, abs=0.001)
    assert [run[name] for name in ("ALLOCATED", "LEFT_OUT", "FAR_CONSUMERS")] == pytest.approx([13, 2, 1])
    assert values(run.layer("OUTPUT_PROBLEMS"), "features") == ["farm"]
    assert values(run.layer("OUTPUT_CONNECTIONS"), "metres") == pytest.approx([20, 10, 99], abs=0.05)


def test_the_nodes_keep_their_own_crs_and_heights():
    nodes = [(f"PointZ ({x} {y} 7)", {"id": name}) for name, (x, y) in PLACES.items() if name != "R"]
    run = allocate(NODES=drawn(*nodes, crs=DEGREES), SOURCES=drawn((PLACES["R"], {"id": "R", "head": 60.0})))
    layer = run.layer("OUTPUT_NODES")
    assert demands(run) == pytest.approx({"A": 5, "B": 1, "C": 6})
    assert (layer.crs().authid(), {feature.geometry().constGet().z() for feature in layer.getFeatures()}) == (
        DEGREES,
        {7},
    )


@pytest.mark.parametrize("method", ["pipe", "length"])
@pytest.mark.parametrize(
    "area",
    [
        "CurvePolygon (CircularString (210 0, 250 40, 290 0, 250 -40, 210 0))",
        "MultiPolygonZ (((210 -9 5, 230 -9 5, 230 9 5, 210 9 5, 210 -9 5)), ((270 -9 5, 290 -9 5, 290 9 5, 270 9 5, "
        "270 -9 5)))",
        "Polygon ((210 -20, 290 20, 290 -20, 210 20, 210 -20))",
    ],
)
def test_curved_multipart_and_twisted_areas(area, method):
    run = allocate(CONSUMERS=drawn((area, {"use": 8.0}), crs=DEGREES), METHOD=method)
    assert demands(run) == pytest.approx({"R": None, "A": 2, "B": 6, "C": 0}, abs=0.05)


def test_people_as_text_and_blanks_that_are_nobody():
    houses = drawn(((300, 5), {"use": "4,5"}), ((100, 105), {"use": " "}), ((100, 105), {"use": None}))
    inputs = {"CONSUMERS": houses, "MEASURE": "people", "LITRES_PER_DAY": 86_400, "LOSSES": 25, "PEAK_FACTOR": 2}
    assert "The value is missing (NULL)" in allocate(**inputs).log
    assert demands(allocate(**inputs, EACH=0)) == pytest.approx({"R": None, "A": 0, "B": 12, "C": 0})


def test_a_total_by_the_length_of_pipe():
    run = allocate(CONSUMERS=None, AMOUNT_FIELD=None, TOTAL=14.4, MEASURE="CMH")
    assert demands(run) == pytest.approx({"R": None, "A": 2.5, "B": 1, "C": 0.5})


def test_only_the_selected_consumers():
    houses = drawn(*HOUSES)
    houses.selectByIds([2])
    assert allocate(CONSUMERS=QgsProcessingFeatureSourceDefinition(houses.id(), True))["ALLOCATED"] == pytest.approx(8)


def test_a_selection_of_nodes_that_leaves_a_pipe_loose_is_refused():
    nodes = network()["NODES"]
    nodes.selectByIds([1, 2, 3])
    run = allocate(NODES=QgsProcessingFeatureSourceDefinition(nodes.id(), True))
    assert (run.ok, "pipe AC" in run.log) == (False, True)


def test_consumers_in_the_wrong_crs_are_refused():
    houses = drawn(*HOUSES)
    houses.setCrs(QgsCoordinateReferenceSystem("EPSG:32617"))
    assert "Every consumer is more than 100 m" in allocate(CONSUMERS=houses).log


@pytest.mark.parametrize("name", ["nodes.shp", "nodes.gpkg"])
def test_a_field_of_whole_numbers_takes_fractions_and_a_second_run_adds(name, tmp_path):
    first = allocate(**network(demand=1), EXISTING="add", PEAK_FACTOR=1.1, OUTPUT_NODES=tmp_path / name)
    assert demands(first) == pytest.approx({"R": None, "A": 6.5, "B": 2.1, "C": 7.6})
    assert "Reservoir or tank" in legend(first.layer("OUTPUT_NODES"))
    assert "have demands already, 16.2 L/s" in allocate(NODES=tmp_path / name).log
    assert "never overwritten" in allocate(NODES=tmp_path / name, EXISTING="add", OUTPUT_NODES=tmp_path / name).log
    second = allocate(NODES=tmp_path / name, EXISTING="add", OUTPUT_NODES=tmp_path / "second.gpkg")
    last = records(second.layer("OUTPUT_NODES"))[-1]
    assert [last[field] for field in ("demand", "opus_alloc", "opus_prior")] == pytest.approx([13.6, 6, 7.6])
    assert second["TOTAL_DEMAND"] == pytest.approx(28.2)


def test_nodes_from_a_shapefile_with_a_field_named_fid_go_to_a_geopackage(tmp_path):
    assert demands(allocate(**network(fid=1.0), OUTPUT_NODES=tmp_path / "out.gpkg")) == pytest.approx(FROM_HOUSES)


@pytest.mark.parametrize("percent", [30, 60, 80])
def test_cancelling_writes_nothing(percent, tmp_path):
    feedback = QgsProcessingFeedback()
    feedback.progressChanged.connect(lambda done: done >= percent and feedback.cancel())
    run = allocate(OUTPUT_NODES=tmp_path / "nodes.gpkg", feedback=feedback)
    assert (run.ok, list(tmp_path.iterdir())) == (False, [])
