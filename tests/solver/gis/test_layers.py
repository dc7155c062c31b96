"""The converter, by way of GeoDataFrames."""

import sqlite3
from contextlib import closing

import geopandas
import pandas as pd
import pytest
from shapely import LineString, MultiLineString, Point

from opus_water.solver.api import Formula, InputError, Reading, Units, check, design
from opus_water.tests.helpers.support import AWKWARD, EAST, NORTH, SIDE, loop_frames, pressures_by_wntr, save_frames


@pytest.fixture
def frames():
    frames = loop_frames()
    frames["pipes"]["diameter"] = [200.0, 150.0, 100.0, 100.0]
    return frames


def at(*places):
    return [(EAST + x, NORTH + y) for x, y in places]


def added(frame, geometry, **values):
    return pd.concat([frame, geopandas.GeoDataFrame([values], geometry=[geometry], crs=frame.crs)], ignore_index=True)


def faults(frames, **options):
    with pytest.raises(InputError) as caught:
        check(frames, **options)
    return str(caught.value)


@pytest.mark.parametrize("crs", [32618, 4326, 3857, 2263])
def test_lengths_are_true_in_any_crs(frames, crs):
    frames["pipes"] = frames["pipes"].to_crs(crs)
    assert check(frames).problem.network.length == pytest.approx([SIDE, SIDE, SIDE, SIDE * 2**0.5], rel=1e-5)


def test_pipes_need_no_diameter_to_be_designed(catalogue, write):
    result = design(loop_frames(), catalogue, 25, method="opus")
    assert result.pressures_m == pytest.approx(pressures_by_wntr(write("out.inp", result.inp)), abs=0.01)
    assert "pipe 1, pipe 2, pipe 3, pipe 4: There is no diameter" in faults(loop_frames())


def test_flow_follows_a_line_that_reaches_neither_of_its_nodes(frames):
    frames["pipes"] = frames["pipes"].assign(from_node=list("RABC"), to_node=list("ABCA"))
    frames["pipes"].loc[0, "geometry"] = LineString(at((-20, 20), (-480, 20)))  # from near A back to near R
    assert check(frames).to_frames()["pipes"].opus_flow[0] == pytest.approx(-45)


def test_named_ends_win_and_flow_follows_the_drawn_line(frames):
    drawn = check(frames).to_frames()["pipes"].opus_flow.tolist()
    frames["pipes"]["from_node"], frames["pipes"]["to_node"] = list("ABCC"), ["R", "A", None, "A"]
    result = check(frames)
    network = result.problem.network
    assert [network.node_ids[node] for node in network.start] == list("ABCC")
    assert result.to_frames()["pipes"].opus_flow.tolist() == pytest.approx(drawn, abs=1e-3)
    assert drawn[0] == pytest.approx(45, abs=1e-3)


def test_tables_without_geometry_do_with_named_ends_and_lengths(frames):
    expected = check(frames).pressures_m
    pipes = pd.DataFrame(frames["pipes"].drop(columns="geometry"))
    pipes["from_node"], pipes["to_node"], pipes["length"] = list("RABC"), list("ABCA"), [SIDE] * 3 + [SIDE * 2**0.5]
    nodes = pd.DataFrame(frames["nodes"].drop(columns="geometry"))
    assert check({"pipes": pipes, "nodes": nodes}).pressures_m == pytest.approx(expected, abs=1e-3)


def test_own_names_text_numbers_and_lines_in_parts_are_read(frames):
    expected = check(frames).pressures_m
    frames["nodes"] = frames["nodes"].rename(columns={"elevation": "COTA", "id": "ID"})
    frames["nodes"]["COTA"] = ["55", "10,0", " 12 m", "8"]
    frames["pipes"].loc[1, "geometry"] = MultiLineString([at((200, 0), (500, 0)), at((0, 0), (200, 0))])
    result = check(frames, reading=Reading(fields={"nodes": {"elevation": "cota"}}))
    assert result.pressures_m == pytest.approx(expected, abs=1e-4)
    assert '"COTA" as elevation' in " ".join(result.problem.assumptions)


def test_us_customary_layers_give_the_same_pressures(frames):
    expected = check(frames).pressures_m
    frames["nodes"][["elevation", "head"]] /= 0.3048
    frames["nodes"]["demand"] *= 15.850323
    frames["pipes"]["diameter"] /= 25.4
    result = check(frames, reading=Reading(units=Units("GPM")))
    assert result.pressures_m == pytest.approx(expected, abs=0.002)
    assert result.to_frames()["nodes"].opus_press[1] == pytest.approx(expected["A"] * 1.42233, abs=0.005)


def test_ids_that_epanet_cannot_take_stay_the_users(frames):
    expected = list(check(frames).pressures_m.values())
    names = ["Calle 5; norte", "Calle_5__norte", "[END]" + "水" * 20]
    frames["nodes"]["id"] = ['"R"', *names]
    assert check(frames).pressures_m == pytest.approx(dict(zip(names, expected)))


def test_sources_may_be_a_layer_of_their_own(frames, tmp_path):
    expected = check(frames).pressures_m
    nodes = frames["nodes"]
    frames["sources"], frames["nodes"] = nodes.iloc[:1][["head", "geometry"]], nodes.iloc[1:].drop(columns="head")
    check(frames).save(tmp_path / "out.gpkg")
    assert geopandas.read_file(tmp_path / "out.gpkg", layer="nodes")["type"].tolist() == ["junction"] * 3 + [
        "reservoir"
    ]
    assert check(tmp_path / "out.gpkg").pressures_m == pytest.approx(expected)


def test_every_fault_is_listed_with_its_layer_feature_and_field(frames):
    frames["nodes"] = frames["nodes"].drop(columns="demand")
    frames["nodes"]["elevation"] = [None, None, "high", "8"]
    frames["nodes"] = added(frames["nodes"], Point(*at((900, 900))), id="X", elevation="1")
    frames["pipes"]["id"] = list("1224")
    frames["pipes"]["roughness"] = [130, 130, 130, 0.0015]
    frames["pipes"]["diameter"] = [0.2, 150, 100, 100]
    message = faults(frames)
    for part in (
        '"nodes", field "demand": There is no such field',
        '"nodes", field "elevation", node A: The value is missing',
        '"nodes", field "elevation", node B: "high" is not a number',
        '"pipes", field "id", pipe 2: This id is used more than once (feature 2 of "pipes", feature 3 of "pipes")',
        '"pipes", field "roughness", pipe 4: 0.0015 is no Hazen-Williams C. If it is in mm, choose Darcy-Weisbach.',
        '"pipes", field "diameter", pipe 1: 0.2 mm is no pipe\'s diameter',
        "Node X is cut off from every source",
    ):
        assert part in message


def test_a_network_needs_a_source(frames):
    frames["nodes"]["head"], frames["nodes"]["demand"] = None, 1.0
    assert "There is no source" in faults(frames)


def test_points_are_no_pipes(frames):
    assert "has points, and the pipes must be lines" in faults({**frames, "pipes": frames["nodes"]})


def test_a_loose_end_is_told_with_its_gap(frames):
    frames["pipes"].loc[2, "geometry"] = LineString(at((500, 0), (500, 498)))
    assert "pipe 3: An end is 2 m from the nearest node, C" in faults(frames)
    assert check(frames, reading=Reading(tolerance=2.5)).feasible


def test_a_pipe_through_a_node_is_warned_of(frames):
    frames["pipes"] = added(frames["pipes"], LineString(at((-500, 0), (500, 0))), id="5", roughness=130, diameter=100)
    assert "5 at node A" in " ".join(check(frames).warnings)


def test_lengths_need_a_crs(frames):
    bare = {role: frame.set_crs(None, allow_override=True) for role, frame in frames.items()}
    assert "CRS is missing or wrong" in faults(bare)
    assert "CRS is missing or wrong" in faults({role: frame.set_crs(4326) for role, frame in bare.items()})
    bare["pipes"]["length"] = 500
    assert check(bare).feasible


@pytest.mark.filterwarnings("ignore:Geometry is in a geographic CRS")
def test_lengths_in_the_maps_units_are_caught(frames):
    def measured_in(crs):
        pipes = frames["pipes"].to_crs(crs)
        return {**frames, "pipes": pipes.assign(length=pipes.length)}

    assert "are not in m" in faults(measured_in(4326))
    assert "0.001 times" in faults({**frames, "pipes": frames["pipes"].assign(length=frames["pipes"].length / 1000)})
    assert "3.28 times the true ones" in faults(measured_in(2263))
    assert "1.32 times" in " ".join(check(measured_in(3857)).warnings)
    assert not check(measured_in(32618)).warnings


def test_a_default_roughness_is_never_silent(frames):
    frames["pipes"].loc[0, "roughness"] = None
    assert 'field "roughness", pipe 1: The value is missing' in faults(frames)
    assert check(frames, reading=Reading(roughness=90)).problem.network.roughness[0] == 90
    del frames["pipes"]["roughness"]
    result = check(frames, reading=Reading(formula=Formula.DARCY_WEISBACH))
    assert "no roughness get 0.1 mm (Darcy-Weisbach)" in result.warnings[0]


def test_a_field_of_zeros_does_not_lift_the_minimum(frames):
    frames["nodes"]["min_press"] = frames["nodes"]["max_press"] = 0
    assert not check(frames, min_pressure=45).feasible
    frames["nodes"]["min_press"] = [None, None, 0, 0]
    assert check(frames, min_pressure=40).feasible


def test_a_geopackage_of_other_data_is_not_replaced(frames, tmp_path):
    path = save_frames({"roads": frames["pipes"]}, tmp_path / "town.gpkg")
    with pytest.raises(InputError, match=r"holds other data \(roads\)"):
        check(frames).save(path)


def test_fields_give_limits_actions_and_groups(frames, catalogue):
    frames["nodes"]["min_press"] = [None, None, None, 45]
    frames["pipes"]["action"], frames["pipes"]["group_id"] = ["KEEP", None, "size", ""], [None, 7, 7, None]
    result = design(frames, catalogue, 20)
    assert result.pressures_m["C"] >= 45
    assert result.diameters_mm["1"] == 200
    assert result.diameters_mm["2"] == result.diameters_mm["3"]
    assert result.to_frames()["pipes"].diameter.tolist() == [200, 150, 100, 100]


@pytest.mark.parametrize("name", ["dw-us.inp", "default-pattern.inp", "pump-kw.inp"])
def test_a_saved_design_is_checked_as_it_was_designed(name, catalogue, tmp_path):
    result = design(AWKWARD / name, catalogue, 10, method="opus")
    result.save(tmp_path / "design.gpkg")
    again = check(tmp_path / "design.gpkg", catalogue)
    assert again.pressures_m == pytest.approx(result.pressures_m, abs=1e-3)
    assert again.cost == pytest.approx(result.cost)


def test_model_tables_of_a_later_format_are_refused(tmp_path):
    check(AWKWARD / "plain.inp").save(tmp_path / "model.gpkg")
    with closing(sqlite3.connect(tmp_path / "model.gpkg")) as database, database:
        database.execute("UPDATE model_info SET value = '99' WHERE key = 'format'")
    assert "Update the plugin" in faults(tmp_path / "model.gpkg")
