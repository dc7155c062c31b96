"""Isolation valves, as points and as a table, and the segments between them."""

import json
import random

import geopandas
import pandas as pd
import pyogrio
import pytest
import wntr
from shapely import Point

from opus_water.solver import api
from opus_water.solver.cli import main
from opus_water.solver.formulation.input_hash import input_hash
from opus_water.solver.model.errors import Caveat, InputError
from opus_water.tests.helpers.small_models import SIZES, model
from opus_water.tests.helpers.support import EAST, LOOP, NORTH, loop_frames, save_frames

# The pipes are 1 R-A, 2 A-B, 3 B-C and 4 C-A.
PLACES = "[COORDINATES]\nR -500 0\nA 0 0\nB 500 0\nC 500 500\n"


@pytest.fixture
def inp(write):
    return write("loop.inp", PLACES + LOOP)


@pytest.fixture
def at(tmp_path):
    def at(*places, **fields):
        path = tmp_path / f"valves{len(list(tmp_path.iterdir()))}.geojson"
        geopandas.GeoDataFrame(fields, geometry=[Point(place) for place in places], crs=32618).to_file(path)
        return path

    return at


def loaded(network, valves, designing=False, **criteria):
    stated = api.criteria_of({"isolation_valves": valves, "outage_pressure": 10, "min_pressure": 20, **criteria})
    return api.load(api.source_of(network, api.Reading())[0], stated, designing).problem


def segments(problem):
    outages = [scenario.outage for scenario in problem.scenarios if scenario.outage]
    assert all(outage.is_segment for outage in outages)
    return {outage.name: (" ".join(outage.pipes), " ".join(outage.edge)) for outage in outages}


def rows(*valves):
    return [dict(zip(("pipe", "node"), valve.split())) for valve in valves]


def caveats(problem):
    return " ".join(warning for warning in problem.warnings if isinstance(warning, Caveat))


def test_a_valve_at_an_end_shuts_that_pipe_at_the_edge_of_the_next_segment(inp, at):
    expected = {"1": ("1", "2 4"), "2": ("2 3 4", "")}
    assert segments(loaded(inp, rows("2 A", "4 A"))) == expected
    near_the_tee = loaded(inp, at((0.08, 0), (0.05, 0.05)))
    assert segments(near_the_tee) == expected
    assert not caveats(near_the_tee)


def test_a_pipe_with_a_valve_midway_lies_in_two_segments(inp, at):
    assert segments(loaded(inp, at((250, 0), (250, 250)))) == {"1": ("1 2 4", ""), "3": ("2 3 4", "")}
    assert segments(loaded(inp, at((250, 0), (250.01, 0)))) == {"1": ("1 2 3 4", "")}
    assert segments(loaded(inp, at((-2, 0), (2, 0), (2, 2), (100, 0), (200, 0)))) == {
        "1": ("1", ""),
        "1@A": ("1 2 4", ""),
        "2": ("2", ""),
        "3": ("2 3 4", ""),
    }


def test_a_valve_on_a_tee_is_left_out_and_one_between_two_pipes_is_not(inp, at):
    problem = loaded(inp, at((0, 0), (500, 0), (500, 500), id=["tee", "bend", "corner"]))
    assert segments(problem) == {"1": ("1 2 4", "3"), "3": ("3", "2")}
    assert "are NOT used, so their segments are larger: tee (1, 2, 4)." in caveats(problem)


def test_valves_off_the_pipes_are_named(inp, at):
    problem = loaded(inp, at((250, -2), (250, -40), (250, 250), id=["kerb", "field", "on"]))
    assert set(segments(problem)) == {"1", "3"}
    assert "NOT used: field (40 m)" in caveats(problem)
    assert "taken to shut it: kerb (2.0 m, 2)" in caveats(problem)
    with pytest.raises(InputError, match=r"None of its points is within 5 m.*that file's coordinates"):
        loaded(inp, at((EAST, NORTH)))


def test_sources_pumps_and_valves_bound_segments_and_closed_pipes_join_nothing(write):
    text = model(
        junctions="S 0 0; A 0 5; B 0 5; C 0 5; D 0 5; E 0 1",
        reservoirs="R 30",
        tanks="T 40 2 0 4 10 0",
        pipes="in R S 9 200 130; a A B 99 200 130; up B T 99 200 130; down T E 99 200 130; c C D 99 200 130; "
        "shut D E 99 200 130 0 Closed",
        pumps="P S A POWER 5",
        valves="V B C 100 PRV 30",
    )
    expected = {"in": ("in", "P"), "a": ("a up", "P V"), "down": ("down", ""), "c": ("c", "V")}
    assert segments(loaded(write("zones.inp", text), rows("P A"))) == expected


def test_a_twin_has_the_valves_of_its_pipe_once_it_is_built(inp):
    asked = {"catalogue": SIZES, "pipe_actions": [{"id": "2", "action": "parallel"}]}
    valves = rows("2 A", "4 A")
    assert segments(loaded(inp, valves, True, **asked)) == {"1": ("1", "2 4 2_par"), "2": ("2 3 4 2_par", "")}
    assert segments(loaded(inp, valves, **asked)) == {"1": ("1", "2 4"), "2": ("2 3 4", "")}


def test_an_optional_pipe_that_would_merge_segments_is_named(inp):
    problem = loaded(inp, rows("2 A"), True, catalogue=SIZES, pipe_actions=[{"id": "3", "action": "optional"}])
    assert "These optional pipes have no isolation valve, and the segments are those with them built: 3" in caveats(
        problem
    )


@pytest.mark.parametrize("seed", range(6))
def test_segments_are_those_of_wntr(seed, write):
    chance = random.Random(seed)
    ends = [(number, chance.randrange(number)) for number in range(1, 30)]
    ends += [chance.sample(range(30), 2) for _ in range(15)]
    text = model(
        junctions="; ".join(f"J{number} 0 1" for number in range(30)),
        reservoirs="R 50",
        pipes="; ".join([*(f"P{at} J{a} J{b} 99 200 130" for at, (a, b) in enumerate(ends)), "feed R J0 99 300 130"]),
    )
    path = write("random.inp", text)
    network = wntr.network.WaterNetworkModel(str(path))
    layer = wntr.network.generate_valve_layer(network, "random", 15 + 8 * seed, seed=seed)
    of_node, of_link, _ = wntr.metrics.valve_segments(network.to_graph(), layer.copy())
    expected = set()
    for number in set(of_link):
        pipes = frozenset(of_link.index[of_link == number])
        around = {link for node in of_node.index[of_node == number] for link in network.get_links_for_node(node)}
        expected.add((pipes, frozenset(around - pipes)))
    found = segments(loaded(path, layer)).values()
    assert len(expected) > 1
    assert {(frozenset(pipes.split()), frozenset(edge.split())) for pipes, edge in found} == expected


@pytest.mark.parametrize(
    ("valves", "message"),
    [
        (rows("9 A"), 'row 0: The network has no pipe "9"'),
        (rows("2 Z"), 'row 0: The network has no node "Z"'),
        (rows("2 C"), 'Pipe "2" does not end at "C". Enter "A" or "B"'),
        ([{"pipe": "2", "node": None}], "The value is missing"),
        ([{"pipe": "2", "end": "A"}], 'No column is known as "node"'),
        (pd.DataFrame(columns=["pipe", "node"]), "There is no valve in this table"),
        ("absent.shp", "cannot be read"),
        ("absent.gpkg", "absent.gpkg"),
    ],
)
def test_bad_valves_are_refused_by_name(inp, valves, message):
    with pytest.raises(InputError, match=message):
        loaded(inp, valves)


def test_valves_with_no_outage_pressure_are_said_to_be_unused(inp):
    problem = loaded(inp, rows("2 A"), outage_pressure=None)
    assert not segments(problem)
    assert "The isolation valves are NOT used" in caveats(problem)


def test_the_hash_follows_the_segments_and_the_origin_has_the_file(inp, at):
    valves = at((0.05, 0), (0.05, 0.05))
    problem = loaded(inp, valves)
    assert input_hash(problem) == input_hash(loaded(inp, rows("4 A", "2 A")))
    assert len({input_hash(loaded(inp, other)) for other in (valves, rows("2 A"), None)}) == 3
    assert problem.origin.files["isolation_valves"].path == valves


def test_layers_take_a_frame_in_another_crs_or_a_layer_or_a_table_of_their_geopackage(tmp_path):
    frame = geopandas.GeoDataFrame(geometry=[Point(EAST + 250, NORTH), Point(EAST + 250, NORTH + 250)], crs=32618)
    path = save_frames({**loop_frames(), "gates": frame.to_crs(3857)}, tmp_path / "town.gpkg")
    pyogrio.write_dataframe(pd.DataFrame(rows("2 A", "4 A")), path, layer="listed")
    asked = {"designing": True, "catalogue": SIZES}
    assert set(segments(loaded(path, f"{path}|layername=gates", **asked))) == {"1", "3"}
    assert set(segments(loaded(path, f"{path}|layername=listed", **asked))) == {"1", "2"}
    problem = loaded(loop_frames(), frame.to_crs(4326), **asked)
    assert set(segments(problem)) == {"1", "3"}
    assert "isolation_valves" in problem.origin.tables


def test_the_command_line_judges_each_segment(inp, write, capsys):
    valves = write("valves.csv", "link,node\n2,A\n2,B\n")
    flags = ["check", str(inp), "--min-pressure", "5", "--isolation-valves", str(valves), "--json"]
    main([*flags, "--outage-pressure", "20"])
    assert json.loads(capsys.readouterr().out)["feasible"] is False
    main([*flags, "--outage-pressure", "20", "--outage-factor", "0.5"])
    assert json.loads(capsys.readouterr().out)["feasible"] is True


def test_criticality_gives_a_pipe_in_two_segments_the_worse_of_them(inp):
    valves = geopandas.GeoDataFrame(geometry=[Point(250, 0), Point(250, 250)])
    result = api.criticality(inp, outage_pressure=10, isolation_valves=valves)
    cut_off = {pipe: effect.cut_off_demand for pipe, effect in result.pipes.items()}
    assert cut_off == pytest.approx({"1": 0.045, "2": 0.045, "3": 0.025, "4": 0.045})
