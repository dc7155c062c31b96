"""When nothing works, the cause is named, and doing what is advised gives a design."""

import re

import pytest

from opus_water.solver.api import Catalogue, Item, NoDesignError, check, design
from opus_water.solver.report.failure import remedies
from opus_water.solver.report.summary import describe
from opus_water.tests.helpers.small_models import HILLTOP, SIZES, model
from opus_water.tests.helpers.support import LOOP


def behind(device, head=80):
    """A zone that draws 15 L/s through this device, which runs from In to Out."""
    base = model(
        junctions="In 20 1; Out 20 0; A 22 7; B 25 8",
        reservoirs=f"R {head}",
        pipes="1 R In 300 150 130; 2 Out A 300 150 130; 3 A B 300 150 130",
    )
    return base + device + "\n"


def advice(inp, catalogue=SIZES, **criteria):
    with pytest.raises(NoDesignError) as raised:
        design(inp, catalogue, **{"min_pressure": 20, **criteria}, evaluations=300)
    return str(raised.value).split("would help:")[1]


# The model; what is advised, with any amount as a group; and the text that applies it, given that amount.
CASES = {
    "FCV too low": (
        behind("[VALVES]\nX In Out 150 FCV 12"),
        r"setting of more than (\S+) L/s for valve X",
        "FCV 12",
        lambda flow: f"FCV {flow + 0.1}",
    ),
    "PRV backwards": (behind("[VALVES]\nX Out In 150 PRV 40"), r"Turn X round", "X Out In", lambda: "X In Out"),
    "check valve backwards": (
        behind("[PIPES]\nX Out In 5 150 130 0 CV"),
        r"Turn X round",
        "X Out In",
        lambda: "X In Out",
    ),
    "pump backwards": (
        behind("[PUMPS]\nX Out In HEAD K\n[CURVES]\nK 15 20"),
        r"Turn X round",
        "X Out In",
        lambda: "X In Out",
    ),
    "PSV too high": (behind("[VALVES]\nX In Out 150 PSV 65"), r"lower setting for valve X", "PSV 65", lambda: "PSV 50"),
    "valve closed": (
        behind("[VALVES]\nX In Out 150 TCV 1\n[STATUS]\nX Closed"),
        r"Open X",
        "X Closed",
        lambda: "X Open",
    ),
    "pump stopped": (
        behind("[PUMPS]\nX In Out HEAD K\n[CURVES]\nK 15 20\n[STATUS]\nX Closed"),
        r"Open X",
        "X Closed",
        lambda: "X Open",
    ),
    "PRV too low": (
        behind("[VALVES]\nX In Out 150 PRV 18"),
        r"setting at least (\S+) m higher for valve X",
        "PRV 18",
        lambda more: f"PRV {18.05 + more}",
    ),
    "throttled": (behind("[VALVES]\nX In Out 50 TCV 30"), r"Open valve X further", "TCV 30", lambda: "TCV 1"),
    "weak pump": (
        behind("[PUMPS]\nX In Out HEAD K\n[CURVES]\nK 15 2", 41),
        r"At least (\S+) m more head at pump X",
        "K 15 2",
        lambda more: f"K 15 {2.05 + more}",
    ),
    "low source": (
        behind("[VALVES]\nX In Out 150 PRV 50", 42),
        r"At least (\S+) m more head at source R",
        "R 42",
        lambda more: f"R {42.05 + more}",
    ),
    "empty tank": (
        LOOP.replace("[RESERVOIRS]\nR 60", "[TANKS]\nR 60 0 0 4 9 0"),
        r"More water in tank R",
        "60 0 0",
        lambda: "60 2 0",
    ),
}


@pytest.mark.parametrize("name", CASES)
def test_the_remedy_names_the_cause_and_works(write, name):
    text, pattern, old, new = CASES[name]
    found = re.search(pattern, advice(write("failing.inp", text)))
    assert found
    assert design(
        write("mended.inp", text.replace(old, new(*map(float, found.groups())))), SIZES, 20, evaluations=300
    ).feasible


@pytest.mark.parametrize("name", list(CASES)[:7])
def test_a_check_names_the_link_and_gives_no_absurd_pressure(write, name):
    result = check(write("failing.inp", CASES[name][0]), min_pressure=20)
    assert re.search(r"\bX\b", describe(result)[-4])
    assert [result.pressures_m[node] for node in ("Out", "A", "B")] == [None] * 3
    assert remedies(result)  # with no catalogue too


def test_a_kept_pipe_that_is_far_too_narrow_is_not_put_down_to_the_source(write):
    inp = write("loop.inp", LOOP.replace("1 R A 500 200", "1 R A 500 15"))
    message = advice(inp, pipe_actions=write("kept.csv", "id,action\n1,keep\n"))
    assert '"replace" or "parallel" for the kept pipes 1' in message
    assert not re.search(r"\d{4}", message)
    assert design(inp, SIZES, 20, pipe_actions=write("kept.csv", "id,action\n1,replace\n"), evaluations=300).feasible


def test_no_reducing_valve_is_advised_on_a_rising_main(write):
    inp = write("hill.inp", HILLTOP)
    message = advice(inp, max_pressure=55)
    assert "PRV" not in message
    (least,) = re.findall(r"separate maximum for node Outlet, of at least (\S+) m", message)
    limits = write("limits.csv", f"id,max_pressure_m\nOutlet,{float(least) + 0.01}\n")
    assert design(inp, SIZES, 20, max_pressure=55, node_limits=limits, evaluations=300).feasible


def test_a_rising_main_that_no_class_stands_is_told_the_class_that_it_needs(write):
    def rated(pressure):
        return Catalogue(tuple(Item(item.diameter, item.price, pressure_class=pressure) for item in SIZES.items))

    inp = write("hill.inp", HILLTOP)
    message = advice(inp, rated(50))
    assert "PRV" not in message
    (needed,) = re.findall(r"pipe Main that is rated for (\S+) m", message)
    assert design(inp, rated(float(needed) + 0.01), 20, evaluations=300).feasible


def test_a_reducing_valve_is_advised_where_it_works(write):
    text = behind("[VALVES]\nX In Out 150 TCV 0", 120).replace("In 20 1", "In 70 1").replace("Out 20 0", "Out 40 0")
    (amount,) = re.findall(
        r"\(PRV\) that takes (\S+) m off the head at node A", advice(write("high.inp", text), max_static_pressure=60)
    )
    reduced = text.replace("TCV 0", f"PRV {120 - 40 - float(amount)}")
    assert design(write("reduced.inp", reduced), SIZES, 20, max_static_pressure=60, evaluations=300).feasible


def test_more_hours_refill_the_tank(write):
    inp = write("hill.inp", HILLTOP)
    assert "More hours in which to refill tank Top" in advice(inp, refill_hours=6)
    assert design(inp, SIZES, 20, refill_hours=14, evaluations=300).feasible


def test_a_maximum_that_is_advised_for_the_static_pressure_holds_while_pumping_too(write):
    inp = write("hill.inp", HILLTOP + "[CONTROLS]\nLINK Lift CLOSED IF NODE Top ABOVE 4.8\n")
    (least,) = re.findall(r"for node Outlet, of at least (\S+) m", advice(inp, max_static_pressure=50, refill_hours=18))
    limits = write("limits.csv", f"id,max_pressure_m\nOutlet,{float(least) + 0.01}\n")
    assert design(inp, SIZES, 20, max_static_pressure=50, refill_hours=18, node_limits=limits, evaluations=300).feasible
