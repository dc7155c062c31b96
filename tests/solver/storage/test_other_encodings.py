"""Our text and the user's, written where the encoding lacks some of its letters."""

import io
import os
import sys

import pytest

from opus_water.solver.api import check, set_language
from opus_water.solver.cli.command import main

MODEL = "[JUNCTIONS]\n{0} 20 6\n[RESERVOIRS]\nR 70\n[PIPES]\nP R {0} 800 125 130\n[OPTIONS]\nUnits LPS\n[END]\n"


@pytest.fixture(autouse=True)
def _english_again():
    yield
    set_language("en")


@pytest.mark.parametrize(
    ("encoding", "node", "language", "title"),
    [
        ("cp1251", "Школа", "es", "DISENO NO"),
        ("cp932", "みずうみ", "pt", "NAO ATENDE"),
        ("cp1252", "Peñón", "es", "DISEÑO NO"),
    ],
)
def test_the_closest_design_keeps_its_encoding_and_its_ids(
    write, tmp_path, monkeypatch, encoding, node, language, title
):
    if encoding == "cp932":  # it is a candidate only on a Japanese PC
        monkeypatch.setattr("opus_water.solver.storage.encoding.local_code_page", lambda: encoding)
    console = io.TextIOWrapper(io.BytesIO(), encoding)
    monkeypatch.setattr(sys, "stdout", console)
    model = write("model.inp", MODEL.format(node).encode(encoding))
    out = tmp_path / "out.inp"
    asked = ["--min-pressure", "60", "--language", language]
    sizes = ["--sizes", "100", "--price-law", "1*D^1"]
    assert main(["design", str(model), *asked, *sizes, "--closest", "--out", str(out)]) == 1
    assert title in out.read_text(encoding)
    assert list(check(out).pressures_m) == [node]
    assert main(["check", str(out), *asked]) == 1
    console.seek(0)
    assert node in console.read()


@pytest.mark.skipif(sys.platform != "linux", reason="only there can a file's name be any bytes")
def test_a_report_names_a_file_whose_name_is_in_another_encoding(write, tmp_path):
    model = write(os.fsdecode("Село.inp".encode("cp1251")), MODEL.format("A"))
    check(model).save_report(tmp_path / "report.html")
    assert ".inp" in (tmp_path / "report.html").read_text("utf-8")
