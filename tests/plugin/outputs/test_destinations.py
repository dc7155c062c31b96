"""Outputs to files of several layers, to SpatiaLite, and to places that cannot be looked into."""

import sqlite3
from contextlib import closing

import pytest
from qgis.core import QgsProcessingUtils

from opus_water.plugin.passwords import without_passwords
from opus_water.solver.storage import sqlite
from opus_water.tests.helpers.qgis_support import Run, column, layers_in, open_layer
from opus_water.tests.helpers.support import loop_frames, save_frames

pytestmark = pytest.mark.usefixtures("plugin")


@pytest.fixture
def design(catalogue, tmp_path):
    loop = layers_in(save_frames(loop_frames(), tmp_path / "loop.gpkg"))
    return lambda **outputs: Run("design", **loop, CATALOGUE=catalogue, MIN_PRESSURE=25, METHOD="opus", **outputs)


@pytest.fixture
def spatialite(tmp_path):
    path = tmp_path / "town.sqlite"
    loop_frames()["pipes"].to_file(path, layer="roads", driver="SQLite", SPATIALITE="YES")
    return path


def tables_in(path):
    with closing(sqlite3.connect(path)) as database:
        return {name for (name,) in database.execute("SELECT name FROM sqlite_master WHERE type = 'table'")}


def test_places_that_cannot_be_looked_into_are_refused_and_not_quoted(design, tmp_path):
    server = f"host={tmp_path} port=1 user=me password=s3cret"
    for place in (
        f"mssql://dbname='gis' {server} table=\"roads\" (geom)",
        f"oracle:dbname='gis' {server} table=\"roads\" (geom)",
        f"ogr:PG:dbname=gis {server}",
        f"ogr://dbname='PG:dbname=gis {server}' table=\"roads\" (geom)",
        f"ogr:dbname='gis' {server} table=\"roads\" (geom)",
        f"PG:dbname=gis {server}",
        f"dbname=gis {server} table=roads",
        f"postgres://me:s3cret@/gis?host={tmp_path}",
        f"ogr:{tmp_path}/loop.gpkg",
        f"/vsizip/{tmp_path}/all.zip/roads.shp",
    ):
        run = design(OUTPUT_NODES=place)
        assert not run.ok
        assert "OUTPUT_NODES is refused" in run.log
        assert "s3cret" not in run.log


@pytest.mark.parametrize("driver", ["SQLite", "GML", "KML"])
def test_a_file_of_several_layers_is_replaced_only_if_it_holds_results_alone(design, tmp_path, driver):
    ours, theirs = tmp_path / f"ours.{driver.lower()}", tmp_path / f"theirs.{driver.lower()}"
    assert design(OUTPUT_PIPES=ours).ok
    assert design(OUTPUT_PIPES=ours).ok
    loop_frames()["pipes"].to_file(theirs, layer="roads", driver=driver)
    before = theirs.read_bytes()
    assert "holds other data (roads)" in design(OUTPUT_PIPES=theirs).log
    assert theirs.read_bytes() == before


def test_a_plain_table_beside_results_and_a_file_that_cannot_be_read_are_kept(design, write, tmp_path):
    path = tmp_path / "out.sqlite"
    assert design(OUTPUT_PIPES=path).ok
    with closing(sqlite3.connect(path)) as database:
        database.execute("CREATE TABLE customers (name)")
    assert "holds other data" in design(OUTPUT_PIPES=path).log
    assert "customers" in tables_in(path)
    assert "holds other data" in design(OUTPUT_PIPES=write("locked.sqlite", "encrypted")).log


def test_a_geopackage_is_guarded_however_it_is_named(design, tmp_path):
    path = save_frames({"town.v2": loop_frames()["pipes"]}, tmp_path / "town.v2.gpkg")
    assert "holds no results" in design(OUTPUT_PIPES=tmp_path / "town.v2").log
    assert "holds no results" in design(OUTPUT_PIPES=f"ogr://dbname='{path}' table=\"town.v2\" (geom)").log
    assert "is an input" in design(OUTPUT_PIPES=f"{tmp_path}/loop.gpkg|layername=pipes").log
    assert "cannot be written" in design(OUTPUT_PIPES=f"spatialite:dbname='{path}' table=\"sized\" (geom)").log
    assert design(OUTPUT_PIPES=f"{tmp_path}/loop.gpkg|layername=sized").ok
    assert len(column(open_layer(tmp_path / "loop.gpkg", "sized"), "opus_diam")) == 4


def test_spatialite_takes_a_new_table_and_loses_none(design, spatialite, tmp_path, monkeypatch):
    def table(name):
        return f"spatialite://dbname='{spatialite}' table=\"{name}\" (geom)"

    before = tables_in(spatialite)
    assert "is there already" in design(OUTPUT_PIPES=table("ROADS")).log
    assert "two outputs" in design(OUTPUT_PIPES=table("sized"), OUTPUT_NODES=table("Sized")).log
    assert "two outputs" in design(OUTPUT_PIPES=table("sized"), OUTPUT_INP=spatialite).log
    monkeypatch.setattr(sqlite, "LOCK_SECONDS", 0.05)
    locked = save_frames(loop_frames(), tmp_path / "locked.gpkg")
    with closing(sqlite3.connect(locked, isolation_level=None)) as other:
        other.execute("BEGIN IMMEDIATE")
        assert "is locked" in design(OUTPUT_PIPES=table("sized"), OUTPUT_NODES=locked).log
    assert tables_in(spatialite) == before
    run = design(OUTPUT_PIPES=table("sized"))
    sized = QgsProcessingUtils.mapLayerFromString(run["OUTPUT_PIPES"], run.context)
    assert sum(column(sized, "opus_cost").values()) == pytest.approx(run["COST"])
    assert before < tables_in(spatialite)


@pytest.mark.parametrize(
    ("text", "shown"),
    [
        (r"""user='me' password='a \' b' key='id' table="s"."t" (geom)""", """user='me' … table="s"."t" (geom)"""),
        ("""password='it's table=me' table="t\"""", '… table="t"'),
        ("PG:user=me PASSWORD = a\\ b host=h|layername=t", "PG:user=me …|layername=t"),
        ("MSSQL:server=h;uid=me;Pwd={a;b}\nnext line", "MSSQL:server=h;uid=me;…\nnext line"),
        ("postgresql://me:a@b/ c@host/gis", "postgresql://me:…@host/gis"),
        ("postgresql://me@host/gis?password=a%20b", "postgresql://me@host/gis?…"),
        ("?layer=postgres:user%3Dme%20password%3D%27a%27", "?layer=postgres:user%3Dme%20…"),
        ("OCI:me/a b@host", "OCI:me/…@host"),
        (r"C:\Users\me@town\passwords.gpkg: pipe 2 @ 10:00", r"C:\Users\me@town\passwords.gpkg: pipe 2 @ 10:00"),
    ],
)
def test_a_password_is_cut_out_of_any_form_of_source(text, shown):
    assert without_passwords(text) == shown
