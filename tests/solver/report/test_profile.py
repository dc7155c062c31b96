"""The profile to a node, and the bill of quantities."""

import numpy as np
import pytest
import wntr

from opus_water.solver import api
from opus_water.solver.report.figures.profile import profile_to
from opus_water.solver.report.governing import critical_node
from opus_water.solver.report.tables.quantities import quantities
from opus_water.tests.helpers.support import LOOP, by_wntr

TWO_PEAKS = """\
[JUNCTIONS]
A 10 20 early
B 10 12 late
[RESERVOIRS]
R 60
[PIPES]
1 R A 500 150 130
2 A B 500 100 130
[PATTERNS]
early 1 2 0.1
late 0.2 0.1 1.5
[TIMES]
Duration 2
[OPTIONS]
Units LPS
[END]
"""


def to(design, name, case=None):
    return profile_to(design, design.problem.network.node_index[name], case)


def test_a_profile_follows_the_water_with_epanets_heads(write):
    inp = write("loop.inp", LOOP)
    profile = to(api.check(inp, min_pressure=20), "C")
    _, results = by_wntr(inp)
    assert results.link["flowrate"].loc[0, "3"] < -results.link["flowrate"].loc[0, "4"]
    assert (profile.node_ids, profile.link_ids) == (("R", "A", "C"), ("1", "4"))
    assert profile.distance.tolist() == pytest.approx([0, 500, 1200])
    assert profile.required_head.tolist() == pytest.approx([np.nan, 30, 28], nan_ok=True)
    assert profile.head == pytest.approx(results.node["head"].loc[0, ["R", "A", "C"]].to_numpy(), abs=1e-3)
    assert profile.target_head is None


def test_a_profile_is_of_the_governing_case_and_has_the_target(write, catalogue):
    hydrants = write("nodes.csv", "id,fire_lps\nB,15\nC,15\n")
    design = api.design(write("loop.inp", LOOP), catalogue, 20, method="opus", node_limits=hydrants)
    profile = to(design, "C")
    assert profile.case_name == "fire at C"
    assert profile.target_head[0] == pytest.approx(60)
    assert to(design, "C", 0).head[-1] > profile.head[-1]


def test_still_water_is_followed_round_a_closed_pipe(write):
    inp = write("loop.inp", LOOP.replace("700 100 130", "700 100 130 0 Closed").replace("3 B C 500 100", "3 B C 9 150"))
    design = api.check(inp, max_static_pressure=70)
    assert to(design, "C", 0).node_ids == ("R", "A", "B", "C")
    assert to(design, "C", 1).node_ids == ("R", "A", "B", "C")
    assert to(design, "R").node_ids == ("R",)


def test_a_profile_over_time_is_one_instant(write, tmp_path):
    inp = write("day.inp", TWO_PEAKS)
    design = api.check(inp, min_pressure=20, hours=2)
    heads = wntr.sim.EpanetSimulator(wntr.network.WaterNetworkModel(str(inp))).run_sim(str(tmp_path / "r")).node["head"]
    assert (heads["A"].idxmin(), heads["B"].idxmin()) == (3600, 7200)
    profile = to(design, "B")
    assert profile.case_name == "hour 2:00"
    assert profile.head == pytest.approx(heads.loc[7200, ["R", "A", "B"]].to_numpy(), abs=1e-2)


def test_quantities_hold_what_is_bought(write):
    prices = write("prices.csv", "name,diameter_mm,cost_per_m\nsmall,100,10\nmiddle,150,20\nlarge,200,30\n")
    actions = write("pipes.csv", "id,action,cost_factor\n1,keep,\n4,size,2\n")
    bill = quantities(api.check(write("loop.inp", LOOP), prices, pipe_actions=actions))
    assert [(row.name, row.count) for row in bill] == [("small", 2), ("middle", 1)]
    assert [row.length for row in bill] == pytest.approx([1200, 500])
    assert [row.cost for row in bill] == pytest.approx([19_000, 10_000])


def test_quantities_without_a_catalogue_have_no_cost(write):
    bill = quantities(api.check(write("loop.inp", LOOP)))
    assert [(row.diameter, row.count, row.cost) for row in bill] == [
        (0.1, 2, None),
        (0.15, 1, None),
        (0.2, 1, None),
    ]


def test_each_load_case_has_its_own_critical_node(write):
    cases = write("cases.csv", "case,node,demand_lps\nat B,B,40\nat C,C,45\n")
    result = api.check(write("loop.inp", LOOP), min_pressure=5, load_cases=cases)
    names = result.problem.network.node_ids
    assert [names[critical_node(result, case)[0]] for case in (0, 1)] == ["B", "C"]
    assert critical_node(result) == critical_node(result, 1)
