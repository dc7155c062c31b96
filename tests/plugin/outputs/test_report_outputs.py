"""The report and its spreadsheet as outputs of the algorithms."""

from pathlib import Path

import pytest
from qgis.core import QgsApplication

from opus_water.tests.helpers.qgis_support import Run, layers_in
from opus_water.tests.helpers.reports import Page, keyed, number, sheets
from opus_water.tests.helpers.support import LOOP, loop_frames, save_frames

pytestmark = pytest.mark.usefixtures("plugin")


@pytest.mark.parametrize("name", ["design", "designinp", "check"])
def test_each_algorithm_gives_its_report(name, write, tmp_path):
    frames = loop_frames()
    frames["pipes"]["diameter"] = 200.0
    network = {"INP": write("in.inp", LOOP)} if "inp" in name else layers_in(save_frames(frames, tmp_path / "in.gpkg"))
    asked = {"CATALOGUE": write("p.csv", "diameter_mm,cost_per_m\n100,10\n200,30\n"), "MIN_PRESSURE": 25}
    outputs = {"OUTPUT_REPORT": "TEMPORARY_OUTPUT", "OUTPUT_TABLES": tmp_path / "tables.xlsx"}
    run = Run(name, **network, **asked, **outputs, METHOD="opus")
    page = Page(Path(run["OUTPUT_REPORT"]))
    assert number(page.table("Bill of quantities")["Total"]["Cost"]) == pytest.approx(run["COST"], abs=0.01)
    assert keyed(sheets(run["OUTPUT_TABLES"])["Bill of quantities"])["Total"]["Cost"] == pytest.approx(run["COST"])
    assert ("Plan" in page.pictures) == (name != "designinp")
    algorithm = QgsApplication.processingRegistry().algorithmById(f"opus:{name}")
    assert algorithm.outputDefinition("OUTPUT_REPORT").type() == "outputHtml"  # which QGIS offers to open


def test_a_report_replaces_no_input_and_no_other_output(write, catalogue, tmp_path):
    asked = {"INP": write("in.html", LOOP), "CATALOGUE": catalogue, "MIN_PRESSURE": 25, "METHOD": "opus"}
    assert "is an input" in Run("designinp", **asked, OUTPUT_REPORT=asked["INP"]).log
    assert asked["INP"].read_text() == LOOP
    both = tmp_path / "out.html"
    assert "two outputs" in Run("designinp", **asked, OUTPUT_REPORT=both, OUTPUT_INP=both).log
    assert not both.exists()
