"""The choice of language, numbers in each, and what must be the same in all."""

import json
import os

import geopandas
import pytest

from opus_water.solver import language
from opus_water.solver.cli import command as cli
from opus_water.solver.model.scenario_names import case_title
from opus_water.solver.processes import Worker
from opus_water.solver.report.table import format_cell
from opus_water.solver.text import money, tr
from opus_water.tests.helpers.reports import sheets
from opus_water.tests.helpers.support import loop_frames, save_frames


@pytest.mark.parametrize(
    ("variables", "expected"),
    [
        ({"LANG": "es_CO.UTF-8"}, "es"),
        ({"LANG": "es_CO.UTF-8", "LC_ALL": "pt_BR"}, "pt"),
        ({"LANG": "en_US.UTF-8", "LANGUAGE": "pt_BR:en"}, "pt"),
        ({"LANG": "C.UTF-8", "LANGUAGE": "es"}, "en"),
        ({"LANG": "de_DE.UTF-8"}, "en"),
        ({"LANG": "es_CO.UTF-8", "OPUS_LANGUAGE": "en"}, "en"),
    ],
)
def test_the_language_is_the_systems_unless_one_is_chosen(variables, expected, speak, monkeypatch):
    speak("")
    for name in ("LANG", "LC_ALL", "LC_MESSAGES", "LANGUAGE", "OPUS_LANGUAGE"):
        monkeypatch.setenv(name, variables.get(name, ""))
    assert language.language() == expected
    language.set_language("pt-BR")
    assert tr("Flow") == "Vazão"
    with pytest.raises(ValueError, match="en, es, pt"):
        language.set_language("klingon")


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("en", ["1,920", "1.92", "1.920", "0.125", "1,234.567", "Under 2.125 m"]),
        ("es", ["1\xa0920", "1.92", "1.9200", "0.125", "1\xa0234.567", "Menos de 2.1250 m"]),
        ("pt", ["1\xa0920", "1,92", "1,9200", "0,125", "1\xa0234,567", "Menos de 2,1250 m"]),
    ],
)
def test_no_number_is_open_to_a_thousandfold_misreading(name, expected, speak):
    speak(name)
    numbers = [money(1920), format_cell(1.92), format_cell(1.92, 3), format_cell(0.125), format_cell(1234.567)]
    assert [*numbers, tr("Under {high} {unit}", high=2.125, unit="m")] == expected
    assert tr("node {id}", id="1,920.5").endswith(" 1,920.5")


def test_only_the_solvers_own_names_of_load_cases_are_translated(speak):
    speak("es")
    names = ["fire at J1 + J 2", "hour 7:30", "static", "peak", "peak at noon"]
    assert [case_title(name, {"J1", "J 2"}) for name in names] == [
        "incendio en J1 + J 2",
        "hora 7:30",
        "estático",
        *names[3:],
    ]


def spoken(_):
    return tr("Flow")


def test_a_worker_inherits_the_language(speak):
    language.set_language("es")
    assert os.environ["OPUS_LANGUAGE"] == "en"
    worker = Worker(spoken)
    try:
        assert json.loads(worker.result(60)) == "Caudal"
    finally:
        worker.close()


def test_the_command_line_words_its_help_and_its_refusals(speak, capsys):
    with pytest.raises(SystemExit):
        cli.main(["design", "--help", "--language", "es"])
    assert "Presión mínima (m). En cada nudo" in capsys.readouterr().out
    with pytest.raises(SystemExit):
        cli.main(["--language=pt", "design"])
    assert "faltam estes argumentos: NETWORK, --out" in capsys.readouterr().err


@pytest.mark.parametrize(
    "arguments",
    ["--help", "check --help", "draw", "check x --zip", "check x --report", "check x --units y", "design x --seed y"],
)
def test_none_of_argparses_common_words_stays_in_english(speak, capsys, arguments):
    with pytest.raises(SystemExit):
        cli.main(["--language", "es", *arguments.split()])
    printed = "".join(capsys.readouterr())
    assert printed.startswith("uso:")
    english = ("argument ", "arguments", "options", "show this", "invalid", "expected", "choose from")
    assert [words for words in english if words in printed] == []


def test_what_programs_read_is_the_same_in_every_language(speak, tmp_path, catalogue, write, capsys):
    network, hydrants = save_frames(loop_frames(), tmp_path / "loop.gpkg"), write("h.csv", "id,fire_lps\nB,9\n")
    asked = ["--catalogue", catalogue, "--min-pressure", 25, "--node-limits", hydrants, "--json"]

    def run(*arguments):
        assert cli.main([*map(str, (*arguments, *asked))]) == 0
        figures = json.loads(capsys.readouterr().out)
        return {name: value for name, value in figures.items() if name not in ("seconds", "warnings", "assumptions")}

    stored = {}
    for name in language.languages():
        out = tmp_path / f"{name}.gpkg"
        figures = run("design", network, "--method", "opus", "--out", out, "--language", name)
        layers = [geopandas.read_file(out, layer=role).to_json() for role in ("pipes", "nodes")]
        stored[name] = figures, layers
    assert stored["es"] == stored["pt"] == stored["en"]
    assert "fire at B" in stored["es"][1][1]

    report, tables = tmp_path / "report.html", tmp_path / "tables.xlsx"
    checked = run("check", tmp_path / "pt.gpkg", "--language", "es", "--report", report, "--tables", tables)
    assert checked["cost"] == pytest.approx(stored["en"][0]["cost"])
    page = report.read_text(encoding="utf-8")
    assert '<html lang="es-419">' in page
    assert "incendio en B" in page
    assert "fire at" not in page
    assert {"Resumen", "Cantidades de obra", "Nudos"} <= set(sheets(tables))
