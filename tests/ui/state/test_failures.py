"""However a run ends, the dock says so, can be used again, and has left no folder behind."""

from pathlib import Path

import pytest
from qgis.core import QgsProcessingUtils

from opus_water.solver.model.errors import InputError
from opus_water.tests.helpers.qgis_support import open_layer
from opus_water.tests.helpers.support import files_at_most, loop_frames, save_frames
from opus_water.tests.ui.driving import card, choose, editor, finish, press, type_in
from opus_water.ui.state.command import command_for

PRICES = {"use": "cells", "cells": [["diameter_mm", "cost_per_m"], ["100", "16"], ["200", "48"], ["300", "95"]]}


def is_usable(dock):
    return dock.design.isEnabled() and dock.check.isEnabled() and not dock.card.meter.isVisible()


def listed(dock):
    return " ".join(finding.text for finding in dock.session.failure.findings)


def damage_first_run(opus, **values):
    opus.store.runs = [{**opus.store.runs[0], **values}]
    opus.store.save()
    opus.store.load()
    finish(opus.dock)


@pytest.mark.parametrize("limits", [{"MIN_PRESSURE": "45"}, {"MIN_PRESSURE": "10", "MAX_VELOCITY": "0.5"}])
def test_a_check_that_fails_with_no_catalogue_gives_its_verdict(opus, project, tmp_path, limits):
    frames = loop_frames()
    frames["pipes"]["diameter"] = 200.0
    path = save_frames(frames, tmp_path / "existing.gpkg")
    project.addMapLayers([open_layer(path, name) for name in frames])
    opus.action.trigger()
    opus.store.set(**limits)
    dock = opus.dock
    press(dock, dock.check_design)
    assert "The limits are NOT met" in card(dock)
    assert is_usable(dock)


def test_an_unforeseen_error_as_the_results_come_in_is_shown(dock, opus):
    press(dock, dock.design)
    damage_first_run(opus, number="one")  # the next run cannot be numbered
    type_in(dock, "MIN_PRESSURE", "30")
    press(dock, dock.design)
    assert "The run gave no results" in card(dock)
    assert "An unexpected error: TypeError" in listed(dock)
    assert is_usable(dock)
    assert dock.tabs.currentWidget() is dock.result


def test_an_unforeseen_error_in_showing_a_run_is_shown_and_the_next_run_works(dock, opus):
    press(dock, dock.design)
    dock.hide()  # or it would check the stored run again
    damage_first_run(opus, cost="much")
    assert "An unexpected error" in dock.note.text()
    assert is_usable(dock)
    type_in(dock, "MIN_PRESSURE", "30")
    press(dock, dock.design)
    assert "Every limit is met" in card(dock)


def test_an_unforeseen_error_as_a_run_starts_is_shown(dock, opus):
    opus.store.values = {**opus.store.values, "NODE_LIMITS": {"use": "cells", "cells": [[None, 1], 2]}}
    press(dock, dock.design)
    assert "An unexpected error" in listed(dock)
    assert is_usable(dock)


@pytest.mark.parametrize("ending", ["success", "refusal at the start", "refusal", "no design", "stop", "closing"])
def test_no_run_leaves_a_folder(dock, opus, project, scratch, ending):
    of_processing = Path(QgsProcessingUtils.tempFolder())
    before = set(of_processing.iterdir())
    values = {
        "refusal at the start": {"SEED": "1.5"},
        "refusal": {"MIN_PRESSURE": ""},
        "no design": {"MIN_PRESSURE": "90"},
    }
    opus.store.set(CATALOGUE=PRICES, **values.get(ending, {}))
    if ending in ("stop", "closing"):
        choose(editor(dock, "METHOD"), "ga-window")
        opus.store.set(SECONDS="60")
    dock.design.click()
    if ending == "stop":
        dock.stop.click()
    elif ending == "closing":
        project.clear()
    finish(dock)
    assert (dock.session.failure is not None) == (ending in values) or ending == "stop"
    assert (list(scratch.iterdir()), set(of_processing.iterdir())) == ([], before)


def test_a_full_temporary_folder_is_named(dock, opus, scratch):
    opus.store.set(CATALOGUE=PRICES)
    with files_at_most(10):
        press(dock, dock.design)
    assert f'The temporary folder "{scratch}" cannot be written to' in listed(dock)
    assert "set TMPDIR" in listed(dock)
    assert list(scratch.iterdir()) == []
    press(dock, dock.design)
    assert "Every limit is met" in card(dock)


def test_a_command_that_is_refused_leaves_no_folder(dock, opus, project, tmp_path):
    project.setPresetHomePath(str(tmp_path))
    with pytest.raises(InputError):
        command_for({**opus.store.values, "CATALOGUE": PRICES, "SEED": "1.5"}, project)
    assert not (tmp_path / "opus_commands").exists()
