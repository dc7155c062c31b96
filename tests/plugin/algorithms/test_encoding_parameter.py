"""The parameter ENCODING."""

from pathlib import Path

import pytest
from qgis.core import QgsApplication, QgsProcessingParameterDefinition

from opus_water.tests.helpers.epanet_files import town
from opus_water.tests.helpers.qgis_support import Run, column, layers_in, open_layer

pytestmark = pytest.mark.usefixtures("plugin")
MODEL = "[JUNCTIONS]\nŁódź 20 6\n[RESERVOIRS]\nR 70\n[PIPES]\nP R Łódź 800 125 130\n[OPTIONS]\nUnits LPS\n[END]\n"


def test_every_algorithm_that_reads_text_may_be_told_its_encoding():
    algorithms = QgsApplication.processingRegistry().providerById("opus").algorithms()
    readers = [algorithm for algorithm in algorithms if any(map(algorithm.parameterDefinition, ("INP", "CATALOGUE")))]
    assert len(readers) > 5
    for algorithm in readers:
        assert algorithm.parameterDefinition("ENCODING").flags() & QgsProcessingParameterDefinition.Flag.FlagOptional


def test_a_model_and_its_tables_are_read_in_the_named_encoding(write, tmp_path):
    inputs = {
        "INP": write("model.inp", MODEL.encode("cp1250")),
        "NODE_LIMITS": write("limits.csv", "id,min_pressure_m\nŁódź,20\n".encode("cp1250")),
        "CATALOGUE": write("prices.csv", "diameter_mm,cost_per_m\n100,5\n"),
        "MIN_PRESSURE": 10,
        "METHOD": "opus",
    }
    run = Run("designinp", **inputs, ENCODING="cp1250", OUTPUT_INP=tmp_path / "out.inp")
    assert Path(run["OUTPUT_INP"]).read_bytes() == MODEL.replace("125", "100").encode("cp1250")
    assert '"limits.csv" is read in the encoding cp1250' in run.log
    assert 'There is no text encoding "hex"' in Run("designinp", **inputs, ENCODING="hex").log


@pytest.mark.parametrize(("name", "encoding"), [("ポンプ場あ", "cp932"), ("Κόμβος", "cp1253"), ("水厂节点", "gbk")])
def test_an_import_shows_the_letters_and_its_export_keeps_the_encoding(name, encoding, write, tmp_path):
    path = write("town.inp", town().replace("\nF 0", f"\n{name} 0").replace("C F", f"C {name}").encode(encoding))
    model = Run("importinp", INP=path, ENCODING=encoding, OUTPUT=tmp_path / "model.gpkg")["OUTPUT"]
    assert name in column(open_layer(model, "nodes"), "demand")
    export = Run("exportinp", **layers_in(model), OUTPUT_INP=tmp_path / "out.inp")["OUTPUT_INP"]
    assert f"\n {name} " in Path(export).read_bytes().decode(encoding)
    assert "is read in the encoding" not in Run("check", **layers_in(model)).log  # layers have none of their own
