"""Tables of criteria as layers, and as files that QGIS would misread."""

import openpyxl
import pytest
from qgis.core import (
    QgsApplication,
    QgsFeature,
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProcessingModelAlgorithm,
    QgsProcessingModelChildAlgorithm,
    QgsProcessingModelChildParameterSource,
    QgsProcessingModelParameter,
    QgsProcessingParameterFile,
    QgsProcessingParameterVectorLayer,
    QgsProject,
    QgsVectorFileWriter,
    QgsVectorLayer,
)

from opus_water.tests.helpers.qgis_support import Run, open_layer
from opus_water.tests.helpers.support import loop_frames, save_frames

pytestmark = pytest.mark.usefixtures("plugin")
AWKWARD = "Precios;\nDiámetro (mm);Precio ($/m)\n100,0;1.200\n".encode("cp1252")


@pytest.fixture
def layers(tmp_path, project):
    frames = loop_frames()
    frames["pipes"]["diameter"], frames["pipes"]["length"] = 100.0, 500.0
    path = save_frames(frames, tmp_path / "loop.gpkg")
    return {role.upper(): project.addMapLayer(open_layer(path, role)) for role in frames}


@pytest.fixture
def price(layers):
    return lambda catalogue, **more: Run("check", **layers, CATALOGUE=catalogue, **more)["COST"] / 2000


def loaded(*source):
    """The project closes it. Left to Python, it could outlive GDAL."""
    return QgsProject.instance().addMapLayer(QgsVectorLayer(*source))


def memory(fields, *rows):
    layer = QgsVectorLayer("None?" + "&".join(f"field={field}" for field in fields.split()), "typed", "memory")
    for row in rows:
        feature = QgsFeature(layer.fields())
        feature.setAttributes(row)
        layer.dataProvider().addFeature(feature)
    return layer


def test_a_memory_layer_by_itself_its_id_or_its_name(price, project):
    layer = project.addMapLayer(memory("diameter_mm:double cost_per_m:string", [100.0, "7,5"], [None, None]))
    assert [price(source) for source in (layer, layer.id(), "typed")] == [7.5] * 3
    layer.startEditing()
    layer.changeAttributeValue(1, 1, "9")
    assert price(layer) == 9
    layer.rollBack()


def test_every_table_may_be_a_layer(layers):
    tables = {
        "CODE": memory("setting:string value:string", ["min_pressure", "40 psi"]),
        "NODE_LIMITS": memory("id:string min_pressure_m:double", ["Z", 5.0]),
        "PIPE_ACTIONS": memory("id:double action:string", [1.0, "paint"]),
        "LOAD_CASES": memory("case:string factor:double", ["night", -1.0]),
    }
    log = Run("check", **layers, **tables).log
    assert all(text in log for text in ('feature 1: The network has no junction "Z"', '"paint"', "be negative")), log
    assert "min_pressure = 40 psi" in Run("check", **layers, CODE=tables["CODE"]).log


def test_a_csv_is_read_as_written_whatever_qgis_guessed(price, write):
    path = write("prices.csv", AWKWARD)
    by_ogr = loaded(str(path), "a", "ogr")
    as_text = loaded(f"{path.as_uri()}?delimiter=;&geomType=none", "b", "delimitedtext")
    assert [price(source) for source in (path, by_ogr.id(), as_text.id(), as_text.source())] == [1200] * 4


def test_a_filter_counts_unless_qgis_has_misread_the_file(price, layers, write):
    layer = loaded(str(write("two.csv", "material,diameter_mm,cost_per_m\nPVC,100,5.50\nDI,100,9\n")), "", "ogr")
    for material, expected in (("PVC", 5.5), ("DI", 9)):
        assert layer.setSubsetString(f"material = '{material}'")
        assert price(layer) == expected
    path = write("pesos.csv", "diameter_mm;cost_per_m\n100,0;1.200\n")
    layer = loaded(f"{path.as_uri()}?delimiter=;&geomType=none", "pesos", "delimitedtext")
    assert layer.setSubsetString("cost_per_m > 0")
    assert "has not read its file as it is written" in Run("check", **layers, CATALOGUE=layer).log


def test_a_sheet_of_a_workbook(price, tmp_path):
    workbook, path = openpyxl.Workbook(), tmp_path / "prices.xlsx"
    for title, cost in (("PVC", 5), ("Hierro dúctil", 9)):
        sheet = workbook.create_sheet(title)
        for row in (["Prices"], ["diameter_mm", "cost_per_m"], [100, cost]):
            sheet.append(row)
    workbook.save(path)
    source = f"{path}|layername=Hierro dúctil"
    assert [price(source), price(loaded(source, "iron", "ogr")), price(f"{path}|layername=PVC")] == [9, 9, 5]


def test_a_table_in_the_geopackage_of_the_network(price, project, tmp_path):
    path, options = tmp_path / "loop.gpkg", QgsVectorFileWriter.SaveVectorOptions()
    options.layerName = "prices"
    options.actionOnExistingFile = QgsVectorFileWriter.ActionOnExistingFile.CreateOrOverwriteLayer
    table = memory("diameter_mm:double cost_per_m:double", [100.0, 1.125])
    QgsVectorFileWriter.writeAsVectorFormatV3(table, str(path), project.transformContext(), options)
    assert [
        price(source)
        for source in (path, f"{path}|layername=prices", loaded(f"{path}|layername=prices", "prices", "ogr"))
    ] == [1.125] * 3


def test_an_output_never_replaces_a_table(layers, write):
    path = write("prices.csv", AWKWARD)
    run = Run("check", **layers, CATALOGUE=loaded(str(path), "a", "ogr"), OUTPUT_NODES=path)
    assert (run.ok, path.read_bytes()) == (False, AWKWARD)


@pytest.mark.parametrize(("source", "message"), [("pvc-metric", "EXAMPLES"), ("missing.csv", "cannot be read")])
def test_processing_lets_through_what_is_no_layer(layers, source, message):
    algorithm = QgsApplication.processingRegistry().createAlgorithmById("opus:check")
    assert algorithm.checkParameterValues({**layers, "CATALOGUE": source}, QgsProcessingContext())[0]
    assert message in Run("check", **layers, CATALOGUE=source).log


@pytest.mark.parametrize("kind", [QgsProcessingParameterFile, QgsProcessingParameterVectorLayer])
def test_a_model_hands_on_a_file_or_a_layer(layers, project, write, kind):
    model, child = QgsProcessingModelAlgorithm(), QgsProcessingModelChildAlgorithm("opus:check")
    source = QgsProcessingModelChildParameterSource
    model.addModelParameter(kind("prices"), QgsProcessingModelParameter("prices"))
    child.setChildId("check")
    child.addParameterSources("CATALOGUE", [source.fromModelParameter("prices")])
    for name, layer in layers.items():
        child.addParameterSources(name, [source.fromStaticValue(layer.id())])
    model.addChildAlgorithm(child)
    context = QgsProcessingContext()
    context.setProject(project)
    results, ok = model.run({"prices": str(write("prices.csv", AWKWARD))}, context, QgsProcessingFeedback())
    assert ok
    assert results["CHILD_RESULTS"]["check"]["COST"] == 1200 * 2000
