import pytest

from opus_water.solver.api import InputError, check, design
from opus_water.solver.model.errors import Findings
from opus_water.solver.tables.catalogue.reading import read_catalogue
from opus_water.solver.tables.cells.numbers import NumberError, to_si
from opus_water.tests.helpers.support import LOOP


def items(path):
    findings = Findings()
    catalogue = read_catalogue(path, findings)
    findings.raise_faults()
    return [value for item in catalogue.items for value in (item.diameter * 1000, item.price)]


@pytest.mark.parametrize(
    "content",
    [
        "diameter_mm,cost_per_m\n99.4,25.5\n200,1200\n",
        "\ufeffdiameter_mm,cost_per_m\r\n200,1200\r\n\r\n99.4,25.5\r\n,\r\n",
        "diameter_mm;cost_per_m\n99,4;25,5\n200;1.200\n",
        "sep=;\nPrices, 2026;\n\nDiameter (mm);Cost per m\n99,4;25,50 €\n200;1 200,00 €\n",
        'name,diameter_mm,cost_per_m\n"PVC, 110",99.4 mm,$25.50\nDI,200,"$1,200"\n',
        "diameter_mm\tcost_per_m\n99.4\t25.5\n200\t1.2E+03\n".encode("utf-16"),
        "descripción;diameter_mm;cost_per_m\rtubería;99,4;25,5\rtubería;200;1200".encode("cp1252"),
    ],
)
def test_a_catalogue_is_read_as_spreadsheets_save_it(write, content):
    assert items(write("prices.csv", content)) == pytest.approx([99.4, 25.5, 200, 1200])


def test_a_us_catalogue_is_converted(write):
    assert items(write("prices.csv", "diameter_in,cost_per_ft\n6,30.48\n")) == pytest.approx([152.4, 100])


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "empty"),
        ("diameter_mm,cost_per_m\n", "catalogue is empty"),
        ("size,price\n100,5\n", 'field "diameter_mm".*size, price'),
        ("diameter_mm;cost_per_m\n100;1.200\n", 'line 2: "1.200" could be 1.200 or 1200'),
        ('diameter_mm,cost_per_m\n100,"1,200"\n', "could be"),
        ("diameter_mm,cost_per_m\n99,4,25,5\n", "line 2: There are more values than columns"),
        ("diameter_mm,cost_per_m\n0.1,5\n", "0.1 mm is no pipe's diameter"),
        ("diameter_mm,cost_per_m\n100,5\n100,6\n", "line 3: This size is listed twice"),
        ("diameter_mm,cost_per_m\n100,\n150,ask\n200,0\n", '(?s)line 2: The value is missing.*line 3: "ask".*line 4'),
        (b"PK\x03\x04 a workbook", "Save it as CSV"),
    ],
)
def test_a_faulty_catalogue_is_refused_with_the_cause(write, content, message):
    with pytest.raises(InputError, match=message):
        items(write("prices.csv", content))


@pytest.mark.parametrize("text", ["nan", "inf", "1.2.3", "12 apples", "1 2", "-", True, float("inf")])
def test_what_is_no_number_is_refused(text):
    with pytest.raises(NumberError):
        to_si(text, "pressure")


@pytest.mark.parametrize(("text", "metres"), [("20", 20), ("20,5", 20.5), ("40 PSI", 28.1228), ("2bar", 20.3943)])
def test_a_pressure_may_carry_its_unit(write, text, metres):
    assert check(write("loop.inp", LOOP), min_pressure=text).problem.limits.min_pressure == pytest.approx(metres, 1e-5)


def test_the_faults_of_all_tables_are_told_at_once(write):
    with pytest.raises(InputError) as caught:
        design(
            write("loop.inp", LOOP),
            write("prices.csv", "diameter_mm,cost_per_m\n"),
            "high",
            node_limits=write("nodes.csv", "id,min_pressure_m\nZ,10\nA,10\nA,12\n"),
            pipe_actions=write("pipes.csv", "id,action\n1,paint\n"),
            load_cases=write("cases.csv", "case,node,demand_lps\nfire,R,10\n"),
        )
    places = [(fault.source, fault.feature, fault.field) for fault in caught.value.faults]
    assert places == [
        ("prices.csv", "", ""),
        ("", "", ""),
        ("nodes.csv", "line 2", "id"),
        ("nodes.csv", "line 4", "id"),
        ("pipes.csv", "line 2", "action"),
        ("cases.csv", "line 2", "node"),
    ]


def test_a_load_case_is_not_split_by_its_spelling(write):
    cases = write("cases.csv", "case,node,demand_lps\nfire,A,10\nFire.,B,10\n")
    with pytest.raises(InputError, match=r'line 3: "Fire\." is very like "fire"'):
        check(write("loop.inp", LOOP), load_cases=cases)


def test_a_misspelt_column_is_not_dropped_unseen(write):
    limits = write("nodes.csv", "id,min_pressure_m,max_presure_m\nA,10,20\n")
    assert "max_presure_m" in " ".join(check(write("loop.inp", LOOP), node_limits=limits).warnings)
