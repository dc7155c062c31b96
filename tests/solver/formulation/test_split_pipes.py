"""A design with split pipes: its problem, its EPANET file and its table, and a check or a design of that file."""

import csv
import json
import subprocess
import sys

import numpy as np
import pytest

from opus_water.solver import api
from opus_water.solver.api import Catalogue, Item, check, design
from opus_water.solver.epanet.inp.text import InpText
from opus_water.solver.formulation.input_hash import input_hash
from opus_water.solver.formulation.pipes.splitting import splittable
from opus_water.solver.gis.schema.layers import Layers
from opus_water.solver.model.errors import Findings
from opus_water.tests.helpers.small_models import PRICES, SIZES, model
from opus_water.tests.helpers.split_designs import split_design
from opus_water.tests.helpers.support import AWKWARD, LOOP, READABLE, pressures_by_wntr, shared

WIDE_THEN_NARROW = (5, 4, 200.0)  # 250 mm for 200 m, and then 200 mm


def rows(inp, section, encoding=None):
    return [row.words for row in InpText(inp, encoding).rows(section)]


def said(result):
    return " ".join([*result.problem.assumptions, *result.warnings])


def test_the_file_has_a_junction_at_the_change_and_epanet_agrees(write):
    drawing = "[COORDINATES]\nA 0 0\nB 30 20\n[VERTICES]\n2 10 0\n2 10 20\n[TAGS]\nLINK 2 old\n[REACTIONS]\nWall 2 -1\n"
    text = LOOP.replace("500 150 130", "500 150 130 5 ;High Street").replace("[END]", drawing)
    result = split_design(write("loop.inp", text), {"2": WIDE_THEN_NARROW})
    assert result.cost == pytest.approx(1700 * PRICES[300] + 200 * PRICES[250] + 300 * PRICES[200])
    assert ("2_split", "10.8", "0") in rows(result.inp, "JUNCTIONS")
    assert ("2", "A", "2_split", "200", "250", "130", "2") in rows(result.inp, "PIPES")
    assert ("2_b", "2_split", "B", "300", "200", "130", "3", "Open") in rows(result.inp, "PIPES")
    assert rows(result.inp, "COORDINATES")[-1] == ("2_split", "10", "10")
    assert rows(result.inp, "VERTICES") == [("2", "10", "0"), ("2_b", "10", "20")]
    assert rows(result.inp, "TAGS")[-1] == ("LINK", "2_b", "old")
    assert rows(result.inp, "REACTIONS")[-1] == ("Wall", "2_b", "-1")
    assert result.inp.count(b"High Street") == 2
    by_epanet = pressures_by_wntr(write("out.inp", result.inp))
    assert result.pressures_m == pytest.approx({node: by_epanet[node] for node in "ABC"}, abs=0.001)
    assert [piece[:3] for piece in result.pieces["2"]] == [("2", 250, 200), ("2_b", 200, 300)]
    assert result.work["2_b"] == "lay"


def test_the_ground_beside_a_reservoir_is_not_taken_from_its_head(write):
    result = split_design(write("loop.inp", LOOP), {"1": WIDE_THEN_NARROW})
    assert ("1_split", "10", "0") in rows(result.inp, "JUNCTIONS")


def test_no_limit_and_no_fire_is_at_a_split_point_but_pipe_limits_hold_in_both_pieces(write):
    # The tank's floor is 2 m below its water, so the point beside it is far short of the minimum pressure.
    path = write("hill.inp", model(junctions="A 0 20", tanks="T 58 2 0 4 10 0", pipes="1 T A 1000 100 130"))
    asked = {"hydrants": "all", "fire_flow": 5, "max_velocity": 3}
    result = split_design(path, {"1": (4, 3, 10.0)}, **asked)
    checked = check(write("out.inp", result.inp), SIZES, 20, **asked)
    for judged in (result, checked):
        assert judged.feasible
        assert judged.lowest_service_pressure[0] == "A"
        assert judged.lowest_pressures[judged.problem.is_split_point] < 3
        assert judged.verdict.judged == 2
    too_fast = split_design(path, {"1": (4, 2, 990.0)}, **asked)
    assert {violation.element for violation in too_fast.violations} == {"1_b"}


def test_a_split_point_that_is_given_a_limit_is_held_to_it(write):
    out = write("out.inp", split_design(write("loop.inp", LOOP), {"2": WIDE_THEN_NARROW}).inp)
    checked = check(out, SIZES, 20, node_limits=[{"id": "2_split", "min_pressure_m": 90}])
    assert [violation.element for violation in checked.violations] == ["2_split"]
    assert "were only interpolated" in said(checked)
    tapped = check(write("tap.inp", out.read_bytes().replace(b"10.8 0", b"45 1")), SIZES, 20)
    assert [violation.element for violation in tapped.violations] == ["2_split"]
    assert "were only interpolated" in said(tapped)


@pytest.mark.parametrize("action", ["size", "replace", "optional"])
def test_tables_that_name_the_pipe_hold_for_both_pieces_in_a_check(write, action):
    actions = [{"id": "2", "action": action, "cost_factor": 3}]
    valves = [{"pipe": "2", "node": "A"}, {"pipe": "2", "node": "B"}, {"pipe": "4", "node": "A"}]
    asked = {"pipe_actions": actions, "outage_pressure": 5}
    text = LOOP.replace("500 150 130", "500 150 130 0 Closed") if action == "optional" else LOOP
    for more in ({}, {"isolation_valves": valves}):
        result = split_design(write("loop.inp", text), {"2": WIDE_THEN_NARROW}, **asked, **more)
        checked = check(write("out.inp", result.inp), SIZES, 20, **asked, **more)
        assert checked.cost == pytest.approx(result.cost)
        assert result.cost == pytest.approx(1700 * PRICES[300] + 3 * (200 * PRICES[250] + 300 * PRICES[200]))
        assert checked.feasible == result.feasible is True
        assert checked.pressures_m == pytest.approx(result.pressures_m)
        for judged in (result, checked):
            assert ("2", "2_b") in [case.outage.pipes for case in judged.problem.scenarios if case.outage]
        assert checked.verdict.judged == result.verdict.judged


def test_both_pieces_need_the_class_of_the_whole_pipe(write):
    items = [
        Item(size, price * rating, pressure_class=rating)
        for size, price in ((0.15, 1), (0.2, 2))
        for rating in (60, 160)
    ]
    catalogue = Catalogue(tuple(items))
    path = write(
        "hill.inp", model(junctions="A 80 0; B 0 5", reservoirs="R 110", pipes="1 R A 9 99 130; 2 A B 999 99 130")
    )
    place = {(item.diameter, item.pressure_class): place for place, item in enumerate(catalogue.items)}
    result = split_design(path, {"2": (place[0.2, 160], place[0.15, 160], 100.0)}, catalogue)
    checked = check(write("out.inp", result.inp), catalogue, 20)
    assert checked.item_name(1) == result.item_name(1)
    assert checked.pipework.cost[1:].sum() == pytest.approx(result.pipework.cost[1:].sum())
    weak = split_design(path, {"2": (place[0.2, 60], place[0.15, 160], 100.0)}, catalogue)
    assert [violation.element for violation in weak.violations] == ["2"]


@pytest.mark.parametrize("name", READABLE)
def test_a_cut_alone_changes_no_pressure_in_any_kind_of_file(name, write):
    path = AWKWARD / name
    whole = split_design(path, {}, min_pressure=0)
    network = whole.problem.network
    largest = len(SIZES.items) - 1
    pipes = np.flatnonzero(splittable(whole.problem))
    splits = {network.link_ids[link]: (largest, largest, network.length[link] / 3) for link in pipes}
    result = split_design(path, splits, min_pressure=0)
    checked = check(write("out.inp", result.inp), SIZES, 0)
    assert len(checked.pieces) == len(pipes)
    for judged in (result, checked):
        assert judged.pressures_m == pytest.approx(whole.pressures_m, abs=0.001)
        assert (judged.feasible, judged.cost) == (whole.feasible, pytest.approx(whole.cost))
    assert input_hash(result.problem) == input_hash(whole.problem)


def test_limits_that_the_existing_network_settles_are_carried_over(write):
    text = model(
        junctions="S 0 0; A 10 5 day; B 12 5; C 12 0; D 12 0",
        reservoirs="R 3",
        tanks="T 40 3 0 6 20 0",
        pumps="P S A HEAD lift",
        valves="V C D 150 FCV 4",
        pipes="1 R S 20 200 130; 2 A B 500 150 130 0 CV; 3 B T 500 150 130; 4 A C 100 100 130; 5 D B 100 100 130",
        curves="lift 30 50",
        patterns="day 1 2",
        controls="LINK 3 CLOSED AT TIME 2; LINK 3 OPEN AT TIME 3",
    )
    path = write("town.inp", text)
    asked = {"hours": 4, "refill_hours": 20, "no_worse": 1, "max_pressure": 80, "max_loss": 50}
    whole = split_design(path, {}, **asked)
    result = split_design(path, dict.fromkeys("12345", (6, 6, 7.0)), **asked)
    assert whole.problem.suction_nodes == result.problem.suction_nodes == (0,)
    assert result.pressures_m == pytest.approx(whole.pressures_m, abs=0.01)
    for before, after in zip(whole.verdict.scenarios, result.verdict.scenarios):
        for found, again in ((before.violations, after.violations), (before.tightest, after.tightest)):
            assert [(one.breach, one.element) for one in found] == [
                (one.breach, one.element.removesuffix("_b")) for one in again
            ]
            assert [one.limit for one in found] == pytest.approx([one.limit for one in again])


def test_new_ids_are_free_short_and_in_the_files_encoding(write):
    long = "Ñ" * 30
    pipes = f'1 R A 500 8 130; 1_b A B 500 8 130; "a b" B 1_split 500 8 130; {long} B A 500 8 130'
    text = model("Units GPM", junctions="A 10 20; B 12 15; 1_split 8 10", reservoirs="R 200", pipes=pipes)
    path = write("us.inp", text.encode("cp1252"))
    result = split_design(path, dict.fromkeys(["1", "a b", long], (5, 4, 30.48)), encoding="cp1252")
    checked = check(write("out.inp", result.inp), SIZES, 20, encoding="cp1252")
    assert [pieces[1].id for pieces in checked.pieces.values()] == ["opus1_b", "a_b_b", "opus2_b"]
    assert [words[3] for words in rows(result.inp, "PIPES", "cp1252")] == ["100", "500", "100", "100", *["400"] * 3]
    assert checked.feasible
    assert checked.cost == pytest.approx(result.cost)


def test_the_file_survives_an_import_and_an_export(write):
    result = split_design(write("loop.inp", LOOP), {"2": WIDE_THEN_NARROW})
    imported = api.import_inp(write("out.inp", result.inp), Findings())
    exported = api.export_inp(Layers(imported.tables, [imported.model]), Findings())
    checked = check(write("again.inp", exported), SIZES, 20)
    assert checked.pieces == result.pieces
    assert checked.cost == pytest.approx(result.cost)


def test_a_design_of_the_file_sizes_the_pieces_and_splits_neither_again(write):
    out = write("out.inp", split_design(write("loop.inp", LOOP), {"3": WIDE_THEN_NARROW}).inp)
    again = design(out, SIZES, 20, split=True, evaluations=300)
    assert [piece.length_m for piece in again.pieces["3"]] == pytest.approx([200, 300])
    assert "3_b" not in again.pieces
    assert again.cost < check(out, SIZES, 20).cost
    assert "is not split again" in said(again)


def test_the_table_has_two_rows_for_a_split_pipe(write, tmp_path):
    path = write("loop.inp", LOOP)
    split_design(path, {"2": (5, 4, 500 / 3)}).save(tmp_path / "split.csv")
    table = list(csv.DictReader((tmp_path / "split.csv").read_text().splitlines()))
    assert list(table[0])[:3] == ["id", "diameter_mm", "length_m"]
    assert [row["id"] + ":" + row["diameter_mm"] for row in table] == ["1:300", "2:250", "2:200", "3:300", "4:300"]
    assert [float(row["length_m"]) for row in table] == pytest.approx([500, 500 / 3, 1000 / 3, 500, 700], rel=1e-12)
    split_design(path, {}, split=False).save(tmp_path / "whole.csv")
    assert (tmp_path / "whole.csv").read_text().startswith("id,diameter_mm,item,work,design\n")


def test_the_referee_passes_the_table_at_the_same_cost(tmp_path):
    pytest.importorskip("epanet")
    referee = shared("benchmarks", "build_referee.py")
    case = next(referee.parent.rglob("two-loop"))
    result = split_design(case / "network.inp", {"1": (13, 12, 123.456789)}, case / "catalogue.csv", 30)
    result.save(tmp_path / "design.csv")
    done = subprocess.run([sys.executable, referee, case, tmp_path / "design.csv"], capture_output=True, check=True)
    verdict = json.loads(done.stdout)
    assert (verdict["split_pipes"], verdict["cost"]) == (1, pytest.approx(result.cost, abs=0.01))


def test_the_builders_rules_are_among_the_assumptions_in_the_models_units(write):
    path = write("us.inp", LOOP.replace("LPS", "GPM"))
    code = [{"setting": "min_run", "value": "300 ft"}, {"setting": "max_sizes", "value": 3}]
    asked = {"code": code, "no_widening": True, "change_cost": 50, "split": True}
    designed = said(split_design(path, {}, min_pressure=5, **asked))
    checked = said(check(path, SIZES, 5, **asked))
    for words in ("at least 300.00 ft", "may be 3 at most", "no new pipe may be wider"):
        assert words in designed
        assert words in checked
    assert "counts 50.00 for each change" in designed
    assert "may be laid in two sizes" in designed
    assert "a check does not use it" in checked
    assert "A check splits no pipe" in checked
