"""Lines, points and heights to a network: one case for each rule."""

import re

import numpy as np
import pytest

from opus_water.solver.gis.building.heights import Dem
from opus_water.solver.model.errors import InputError
from opus_water.solver.model.units import Units
from opus_water.tests.helpers.drawing import build

MAIN = [(0, 0), (100, 0)]
SOURCE = ((0, 0), {"id": "R", "head": 60})


def dem(height):
    return Dem("dem.tif", 10.0, lambda places: np.array([height(x, y) for x, y in places], dtype=float))


@pytest.mark.parametrize("main", [MAIN, [(0, 0), (40, 0), (40, 0), (100, 0)]], ids=["no vertex", "repeated vertex"])
@pytest.mark.parametrize("miss", [0, 0.4, -0.4])
def test_a_tee_cuts_the_main_and_leaves_it_straight(main, miss):
    built = build([(main, {"id": "M", "material": "PVC"}), ([(40, 30), (40, miss)], {"id": "S"})])
    assert built.ends() == [((0, 0), (40, 0)), ((40, 0), (100, 0)), ((40, 30), (40, 0))]
    assert built.column("pipes", "id") == ["M_1", "M_2", "S"]
    assert built.column("pipes", "opus_src") == ["M", "M", "S"]
    assert built.column("pipes", "opus_fid") == [1, 1, 2]
    assert built.column("pipes", "material") == ["PVC", "PVC", None]
    assert [issue.metres for issue in built.issues("snapped")] == pytest.approx([0.4] * bool(miss))


def test_a_wider_gap_is_a_near_miss_and_an_island():
    built = build([MAIN, [(40, 30), (40, 0.6)]], sources=[SOURCE])
    (miss,), (island,) = built.issues("near_miss"), built.issues("island")
    assert (miss.place, miss.metres) == (island.place, island.metres) == ((40, 0.6), 0.6)
    assert (miss.features, island.features) == ("feature 2, feature 1", "feature 2")
    assert built.column("pipes", "opus_piece") == [1, 2]


def test_a_short_stub_has_not_missed_its_own_main():
    assert not build([MAIN, [(40, 0), (40, 2)]]).issues("near_miss")


def test_the_piece_without_a_source_is_the_island_however_long():
    lines = [[(0, 0), (10, 0)], [(0, 50), (900, 50)]]
    assert [issue.features for issue in build(lines, sources=[SOURCE]).issues("island")] == ["feature 2"]
    both = build(lines, sources=[SOURCE, ((0, 50), {"head": 70})])
    assert (len(both.issues("island")), len(both.issues("separate"))) == (0, 1)


@pytest.mark.parametrize("across", [[(50, -20), (50, 20)], [(50, -20), (50, 0), (50, 20)]])
def test_crossings_are_joined_only_on_request(across):
    apart, joined = build([MAIN, across]), build([MAIN, across], join_crossings=True)
    assert (apart.result.pieces, [issue.place for issue in apart.issues("crossing")]) == (2, [(50, 0)])
    assert (joined.result.pieces, len(joined.ends()), joined.issues("crossing")) == (1, 4, [])


def test_a_service_does_not_tie_two_mains_in_one_trench():
    built = build([[(0, 0), (100, 0)], [(0, 0), (10, -5), (20, -0.3), (90, -0.3), (95, -9)], [(50, 20), (50, 0.1)]])
    assert len(built.ends()) == 4
    assert [issue.features for issue in built.issues("ambiguous")] == ["feature 2"]
    assert sum(issue.metres for issue in built.issues("overlap")) == pytest.approx(70)


def test_a_chain_of_lines_shorter_than_the_tolerance_keeps_its_length():
    built = build([[(0.3 * step, 0), (0.3 * (step + 1), 0)] for step in range(100)])
    assert (built.result.pieces, sum(built.column("pipes", "length"))) == (1, pytest.approx(30, abs=2 * 0.5))


@pytest.mark.parametrize(
    "line", [[(0, 0), (50, 0), (50, 50), (0, 0.2)], [(-30, 0), (50, 0), (50, 50), (0, 0.2)]], ids=["ring", "lasso"]
)
def test_a_line_that_meets_itself_is_a_loop(line):
    built = build([line])
    assert len(built.ends()) == len(built.table("nodes").rows)
    assert all(start != end for start, end in built.ends())


def test_what_is_drawn_twice_is_kept_once_and_the_main_wins():
    short, long = ([(60, 0), (20, 0)], {"id": "S", "diameter": 25}), (MAIN, {"id": "M", "diameter": 160})
    built = build([short, long])
    assert (built.column("pipes", "diameter"), sum(built.column("pipes", "length"))) == ([160] * 3, 100)
    assert built.issues("duplicate")[0].what == "40.0 m of S lies on M, and is left out. They differ in: diameter."


def test_two_routes_between_the_same_nodes_both_stay():
    assert len(build([MAIN, [(0, 0), (50, 8), (100, 0)]]).ends()) == 2


def test_lines_of_no_length_are_named():
    built = build([MAIN, [(5, 5), (5, 5)], None, [(100, 0), (100.2, 0)]])
    assert {issue.features for issue in built.issues("not_drawn")} == {"feature 2", "feature 3", "feature 4"}
    assert len(built.ends()) == 1


def test_a_stated_length_and_a_minor_loss_are_shared_among_the_pieces():
    parts = "MULTILINESTRING ((0 0, 100 0), (100 0, 100 100))"
    built = build(
        [(parts, {"LARGO": "220,0", "minor_loss": 4}), [(25, 0), (25, 9)]], fields={"pipes": {"length": "LARGO"}}
    )
    assert built.column("pipes", "length") == [27.5, 82.5, 110, 9]
    assert built.column("pipes", "minor_loss") == [0.5, 1.5, 2, None]
    assert "LARGO" not in built.table("pipes").fields


def test_ids_are_unique_whatever_the_input_has():
    names = ["A", "A", "A_1", None, "P1"]
    built = build(
        [([(10 * n, 0), (10 * n + 10, 0)], {"id": name}) for n, name in enumerate(names)],
        nodes=[((50, 0), {"id": "J1"})],
    )
    assert built.column("pipes", "id") == ["A", "A_2", "A_1", "P2", "P1"]
    assert built.column("nodes", "id") == ["J2", "J3", "J4", "J5", "J6", "J1"]
    assert "A → A_2" in built.log


def test_fields_that_a_design_would_misread_are_renamed():
    line = (MAIN, {"from_node": "x", "status": "in service", "opus_diam": 90, "fid": 7})
    built = build([line], nodes=[((0, 0), {"type": "hydrant"})], fields={"pipes": {"status": ""}})
    values = built.table("pipes").rows[0].values
    assert (values["src_from_node"], values["src_status"]) == ("x", "in service")
    assert not {"status", "opus_diam", "fid"} & set(values)
    assert (built.node_at(0, 0)["type"], built.node_at(0, 0)["src_type"]) == ("junction", "hydrant")


def test_points_cut_the_pipe_and_stacked_ones_add_up():
    points = [
        ((30, 0.3), {"id": "a", "demand": 0, "min_press": 25, "elevation": 10}),
        ((30.2, 0), {"id": "b", "demand": "1,5", "min_press": 15, "elevation": 14, "use": "school"}),
        ((30, 0), {"id": "c", "demand": "3,6 m3/h"}),
    ]
    built = build([MAIN], nodes=points)
    node = built.node_at(30, 0)
    assert [node[name] for name in ("id", "demand", "min_press", "elevation", "use")] == ["b", 2.5, 25, 14, "school"]
    assert (node["opus_src"], built.node_at(0, 0)["demand"]) == ("b, c, a", 0)
    assert (built.column("pipes", "length"), len(built.issues("heights_differ"))) == ([30, 70], 1)


def test_with_no_demand_anywhere_none_is_made_up():
    assert build([MAIN], sources=[SOURCE]).column("nodes", "demand") == [None, None]


def test_a_point_off_the_pipes_keeps_its_demand_and_is_an_error():
    tap = ((30, 4), {"id": "tap", "demand": 2})
    built = build([MAIN], nodes=[tap])
    assert (built.node_at(30, 4)["demand"], built.issues("stray_point")[0].metres) == (2, 4)
    assert build([MAIN], nodes=[tap], point_distance=5).node_at(30, 0)["id"] == "tap"


def test_a_source_leads_its_node_and_a_demand_there_is_marked():
    built = build([MAIN], nodes=[((0, 0), {"id": "a", "demand": 2, "pattern": "day"})], sources=[SOURCE])
    assert [built.node_at(0, 0)[name] for name in ("id", "type", "head", "pattern")] == ["R", "reservoir", 60, None]
    assert len(built.issues("demand_at_source")) == 1


@pytest.mark.parametrize("main", [MAIN, MAIN[::-1]])
def test_a_pump_faces_away_from_the_source_however_its_line_is_drawn(main):
    built = build([main], sources=[SOURCE], pumps=[((50, 0), {"id": "lift", "power": 5})])
    assert built.ends("pumps") == [((49, 0), (50, 0))]
    assert (built.column("pumps", "power"), built.column("pipes", "length")) == ([5], [50, 50])
    assert (built.result.pieces, len(built.issues("direction"))) == (1, 1)


def test_a_stated_direction_wins():
    built = build([MAIN], sources=[SOURCE], pumps=[((50, 0), {"direction": "against"})])
    assert (built.ends("pumps"), built.issues("direction")) == ([((50, 0), (49, 0))], [])
    assert built.issues("missing_value")[0].what == "A design needs: power."


def test_at_a_source_a_pump_draws_from_it_and_a_valve_comes_after():
    built = build([MAIN], sources=[SOURCE], pumps=[(0, 0), (0, 0)], valves=[(0, 0)])
    assert (built.ends("pumps"), built.ends("valves")) == ([((0, 0), (1, 0))] * 2, [((1, 0), (2, 0))])
    assert build([MAIN], sources=[SOURCE], valves=[(0, 0)]).ends("valves") == [((1, 0), (2, 0))]


@pytest.mark.parametrize(
    ("place", "size", "link", "warning_count"),
    [
        ((50, 0), 80, ((49, 0), (50, 0)), 1),
        ((50, 0), 40, ((50, 0), (50, 1)), 1),
        ((50.3, 0), 40, ((50, 0), (51, 0)), 0),
    ],
    ids=["on the feed", "on the pipe of its size", "where it is drawn"],
)
def test_a_valve_at_a_tee(place, size, link, warning_count):
    lines = [(MAIN, {"diameter": 100}), ([(50, 0), (50, 40)], {"diameter": 40})]
    built = build(lines, sources=[SOURCE], valves=[(place, {"diameter": size})])
    assert (built.ends("valves"), len(built.issues("ambiguous"))) == ([link], warning_count)


def test_elevations_come_from_the_field_and_then_the_dem():
    built = build([[(0, 0, 5), (100, 0, 5)]], dem(lambda x, y: 200 + x / 10), nodes=[((50, 0), {"elevation": 230})])
    assert [built.node_at(x, 0)["elevation"] for x in (0, 50, 100)] == [200, 230, 210]
    assert [built.node_at(x, 0)["opus_zfrom"] for x in (0, 50)] == ["dem", "field"]
    assert [issue.metres for issue in built.issues("heights_differ")] == [25]


def test_z_is_interpolated_at_a_tee_and_a_z_of_0_is_no_height():
    built = build([[(0, 0, 100), (100, 0, 120)], [(25, 0, 0), (25, 30, 0)]])
    assert (built.node_at(25, 0)["elevation"], built.node_at(25, 30)["elevation"]) == (105, None)
    assert [issue.place for issue in built.issues("no_elevation")] == [(25, 30)]


def test_feet_are_converted_each_way():
    ground = dem(lambda x, y: 304.8)
    built = build([MAIN], ground, units=Units("GPM"), height_unit="m")
    assert (built.column("nodes", "elevation"), built.column("pipes", "length")) == ([1000] * 2, [328.08399])
    assert build([MAIN], ground, height_unit="ft").column("nodes", "elevation") == [92.903] * 2


@pytest.mark.parametrize("hole", [np.nan, -9999, -32768, 3.4e38, 0])
def test_no_data_is_an_error_and_never_0(hole):
    ground = dem(lambda x, y: hole if x > 90 else 1500)
    with pytest.raises(InputError, match=r"dem.tif.*1 of 2 nodes: J2 on M \(100, 0\)"):
        build([(MAIN, {"id": "M"})], ground)
    assert build([MAIN], ground, nodes=[((100, 0), {"elevation": 1490})]).column("nodes", "elevation") == [1500, 1490]


def test_0_is_a_height_by_the_sea():
    assert build([MAIN], dem(lambda x, y: x / 20)).column("nodes", "elevation") == [0, 5]


def test_high_ground_is_measured_from_an_even_slope():
    # The shoulder is lower than the top of the pipe, and still costs pressure.
    ground = dem(lambda x, y: np.interp(x, [0, 60, 100], [150, 145, 100]))
    for built in (build([MAIN], ground), build([[(0, 0, 150), (60, 0, 145), (100, 0, 100)]])):
        (issue,) = built.issues("high_ground")
        assert (issue.place, issue.metres) == ((60, 0), 25)
    assert not build([MAIN], ground, nodes=[(60, 0)]).issues("high_ground")


@pytest.mark.parametrize(
    ("lines", "inputs", "message"),
    [
        ([], {}, "The layer has no lines"),
        ([(0, 0)], {}, "must have only lines"),
        ([[(0, 0), (0.1, 0)]], {}, "No line is longer than the tolerance"),
        ([MAIN], {"tolerance": -1}, "TOLERANCE must be 0 m or more"),
        ([MAIN], {"elevation": "dem"}, "none is given"),
        ([MAIN], {"nodes": [MAIN]}, "must have only points"),
        ([MAIN], {"nodes": [(5, 0), None]}, "feature 2: It has no place"),
        ([MAIN], {"nodes": ["MULTIPOINT (1 0, 9 0)"]}, "several points"),
        ([MAIN], {"nodes": [((5, 0), {"id": "a", "demand": "lots"})]}, '"demand", a: "lots" is not a number'),
        ([MAIN], {"sources": [SOURCE, ((0, 0.1), {"id": "S", "head": 70})]}, "The sources R, S differ"),
        ([MAIN], {"nodes": [((5, 0), {"demand": 1, "pattern": name}) for name in "ab"]}, "different patterns"),
        ([MAIN], {"valves": [((5, 3), {"id": "V"})]}, "V: It is 3.00 m from the nearest line"),
        ([MAIN], {"pumps": [((5, 0), {"direction": "up"})]}, "Use one of: along, against"),
        ([MAIN], {"fields": {"pipes": {"id": "CODE"}}}, "There is no such field"),
    ],
)
def test_bad_input_is_refused_by_name(lines, inputs, message):
    with pytest.raises(InputError, match=message):
        build(lines, **inputs)


def test_a_build_in_us_units_tells_its_distances_in_feet():
    lines = [[(0, 0), (100, 0)], [(100.3, 0), (200, 0)], [(50, 3.048), (50, 80)]]
    built = build(lines, dem(lambda x, y: 304.8 + x / 100), units=Units("GPM"), height_unit="m")
    assert "ends 10.00 ft from" in built.log
    assert "Elevations run from 1,00" in built.log
    assert not re.search(r"\d m\b", built.log)
