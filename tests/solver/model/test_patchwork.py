"""Changes of size, widenings, runs and reducers, on networks small enough to count by eye, and against the referee."""

import json
import random
import subprocess
import sys
from importlib.util import find_spec

import pytest

from opus_water.solver import api
from opus_water.solver.model.graph import NONE
from opus_water.tests.helpers.small_models import SIZES, model
from opus_water.tests.helpers.support import shared


def layout(pipes, **sections):
    """The text of a network whose pipes are given as id, ends, length, diameter and any status.

    Its junctions are the ends that begin with a letter up to Q.
    """
    rows = [row.split() for row in pipes.split("; ")]
    junctions = sorted({node for row in rows for node in row[1:3] if node < "R"})
    return model(
        junctions="; ".join(f"{node} 0 0.1" for node in junctions),
        reservoirs="R 100",
        **sections,
        pipes="; ".join(" ".join([*row[:5], "130", "0", *row[5:]]) for row in rows),
    )


@pytest.fixture
def checked(write):
    def checked(text, actions=None, catalogue=SIZES, **criteria):
        if actions:
            criteria["pipe_actions"] = {"id": list(actions), "action": list(actions.values())}
        return api.check(write("network.inp", text), catalogue, 0, **criteria)

    return checked


def changes(result):
    return [result.problem.network.node_ids[node] for node in result.patchwork.changes[:, 0]]


def widenings(result):
    return [result.problem.network.link_ids[link] for link in result.patchwork.widenings]


def reducers(result):
    network = result.problem.network
    rows = result.patchwork.reducers
    return {(network.node_ids[node], network.link_ids[wide], network.link_ids[narrow]) for node, wide, narrow in rows}


def branches(result):
    network = result.problem.network
    fed = zip(network.link_ids, result.patchwork.lines.fed_node)
    return {link: network.node_ids[node] for link, node in fed if node != NONE}


def broken(result):
    return [(each.breach.value, each.element, each.value, each.limit) for each in result.verdict.misfits]


LINE = layout("1 R A 100 150; 2 B A 30 100; 3 B C 20 100; 4 D C 200 150; 5 D E 70 80")


def test_a_line_changes_and_widens_whichever_way_its_pipes_are_drawn(checked):
    result = checked(LINE)
    assert (changes(result), widenings(result), result.sizes_used) == (["A", "C", "D"], ["4"], 3)
    assert result.patchwork.runs.length.tolist() == [100, 50, 50, 200, 70]
    assert reducers(result) == {("A", "1", "2"), ("C", "4", "3"), ("D", "4", "5")}
    assert result.feasible


def test_a_fork_has_reducers_and_widenings_but_no_change(checked):
    result = checked(layout("1 R A 10 80; 2 A B 10 100; 3 A C 10 150; 4 A D 10 80"), min_run=500)
    assert (changes(result), widenings(result)) == ([], ["2", "3"])
    assert reducers(result) == {("A", "3", "1"), ("A", "3", "2"), ("A", "3", "4")}
    assert result.feasible


def test_nothing_widens_on_a_loop_nor_in_the_first_pipe_that_it_feeds(checked):
    result = checked(layout("1 R A 9 80; 2 A B 9 100; 3 B C 9 150; 4 C A 9 100; 5 C D 9 200; 6 D E 9 250"))
    assert branches(result) == {"1": "A", "5": "D", "6": "E"}
    assert (changes(result), widenings(result)) == (["B", "D"], ["6"])


def test_two_pipes_side_by_side_are_a_loop(checked):
    result = checked(layout("1 R A 9 80; 2 A B 9 100; 3 B A 9 150"))
    assert (branches(result), widenings(result), changes(result)) == ({"1": "A"}, [], ["B"])


def test_the_way_between_two_sources_is_a_loop_and_a_source_is_no_joint(checked):
    text = layout("1 R A 9 80; 2 A B 9 100; 3 B T 9 80; 4 T C 9 150; 5 C D 9 200", tanks="T 90 5 0 10 10 0")
    result = checked(text)
    assert branches(result) == {"4": "C", "5": "D"}
    assert (changes(result), widenings(result)) == (["A", "B", "C"], ["5"])


@pytest.mark.parametrize("device", [{"valves": "V A B 100 TCV 1 0"}, {"pumps": "V A B HEAD c", "curves": "c 1 10"}])
def test_a_pump_or_a_valve_parts_the_pipes_on_its_two_sides(checked, device):
    result = checked(layout("1 R A 9 80; 2 B C 9 150; 3 C D 9 200", **device))
    assert branches(result) == {"1": "A", "V": "B", "2": "C", "3": "D"}
    assert (changes(result), widenings(result), reducers(result)) == (["C"], ["3"], {("C", "3", "2")})


def test_a_closed_pipe_joins_nothing(checked):
    result = checked(layout("1 R A 9 80; 2 A B 9 100; 3 B C 9 100; 4 C A 9 50 Closed"), {"4": "keep"})
    assert (changes(result), widenings(result), reducers(result)) == (["A"], ["2"], {("A", "2", "1")})


def test_a_closed_pipe_that_a_control_opens_is_part_of_its_line(checked):
    text = layout("1 R A 9 80 Closed; 2 A B 9 100; 3 B C 9 150") + "\n[CONTROLS]\nLINK 1 OPEN AT TIME 0\n"
    result = checked(text, no_widening=True)
    assert (changes(result), widenings(result)) == (["A", "B"], ["2", "3"])
    assert not result.feasible


def test_a_kept_pipe_makes_no_change_or_widening_but_needs_a_reducer_to_a_new_one(checked):
    result = checked(LINE, {"1": "keep", "2": "keep", "3": "keep"})
    assert (changes(result), widenings(result), result.sizes_used) == (["D"], [], 2)
    assert reducers(result) == {("C", "4", "3"), ("D", "4", "5")}


def test_an_optional_pipe_counts_only_if_it_is_built(write):
    text = layout("1 R A 100 80; 2 A B 100 80; 3 A B 900 80")
    actions = {"id": ["1", "3"], "action": ["size", "optional"], "min_size_mm": [100, None]}
    result = api.design(write("network.inp", text), SIZES, 10, pipe_actions=actions, evaluations=50)
    assert result.diameters_mm == {"1": 100, "2": 50, "3": 0}
    assert (branches(result), changes(result)) == ({"1": "A", "2": "B"}, ["A"])


def test_a_parallel_pipe_makes_a_loop_only_if_it_is_built(write):
    inp = write("network.inp", layout("1 R A 100 80; 2 A B 1000 20; 3 B C 100 80"))
    asked = {"pipe_actions": {"id": ["1", "2"], "action": ["parallel", "parallel"]}, "evaluations": 50}
    result = api.design(inp, SIZES, 95, **asked)
    assert result.diameters_mm == {"1": 80, "2": 20, "3": 50, "2_par": 50}
    assert (branches(result), changes(result)) == ({"1": "A", "3": "C"}, [])
    assert reducers(result) == {("A", "1", "2_par"), ("B", "3", "2")}


def test_sizes_are_counted_without_a_catalogue_and_where_it_lacks_them(checked):
    text = LINE.replace("70 80", "70 77")
    assert checked(text, catalogue=None).sizes_used == checked(text).sizes_used == 3


def test_each_rule_fails_a_check_at_the_pipes_that_break_it(checked):
    assert broken(checked(LINE, no_widening=True)) == [("widening", "4", 0.15, 0.1)]
    assert broken(checked(LINE, min_run=60)) == [("short run", "2", 50, 60), ("short run", "3", 50, 60)]
    assert broken(checked(LINE, max_sizes=2)) == [("too many sizes", "2", 3, 2)]


def test_a_rule_that_is_just_met_passes_and_a_price_fails_nothing(checked):
    result = checked(LINE, min_run=50, max_sizes=3, change_cost=1e6)
    assert (result.feasible, result.cost) == (True, checked(LINE).cost)
    assert not checked(LINE, min_run=50.01).feasible
    assert (checked(LINE, min_run="164ft").feasible, checked(LINE, min_run="165ft").feasible) == (True, False)


def random_layout(seed):
    """A tree from one or two reservoirs with a few chords, some of them closed, and valves; and the pipes to keep."""
    draw = random.Random(seed)
    nodes = ["R0", "R1"][: draw.randint(1, 2)]
    ends = []
    for number in range(draw.randint(4, 25)):
        feeding = nodes[number] if nodes[number].startswith("R") else draw.choice([nodes[-1], draw.choice(nodes)])
        nodes.append(f"J{number}")
        ends.append([*draw.sample([feeding, nodes[-1]], 2), "Open"])
    ends += [[*draw.sample(nodes[1:], 2), draw.choice(["Open", "Closed"])] for _ in range(seed % 4)]
    pipes, valves, kept = [], [], []
    for number, (start, end, status) in enumerate(ends):
        if status == "Open" and start[0] == end[0] == "J" and draw.random() < 0.1:
            valves.append(f"V{number} {start} {end} 100 TCV 1 0")
            continue
        pipes.append(f"P{number} {start} {end} {draw.randint(1, 99)} {draw.choice([80, 100, 150])} 130 0 {status}")
        if status == "Closed" or draw.random() < 0.15:
            kept.append(f"P{number}")
    text = model(
        junctions="; ".join(f"{node} 0 0.1" for node in nodes if node[0] == "J"),
        reservoirs="; ".join(f"{node} 100" for node in nodes if node[0] == "R"),
        pipes="; ".join(pipes),
        valves="; ".join(valves),
    )
    return text, kept


COUNT_AS_REFEREE = """
import json, pathlib, sys
sys.path.insert(0, sys.argv[1])
import build_referee, referee
for path, kept in json.load(sys.stdin):
    with referee.project(pathlib.Path(path)) as handle:
        laid = build_referee.Layout(handle, set(kept))
    runs = [round(length) for length, _ in laid.runs()]
    widened = sorted(wide for _, wide in laid.widenings())
    print(json.dumps([len(laid.changes), widened, len(set(laid.size.values())), runs]))
"""


def test_the_counts_are_the_referees_on_random_networks(checked, write, tmp_path):
    benchmarks = shared("benchmarks")
    if find_spec("epanet") is None:
        pytest.skip("the referee needs the package owa-epanet")
    ours, cases = [], []
    for seed in range(80):
        text, kept = random_layout(seed)
        cases.append((str(write(f"{seed}.inp", text)), kept))
        result = checked(text, dict.fromkeys(kept, "keep"))
        runs = result.patchwork.runs
        lengths = dict(zip(runs.number[runs.ends_in_change], runs.length[runs.ends_in_change]))
        ours.append(
            [result.size_changes, sorted(widenings(result)), result.sizes_used, sorted(map(round, lengths.values()))]
        )
    command = [sys.executable, "-B", "-c", COUNT_AS_REFEREE, benchmarks]
    printed = subprocess.run(command, input=json.dumps(cases), capture_output=True, text=True, cwd=tmp_path, check=True)
    assert ours == [json.loads(line) for line in printed.stdout.splitlines()]
    assert sum(len(widened) for _, widened, _, _ in ours) > 50
