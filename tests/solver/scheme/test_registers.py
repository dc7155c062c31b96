"""Building from an asset register, which has capacities and nameplates where a model has diameters and curves."""

import math

import pytest

from opus_water.solver.gis.schema.recognition import likely_role
from opus_water.solver.model.errors import InputError
from opus_water.solver.model.units import Units
from opus_water.tests.helpers.drawing import build

MAIN = [(0, 0), (100, 0)]
SOURCE = ((0, 0), {"id": "R", "head": 60})
LEVELS = {"id": "T", "elevation": 80, "init_level": 1, "min_level": 0, "max_level": 2}


def with_tank(units="LPS", **fields):
    return build([MAIN], sources=[SOURCE], tanks=[((100, 0), {**LEVELS, **fields})], units=Units(units))


def with_pump(units="LPS", **fields):
    return build([MAIN], sources=[SOURCE], pumps=[((50, 0), {"id": "lift", **fields})], units=Units(units))


@pytest.mark.parametrize(
    ("units", "fields", "held", "unit"),
    [
        ("LPS", {"capacity": 50}, 50, "m³"),
        ("LPS", {"Volumen (L)": "50000"}, 50, "L"),
        ("GPM", {"volume": 50}, 50, "ft³"),
        ("GPM", {"capacity_gal": 7480.52}, 1000, "gal"),
    ],
)
def test_a_tank_holds_its_capacity_when_full(units, fields, held, unit):
    built = with_tank(units, **fields)
    diameter = max(filter(None, built.column("nodes", "tank_diam")))
    assert math.pi / 4 * diameter**2 * LEVELS["max_level"] == pytest.approx(held, rel=1e-4)
    assert not built.issues("missing_value")
    assert f"in {unit}, when full: T." in built.log


def test_a_stated_diameter_wins_and_a_blank_capacity_gives_none():
    assert 3 in with_tank(capacity=50, tank_diam=3).column("nodes", "tank_diam")
    assert with_tank(capacity=0).issues("missing_value")[0].what == "A design needs: tank_diam."


def test_a_capacity_that_is_no_number_is_refused():
    with pytest.raises(InputError, match='"capacity", T: "large" is not a number'):
        with_tank(capacity="large")


@pytest.mark.parametrize(
    ("units", "fields", "curve"),
    [
        ("LPS", {"head": "202", "discharge": "40"}, "(40, 202)"),
        ("LPS", {"head": 202, "discharge_m3h": 36}, "(10, 202)"),
        ("LPS", {"altura": "20,5", "caudal": "36 m3/h"}, "(10, 20.5)"),
        ("GPM", {"head_m": 30.48, "flow": 500}, "(500, 100)"),
    ],
)
def test_a_pump_gets_a_curve_through_its_nameplate(units, fields, curve):
    built = with_pump(units, **fields)
    assert (built.column("pumps", "curve"), built.issues("missing_value")) == ([curve], [])


def test_a_stated_power_wins_and_half_a_nameplate_is_not_enough():
    assert "curve" not in with_pump(head=20, discharge=5, power=3).result.layers["pumps"].table.fields
    assert with_pump(head=20).issues("missing_value")[0].what == "A design needs: power."


def test_only_a_throttle_valve_is_open_for_want_of_a_setting():
    kinds = {30: "TCV", 60: "PRV"}
    valves = [((x, 0), {"id": kind, "valve_type": kind, "diameter": 50}) for x, kind in kinds.items()]
    built = build([MAIN], sources=[SOURCE], valves=valves)
    assert built.column("valves", "setting") == [0, None]
    assert [issue.features for issue in built.issues("missing_value")] == ["PRV"]


def test_a_type_of_source_does_not_hide_the_nodes_from_the_dock():
    assert likely_role("nodes", "point", ["id", "elevation", "demand", "source_type"]) == "nodes"
    assert likely_role("Net_Sources", "point", ["Id", "SourceType", "BaseValue"]) is None
