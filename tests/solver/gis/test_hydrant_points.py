"""Hydrants that are points of their own, joined to the mains."""

import geopandas
import numpy as np
import pytest
from shapely import LineString, MultiPoint, Point

from opus_water.solver.epanet.inp.read import parse_inp
from opus_water.solver.formulation.reading import read_network
from opus_water.solver.gis.points.hydrants import join_hydrants
from opus_water.solver.gis.schema.layers import Reading
from opus_water.solver.model.errors import Caveat, Findings, InputError
from opus_water.solver.model.network import LinkKind
from opus_water.solver.sources import points_of, source_of
from opus_water.tests.helpers.small_models import model
from opus_water.tests.helpers.support import EAST, NORTH, loop_frames, pressures_by_wntr, save_frames

STREET = {
    "junctions": "A 10 20; B 30 15",
    "reservoirs": "R 90",
    "pipes": "1 R A 500 200 130; 2 A B 1000 150 130 4",
    "coordinates": "R -500 0; A 0 0; B 1000 0",
}


def points(*places, **fields):
    return geopandas.GeoDataFrame(fields, geometry=[Point(place) for place in places])


def surveyed(*places, **fields):
    return points(*((EAST + x, NORTH + y) for x, y in places), **fields).set_crs(32618)


def joined(layer, frames=None, fields=None, encoding="utf-8", **sections):
    findings = Findings()
    if frames is None:
        network, converted = parse_inp(model(**{**STREET, **sections}).encode(encoding), "street.inp"), None
    else:
        network, converted = read_network(source_of(frames, Reading())[0], Findings())
    return join_hydrants(network, points_of("hydrant_layer", layer), converted, findings, fields), findings


def of_links(network, values):
    return dict(zip(network.link_ids, values.tolist()))


def ground(network, node):
    return network.elevation[network.node_index[node]]


def test_a_main_is_split_at_its_hydrants_and_carries_what_it_did(write):
    result, findings = joined(points((750, 6), (250, -8), (250.05, 3), (1000.05, 2), id=["far", "near", "twin", "end"]))
    assert [(hydrant.id, hydrant.junction, hydrant.main) for hydrant in result.hydrants] == [
        *(("far", "far", "2"), ("near", "near", "2"), ("twin", "near", "2"), ("end", "B", "2"))
    ]
    assert [hydrant.distance for hydrant in result.hydrants] == pytest.approx([6, 8, 3, 2], abs=0.001)
    network = result.network
    assert of_links(network, network.length) == pytest.approx({"1": 500, "2": 250, "2.2": 500, "2.3": 250})
    assert (result.pipe_of, result.new_junctions) == ({"2.2": "2", "2.3": "2"}, {"near", "far"})
    assert (ground(network, "near"), ground(network, "far")) == pytest.approx((15, 25))
    before = pressures_by_wntr(write("whole.inp", model(**STREET)))
    after = pressures_by_wntr(write("split.inp", network.original))
    assert {node: after[node] for node in before} == pytest.approx(before, abs=1e-3)
    assert not findings.warnings


def test_a_reservoirs_head_is_no_ground_and_no_fire_is_drawn_at_it():
    result, _ = joined(points((-400, 0), (-500, 0)))
    assert [ground(result.network, hydrant.junction) for hydrant in result.hydrants] == pytest.approx([10, 10])
    assert result.new_junctions == {"H1", "H2"}
    trunk = {"reservoirs": "R 90; T 80", "pipes": f"{STREET['pipes']}; 3 R T 500 100 130"}
    trunk["coordinates"] = f"{STREET['coordinates']}; T -500 500"
    with pytest.raises(InputError, match=r"H9: Its main has no junction .* Give it an elevation"):
        joined(points((-500, 200), id=["H9"]), **trunk)
    assert ground(joined(points((-500, 200), cota=[41.0]), **trunk)[0].network, "H1") == pytest.approx(41)


def test_fields_are_known_by_their_names_and_units():
    layer = points((100, 0), (200, 0), (300, 0), HYD_ID=[7, 8, None], elev_ft=[50, None, 0], flow=[1, 2, 3])
    result, findings = joined(layer.assign(required_flow_gpm=[1000, 0, None]))
    assert [hydrant.id for hydrant in result.hydrants] == ["7", "8", "H3"]
    assert [hydrant.required_flow for hydrant in result.hydrants] == [pytest.approx(0.06309, rel=1e-4), None, None]
    assert [ground(result.network, node) for node in ("7", "8")] == pytest.approx([15.24, 14])
    assert "have no id are named by their feature's number: H3" in findings.warnings[0]
    assert joined(layer, fields={"fire_flow": "flow"})[0].hydrants[2].required_flow == pytest.approx(0.003)
    assert joined(layer.assign(fire_lps=16), options="Units GPM")[0].hydrants[0].required_flow == pytest.approx(0.016)


def test_a_model_in_feet_with_a_map_at_another_scale_is_measured_in_metres():
    result, _ = joined(points((25, 1)), options="Units GPM", coordinates="R -50 0; A 0 0; B 100 0")
    assert result.hydrants[0].distance == pytest.approx(3.048)
    assert of_links(result.network, result.network.length)["2"] == pytest.approx(250 * 0.3048)
    assert ground(result.network, "H1") == pytest.approx(15 * 0.3048)


def test_ids_that_clash_or_that_epanet_would_refuse_are_kept_for_the_user():
    names = ["A", "Hidrante de la esquina; número 1234567890 水"]
    pipes = f"{STREET['pipes']}; 2.2 A B 900 100 130 0 Closed; cut1 A B 900 100 130 0 Closed ;é"
    result, _ = joined(points((100, 0), (200, 0), id=names), pipes=pipes, encoding="cp1252")
    assert [(hydrant.id, hydrant.junction) for hydrant in result.hydrants] == [("A", "A_"), (names[1], names[1])]
    assert result.pipe_of == {"2.2_": "2", "2.3": "2"}
    assert result.network.links_named(~result.network.initially_open) == ["2.2", "cut1"]


def test_check_valves_and_controls_stay_with_a_split_pipe():
    changes = {"pipes": "1 R A 500 200 130; 2 A B 1000 150 130 0 CV", "controls": "LINK 1 CLOSED AT TIME 5"}
    result, findings = joined(points((-100, 0), (500, 0)), **changes)
    network = result.network
    assert network.links_named(network.link_kind == LinkKind.CHECK_VALVE_PIPE) == ["2", "2.2"]
    assert network.links_named(network.is_controlled) == ["1"]
    assert "fed from upstream alone: 2." in " ".join(findings.assumptions)


def test_closed_pipes_and_twins_get_no_hydrant():
    pipes = f"{STREET['pipes']}; 2_par A B 1000 100 130; shut A B 1000 100 130 0 Closed"
    result, _ = joined(points((500, 1)), pipes=pipes, vertices="2 500 20; shut 500 1")
    assert result.hydrants[0].main == "2"


@pytest.mark.parametrize("suffix", [".gpkg", ".shp", ".geojson"])
def test_a_file_in_another_crs_is_joined_to_layers_that_are_drawn_backward(suffix, tmp_path):
    frames = loop_frames()
    frames["pipes"] = frames["pipes"].assign(from_node=list("RBBC"), to_node=list("AACA"), length=[500, 800, 500, 700])
    path = tmp_path / f"hydrants{suffix}"
    layer = surveyed((125, -10), id=["H"])
    layer.set_geometry([MultiPoint([layer.geometry[0]])], crs=32618).to_crs(4326).to_file(path)
    result, findings = joined(path, frames)
    assert result.hydrants[0].point == pytest.approx((EAST + 125, NORTH - 10), abs=0.02)
    assert result.hydrants[0].distance == pytest.approx(10, abs=0.02)
    lengths = of_links(result.network, result.network.length)
    assert (lengths["2"], lengths["2.2"], ground(result.network, "H")) == pytest.approx((600, 200, 10.5), abs=0.05)
    assert not findings.warnings


def test_doubtful_points_are_named_in_warnings():
    layer = surveyed((250, -60), (250, -1), id=["lane", "deep"], elevation=[None, 250]).set_crs(
        None, allow_override=True
    )
    no_crs, far, deep = joined(layer, loop_frames())[1].warnings
    assert "has no CRS" in no_crs
    assert "lane (60 m, 2)" in far
    assert "Hydrant deep has an elevation" in deep
    assert isinstance(far, Caveat)


@pytest.mark.parametrize(
    ("layer", "message"),
    [
        (surveyed(), "It has no features"),
        (surveyed((0, 0)).set_geometry([LineString([(0, 0), (1, 1)])]), "It has no points"),
        (surveyed((0, 0), (1, 1)).set_geometry([Point(EAST, NORTH), None]), "feature 2: It has no place"),
        (surveyed((0, 0)).set_geometry([MultiPoint([(0, 0), (1, 1)])]), "feature 1: It is several points"),
        (surveyed((9, 0), (99, 0), id=["H", "H"]), "H: Several hydrants have this id"),
        (surveyed((9, 0), (99, -900), id=["H", "lost"]), "lost: It is more than 250 m"),
        (surveyed((9, 0), fire_flow=[-3]), "feature 1: The value cannot be negative"),
        (surveyed((9, 0), fire_flow=["much"]), '"fire_flow", feature 1'),
        (surveyed((9, 0)).set_crs(32617, allow_override=True), "None of its points .* Check its CRS"),
        (surveyed((9, 0)).set_crs(4326, allow_override=True), "feature 1: It cannot be transformed"),
        (points((np.nan, np.nan), (1, 1)), "feature 1: It has no place"),
        ("absent.gpkg", "cannot be read"),
    ],
)
def test_bad_layers_are_refused_by_name(layer, message):
    with pytest.raises(InputError, match=message):
        joined(layer, loop_frames())


def test_one_of_several_layers_must_be_named(tmp_path):
    path = save_frames({**loop_frames(), "Hydrants": surveyed((9, 0))}, tmp_path / "town.gpkg")
    with pytest.raises(InputError, match=r"Name one of its layers.*pipes, nodes, Hydrants"):
        joined(path, path)
    assert joined(f"{path}|layername=hydrants", path)[0].hydrants[0].main == "2"


def test_a_model_with_no_coordinates_is_refused():
    with pytest.raises(InputError, match="no pipe that is open and has coordinates"):
        joined(points((0, 0)), coordinates="")
