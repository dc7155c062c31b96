"""Split pipes in QGIS: in an algorithm's output layers, and written back to the user's own."""

import pytest
from qgis.core import QgsFeature, QgsGeometry, QgsProcessingUtils, QgsVectorLayer

from opus_water.plugin.outputs.write_back import write_back
from opus_water.solver import api, processes
from opus_water.solver.gis.schema.result_fields import SPLIT_FIELDS
from opus_water.solver.model.errors import OpusError
from opus_water.solver.model.units import METRIC
from opus_water.tests.helpers.districts import summary, town
from opus_water.tests.helpers.qgis_support import Run, column, layers_in, open_layer
from opus_water.tests.helpers.split_designs import split_design
from opus_water.tests.helpers.support import EAST, NORTH, loop_frames, save_frames

pytestmark = pytest.mark.usefixtures("plugin")


def memory_layer(kind, fields, features):
    layer = QgsVectorLayer(f"{kind}?crs=EPSG:32618&" + "&".join(f"field={field}" for field in fields), kind, "memory")
    for wkt, *values in features:
        feature = QgsFeature(layer.fields())
        feature.setGeometry(QgsGeometry.fromWkt(wkt))
        feature.setAttributes(values)
        assert layer.dataProvider().addFeature(feature)
    return layer


@pytest.fixture
def main(project):
    """One pipe with heights and measures, a short id and a whole number for its length. It is split at 123.45 m."""
    split = ["opus_diam", "opus_diam2", "opus_len1", "opus_len2"]
    fields = [
        "id:string(2)",
        "length:integer",
        *(f"{name}:double" for name in split),
        "opus_node2:string",
        "fid:integer",
    ]
    line = f"MultiLineStringZM(({EAST} {NORTH} 10 0, {EAST + 100} {NORTH} 20 100, {EAST + 100} {NORTH + 400} 60 500))"
    pipes = memory_layer("MultiLineStringZM", fields, [(line, "P1", 500, 200.0, 150.0, 123.45, 376.55, "B", 7)])
    points = [
        (f"PointZ({EAST} {NORTH} 10)", "R", None, None, 60.0),
        (f"PointZ({EAST + 100} {NORTH + 400} 10)", "B", 10, 5.0, None),
    ]
    nodes = memory_layer("PointZ", ["id:string(2)", "elevation:integer", "demand:double", "head:double"], points)
    project.addMapLayers([pipes, nodes])
    return {"PIPES": pipes, "NODES": nodes}


@pytest.mark.parametrize("suffix", [".gpkg", ".shp"])
def test_pieces_keep_their_heights_and_no_field_cuts_their_values(main, tmp_path, suffix, write):
    asked = {"CATALOGUE": write("sizes.csv", "diameter_mm,unit_cost\n150,400\n200,620\n"), "MIN_PRESSURE": 20}
    outputs = {f"OUTPUT_{role}": tmp_path / f"{role}{suffix}" for role in main}
    run = Run("check", **main, **asked, **outputs)
    assert run["COST"] == pytest.approx(123.45 * 620 + 376.55 * 400)
    pipes = run.layer("OUTPUT_PIPES")
    nodes = run.layer("OUTPUT_NODES")
    assert column(pipes, "length") == {"P1": 123.45, "P1_b": 376.55}
    assert column(pipes, "src_fid" if suffix == ".gpkg" else "fid") == {"P1": 7, "P1_b": 8}
    first, second = (list(feature.geometry().vertices()) for feature in pipes.getFeatures())
    assert first[-1] == second[0]
    assert (second[0].y() - NORTH, second[0].z(), second[0].m()) == pytest.approx((23.45, 22.345, 123.45), abs=0.001)
    assert [vertex.z() for vertex in (*first[:2], second[1])] == [10, 20, 60]
    assert [feature.geometry().vertexAt(0).z() for feature in nodes.getFeatures()] == [10, 10, 10]
    again = Run("check", PIPES=pipes, NODES=nodes, **asked)
    assert (again["FEASIBLE"], again["COST"]) == (True, pytest.approx(run["COST"], abs=0.001))
    assert again["LOWEST_PRESSURE"] == pytest.approx(run["LOWEST_PRESSURE"])


def test_own_layers_get_the_fields_of_a_split_only_for_one_and_are_cleared_of_it(tmp_path, catalogue):
    path = save_frames(loop_frames(), tmp_path / "own.gpkg")
    layers = {role: open_layer(path, role) for role in ("pipes", "nodes")}

    def deliver(splits):
        result = split_design(loop_frames(), splits, catalogue)
        write_back(layers, api.feature_values(result, result._converted), METRIC, pytest.fail)
        assert all(layer.commitChanges() for layer in layers.values())
        assert Run("check", **layers_in(path), CATALOGUE=catalogue)["COST"] == pytest.approx(result.cost, abs=0.01)

    deliver({})
    assert not set(SPLIT_FIELDS) & set(layers["pipes"].fields().names())
    deliver({"2": (5, 4, 200.0)})
    assert column(layers["pipes"], "opus_node2") == {"1": None, "2": "B", "3": None, "4": None}
    assert layers["pipes"].featureCount() == 4
    deliver({})
    assert {value for field in SPLIT_FIELDS for value in column(layers["pipes"], field).values()} == {None}


@pytest.fixture
def asked(catalogue):
    return {"CATALOGUE": catalogue, "MIN_PRESSURE": 25, "SPLIT": True, "EVALUATIONS": 300}


def test_a_database_gets_pieces_whose_keys_do_not_repeat(database, asked):
    for table in ("pipes", "nodes"):
        database.sql(
            f"CREATE TABLE keyed_{table} AS SELECT * FROM {table}; ALTER TABLE keyed_{table} ADD nr serial PRIMARY KEY"
        )
    inputs = {role.upper(): database.place(f"keyed_{role}", key="nr") for role in ("pipes", "nodes")}
    outputs = {f"OUTPUT_{role}": database.place(f"sized_{role}", key="nr") for role in inputs}
    run = Run("design", **inputs, **outputs, **asked)
    checked = Run("check", PIPES=run["OUTPUT_PIPES"], NODES=run["OUTPUT_NODES"], **asked)
    assert database.sql("SELECT count(*) > 0 FROM \"sized_NODES\" WHERE opus_joint = 'split'") == [(True,)]
    assert (checked["FEASIBLE"], checked["COST"]) == (True, pytest.approx(run["COST"]))


def test_a_table_that_can_get_no_new_fields_refuses_a_split_and_names_them(database):
    database.sql("GRANT SELECT, UPDATE ON pipes TO editor")
    layer = database.layer("pipes", role="editor")
    with pytest.raises(OpusError, match="have these added: opus_diam2, opus_item2"):
        write_back({"pipes": layer}, {"pipes": {1: {"opus_diam2": 100.0}}}, METRIC, pytest.fail)
    assert not layer.isModified()


def test_spatialite_gets_the_pieces(asked, tmp_path):
    path = tmp_path / "town.sqlite"
    loop_frames()["pipes"].to_file(path, layer="roads", driver="SQLite", SPATIALITE="YES")
    outputs = {f"OUTPUT_{role}": f"spatialite://dbname='{path}' table=\"{role}\" (geom)" for role in ("PIPES", "NODES")}
    run = Run("design", **layers_in(save_frames(loop_frames(), tmp_path / "in.gpkg")), **outputs, **asked)
    made = {
        role: QgsProcessingUtils.mapLayerFromString(run[f"OUTPUT_{role}"], run.context) for role in ("PIPES", "NODES")
    }
    assert made["PIPES"].featureCount() > 4
    checked = Run("check", **made, **asked)
    assert (checked["FEASIBLE"], checked["COST"]) == (True, pytest.approx(run["COST"]))


def test_districts_are_split_and_keep_their_splits_while_nothing_changes(asked, tmp_path, monkeypatch):
    monkeypatch.setattr(processes, "interpreter", lambda: None)  # to spare the time that workers take to start
    out = tmp_path / "out"
    batch = {**layers_in(save_frames(town("a", "b"), tmp_path / "in.gpkg")), "DISTRICT_FIELD": "zone", **asked}
    first = Run("designdistricts", **batch, OUTPUT_FOLDER=out, MIN_RUN=20)
    inp = (out / "a.inp").read_bytes()
    assert b"opus:split" in inp
    again = Run("designdistricts", **batch, OUTPUT_FOLDER=out, MIN_RUN=20, LAST_RUN=out)
    row = summary(out)["a"]
    assert (row["status"], again["COST"]) == ("unchanged", pytest.approx(first["COST"]))
    checked = Run("check", **layers_in(out / "a.gpkg"), **asked, MIN_RUN=20)
    assert (checked["FEASIBLE"], checked["COST"]) == (True, pytest.approx(float(row["cost"]), abs=0.01))
    assert int(row["size_changes"]) == checked["SIZE_CHANGES"] > 0
