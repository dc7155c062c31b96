"""The currency is the catalogue's own or the stated one, labels every cost, and changes nothing else."""

import json

import openpyxl
import pytest

from opus_water.solver import api
from opus_water.solver.cli.command import main
from opus_water.solver.formulation.input_hash import input_hash
from opus_water.solver.model.errors import Findings
from opus_water.solver.tables.catalogue.reading import read_catalogue
from opus_water.tests.helpers.support import LOOP

PLAIN = "diameter_mm,cost_per_m\n100,20\n200,55\n300,100\n"


def read(path):
    findings = Findings()
    catalogue = read_catalogue(path, findings)
    findings.raise_faults()
    return catalogue, findings.warnings


@pytest.fixture
def designed(write):
    def designed(prices=PLAIN, **more):
        return api.design(write("in.inp", LOOP), write("prices.csv", prices), 30, method="opus", **more)

    return designed


@pytest.mark.parametrize(
    ("text", "currency"),
    [
        (PLAIN, ""),
        ("diameter_mm,Price (USD/ft)\n100,20\n", "USD"),
        ("diameter_mm,cost_eur_m\n100,20\n", "EUR"),
        ("diameter_mm,$/LF\n100,20\n", "$"),
        ("diameter_mm,cost_per_m\n100,$12.50\n200,20\n", "$"),
        ("diameter_mm,Precio (COP/m)\n100,$12500\n", "COP"),
        ("diameter_mm;Preço (R$/m)\n100;12,5\n", "R$"),
        ("diameter_mm,cost_per_m,Currency\n100,$20,cad\n", "CAD"),
        ("diameter_mm,cost_per_m,Moneda\n100,20,colones\n", "colones"),
        ("diameter_mm,Price,Unit\n100,20,m\n", ""),
        ("diameter_mm,cost_per_m,note\n100,20,was 18 USD\n", ""),
    ],
)
def test_the_catalogue_names_its_currency(write, text, currency):
    catalogue, warnings = read(write("prices.csv", text))
    assert (catalogue.currency, warnings) == (currency, [])


@pytest.mark.parametrize(
    ("form", "currency"),
    [('"$"#,##0.00', "$"), ("#,##0.00\\ [$€-407]", "€"), ('"£"0.00"/m"', "£"), ("[$-409]0.00\\ _€", "")],
)
def test_a_number_format_names_it(tmp_path, form, currency):
    book = openpyxl.Workbook()
    book.active.append(["diameter_mm", "cost_per_m"])
    book.active.append([100, 1.234])
    book.active["B2"].number_format = form
    book.save(tmp_path / "prices.xlsx")
    catalogue, _ = read(tmp_path / "prices.xlsx")
    assert (catalogue.currency, catalogue.items[0].price) == (currency, 1.234)


def test_a_header_and_cells_that_disagree_make_a_pass_amber(designed):
    result = designed("diameter_mm,Price (USD/m)\n100,20 €\n300,100 €\n")
    assert result.problem.currency == ""
    assert any("several currencies (USD, €)" in caveat for caveat in result.caveats)


def test_a_stated_currency_may_narrow_the_catalogues_but_not_contradict_it(designed):
    dollars = PLAIN.replace("cost_per_m", "Price ($/m)")
    assert designed(dollars, currency=" CAD ").problem.currency == "CAD"
    with pytest.raises(api.InputError, match=r"given as EUR, but the catalogue's prices are in \$"):
        designed(dollars, currency="EUR")
    with pytest.raises(api.InputError, match="16 letters at most"):
        designed(currency="x" * 17)


def test_it_changes_neither_the_cost_nor_the_digest(designed):
    plain = designed()
    labelled = designed(currency="USD")
    assert (labelled.cost, input_hash(labelled.problem)) == (plain.cost, input_hash(plain.problem))


def test_it_labels_the_log_the_report_and_the_spreadsheet(write, tmp_path, capsys):
    currency = "$<b>\\x$"  # markup to HTML, and a faulty formula to matplotlib
    flags = ["design", write("in.inp", LOOP), "--catalogue", write("prices.csv", PLAIN), "--min-pressure", "30"]
    flags += ["--method", "opus", "--currency", currency, "--out", tmp_path / "out.inp"]
    main([*map(str, flags), "--json"])
    printed = json.loads(capsys.readouterr().out)
    main([*map(str, flags), "--report", str(tmp_path / "r.html"), "--tables", str(tmp_path / "t.xlsx")])
    cost = f"{printed['cost']:,.0f}"
    assert printed["currency"] == currency
    assert f"Cost: {cost} {currency}" in capsys.readouterr().out
    page = (tmp_path / "r.html").read_text(encoding="utf-8")
    assert f"{cost} $&lt;b&gt;\\x$" in page
    assert currency not in page
    head, *_, total = openpyxl.load_workbook(tmp_path / "t.xlsx")["Bill of quantities"].values
    assert head[-2:] == (f"Price ({currency}/m)", f"Cost ({currency})")
    assert total[-1] == pytest.approx(printed["cost"])
