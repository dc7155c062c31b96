"""The layers, reports and tables of the analyses of fire flow and criticality."""

import csv
from dataclasses import replace

import geopandas
import pytest
from shapely import Point

from opus_water.solver import api
from opus_water.solver.gis.schema.analysis_fields import FLOW_CLASSES, flow_class, hydrant_fields, outage_fields
from opus_water.solver.model.errors import Caveat
from opus_water.solver.model.inputs.analyses import CRITICALITY, FIRE_FLOW
from opus_water.solver.model.inputs.criteria import Criteria
from opus_water.solver.model.results.criticality import OutageStatus
from opus_water.solver.model.units import FLOW_UNITS, METRIC
from opus_water.solver.operations import analyses
from opus_water.solver.report.analyses.maps import _hydrant_points
from opus_water.solver.report.figures.network_map import map_of
from opus_water.solver.sources import source_of
from opus_water.tests.helpers.analysed import BRANCHED, UNDRAWN
from opus_water.tests.helpers.reports import Page, keyed, number, sheets
from opus_water.tests.helpers.support import loop_frames, pressures_by_wntr, save_frames


def fire_flows(source, hydrant_layer=None, **criteria):
    stated = Criteria(**{"fire_pressure": 14, "hydrants": None if hydrant_layer else "all", **criteria})
    return api.run_fireflow(api.load_analysis(FIRE_FLOW, source, stated, hydrant_layer=hydrant_layer), api.Watcher())


def criticality(source, pressure=15):
    job = api.load_analysis(CRITICALITY, source, Criteria(outage_pressure=pressure))
    return api.run_criticality(job, api.Watcher())


def rows_of(result):
    return {row.values["id"]: row.values for row in analyses.analysis_layer(result, None).table.rows}


def page_of(result, folder):
    analyses.save_analysis_report(result, folder / "report.html")
    return Page(folder / "report.html")


@pytest.fixture
def inp(write):
    return write("net.inp", BRANCHED)


def test_the_fields_fit_a_shapefile():
    for fields in (hydrant_fields(METRIC), outage_fields(METRIC)):
        names = [field.name for field in fields]
        assert len(set(names)) == len(names)
        assert all(name.startswith("opus_") and len(name) <= 10 for name in names[1:])


def test_the_flow_classes_are_those_of_nfpa_291():
    gpm = FLOW_UNITS["GPM"]
    flows = (0, 499.9, 500, 999.9, 1000, 1499.9, 1500, 9000)
    assert [flow_class(flow * gpm.si).name for flow in flows] == ["C", "C", "B", "B", "A", "A", "AA", "AA"]
    assert FLOW_CLASSES[2].label(gpm) == "Class A: 1,000 to under 1,500 gpm"
    assert FLOW_CLASSES[0].label(METRIC.flow) == "Class C: under 31.5 L/s"


def test_hydrants_are_in_the_models_units(write):
    text = "[JUNCTIONS]\nA 0 100\n[RESERVOIRS]\nR 150\n[PIPES]\n1 R A 3000 8 120\n[OPTIONS]\nUnits GPM\n"
    row = rows_of(fire_flows(write("us.inp", text), fire_pressure="20psi", fire_flow="1000gpm"))["A"]
    drawing = write("drawing.inp", text.replace("A 0 100", f"A 0 {100 + row['opus_avail']}"))
    assert pressures_by_wntr(drawing)["A"] / 0.70307 == pytest.approx(20, abs=0.5)
    assert row["opus_pres"] == pytest.approx(20, abs=0.5)
    assert row["opus_pstat"] == pytest.approx(pressures_by_wntr(write("us.inp", text))["A"] / 0.70307, abs=0.01)
    assert (row["opus_req"], row["opus_ok"], row["opus_class"], row["opus_units"]) == (1000, 1, "A", "GPM")


def test_a_pipes_fields_say_who_suffers(inp):
    rows = rows_of(criticality(inp))
    assert {pipe: row["opus_out"] for pipe, row in rows.items()} == {
        "1": "cut off",
        "2": "short",
        "3": "short",
        "4": "ok",
        "=5<i>": "cut off",
        "6": "closed",
    }
    assert [rows["=5<i>"][name] for name in ("opus_qcut", "opus_share", "opus_ncut", "opus_qlow")] == [5, 10, 1, 0]
    assert (rows["1"]["opus_share"], rows["1"]["opus_plow"], rows["6"]["opus_short"]) == (100, None, None)


def test_a_main_that_leaves_much_demand_short_ranks_before_a_dead_end(inp):
    rows = rows_of(criticality(inp))
    assert rows["2"]["opus_qlow"] == 30
    assert [rows[pipe]["opus_rank"] for pipe in ("1", "2")] == [1, 2]
    assert rows["=5<i>"]["opus_rank"] > 2


def test_a_pipe_in_two_segments_shows_the_one_that_harms_more_demand(inp):
    result = criticality(inp)
    dead_end = result.pipes["=5<i>"]
    reaching = replace(dead_end, outage=replace(dead_end.outage, pipes=("=5<i>", "2"), is_segment=True))
    outages = tuple(reaching if effect is dead_end else effect for effect in result.outages)
    assert rows_of(replace(result, outages=outages))["2"]["opus_out"] == "short"


def test_an_outage_that_was_not_solved_never_looks_harmless(inp, tmp_path):
    result = criticality(inp, pressure=0.001)
    unknown = {"status": OutageStatus.UNSOLVED, "lowest_pressure": None, "lowest_node": None}
    outages = [replace(effect, **unknown) if effect.outage.name == "4" else effect for effect in result.outages]
    result = replace(result, outages=tuple(outages))
    row = rows_of(result)["4"]
    assert (row["opus_out"], row["opus_short"], row["opus_rank"]) == ("unsolved", None, 1)
    assert analyses.describe_analysis(result)[0].startswith("FAILS. Outages that EPANET could not solve")
    page = page_of(result, tmp_path)
    name, first = next(iter(page.table("Outages").items()))
    assert (name, first["Effect"], first["Junctions short"]) == ("4", "not solved", "")
    assert b"NOT solved" in page.pictures["Plan"]


def test_the_report_and_the_tables_have_the_worst_hydrant_first(inp, tmp_path):
    result = fire_flows(inp, fire_flow=30)
    page = page_of(result, tmp_path)
    table = page.table("Hydrants")
    assert list(table) == ["=D<b>", "C", "B", "A"]
    assert [row["Result"] for row in table.values()] == ["FAILS", "FAILS", "passes", "passes"]
    assert number(table["C"]["Available flow L/s"]) == int(10_000 * result.by_id["C"].available) / 10
    assert "cannot give their required flow: 2 of 4" in page.text
    assert page.table("Criteria")["Minimum pressure in a fire"]["Value"] == "14"
    assert page.items["Assumptions"] == list(result.assumptions)
    assert not page.tags & {"b", "i", "script"}

    analyses.save_analysis_tables(result, tmp_path / "tables.xlsx")
    book = sheets(tmp_path / "tables.xlsx")
    assert book["Summary"][1][0] == "FAILS"
    assert list(keyed(book["Hydrants"])) == list(table)
    assert keyed(book["Hydrants"])["A"]["Available flow (L/s)"] == int(10_000 * result.by_id["A"].available) / 10


def test_only_a_pass_with_nothing_left_open_is_green(inp, tmp_path):
    def tone(result):
        analyses.save_analysis_report(result, tmp_path / "report.html")
        return (tmp_path / "report.html").read_text(encoding="utf-8").partition('<body class="')[2].partition('"')[0]

    passing = fire_flows(inp, fire_flow=1)
    assert tone(passing) == "passing"
    assert tone(replace(passing, warnings=(Caveat("Something is unchecked."),))) == "reserved"
    unjudged = fire_flows(inp)
    assert (tone(unjudged), analyses.describe_analysis(unjudged)[0][:10]) == ("reserved", "Not judged")
    assert tone(criticality(inp)) == "failing"


def test_a_csv_holds_no_formula(inp, tmp_path):
    analyses.save_analysis(criticality(inp), None, None, tmp_path / "out.csv")
    rows = {row["id"]: row for row in csv.DictReader((tmp_path / "out.csv").read_text().splitlines())}
    assert (rows["'=5<i>"]["opus_qcut"], rows["3"]["opus_where"], rows["6"]["opus_short"]) == ("5.0", "'=D<b>", "")


def test_a_file_with_no_coordinates_is_drawn_with_a_warning(write, tmp_path):
    result = criticality(write("net.inp", UNDRAWN))
    (warning,) = analyses.save_analysis(result, None, None, tmp_path / "out.gpkg")
    assert "made-up" in warning
    assert geopandas.read_file(tmp_path / "out.gpkg", layer="criticality").length.min() > 0
    assert "no plan is drawn" in page_of(result, tmp_path).text


def test_no_input_and_no_other_data_is_replaced(inp, write, tmp_path):
    table = write("limits.csv", "id,hydrant\nA,1\n")
    result = fire_flows(inp, node_limits=table)
    layers = save_frames(loop_frames(), tmp_path / "layers.gpkg")
    api.check(inp).save(tmp_path / "design.gpkg")
    others = dict.fromkeys((layers, tmp_path / "design.gpkg"), "holds other data")
    for path, reason in {table: "is an input", inp: "must end in", **others}.items():
        before = path.read_bytes()
        with pytest.raises(api.InputError, match=reason):
            analyses.save_analysis(result, None, None, path)
        assert path.read_bytes() == before


@pytest.mark.parametrize("crs", [32618, 4326])
def test_a_hydrant_of_a_layer_is_drawn_at_its_point(crs, tmp_path):
    frames = {role: frame.to_crs(crs) for role, frame in loop_frames().items()}
    frames["pipes"]["diameter"] = 200.0
    points = geopandas.GeoDataFrame({"id": ["H1"]}, geometry=[Point(500_250, 4_509_990)], crs=32618)
    points.to_file(tmp_path / "hydrants.gpkg")
    result = fire_flows(source_of(frames, api.Reading())[0], tmp_path / "hydrants.gpkg")
    (row,) = analyses.analysis_layer(result, None).table.rows
    assert (row.values["opus_main"], row.values["opus_dist"]) == ("2", pytest.approx(10, abs=0.05))
    assert row.drawn.equals_exact(points.to_crs(crs).geometry[0], 1e-6)

    plan = map_of(result.problem)
    ends = plan.points[[result.problem.network.node_index[name] for name in "AB"]]
    offset = (_hydrant_points(result, plan)[0] - ends.mean(axis=0)) * plan.scale
    assert offset == pytest.approx([0, -10], abs=0.2)
