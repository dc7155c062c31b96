"""The effect of each outage, against EPANET 2.3, against a check, and where it is not known."""

import geopandas
import numpy as np
import pytest

from opus_water.solver.api import InputError, OpusError, Watcher, check, criticality
from opus_water.solver.model.results.criticality import NodeSet, OutageStatus, PackedPressures
from opus_water.tests.helpers.made_up import made_up_model
from opus_water.tests.helpers.small_models import in_2_3, model, warned
from opus_water.tests.helpers.support import LOOP, loop_frames

BRANCHED = LOOP.replace("[RESERVOIRS]", "D 5 4\nE 5 0\n[RESERVOIRS]").replace(
    "[OPTIONS]", "5 C D 100 100 130\n6 D E 100 100 130\n7 B E 100 100 130 0 Closed\n[OPTIONS]"
)


def test_a_branch_cuts_off_its_demand_at_the_outage_factor(write):
    result = criticality(write("town.inp", BRANCHED), 10, outage_factor=0.5, peak_factor=1.2)
    effect = result.pipes["5"]
    assert (effect.status, effect.cut_off_demand) == (OutageStatus.CUTS_OFF, pytest.approx(0.0024))
    assert result.cut_off_demands(effect) == pytest.approx({"D": 0.0024, "E": 0})
    assert (result.pipes["6"].status, len(result.pipes["6"].cut_off)) == (OutageStatus.HARMLESS, 1)
    whole = result.pipes["1"]
    assert (whole.cut_off_demand, whole.lowest_pressure) == (pytest.approx(0.049 * 0.6), None)
    assert result.worst_first[0] is whole


def test_the_junctions_that_fall_short_are_those_of_epanet_2_3(write, tmp_path):
    result = criticality(write("town.inp", BRANCHED), 30)
    for pipe, row in (("2", "2 A B 500 150 130"), ("3", "3 B C 500 100 130"), ("4", "4 C A 700 100 130")):
        pressures = in_2_3(BRANCHED.replace(row, f"{row} 0 Closed"), tmp_path)[0]["pressure"]
        short = {name: pressure for name, pressure in pressures.items() if pressure < 30}
        effect = result.pipes[pipe]
        assert result.short_pressures(effect) == pytest.approx(short, abs=0.02)
        assert effect.lowest_pressure == pytest.approx(min(pressures.values()), abs=0.02)
    assert result.pipes["2"].status is OutageStatus.SHORT
    assert not result.passes
    assert result.pipes["2"].severity > result.pipes["5"].severity  # more demand is short than that dead end has


@pytest.mark.parametrize("at", [None, "peak"])
@pytest.mark.parametrize("seed", range(5))
def test_an_outage_leaves_no_one_short_exactly_where_a_check_passes_it(seed, at, write):
    inp = write("made_up.inp", made_up_model(seed))
    asked = {"outage_pressure": 15, "outage_factor": 0.8, "exempt_no_demand": True, "at": at}
    pipes = criticality(inp, **asked).pipes
    turns = check(inp, **asked).verdict.scenarios[-1].series.turns
    assert [pipes[turn.scenario.outage.name].short_count == 0 for turn in turns] == [turn.passes for turn in turns]
    assert [pipes[turn.scenario.outage.name].cut_off_demand for turn in turns] == pytest.approx(
        [turn.parted_demand for turn in turns], abs=1e-6
    )


def test_a_closed_pipe_is_not_shown_as_harmless(write):
    effect = criticality(write("town.inp", BRANCHED), 10).pipes["7"]
    assert (effect.status, effect.short_count, effect.lowest_pressure) == (OutageStatus.CLOSED, None, None)


def test_an_outage_that_does_not_converge_is_not_shown_as_harmless(write):
    text = model(
        junctions="A 0 40",
        reservoirs="R 50",
        pipes="1 R A 1000 150 130\n2 R A 1000 300 130",
        pumps="P R A HEAD H",
        curves="H 100 30",
        status="P Closed",
        controls="LINK P OPEN IF NODE A BELOW 30\nLINK P CLOSED IF NODE A ABOVE 35",
    )
    result = criticality(write("hunting.inp", text), 10)
    assert [(effect.status, effect.short_count) for effect in result.outages] == [
        (OutageStatus.HARMLESS, 0),
        (OutageStatus.UNSOLVED, None),
    ]
    assert not result.passes
    assert "does not converge in the outages of 2" in " ".join(result.caveats)


def test_junctions_behind_a_valve_that_passes_too_little_are_short(write):
    text = model(
        junctions="A 0 0\nB 0 20",
        reservoirs="R 50",
        pipes="1 R A 100 150 130\n2 R B 100 150 130",
        valves="V A B 150 FCV 5 0",
    )
    result = criticality(write("valve.inp", text), 0)
    assert (result.short_pressures(result.pipes["2"]), result.pipes["2"].lowest_pressure) == ({"B": 0}, 0)
    assert "In the outages of 2, the valves or pumps" in warned(result)


def test_junctions_that_are_short_with_no_pipe_out_are_named(write):
    inp = write("town.inp", BRANCHED.replace("E 5 0", "E 45 0"))
    result = criticality(inp, 10, outage_factor=0.5)
    assert list(result.short_without_outage) == []
    result = criticality(inp, 15, outage_factor=0.5)
    assert list(result.short_without_outage) == ["E"]
    assert "The junctions E are below their minimum pressure with NO pipe out" in warned(result)
    assert not criticality(inp, 15, outage_factor=0.5, exempt_no_demand=True).short_without_outage


def test_a_pipe_between_two_segments_takes_the_worse():
    frames = loop_frames()
    frames["pipes"]["diameter"] = 200.0
    middles = frames["pipes"].geometry[1:].interpolate(0.5, normalized=True)
    result = criticality(frames, 0, isolation_valves=geopandas.GeoDataFrame(geometry=middles))
    assert result.has_segments
    cut_off = {pipe: set(result.cut_off_demands(effect)) for pipe, effect in result.pipes.items()}
    assert len(result.outages) == 3
    assert cut_off == {"1": set("ABC"), "2": set("ABC"), "3": {"B"}, "4": set("ABC")}


@pytest.mark.parametrize("share", [0, 0.001, 0.9])
def test_the_junctions_of_a_city_and_their_pressures_are_kept_in_little_room(share):
    random = np.random.default_rng(1)
    usual = random.uniform(0, 60, 20_000)
    pressure = usual - np.where(random.random(len(usual)) < 0.01, 5.0, 0.0)
    marked = random.random(len(usual)) < share
    nodes = NodeSet.of(marked)
    packed = PackedPressures.of(nodes, pressure, usual)
    assert nodes.indices.tolist() == np.flatnonzero(marked).tolist()
    assert list(packed) == pytest.approx(pressure[marked].tolist(), abs=0.005)
    assert nodes._packed.nbytes + len(packed._changes) < 6_000


def test_bad_criteria_are_refused_and_a_cancelled_run_gives_no_result(write):
    inp = write("loop.inp", LOOP)
    with pytest.raises(InputError, match=r"with a pipe out.*Enter one"):
        criticality(inp)
    with pytest.raises(InputError, match="does not take fire_flow"):
        criticality(inp, 10, fire_flow=16)
    seen = []
    with pytest.raises(OpusError, match="stopped, and gives no result"):
        criticality(inp, 10, watcher=Watcher(seen.append, cancelled=lambda: len(seen) == 2))
    assert [progress.evaluations for progress in seen] == [0, 1]
