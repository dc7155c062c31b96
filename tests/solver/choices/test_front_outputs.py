"""What is written of a front: its .csv, its GeoPackage, its lines, its report and its spreadsheet."""

import csv
import io
import shlex
from dataclasses import replace

import numpy as np
import pandas
import pyogrio
import pytest
from matplotlib.figure import Figure

from opus_water.solver import api
from opus_water.solver.cli import command as cli
from opus_water.solver.model.curve import Curve
from opus_water.solver.model.errors import Caveat
from opus_water.solver.tables.design import design_csv
from opus_water.tests.helpers.reports import Page, number, sheets
from opus_water.tests.helpers.small_models import PRICES, SIZES, model
from opus_water.tests.helpers.support import LOOP, loop_frames, pressures_by_wntr

FEW = {"evaluations": 300}


@pytest.fixture(scope="module")
def inp(tmp_path_factory):
    path = tmp_path_factory.mktemp("front") / "loop.inp"
    path.write_text(LOOP)
    return path


@pytest.fixture(scope="module")
def front(inp):
    found = api.front(inp, SIZES, 20, currency="$", **FEW)
    assert len(found.curve) > len(found.dozen) == 12
    return found


def designs_in(front, path):
    front.save(path)
    designs = {}
    for row in csv.DictReader(io.StringIO(path.read_text(encoding="utf-8"))):
        designs.setdefault(int(row["design"]), []).append(row)
    return designs


def assert_rows_are_the_designs_own(front, designs):
    for design, result in front.dozen.items():
        own = list(csv.DictReader(io.StringIO(design_csv(result).decode())))
        shared = own[0].keys() - {"work", "design"}
        assert [{name: row[name] for name in shared} for row in designs[design]] == [
            {name: row[name] for name in shared} for row in own
        ]


def test_the_csv_has_every_design_with_its_cost(front, inp, tmp_path):
    designs = designs_in(front, tmp_path / "front.csv")
    assert list(designs) == list(range(1, len(front.curve) + 1))
    lengths = {"1": 500, "2": 500, "3": 500, "4": 700}
    for design, rows in designs.items():
        cost = sum(PRICES[int(row["diameter_mm"])] * lengths[row["id"]] for row in rows)
        assert {float(row["cost"]) for row in rows} == {cost}
        assert float(rows[-1]["resilience"]) == pytest.approx(front.curve.resilience[design - 1], abs=1e-6)
    assert min(pressures_by_wntr(inp, {row["id"]: float(row["diameter_mm"]) for row in designs[2]}).values()) >= 20


def test_the_csv_of_a_renewal_with_odd_ids(write, tmp_path):
    pipes = "=1 R A 500 150 130; a,b A B 500 100 130; ñ B C 500 100 130; 4 C A 700 100 130"
    inp = write("old.inp", model(junctions="A 10 20; B 12 15; C 8 10", reservoirs="R 60", pipes=pipes))
    actions = {"id": ["=1", "a,b", "ñ", "4"], "action": ["parallel", "replace", "keep", "optional"]}
    named = api.Catalogue(tuple(replace(item, name=f'{item.price}", PE') for item in SIZES.items))
    front = api.front(inp, named, 5, pipe_actions=actions, survival=False, **FEW)
    designs = designs_in(front, tmp_path / "front.csv")
    assert {len(rows) for rows in designs.values()} == {4, 5}  # a parallel pipe has a row only where it is built
    assert_rows_are_the_designs_own(front, designs)


def test_the_csv_names_the_heads_on_which_the_sizes_rest(inp, tmp_path):
    heads = {"id": ["R"], "min_head_m": [50], "max_head_m": [70], "cost_per_m": [900]}
    front = api.front(inp, SIZES, 20, source_heads=heads, survival=False, **FEW)
    designs = designs_in(front, tmp_path / "front.csv")
    assert designs[1][0]["source_heads_m"].startswith("R = ")
    assert_rows_are_the_designs_own(front, designs)


def test_a_geopackage_has_a_table_of_all_and_layers_of_the_dozen(front, tmp_path):
    path = tmp_path / "front.gpkg"
    (warning,) = front.save(path)
    assert "no coordinates" in warning
    kinds = dict(pyogrio.list_layers(path).tolist())
    assert kinds["designs"] is None
    table = pyogrio.read_dataframe(path, layer="designs").set_index("design")
    assert table["opus_cost"].tolist() == pytest.approx(front.curve.cost)
    assert table["opus_knee"].idxmax() == front.curve.knee
    drawn = table.dropna(subset=["opus_layer"])
    assert drawn["opus_outok"].to_dict() == {design: count.outages for design, count in front.survival.items()}
    assert drawn["opus_hyds"].to_dict() == {design: count.hydrants_tried for design, count in front.survival.items()}
    for design, name in drawn["opus_layer"].items():
        assert pyogrio.read_dataframe(path, layer=name)["opus_cost"].sum() == table["opus_cost"][design]
        assert kinds[name.replace("pipes", "nodes")] == "Point"


def test_a_front_replaces_only_a_front(front, tmp_path):
    short = api.front(loop_frames(), SIZES, 20, max_cost=front.curve.cost[2], survival=False, **FEW)
    path = tmp_path / "front.gpkg"
    front.save(path)
    assert short.save(path) == []
    assert len(pyogrio.list_layers(path)) == 1 + 2 * len(short.dozen) < 25
    front.adopt().save(tmp_path / "design.gpkg")
    with pytest.raises(api.InputError, match="holds other data"):
        front.save(tmp_path / "design.gpkg")


def test_the_lines_give_the_dozen_and_what_a_tenth_more_buys(front):
    lines = api.describe_front(front)
    listed = [line for line in lines if line.startswith("- ")]
    assert len(listed) == 12
    assert listed[0].startswith(f"- design 1, cost ${front.curve.cost[0]:,.0f}, resilience")
    assert f"survives {front.survival[1].outages} of 4 outages" in listed[0]
    best = max(np.flatnonzero(front.curve.cost <= 1.1 * front.curve.cost[0])) + 1
    assert any(f"10 % more is design {best}," in line for line in lines)
    assert any("were not counted" in line for line in api.describe_front(replace(front, survival={})))


def test_the_report_and_its_spreadsheet(front, tmp_path):
    doubted = replace(front, warnings=(Caveat("<b>A doubt</b>"),))
    doubted.save_report(tmp_path / "front.html", client="Aguas")
    page = Page(tmp_path / "front.html")
    assert "Aguas" in page.text
    assert page.items["Warnings"] == ["<b>A doubt</b>"]
    assert '<body class="reserved">' in (tmp_path / "front.html").read_text(encoding="utf-8")
    assert page.pictures["Cost against resilience"].startswith(b"<?xml")
    dozen = page.table("Designs to choose from")
    assert list(map(int, dozen)) == sorted(front.dozen)
    last = str(len(front.curve))
    assert number(dozen[last]["Extra cost (%)"]) == pytest.approx(
        100 * (front.curve.cost[-1] / front.curve.cost[0] - 1), abs=0.05
    )
    assert (dozen["1"]["Pipes changed"], dozen[str(front.curve.knee)]["Remark"]) == ("0", "Knee")
    sizes = page.table("Sizes of these designs")
    assert {pipe: number(row[f"{last} mm"]) for pipe, row in sizes.items()} == front.dozen[int(last)].diameters_mm

    front.save_tables(tmp_path / "front.xlsx")
    assert [row[1] for row in sheets(tmp_path / "front.xlsx")["All designs"][1:]] == front.curve.cost.tolist()


def test_a_front_that_begins_with_building_nothing_has_no_percentages(inp, tmp_path):
    front = api.front(inp, SIZES, 20, default_action="replace", survival=False, **FEW)
    assert front.curve.cost[0] == 0 < front.curve.cost[-1]
    assert "%" not in " ".join(api.describe_front(front))
    front.save_tables(tmp_path / "front.xlsx")
    assert "Extra cost (%)" not in sheets(tmp_path / "front.xlsx")["All designs"][0]


def test_the_report_of_an_adopted_design_shows_its_place_and_repeats(inp, catalogue, tmp_path, monkeypatch):
    monkeypatch.chdir(catalogue.parent)
    adopted = api.front(inp, catalogue, 20, index="todini", survival=False, **FEW).adopt(3)
    adopted.save_report(tmp_path / "design.html")
    page = Page(tmp_path / "design.html")
    assert "Cost against resilience" in page.pictures
    assert "Convergence" not in page.pictures
    assert f"(Todini's resilience index): design 3, cost {adopted.cost:,.0f}" in page.text
    assert "the cheapest that was found" not in page.text
    flags = shlex.split(dict(page.rows["To repeat this run"])["Parameters"])
    again = tmp_path / "again.csv"
    assert cli.main(["front", str(inp), *flags, "--out", str(tmp_path / "all.csv"), "--adopted", str(again)]) == 0
    assert pandas.read_csv(again)["diameter_mm"].tolist() == list(adopted.diameters_mm.values())


@pytest.mark.parametrize(("count", "marks"), [(0, []), (1, ["Knee"]), (500, ["Knee"])])
def test_the_figure_of_a_front_of_any_length(count, marks):
    cost = np.arange(1.0, count + 1)
    axes = Figure().subplots()
    api.front_figure(Curve("network", cost, np.sqrt(cost)), "$a$")(axes, "black")
    axes.figure.savefig(io.BytesIO())
    assert axes.get_legend_handles_labels()[1] == marks
