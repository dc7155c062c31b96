"""Suppliers' price lists: outer sizes, prices for a length, headers that must be mapped, and the presets."""

import json
import re

import pytest

from opus_water.solver.api import InputError, NoDesignError, check, design
from opus_water.solver.cli.command import main
from opus_water.solver.model.errors import Caveat, Findings
from opus_water.solver.model.inputs.criteria import CRITERIA
from opus_water.solver.tables.catalogue.reading import read_catalogue
from opus_water.solver.tables.cells.unit_words import units_of
from opus_water.solver.tables.column_mapping import DescribedTable, parse_columns
from opus_water.solver.tables.headers.columns import recognise
from opus_water.solver.tables.layouts import LAYOUTS
from opus_water.tests.helpers.support import LOOP, shared


def line(elevation=20, demand=8, head=72, length=1000):
    return (
        f"[JUNCTIONS]\nEnd {elevation} {demand}\n[RESERVOIRS]\nR {head}\n[PIPES]\nP R End {length} 100 150\n"
        "[OPTIONS]\nUnits LPS\n[END]\n"
    )


def read(path, columns=""):
    findings = Findings()
    items = read_catalogue(DescribedTable(path, parse_columns(columns).get("catalogue", {})), findings).items
    findings.raise_faults()
    return items, [warning for warning in findings.warnings if isinstance(warning, Caveat)]


def listed(header, sizes, more=""):
    return f"{header}\n" + "".join(f"{size},{size}{more}\n" for size in sizes.split())


@pytest.mark.parametrize(
    "content",
    [
        "Outer diameter (mm),SDR,Price per m\n110,11,18\n",
        "DE (mm);SDR;Preço (R$/m)\n110;SDR 11;18,00\n",
        "Diámetro exterior (mm),Espesor de pared (mm),RDE,Precio por metro\n110,10,11,18\n",
        "O.D. (mm),Wall (mm),SDR,Price per m\n110,,11,18\n",
        "Diameter (mm),OD (mm),DR,Price per m\n100,110,DR-11,18\n",
        "OD (mm),ID (mm),SDR,Price per m\n110,90,17,18\n",
        "Inner diameter (mm),Price per 6 m length\n90,108\n",
        "Inner diameter (mm),Price per 100 m coil (USD)\n90,1800\n",
        "Inner diameter (mm);Precio por tubo de 5,8 m\n90;104,4\n",
        "Inner diameter (mm),$/100 ft\n90,548.64\n",
        "Inner diameter (mm),Price per 20' stick\n90,109.728\n",
        "Inner diameter (mm),€/m\n90,18\n",
        "Inner diameter (mm),Price per 6 m,Price per m\n90,100,18\n",
        "Inner diameter (mm),Price per 6 m\n90,$18/m\n",
        "Inner diameter (mm),Price per coil,Length (m)\n90,900,50\n",
        "Inner diameter (mm),Precio,Unidad\n90,108,tubo 6 m\n",
        "Inner diameter (mm),Price,Unit,Length (ft)\n90,109.728,EA,20\n",
        "Inner diameter (mm),Price per m,Length (m)\n90,18,6\n",
    ],
)
def test_the_bore_and_the_price_of_a_metre_are_worked_out(write, content):
    (item,), caveats = read(write("list.csv", content))
    assert (item.diameter, item.price) == pytest.approx((0.09, 18))
    assert not caveats


def test_a_wall_with_no_unit_has_that_of_the_outer_diameter(write):
    (item,), _ = read(write("list.csv", "OD (in),Wall,$/LF\n4.5,0.5,3.048\n"))
    assert (item.diameter, item.price) == pytest.approx((3.5 * 0.0254, 10))


@pytest.mark.parametrize(
    ("content", "name"),
    [
        ("Item,diameter_mm,cost_per_m\n3 in PVC,90,18\n", "3 in PVC"),
        ("Item,diameter_mm,cost_per_m\n1.1,90,18\n", ""),
        ("Item,Description,diameter_mm,cost_per_m\nA7,Blue pipe,90,18\n", "Blue pipe"),
        ("Material,OD (mm),SDR,cost_per_m\nPE,110.0,DR11,18\n", "PE 110 SDR 11"),
        ("OD (mm),Wall (mm),cost_per_m\n110,6.6,18\n", "110 x 6.6"),
    ],
)
def test_the_name_of_an_item(write, content, name):
    assert read(write("list.csv", content))[0][0].name == name


@pytest.mark.parametrize(
    ("content", "columns", "message"),
    [
        ("Diameter (mm),SDR,Price per m\n110,11,18\n", "", 'Beside "SDR", these may be outer'),
        ("OD (mm),PN,Price per m\n110,16,18\n", "", "Outer diameters do not give"),
        ("OD (mm),SDR,Price per m\n110,,18\n", "", "line 2: .* is not an SDR"),
        ("OD (mm),Wall (mm),Price per m\n0,0,18\n", "", "from 4 to 150 times"),
        ("OD (mm),SDR,Price per m\n110,2,18\n", "", "from 4 to 150 times"),
        ("OD (in),Wall (mm),$/LF\n4.5,0.41,18\n", "", "from 4 to 150 times"),
        ("ID (mm),Price per pipe\n90,108\n", "", "length is not given"),
        ("ID (mm),Price per pipe,Length (m)\n90,108,0\n", "", "must be more than 0"),
        ("ID (in),Price per pipe,Length\n4,108,20\n", "", "in metres or in feet"),
        ('ID (mm),"Price per 1,000 ft"\n90,108\n', "", "No column is known as the price"),
        ("ID (mm),Price 2026 m\n90,108\n", "", "No column is known as the price"),
        ("ID (mm),Tariff B\n90,18\n", "", r"the price.*ID \(mm\), Tariff B.*catalogue.cost=Tariff B"),
        ("ID (mm),Tariff B\n90,18\n", "catalogue.cost_per_m=Tariff C", '"Tariff C", and there is no such.*Tariff B'),
        ("ID (mm),Tariff ($/ft)\n90,18\n", "catalogue.cost_per_m=Tariff ($/ft)", "Map it as cost_per_ft"),
        ("ID (mm),B 6 m\n90,18\n", "catalogue.cost_per_m=B 6 m", "Map it as cost_per_6_m"),
        ("ID (mm),B\n90,18\n", "catalogue.cost_per_m=B; catalogue.cost_per_ft=C", "names a column again"),
        ("ID (mm),B per 100\n90,18\n", "catalogue.cost_per_m=B per 100", "leaves open what length"),
        ("ID (mm),B per kg\n90,18\n", "catalogue.cost=B per kg", "leaves open what length"),
        ("ID (mm),B per 1.200 m\n90,18\n", "catalogue.cost_per_m=B per 1.200 m", "leaves open what length"),
        ("ID (mm),B per m or per ft\n90,18\n", "catalogue.cost=B per m or per ft", "leaves open what length"),
        ("B (in) net,cost_per_m\n4,18\n", "catalogue.inner_diameter_mm=B (in) net", "Map it as inner_diameter_in"),
        ("ID (mm),Maker\n90,Acme\n", "", "catalogue.cost_per_m=…"),
        ("ID (mm),Weight (kg/m)\n90,3\n", "", "catalogue.cost_per_m=…"),
        ("ID (mm),B\n90,18\n", "cost_per_m=B", "not of the form"),
        ("ID (mm),B\n90,18\n", "catalogue.colour=B", "names no column that is read"),
    ],
)
def test_what_cannot_be_worked_out_is_refused(write, content, columns, message):
    with pytest.raises(InputError, match=message):
        read(write("list.csv", content), columns)


@pytest.mark.parametrize(
    "content",
    [
        listed("Diameter (mm),Price per m", "63 75 90 110"),
        listed("Diameter (mm),Price per m,Material", "20 25 32", ",PEAD"),
        listed("Diameter (mm),Price per m,PN", "110", ",16"),
        listed("diameter_mm,cost_per_m,name", "63 90 110", ",PE100 pipe"),
        listed("Diameter (mm),Price per m", "118 170 222"),
        listed("Diameter (mm),Price per m", "60 114 168"),
        listed("Diameter (in),$/LF", "2.38 3.5 4.5 6.63"),
        listed("Diameter (in),$/LF", "4.80 6.90 9.05"),
        listed("Diameter (in),$/LF,Material", "4 6 8", ",HDPE"),
        listed("Diameter (mm),Price per m,Material", "100 150 300 350", ",DI") + "90,5,PVC\n110,6,PVC\n",
        listed("diameter_mm,cost_per_m,sdr", "63 75 90 110", ",11"),
        listed("diameter_mm,cost_per_m,wall_mm", "110", ",10"),
        listed("diameter_mm,cost_per_m,OD (mm),SDR", "110", ",110,11"),
        listed("Diameter (in),$/LF,Item", "2 3 4 6", ",DR 11 IPS pipe"),
        listed("diameter_in,cost_per_ft,name", "2 3 4 6", ",DR 11 IPS pipe"),
        listed("Diameter (mm),Price per m,Item", "50 75 125 200", ",Pipe SDR 11"),
        listed("Diameter (mm),Price per m,Item", "50 75 125 200", ",Pipe PN16"),
        "ID (mm),Price PE\n90,18\n",
        "ID (mm),Price per m,Unit\n90,108,6 m\n",
        "ID (mm),Price per m,Unit\n90,108,each\n",
        "ID (mm),Price per m,Unit\n90,5.5,LF\n",
        "OD (mm),SDR,Wall (mm),Price per m\n110,11,5,18\n",
        "OD (mm),SDR,Wall (mm),Price per m\n110,11,20,18\n",
        "Diameter (mm),Price,Length (m)\n100,60,6\n",
        "OD (mm),SDR,Price per m\n110,11,18\n110,26,9\n",
    ],
)
def test_what_may_be_misread_has_a_caveat(write, content):
    assert len(read(write("list.csv", content))[1]) == 1


@pytest.mark.parametrize(
    "content",
    [
        listed("diameter_mm,cost_per_m", "63 75 90 110"),
        listed("Inner diameter (mm),Price per m,Material", "63 75 90 110", ",PE100"),
        listed("Diameter (mm),Price per m,Material,PN", "51.4 61.4 73.6 90 102.2", ",PE100,16"),
        listed("Diameter (mm),Price per m", "50 63 80 100 125 150 200"),
        listed("Diameter (mm),Price per m,Material,PN", "200 250 400 500", ",DI,25"),
        listed("Diameter (in),$/LF,Material", "4 6 8 12 16", ",PVC"),
        listed("Diameter (in),$/LF", "16 20 24 30"),
        "Diameter (mm),DN,Material,Price per m\n90,110,PE100,18\n",
        "diameter_mm,nominal_mm,sdr,cost_per_m\n90,110,11,18\n",
        "diameter_mm,OD (mm),sdr,cost_per_m\n90,110,11,18\n",
        listed("Diameter (mm),Price per m,Item", "200 250 400 500", ",Ductile iron PN25"),
        listed("diameter_mm,cost_per_m,name", "200 250 400 500", ",Pipe PN16"),
        listed("Diameter (in),$/LF,Item", "4 6 8 12", ",PVC DR 18"),
        "ID (mm),Preço por pé\n90,18\n",
        "ID (mm),Price per m,Unit\n90,18,ml\n",
        "ID (mm),Price per 6 m,Unit\n90,108,each\n",
        "OD (mm),SDR,Wall (mm),Price per m\n20,17,2.3,1\n110,17,6.6,18\n",
    ],
)
def test_bores_have_no_caveat(write, content):
    assert not read(write("list.csv", content))[1]


def test_no_preset_has_a_caveat_and_new_ones_come_last():
    presets = CRITERIA["catalogue"].presets
    assert not any(read(path)[1] for path in presets.values())
    assert list(presets)[-2:] == ["pvc-us", "pe-metric-full"]


def test_no_benchmark_catalogue_has_a_caveat():
    paths = list(shared("benchmarks").glob("*/catalogue.csv"))
    assert paths
    assert not any(read(path)[1] for path in paths)


def test_outer_sizes_make_a_pass_amber_until_they_are_settled(write):
    network = write("line.inp", line())
    rows = "PE100,90,PN16,12,11\nPE100,110,PN16,18,11\n"
    prices = write("list.csv", f"Material,Diameter (mm),PN,Price per m,Series\n{rows}")
    unsettled = design(network, prices, 25, method="opus")
    assert "90, 110 mm look like outer" in unsettled.caveats[0]
    bores = design(network, prices, 25, method="opus", columns="catalogue.inner_diameter=Diameter (mm)")
    assert (bores.cost, bores.caveats) == (12_000, ())
    columns = {"catalogue": {"outer_diameter": "Diameter (mm)", "sdr": "Series"}}
    outer = design(network, prices, 25, method="opus", columns=columns)
    assert (outer.cost, outer.diameters_mm, outer.caveats) == (18_000, {"P": 90}, ())
    assert outer.lowest_pressure_m == pytest.approx(35.84, abs=0.01)


def refusal(path):
    with pytest.raises(InputError) as caught:
        read(path)
    return str(caught.value)


def test_a_missing_diameter_is_mapped_as_inner_or_outer(write):
    prices = write("list.csv", "Size,Material,PN,SDR,Price per m\n90,PE100,16,11,12\n110,PE100,16,11,18\n")
    inner, outer = re.findall(r"catalogue\.\w+=Size", refusal(prices))
    assert inner == "catalogue.inner_diameter=Size"
    assert not read(prices, inner)[1]
    result = design(write("line.inp", line()), prices, 25, method="opus", columns=outer)
    assert (result.cost, result.diameters_mm, result.caveats) == (18_000, {"P": 90}, ())


@pytest.mark.parametrize(
    ("content", "header"),
    [
        ("Size,SDR,Price per m\n110,11,18\n", "Size"),
        (listed("Size,Price per m", "63 75 90 110"), "Size"),
        ("OD (mm),Price per m\n200,18\n", "OD (mm)"),
        ("DN,Price per m\n200,18\n", "DN"),
    ],
)
def test_a_mapping_as_a_plain_diameter_settles_nothing(write, content, header):
    prices = write("list.csv", content)
    assert len(read(prices, f"catalogue.diameter_mm={header}")[1]) == 1
    assert not read(prices, f"catalogue.inner_diameter_mm={header}")[1]


@pytest.mark.parametrize(
    ("header", "metres"),
    [
        ("Net price per ft ex VAT", 0.3048),
        ("Net $/L.F. delivered", 0.3048),
        ("Rate per linear foot, 2026/27", 0.3048),
        ("Price per 1,000 ft", 304.8),
        ("Precio por 1.000 m sin IVA", 1000),
        ("Price per km", 1000),
        ("Net price per 1200 m drum", 1200),
        ("Price per yard", 0.9144),
        ("Net 20' stick price", 6.096),
        ("Price per 6 metre length ex VAT", 6),
        ("Net price per pipe (5,8 m) ex VAT", 5.8),
        ("Net price per m (6 m lengths) ex VAT", 1),
        ("Tariff 2026 per m", 1),
        ("Tariff PE", 1),
        ("Tarifa (pé)", 0.3048),
    ],
)
def test_the_suggested_mapping_gives_the_price_of_a_metre(write, header, metres):
    prices = write("list.csv", f'Bore (mm),"{header}"\n90,{18 * metres:.4f}\n')
    suggested = re.search(r"catalogue\.cost.*(?=\.$)", refusal(prices))[0]
    assert read(prices, suggested)[0][0].price == pytest.approx(18)
    assert read(prices, f"catalogue.cost={header}")[0][0].price == pytest.approx(18)
    if metres != 1:
        with pytest.raises(InputError, match="gives another unit"):
            read(prices, f"catalogue.cost_per_m={header}")


def test_a_mapping_gives_the_length_that_a_header_lacks(write):
    (item,), _ = read(write("list.csv", "Bore (mm),B per 100\n90,1800\n"), "catalogue.cost_per_100_m=B per 100")
    assert item.price == pytest.approx(18)


@pytest.mark.parametrize(
    ("limits", "hint"),
    [
        ({"End": 60}, "node_limits.id=…"),
        ({"Zone": ["North"], "min_pressure_m": [60]}, "node_limits.id=…"),
        ({"Code": ["End"], "min_pressure_m": [60]}, "node_limits.id=Code"),
        ({"id": ["End"], "Elevation": [20]}, "node_limits.min_pressure_m=…"),
    ],
)
def test_a_column_is_suggested_only_where_it_could_serve(write, limits, hint):
    with pytest.raises(InputError, match=hint):
        check(write("line.inp", line()), node_limits=limits)


def test_a_row_with_no_limit_has_a_warning(write):
    result = check(write("line.inp", line()), node_limits=write("limits.csv", "id,min_pressure_m\nEnd,\n"))
    assert any("set no limit: End" in warning for warning in result.warnings)


def test_every_table_is_mapped_by_the_flag(write, capsys):
    tables = {
        "catalogue": ("Offer\nSize,Price per m,Tariff B\n200,1,3.048\n", "diameter_mm=size", "cost_per_ft=Tariff B"),
        "node_limits": ("Code,Need\nB,100\n", "id=Code", "min_pressure_psi=Need"),
        "pipe_actions": ("Code,Work\n2,keep\n3,keep\n4,keep\n", "id=Code", "action=Work"),
        "load_cases": ("When,Times\nevening,0.5\n", "case=When", "factor=Times"),
        "code": ("Rule,Limit\nmax_velocity,0.1\n", "setting=Rule", "value=Limit"),
    }
    arguments = ["check", str(write("loop.inp", LOOP)), "--json"]
    for name, (content, *entries) in tables.items():
        arguments += [f"--{name.replace('_', '-')}", str(write(f"{name}.csv", content))]
        arguments += ["--columns", ";".join(f"{name}.{entry}" for entry in entries)]
    assert main(arguments) == 1
    figures = json.loads(capsys.readouterr().out)
    assert figures["cost"] == pytest.approx(500 * 10)
    limits = {(found["load_case"], round(found["limit"], 2)) for found in figures["violations"]}
    assert limits == {("evening", 70.31), ("evening", 0.1)}


def test_a_mapped_header_may_have_a_row_of_units_below_it(write):
    (item,), _ = read(write("list.csv", "Inner diameter,Tariff B\nmm,-\n90,18\n"), "catalogue.cost_per_m=Tariff B")
    assert (item.diameter, item.price) == (0.09, 18)


def test_a_mapping_for_a_table_that_is_not_given_is_refused(write):
    with pytest.raises(InputError, match="is for node_limits, and no such table"):
        check(write("loop.inp", LOOP), columns="node_limits.id=Code")


def test_every_column_can_be_named_in_every_unit():
    for layout in LAYOUTS.values():
        for name, column in layout.columns.items():
            assert recognise(name, layout.columns)[0] == name
            for unit in ("", *units_of(column.quantity)):
                known = recognise(column.name_in(unit), layout.columns)
                assert known[0] == name
                assert column.has_equal_units(known[1], unit) if unit else not known[1]


def test_a_hamlet_is_pointed_to_smaller_sizes(write):
    network = write("hamlet.inp", line(demand=0.2, head=70, length=500))
    short = design(network, "pe-metric", 10, method="opus")
    assert short.diameters_mm == {"P": 55.4}
    assert "pe-metric-full" in short.warnings[-1]
    assert "pe-metric-full" not in " ".join(design(network, "pe-metric", 10, method="opus", min_diameter=50).warnings)
    assert design(network, "pe-metric-full", 10).diameters_mm == {"P": 16}


def test_a_valley_is_pointed_to_higher_classes(write):
    network = write("valley.inp", line(elevation=10, demand=4, head=200, length=2000))
    with pytest.raises(NoDesignError, match="pe-metric-full"):
        design(network, "pe-metric", 10, method="opus")
    assert design(network, "pe-metric-full", 10).item_name(0) == "PE100 63 PN20"


def test_a_bore_that_is_its_outer_diameter_is_a_caveat(write):
    _, (caveat,) = read(write("list.csv", "OD (mm),Bore (mm),Price per m\n75,75,12\n110,90,18\n"))
    assert "the bores 75 are no less" in caveat
