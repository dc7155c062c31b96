"""What must hold of any drawing, tried on seeded random ones."""

from itertools import combinations, groupby

import networkx as nx
import numpy as np
import pytest
import shapely

from opus_water.tests.helpers.drawing import build

TOLERANCE = 0.5
BLOCK = 40


def street_grid(random):
    """Some of the streets of a grid, and the lines that a careless hand would draw for them."""
    grid = nx.grid_2d_graph(6, 6)
    planted = nx.Graph(edge for edge in grid.edges if random.random() < 0.7)
    runs = []
    for way in (1, -1):
        for street in range(6):
            blocks = [((street, step)[::way], (street, step + 1)[::way]) for step in range(5)]
            breaks = np.cumsum(random.random(5) < 0.3)
            for (drawn, _), run in groupby(zip(blocks, breaks), key=lambda pair: (planted.has_edge(*pair[0]), pair[1])):
                corners = [corner for block, _ in run for corner in block]
                runs += [corners] * drawn
    turn = np.exp(2j * np.pi * random.random())
    lines = []
    for corners in runs:
        inner = [corner for corner in corners[1:-1] if random.random() < 0.5]  # none, one or two at a tee
        places = np.array([corners[0], *inner, corners[-1]]) @ [1, 1j] * BLOCK
        places[[0, -1]] += 0.12 * np.exp(2j * np.pi * random.random(2))
        line = [(place.real, place.imag) for place in (places * turn)[:: random.choice([1, -1])]]
        lines += [line] * (1 + (random.random() < 0.15))
    lines.append([lines[0][0], lines[0][0]])
    lines = [lines[place] for place in random.permutation(len(lines))]
    return planted, [shapely.MultiLineString(lines[:3]), *lines[3:]], turn


def scribbles(random):
    """Lines of about the size of the tolerance, in a heap."""
    side = random.choice([4, 8, 16])
    walks = [
        random.uniform(0, side, 2) + random.normal(0, random.choice([0.3, 1, 3]), (random.integers(2, 5), 2)).cumsum(0)
        for _ in range(25)
    ]
    decimals = random.choice([0, 1, 6])  # whole metres make for exact touches and overlaps
    return [shapely.LineString(walk.round(decimals)) for walk in walks]


def graph_of(built):
    return nx.MultiGraph(zip(built.column("pipes", "from_node"), built.column("pipes", "to_node")))


def assert_sound(built):
    pipes, nodes = built.table("pipes").rows, built.table("nodes").rows
    for role in ("pipes", "nodes"):
        assert len(set(built.column(role, "id"))) == len(built.table(role).rows)
    assert [(row.drawn.coords[0], row.drawn.coords[-1]) for row in pipes] == built.ends()
    assert all(row.values["from_node"] != row.values["to_node"] and row.drawn.length > 1e-4 for row in pipes)
    assert built.column("pipes", "length") == pytest.approx([row.drawn.length for row in pipes])
    assert len({row.drawn.coords[0] for row in nodes}) == len(nodes)
    assert nx.number_connected_components(graph_of(built)) == built.result.pieces


@pytest.mark.parametrize("seed", range(15))
def test_a_planted_network_is_recovered(seed):
    planted, lines, turn = street_grid(np.random.default_rng(seed))
    built = build(lines, join_crossings=True)
    assert_sound(built)
    found = []
    for ends in built.ends():
        cells = np.array(ends) @ [1, 1j] / turn / BLOCK
        assert abs(cells - cells.round()).max() * BLOCK < TOLERANCE
        steps = np.linspace(*cells.round(), round(abs(cells[1] - cells[0])) + 1).tolist()
        corners = [(round(step.real), round(step.imag)) for step in steps]
        assert all(planted.degree[corner] == 2 for corner in corners[1:-1])  # it passes no junction by
        found += map(sorted, zip(corners, corners[1:]))
    assert sorted(found) == sorted(map(sorted, planted.edges))
    assert not built.issues("crossing") + built.issues("overlap") + built.issues("near_miss")


@pytest.mark.parametrize("seed", range(45))
def test_lines_are_joined_if_and_only_if_they_are_in_reach(seed):
    lines, crossings = scribbles(np.random.default_rng(seed)), seed % 3 == 0
    tolerance = 0.47  # so that rounded places do not lie at exactly this distance
    built = build(lines, tolerance=tolerance, join_crossings=crossings)
    assert_sound(built)

    drawn = {number: line for number, line in enumerate(lines, start=1) if line.length > 0}
    ends = {number: shapely.multipoints(shapely.get_point(line, [0, -1])) for number, line in drawn.items()}
    piece = dict(zip(built.column("pipes", "opus_fid"), built.column("pipes", "opus_piece")))
    in_reach = nx.empty_graph(drawn)
    for one, other in combinations(drawn, 2):
        gap = min(ends[one].distance(drawn[other]), ends[other].distance(drawn[one]))
        if gap <= tolerance or (crossings and drawn[one].intersects(drawn[other])):
            in_reach.add_edge(one, other)
    expected = [common for part in nx.connected_components(in_reach) if (common := part & set(piece))]
    assert all(len({piece[number] for number in part}) == 1 for part in expected)
    if not crossings:  # a crossing is a node, and may draw in a line that passes it
        assert len(expected) == built.result.pieces

    reported = ", ".join(issue.features for issue in built.issues("not_drawn") + built.issues("duplicate")) + ","
    assert all(number in piece or f"feature {number}," in reported for number in range(1, len(lines) + 1))
    for row in built.table("pipes").rows:
        assert shapely.distance(shapely.points(row.drawn.coords), drawn[row.values["opus_fid"]]).max() <= 4 * tolerance


@pytest.mark.parametrize("seed", range(6))
def test_points_change_no_length_and_lose_no_demand(seed):
    random = np.random.default_rng(seed)
    _, lines, _ = street_grid(random)
    bare = build(lines)
    pipes = [row.drawn for row in bare.table("pipes").rows]
    places = [
        pipes[random.integers(len(pipes))].interpolate(share, normalized=True)
        for share in random.uniform(-0.2, 1.2, 60)
    ]
    places = [*places, *places[:10], shapely.Point(-900, 0)]
    demands = random.uniform(0, 3, len(places)).tolist()
    built = build(lines, nodes=[(place, {"demand": demand}) for place, demand in zip(places, demands)])
    assert_sound(built)
    assert sum(built.column("nodes", "demand")) == pytest.approx(sum(demands), abs=1e-9)
    assert sum(built.column("pipes", "length")) == pytest.approx(sum(bare.column("pipes", "length")))
    assert (built.result.pieces, len(built.issues("stray_point"))) == (bare.result.pieces, 1)
    nodes = shapely.multipoints([row.drawn for row in built.table("nodes").rows if row.values["demand"]])
    assert shapely.distance(places, nodes).max() <= TOLERANCE


@pytest.mark.parametrize("seed", range(8))
def test_pumps_and_valves_change_no_length_and_no_loop(seed):
    random = np.random.default_rng(seed)
    _, lines, _ = street_grid(random)
    bare = build(lines)
    pipes = [row.drawn for row in bare.table("pipes").rows]
    pumps, valves = (
        [
            pipes[index].interpolate(random.choice([0, 0.5, 1]), normalized=True)
            for index in random.choice(len(pipes), 8)
        ]
        for _ in "pv"
    )
    pumps, valves = list(dict.fromkeys(pumps)), list(dict.fromkeys(valves))
    built = build(lines, pumps=pumps, valves=valves, sources=[(valves[0], {"head": 50})])
    graph = graph_of(built)
    for role in ("pumps", "valves"):
        graph.add_edges_from(zip(built.column(role, "from_node"), built.column(role, "to_node")))
        assert [(row.drawn.coords[0], row.drawn.coords[-1]) for row in built.table(role).rows] == built.ends(role)
    before = graph_of(bare)
    assert (len(built.table("pumps").rows), len(built.table("valves").rows)) == (len(pumps), len(valves))
    assert nx.number_connected_components(graph) == built.result.pieces == bare.result.pieces
    assert len(graph.edges) - len(graph) == len(before.edges) - len(before)
    assert sum(built.column("pipes", "length")) == pytest.approx(sum(bare.column("pipes", "length")))


@pytest.mark.parametrize("seed", range(3))
def test_building_again_changes_nothing(seed):
    once = build(street_grid(np.random.default_rng(seed))[1])
    twice = build([(row.drawn, row.values) for row in once.table("pipes").rows])
    assert twice.ends() == once.ends()
    assert twice.column("pipes", "id") == once.column("pipes", "id")
