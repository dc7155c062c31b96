"""The sample's rising main in Processing: its costs, its pump's fields, its report and its spreadsheet."""

import pytest
from openpyxl import load_workbook

from opus_water.tests.helpers.qgis_support import Run, column, open_layer
from opus_water.tests.helpers.support import SAMPLES

pytestmark = pytest.mark.usefixtures("plugin")

SAMPLE = SAMPLES / "rising_main"


def test_a_design_gives_capital_and_energy_apart_in_every_output(tmp_path):
    tables = {"CATALOGUE": "catalogue", "ECONOMICS": "economics", "SOURCE_HEADS": "heads"}
    inputs = {parameter: SAMPLE / f"{name}.csv" for parameter, name in tables.items()}
    files = {"OUTPUT_PIPES": tmp_path / "main.gpkg", "OUTPUT_TABLES": tmp_path / "main.xlsx"}
    run = Run("designinp", INP=SAMPLE / "network.inp", MIN_PRESSURE=10, REFILL_HOURS=12, **inputs, **files)
    assert (run["CAPITAL_COST"], run["ENERGY_COST"]) == pytest.approx((74_078, 115_341), abs=1)
    assert "16.56 kW for 12.0 h a day" in run.log
    assert column(open_layer(tmp_path / "main.gpkg", "pumps"), "opus_kw") == {"P1": pytest.approx(16.556, abs=1e-3)}
    cells = {cell for sheet in load_workbook(tmp_path / "main.xlsx") for row in sheet.values for cell in row}
    assert {"fills tanks", "10.60360", "one size wider"} <= cells
