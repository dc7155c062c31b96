"""Split pipes in layers: a feature for each piece in new layers, and fields of a second size in the user's own."""

import geopandas
import numpy as np
import pytest
import shapely
from shapely import LineString, MultiLineString, Point

from opus_water.solver import api
from opus_water.solver.api import InputError, check, criticality, design, fireflow
from opus_water.solver.arguments import reading_of
from opus_water.solver.formulation.input_hash import input_hash
from opus_water.solver.gis.schema.result_fields import SPLIT_FIELDS
from opus_water.solver.model.errors import Findings
from opus_water.solver.sources import source_of
from opus_water.tests.helpers.small_models import SIZES
from opus_water.tests.helpers.split_designs import split_design, written_back
from opus_water.tests.helpers.support import EAST, LOOP, NORTH, loop_frames

SPLITS = {"2": (5, 4, 200.0), "4": (3, 5, 100.0)}  # pipe 4 is drawn against the flow, so its wider piece is the second


def as_drawn(frames):
    return frames


def with_stated_ends_and_lengths(frames):
    pipes = frames["pipes"].assign(from_node=list("RABC"), to_node=list("ABCA"), length=[510, 510, 510, 720])
    return {**frames, "pipes": pipes.assign(minor_loss=4.0, status=["open", "cv", "open", "open"])}


def drawn_backward(frames):
    frames = with_stated_ends_and_lengths(frames)
    return {**frames, "pipes": frames["pipes"].set_geometry(frames["pipes"].reverse())}


def in_degrees(frames):
    return {role: frame.to_crs(4326) for role, frame in frames.items()}


def in_parts(frames):
    def halves(line):
        first, last = line.coords
        return MultiLineString([[line.centroid.coords[0], last], [first, line.centroid.coords[0]]])

    return {
        **frames,
        "pipes": frames["pipes"].set_geometry([halves(line) for line in frames["pipes"].geometry], crs=32618),
    }


def with_numbers_for_ids(frames):
    return {role: frame.assign(id=[1, 2, 3, 4], fid=[5, 6, 7, 8]) for role, frame in frames.items()}


def with_no_ids(frames):
    return {role: frame.drop(columns="id") for role, frame in frames.items()}


def with_sources_apart(frames):
    nodes = frames["nodes"]
    return {**frames, "nodes": nodes[1:].drop(columns="head"), "sources": nodes[:1]}


FORMS = [
    *(as_drawn, with_stated_ends_and_lengths, drawn_backward, in_degrees),
    *(in_parts, with_numbers_for_ids, with_no_ids, with_sources_apart),
]


def exported(layers):
    return api.export_inp(source_of(layers, reading_of(None))[0], Findings())


def assert_same_design(checked, result):
    assert checked.feasible
    assert checked.cost == pytest.approx(result.cost, abs=0.01)
    assert checked.pressures_m == pytest.approx(result.pressures_m, abs=1e-4)
    assert checked.diameters_mm == result.diameters_mm


@pytest.mark.parametrize("form", FORMS)
def test_new_layers_have_the_pieces_and_pass_at_the_same_cost(form, tmp_path, write):
    result = split_design(form(loop_frames()), SPLITS)
    result.save(tmp_path / "out.gpkg")
    made = {role: frame.set_index("id").to_crs(32618) for role, frame in result.to_frames().items()}
    pipes = made["pipes"]
    share = 200 / result.problem.as_given.network.length[1]
    point = made["nodes"].loc["2_split"]
    assert point.geometry.distance(Point(EAST + 500 * share, NORTH)) < 0.02
    assert (point.elevation, point.opus_joint) == (pytest.approx(10 + 2 * share), "split")
    assert pipes.length[["2", "2_b"]].tolist() == pytest.approx([500 * share, 500 * (1 - share)], abs=0.02)
    assert pipes.geometry["2"].distance(Point(EAST, NORTH)) < 0.001
    assert pipes.opus_diam[["2", "2_b", "4", "4_b"]].tolist() == [250, 200, 150, 250]
    assert pipes.opus_flow["2"] == pytest.approx(pipes.opus_flow["2_b"], abs=1e-4)
    assert (pipes.opus_flow["2"] < 0) == (form is drawn_backward)
    assert pipes.opus_cost.sum() == pytest.approx(result.cost)
    assert not set(SPLIT_FIELDS) & set(pipes)
    checked = check(tmp_path / "out.gpkg", SIZES, 20)
    assert_same_design(checked, result)
    assert checked.warnings == result.warnings
    assert_same_design(check(write("out.inp", exported(tmp_path / "out.gpkg")), SIZES, 20), result)


def test_the_layers_of_a_split_epanet_file_pass_at_the_same_cost(write, tmp_path):
    result = split_design(write("loop.inp", LOOP), SPLITS)
    result.save(tmp_path / "out.gpkg")
    assert_same_design(check(tmp_path / "out.gpkg", SIZES, 20), result)
    assert exported(tmp_path / "out.gpkg").count(b"opus:split") == 2


@pytest.mark.parametrize("form", FORMS)
def test_the_users_own_features_hold_a_split_in_fields(form, write):
    frames = form(loop_frames())
    result = split_design(frames, SPLITS)
    own = written_back(frames, result)
    pipes = own["pipes"]
    assert pipes.opus_diam.tolist() == [300, 250, 300, 250]
    assert pipes.opus_diam2.fillna(0).tolist() == [0, 200, 0, 150]
    assert (pipes.opus_len1[1], pipes.opus_len2[3]) == (200, 100)
    assert pipes.opus_cost.sum() == pytest.approx(result.cost)
    assert_same_design(check(own, SIZES, 20), result)
    assert_same_design(check(write("out.inp", exported(own)), SIZES, 20), result)


@pytest.fixture
def result():
    return split_design(loop_frames(), SPLITS)


@pytest.fixture
def own(result):
    return written_back(loop_frames(), result)


def test_velocity_loss_and_verdict_are_of_the_whole_pipe():
    result = split_design(loop_frames(), {"1": (5, 3, 200.0)}, max_velocity=2)
    whole = written_back(loop_frames(), result)["pipes"].iloc[0]
    pieces = result.to_frames()["pipes"][:2]
    assert pieces.opus_ok.tolist() == [1, 0]
    assert (whole.opus_ok, whole.opus_vel) == (0, pieces.opus_vel.max())
    assert whole.opus_hloss == pytest.approx(pieces.opus_hloss.sum())


def test_the_second_size_stays_at_its_node_when_a_line_is_reversed(own, result):
    own["pipes"] = own["pipes"].set_geometry(own["pipes"].reverse())
    checked = check(own, SIZES, 20)
    assert checked.pressures_m == pytest.approx(result.pressures_m, abs=1e-4)
    assert [piece.diameter_mm for piece in checked.pieces["2"]] == [200, 250]


@pytest.mark.parametrize(
    ("field", "value", "words"),
    [
        ("opus_node2", "C", 'opus_node2.*pipe 2.*"A" or "B"'),
        ("opus_len2", 900, "opus_len2.*500.20 m long"),
        ("opus_len2", -1, "opus_len2.*above 0"),
        ("opus_len1", None, "opus_len1.*above 0"),
        ("opus_diam2", None, "opus_diam2.*above 0"),
        ("opus_diam", None, "opus_diam.*above 0"),
        ("opus_act", "keep", "opus_act.*cannot have two"),
        ("geometry", LineString([(EAST, NORTH), (EAST + 250, NORTH - 99), (EAST + 500, NORTH)]), "have been edited"),
    ],
)
def test_a_split_that_no_longer_fits_is_refused_unless_it_is_designed_anew(own, field, value, words):
    own["pipes"].loc[1, field] = value
    with pytest.raises(InputError, match=f"{words}.*design again"):
        check(own, SIZES, 20)
    assert not design(own, SIZES, 20, method="opus").pieces


def test_a_repair_leaves_no_wrong_split_in_a_pipe_that_it_cuts(own):
    tee = geopandas.GeoDataFrame({"id": ["T"], "elevation": 11.0, "demand": 1.0}, geometry=[Point(EAST + 90, NORTH)])
    own["nodes"] = geopandas.pd.concat([own["nodes"], tee.set_crs(32618)], ignore_index=True)
    with pytest.raises(InputError, match="may have been edited"):
        check(own, SIZES, 20, reading=api.Reading(repair=True))


@pytest.mark.parametrize("may_split", [False, True])
def test_a_lock_keeps_both_pieces(own, result, may_split):
    own["pipes"]["opus_lock"] = [None, 1, None, 1]
    again = design(own, SIZES, 20, split=may_split, evaluations=200)
    assert again.cost < result.cost
    for pipe in SPLITS:
        assert np.array([piece[1:3] for piece in again.pieces[pipe]]) == pytest.approx(
            np.array([piece[1:3] for piece in result.pieces[pipe]])
        )
    assert written_back(own, again)["pipes"].opus_node2[[1, 3]].tolist() == ["B", "C"]
    assert again.to_frames(working=True)["working_pipes"].geometry.notna().all()


def test_the_digest_tells_one_split_from_another(own):
    before = input_hash(check(own, SIZES, 20).problem)
    own["pipes"].loc[1, "opus_diam2"] = 150
    assert input_hash(check(own, SIZES, 20).problem) != before


def test_a_size_that_is_set_by_hand_clears_the_split(own):
    checked = check(own, SIZES, 20)
    pipe = next(link for link in checked._converted.links if link.id == "2")
    for field, value in api.values_for_item(checked, pipe, SIZES.items[3]).items():
        own["pipes"].loc[1, field] = value
    again = check(own, SIZES, 20)
    assert (list(again.pieces), again.diameters_mm["2"]) == (["4"], 150)


def test_second_sizes_that_an_earlier_release_has_left_behind_get_a_warning(own):
    own["pipes"]["opus_read"] = own["pipes"].opus_read[0]
    assert "did not split the pipes 2, 4" in " ".join(check(own, SIZES, 20).warnings)


def test_the_analyses_use_the_pieces(own, result, write):
    hydrants = geopandas.GeoDataFrame(
        {"id": ["wide", "change", "narrow"]},
        geometry=shapely.points([(EAST + x, NORTH) for x in (100, 199.92, 400)]),
        crs=32618,
    )
    flows = []
    for network in (own, result.to_frames(), write("out.inp", result.inp)):
        at_junctions = fireflow(network, 20, hydrants="all").hydrants
        assert [hydrant.id for hydrant in at_junctions] == list("ABC")
        at_points = fireflow(network, 20, hydrant_layer=hydrants).hydrants
        flows.append([hydrant.available for hydrant in (*at_junctions, *at_points)])
        outages = criticality(network, 10)
        assert [effect.outage.pipes for effect in outages.outages] == [("1",), ("2", "2_b"), ("3",), ("4", "4_b")]
        assert len(outages.pipes["2"].cut_off) == 0
        assert outages.to_frames()["criticality"].length.sum() == pytest.approx(loop_frames()["pipes"].length.sum())
    assert flows[0] == pytest.approx(flows[1], rel=0.005)  # a flow is searched for only so finely
    assert flows[0] == pytest.approx(flows[2], rel=0.005)
    whole = fireflow({**own, "pipes": own["pipes"].drop(columns=list(SPLIT_FIELDS))}, 20, hydrants="all")
    assert whole.hydrants[1].available > 1.02 * flows[0][1]


def test_fields_mark_changes_widenings_and_reducers(write):
    junctions = "A 0 1\nB 0 1\nC 0 1\nD 0 1\nE 0 1\nF 0 1"
    pipes = "1 R A 9 200 130\n2 A B 9 150 130\n3 B C 9 200 130\n4 C D 9 100 130\n5 C E 9 200 130\n6 E F 9 200 130"
    text = f"[JUNCTIONS]\n{junctions}\n[RESERVOIRS]\nR 60\n[PIPES]\n{pipes}\n[OPTIONS]\nUnits LPS\n"
    made = check(write("tree.inp", text), SIZES, 20).to_frames()
    assert made["nodes"].set_index("id").opus_joint.dropna().to_dict() == {
        "A": "change",
        "B": "widening",
        "C": "reducer",
    }
    assert made["pipes"].set_index("id").opus_widen.dropna().to_dict() == {"3": 1}
