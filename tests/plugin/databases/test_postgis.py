"""The algorithms on a real PostGIS server: what is read, what may be replaced, and what becomes of a password."""

import sqlite3
from contextlib import closing

import pytest
from qgis.core import (
    QgsApplication,
    QgsCoordinateReferenceSystem,
    QgsProcessingContext,
    QgsProcessingFeatureSourceDefinition,
    QgsProcessingOutputLayerDefinition,
    QgsRemappingSinkDefinition,
    QgsVectorLayer,
)

from opus_water.plugin.algorithms import solving
from opus_water.plugin.databases import postgis
from opus_water.plugin.databases.reading import all_features, chosen_features
from opus_water.solver.model.errors import InputError
from opus_water.solver.storage import drafts, sqlite
from opus_water.tests.helpers.postgis import has_password
from opus_water.tests.helpers.qgis_support import Run, column, layers_in, legend
from opus_water.tests.helpers.support import loop_frames, save_frames

pytestmark = pytest.mark.usefixtures("plugin")


@pytest.fixture
def design(database, catalogue):
    def design(**changes):
        network = {"PIPES": database.place("pipes"), "NODES": database.place("nodes")}
        run = Run("design", **{**network, "CATALOGUE": catalogue, "MIN_PRESSURE": 25, "METHOD": "opus", **changes})
        assert not has_password((run.log, run.outputs))
        return run

    return design


def refusal(run):
    assert not run.ok
    assert not has_password(run.log)
    return run.log


def test_a_new_table_is_written_and_a_later_run_replaces_it_and_keeps_its_grants(database, design):
    before = database.contents()
    outputs = {"OUTPUT_PIPES": database.place("pipes", schema="results"), "OUTPUT_NODES": database.place("N's %s")}
    low = design(**outputs)["COST"]
    database.sql("GRANT USAGE ON SCHEMA results TO reader; GRANT SELECT ON results.pipes TO reader")
    run = design(**outputs, MIN_PRESSURE=45)
    totals = "SELECT sum(opus_cost), sum(ST_Length(geom)), min(ST_SRID(geom)) FROM results.pipes"
    assert database.sql(totals, "reader") == [(pytest.approx(run["COST"]), 1000, 32618)]
    assert run["COST"] > low
    assert before.items() < database.contents().items()
    check = Run("check", PIPES=run["OUTPUT_PIPES"], NODES=run["OUTPUT_NODES"])  # as the next step of a model does
    assert check["LOWEST_PRESSURE"] == pytest.approx(run["LOWEST_PRESSURE"], abs=1e-3)


def test_no_input_view_or_table_of_the_users_is_replaced(database, design):
    database.sql("CREATE VIEW mains AS SELECT * FROM pipes; ALTER TABLE roads ADD opus_diam float8")
    before = database.contents()
    for table, words in (("pipes", "is an input"), ("nodes", "is an input"), ("roads", "is not"), ("mains", "is not")):
        run = design(OUTPUT_PIPES=database.place("sized"), OUTPUT_NODES=database.place(table))
        assert f'"public.{table}" {words}' in refusal(run)
    older_form = f"postgis:{database.uri('roads', schema='').uri()}"
    assert '"public.roads" is not' in refusal(design(OUTPUT_WORKING_PIPES=older_form))
    twice = {"OUTPUT_PIPES": database.place("sized"), "OUTPUT_NODES": database.place("sized", schema="")}
    assert '"public.sized" is named for two outputs' in refusal(design(**twice))
    appended = QgsProcessingOutputLayerDefinition(database.place("roads"))
    appended.setRemappingDefinition(QgsRemappingSinkDefinition())
    assert "cannot be added" in refusal(design(OUTPUT_PIPES=appended))
    assert database.contents() == before


def test_the_preparing_algorithms_write_new_tables_and_replace_no_other(database):
    network = {"PIPES": database.place("pipes"), "NODES": database.place("nodes")}
    demands = {**network, "MEASURE": "LPS", "TOTAL": 8, "EXISTING": "replace"}
    assert "is an input" in refusal(Run("allocatedemands", **demands, OUTPUT_NODES=network["NODES"]))
    assert Run("allocatedemands", **demands, OUTPUT_NODES=database.place("loaded")).ok
    assert database.sql("SELECT sum(demand) FROM loaded") == [(pytest.approx(8),)]
    lines = {"LINES": network["PIPES"], "OUTPUT_PIPES": database.place("built")}
    assert "is not" in refusal(Run("buildnetwork", **lines, OUTPUT_PROBLEMS=database.place("roads")))
    assert Run("buildnetwork", **lines, OUTPUT_PROBLEMS=database.place("problems")).ok
    assert database.sql("SELECT count(*) FROM built") == [(2,)]


def test_an_earlier_result_stays_while_it_is_an_input_or_a_view_rests_on_it(database, design):
    sized = database.place("sized")
    assert design(OUTPUT_PIPES=sized).ok
    before = database.contents()
    query = database.place("(SELECT * FROM sized)", schema="", key="gid")
    by_gdal = QgsVectorLayer(f"{database.for_gdal()}|layername=sized", "by GDAL", "ogr")
    for source in (sized, query, by_gdal):
        assert '"public.sized" is an input' in refusal(design(PIPES=source, OUTPUT_PIPES=sized))
    assert '"public.sized" is an input' in refusal(design(PIPE_ACTIONS=sized, OUTPUT_PIPES=sized))
    assert design(PIPES=sized, OUTPUT_PIPES=database.place("again")).ok
    database.sql("CREATE VIEW bill AS SELECT opus_cost FROM sized")
    assert "view bill depends on table sized" in refusal(design(OUTPUT_PIPES=sized))
    assert before.items() < database.contents().items()


def test_a_read_only_role_reads_a_view_and_is_told_at_once_that_it_cannot_write(database, design, tmp_path):
    database.sql("CREATE VIEW mains AS SELECT * FROM pipes; GRANT SELECT ON mains TO reader")
    network = {
        "PIPES": database.place("mains", role="reader", key="gid"),
        "NODES": database.place("nodes", role="reader"),
    }
    files = {
        "OUTPUT_PIPES": tmp_path / "a.gpkg",
        "OUTPUT_REPORT": tmp_path / "a.html",
        "OUTPUT_INP": tmp_path / "a.inp",
    }
    assert design(**network, **files)["COST"] == design()["COST"]
    assert not any(has_password(path.read_bytes()) for path in files.values())
    run = design(**network, OUTPUT_PIPES=database.place("sized", role="reader"), MIN_PRESSURE=500)
    assert '"public.sized" cannot be written: permission denied for schema public.' in refusal(run)


def test_errors_quote_no_password(database, design):
    absent = database.place("absent", schema="nowhere")
    assert 'schema "nowhere" does not exist' in refusal(design(OUTPUT_PIPES=absent))
    assert "authentication failed" in refusal(design(OUTPUT_PIPES=database.place("sized", role="stranger")))
    for name in ("PIPES", "CATALOGUE"):
        assert "cannot be opened" in refusal(design(**{name: absent}))
    assert '"nowhere"."absent"' in refusal(Run("buildnetwork", LINES=absent))
    assert "DEM cannot be opened" in refusal(Run("buildnetwork", LINES=database.place("pipes"), DEM=absent))
    algorithm = QgsApplication.processingRegistry().algorithmById("opus:buildnetwork")
    is_valid, message = algorithm.checkParameterValues({"LINES": absent}, QgsProcessingContext())
    assert not is_valid
    assert not has_password(message)
    database.sql("UPDATE pipes SET roughness = -1")
    source = f"{database.for_gdal()}|layername=pipes"
    assert "roughness" in refusal(design(PIPES=QgsVectorLayer(source, source, "ogr")))


def test_a_table_that_is_loaded_is_styled_and_brings_no_password_into_the_project(database, design, project, tmp_path):
    run = design(OUTPUT_PIPES=QgsProcessingOutputLayerDefinition(database.place("sized"), project))
    (loaded,) = run.context.layersToLoadOnCompletion()
    layer = project.addMapLayer(run.context.takeResultLayer(loaded))
    assert sum(column(layer, "opus_cost").values()) == pytest.approx(run["COST"])
    assert any("mm" in label for label in legend(layer))
    assert project.write(str(tmp_path / "town.qgs"))
    assert not has_password((tmp_path / "town.qgs").read_text())


def test_districts_are_read_from_tables_and_their_folder_holds_no_password(database, catalogue, tmp_path):
    database.sql("ALTER TABLE pipes ADD zone text DEFAULT 'north'")
    network = {"PIPES": database.place("pipes"), "NODES": database.place("nodes"), "DISTRICT_FIELD": "zone"}
    criteria = {"CATALOGUE": catalogue, "MIN_PRESSURE": 25, "METHOD": "opus", "CORES": 1}
    run = Run("designdistricts", **network, **criteria, OUTPUT_FOLDER=tmp_path)
    assert run["PASSED"] == 1
    assert not has_password((run.log, run.outputs, [path.read_bytes() for path in tmp_path.iterdir()]))


def test_the_users_fields_and_shapes_reach_the_table_as_they_are(database, design):
    database.sql("""
        ALTER TABLE pipes ALTER geom TYPE geometry(MultiLineStringZ, 32618) USING ST_Multi(ST_Force3D(geom, 7)),
        ADD "Año %" date DEFAULT '1987-03-04', ADD seen timestamptz DEFAULT '2020-01-02 03:04:05+00',
        ADD lined boolean DEFAULT true, ADD tags jsonb DEFAULT '{"a": [1, null]}', ADD photo bytea DEFAULT '\\x00ff',
        ADD asset bigint DEFAULT 9007199254740993, ADD note text DEFAULT 'it''s; 100%s', ADD blank date
    """)
    assert design(OUTPUT_PIPES=database.place("sized", key="gid")).ok
    columns = 'gid, "Año %", seen, lined, tags, photo::text, asset, note, blank, ST_AsEWKT(geom)'
    assert database.sql(f"SELECT {columns} FROM sized") == database.sql(f"SELECT {columns} FROM pipes")


def test_a_crs_that_the_database_lacks_is_refused(database, design):
    pipes = database.layer("pipes")
    pipes.setCrs(QgsCoordinateReferenceSystem.fromProj("+proj=tmerc +lon_0=-75 +x_0=500000 +k=0.99960001 +datum=WGS84"))
    assert "does not know the layers' CRS" in refusal(
        design(PIPES=pipes, TOLERANCE=1, OUTPUT_PIPES=database.place("a"))
    )


def test_a_run_that_fails_as_it_writes_leaves_the_earlier_tables_and_files(database, design, tmp_path, monkeypatch):
    outputs = {"OUTPUT_PIPES": database.place("sized"), "OUTPUT_NODES": database.place("pressures")}
    outputs |= {"OUTPUT_WORKING_PIPES": tmp_path / "working.gpkg", "OUTPUT_INP": tmp_path / "sized.inp"}
    assert design(**outputs).ok
    before = database.contents(), outputs["OUTPUT_INP"].read_bytes()

    monkeypatch.setattr(sqlite, "LOCK_SECONDS", 0.05)
    with closing(sqlite3.connect(tmp_path / "working.gpkg", isolation_level=None)) as other:
        other.execute("BEGIN IMMEDIATE")
        assert "is locked" in refusal(design(**outputs, MIN_PRESSURE=45))

    # The server ends the connection when the second table has its rows, and the first is whole.
    database.sql(
        """CREATE FUNCTION cut() RETURNS event_trigger SECURITY DEFINER LANGUAGE plpgsql AS $$ BEGIN
            IF current_query() LIKE '%pressures%' THEN PERFORM pg_terminate_backend(pg_backend_pid()); END IF; END $$;
        CREATE EVENT TRIGGER cut ON ddl_command_start WHEN TAG IN ('CREATE INDEX') EXECUTE FUNCTION cut()""",
        "admin",
    )
    assert '"public.pressures" cannot be written' in refusal(design(**outputs, MIN_PRESSURE=45))
    assert (database.contents(), outputs["OUTPUT_INP"].read_bytes()) == before


def test_a_commit_that_fails_names_the_files_that_are_new(database, design, tmp_path, monkeypatch):
    publish = drafts.FileDraft.publish
    monkeypatch.setattr(drafts.FileDraft, "publish", lambda draft: (publish(draft), database.cut_connections()))
    log = refusal(design(OUTPUT_PIPES=database.place("sized"), OUTPUT_INP=tmp_path / "sized.inp"))
    assert '"public.sized" cannot be written' in log
    assert f"new already: {tmp_path / 'sized.inp'}" in log
    assert "sized" not in database.contents()


def test_a_table_that_is_made_during_the_run_or_is_in_use_is_left_alone(database, design, monkeypatch):
    assert design(OUTPUT_PIPES=database.place("sized")).ok
    monkeypatch.setattr(postgis, "WAIT_SECONDS", 1)
    database.sql("BEGIN; LOCK sized IN ROW EXCLUSIVE MODE")
    assert "lock timeout" in refusal(design(OUTPUT_PIPES=database.place("sized")))
    database.sql("ROLLBACK")
    monkeypatch.setattr(solving, "log", lambda *_: database.sql("CREATE TABLE IF NOT EXISTS late (note text)"))
    assert '"public.late" is not' in refusal(design(OUTPUT_PIPES=database.place("late")))


@pytest.mark.parametrize("by_gdal", [False, True])
def test_a_connection_that_is_lost_between_two_rows_gives_no_verdict(database, design, by_gdal):
    """QGIS fetches 2,000 rows at a time. The first of these are a network of their own, which passes."""
    database.sql("""
        INSERT INTO pipes (id, roughness, geom) SELECT 'p' || n, 130, geom FROM pipes, generate_series(3, 2100) n
        WHERE id = '2';
        CREATE FUNCTION cut() RETURNS boolean STABLE LANGUAGE plpgsql
        AS 'BEGIN RETURN pg_terminate_backend(pg_backend_pid()); END';
        CREATE VIEW mains AS SELECT gid, id, 300 AS diameter, geom,
            CASE WHEN gid < 2050 THEN roughness WHEN cut() THEN 0 END AS roughness
        FROM pipes
    """)
    source = f"{database.for_gdal()}|layername=mains"
    pipes = QgsVectorLayer(source, "mains", "ogr") if by_gdal else database.place("mains", key="gid")
    assert '"mains": It could not be read whole' in refusal(Run("check", PIPES=pipes, NODES=database.place("nodes")))


def test_a_table_is_no_place_for_a_file(database, design, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert "The address of a database" in refusal(design(OUTPUT_INP=database.place("roads")))
    assert not has_password(list(tmp_path.rglob("*")))


def test_a_layer_is_not_taken_for_empty_while_the_server_is_down(database, design, tmp_path):
    tanks = database.layer("nodes")
    local = layers_in(save_frames(loop_frames(), tmp_path / "loop.gpkg"))
    with database.unreachable():
        assert '"nodes": It could not be read whole' in refusal(design(**local, TANKS=tanks))
    assert design(NODES=tanks).ok


def test_a_table_of_limits_is_not_taken_for_empty_while_the_server_is_down(database, design, tmp_path):
    database.sql("CREATE VIEW limits AS SELECT gid, id, 90 AS min_pressure_m, geom FROM nodes WHERE id = 'B'")
    limits = database.layer("limits", key="gid")
    local = layers_in(save_frames(loop_frames(), tmp_path / "loop.gpkg"))
    with database.unreachable():
        assert '"limits": It could not be read whole' in refusal(design(**local, NODE_LIMITS=limits))


@pytest.mark.parametrize("by_gdal", [False, True])
def test_a_query_that_fails_is_told_from_a_table_that_is_empty(database, by_gdal):
    database.sql("CREATE VIEW mains AS SELECT * FROM pipes WHERE 1 / roughness > 1")
    source = f"{database.for_gdal()}|layername=mains"
    layer = QgsVectorLayer(source, "mains", "ogr") if by_gdal else database.layer("mains", key="gid")
    if not by_gdal:
        assert all_features(layer) == []
    database.sql("UPDATE pipes SET roughness = 0")
    with pytest.raises(InputError, match="could not be read whole"):
        all_features(layer)


def test_estimates_old_counts_edits_and_selections_are_no_lost_rows(database, project):
    database.sql("ANALYZE pipes; INSERT INTO pipes (id) VALUES ('3'), ('4'), ('5')")
    uri = database.uri("pipes")
    uri.setUseEstimatedMetadata(True)
    layer = project.addMapLayer(QgsVectorLayer(uri.uri(), "pipes", "postgres"))
    assert layer.featureCount() == 2
    database.sql("DELETE FROM pipes WHERE id = '5'")
    layer.startEditing()
    layer.deleteFeature(1)
    layer.selectByIds([3, 4])

    def ids(source):
        return [feature["id"] for feature in chosen_features(layer, source, QgsProcessingContext())]

    assert ids(layer) == ["2", "3", "4"]
    assert ids(QgsProcessingFeatureSourceDefinition(layer.id(), True)) == ["3", "4"]
    source = QgsProcessingFeatureSourceDefinition(layer.id(), False, 1)
    assert ids(source) == ["2"]
    if hasattr(source, "filterExpression"):
        source.filterExpression = "id > '3' AND @layer_name = 'pipes'"
        assert ids(source) == ["4"]
