"""Headers of several rows, with merged cells in a workbook and as the same table is saved to CSV."""

import csv

import openpyxl
import pytest

from opus_water.solver.api import InputError, check, design
from opus_water.solver.model.errors import Findings
from opus_water.solver.model.units import PSI
from opus_water.solver.tables.catalogue.reading import read_catalogue
from opus_water.solver.tables.criteria import read_code, read_node_limits, read_pipe_actions
from opus_water.solver.tables.load_cases import read_load_cases
from opus_water.tests.helpers.support import LOOP


@pytest.fixture(params=["merged", "merged across only", "csv", "csv with merged cells filled"])
def table(request, tmp_path):
    """Saves rows set apart by " / ". A cell "<" is merged with the one on its left, and "^" with that above."""

    def save(text):
        rows = [line.split("|") for line in text.split(" / ")]
        origins = {}
        for row, cells in enumerate(rows):
            for column, cell in enumerate(cells):
                neighbour = {"<": (row, column - 1), "^": (row - 1, column)}.get(cell)
                origins[row, column] = origins.get(neighbour, (row, column))
        for (row, column), origin in origins.items():
            if origin != (row, column):
                rows[row][column] = rows[origin[0]][origin[1]] if "filled" in request.param else ""
        if "csv" in request.param:
            with (tmp_path / "table.csv").open("w", encoding="utf-8", newline="") as file:
                csv.writer(file).writerows(rows)
            return tmp_path / "table.csv"
        book = openpyxl.Workbook()
        for cells in rows:
            book.active.append([int(cell) if cell.isdecimal() else cell or None for cell in cells])
        for (top, left), (bottom, right) in {origin: place for place, origin in origins.items()}.items():
            if right > left or (bottom > top and request.param == "merged"):
                book.active.merge_cells(None, top + 1, left + 1, bottom + 1, right + 1)
        book.save(tmp_path / "table.xlsx")
        return tmp_path / "table.xlsx"

    return save


def read(reader, path, *ids):
    findings = Findings()
    result = reader(path, *ids, findings)
    findings.raise_faults()
    assert "gives no unit" not in " ".join(findings.warnings)
    return result


def test_a_merged_header_gives_the_design_of_the_plain_table(table, write):
    merged = "Item|Diameter (mm)|<|Price ($/m) / ^|Nominal|Inner|^ / a|110|100|16 / b|160|150|30 / c|225|200|48"
    plain = write("plain.csv", "diameter_mm,cost_per_m\n100,16\n150,30\n200,48\n")
    network = write("loop.inp", LOOP)
    result = design(network, table(merged), 20, method="opus")
    expected = design(network, plain, 20, method="opus")
    assert (result.cost, result.diameters_mm) == (expected.cost, expected.diameters_mm)


@pytest.mark.parametrize(
    "text",
    [
        "Diameter (mm)|<|Price ($/m) / Nominal|Inner|^ / 280|254|30",
        "Diameter (mm)|<|Price ($/m) / Inner|Nominal|^ / 254|280|30",
        "Diameter (in)|<|Price ($/m) / Nominal|Inner|^ / 12|10|30",
        "Diameter in inches|<|Price ($/m) / Nominal|Inner|^ / 12|10|30",
        "diameter_in|<|cost_per_m / nominal|inner|^ / 12|10|30",
        "Diameter (mm)|<|Price ($/m) / Outer|Inner|^ / 280|254|30",
        "Diameter (mm)|<|Price ($/m) / OD|ID|^ / 280|254|30",
        "Diameter (mm)|<|Price ($/m) / Nominal (mm)|Inner (mm)|^ / 280|254|30",
        "Diameter (in)|<| / Nominal|Inner|Price ($/m) / 12|10|30",
        "Dimensions (in)|<|<|Price ($/m) / Outer|Wall|Inner|^ / 12|1|10|30",
        "Diámetro (mm)|<|Precio ($/m) / Exterior|Interior|^ / 280|254|30",
        "Prices for 2026|<|< / Diameter (mm)|<|Price ($/m) / Nominal|Inner|^ / 280|254|30",
        "Diameter|<|Price / Nominal|Inner|^ / (mm)|(in)|($/m) / 280|10|30",
        "Diameter|<|Price ($/m) / Nominal|Inner|^ / (in)|(in)|^ / 12|10|30",
        "Diameter|<|Price / (mm)|<|($/m) / Nominal|Inner|^ / 280|254|30",
        "Diameter \uff08in\uff09|<|Price ($/m) / Nominal|Inner|^ / 12|10|30",
        "Diameter (mm)|Price ($/m) / Inner|^ / PVC| / 254|30",
        "Diameter (mm)|Price|< / ^|per m|per 6 m / 254|30|180",
        "Outer|Inner|Unit / diameter (mm)|diameter (mm)|price ($/m) / 280|254|30",
        "Inner| / diameter (mm)|Price ($/m) / 254|30",
        "Exterior works, 6 m pipes| / Diameter (mm)|Price ($/m) / 254|30",
        "Diameter (mm)|Price ($/m) / PVC| / 254|30",
        "Diameter (mm)|Per 6 m length|< / ^|Price|Weight / 254|180|70",
        "Dimensions (in)|<|Price ($/m) / Outer|Wall|^ / 12|1|30",
    ],
)
def test_a_catalogue(table, text):
    (item,) = read(read_catalogue, table(text)).items
    assert (item.diameter, item.price) == pytest.approx((0.254, 30))


@pytest.mark.parametrize(
    "header",
    [
        "Node|Pressure (psi)|< / ^|Min|Max",
        "|Pressure (psi)|< / Node|Minimum|Maximum",
        "Node|Limits (psi)|< / ^|Min pressure|Max pressure",
        "|Limits in psi|< / Node|Min pressure|Max pressure",
        "Node|Pressure|< / ID|Min (psi)|Max (psi)",
        "Nodo|Presión (psi)|< / ^|Mínima|Máxima",
    ],
)
def test_limits_by_node(table, header):
    limits = read(read_node_limits, table(f"{header} / A|30|80"), {"A"})
    assert limits == {"A": pytest.approx({"min_pressure": 30 * PSI, "max_pressure": 80 * PSI})}


def test_actions_by_pipe(table):
    rules = read(read_pipe_actions, table("Pipe|<|Size (in)|< / ID|Action|Min|Max / P|replace|4|10"), {"P"})
    assert rules == {"P": {"action": "replace", "min_size": pytest.approx(0.1016), "max_size": pytest.approx(0.254)}}


def test_load_cases(table):
    text = "Case|Node|Flow (m3/h)|<|Pressure (psi)|< / ^|^|Demand|Fire|Min|Max / day|A|36|72|30|80"
    (case,) = read(read_load_cases, table(text), {"A"})
    expected = {"demand_lps": 0.01, "fire_lps": 0.02, "min_pressure_m": 30 * PSI, "max_pressure_m": 80 * PSI}
    assert {column: values["A"] for column, values in case.by_node.items()} == pytest.approx(expected)


def test_a_design_code(table):
    _, settings = read(read_code, table("Setting|Limit|< / ^|Value|Unit / min_pressure|30|psi"))
    assert settings["min_pressure"][1] == pytest.approx(30 * PSI)


@pytest.mark.parametrize(
    "text",
    [
        "Diameter (mm)|<|Price ($/m) / Nominal|Inner (in)|^ / 250|10|30",
        "Diameter (mm)|<|Price ($/m) / PN10|PN16|^ / 250|240|30",
        "Diameter (mm)|Price ($/m)|< / ^|Supply|Laying / 254|20|10",
        "Diameter (mm)|Price ($/m)|< / ^|Material|Labour / 254|20|10",
        "Diameter (mm)|Price ($/m)|< / ^|2025|2026 / 254|20|30",
        "Diameter (mm)|Price ($/m) / Nominal|^ / 280|30",
        "Diameter (mm)|Price ($/m) / (in)|^ / 10|30",
        "Diameter|<|Price ($/m) / Nominal|Inner (mm)|^ / (in)|(in)|^ / 12|10|30",
        "Nominal| / Diameter (mm)|Price ($/m) / 280|30",
    ],
)
def test_a_catalogue_that_could_be_misread_is_refused(table, text):
    with pytest.raises(InputError, match="merged cells or two rows") as caught:
        read(read_catalogue, table(text))
    assert len(caught.value.faults) == 1


@pytest.mark.parametrize(
    "text",
    [
        "Diameter (mm)|<|Price ($/m) / Nominal|Outer|^ / 250|280|30",
        "Diameter (mm)|Price ($/m) / Outer|^ / 280|30",
        "Diameter|Price / (mm)|($/m) / Outer| / 280|30",
        "Outer|Unit / Diameter (mm)|Price ($/m) / 280|30",
    ],
)
def test_an_outer_diameter_in_two_rows_is_no_bore(table, text):
    with pytest.raises(InputError, match="Outer diameters do not give the inner"):
        read(read_catalogue, table(text))


def test_a_column_under_a_merged_cell_can_be_mapped(table, write):
    path = table("Diameter (mm)|Price ($/m)|< / ^|Supply|Laid / 100|20|30 / 150|30|40 / 200|40|50")
    result = check(write("loop.inp", LOOP), path, columns="catalogue.cost_per_m=Price ($/m) Laid")
    assert result.cost == 500 * 50 + 500 * 40 + 1200 * 30


@pytest.mark.parametrize(
    "header",
    [
        "Node|Min pressure (m)|< / ^|Day|Night",
        "Node|Pressure (m)|< / ^|Min (psi)|Max",
        "Node|Fire|< / ^|Flow (L/s)|Min pressure (m)",
    ],
)
def test_limits_that_could_be_misread_are_refused(table, header):
    with pytest.raises(InputError, match="merged cells or two rows"):
        read(read_node_limits, table(f"{header} / A|20|30"), {"A"})


def test_a_first_row_with_no_number_is_not_taken_for_a_header(table):
    rules = read(read_pipe_actions, table("Pipe|Action| / Link|keep|old main / m|size|"), {"Link", "m"})
    assert rules == {"Link": {"action": "keep"}, "m": {"action": "size"}}
