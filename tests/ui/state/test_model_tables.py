"""Edits to the tables of an imported model put the verdict out of date, and count in the next run."""

import shlex
import shutil
import sqlite3
from contextlib import closing

import pytest
from qgis.core import QgsFeature

from opus_water.solver.api import check
from opus_water.tests.helpers.qgis_support import Run, open_layer
from opus_water.tests.public_names import STORED
from opus_water.tests.ui.driving import card, change, press, type_in, wait_until
from opus_water.ui.state.command import command_for

MODEL = """\
[JUNCTIONS]
A 10 0
B 12 0
[RESERVOIRS]
R 20
[PIPES]
1 A B 500 150 130
2 A B 900 100 130
[PUMPS]
U R A HEAD duty
[DEMANDS]
B 6 day ;homes
B 4 shops ;market
[PATTERNS]
day 1.5
shops 0.5
[CURVES]
duty 12 40
[CONTROLS]
LINK 2 OPEN AT TIME 0
[EMITTERS]
A 0.2
[OPTIONS]
Demand Multiplier 1
Units LPS
[COORDINATES]
R 0 0
A 10 0
B 510 0
[END]
"""
EDITS = [
    ("model_demands", 1, "pattern", "shops"),
    ("model_demands", 1, "demand", 60),
    ("model_patterns", 1, "text", "day 2"),
    ("model_curves", 1, "text", "duty 12 45"),
    ("model_controls", 1, "text", "LINK 2 CLOSED AT TIME 0"),
    ("model_options", 1, "text", "Demand Multiplier 1.3"),
]
STALE = "Run 1 is out of date The layers or the model's tables have changed since this run."


def write_on_disk(path, table, feature, field, value):
    with closing(sqlite3.connect(path)) as database, database:
        database.execute(f"UPDATE {table} SET {field} = ? WHERE fid = ?", (value, feature))


def pressures(dock):
    return dock.session.current.result.pressures_m


def said(dock):
    problem = dock.session.current.result.problem
    return " ".join((*problem.assumptions, *problem.warnings))


@pytest.fixture
def model(opus, project, write, tmp_path):
    path = tmp_path / "model.gpkg"
    assert Run("importinp", INP=write("model.inp", MODEL), OUTPUT=path).ok
    return path


def checked(opus, project, path):
    project.addMapLayers([open_layer(path, name) for name in ("pipes", "nodes")])
    opus.action.trigger()
    type_in(opus.dock, "MIN_PRESSURE", "10")
    press(opus.dock, opus.dock.check_design)
    assert "Every limit is met" in card(opus.dock)
    return opus.dock


@pytest.mark.parametrize("way", ["unsaved", "saved", "on disk"])
@pytest.mark.parametrize(("table", "feature", "field", "value"), EDITS)
def test_an_edit_counts(opus, project, model, tmp_path, way, table, feature, field, value):
    edited = shutil.copy(model, tmp_path / "edited.gpkg")
    write_on_disk(edited, table, feature, field, value)
    dock = checked(opus, project, model)
    before = pressures(dock)
    if way == "on disk":
        write_on_disk(model, table, feature, field, value)
    else:
        layer = project.addMapLayer(open_layer(model, table))
        change(layer, feature, field, value)
        assert way == "unsaved" or layer.commitChanges()
    wait_until(lambda: card(dock) == STALE)
    press(dock, dock.card.again)
    assert pressures(dock) == pytest.approx(check(edited).pressures_m)
    assert pressures(dock) != pytest.approx(before, abs=0.01)
    assert (f"unsaved edits of these tables are used: {table}" in said(dock)) == (way == "unsaved")


def test_new_rows_count_in_their_order_and_saving_them_changes_nothing(opus, project, model):
    dock = checked(opus, project, model)
    layer = project.addMapLayer(open_layer(model, "model_curves"))
    layer.startEditing()
    layer.deleteFeature(1)
    for text in ("duty 0 60", "duty 12 50", "duty 30 10"):
        feature = QgsFeature(layer.fields())
        feature["section"] = "CURVES"
        feature["text"] = text
        layer.addFeature(feature)
    wait_until(lambda: card(dock) == STALE)
    press(dock, dock.card.again)
    assert layer.commitChanges()
    dock.session.refresh()
    assert "Every limit is met. Cost: not priced · run 2" in card(dock)
    assert pressures(dock) == pytest.approx(check(model).pressures_m)


def test_an_edit_that_is_discarded_leaves_the_run_up_to_date(opus, project, model):
    dock = checked(opus, project, model)
    layer = project.addMapLayer(open_layer(model, "model_demands"))
    change(layer, 1, "category", "houses")
    wait_until(lambda: card(dock) == STALE)
    layer.rollBack()
    wait_until(lambda: "Every limit is met" in card(dock))


@pytest.mark.parametrize("way", ["unsaved", "on disk"])
def test_an_edit_counts_where_the_model_lies_beside_the_layers(opus, project, model, tmp_path, way):
    beside = shutil.copy(model, tmp_path / "layers.model.gpkg")
    path = shutil.copy(model, tmp_path / "layers.gpkg")
    with closing(sqlite3.connect(path)) as database:
        database.executescript("DROP TABLE model_info; DROP TABLE model_options;")
        database.executescript("DELETE FROM gpkg_contents WHERE table_name LIKE 'model%';")
    layer = project.addMapLayer(open_layer(beside, "model_patterns")) if way == "unsaved" else None
    dock = checked(opus, project, path)
    if layer is None:
        write_on_disk(beside, "model_patterns", 1, "text", "day 2")
    else:
        change(layer, 1, "text", "day 2")
    wait_until(lambda: card(dock) == STALE)


@pytest.mark.parametrize(
    ("edit", "warning"),
    [
        (("model_demands", 1, "demand", 60), "do NOT add up to the demand in the layer at B"),
        (("model_demands", 1, "node", "Z"), 'rows of "model_demands" for Z are NOT used'),
        (("model_demands", 1, "node", "A"), 'pattern in "model_demands" is NOT used at A, B'),
        (("model_options", 2, "text", "Units GPM"), '"Units GPM" of "model_options" is NOT used'),
    ],
)
def test_an_edit_that_is_overruled_gets_a_warning(model, edit, warning):
    assert "NOT" not in " ".join(check(model).warnings)
    write_on_disk(model, *edit)
    assert warning in " ".join(check(model).warnings)


def test_tables_that_cannot_be_read_are_named_until_they_are_repaired(opus, project, model):
    dock = checked(opus, project, model)
    write_on_disk(model, "model_demands", 1, "demand", None)
    wait_until(lambda: "out of date" in card(dock))
    assert "The model's tables cannot be read" in card(dock)
    write_on_disk(model, "model_demands", 1, "demand", 6)
    wait_until(lambda: "Every limit is met" in card(dock))


def test_unsaved_edits_under_a_filter_are_refused(opus, project, model):
    dock = checked(opus, project, model)
    layer = project.addMapLayer(open_layer(model, "model_patterns"))
    layer.setSubsetString("fid = 1")
    change(layer, 1, "text", "day 2")
    wait_until(lambda: "out of date" in card(dock))
    press(dock, dock.card.again)
    assert "Its unsaved edits cannot be used" in dock.session.failure.findings[0].text


def test_the_copied_command_has_the_unsaved_edits(opus, project, model, tmp_path):
    project.setPresetHomePath(str(tmp_path))
    dock = checked(opus, project, model)
    change(project.addMapLayer(open_layer(model, "model_patterns")), 1, "text", "day 2")
    press(dock, dock.check_design)
    command, folder, _ = command_for(opus.store.values, project)
    assert f"--MODEL={folder / 'layers.gpkg'}" in shlex.split(command)
    assert check(folder / "layers.gpkg").pressures_m == pytest.approx(pressures(dock))


@pytest.mark.parametrize("when", ["before it is opened", "while it is open"])
def test_an_edit_to_the_demands_shows_in_a_run_of_the_first_release(opus, project, tmp_path, when):
    opus.action.trigger()
    folder = shutil.copytree(STORED, tmp_path / "stored")
    edit = folder / "project.gpkg", "model_demands", 2, "demand", 3
    if when == "before it is opened":
        write_on_disk(*edit)
    assert project.read(str(folder / "project.qgs"))
    if when == "while it is open":
        wait_until(lambda: opus.dock.session.current or opus.dock.session.stale_reason)
        assert "Every limit is met" in card(opus.dock)
        write_on_disk(*edit)
    wait_until(lambda: "Run 2 is out of date" in card(opus.dock))
