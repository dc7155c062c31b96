"""The report on a design with split pipes."""

from dataclasses import replace

import numpy as np
import pytest

from opus_water.solver import api
from opus_water.solver.formulation.pipes.splitting import split_problem
from opus_water.solver.model.pipes.splits import Split
from opus_water.solver.report.figures.profile import profile_to
from opus_water.solver.report.summary import json_object
from opus_water.solver.verification.verdict import judge
from opus_water.tests.helpers.reports import keyed
from opus_water.tests.helpers.small_models import PRICES, SIZES, model

NETWORK = model(
    junctions="A 20 5; B 10 5; C 0 5; D 0 1",
    reservoirs="R 60",
    pipes="1 R A 1000 150 130; 2 B A 1000 150 130; 3 B C 500 150 130; 4 A C 2000 150 130; 5 C D 100 80 130",
    coordinates="R 0 0; A 1000 0; B 2000 0; C 2000 500; D 2100 500",
)
ITEM = {size: index for index, size in enumerate(PRICES)}


@pytest.fixture
def split(write):
    """Gives a design in which pipes 1 and 2 are then split, and the design before that."""

    def split(**criteria):
        actions = {
            "id": ["1", "2", "3", "4", "5"],
            "action": [*["size"] * 4, "parallel"],
            "min_size_mm": [200] * 4 + [None],
        }
        whole = api.design(write("net.inp", NETWORK), SIZES, 10, pipe_actions=actions, evaluations=100, **criteria)
        splits = {0: Split(ITEM[250], ITEM[200], 1), 1: Split(ITEM[200], ITEM[300], 990)}
        judged = judge(*split_problem(whole.problem, whole.pipework, splits))
        return replace(
            whole, problem=judged.problem, pipework=judged.pipework, verdict=judged.verdict, sized_by={}
        ), whole

    return split


def test_each_piece_is_listed_under_its_pipe_and_a_pipe_counts_once(split, read):
    result, _ = split()
    page, book = read(result)
    pipes = [
        (name, row["Piece of"], row["Length (m)"], row["Inner diameter (mm)"])
        for name, row in keyed(book["Pipes"]).items()
    ]
    assert pipes[:5] == [
        ("1", "1", 1, 250),
        ("1_b", "1", 999, 200),
        ("2", "2", 990, 200),
        ("2_b", "2", 10, 300),
        ("3", None, 500, 200),
    ]
    assert book["Split pipes"][2][:-1] == ("2", "B", 200, 990, 300, 10, "2_split", 19.9)
    assert list(keyed(book["Nodes"])) == ["A", "B", "C", "D"]
    assert "4 of 5 pipes" in page.texts
    assert keyed(book["Work on the pipes"])["Total"]["Pipes"] == 5
    total = keyed(book["Bill of quantities"])["Total"]
    assert (total["Pipes and pieces"], total["Length (m)"]) == (6, 4500)
    assert total["Cost"] == pytest.approx(90 + 120 * 10 + 62 * 4489)
    lines = api.Summary(result).lines()
    assert "Pipes: lay 4, keep 1" in lines
    assert any(line.endswith("; split pipes: 2") for line in lines)
    assert keyed(book["Where sizes change"])["1_split"]["Kind"] == "split point, change of size, reducer"


def test_the_figures_mark_split_points_and_end_at_the_cost(split, read):
    result, _ = split()
    page, _ = read(result)
    for title in ("Plan", "Profile to the critical node", "Changes of size, widenings and reducers"):
        assert b"Split point" in page.pictures[title]
    assert not any(b"_split" in picture for picture in page.pictures.values())
    assert "250 → 200 mm".encode() in page.pictures["Profile to the critical node"]
    assert f"Best design: {result.cost:,.0f}".encode() in page.pictures["Convergence"]


def test_a_profile_has_the_targets_of_the_network_before_it_was_split(split):
    result, whole = split()
    profile, before = (profile_to(each, each.problem.network.node_index["B"]) for each in (result, whole))
    assert profile.node_ids == ("R", "1_split", "A", "2_split", "B")
    assert profile.distance.tolist() == pytest.approx([0, 1, 1000, 1010, 2000])
    assert profile.diameter.tolist() == pytest.approx([0.25, 0.2, 0.3, 0.2])
    assert np.isfinite(before.target_head).all()
    assert profile.target_head[~profile.is_split_point].tolist() == before.target_head.tolist()


def test_an_outage_does_not_count_a_split_point_as_cut_off(split, read):
    result, whole = split(outage_pressure=5)
    assert json_object(result)["cut_off"] == json_object(whole)["cut_off"]
    title = "Junctions cut off by outages"
    assert read(result)[1][title] == read(whole)[1][title]
