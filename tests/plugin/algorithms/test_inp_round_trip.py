"""An EPANET file through opus:importinp and opus:exportinp, judged over its whole run."""

import math
import os
from pathlib import Path

import pytest

from opus_water.solver.api import check
from opus_water.solver.epanet.inp.read import read_inp
from opus_water.solver.epanet.inp.text import InpText
from opus_water.tests.helpers.epanet_files import gap, heads_over_time, town
from opus_water.tests.helpers.qgis_support import Run, column, layers_in, open_layer
from opus_water.tests.helpers.support import AWKWARD, PUBLIC, expected_pressures, shared

pytestmark = pytest.mark.usefixtures("plugin")
# Their whole runs take half a minute.
HOURS = {} if os.environ.get("OPUS_WHOLE_RUNS") else {"c-town.inp": 24, "l-town.inp": 6, "micropolis.inp": 12}


def there_and_back(path, folder):
    model = Run("importinp", INP=path, OUTPUT=folder / "model.gpkg")["OUTPUT"]
    return Path(Run("exportinp", **layers_in(model), OUTPUT_INP=folder / "out.inp")["OUTPUT_INP"])


@pytest.mark.parametrize("name", PUBLIC)
def test_a_public_network_has_the_same_heads_throughout(name, tmp_path):
    path = shared("inputs", "networks", name)
    export = there_and_back(path, tmp_path)
    hours = HOURS.get(name, math.inf)
    assert gap(*(heads_over_time(read_inp(file).inp, hours) for file in (path, export))) < 1e-3
    assert check(export).pressures_m == pytest.approx(expected_pressures(path.parent, name), abs=0.02)
    before, after = InpText(path.read_bytes()), InpText(export.read_bytes())
    for section in ("COORDINATES", "VERTICES"):
        assert sorted(after.points(section)) == sorted(before.points(section))
    for section in ("TAGS", "LABELS", "QUALITY", "SOURCES", "REACTIONS", "ENERGY", "RULES", "PATTERNS", "CURVES"):
        assert sorted(row.words for row in after.rows(section)) == sorted(row.words for row in before.rows(section))
    for section in ("JUNCTIONS", "RESERVOIRS", "TANKS", "PIPES", "PUMPS", "VALVES"):
        comments = [{row.words[0]: row.comment for row in text.rows(section)} for text in (before, after)]
        assert comments[0] == comments[1]


@pytest.mark.parametrize("name", ["windows-1252.inp", "demand-categories.inp"])
def test_an_awkward_file_keeps_its_pressures(name, tmp_path):
    export = there_and_back(AWKWARD / name, tmp_path)
    assert check(export).pressures_m == pytest.approx(expected_pressures(AWKWARD, name), abs=0.02)


def test_a_file_of_2_3_with_comments_and_no_coordinates(write, tmp_path):
    path = write("town.inp", town("CMS", "BAR", more="[TAGS]\nLINK 1 iron"))
    export = there_and_back(path, tmp_path)
    assert gap(heads_over_time(read_inp(path).inp), heads_over_time(read_inp(export).inp)) < 1e-3
    pipes, nodes = (open_layer(tmp_path / "model.gpkg", name) for name in ("pipes", "nodes"))
    assert (column(pipes, "comment")["1"], column(pipes, "tag")["1"]) == ("laid in 1987", "iron")
    assert column(nodes, "demand")["B"] == pytest.approx(5)
    assert b";laid in 1987" in export.read_bytes()


@pytest.mark.parametrize(
    ("name", "encoding", "is_known"),
    [("Узел", "cp1251", True), ("ポンプ場あ", "cp932", True), ("Κόμβος", "cp1253", False), ("水厂节点", "gbk", False)],
)
def test_a_code_page_is_exported_as_it_came(name, encoding, is_known, tmp_path, monkeypatch):
    if encoding == "cp932":  # it is a candidate only on a Japanese PC
        monkeypatch.setattr("opus_water.solver.storage.encoding.local_code_page", lambda: encoding)
    path = tmp_path / "town.inp"
    path.write_bytes(
        town().replace("\nF 0", f"\n{name} 0").replace("C F", f"C {name}").replace("spring", name).encode(encoding)
    )
    export = there_and_back(path, tmp_path).read_bytes().decode(encoding)
    assert f"\n {name} " in export
    assert f";{name}\n" in export
    assert (name in column(open_layer(tmp_path / "model.gpkg", "nodes"), "demand")) == is_known
    assert "is not in UTF-8" in Run("importinp", INP=path, OUTPUT=tmp_path / "again.gpkg").log
