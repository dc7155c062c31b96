"""Headers, cells and workbooks as people write them."""

import datetime
import zipfile
from pathlib import Path

import geopandas
import openpyxl
import pytest

from opus_water.solver.api import InputError, check
from opus_water.solver.model.errors import Findings
from opus_water.solver.model.units import METRIC
from opus_water.solver.tables.catalogue.reading import read_catalogue
from opus_water.solver.tables.cells.numbers import NumberError, to_si
from opus_water.solver.tables.column_mapping import DescribedTable
from opus_water.solver.tables.criteria import read_code, read_node_limits, read_pipe_actions
from opus_water.solver.tables.load_cases import read_load_cases
from opus_water.tests.helpers.support import LOOP

HEADER = ["diameter_mm", "cost_per_m"]


def read(reader, path, *ids):
    findings = Findings()
    result = reader(Path(path), *ids, findings)
    findings.raise_faults()
    return result, " ".join(findings.warnings)


def prices(path):
    return {round(item.diameter * 1000, 2): round(item.price, 2) for item in read(read_catalogue, path)[0].items}


@pytest.fixture
def book(tmp_path):
    def save(change=lambda sheet: None, **sheets):
        workbook = openpyxl.Workbook()
        workbook.remove(workbook.active)
        for title, rows in sheets.items():
            sheet = workbook.create_sheet(title)
            for row in rows:
                sheet.append(row)
        change(sheet)
        workbook.save(tmp_path / "book.xlsx")
        return tmp_path / "book.xlsx"

    return save


@pytest.mark.parametrize(
    ("text", "millimetres"),
    [
        *[(text, 110.5) for text in ("110,5", "110.5 mm", "Ø110,5", "11,05 cm", "\u00a0110.5\u200b")],
        *[(text, 38.1) for text in ('1 1/2"', "1½\u201d", "1-1/2 in", "1.1/2''", "1 ½ pulg.", "1,5 pol")],
        *[(text, 100) for text in ("DN100", "dn 100", "DN-100 mm")],
        ('DN 6"', 152.4),
        ('3/4"', 19.05),
    ],
)
def test_a_size_as_it_is_typed(text, millimetres):
    assert to_si(text, "diameter", METRIC.diameter, None) * 1000 == pytest.approx(millimetres)


@pytest.mark.parametrize("text", ["1½", '11/2"', "110/90", "110x6.6", "100-150", "25¹", "PN10", "DN", "1100 200"])
def test_what_is_no_one_size_is_refused(text):
    with pytest.raises(NumberError):
        to_si(text, "diameter", METRIC.diameter)


@pytest.mark.parametrize("text", ["25 MIL", "25k", "25 m", "25²", "(25)", "5 $ 200", "25/6m", "50¢"])
def test_what_is_no_price_is_refused(text):
    with pytest.raises(NumberError):
        to_si(text, "price")


@pytest.mark.parametrize(
    "content",
    [
        "Diámetro;Precio\n;\n152,4;S/. 100\n",
        "Diámetro (mm);Diámetro interno (mm);Precio (COP/ml)\n160;152,4;100,-\n",
        'Diameter ("),Price ($/LF)\n6,30.48\n',
        "Diameter in inches,Unit price,Unit\n6,30.48,LF\n",
        "diameter_mm,cost_per_m\nPE\n152.4,100\n",
        "diameter_mm,cost_per_m\n(mm),$/m\n152.4,100\n",
        "Diameter,Cost\nin,$/ft\n6,30.48\n",
        'diameter_mm,cost_per_m\n6",$30.48/ft\n',
        ",diameter_mm,cost_per_m\n0,152.4,100\n",
        "diameter_mm,cost_per_m,,\n152.4,100,,ask again in May\n",
        "diameter_in,diameter_mm,cost_per_m\n5,152.4,100\n",
        "diameter_mm,cost_per_m\nPVC pipes\n152.4,100\nTotal,100\n* Laid, with fittings, less tax\n",
        "diameter_mm\tcost_per_m\n152.4\t100\n".encode("utf-16-le"),
    ],
)
def test_a_catalogue_with_other_headers(write, content):
    assert prices(write("prices.csv", content)) == {152.4: 100}


@pytest.mark.parametrize(("encoding", "line_end"), [("cp850", "\n"), ("mac_roman", "\r")])
def test_the_older_forms_of_excel_need_their_encoding_named(write, encoding, line_end):
    path = write("prices.csv", f"Diámetro (mm);Preço (R$/m){line_end}152,4;100".encode(encoding))
    with pytest.raises(InputError, match="name its encoding"):
        prices(path)
    (item,) = read_catalogue(DescribedTable(path, {}, encoding), Findings()).items
    assert (item.diameter, item.price) == pytest.approx((0.1524, 100))


@pytest.mark.parametrize(("saved", "named"), [("cp850", None), ("mac-roman", None), ("utf-8", "cp1252")])
def test_a_column_is_not_lost_to_a_wrong_encoding(write, saved, named):
    path = write("prices.csv", "diameter_mm;cost_per_m;Presión nominal (bar)\n100;5;4\n".encode(saved))
    with pytest.raises(InputError, match=f"seems to be in {saved}"):
        read_catalogue(DescribedTable(path, {}, named), Findings())
    (item,) = read_catalogue(DescribedTable(path, {}, saved), Findings()).items
    assert item.pressure_class is not None


@pytest.mark.parametrize("header", ["Nº", "€", "Descripción"])
def test_an_unknown_column_is_no_sign_of_a_wrong_encoding(write, header):
    path = write("prices.csv", f"{header};diameter_mm;cost_per_m\n1;152.4;100\n".encode("cp1252"))
    assert prices(path) == {152.4: 100}


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("diameter_mm,cost_per_m\nin,$/m\n8,5\n", 'two rows.*"diameter_mm in"'),
        ("Diameter,cost_per_m\n8,5\n12,9\n", "mm or in inches"),
        ("diameter_in,Price\n8,5\n", "for a metre or for a foot"),
        ("diameter_mm,Precio,Unidad\n100,5,kg\n", 'is for "kg"'),
        ("diameter_mm,Price per kg\n100,5\n", 'field "cost_per_m"'),
        ("diameter_mm,Precio (miles de pesos/m)\n100,5\n", 'field "cost_per_m"'),
        ("Diámetro exterior (mm),cost_per_m\n110,5\n", "inner diameters"),
        ("diameter_mm,Costo ($/m),Precio ($/m)\n100,5,6\n", "mean the same thing"),
        ("diameter_mm,cost_per_m,cost_per_m\n100,5,6\n", "More than one field"),
        ("diameter_mm,cost_per_m\n100,$5\n150,€9\n", "several currencies"),
        ("diameter_mm,cost_per_m\n99.4,$ 12.500\n", "could be 12.500 or 12500"),
        ('name,diameter_mm,cost_per_m\n"A,100,5\nB,150,9\n', "line 2: A quote opens"),
        ('name,diameter_mm,cost_per_m\n"A,100,5\nB 6",150,9\n', "line 2: A quote opens"),
        ("diameter_mm,cost_per_m\n100,5\nDN150\n", "line 3: The value is missing"),
        ("diameter_mm,cost_per_m\n100,5\n*150,9\n", "line 3"),
        ("diameter_mm,cost_per_m\n1-Feb,5\n", "not a number"),
        (b"\xd0\xcf\x11\xe0 an old workbook", r"\.xls or \.ods.*Save it as"),
    ],
)
def test_what_is_in_doubt_is_refused(write, content, message):
    with pytest.raises(InputError, match=message):
        prices(write("prices.csv", content))


@pytest.mark.parametrize(
    ("content", "warning"),
    [
        ("diameter_mm,cost_per_m\nDN100,5\n", "taken as inner diameters"),
        ("diameter_mm,Precio\n100,5\n", '"Precio" of "prices.csv" gives no unit'),
        ("diameter_mm,cost_per_m\n100,5\nTOTAL,5\n", 'line 3 ("TOTAL")'),
        ("150,9\ndiameter_mm,cost_per_m\n100,5\n", "not read: line 1"),
    ],
)
def test_what_is_assumed_or_left_out_is_told(write, content, warning):
    assert warning in read(read_catalogue, write("prices.csv", content))[1]


def test_ids_are_the_networks_own(write):
    path = write("nodes.csv", "id,min_pressure_m\n12.0,1\n5.0,2\nTotal,3\n'007,4\n")
    assert list(read(read_node_limits, path, {"12", "5", "5.0", "Total", "007"})[0]) == ["12", "5.0", "Total", "007"]
    with pytest.raises(InputError, match='no junction "7", but has "007"'):
        read(read_node_limits, write("nodes.csv", "id,min_pressure_m\n7,1\n"), {"007"})


def test_a_total_is_no_load_case_unseen(write):
    cases, _ = read(read_load_cases, write("a.csv", "case,node,demand_lps\nday,A,4\nTotal,,4\n"), {"A"})
    assert [case.name for case in cases] == ["day"]
    assert "row of totals" in read(read_load_cases, write("b.csv", "case,factor\nday,2\nTotal,2\n"), {"A"})[1]


def test_a_dash_makes_no_group(write):
    rules = read(read_pipe_actions, write("pipes.csv", "id,Ação,grupo\n1,Manter,-\n2,size,N/A\n"), {"1", "2"})[0]
    assert rules == {"1": {"action": "keep"}, "2": {"action": "size"}}


def test_a_codes_numbers_follow_its_decimal_mark_and_its_units(write):
    text = "Parámetro;Valor;Unidad\nCaudal de incendio;1.000;gpm\nVelocidad máxima;2,5;\nPresión mínima (kPa);100;\n"
    values = {name: value for name, (_, value) in read(read_code, write("code.csv", text))[0][1].items()}
    assert values == pytest.approx({"fire_flow": 0.06309, "max_velocity": 2.5, "min_pressure": 10.197}, 1e-4)


def test_one_workbook_holds_every_table(book, write):
    path = book(
        cover=[["Town of Example"]],
        cases=[["case", "node", "min_pressure_m"], ["night", "B", 11]],
        limits=[["Nodo", "Presión mínima (m)"], ["A", 21]],
        actions=[["id", "action"], [1.0, "keep"]],
        code=[["setting", "value"], ["min_pressure", 7]],
        prices=[HEADER, [100, 1], ["150", "2,5"]],
    )
    tables = dict.fromkeys(("catalogue", "node_limits", "pipe_actions", "code", "load_cases"), path)
    result = check(write("loop.inp", LOOP), **tables)
    limits = result.problem.limits
    assert (result.cost, limits.min_pressure, limits.node_min_pressure) == (2450, 7, {"A": 21})
    assert [case.name for case in result.problem.scenarios] == ["night"]


def test_of_two_sheets_one_must_be_named(book):
    sheets = {"PVC": [HEADER, [100, 1]], "Old": [HEADER, [100, 2]]}
    path = book(**sheets)
    with pytest.raises(InputError, match=r"PVC, Old.*book.xlsx\|layername=PVC"):
        prices(path)
    with pytest.raises(InputError, match='no sheet or table "PE"'):
        prices(f"{path}|layername=PE")
    assert prices(f"{path}|layername=old") == {100: 2}
    assert prices(book(lambda sheet: setattr(sheet, "sheet_state", "hidden"), **sheets)) == {100: 1}


def test_merged_cells_hidden_rows_and_formats(book):
    def change(sheet):
        for cells in ("A1:D1", "A2:A3", "B2:C2", "D2:D3", "A4:A5"):
            sheet.merge_cells(cells)
        sheet.row_dimensions[5].hidden = True
        sheet["B4"].number_format, sheet["D4"].number_format = '0\\"', '"$"#,##0.00'

    header = [["Prices"], ["Material", "Diámetro", None, "Precio ($/m)"], [None, "nominal (mm)", "interno (mm)"]]
    rows = [*header, ["PVC", 4, 99.125, 1.125], [None, 160, 150, 9]]
    catalogue, warnings = read(read_catalogue, book(change, prices=rows))
    assert [(item.material, item.nominal, item.price) for item in catalogue.items] == [
        ("PVC", pytest.approx(0.1016), 1.125),
        ("PVC", 0.16, 9),
    ]
    assert "hidden or struck out: 5" in warnings


def test_times_and_percentages_in_a_workbook(book):
    def change(sheet):
        sheet["C2"].number_format = sheet["D2"].number_format = "0.0%"

    rows = [["a", datetime.time(18, 30), 0.6, 0.005], ["b", datetime.timedelta(hours=30)], ["c", "6:15 p. m."]]
    cases = read(read_load_cases, book(change, cases=[["case", "hour", "factor", "max_loss_m_km"], *rows]), None)[0]
    assert cases[0].whole == pytest.approx({"hour": 18.5, "factor": 0.6, "max_loss_m_km": 0.005})
    assert [case.whole["hour"] for case in cases[1:]] == [30, 18.25]


@pytest.mark.parametrize(
    ("cell", "message"),
    [(datetime.date(2026, 5, 1), "is a date"), ("=5*2", "no saved result"), ("#N/A", "error #N/A"), ("1.200", "could")],
)
def test_a_cell_that_has_lost_its_value_is_refused_where_it_is_read(book, cell, message):
    with pytest.raises(InputError, match=f"row 2: .*{message}") as caught:
        read(read_node_limits, book(limits=[["id", "max_pressure_m"], ["A", cell]]), {"A"})
    assert len(caught.value.faults) == 1
    assert prices(book(prices=[[*HEADER, "updated"], [100, 5, cell]])) == {100: 5}


def test_a_formula_gives_its_saved_result(book, tmp_path):
    with zipfile.ZipFile(book(prices=[HEADER, [100, "=5*2"]])) as old, zipfile.ZipFile(tmp_path / "b.xlsx", "w") as new:
        for name in old.namelist():
            new.writestr(name, old.read(name).replace(b"</f>", b"</f><v>10</v>"))
    assert prices(tmp_path / "b.xlsx") == {100: 10}


def test_a_geopackages_table_is_read_and_never_overwritten(tmp_path, write):
    path = tmp_path / "town.gpkg"
    for name, columns in {"prices": {"diameter_mm": [100], "cost_per_m": [5]}, "other": {"id": [1]}}.items():
        geopandas.GeoDataFrame(columns, geometry=geopandas.points_from_xy([0], [0]), crs=4326).to_file(path, layer=name)
    assert prices(path) == prices(f"{path}|layername=prices") == {100: 5}
    with pytest.raises(InputError, match="is an input"):
        check(write("loop.inp", LOOP), f"{path}|layername=prices").save(path)
