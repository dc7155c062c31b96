"""`opus:extend`, judged by the layers that it writes and by EPANET's run of them."""

import geopandas
import numpy as np
import pytest
from osgeo import gdal
from qgis.core import (
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProcessingModelAlgorithm,
    QgsProcessingModelChildAlgorithm,
    QgsProcessingModelChildParameterSource,
    QgsProcessingUtils,
)
from shapely import LineString, MultiLineString, Point

from opus_water.tests.helpers import us_town
from opus_water.tests.helpers.epanet_files import heads_over_time
from opus_water.tests.helpers.qgis_support import Run, layers_in, legend
from opus_water.tests.helpers.support import EAST, NORTH, loop_frames, save_frames, shared

pytestmark = [pytest.mark.usefixtures("plugin"), pytest.mark.filterwarnings("ignore:.crs. was not provided")]

UTM = "EPSG:32618"
METRIC_TOWN = f"""\
[JUNCTIONS]
A 10 5 day
B 20 5 day
C 30 5 shops
np1 15 0
[RESERVOIRS]
R 80
[PIPES]
feed R A 400 200 120
{"m" * 31} B A 400 150 100 6
check B C 400 150 110 0 CV
timed A np1 400 100 130 0 Closed
NJ1 np1 C 400 100 140
[PATTERNS]
day 1 1.5 0.5
shops 0.2 2 1
[CONTROLS]
LINK timed OPEN AT TIME 1
[TIMES]
Duration 3
[OPTIONS]
Units LPS
Accuracy 0.000001
[COORDINATES]
R {EAST - 400} {NORTH}
A {EAST} {NORTH}
B {EAST + 400} {NORTH}
C {EAST + 400} {NORTH + 400}
np1 {EAST} {NORTH + 400}
"""
SOUTH = "m" * 31  # the main from A to B, whose id is as long as EPANET allows


def line(*places):
    return LineString([(EAST + x, NORTH + y, *z) for x, y, *z in places])


def at(x, y):
    return Point(EAST + x, NORTH + y)


class Job:
    """A folder in which a model is imported and extended."""

    def __init__(self, folder):
        self.folder, self.count = folder, 0

    def path(self, suffix=".gpkg"):
        self.count += 1
        return self.folder / f"file{self.count}{suffix}"

    def open(self, inp=None, crs=UTM):
        if inp is None:
            inp = self.path(".inp")
            inp.write_text(METRIC_TOWN)
        self.inp, self.model = inp, self.path()
        assert Run("importinp", INP=inp, CRS=crs, OUTPUT=self.model).ok

    def layer(self, *shapes, crs=UTM, to_crs=None, **columns):
        path = self.path()
        frame = geopandas.GeoDataFrame(columns, geometry=list(shapes), crs=crs)
        (frame.to_crs(to_crs) if to_crs else frame).to_file(path)
        return path

    def dem(self, height, unit=""):
        """`height` is a function of the metres east of A."""
        path = self.path(".tif")
        raster = gdal.GetDriverByName("GTiff").Create(str(path), 200, 200, 1, gdal.GDT_Float32)
        raster.SetGeoTransform((EAST - 1005, 10, 0, NORTH + 1005, 0, -10))
        raster.SetProjection(UTM)
        raster.GetRasterBand(1).SetUnitType(unit)
        raster.GetRasterBand(1).WriteArray(np.tile(height(np.arange(-1000, 1000, 10.0)), (200, 1)))
        raster.FlushCache()
        return path

    def extend(self, *lines, **parameters):
        self.output = self.path()
        given = {"LINES": self.layer(*lines)} if lines else {}
        self.run = Run("extend", **{**layers_in(self.model), **given, "OUTPUT": self.output, **parameters})
        if self.run.ok:
            self.pipes, self.nodes = (
                geopandas.read_file(self.output, layer=name).set_index("id") for name in ("pipes", "nodes")
            )
            self.new = self.pipes[self.pipes["action"] == "size"]
        return self.run

    def node_at(self, x, y):
        (name,) = self.nodes.index[self.nodes.distance(at(x, y)) < 0.01]
        return self.nodes.loc[name]

    def exported(self):
        """Give the extended model's EPANET file, with some size for the new pipes."""
        pipes = geopandas.read_file(self.output, layer="pipes")
        pipes.loc[pipes["action"] == "size", "diameter"] = 8 if self.inp.stem in ("us_town", "ky4") else 100
        path = self.path(".inp")
        pipes.to_file(sized := self.path())
        run = Run("exportinp", PIPES=sized, NODES=layers_in(self.output)["NODES"], OUTPUT_INP=path)
        assert run.ok, run.log
        return path.read_bytes()

    def change_of_heads(self, hours=24):
        before, after = heads_over_time(self.inp.read_bytes(), hours), heads_over_time(self.exported(), hours)
        times = [time for time in before if time % 3600 == 0]
        return max(abs(head - after[time][node]) for time in times for node, head in before[time].items())


@pytest.fixture
def job(tmp_path):
    job = Job(tmp_path)
    job.open()
    yield job
    job.run = None  # its context has layers, and one that outlives QGIS crashes the process


def test_a_subdivision_in_feet_is_ready_to_design(job):
    job.open(us_town.INP, us_town.CRS)
    lots = f"{us_town.SUBDIVISION}|layername=lots"
    lines = f"{us_town.SUBDIVISION}|layername=lines"
    run = job.extend(LINES=lines, DEM=us_town.DEM, LOTS=lots, LOT_DEMAND="0.5gpm", HYDRANTS="all")

    count = len(geopandas.read_file(us_town.SUBDIVISION, layer="lots"))
    assert [run[name] for name in ("NEW_PIPES", "NEW_JUNCTIONS", "TAPS", "NEW_HYDRANTS", "WARNINGS")] == [
        12,
        12,
        2,
        10,
        0,
    ]
    assert run["NEW_LENGTH"] == pytest.approx(sum(each.length for each in us_town.new_lines()), rel=1e-3)
    assert job.new["length"].tolist() == pytest.approx(job.new.length.tolist(), rel=1e-3)
    new = job.nodes[job.nodes.index.str.startswith("NJ")]
    assert new["demand"].sum() == pytest.approx(0.5 * count) == run["NEW_DEMAND"]
    assert set(new["pattern"]) == {"day"}
    assert new["elevation"].between(425, 455).all()
    assert new["elevation"].nunique() > 8
    assert set(job.pipes.drop(job.new.index)["action"]) == {"keep"}

    layers = {"PIPES": run["OUTPUT_PIPES"], "NODES": run["OUTPUT_NODES"]}
    limits = {"MIN_PRESSURE": "20psi", "FIRE_FLOW": "1000gpm", "FIRE_PRESSURE": "10psi", "METHOD": "opus"}
    design = Run("design", **layers, **limits, CATALOGUE_PRESET="pvc-us", OUTPUT_PIPES=job.path(), CLOSEST=True)
    bought = {pipe["id"] for pipe in design.layer("OUTPUT_PIPES").getFeatures() if pipe["opus_act"] != "keep"}
    assert bought == set(job.new.index)


def test_taps_leave_the_hydraulics_as_they_were_with_check_valves_and_controls(job):
    stubs = [line((100, 0), (100, -80)), line((300, -80), (300, 0)), line((400, 90), (480, 90))]
    run = job.extend(*stubs, line((0, 100), (-80, 100)), line((0, 300), (-80, 300)))

    assert job.change_of_heads() < 1e-3
    first = job.pipes.loc[SOUTH]
    assert (first["from_node"], first["length"], first["minor_loss"]) == ("B", pytest.approx(100), pytest.approx(1.5))
    assert job.pipes.loc[["check", "check_2"], "status"].tolist() == ["cv", "open"]
    assert job.pipes.loc[["timed", "timed_2", "timed_3"], "status"].tolist() == ["closed", "open", "open"]
    assert "The main timed is closed, controlled or has a check valve" in run.log
    made = [name.casefold() for name in (*job.pipes.index, *job.nodes.index)]
    assert len(set(made)) == len(made)
    assert max(map(len, made)) == 31


def test_a_main_that_is_drawn_backward_keeps_its_valve_at_its_start(job):
    pipes = geopandas.read_file(job.model, layer="pipes")
    pipes.geometry = pipes.reverse()
    job.extend(line((400, 100), (480, 100)), PIPES=job.layer(*pipes.geometry, **pipes.drop(columns="geometry")))
    first = job.pipes.loc["check"]
    assert (first["from_node"], first["status"], first["length"]) == ("B", "cv", pytest.approx(100))
    assert job.change_of_heads() < 1e-3


def test_ky4_is_unchanged_by_its_taps(job):
    job.open(shared("inputs", "networks", "ky4.inp"), crs=None)
    mains = geopandas.read_file(job.model, layer="pipes")
    taps = mains[mains.length > 2000].geometry.iloc[:5].interpolate(0.4, normalized=True)
    stubs = [LineString([tap, (tap.x + 31, tap.y + 47)]) for tap in taps]
    run = job.extend(LINES=job.layer(*stubs, crs=None), HYDRANT_SPACING=500)
    assert 'HYDRANT_SPACING is read as 500 m. For the unit of the model, write "500 ft"' in run.log
    assert run["TAPS"] == 5
    assert "its map is in ft" in run.log
    assert job.new["length"].tolist() == pytest.approx([56.3] * 5, abs=0.1)
    assert job.change_of_heads(hours=0) < 0.01


def test_rough_lines_from_cad_in_another_crs_are_joined(job):
    overshoot = line((100, 0.3, 13), (100, 0.1, 13), (100, -200, 9))
    undershoot = line((400.2, -0.3, 20), (400, -200, 7))
    across = MultiLineString([line((50, -100, 11), (250, -100, 12)), line((250, -100, 12), (399.8, -100, 14))])
    run = job.extend(LINES=job.layer(overshoot, undershoot, across, to_crs="EPSG:4326"))

    assert (run["NEW_PIPES"], run["TAPS"], run["WARNINGS"]) == (7, 2, 1)  # of no demand
    assert "B" in set(job.new["from_node"])
    assert "check_2" not in job.pipes.index
    assert job.new.total_bounds[3] == pytest.approx(NORTH, abs=1e-3)
    crossing = job.node_at(100, -100).name
    assert (job.new[["from_node", "to_node"]] == crossing).sum().sum() == 4
    assert job.node_at(100, -200)["elevation"] == 9
    assert "opus_zest" not in job.nodes


def test_a_line_that_crosses_a_main_is_not_joined_to_it_and_says_so(job):
    run = job.extend(line((200, 400), (200, -100)), line((200, -100), (350, -3)))
    assert run["TAPS"] == 1
    assert job.pipes.loc[SOUTH, "length"] == 400
    assert f"These cross, and are NOT joined: (feature 1, {SOUTH})" in run.log
    assert f"close by each other, and are NOT joined: (feature 2, {SOUTH}: 3.00 m)" in run.log


def test_lines_that_reach_no_main_are_named_and_nothing_is_written(job):
    lines = [line((100, 0), (100, -50)), line((200, -2), (200, -50)), line((200, -50), (250, -50))]
    run = job.extend(LINES=job.layer(*lines, id=["good", "Oak St", "Elm St"]))
    assert not run.ok
    assert not job.output.exists()
    assert (
        f"Oak St, Elm St: This reaches no main of the model: the nearest end is 2.00 m from the pipe {SOUTH}" in run.log
    )
    assert job.extend(*lines, SNAP="7ft")["TAPS"] == 2


def test_estimated_elevations_are_warned_of_by_every_run_until_they_are_entered(job):
    run = job.extend(line((100, 0), (100, -200)))
    assert "ESTIMATED" in run.log
    assert job.node_at(100, -200)["elevation"] == pytest.approx(12.5)
    job.nodes["elevation"] += 1

    def design(nodes):
        pipes = run["OUTPUT_PIPES"]
        return Run("design", PIPES=pipes, NODES=nodes, CATALOGUE_PRESET="pvc-metric", MIN_PRESSURE=5, METHOD="opus")

    assert "were estimated" in design(run["OUTPUT_NODES"]).log
    corrected = design(job.layer(*job.nodes.geometry, **job.nodes.drop(columns="geometry").reset_index()))
    assert corrected.ok
    assert "were estimated" not in corrected.log


def test_the_unit_of_a_dem_is_the_one_that_fits_the_model_and_a_wrong_one_is_warned_of(job):
    in_feet = job.dem(lambda east: (10 + east / 40) / 0.3048)
    street = line((100, 0), (100, -50), (300, -50))
    assert job.extend(street, DEM=in_feet, TOTAL_DEMAND=1)["WARNINGS"] == 0
    assert job.node_at(300, -50)["elevation"] == pytest.approx(17.5)

    run = job.extend(street, DEM=in_feet, HEIGHT_UNIT="m")
    assert "give 65.62 m at B, where the model has 20.00 m. They fit if they are in ft" in run.log
    assert job.node_at(300, -50)["opus_zest"] == job.node_at(300, -50)["elevation"]


def test_a_hill_between_junctions_is_warned_of(job):
    hill = job.dem(lambda east: 10 + east / 40 + 9 * (abs(east - 200) < 30), "m")
    assert "ground rises above an even slope" in job.extend(line((0, 0), (0, -50), (350, -50)), DEM=hill).log


def test_lots_draw_from_new_junctions_only_with_the_commonest_pattern(job):
    lots = job.layer(at(10, -10), at(0, -190).buffer(5), at(410, 390), use=[1.0, None, 7.0])
    run = job.extend(line((0, 0), (0, -200)), LOTS=lots, DEMAND_FIELD="use", LOT_DEMAND=0.25)
    assert job.nodes.loc["A", "demand"] == 5
    assert job.node_at(0, -200)[["demand", "pattern"]].tolist() == [1.25, "day"]
    assert "LEFT OUT" in run.log
    assert "feature 3" in run.log

    job.extend(line((0, 0), (400, 400)), TOTAL_DEMAND="3.6 m3/h", PATTERN="shops")
    assert job.node_at(200, 200)[["demand", "pattern"]].tolist() == [1, "shops"]


def test_hydrants_at_points_and_at_a_spacing(job):
    street = line((100, 0), (100, -500))
    job.extend(street, HYDRANT_POINTS=job.layer(at(106, -120), at(95, -499), fire_flow=[30.0, None]))
    assert job.node_at(100, -120)[["hydrant", "fire_flow"]].tolist() == ["yes", 30]
    assert job.node_at(100, -500)["hydrant"] == "yes"
    assert job.nodes["hydrant"].count() == 2

    blocks = [line((100, -start), (100, -start - 50)) for start in range(0, 300, 50)]
    job.extend(*blocks, line((100, -300), (100, -700)), HYDRANT_SPACING=151)
    stations = sorted(NORTH - job.nodes[job.nodes["hydrant"] == "yes"].geometry.y)
    assert len(stations) == 5
    assert max(after - before for before, after in zip([0, *stations], stations)) <= 151
    assert stations[-1] == 700


def test_a_second_phase_taps_the_first_and_does_not_add_its_lines_again(job):
    first = line((100, 0.3), (100, -200))
    job.extend(first, EXISTING_ACTION="replace")
    job.model = job.output
    run = job.extend(first, line((100, -100), (250, -100)))
    assert run["NEW_PIPES"] == 1
    assert len(job.new) == 3
    assert job.pipes.loc["feed", "action"] == "replace"
    assert "left out" in run.log
    assert job.change_of_heads() < 1e-3


def test_a_hand_made_model_with_no_ids_ends_or_actions_keeps_its_units_and_its_pump(job):
    frames = loop_frames()
    pump = frames["pipes"].iloc[:1][["geometry"]].assign(id="lift", power=20.0)
    frames["pipes"] = frames["pipes"].iloc[1:].drop(columns="id").assign(diameter=8.0)
    job.model = save_frames({**frames, "lifts": pump}, job.path())
    run = job.extend(line((250, 0), (250, -100)), PUMPS=f"{job.model}|layername=lifts", UNITS="GPM")
    assert job.pipes["action"].value_counts().to_dict() == {"keep": 4, "size": 1}
    assert "1" in job.pipes.index

    path = job.path(".inp")
    job.pipes["diameter"] = 8.0
    job.pipes.to_file(job.output, layer="pipes")
    assert Run("exportinp", PIPES=run["OUTPUT_PIPES"], NODES=run["OUTPUT_NODES"], OUTPUT_INP=path).ok
    assert "Units GPM" in path.read_text()
    assert "lift" in path.read_text()


@pytest.mark.parametrize(
    ("parameters", "message"),
    [
        ({"LINES": None}, "There are no new lines"),
        ({"LOT_DEMAND": 1}, "no layer of lots"),
        ({"TOTAL_DEMAND": "5 psi"}, "TOTAL_DEMAND"),
        ({"TOTAL_DEMAND": -1}, "must be more than 0"),
        ({"PATTERN": "night"}, 'The pattern "night" is not with the layers'),
        ({"PREFIX": "a b"}, "prefix"),
        ({"HYDRANT_SPACING": 0.5}, "cannot be as close"),
    ],
)
def test_bad_parameters_are_refused(job, parameters, message):
    run = job.extend(line((100, 0), (100, -50)), **parameters)
    assert not run.ok
    assert message in run.log


def test_the_model_is_never_overwritten(job):
    assert "is an input" in job.extend(line((100, 0), (100, -50)), OUTPUT=job.model).log


def test_ids_that_are_numbers_stay_numbers_and_mains_keep_their_heights(job):
    frames = loop_frames()
    frames["pipes"] = frames["pipes"].assign(id=[1, 2, 3, 40], diameter=200.0)
    frames["pipes"].geometry = frames["pipes"].force_3d(7.0)
    frames["nodes"]["id"] = [1, 2, 3, 4]
    job.model = save_frames(frames, job.path())
    job.extend(line((250, 0), (250, -100)))
    assert sorted([*job.pipes.index[4:], *job.nodes.index[4:]]) == [41, 42, 43, 44]
    assert job.pipes.loc[2].geometry.coords[-1] == pytest.approx((EAST + 250, NORTH, 7))


def test_a_line_that_ends_on_both_sides_of_a_valve_is_refused(job):
    inp = job.path(".inp")
    valve = f"[JUNCTIONS]\nlow 10 0\n[VALVES]\nV A low 100 PRV 20\n[COORDINATES]\nlow {EAST} {NORTH}\n"
    inp.write_text(METRIC_TOWN + valve)
    job.open(inp)
    assert "equally near to the nodes A, low" in job.extend(line((0, 0), (0, -50))).log


def test_a_processing_model_designs_the_extension(job):
    source = QgsProcessingModelChildParameterSource
    model = QgsProcessingModelAlgorithm()
    steps = {
        "extend": {**layers_in(job.model), "LINES": str(job.layer(line((100, 0), (100, -50)))), "TOTAL_DEMAND": "2"},
        "design": {"CATALOGUE_PRESET": "pvc-metric", "MIN_PRESSURE": "5", "METHOD": "opus"},
    }
    for name, values in steps.items():
        step = QgsProcessingModelChildAlgorithm(f"opus:{name}")
        step.setChildId(name)
        for parameter, value in values.items():
            step.addParameterSources(parameter, [source.fromStaticValue(value)])
        for role in ("PIPES", "NODES") if name == "design" else ():
            step.addParameterSources(role, [source.fromChildOutput("extend", f"OUTPUT_{role}")])
        model.addChildAlgorithm(step)
    feedback = QgsProcessingFeedback()
    outputs, ok = model.run({}, QgsProcessingContext(), feedback)
    assert ok, feedback.textLog()
    assert outputs["CHILD_RESULTS"]["design"]["COST"] > 0


def test_the_layers_are_styled_as_processing_loads_them(job):
    run = job.extend(line((100, 0), (100, -50)))
    layer = QgsProcessingUtils.mapLayerFromString(run["OUTPUT_PIPES"], run.context)
    styler = run.context.layerToLoadOnCompletionDetails(run["OUTPUT_PIPES"]).postProcessor()
    styler.postProcessLayer(layer, run.context, QgsProcessingFeedback())
    assert {"To be sized", "150 mm"} <= set(legend(layer))


def test_a_design_that_was_accepted_is_existing_in_the_next_phase(job):
    def design():
        job.model = job.path()
        limits = {"CATALOGUE_PRESET": "pvc-metric", "MIN_PRESSURE": 5, "METHOD": "opus"}
        return Run("design", **layers_in(job.output), **limits, OUTPUT_PIPES=job.model, OUTPUT_NODES=job.model)

    job.extend(line((100, 0), (100, -200)), TOTAL_DEMAND=2)
    first = design()
    assert Run("accept", PIPES=first["OUTPUT_PIPES"], DIAMETER_FIELD="diameter", WRITE=True).ok
    job.extend(line((100, -50), (200, -50)), TOTAL_DEMAND=1)
    assert job.new.index.tolist() == ["NP3"]  # NP1 would be the junction np1
    assert job.pipes.loc["NP2_2", "diameter"] == job.pipes.loc["NP2", "diameter"] > 0
    assert design()["COST"] == pytest.approx(first["COST"] / 2, rel=1e-3)


def test_a_tested_source_gives_the_ground_at_its_taps_and_is_tapped_in_a_model_that_was_exported_too(job):
    frames = loop_frames()
    frames["pipes"]["diameter"] = 250.0
    source = {"type": "reservoir", "elevation": 30.0, "head": None, "static_p": 50, "resid_p": 35, "test_flow": 45}
    for name, value in source.items():
        frames["nodes"].loc[0, name] = value
    job.model = save_frames(frames, job.path())
    from_source = line((-500, 0), (-500, -100))
    assert job.extend(from_source, line((-250, 0), (-250, -100))).ok
    assert job.node_at(-250, 0)["elevation"] == pytest.approx((30 + 10) / 2)

    inp = job.path(".inp")
    assert Run("exportinp", **layers_in(job.model), OUTPUT_INP=inp).ok
    job.open(inp)
    assert job.extend(from_source).ok
    assert job.new["from_node"].tolist() == ["R"]
