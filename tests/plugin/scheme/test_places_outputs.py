"""Pressure breaks through Processing: the DEM, the layer, and export, import, accepting and the plan sheet."""

import pytest
from qgis.core import QgsCoordinateReferenceSystem, QgsRasterLayer

from opus_water.tests.helpers.breaks import catalogue_file, slope_frames, slope_ground, write_dem
from opus_water.tests.helpers.plan_sheets import pdf_pages
from opus_water.tests.helpers.qgis_support import Run, column, layers_in, legend, open_layer
from opus_water.tests.helpers.support import save_frames

pytestmark = pytest.mark.usefixtures("plugin")


@pytest.fixture
def asked(tmp_path):
    return {"CATALOGUE": catalogue_file(tmp_path), "MIN_PRESSURE": 10, "MAX_STATIC_PRESSURE": 90, "BREAK_COST": 500}


@pytest.fixture
def design(tmp_path, asked, project):
    """Its DEM's file has a wrong CRS, which the project puts right."""
    dem = project.addMapLayer(QgsRasterLayer(str(write_dem(tmp_path / "dem.tif", epsg=32619)), "dem"))
    dem.setCrs(QgsCoordinateReferenceSystem("EPSG:32618"))
    model = save_frames(slope_frames(), tmp_path / "slope.gpkg")
    outputs = dict.fromkeys(("OUTPUT_PIPES", "OUTPUT_NODES", "OUTPUT_BREAKS"), tmp_path / "designed.gpkg")
    return Run("design", **layers_in(model), **asked, DEM=dem.id(), **outputs)


def test_the_breaks_are_a_styled_layer_on_the_ground_of_the_dem(design, tmp_path):
    layer = design.layer("OUTPUT_BREAKS")
    assert legend(layer) == ["FAILS a limit", "Pressure-reducing valve"]
    assert layer.labelsEnabled()
    origin = slope_frames()["nodes"].geometry[0]
    for feature in layer.getFeatures():
        point = feature.geometry().asPoint()
        assert feature["elevation"] == pytest.approx(slope_ground(point.x() - origin.x, point.y() - origin.y), abs=0.1)
    assert layer.featureCount() >= 2
    assert any(column(open_layer(tmp_path / "designed.gpkg", "pipes"), "opus_brk").values())


def test_export_and_import_keep_the_breaks_and_accepting_never_drops_them(design, tmp_path, asked, project):
    designed = tmp_path / "designed.gpkg"
    assert design.ok, design.log
    refused = Run("accept", PIPES=layers_in(designed)["PIPES"], DIAMETER_FIELD="roughness")
    assert not refused.ok
    assert "have pressure breaks" in refused.log

    inp = tmp_path / "out.inp"
    imported = tmp_path / "imported.gpkg"
    checked = tmp_path / "checked.gpkg"
    assert Run("exportinp", **layers_in(designed), OUTPUT_INP=inp).ok
    assert Run("importinp", INP=inp, CRS="EPSG:32618", OUTPUT=imported).ok
    check = Run("check", **layers_in(imported), **asked, OUTPUT_PIPES=checked, OUTPUT_NODES=checked)
    assert check["FEASIBLE"]
    assert check["COST"] == pytest.approx(design["COST"])
    accepted = Run("accept", PIPES=layers_in(checked)["PIPES"], DIAMETER_FIELD="diameter")
    assert accepted.ok, accepted.log
    assert "hold ONLY with the pressure breaks" in accepted.log

    for path in (designed, checked):
        pdf = tmp_path / f"{path.stem}.pdf"
        sheet = Run("plansheet", **layers_in(path), OUTPUT_PDF=pdf)
        assert sheet.ok, sheet.log
        text = " ".join(pdf_pages(pdf))
        assert all(words in text for words in ("Pressure-reducing valve", "2_prv", "Set to"))
        assert "2_prv_in" not in text
