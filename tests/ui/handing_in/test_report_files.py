"""What the box "Hand in" and Processing ask of the report."""

import processing
import pytest
from qgis.core import QgsProcessingException
from qgis.PyQt.QtTest import QTest

from opus_water.solver.model.errors import OpusError
from opus_water.tests.helpers.reports import keyed, sheets
from opus_water.tests.helpers.support import loop_frames, save_frames
from opus_water.tests.ui.driving import paste, press


@pytest.fixture
def path(tmp_path):
    """The loop, with diameters that can be kept."""
    frames = loop_frames()
    frames["pipes"]["diameter"] = 300.0
    return save_frames(frames, tmp_path / "loop.gpkg")


def test_the_report_is_of_the_new_works_once_some_pipes_are_kept(dock, tmp_path):
    box = dock.result.hand_in
    files = box.files
    with pytest.raises(OpusError, match="no run to hand in"):
        files.save_report(tmp_path / "out.html")
    press(dock, dock.design)
    assert files.new_works_only.isHidden()

    paste(dock, "PIPE_ACTIONS", "id\taction\n1\tkeep\n")
    press(dock, dock.design)
    QTest.keyClicks(box.title_form.editors["CLIENT"], "Millbrook")
    QTest.keyClicks(files.profiles, "R C")
    assert not files.new_works_only.isHidden()
    files.save_tables(tmp_path / "works.xlsx")
    files.new_works_only.click()
    files.save_tables(tmp_path / "whole.xlsx")
    works, whole = sheets(tmp_path / "works.xlsx"), sheets(tmp_path / "whole.xlsx")
    assert set(keyed(whole["Pipes"])) - set(keyed(works["Pipes"])) == {"1"}
    assert dict(works["Summary"])["Client"] == "Millbrook"
    assert list(keyed(works["Chainages"])) == ["Path 1"]
    assert dock.session.current is not None


def test_the_algorithms_take_the_same_options(opus, layers, tmp_path):
    out = tmp_path / "out.xlsx"
    asked = {"PIPES": layers[0], "NODES": layers[1], "OUTPUT_TABLES": str(out), "REVISION": "C"}
    processing.run("opus:check", {**asked, "NEW_WORKS_ONLY": True, "PROFILES": "R C"})
    assert {"Revision", "Scope"} <= set(dict(sheets(out)["Summary"]))
    assert list(keyed(sheets(out)["Chainages"])) == ["Path 1"]
    processing.run("opus:fireflow", {**asked, "FIRE_PRESSURE": "10", "HYDRANTS": "all"})
    assert dict(sheets(out)["Summary"])["Revision"] == "C"
    with pytest.raises(QgsProcessingException, match='no node "Z"'):
        processing.run("opus:check", {**asked, "PROFILES": "R Z"})
