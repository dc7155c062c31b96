"""Isolation valves and hydrants as layers of QGIS, in Processing and in a batch of districts."""

import geopandas
import pytest
from qgis.core import QgsApplication, QgsProcessingContext
from shapely import Point

from opus_water.plugin.algorithms.inputs import ParameterValues
from opus_water.solver import processes
from opus_water.tests.helpers.districts import statuses, summary, town
from opus_water.tests.helpers.qgis_support import Run, layers_in
from opus_water.tests.helpers.support import EAST, LOOP, NORTH, loop_frames, save_frames
from opus_water.tests.helpers.surveys import drawn

pytestmark = pytest.mark.usefixtures("plugin")

MIDWAY = [(250, 0), (250, 250)]  # of the pipes 2 and 4, so that the loop has two segments
TWO_SEGMENTS = "Each segment (2) is taken out"


def frame(places):
    return geopandas.GeoDataFrame(geometry=[Point(EAST + x, NORTH + y) for x, y in places], crs=32618)


@pytest.fixture
def asked(catalogue):
    return {"CATALOGUE": catalogue, "MIN_PRESSURE": 25, "OUTAGE_PRESSURE": 10, "METHOD": "opus"}


@pytest.fixture
def path(tmp_path):
    return save_frames({**loop_frames(), "gates": frame(MIDWAY).to_crs(3857)}, tmp_path / "town.gpkg")


def test_valves_are_a_layer_in_any_crs_a_file_or_a_table(asked, path, write, tmp_path):
    frame(MIDWAY).to_crs(4326).to_file(tmp_path / "gates.shp")
    table = write("valves.csv", "pipe,node\n2,A\n4,A\n")
    for valves in (drawn(*MIDWAY, crs="EPSG:4326"), f"{path}|layername=gates", tmp_path / "gates.shp", table):
        run = Run("design", **layers_in(path), **asked, ISOLATION_VALVES=valves)
        assert run["FEASIBLE"]
        assert TWO_SEGMENTS in run.log


def test_valves_are_brought_into_the_stated_crs_of_an_epanet_file(asked, write):
    places = {"R": (-500, 0), "A": (0, 0), "B": (500, 0), "C": (500, 500)}
    coordinates = "".join(f"{name} {EAST + x} {NORTH + y}\n" for name, (x, y) in places.items())
    inp = write("loop.inp", f"[COORDINATES]\n{coordinates}{LOOP}")
    valves = drawn(*MIDWAY, crs="EPSG:4326")
    assert TWO_SEGMENTS in Run("designinp", INP=inp, CRS="EPSG:32618", **asked, ISOLATION_VALVES=valves).log
    assert TWO_SEGMENTS in Run("designinp", INP=inp, **asked, ISOLATION_VALVES=drawn(*MIDWAY)).log
    run = Run("designinp", INP=inp, **asked, ISOLATION_VALVES=valves)
    assert not run.ok
    assert "must be in that file's coordinates" in run.log


def test_wrong_layers_of_valves_are_refused_and_none_is_overwritten(asked, path):
    gates = f"{path}|layername=gates"
    for more, message in (
        ({"ISOLATION_VALVES": path}, "Name one of its layers"),
        ({"ISOLATION_VALVES": f"{path}|layername=pipes"}, "It has no points"),
        ({"ISOLATION_VALVES": f"{gates}|subset=fid > 9"}, "It has no features"),
        ({"ISOLATION_VALVES": f"{path}|layername=absent"}, 'no sheet or table "absent"'),
        ({"ISOLATION_VALVES": gates, "OUTPUT_NODES": f"ogr:dbname='{path}' table=\"gates\" (geom)"}, "is an input"),
    ):
        run = Run("design", **layers_in(path), **asked, **more)
        assert not run.ok
        assert message in run.log


def test_a_model_that_was_saved_before_there_were_hydrants_stays_valid(project):
    algorithm = QgsApplication.processingRegistry().createAlgorithmById("opus:design")
    assert algorithm.parameterDefinition("HYDRANTS").toVariantMap()["flags"] & 8  # optional, in every QGIS
    assert ParameterValues(algorithm, {"HYDRANTS": None}, QgsProcessingContext()).criteria().hydrants is None


class TestDistricts:
    BOTH = (*MIDWAY, (250, 1000), (250, 1250))

    @pytest.fixture
    def batch(self, asked, tmp_path, monkeypatch):
        monkeypatch.setattr(processes, "interpreter", lambda: None)  # it spares the time that workers take to start
        path = save_frames(town("South", "North"), tmp_path / "both.gpkg")
        out = tmp_path / "out"
        usual = {**layers_in(path), "DISTRICT_FIELD": "zone", "OUTPUT_FOLDER": out, "LAST_RUN": out, **asked}
        return lambda **more: Run("designdistricts", **{**usual, **more})

    def test_each_has_its_own_valves_and_is_out_of_date_when_they_move(self, batch, tmp_path):
        run = batch(ISOLATION_VALVES=drawn(*self.BOTH, (900, 900), crs="EPSG:4326"))
        assert run["PASSED"] == 2
        assert run.log.count("are NOT used") == 1
        assert "NOT used: feature 5." in run.log
        batch(ISOLATION_VALVES=drawn(*self.BOTH, (500, 1250)))
        assert statuses(tmp_path / "out") == {"North": "designed", "South": "unchanged"}
        assert '"North": No isolation valve is on this network' in batch(ISOLATION_VALVES=drawn(*MIDWAY)).log
        assert "None of its points" in batch(ISOLATION_VALVES=drawn((900, 900))).log

    def test_a_table_may_name_the_pipes_of_any(self, batch, write):
        assert batch(ISOLATION_VALVES=write("valves.csv", "pipe,node\n2_0,A0\n4_0,A0\n2_1,A1\n"))["PASSED"] == 2
        run = batch(ISOLATION_VALVES=write("valves.csv", "pipe,node\n2_0,A0\n2_9,A1\n"))
        assert not run.ok
        assert 'The network has no pipe "2_9"' in run.log

    def test_models_in_a_folder_each_have_a_crs_of_their_own(self, asked, batch, tmp_path):
        folder = tmp_path / "models"
        folder.mkdir()
        save_frames(loop_frames(), folder / "south.gpkg")
        north = {role: one.set_geometry(one.translate(0, 1000)).to_crs(4326) for role, one in loop_frames().items()}
        save_frames(north, folder / "north.gpkg")
        valves = drawn(*self.BOTH, crs="EPSG:3857")
        run = Run("designdistricts", FOLDER=folder, OUTPUT_FOLDER=tmp_path / "out", **asked, ISOLATION_VALVES=valves)
        assert run["PASSED"] == 2, summary(tmp_path / "out")
        assert "valve" not in run.log

    def test_a_record_is_out_of_date_when_the_degree_of_safety_changes(self, batch, tmp_path, write):
        asked = {"FIRE_FLOW": 5, "FIRE_PRESSURE": 10, "NODE_LIMITS": write("hydrants.csv", "id,hydrant\nB0,1\nB1,1\n")}
        batch(**asked)
        for change in ({"HYDRANTS": "all"}, {"OUTAGE_PRESSURE": 11}, {"OUTAGE_FACTOR": 0.9}, {}):
            asked.update(change)
            assert batch(**asked)["PASSED"] == 2
            assert set(statuses(tmp_path / "out").values()) == {"designed" if change else "unchanged"}

    def test_a_district_that_is_refused_does_not_stop_the_rest(self, batch, tmp_path):
        frames = town("South", "North")
        frames["nodes"].loc[frames["nodes"].id == "B1", "elevation"] = None
        run = batch(**layers_in(save_frames(frames, tmp_path / "faulty.gpkg")), ISOLATION_VALVES=drawn(*self.BOTH))
        assert statuses(tmp_path / "out") == {"North": "bad input", "South": "designed"}, run.log
