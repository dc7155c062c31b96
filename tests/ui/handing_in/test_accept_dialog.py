"""Accepting a design from the dock."""

import pytest
from qgis.core import QgsVectorLayerUtils

from opus_water.tests.helpers.accepting import PVC, cells, changed_fields, inventory, saved_cells, town_frames
from opus_water.tests.helpers.qgis_support import column, open_layer
from opus_water.tests.helpers.support import save_frames
from opus_water.tests.ui.driving import card, change, choose, finish, press, select, wait_until
from opus_water.ui.state.runs import CHECK, CHECK_EXISTING, DESIGN
from opus_water.ui.widgets.banner import PASSES


@pytest.fixture
def path(tmp_path):
    return save_frames(town_frames(), tmp_path / "town.gpkg")


@pytest.fixture
def catalogue():
    return PVC


def run(dock, kind=DESIGN):
    dock.session.start(kind)
    finish(dock)


def opened(dock):
    press(dock, dock.result.hand_in.accepting.button)
    return dock.result.hand_in.accepting.dialog


def test_a_design_is_shown_accepted_and_undone_and_the_card_stays_green(dock, layers, path):
    pipes = layers[0]
    run(dock)
    before = cells(pipes)
    pressures = column(layers[1], "opus_press")
    dialog = opened(dock)
    assert dialog.form.mapping().fields == {"diameter": "diameter", "material": "material", "status": "phase"}
    assert ("2", "phase", "", "Proposed") in dialog.changes.rows
    assert dialog.warnings.isHidden()
    assert cells(pipes) == before
    press(dock, dialog.confirm)
    assert changed_fields(before, cells(pipes)) == {"diameter", "roughness", "action", "material", "phase"}
    assert "Proposed" not in saved_cells(path, "pipes").values()
    assert (dock.card.tone, "Accepted" in card(dock)) == (PASSES, True)
    pipes.undoStack().undo()
    dock.session.refresh()
    assert cells(pipes) == before
    assert (dock.card.tone, "Accepted" in card(dock)) == (PASSES, False)
    pipes.undoStack().redo()
    assert all(layer.commitChanges() for layer in layers)
    dock.session.store.load()  # as when the project is opened again
    dock.session.recall()
    finish(dock)
    assert (dock.card.tone, "Accepted" in card(dock)) == (PASSES, True)
    assert dock.session.current.result.work == {"1": "keep", "2": "lay", "3": "lay", "4": "lay"}
    run(dock, CHECK_EXISTING)
    assert column(layers[1], "opus_press") == pytest.approx(pressures, abs=0.001)


def test_a_pipe_that_is_not_yet_saved_is_accepted_too(dock, layers):
    pipes = layers[0]
    drawn = QgsVectorLayerUtils.createFeature(pipes, pipes.getFeature(4).geometry())
    drawn["id"], drawn["roughness"] = "5", 100.0
    pipes.startEditing()
    pipes.deleteFeature(4)
    pipes.addFeature(drawn)
    run(dock)
    press(dock, opened(dock).confirm)
    assert column(pipes, "action")["5"] == "keep"


def test_only_a_passing_and_current_run_can_be_accepted(dock, layers):
    button = dock.result.hand_in.accepting.button
    run(dock)
    change(layers[1], 2, "demand", 90.0)
    button.click()  # before the dock has noticed
    assert dock.result.hand_in.accepting.dialog is None
    assert not button.isEnabled()
    run(dock, CHECK)
    assert not button.isEnabled()
    assert "NOT met" in button.toolTip()


def test_an_amber_pass_and_a_selection_are_warned_of(dock, layers):
    run(dock)
    dock.session.store.set(MIN_PRESSURE="")
    run(dock, CHECK)
    select(layers[0], "3")
    dialog = opened(dock)
    dialog.only_selected.click()
    assert "NO general minimum pressure" in dialog.warnings.detail.text()
    assert "WHOLE design" in dialog.warnings.detail.text()
    press(dock, dialog.confirm)
    assert column(layers[0], "action") == {"1": "keep", "2": "size", "3": "keep", "4": "size"}
    assert {row[0] for row in opened(dock).changes.rows} == {"2", "4"}


def test_another_layer_and_its_mapping_are_remembered(dock, project, tmp_path):
    run(dock)
    mains = project.addMapLayer(open_layer(inventory(tmp_path), "mains"))
    dialog = opened(dock)
    choose(dialog.form.layer, "mains")
    assert dialog.form.mapping().fields == {"nominal": "dn", "material": "material", "status": "phase"}
    choose(dialog.form.fields["nominal"], "Not written")
    choose(dialog.form.fields["diameter"], "dn")
    wait_until(lambda: not dialog.confirm.isEnabled())
    assert "without rounding" in dialog.refusal.detail.text()
    choose(dialog.form.fields["diameter"], "street")
    dialog.form.status.setEditText("<b>Designed</b>")
    wait_until(dialog.confirm.isEnabled)
    mapping = dialog.form.mapping()
    dialog.reject()
    dock.session.store.load()
    dialog = opened(dock)
    assert (dialog.form.layer.value(), dialog.form.mapping()) == (mains.id(), mapping)
    change(mains, 2, "material", "AC")  # as another user of a database might
    press(dock, dialog.confirm)
    assert "no longer those that were shown" in dialog.refusal.detail.text()
    press(dock, dialog.confirm)
    assert mains.getFeature(2)["phase"] == "<b>Designed</b>"


def test_a_nominal_size_in_the_models_bore_puts_the_run_out_of_date(dock):
    run(dock)
    dialog = opened(dock)
    choose(dialog.form.fields["diameter"], "Not written")
    choose(dialog.form.fields["nominal"], "diameter")
    wait_until(lambda: "INNER diameter" in dialog.warnings.detail.text())
    press(dock, dialog.confirm)
    assert "out of date" in card(dock)


def test_a_role_that_cannot_add_fields_accepts_from_the_new_layers(opus, database, project):
    database.sql("ALTER TABLE pipes ADD diameter float8, ADD material text, ADD CHECK (material <> 'PVC' OR id = '1')")
    pipes, _ = project.addMapLayers([database.layer(name, role="editor") for name in ("pipes", "nodes")])
    opus.action.trigger()
    dock = opus.dock
    opus.store.set(CATALOGUE={"use": "file", "file": str(PVC)}, MIN_PRESSURE="25", METHOD="opus")
    run(dock)
    assert "new layers" in card(dock)
    dialog = opened(dock)
    press(dock, dialog.confirm)
    assert 'field "material", pipe 2: The database refuses' in dialog.refusal.detail.text()
    assert not pipes.isEditable()
    dialog.form.wording.setText("PVC=uPVC")
    dialog.form.changed.emit()
    wait_until(dialog.refusal.isHidden)
    press(dock, dialog.confirm)
    assert pipes.commitChanges()
    assert database.sql("SELECT material, roughness, diameter > 100 FROM pipes") == [("uPVC", 150, True)] * 2
