"""Sources that are given by a hydrant flow test, against hand calculation and EPANET 2.3."""

import itertools

import geopandas
import numpy as np
import pytest
from shapely import LineString, Point

from opus_water.solver import api
from opus_water.solver.cli import command as cli
from opus_water.solver.model.catalogue import Catalogue, Item
from opus_water.solver.model.errors import Caveat
from opus_water.solver.model.units import Formula, Units
from opus_water.tests.helpers.drawing import build
from opus_water.tests.helpers.epanet_2_3 import in_epanet_2_3
from opus_water.tests.helpers.small_models import SIZES, warned
from opus_water.tests.helpers.support import EAST, NORTH, loop_frames, save_frames

TEST = {"static_p": 50.0, "resid_p": 35.0, "test_flow": 45.0}
GROUND = 5.0


def left_at(flow):
    """The pressure at the tested hydrant, by hand."""
    return 50 - 15 * (flow / 45) ** 1.85


def scheme(factor=1.0, **source):
    """The loop, which draws 45 L/s times the factor, fed at R from a tested hydrant."""
    frames = loop_frames()
    frames["pipes"]["diameter"] = 250.0
    nodes = frames["nodes"]
    nodes["demand"] *= factor
    for name, value in {"type": "reservoir", "elevation": GROUND, "head": None, **TEST, **source}.items():
        nodes.loc[0, name] = value
    return frames


def pressure_at(result, node="R", case=0):
    return result.verdict.scenarios[case].pressure[result.problem.network.node_index[node]]


def caveats(result):
    return " ".join(warning for warning in result.warnings if isinstance(warning, Caveat))


@pytest.mark.parametrize(("formula", "roughness"), list(zip(Formula, (130, 0.1, 0.011))))
@pytest.mark.parametrize(("factor", "tolerance"), [(0.03, 0.015), (0.52, 0.01), (1, 1e-4), (1.43, 0.02)])
def test_the_pressure_follows_the_test_with_any_formula(formula, roughness, factor, tolerance):
    frames = scheme(factor)
    frames["pipes"]["roughness"] = roughness
    pressure = pressure_at(api.check(frames, reading=api.Reading(formula=formula)))
    assert left_at(45 * factor) - tolerance < pressure < left_at(45 * factor) + 1e-4  # never on the unsafe side


def test_epanet_gives_the_same_from_the_exported_file_in_us_units(tmp_path):
    frames = scheme(20, static_p=72.0, resid_p=55.0, test_flow=1100.0)  # which draws 900 gpm
    frames["pipes"]["diameter"] = 8.0
    result = api.check(frames, reading=api.Reading(Units("GPM")))
    result.save(tmp_path / "us.inp")
    ((heads,),) = (run.values() for run in in_epanet_2_3([tmp_path / "us.inp"]))
    assert (heads["R"] / 0.3048 - GROUND) * 0.43353 == pytest.approx(72 - 17 * (900 / 1100) ** 1.85, abs=0.02)
    network = result.problem.network
    assert result.verdict.scenarios[0].head == pytest.approx([heads[name] for name in network.node_ids], abs=0.002)
    stated = "72.00 psi static, and 55.00 psi residual at 1"
    assert stated in " ".join(result.problem.assumptions)
    assert stated in " ".join(api.check(tmp_path / "us.inp").problem.assumptions)


def test_a_file_whose_curve_was_edited_has_an_ordinary_valve(tmp_path):
    inp = api.check(scheme()).inp
    (tmp_path / "edited.inp").write_bytes(inp.replace(b" 15\n", b" 15.5\n"))
    network = api.check(tmp_path / "edited.inp").problem.network
    assert (network.flow_tests, network.links_named(network.is_device)) == ({}, ["R_test"])


def test_fires_outages_and_rest():
    frames = scheme(0.5)
    frames["nodes"]["hydrant"] = [1, 0, 1, 0]
    limits = {"max_static_pressure": 60, "max_velocity": 2, "fire_pressure": 14, "outage_pressure": 14}
    result = api.design(frames, SIZES, 25, fire_flow=30, evaluations=600, **limits)
    at_source = {case.name: pressure_at(result, case=place) for place, case in enumerate(result.verdict.scenarios)}
    assert max(at_source.values()) == pytest.approx(50, abs=1e-3)
    assert [at_source["fire at R"], at_source["fire at B"]] == pytest.approx([left_at(52.5)] * 2, abs=0.015)
    assert [case.outage.links for case in result.problem.scenarios if case.outage] == [(pipe,) for pipe in "1234"]
    assert result.problem.network.links_named(result.pipework.is_new) == list("1234")
    assert not caveats(result)


def test_no_segment_shuts_the_source(write):
    valves = write("valves.csv", "pipe,node\n2,A\n4,A\n")
    result = api.check(scheme(), outage_pressure=10, isolation_valves=valves)
    outages = [case.outage for case in result.problem.scenarios if case.outage]
    assert len(outages) == 2
    assert not any("R_test" in outage.links for outage in outages)


def test_the_proof_for_a_tree_agrees_with_trying_every_design():
    frames = scheme()
    frames["pipes"] = frames["pipes"].iloc[:3]
    result = api.design(frames, SIZES, 17)
    lengths = result.problem.network.length[:3]
    costs = []
    for items in itertools.product(SIZES.items, repeat=3):
        bores = np.array([item.diameter for item in items])
        losses = 10.667 * lengths * (np.array([0.045, 0.025, 0.010]) / 130) ** 1.852 / bores**4.871
        if (GROUND + 35 - losses.cumsum() - [10, 12, 8]).min() >= 17:
            costs.append(lengths @ [item.price for item in items])
    assert result.cost == pytest.approx(min(costs))
    assert result.lower_bound == pytest.approx(min(costs))
    assert api.design(frames, SIZES, 17, split=True).cost < result.cost


def test_the_available_fire_flow_is_that_of_the_usual_formula():
    frames = scheme(0.2)
    frames["nodes"]["elevation"] = [GROUND, 0, 0, 0]
    frames["nodes"]["hydrant"] = [1, 0, 0, 0]
    found = api.fireflow(frames, 14)
    (hydrant,) = found.hydrants
    assert hydrant.available * 1000 == pytest.approx(45 * (36 / 15) ** (1 / 1.85) - 9, abs=0.3)
    assert "which was tested at only 45.00 L/s" in caveats(found)


@pytest.mark.parametrize(
    ("factor", "residual", "words"),
    [(1.4, 40.0, ""), (1.6, 40.0, "tested at only"), (1.2, 47.0, "too little to extrapolate"), (0.9, 47.0, "")],
)
def test_extrapolation_makes_a_pass_amber(factor, residual, words):
    said = caveats(api.check(scheme(factor, resid_p=residual), min_pressure=10))
    assert words in said if words else not said


def test_two_tests_and_backflow():
    frames = scheme(0.1)
    values = {"id": ["S"], "COTA": 5, "Presión estática": 40, "pressao_residual": 30, "caudal_prueba_m3h": 90}
    frames["sources"] = geopandas.GeoDataFrame(values, geometry=[Point(EAST + 900, NORTH)], crs=32618)
    line = LineString([(EAST + 900, NORTH), (EAST + 500, NORTH)])
    frames["pipes"].loc[4] = {"id": "5", "roughness": 130.0, "geometry": line, "diameter": 200.0}
    frames["pipes"] = frames["pipes"].set_crs(32618, allow_override=True)
    result = api.check(frames, min_pressure=10)
    assert "30.00 m residual at 25.00 L/s" in " ".join(result.problem.assumptions)
    assert "flows back into the mains at source S" in caveats(result)
    assert "each follow their own flow test" in caveats(result)
    frames["pipes"]["status"] = ["open"] * 4 + ["cv"]
    checked = api.check(frames, min_pressure=10)
    assert "flows back" not in caveats(checked)
    assert pressure_at(checked) == pytest.approx(left_at(4.5), abs=0.01)


@pytest.mark.parametrize(
    ("source", "words"),
    [
        ({"resid_p": 50.0}, "must be below the static pressure, 50.00 m"),
        ({"test_flow": None}, "Enter test_flow"),
        ({"static_p": 0.0}, "Enter static_p"),
        ({"resid_p": -3.0}, "Enter resid_p"),
        ({"head": 60.0}, "has a head and a flow test"),
        ({"elevation": None}, "elevation"),
    ],
)
def test_a_faulty_test_is_refused(source, words):
    with pytest.raises(api.InputError, match=words) as refusal:
        api.check(scheme(**source))
    assert "node R" in str(refusal.value)


def test_records_at_other_nodes_make_no_source():
    frames = scheme(head=60.0, resid_p=None, test_flow=None)
    frames["nodes"].loc[2, list(TEST)] = list(TEST.values())
    result = api.check(frames)
    assert not result.problem.network.flow_tests
    assert "The flow tests at B are NOT used" in warned(result)


def test_a_weak_main_is_named_as_the_cause():
    with pytest.raises(api.NoDesignError, match="a tap on a stronger main") as refusal:
        api.design(scheme(1.4), Catalogue((Item(0.3, 100),)), 25)
    assert "R_" not in str(refusal.value)


def test_shapefiles_on_the_command_line_and_what_is_handed_in(tmp_path, catalogue):
    for role, frame in scheme().items():
        frame.to_file(tmp_path / f"{role}.shp")
    outputs = ["--out", tmp_path / "out.gpkg", "--report", tmp_path / "out.html"]
    arguments = ["design", tmp_path / "pipes.shp", "--catalogue", catalogue, "--min-pressure", 20, "--method", "opus"]
    assert cli.main(list(map(str, arguments + outputs))) == 0
    nodes = geopandas.read_file(tmp_path / "out.gpkg", layer="nodes").set_index("id")
    assert sorted(nodes.index) == list("ABCR")
    assert nodes.opus_press["R"] == pytest.approx(35, abs=1e-3)
    assert pressure_at(api.check(tmp_path / "out.gpkg")) == pytest.approx(35, abs=1e-3)
    page = (tmp_path / "out.html").read_text(encoding="utf-8")
    assert "35.00 m residual at 45.00 L/s" in page
    assert [word for word in ("R_test", "R_static", "GPV") if word in page] == []


def test_an_imported_reservoir_can_be_given_a_test(tmp_path, write):
    (tmp_path / "model.inp").write_bytes(api.check(scheme(head=60.0, **dict.fromkeys(TEST))).inp)
    path = tmp_path / "model.gpkg"
    api.check(tmp_path / "model.inp").save(path)
    nodes = geopandas.read_file(path, layer="nodes")
    nodes.loc[nodes.id == "R", ["head", "elevation", *TEST]] = [None, GROUND, *TEST.values()]
    save_frames({"nodes": nodes}, path)
    assert pressure_at(api.check(path)) == pytest.approx(35, abs=1e-3)


def test_building_a_network_keeps_the_test():
    built = build([[(0, 0), (100, 0)]], sources=[((0, 0), {"elevation": 5.0, **TEST})])
    assert {name: built.node_at(0, 0)[name] for name in TEST} == TEST
    assert not built.issues("missing_value")
