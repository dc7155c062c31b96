"""Where a design puts its pressure breaks, and how it sets them."""

import random
from dataclasses import replace

import numpy as np
import pytest

from opus_water.solver import api, pipeline
from opus_water.solver.arguments import settings_of
from opus_water.solver.model.inputs.progress import Watcher
from opus_water.solver.verification.verdict import judge
from opus_water.tests.helpers.breaks import CLASSES, CRITERIA, SLOPE, loaded, slope_file
from opus_water.tests.helpers.schemes import Scheme
from opus_water.tests.helpers.small_models import SIZES, in_2_3, model, warned

# Every pipe is drawn against the flow, which makes EPANET's first trial shut each valve.
STAIRS = model(
    junctions="A 260 1; B 215 1; C 170 1; D 120 1",
    reservoirs="R 300",
    pipes="1 A R 400 100 130; 2 B A 400 100 130; 3 C B 400 100 130; 4 D C 400 100 130",
)
_SETTINGS = settings_of(api.DEFAULT_METHOD, 1, None, None, None)
PLAIN = {"catalogue": SIZES, "min_pressure": 10, "max_static_pressure": 90, "break_cost": 500}


def design(folder, text=SLOPE, criteria=PLAIN, **more):
    return api.design(slope_file(folder, text), **{**criteria, **more})


def pressures_in_2_3(result, folder, factor=1):
    inp = result.inp.replace(b"[OPTIONS]", f"[OPTIONS]\nDemand Multiplier {factor}".encode(), 1)
    (instant,) = in_2_3(inp, folder)
    return instant["pressure"]


@pytest.mark.parametrize("tanks", [False, True])
@pytest.mark.parametrize("text", [SLOPE, STAIRS], ids=["slope", "stairs"])
def test_epanet_confirms_the_least_and_the_static_pressures_in_the_written_file(tmp_path, text, tanks):
    result = design(tmp_path, text, break_tanks=tanks)

    served = result.problem.as_given.network.junction_ids
    working = pressures_in_2_3(result, tmp_path)
    assert min(working[node] for node in served) >= 10 - 1e-3
    assert min(working.values()) >= -1e-3
    for factor in (1e-12, 1e-6, 1e-4):
        assert max(pressures_in_2_3(result, tmp_path, factor).values()) <= 90 + 1e-3
    assert {one.setting == 0 for one in result.plant.breaks} == {tanks}


def test_at_rest_the_junctions_behind_a_valve_are_judged(tmp_path):
    (static,) = (case for case in design(tmp_path, STAIRS).verdict.scenarios if case.is_static)

    assert not static.is_idle.any()
    assert np.nanmax(static.pressure) == pytest.approx(90, abs=0.02)


def test_a_pipe_that_falls_too_far_has_as_few_tanks_along_it_as_will_do(tmp_path):
    line = model(junctions="A 62 2", reservoirs="R 500", pipes="1 R A 6000 100 130")

    result = design(tmp_path, line, max_static_pressure=110, break_tanks=True)

    assert len(result.plant.breaks) == 3  # 438 m in four falls of 110 m at most
    for one in result.plant.breaks:
        assert one.elevation == pytest.approx(500 - 438 * one.place.distance / 6000)
        assert one.static_pressure <= 110
        assert one.working_pressure >= 2
    assert result.lower_bound is None


def test_a_break_is_weighed_against_stronger_pipe(tmp_path):
    criteria = {"catalogue": CLASSES, "min_pressure": 10}

    cheap = design(tmp_path, STAIRS, criteria, break_cost=100)
    costly = design(tmp_path, STAIRS, criteria, break_cost=100_000)

    assert cheap.plant.breaks
    assert not costly.plant.breaks
    assert cheap.cost < costly.cost == design(tmp_path, STAIRS, criteria).cost


def test_breaks_make_a_weak_class_do(tmp_path):
    weak = [item for item in CLASSES if item["pressure_class_m"] == 60]

    result = design(tmp_path, criteria={"catalogue": weak, "min_pressure": 10}, break_cost=500)

    assert result.verdict.class_pressure[result.problem.network.is_pipe].max() <= 60


def test_breaks_that_cost_nothing_are_not_put_where_they_are_of_no_use(tmp_path):
    assert len(design(tmp_path, STAIRS, break_cost=0, max_static_pressure=170).plant.breaks) == 1


def test_where_no_limit_binds_the_design_and_its_proof_are_the_ordinary_ones(tmp_path):
    ordinary = design(tmp_path, max_static_pressure=300, break_cost=None)

    result = design(tmp_path, max_static_pressure=300)

    assert result.lower_bound == result.cost == ordinary.cost


def test_one_valve_on_the_inlet_serves_all_that_leaves_a_junction(tmp_path):
    fork = model(
        junctions="A 230 1; B 190 1; C 185 1; D 180 1",
        reservoirs="R 300",
        pipes="1 R A 400 100 130; 2 A B 400 100 130; 3 A C 400 100 130; 4 A D 400 100 130",
    )

    (valve,) = design(tmp_path, fork).plant.breaks

    assert (valve.node, valve.place.pipe) == ("A", "1")
    assert valve.setting == pytest.approx(40, abs=0.02)


def test_forbidden_places_are_left_and_fixed_ones_are_used(tmp_path):
    free = {one.node for one in design(tmp_path, STAIRS).plant.breaks}
    places = [{"node": node, "place": "forbid"} for node in free - {"A"}] + [{"node": "A", "place": "fix"}]

    nodes = {one.node for one in design(tmp_path, STAIRS, break_places=places).plant.breaks}

    assert "A" in nodes
    assert nodes.isdisjoint(free - {"A"})


def test_no_valve_is_set_to_next_to_nothing_though_that_would_save_one(tmp_path):
    result = design(tmp_path, STAIRS.replace("D 120", "D 126"))  # one valve at B would do, set to 1 m

    assert min(one.setting for one in result.plant.breaks) >= 5


def test_no_valve_is_put_before_a_pump_to_save_a_class(tmp_path):
    text = model(
        junctions="In 80 0; Out 80 0; A 110 5",
        reservoirs="R 100",
        pipes="1 R In 20 100 130; 2 Out A 3000 100 130",
        pumps="P In Out HEAD C",
        curves="C 10 33",
    )
    places = [{"pipe": "2", "place": "forbid"}]

    result = design(tmp_path, text, {"catalogue": CLASSES, "min_pressure": 10}, break_cost=10, break_places=places)

    assert not result.plant.breaks


def test_an_existing_valve_counts_and_needs_no_second(tmp_path):
    text = model(
        junctions="A 240 0; A2 240 0; B 180 1; C 130 1",
        reservoirs="R 300",
        pipes="1 R A 400 100 130; 2 A2 B 400 100 130; 3 B C 400 100 130",
        valves="V A A2 100 PRV 20 0",
    )

    (valve,) = design(tmp_path, text).plant.breaks

    assert (valve.node, round(valve.static_pressure)) == ("B", 80)


def test_a_looped_part_gets_its_break_in_the_pipe_that_alone_feeds_it(tmp_path):
    text = model(
        junctions="A 230 1; B 190 4; C 185 4; D 180 4",
        reservoirs="R 300",
        pipes="1 R A 400 100 130; 2 A B 400 100 130; 3 B C 400 100 130; 4 C D 400 100 130; 5 D A 900 100 130",
    )

    result = design(tmp_path, text, evaluations=500)

    assert [one.place.pipe for one in result.plant.breaks] == ["1"]
    assert result.lower_bound is None


FLOAT = {"tank_table": [{"id": "T", "inlet": "float"}]}


@pytest.mark.parametrize("inlet", [{}, FLOAT, {**FLOAT, "throttle_inlets": True}], ids=["bottom", "float", "throttled"])
def test_a_main_that_fills_a_tank_gets_its_breaks(tmp_path, inlet):
    text = model(
        junctions="A 230 0; B 160 0; C 110 0; Town 70 5",
        reservoirs="R 300",
        tanks="T 100 2 0 4 10 0",
        pipes="1 R A 900 100 130; 2 A B 900 100 130; 3 B C 900 100 130; 4 C T 300 100 130; 5 T Town 400 100 130",
    )

    result = design(tmp_path, text, min_pressure=5, refill_hours=16, break_tanks=True, evaluations=600, **inlet)

    assert len(result.plant.breaks) == 2


def test_a_maximum_that_friction_holds_buys_no_break(tmp_path):
    text = model(junctions="A 260 0; B 205 4", reservoirs="R 300", pipes="1 R A 100 100 130; 2 A B 500 100 130")

    assert not design(tmp_path, text, max_static_pressure=None, max_pressure=80).plant.breaks
    assert design(tmp_path, text, max_static_pressure=None, max_pressure=80, min_diameter=100).plant.breaks


def test_us_units_give_the_same_design(tmp_path):
    def in_feet(*metres):
        return [f"{value / 0.3048:.6f}" for value in metres]

    text = model(
        "Units GPM",
        junctions="A {} 15.85; B {} 15.85; C {} 15.85; D {} 15.85".format(*in_feet(260, 215, 170, 120)),
        reservoirs="R {}".format(*in_feet(300)),
        pipes="1 A R {0} 4 130; 2 B A {0} 4 130; 3 C B {0} 4 130; 4 D C {0} 4 130".format(*in_feet(400)),
    )

    assert design(tmp_path, text).cost == pytest.approx(design(tmp_path, STAIRS).cost)


FEATURES = ("load_cases", "hours", "well", "booster", "kept_loop", "second_source", "renewal", "groups", "min_run")


@pytest.mark.parametrize("feature", [*FEATURES, "split"])
def test_breaks_combine_with(tmp_path, feature):
    scheme = Scheme(len(feature), 7)
    rng = random.Random(1)
    for number, ends in enumerate(scheme.pipes.values()):
        (above,) = set(ends[:2]) - {f"J{number}"}
        scheme.junctions[f"J{number}"][0] = scheme.junctions.get(above, [28])[0] - rng.uniform(10, 26)
    scheme.criteria.update(min_pressure=8, max_static_pressure=55, break_cost=400, split=feature == "split")
    if feature in FEATURES:
        getattr(scheme, feature)()

    result = api.design(scheme.write(tmp_path / "scheme.inp"), evaluations=400, **scheme.criteria)

    assert result.plant.breaks
    assert result.run.lower_bound is None or result.run.lower_bound <= result.cost + 1e-6


def test_a_method_of_the_paper_gets_the_same_breaks(tmp_path):
    result = design(tmp_path, STAIRS, method="annealing", evaluations=300)

    assert [one.place for one in result.plant.breaks] == [one.place for one in design(tmp_path, STAIRS).plant.breaks]


def test_the_least_budget_still_gives_a_design(tmp_path):
    assert design(tmp_path, STAIRS, evaluations=4).plant.breaks


def test_a_run_that_is_stopped_at_once_ends_with_a_verdict(tmp_path):
    result = pipeline.solve(loaded(tmp_path), _SETTINGS, Watcher(cancelled=lambda: True))

    assert result.run.cancelled
    assert not result.feasible


LINE = model(junctions="A 280 0; B 220 2", reservoirs="R 300", pipes="1 R A 100 100 130; 2 A B 1000 100 130")


def on_ground(folder, middle, **criteria):
    """Give the problem of `LINE`, with the ground known half-way along its second pipe."""
    problem = loaded(folder, LINE, **criteria)
    rules = replace(problem.scheme.breaks, ground={"2": np.array([[0, 280], [500, middle], [1000, 220.0]])})
    return replace(problem, scheme=replace(problem.scheme, breaks=rules))


def test_the_grade_line_clears_a_hill_between_junctions(tmp_path):
    blind = pipeline.solve(on_ground(tmp_path, 250, catalogue=SIZES), _SETTINGS)
    over_hill = on_ground(tmp_path, 290, catalogue=SIZES)

    result = pipeline.solve(over_hill, _SETTINGS)

    assert (blind.diameters_mm["2"], result.diameters_mm["2"]) == (50, 80)
    assert not result.caveats
    assert "ABOVE the grade line along these pipes, so the water may not pass: 2 (-" in warned(
        judge(over_hill, blind.pipework)
    )


def test_a_dip_between_junctions_is_held_to_the_static_limit(tmp_path):
    blind = pipeline.solve(on_ground(tmp_path, 250, catalogue=SIZES), _SETTINGS)
    through_dip = on_ground(tmp_path, 190, catalogue=SIZES)

    result = pipeline.solve(through_dip, _SETTINGS)

    assert not blind.plant.breaks
    assert max(one.elevation + one.setting for one in result.plant.breaks) <= 190 + CRITERIA["max_static_pressure"]
    assert not result.caveats
    assert "dips along these pipes: 2 (110.00 m at 500 m)" in warned(judge(through_dip, blind.pipework))
