"""Inlets that are throttled to the flow of the refill, which makes a chain of tanks so many trees."""

import itertools

import pytest

from opus_water.solver import api
from opus_water.solver.epanet.inp.read import parse_inp
from opus_water.solver.gis.scheme.float_valves import with_inlets
from opus_water.solver.model.errors import Findings, InputError
from opus_water.solver.model.scheme.float_valves import FloatInlet
from opus_water.solver.report.scheme.throttles import throttle_table
from opus_water.tests.helpers.small_models import model
from opus_water.tests.helpers.tanks import CHAIN, SIZES, written

THROTTLED = {"refill_hours": 16, "throttle_inlets": True}
# Over 16 hours Lower takes B's 1 L/s, and Upper that and A's 2 L/s.
FLOWS = {"Upper": 4.5e-3, "Lower": 1.5e-3}


def chain(folder, **changes):
    network = parse_inp(model(**{**CHAIN, **changes}).encode(), "chain")
    path = folder / "chain.inp"
    path.write_bytes(with_inlets(network, dict.fromkeys(FLOWS, FloatInlet()), Findings()).original)
    return path


def inflows(result):
    network = result.problem.network
    refill = next(case for case in result.verdict.scenarios if case.name == "refill")
    return {network.node_ids[tank]: refill.flow[valve.riser] for tank, valve in network.float_valves.items()}


def loss(length, flow, size):
    return 10.667 * length * flow**1.852 / (140**1.852 * (size / 1000) ** 4.871)


def cheapest(*pipes):
    """Try every size for pipes in a row. Each has its length, its flow, and the head that may be lost to its end."""
    costs = []
    for items in itertools.product(SIZES, repeat=len(pipes)):
        losses = [loss(length, flow, item["diameter_mm"]) for (length, flow, _), item in zip(pipes, items)]
        if all(lost <= pipe[2] for lost, pipe in zip(itertools.accumulate(losses), pipes)):
            costs.append(sum(pipe[0] * item["cost_per_m"] for pipe, item in zip(pipes, items)))
    return min(costs)


def test_a_chain_of_tanks_gets_the_proved_sizes_of_a_calculation_by_hand(tmp_path):
    result = api.design(chain(tmp_path), SIZES, 10, **THROTTLED)
    to_upper = cheapest((800, 4.5e-3, 200 - 160), (700, 4.5e-3, 200 - 143))
    to_lower = cheapest((500, 3.5e-3, 141.5 - 120), (900, 1.5e-3, 141.5 - 93))
    to_b = cheapest((600, 1e-3, 91.5 - 70))
    assert result.cost == result.lower_bound == pytest.approx(to_upper + to_lower + to_b)
    assert inflows(result) == pytest.approx(FLOWS, rel=1e-3)
    table = throttle_table(result)
    assert [column.head for column in table.columns][:2] == ["Tank", "Flow"]
    assert min(table.columns[3].cells) >= 0


def test_the_written_file_keeps_its_throttles_and_fails_with_a_narrower_main(tmp_path):
    result = api.design(chain(tmp_path), SIZES, 10, **THROTTLED)
    result.save(tmp_path / "designed.inp")
    again = api.check(tmp_path / "designed.inp", SIZES, 10, refill_hours=16)
    assert (again.feasible, again.cost) == (True, pytest.approx(result.cost))
    assert inflows(again) == pytest.approx(FLOWS, rel=1e-3)
    narrow = api.check(chain(tmp_path, pipes=CHAIN["pipes"].replace("900 50", "900 25")), min_pressure=1, **THROTTLED)
    assert "Lower_inlet" in {violation.element for violation in narrow.violations}


def test_the_flows_are_those_of_the_design_year_in_the_units_of_the_model(tmp_path):
    sizes = [{"diameter_in": size, "cost_per_ft": size} for size in (1, 2, 3)]
    result = api.design(chain(tmp_path, options="Units GPM"), sizes, 3, growth=10, years=2, **THROTTLED)
    gallon_a_minute = 3.785411784e-3 / 60
    # 1.815 and 3.63 gpm, each rounded up.
    assert inflows(result) == pytest.approx({"Lower": 1.82 * gallon_a_minute, "Upper": 5.45 * gallon_a_minute}, 2e-3)


def test_a_tank_that_serves_no_one_gets_no_water_and_a_warning(tmp_path):
    result = api.design(chain(tmp_path, junctions="M 150 0; A 110 2; B 60 0"), SIZES, 10, **THROTTLED)
    assert inflows(result) == pytest.approx({"Upper": 3e-3, "Lower": 0}, abs=1e-6)
    assert any("Nothing is drawn from the tanks Lower" in warning for warning in result.warnings)


def test_in_an_outage_no_water_comes_back_through_an_inlet(tmp_path):
    result = api.check(chain(tmp_path), min_pressure=1, outage_pressure=1, **THROTTLED)
    plain = api.check(chain(tmp_path), min_pressure=1, outage_pressure=1, refill_hours=16)
    cut_off = [[warning for warning in one.warnings if "cut" in warning] for one in (result, plain)]
    assert cut_off[0] == cut_off[1] != []


def test_consumers_on_a_main_that_a_control_shuts_make_a_pass_amber(tmp_path):
    path = chain(tmp_path, controls="LINK 3 CLOSED AT TIME 20")
    result = api.design(path, SIZES, 10, **THROTTLED)
    assert any("mains of the tanks Lower" in warning and "backwards" in warning for warning in result.warnings)


@pytest.mark.parametrize(
    ("criteria", "words"),
    [({"throttle_inlets": True}, "hours of the refill"), ({**THROTTLED, "no_worse": 1}, "cannot go with")],
)
def test_what_it_lacks_or_cannot_go_with_is_refused(tmp_path, criteria, words):
    with pytest.raises(InputError, match=words):
        api.design(chain(tmp_path), SIZES, 10, **criteria)


def test_it_needs_float_valves(tmp_path):
    with pytest.raises(InputError, match="No tank has a float valve"):
        api.design(written(tmp_path, CHAIN), SIZES, 10, **THROTTLED)


def test_the_main_to_a_tower_must_reach_the_inlet_at_its_chosen_height(tmp_path):
    tower = [{"id": "Lower", "min_height_m": 0, "max_height_m": 30, "cost_per_m": 100}]
    path = chain(tmp_path, junctions="M 150 0; A 110 2; B 100 1")  # B is above the floor of Lower
    result = api.design(path, SIZES, 10, source_heads=tower, evaluations=200, **THROTTLED)
    assert result.source_heads_m["Lower"] > 110
    assert inflows(result) == pytest.approx(FLOWS, rel=1e-3)
    assert min(throttle_table(result).columns[3].cells) >= -1e-3
