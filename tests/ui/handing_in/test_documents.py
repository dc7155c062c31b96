"""What is handed in from an opened model, and what a failure leaves behind."""

import shutil

import pytest
from qgis.core import QgsCoordinateReferenceSystem
from qgis.PyQt.QtWidgets import QMessageBox

from opus_water.solver.model.errors import OpusError
from opus_water.tests.helpers import us_town
from opus_water.tests.helpers.qgis_support import column
from opus_water.tests.ui.driving import draw, press, wait_until
from opus_water.ui.handing_in import plan_sheets


@pytest.fixture
def town(opus, project, tmp_path):
    """The dock, with the made-up town opened in it."""
    opus.action.trigger()
    project.setCrs(QgsCoordinateReferenceSystem(us_town.CRS))
    opener = opus.dock.welcome.opener
    opener.open(shutil.copy(us_town.INP, tmp_path / "town.inp"))
    wait_until(lambda: not opener.is_busy)
    opus.store.set(CATALOGUE={"use": "file", "file": str(us_town.PRICES)}, MIN_PRESSURE="25 psi", EVALUATIONS="50")
    return opus.dock


def told(iface):
    return " ".join(item.text() for item in iface.bar.items())


def test_an_opened_model_takes_the_whole_design_and_is_reported_as_designed_once_saved(town, iface, tmp_path):
    pipes = town.session.layers()["pipes"]
    draw(pipes, *us_town.new_lines())
    press(town, town.design)
    assert "count as new" not in told(iface)
    hand_in = town.result.hand_in
    hand_in.accepting.button.click()
    hand_in.accepting.dialog.confirm.click()
    assert pipes.commitChanges()
    fields = ("nom_size", "material", "pipe_class", "lifecycle")
    assert [column(pipes, field)["NP1"] for field in fields] == [
        column(pipes, "opus_nom")["NP1"],
        "PVC",
        "235 psi",
        "Proposed",
    ]
    assert [column(pipes, field)["P-20"] for field in fields] == [None] * 4

    town.session.refresh()
    wait_until(lambda: town.session.current is not None)
    hand_in.files.save_report(tmp_path / "report.html")
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "Network design" in page
    assert "taken to be new" not in page


def test_designing_an_opened_model_as_it_is_warns_that_every_pipe_is_sized(town, iface):
    press(town, town.design)
    assert "pipes count as new" in told(iface)


def test_a_plan_of_many_sheets_can_be_declined_and_then_no_folder_is_left(dock, tmp_path, monkeypatch):
    press(dock, dock.design)
    monkeypatch.setattr(plan_sheets, "_FEW_SHEETS", 0)
    monkeypatch.setattr(QMessageBox, "question", lambda *_: QMessageBox.StandardButton.No)
    with pytest.raises(OpusError, match="Nothing was written"):
        dock.result.hand_in.submittal.save(tmp_path / "documents")
    assert not (tmp_path / "documents").exists()
