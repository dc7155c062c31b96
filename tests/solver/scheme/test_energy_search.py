"""Designs that weigh energy against pipe: a worked example by hand, and enumeration."""

import pytest

from opus_water.solver import api
from opus_water.solver.report.scheme.rising_mains import rising_main_table
from opus_water.tests.helpers.pumped import (
    BOOSTED,
    FACTOR,
    RISING_MAIN,
    cheapest_of_all,
    designed,
    inputs,
    problem_of,
    seeded_network,
)

LIFT = "id,min_lift_m,max_lift_m\nP,30,200\n"
DOWN = 100 * 18  # the pipe from the tank to the village

# The village's 10 L/s are lifted in 12 h, so the pump gives 20 L/s. It lifts them 40 m, through 2,000 m at C = 130.
#   loss = 10.667 · 2000 · (0.020 / 130)^1.852 / D^4.871
#   kW = 9.80665 · 0.020 · lift / 0.70
#   energy = kW · 12 h · 365 · 0.15 · 10.6036, for 20 years at 8 %
BY_HAND = {
    # mm: loss, kW, pipe, pump at 500 a kW, energy, and their sum
    100: (137.58, 49.76, 36_000, 24_878, 346_630, 407_508),
    125: (46.40, 24.21, 48_000, 12_104, 168_647, 228_751),
    150: (19.09, 16.56, 64_000, 8_278, 115_342, 187_620),
    200: (4.70, 12.52, 104_000, 6_262, 87_255, 197_517),
    250: (1.59, 11.65, 156_000, 5_826, 81_173, 242_999),
}


def test_the_table_by_hand_follows_from_its_formulas():
    for size, (loss, power, pipe, pump, energy, whole) in BY_HAND.items():
        assert loss == pytest.approx(10.667 * 2000 * (0.020 / 130) ** 1.852 / (size / 1000) ** 4.871, abs=0.01)
        assert power == pytest.approx(9.80665 * 0.020 * (40 + loss) / 0.7, abs=0.01)
        assert (pump, energy) == pytest.approx((500 * power, power * 12 * 365 * 0.15 * FACTOR), rel=5e-4)
        assert whole == pipe + pump + energy


def test_a_rising_main_gets_the_economic_diameter_of_the_worked_example(tmp_path):
    result = designed(tmp_path, RISING_MAIN, refill_hours=12, source_heads=LIFT)
    loss, power, pipe, pump, energy, _ = BY_HAND[150]
    (duty,) = result.plant.pumps
    assert result.diameters_mm["main"] == 150  # though 100 mm holds every limit
    assert (duty.flow, duty.lift, duty.power, duty.hours) == pytest.approx((0.020, 40 + loss, power, 12), rel=5e-4)
    assert (result.capital_cost, result.energy_cost) == pytest.approx((pipe + pump + DOWN, energy), rel=1e-4)
    assert result.run.evaluations < 50  # with no search over lifts

    table = rising_main_table(result)
    whole, verdicts = (column.cells for column in table.columns[-2:])
    assert whole == pytest.approx([BY_HAND[size][-1] + DOWN for size in (125, 150, 200)], rel=1e-4)
    assert table.columns[2].cells == ["125 mm", "150 mm", "200 mm"]
    assert verdicts == ["passes"] * 3

    _, keywords = inputs(tmp_path, RISING_MAIN, refill_hours=12, source_heads=LIFT)
    result.save(tmp_path / "design.inp")
    again = api.check(tmp_path / "design.inp", **keywords)
    assert again.feasible
    assert again.cost == pytest.approx(result.cost)


def test_without_the_price_of_energy_the_narrowest_main_would_do(tmp_path):
    heads = "id,min_lift_m,max_lift_m,cost_per_m\nP,30,200,10\n"
    result = designed(tmp_path, RISING_MAIN, refill_hours=12, source_heads=heads, economics=None)
    assert (result.diameters_mm["main"], result.source_heads_m["P"]) == (100, pytest.approx(177.58, abs=0.01))


def test_a_pumped_source_gets_the_same_main(tmp_path):
    network = RISING_MAIN.replace("A 100 0\n", "").replace("main A T", "main T R").replace("P R A HEAD C\n", "")
    result = designed(tmp_path, network, refill_hours=12, source_heads="id,min_head_m,max_head_m,pumped\nR,100,300,1\n")
    assert result.cost == pytest.approx(BY_HAND[150][-1] + DOWN, rel=1e-4)
    assert result.run.evaluations < 50


def test_a_limit_on_velocity_widens_it(tmp_path):
    result = designed(tmp_path, RISING_MAIN, refill_hours=12, source_heads=LIFT, max_velocity=1)
    assert (result.diameters_mm["main"], result.source_heads_m["P"]) == (200, pytest.approx(44.70, abs=0.01))


def test_so_does_the_top_of_the_range(tmp_path):
    result = designed(tmp_path, RISING_MAIN, refill_hours=12, source_heads=LIFT.replace("200", "50"), evaluations=100)
    assert (result.diameters_mm["main"], result.source_heads_m["P"]) == (200, pytest.approx(44.70, abs=0.01))


def test_mains_in_series_and_side_by_side_each_get_their_own(tmp_path):
    """The first lifts 20 L/s as in the example, though half of that goes on. The third has its own tank and village."""
    pipes = "upper B U 2000 100 130\nw U W 100 100 130\nside D Y 2000 100 130\nx Y X 100 100 130\n"
    network = (
        RISING_MAIN.replace("V 110 10", "V 110 5\nB 138 0\nW 150 5\nD 100 0\nX 110 10")
        .replace("T 138 2 0 4 15 0", "T 138 2 0 4 15 0\nU 178 2 0 4 10 0\nY 138 2 0 4 15 0")
        .replace("[PUMPS]", pipes + "[PUMPS]")
        .replace("P R A HEAD C", "P R A HEAD C\nQ T B HEAD C\nS R D HEAD C")
    )
    result = designed(tmp_path, network, refill_hours=12, source_heads=LIFT + "Q,30,200\nS,30,200\n")
    assert [result.diameters_mm[name] for name in ("main", "upper", "side")] == [150, 125, 150]
    upper_loss = BY_HAND[125][0] * 0.5**1.852
    assert result.source_heads_m == pytest.approx({"P": 59.09, "Q": 40 + upper_loss, "S": 59.09}, abs=0.01)
    assert result.run.evaluations < 50


def test_a_main_for_a_given_curve_is_wider_than_the_refill_needs(tmp_path):
    """On the curve H = 88 - 22 (Q / 25)², 125 mm gives 18 L/s at 77 m, 150 mm 24 L/s at 67 m, and 200 mm 32 at 51."""
    prices = {100: 18, 125: 24, 150: 32, 200: 60}
    criteria = {"prices": prices, "refill_hours": 16, "evaluations": 200}
    result = designed(tmp_path, RISING_MAIN, **criteria)
    ignoring = designed(tmp_path, RISING_MAIN, economics=None, **criteria)
    assert (ignoring.diameters_mm["main"], result.diameters_mm["main"]) == (125, 150)
    assert result.pipe_cost == 2000 * 32 + DOWN
    assert result.lower_bound is None
    assert result.run.evaluations <= 200
    assert result.run.history[-1][1] == result.cost


@pytest.mark.parametrize("seed", [1, 2, 7])
def test_small_pumped_networks_cost_what_enumeration_finds(tmp_path, seed):
    criteria = {"prices": {80: 14, 150: 32}, "refill_hours": 16}
    best = cheapest_of_all(problem_of(tmp_path, seeded_network(seed), **criteria))
    result = designed(tmp_path, seeded_network(seed), evaluations=400, **criteria)
    assert result.cost == pytest.approx(best.cost, rel=1e-6)


def test_split_pipes_are_billed_at_their_true_prices(tmp_path):
    network = RISING_MAIN.replace("down T V 100", "down T V 1500")
    _, keywords = inputs(tmp_path, network, refill_hours=16, split=True)
    result = api.design(tmp_path / "network.inp", evaluations=400, **keywords)
    result.save(tmp_path / "design.inp")
    assert list(result.pieces) == ["down"]
    assert result.diameters_mm["main"] > 125
    assert api.check(tmp_path / "design.inp", **keywords).cost == pytest.approx(result.cost)


def test_at_a_fixed_flow_no_size_changes_the_energy_and_the_whole_cost_is_proved(tmp_path):
    result = designed(tmp_path, BOOSTED)
    assert result.energy_cost > 0
    assert result.is_proved_cheapest
