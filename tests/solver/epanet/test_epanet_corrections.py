"""Where EPANET 2.2 is wrong, the answer is 2.3's; and EPANET's warnings are passed on by element."""

import sys

import pytest

from opus_water.benchmarks.cases import from_epyt
from opus_water.benchmarks.referee import lowest_pressures, refereed
from opus_water.solver.api import check, design
from opus_water.tests.helpers.epanet_files import heads_over_time
from opus_water.tests.helpers.small_models import SIZES, in_2_3, model, warned
from opus_water.tests.helpers.support import LOOP

DAY = 86_400
PSV_ABOVE_PRV = model(
    junctions="A 48 3; B 48 0; C 22 0; D 22 0; E 16 7",
    reservoirs="R 98",
    tanks="T 37 2 0 5 12 0",
    pipes="1 R A 1100 150 130; 2 B C 850 150 130; 3 D E 450 150 130; 4 E T 350 150 130",
    valves="Sustain A B 150 PSV 41 0; Reduce C D 150 PRV 33 0",
)
LOSSY_FCV = model(
    junctions="In 10 2; Out 10 0",
    reservoirs="R 60; S 50",
    pipes="1 R In 400 150 130; 2 Out S 400 150 130",
    valves="V In Out 50 FCV 14 8",
)
FIRE_PUMP = model(
    junctions="A 10 20; X 10 0",
    reservoirs="R 40",
    pipes="1 R A 2000 150 130; 2 X A 10 150 130",
    pumps="P R X HEAD K",
    curves="K 20 10",
    status="P Closed",
    controls="LINK P OPEN IF NODE A BELOW 20",
)


def named(node, rows):
    return (
        LOOP.replace(" B ", f" {node} ")
        .replace("\nB ", f"\n{node} ")
        .replace("[OPTIONS]", f"[DEMANDS]\n{rows}\n[OPTIONS]")
    )


def wrong_in_2_2(text, expected, hours=0):
    """Whether the library by itself gives another answer, so that the test has something to show."""
    run = heads_over_time(text.replace("[END]", "").encode() + f"[TIMES]\nDuration {hours}\n".encode())
    ground = {row.split()[0]: float(row.split()[1]) for row in text.split("[")[1].splitlines()[1:]}
    return (
        max(abs(min(heads[node] for heads in run.values()) - ground[node] - expected[node]) for node in expected) > 0.1
    )


@pytest.mark.parametrize(
    "text",
    [PSV_ABOVE_PRV, LOSSY_FCV, FIRE_PUMP, named("Multifamily", "Multifamily 3"), named("mult", "mult 3\nmult 4")],
    ids=["PSV above a PRV", "FCV with a loss", "closed pump on a pressure", "Multifamily", "mult"],
)
def test_a_steady_state_is_that_of_2_3(write, tmp_path, text):
    expected = in_2_3(text, tmp_path)[0]["pressure"]
    assert wrong_in_2_2(text, expected)
    result = check(write("model.inp", text))
    assert result.pressures_m == pytest.approx(expected, abs=0.005)
    assert result.inp == text.encode()


def test_a_design_with_a_psv_above_a_prv_holds_in_2_3(write, tmp_path):
    result = design(write("model.inp", PSV_ABOVE_PRV), SIZES, 20, default_action="replace", evaluations=400)
    assert min(in_2_3(result.inp, tmp_path)[0]["pressure"].values()) >= 19.99
    assert "failed the final verdict" not in warned(result)


def test_a_junction_named_mult_comes_back_from_layers(write, tmp_path):
    inp = write("model.inp", named("Multifamily", "Multifamily 3\nMultifamily 2"))
    check(inp).save(tmp_path / "model.gpkg")
    assert check(tmp_path / "model.gpkg").pressures_m == pytest.approx(check(inp).pressures_m, abs=0.001)


def test_a_multiplier_among_the_demands_is_still_read(write):
    assert check(write("model.inp", named("B", "MULTIPLY 0.5"))).verdict.scenarios[0].demand[0] == pytest.approx(0.01)


def tanks(link, back="Back 67 1 0 3 4 0", source="tanks", more=""):
    text = model(
        junctions="A 31 4; B 33 4",
        tanks="Service 54 8 0 10 12 0",
        pipes="1 Service A 400 150 130; 2 A B 300 100 130",
        curves="K 12 20",
    )
    return text.replace("[PIPES]", f"[{source.upper()}]\n{back}\n[PIPES]") + link + "\n" + more


@pytest.mark.parametrize(
    "text",
    [
        tanks("[PIPES]\nL Service Back 300 100 130"),
        tanks("[VALVES]\nL Service Back 80 TCV 30"),
        tanks("[PIPES]\nL Back Service 300 100 130", "Back 75", "reservoirs"),
        tanks("[PIPES]\nL Back Service 300 100 130 0 CV", "Back 75", "reservoirs"),
        tanks("[PUMPS]\nL Back Service HEAD K", "Back 45", "reservoirs"),
    ],
    ids=["from an empty tank", "a valve", "into a full tank", "a check valve", "a pump"],
)
def test_a_link_between_two_sources_closes_at_either(write, tmp_path, text):
    expected = lowest_pressures(in_2_3(text, tmp_path, DAY))
    result = check(write("model.inp", text), hours=24)
    assert result.pressures_m == pytest.approx(expected, abs=0.01)
    assert not result.caveats


def test_a_wide_pipe_does_not_draw_on_an_empty_tank_over_time(write, tmp_path):
    text = model(
        junctions="A 10 0; B 10 0.3",
        reservoirs="R 40",
        tanks="T 50 0 0 3 4 0",
        pipes="Wide T A 1 300 130; 1 A B 100 100 130; 2 R B 900 50 130 0 CV",
    )
    expected = lowest_pressures(in_2_3(text, tmp_path, DAY))
    assert wrong_in_2_2(text, expected, 24)
    assert check(write("model.inp", text), hours=24).verdict.scenarios[1].pressure[1] == pytest.approx(
        expected["B"], abs=0.01
    )


def test_a_pump_of_constant_power_stays_stalled_once_its_tank_has_been_full(write, tmp_path):
    text = model(
        "Units GPM",
        junctions="Outlet 30 0; A 60 40",
        reservoirs="R 20",
        tanks="T 150 14 0 15 30 0",
        pipes="Main Outlet T 900 6 130; 1 T A 900 6 130",
        pumps="P R Outlet POWER 8",
    )
    expected = lowest_pressures(in_2_3(text, tmp_path, DAY))
    result = check(write("model.inp", text), hours=24)
    assert result.pressures_m["A"] == pytest.approx(expected["A"], abs=0.01)
    assert "Pump P has a constant power, and is on but passes no water" in result.caveats[0]


def test_a_design_does_not_lean_on_a_pump_that_2_3_may_leave_stalled(write, tmp_path):
    inp = from_epyt("asce-tf-wdst/ky11.inp")
    criteria = {"min_pressure": 20, "no_worse": 1, "pipe_actions": write("kept.csv", "id,action\nP-702,keep\n")}
    result = design(inp, "iron-us", **criteria, max_static_pressure=1000, evaluations=60)
    result.save(tmp_path / "designed.inp")
    existing, found = map(lowest_pressures, refereed([inp, tmp_path / "designed.inp"], 0))
    assert [name for name, pressure in found.items() if pressure < min(20, existing[name] - 1) - 0.02] == []
    if sys.platform == "win32":
        pytest.xfail("The model has several solutions. By those of Windows' EPANET, only the existing sizes are found.")
    # The guard leaves room below the 112 million of the existing sizes. Whether the verdict then passes the class of
    # one pipe hangs on the machine's round-off, so it is OPUS's design that is asked for.
    assert result.run.opus_cost < 100e6


def pumped(curve, head=12):
    text = LOOP.replace("[RESERVOIRS]\nR 60", f"S 5 0\n[RESERVOIRS]\nR {head}").replace("1 R A", "1 S A")
    return text.replace("[OPTIONS]", f"[PUMPS]\nU R S HEAD K\n[CURVES]\n{curve}\n[OPTIONS]")


@pytest.mark.parametrize(
    ("text", "end"),
    [
        (pumped("K 0 90\nK 10 88\nK 20 84\nK 30 78"), 30),
        (pumped("K 0 90\nK 20 86\nK 40 75"), 40),
        (pumped("K 22 30", 70), 44),
    ],
)
@pytest.mark.parametrize("hours", [None, 2])
def test_a_pump_past_its_curve_makes_a_pass_amber(write, text, end, hours):
    result = check(write("model.inp", text), min_pressure=10, hours=hours)
    assert result.feasible
    assert [
        f"Pump U runs at 45.00 L/s, past the end of its curve at {end}.00 L/s" in caveat for caveat in result.caveats
    ] == [True]


def test_a_pump_on_its_curve_gets_no_warning(write):
    assert not check(write("model.inp", pumped("K 45 60")), min_pressure=10).warnings


def test_a_pump_that_cannot_lift_is_named(write):
    text = pumped("K 10 20").replace("[PIPES]", "High 70\n[PIPES]\n9 High A 100 300 130")
    assert "Pump U is on, but cannot lift" in warned(check(write("model.inp", text)))
