"""The most rows that each table may have, and long tables below that."""

import geopandas
import numpy as np
import openpyxl
import pytest

from opus_water.solver.api import InputError, check, design
from opus_water.solver.model.catalogue import Catalogue, Item
from opus_water.solver.model.errors import Findings
from opus_water.solver.model.inputs.sheet import Sheet
from opus_water.solver.model.pipes.rules import equivalent_diameter, worth_offering
from opus_water.solver.model.units import Formula
from opus_water.solver.tables.catalogue.reading import read_catalogue
from opus_water.tests.helpers.support import LOOP, ROOT

HEADER = ["diameter_mm", "cost_per_m"]


def sizes(count):
    return [[round(50 + 0.06 * number, 2), 10 + number] for number in range(count)]


def as_csv(rows):
    return "".join(",".join(map(str, row)) + "\n" for row in rows)


@pytest.mark.parametrize(
    ("table", "header", "most"),
    [
        ("catalogue", "diameter_mm,cost_per_m", 10_000),
        ("node_limits", "id,min_pressure_m", 250_000),
        ("pipe_actions", "id,cost_factor", 250_000),
        ("load_cases", "case,factor", 500_000),
        ("code", "setting,value", 1_000),
    ],
)
def test_a_table_with_a_row_too_many_is_refused_with_the_limit_of_the_manual(write, table, header, most):
    lines = [(0, header.split(",")), *[(1, ["100", "1"])] * (most + 1)]
    with pytest.raises(InputError, match=f'^"long": It has more than {most:,} rows'):
        check(write("loop.inp", LOOP), **{table: Sheet("long", lines)})
    assert f"| {most:,} |" in (ROOT / "docs" / "tables.md").read_text(encoding="utf-8")


def test_the_limit_holds_for_every_kind_of_file(write, tmp_path):
    rows = sizes(10_001)
    book = openpyxl.Workbook()
    for row in (HEADER, *rows):
        book.active.append(row)
    book.save(tmp_path / "long.xlsx")
    frame = geopandas.GeoDataFrame(rows, columns=HEADER, geometry=[None] * len(rows), crs=4326)
    frame.to_file(tmp_path / "long.gpkg")
    titled = write("titled.csv", "A title\n" * 49 + as_csv([HEADER, ["(mm)", "($/m)"], *sizes(100_000)]))
    for path in (write("long.csv", as_csv([HEADER, *rows])), titled, tmp_path / "long.xlsx", tmp_path / "long.gpkg"):
        with pytest.raises(InputError, match="more than 10,000 rows"):
            read_catalogue(path, Findings())


def test_the_limit_holds_for_a_catalogue_object_and_a_list_of_sizes(write):
    network = write("loop.inp", LOOP)
    rows = sizes(10_001)
    with pytest.raises(InputError, match="10,001 items, and the limit is 10,000"):
        design(network, Catalogue(tuple(Item(size / 1000, price) for size, price in rows)), 20)
    with pytest.raises(InputError, match="10,001 sizes, and the limit is 10,000"):
        design(network, None, 20, sizes=" ".join(str(size) for size, _ in rows), price_law="0.01*D^1.5")


def test_a_catalogue_at_the_limit_is_read_whole_and_gives_a_design(write):
    path = write("long.csv", "A title\n" * 49 + as_csv([HEADER, *sizes(10_000)]).replace("\n", "\n,\n"))
    result = design(write("loop.inp", LOOP), path, 20, method="opus")
    assert len(result.problem.catalogue.items) == 10_000
    assert result.feasible


def test_a_size_that_is_listed_twice_is_found_in_any_order(write):
    rows = [[200, 9, "PE"], ["x", 1, "PE"], [100, 5, "PE"], [100, 6, "PVC"], [199.96, 9, "PE"], [100.04, 5, "PE"]]
    findings = Findings()
    read_catalogue(write("prices.csv", as_csv([[*HEADER, "material"], *rows])), findings)
    assert [fault.feature for fault in findings.faults if "twice" in fault.problem] == ["line 6", "line 7"]


@pytest.mark.parametrize("seed", range(30))
def test_the_items_worth_offering_are_those_that_no_other_series_beats(seed):
    random = np.random.default_rng(seed)
    draws = random.integers(1, 5, (20, 4)).tolist()  # few values, so that many items tie
    catalogue = Catalogue(tuple(Item(d / 10, p, material=str(m), roughness=100 + c % 2 * 40) for d, p, m, c in draws))
    capacity = equivalent_diameter(Formula.HAZEN_WILLIAMS, catalogue.diameters, catalogue.roughnesses, np.array(100))
    allowed = (random.random((4, 20)) < 0.6)[random.integers(4, size=seed % 10)]
    merits = np.column_stack([catalogue.diameters, capacity, -catalogue.prices])
    series = [(item.material, item.roughness) for item in catalogue.items]

    def beats(rival, item):
        wins_tie = rival < item or (merits[rival] > merits[item]).any()
        return series[rival] != series[item] and (merits[rival] >= merits[item]).all() and wins_tie

    expected = [
        [row[item] and not any(beats(rival, item) for rival in np.flatnonzero(row)) for item in range(20)]
        for row in allowed
    ]
    assert worth_offering(catalogue, allowed, capacity).tolist() == expected
