"""The dock on layers of a real PostGIS server, and on fields that cannot hold its results."""

import pytest
from qgis.core import Qgis, QgsApplication, QgsVectorLayer

from opus_water.plugin.compat import new_field
from opus_water.plugin.databases.editing import new_column
from opus_water.plugin.outputs import write_back
from opus_water.solver.model.errors import OpusError
from opus_water.tests.helpers.postgis import has_password
from opus_water.tests.helpers.qgis_support import column
from opus_water.tests.helpers.support import loop_frames
from opus_water.tests.ui.driving import card, change, choose, editor, finish, has_results, type_in
from opus_water.ui.state.command import command_for
from opus_water.ui.state.runs import DESIGN
from opus_water.ui.unforeseen import explain

RESULT_COLUMNS = """
    ALTER TABLE pipes ADD opus_diam float8, ADD opus_act text, ADD opus_item varchar(80), ADD opus_par numeric,
        ADD opus_rough numeric(9, 4), ADD opus_cost float8, ADD opus_flow float8, ADD opus_vel float8,
        ADD opus_hloss float8, ADD opus_ok smallint, ADD opus_was float8, ADD opus_read text;
    ALTER TABLE nodes ADD opus_press float8, ADD opus_head float8, ADD opus_marg float8, ADD opus_case text,
        ADD opus_ok integer
"""


@pytest.fixture
def open_dock(opus, project, write):
    """Opens the dock on a layer of pipes and one of nodes, ready to design them."""

    def open_dock(pipes, nodes):
        project.addMapLayers([pipes, nodes])
        opus.action.trigger()
        prices = write("prices.csv", "diameter_mm,cost_per_m\n157.4,10\n257.4,20\n")
        opus.store.set(PIPES=pipes.id(), NODES=nodes.id(), CATALOGUE={"use": "file", "file": str(prices)})
        type_in(opus.dock, "MIN_PRESSURE", "25")
        choose(editor(opus.dock, "METHOD"), "opus")
        return opus.dock

    return open_dock


@pytest.fixture
def transactions(project):
    def set_mode(is_on):
        if hasattr(project, "setTransactionMode"):
            modes = Qgis.TransactionMode
            project.setTransactionMode(modes.AutomaticGroups if is_on else modes.Disabled)
        else:
            project.setAutoTransaction(is_on)

    set_mode(True)
    yield
    project.clear()
    set_mode(False)


def network(database, **details):
    return database.layer("pipes", **details), database.layer("nodes", **details)


def design(dock):
    dock.session.start(DESIGN)
    finish(dock)
    return card(dock)


def new_sizes(project):
    (layer,) = project.mapLayersByName("Sized pipes")
    return set(column(layer, "opus_diam").values())


@pytest.mark.parametrize(("table", "role"), [("pipes", "engineer"), ("pipes", "editor"), ("mains", "editor")])
def test_results_are_saved_by_the_owner_or_into_columns_that_are_there(database, open_dock, table, role):
    if role == "editor":
        database.sql(f"{RESULT_COLUMNS}; CREATE VIEW mains AS SELECT * FROM pipes; GRANT ALL ON mains TO editor")
    layers = database.layer(table, role=role, key="gid"), database.layer("nodes", role=role)
    dock = open_dock(*layers)
    assert "new layers" not in design(dock)
    for layer in layers:
        assert layer.commitChanges(), layer.commitErrors()
    assert database.sql("SELECT opus_diam FROM pipes") == [(157.4,), (157.4,)]
    assert database.sql("SELECT count(*) FROM nodes WHERE opus_press >= 25") == [(2,)]
    dock.session.refresh()
    assert not dock.session.stale_reason


@pytest.mark.parametrize(
    ("table", "role", "setup"),
    [
        ("pipes", "editor", "SELECT"),
        ("pipes", "reader", RESULT_COLUMNS),
        ("mains", "engineer", "CREATE VIEW mains AS SELECT * FROM pipes"),
        ("mains", "engineer", f"{RESULT_COLUMNS}; CREATE VIEW mains AS SELECT DISTINCT * FROM pipes"),
    ],
    ids=["no right to add columns", "read-only role", "view without the columns", "view that cannot be updated"],
)
def test_layers_that_could_not_be_saved_get_new_layers(database, open_dock, project, table, role, setup):
    database.sql(setup)
    before = database.contents()
    layers = database.layer(table, role=role, key="gid"), database.layer("nodes")
    assert f'"{table}" is read-only, or cannot take' in design(open_dock(*layers))
    assert new_sizes(project) == {157.4}
    assert not any(layer.isEditable() for layer in layers)
    assert database.contents() == before


@pytest.mark.parametrize("role", ["engineer", "editor"])
def test_a_tee_is_joined_in_the_tables_by_a_role_that_may_add_rows(database, open_dock, role):
    database.sql(
        "INSERT INTO nodes (id, elevation, demand, geom) VALUES ('C', 10, 5, 'POINT(500200 4510300)');"
        "INSERT INTO pipes (id, roughness, geom) VALUES ('3', 130, 'LINESTRING(500200 4510000, 500200 4510300)')"
    )
    layers = network(database, role=role)
    dock = open_dock(*layers)
    design(dock)
    assert dock.session.repairs.offered
    assert dock.session.repairs.make() == (role == "engineer")
    for layer in layers:
        assert not layer.isEditable() or layer.commitChanges(), layer.commitErrors()
    lengths = [length for (length,) in database.sql("SELECT round(ST_Length(geom)) FROM pipes ORDER BY 1")]
    assert lengths == ([200, 300, 300, 500] if role == "engineer" else [300, 500, 500])


def test_a_lock_is_refused_by_a_view_that_has_no_column_for_it(database):
    database.sql(f"{RESULT_COLUMNS}; CREATE VIEW mains AS SELECT * FROM pipes")
    mains = database.layer("mains", key="gid")
    with pytest.raises(OpusError, match='"mains" refused'):
        write_back.write_locks({"pipes": mains}, {1: True}, print)
    assert not mains.isEditable()


@pytest.mark.parametrize("is_editing", [False, True])
def test_in_transaction_mode_the_unsaved_rows_are_designed_into_new_layers(
    database, transactions, open_dock, project, is_editing
):
    pipes, nodes = network(database)
    dock = open_dock(pipes, nodes)
    if is_editing:
        change(nodes, 2, "demand", 90)
        assert pipes.addAttribute(new_column(pipes, "note", str))  # this locks the table
        assert pipes.deleteFeature(2)
        assert nodes.deleteFeature(3)
    assert "is edited in a database transaction" in design(dock)
    assert new_sizes(project) == {257.4 if is_editing else 157.4}
    assert not has_results(pipes)
    assert pipes.isEditable() == nodes.isEditable() == is_editing
    if is_editing:
        assert pipes.commitChanges()
        assert database.sql("SELECT demand FROM nodes WHERE id <> 'R'") == [(90,)]


def test_a_transaction_that_has_lost_its_connection_gives_no_verdict(database, transactions, open_dock):
    pipes, nodes = network(database)
    dock = open_dock(pipes, nodes)
    pipes.startEditing()
    with database.unreachable():
        design(dock)
    assert "could not be read whole" in dock.session.failure.findings[0].text
    assert not dock.session.records


def test_a_server_that_goes_down_loses_no_design_and_no_edit(database, open_dock, project):
    pipes, nodes = network(database)
    dock = open_dock(pipes, nodes)
    design(dock)
    dock.session.start(DESIGN)
    with database.unreachable():
        finish(dock)
        assert "could not be read whole" in card(dock)
        assert new_sizes(project) == {157.4}
        assert not pipes.commitChanges()
    assert pipes.commitChanges(), pipes.commitErrors()
    assert database.sql("SELECT opus_diam FROM pipes") == [(157.4,), (157.4,)]


def test_a_connection_that_is_lost_as_the_old_values_are_read_changes_no_layer(database, open_dock, monkeypatch):
    database.sql(RESULT_COLUMNS)
    layers = network(database)
    write = write_back._write

    def write_without_server(*arguments):
        with database.unreachable():
            write(*arguments)

    monkeypatch.setattr(write_back, "_write", write_without_server)
    assert "refused the results" in design(open_dock(*layers))
    assert not any(layer.isEditable() for layer in layers)


@pytest.mark.parametrize(
    ("definition", "words"),
    [
        ("opus_diam integer", "cannot take the opus_* fields"),
        ("opus_diam numeric(6, 0)", '"opus_diam" of "pipes" cannot hold 157.4'),
        ("opus_diam numeric(3, 1)", '"opus_diam" of "pipes" cannot hold 157.4'),
        ("opus_read varchar(5)", '"opus_read" of "pipes" cannot hold'),
    ],
)
def test_a_column_that_would_change_a_result_is_not_written(database, open_dock, project, definition, words):
    database.sql(f"ALTER TABLE pipes ADD {definition}")
    assert words in design(open_dock(*network(database)))
    assert new_sizes(project) == {157.4}


@pytest.mark.parametrize(("name", "kind", "length"), [("opus_diam", float, 20), ("OPUS_READ", str, 3)])
def test_a_field_of_a_shapefile_that_would_change_a_result_is_not_written(open_dock, tmp_path, name, kind, length):
    layers = []
    for role, frame in loop_frames().items():
        frame.to_file(tmp_path / f"{role}.shp")
        layers.append(QgsVectorLayer(str(tmp_path / f"{role}.shp"), role, "ogr"))
    field = new_field(name, kind)
    field.setLength(length)
    layers[0].dataProvider().addAttributes([field])
    layers[0].updateFields()
    assert f'"{name}" of "pipes" cannot hold' in design(open_dock(*layers))
    assert not layers[0].isEditable()


def test_an_undo_has_the_old_values_and_need_not_look_them_up():
    null = write_back.typed_null()
    assert null.isValid()
    assert null.isNull()


def test_no_password_reaches_the_project_entry_the_command_or_the_log(database, open_dock, opus, project, tmp_path):
    project.setFileName(str(tmp_path / "town.qgs"))
    logged = []
    log = QgsApplication.messageLog().messageReceived
    connection = log.connect(lambda text, tag, _: logged.append(text) if "OPUS" in tag else None)
    pipes = QgsVectorLayer(f"{database.for_gdal()}|layername=pipes", "pipes", "ogr")
    nodes = database.layer("nodes", role="reader")
    nodes.setName(nodes.source())
    assert "read-only" in (shown := design(open_dock(pipes, nodes)))
    command, folder, copied = command_for(opus.store.values, project)
    assert len(copied) == 2
    explained = explain(ValueError(nodes.source()))
    log.disconnect(connection)
    assert any("ValueError" in text for text in logged)
    files = [path.read_bytes() for path in folder.iterdir()]
    assert not has_password((shown, command, copied, files, explained, logged, project.readEntry("opus_water", "dock")))
