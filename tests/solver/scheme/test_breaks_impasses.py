"""What a run says where no pressure breaks can keep the limits."""

import pytest

from opus_water.solver import api
from opus_water.tests.helpers.breaks import CLASSES, slope_file
from opus_water.tests.helpers.small_models import SIZES, model

CRITERIA = {"catalogue": SIZES, "min_pressure": 10, "max_static_pressure": 80, "break_cost": 500}
OVER_THE_HILL = model(
    junctions="Top 270 1; Valley 170 1; Hill 255 1; Far 200 1; Low 140 1",
    reservoirs="R 300",
    pipes="1 R Top 300 100 130; 2 Top Valley 900 100 130; 3 Valley Hill 900 100 130; 4 Hill Far 500 100 130; "
    "5 Far Low 500 100 130",
)
DOWNHILL = model(junctions="A 250 1; B 200 1", reservoirs="R 300", pipes="1 R A 500 100 130; 2 A B 500 100 130")


def failure(folder, text, **criteria):
    with pytest.raises(api.NoDesignError) as raised:
        api.design(slope_file(folder, text), **{**CRITERIA, **criteria})
    return raised.value


def test_the_head_that_a_hill_needs_is_not_that_of_the_nearest_place_for_a_tank(tmp_path):
    assert "which takes a head of 265.0" in str(failure(tmp_path, OVER_THE_HILL, break_tanks=True))


def test_the_hill_and_the_valley_are_named_with_their_figures(tmp_path):
    message = str(failure(tmp_path, OVER_THE_HILL))

    assert "The limit is 80.00 m, but node Valley (ground 170.00 m) is left with 95.0" in message
    assert "must still rise to the hill at node Hill (ground 255.00 m), which takes a head of 265.0" in message


def test_the_closest_design_keeps_the_limits_beyond_the_hill_and_has_no_needless_sizes(tmp_path):
    closest = failure(tmp_path, OVER_THE_HILL).closest

    assert {violation.element for violation in closest.violations} == {"Valley"}
    assert max(closest.diameters_mm.values()) <= 100
    assert closest.lower_bound is None


def test_a_maximum_of_its_own_for_the_valley_is_a_remedy(tmp_path):
    limits = [{"id": "Valley", "max_pressure_m": 100}]

    assert api.design(slope_file(tmp_path, OVER_THE_HILL), node_limits=limits, **CRITERIA).feasible


def test_a_class_that_the_hill_defeats_is_named(tmp_path):
    weak = [item for item in CLASSES if item["pressure_class_m"] == 60]

    message = str(failure(tmp_path, OVER_THE_HILL, catalogue=weak, max_static_pressure=None))

    assert "The strongest class stands 60.00 m, but node Valley" in message
    assert "the hill at node Hill" in message


def test_forbidden_places_are_named_where_they_are_the_cause(tmp_path):
    places = [{"pipe": pipe, "place": "forbid"} for pipe in "12"]

    message = str(failure(tmp_path, DOWNHILL, break_places=places))

    assert "node B (ground 200.00 m) is left with 100.00 m" in message
    assert "these places on its way are forbidden: 2, 1." in message


def test_a_break_goes_along_a_pipe_if_its_junctions_are_forbidden(tmp_path):
    places = [{"node": node, "place": "forbid"} for node in "AB"]

    (valve,) = api.design(slope_file(tmp_path, DOWNHILL), break_places=places, **CRITERIA).plant.breaks

    assert not valve.node


def test_a_loop_is_named_where_no_break_can_go(tmp_path):
    ring = DOWNHILL.replace("2 A B 500 100 130", "2 A B 500 100 130\n3 R B 900 100 130")

    message = str(failure(tmp_path, ring))

    assert "node B (ground 200.00 m) is left with 100.00 m at rest. It lies on a loop" in message


def test_valves_are_suggested_where_no_tank_is_both_low_and_high_enough(tmp_path):
    text = model(
        junctions="Top 284 0; Low 215 1; Rise 280 1",
        tanks="Tower 285 14 0 15 10 0",
        pipes="1 Tower Top 100 100 130; 2 Top Low 500 100 130; 3 Low Rise 500 100 130",
    )

    message = str(failure(tmp_path, text, break_tanks=True))

    assert "is at node Top (ground 284.00 m), which is 6.00 m too low to serve node Rise (ground 280.00 m)" in message
    assert api.design(slope_file(tmp_path, text), **CRITERIA).feasible


def test_a_tank_is_found_where_only_a_metre_of_the_slope_is_both_low_and_high_enough(tmp_path):
    text = model(
        junctions="Low 202 1; Rise 271 1",
        reservoirs="R 300",
        pipes="1 R Low 500 100 130; 2 Low Rise 500 100 130",
    )

    (tank,) = api.design(slope_file(tmp_path, text), break_tanks=True, **CRITERIA).plant.breaks

    assert 281 < tank.elevation <= 282


def test_a_fixed_tank_that_is_too_low_is_named(tmp_path):
    places = [{"pipe": "2", "distance_m": 450, "place": "fix"}]

    message = str(failure(tmp_path, DOWNHILL, break_tanks=True, break_places=places, max_static_pressure=100))

    assert "higher for the break-pressure tank 2_bpt, which supplies node B" in message


def test_too_little_head_is_not_laid_to_the_breaks(tmp_path):
    error = failure(tmp_path, DOWNHILL, min_pressure=55)

    assert "more head at source R" in str(error)
    assert not error.closest.run.impasses


def test_a_static_limit_that_fails_with_no_breaks_suggests_them(tmp_path):
    assert "--break-cost" in str(failure(tmp_path, DOWNHILL, break_cost=None))
