"""What each pump lifts, for how long and at what cost, in networks whose sizes are given."""

import pytest

from opus_water.solver import api
from opus_water.solver.model.errors import Caveat
from opus_water.solver.report.scheme.contents import scheme_lines
from opus_water.solver.report.scheme.pumps import economics_table, pump_table
from opus_water.tests.helpers.pumped import BOOSTED, FACTOR, RISING_MAIN, checked, economics
from opus_water.tests.helpers.support import LOOP

DAY = 864  # m³, at 10 L/s
TWO_PUMPS = RISING_MAIN.replace("P R A HEAD C", "P R A HEAD C\nQ R A HEAD C")


def duties(folder, network, **criteria):
    return {pump.id: pump for pump in checked(folder, network, **criteria).plant.pumps}


def energy_cost(volume, lift):
    return 9.80665 * volume * lift / 0.7 / 3600 * 365 * 0.15 * FACTOR


def test_a_pump_that_feeds_its_consumers_runs_for_the_stated_hours(tmp_path):
    result = checked(tmp_path, BOOSTED)
    power = 9.80665 * 0.010 * 30 / 0.7
    assert result.capital_cost == pytest.approx(500 * 32 + 500 * power, rel=1e-5)
    assert result.energy_cost == pytest.approx(power * 12 * 365 * 0.15 * FACTOR, rel=1e-5)
    assert result.cost == result.capital_cost + result.energy_cost
    assert "Pump P: 10.00 L/s at 30.00 m, 4.20 kW for 12.0 h a day" in scheme_lines(result)


def test_its_duty_is_the_greatest_ordinary_load_and_no_fire(tmp_path):
    cases = "case,factor,node,fire_lps\nnight,0.3,,\npeak,1.2,,\nblaze,1,V,5\n"
    pump = duties(tmp_path, BOOSTED, load_cases=cases)["P"]
    assert (pump.load_case, pump.flow) == ("peak", pytest.approx(0.012))


def test_a_bypass_that_controls_open_gets_a_warning_and_one_that_stays_shut_does_not(tmp_path):
    shut = RISING_MAIN.replace("[PUMPS]", "bypass R A 5 150 130 0 Closed\n[PUMPS]")
    switched = shut.replace("[OPTIONS]", "[CONTROLS]\nLINK bypass OPEN IF NODE T ABOVE 3.9\n[OPTIONS]")
    assert "bypass the pumps P" in " ".join(checked(tmp_path, switched).warnings)
    assert "bypass the pumps" not in " ".join(checked(tmp_path, shut).warnings)


def test_a_pump_is_bought_for_its_stated_flow_and_run_at_the_demand(tmp_path):
    result = checked(tmp_path, BOOSTED.replace("C 10 30", "C 20 30"), source_heads="id,max_lift_m,flow_lps\nP,80,20\n")
    (pump,) = result.plant.pumps
    assert pump.installed_power == pytest.approx(9.80665 * 0.020 * 30 / 0.7)
    assert pump.power == pytest.approx(9.80665 * 0.010 * 37.5 / 0.7, rel=1e-4)


@pytest.mark.parametrize("tank", ["T V", "A V"], ids=["through the tank", "beside a floating tank"])
def test_a_main_that_chokes_a_pump_is_never_cheaper_to_run(tmp_path, tank):
    network = RISING_MAIN.replace("down T V", f"down {tank}")
    pumps = [duties(tmp_path, network.replace("2000 150", f"2000 {size}"))["P"] for size in (200, 150, 100, 40)]
    assert [pump.daily_volume for pump in pumps] == pytest.approx([DAY] * 4)
    assert [pump.energy_cost for pump in pumps] == pytest.approx([energy_cost(DAY, pump.lift) for pump in pumps])
    for wide, narrow in zip(pumps, pumps[1:]):
        assert narrow.energy_cost > wide.energy_cost
        assert narrow.hours > wide.hours
    assert pumps[3].capital_cost == pumps[2].capital_cost == pytest.approx(500 * 9.80665 * 0.025 * 66 / 0.7)


def test_a_tank_that_drains_into_a_choked_zone_is_no_free_source(tmp_path):
    network = RISING_MAIN.replace("main A T 2000 150", "main A V 2000 50")
    result = checked(tmp_path, network)
    (pump,) = result.plant.pumps
    assert pump.flow < 0.005
    assert pump.daily_volume == pytest.approx(DAY)
    assert any(isinstance(warning, Caveat) and "CANNOT lift" in warning for warning in result.warnings)


def test_pumps_side_by_side_share_the_day_and_a_standby_costs_nothing(tmp_path):
    assert [pump.daily_volume for pump in duties(tmp_path, TWO_PUMPS).values()] == pytest.approx([DAY / 2] * 2)
    result = checked(tmp_path, TWO_PUMPS.replace("[OPTIONS]", "[STATUS]\nQ Closed\n[OPTIONS]"))
    duty, standby = result.plant.pumps
    assert (duty.daily_volume, standby.capital_cost, standby.energy_cost) == (pytest.approx(DAY), 0, 0)
    assert any("The pumps Q lift no water" in warning for warning in result.warnings)


def test_a_pump_that_its_tank_has_stopped_at_the_start_is_priced_all_the_same(tmp_path):
    controls = "[STATUS]\nP Closed\n[CONTROLS]\nLINK P OPEN IF NODE T BELOW 1\nLINK P CLOSED IF NODE T ABOVE 3.5\n"
    stopped = duties(tmp_path, RISING_MAIN.replace("[OPTIONS]", controls + "[OPTIONS]"))["P"]
    assert stopped.energy_cost == pytest.approx(duties(tmp_path, RISING_MAIN)["P"].energy_cost)


def test_the_first_of_two_stations_lifts_the_water_of_both(tmp_path):
    network = (
        RISING_MAIN.replace("V 110 10", "V 110 10\nB 138 0\nW 150 4")
        .replace("T 138 2 0 4 15 0", "T 138 2 0 4 15 0\nU 180 2 0 4 10 0")
        .replace("[PUMPS]", "upper B U 500 100 130\nlast U W 100 100 130\n[PUMPS]\nQ T B HEAD C")
    )
    pumps = duties(tmp_path, network)
    assert (pumps["P"].daily_volume, pumps["Q"].daily_volume) == pytest.approx((1.4 * DAY, 0.4 * DAY))


def test_a_booster_and_a_pumped_source_each_pay_for_their_own_lift(tmp_path):
    pumps = duties(tmp_path, BOOSTED, source_heads="id,min_head_m,max_head_m,pumped\nR,92,120,1\n")
    assert [pump.energy_cost for pump in pumps.values()] == pytest.approx(
        [energy_cost(DAY / 2, 8), energy_cost(DAY / 2, 30)], rel=1e-5
    )


def test_a_pump_of_constant_power_draws_that_over_the_efficiency(tmp_path):
    assert duties(tmp_path, BOOSTED.replace("HEAD C", "POWER 3"))["P"].power == pytest.approx(3 / 0.7, rel=2e-3)


def test_with_no_demand_beyond_it_a_pump_lifts_its_rated_flow(tmp_path):
    network = BOOSTED.replace("V 110 10\n", "").replace("R 100", "R 100\nV 120")
    result = checked(tmp_path, network)
    assert result.plant.pumps[0].daily_volume == pytest.approx(DAY / 2)
    assert any("No demand lies beyond the pumps P" in warning for warning in result.warnings)


def test_the_peak_factor_does_not_raise_a_day_and_growth_does(tmp_path):
    assert duties(tmp_path, RISING_MAIN, peak_factor=2)["P"].daily_volume == pytest.approx(DAY)
    result = checked(tmp_path, RISING_MAIN, growth=2, years=20)
    (pump,) = result.plant.pumps
    assert pump.daily_volume == pytest.approx(DAY * 1.02**20)
    by_year = [energy_cost(DAY * 1.02**year, pump.lift) / FACTOR / 1.08**year for year in range(20)]
    assert result.energy_cost == pytest.approx(sum(by_year))
    assert "(1 + g)" in str(economics_table(result).columns)


def test_a_pump_that_needs_more_than_the_stated_hours_is_named(tmp_path):
    warnings = checked(tmp_path, RISING_MAIN, economics=economics(pump_hours=6)).warnings
    assert any("The pumps P (9.9 h) take more than the 6 h" in warning for warning in warnings)


def test_us_units_cost_the_same(tmp_path):
    network = BOOSTED.replace("LPS", "GPM").replace("V 110 10", "V 110 158.503").replace("C 10 30", "C 158.503 98.425")
    result = checked(tmp_path, network.replace("500 150", "500 5.9055"))
    assert result.energy_cost == pytest.approx(energy_cost(DAY / 2, 30), rel=1e-4)
    assert [column.unit for column in pump_table(result).columns][2:6] == ["gpm", "ft", "kW", "gal"]


def test_without_economics_a_chosen_pump_has_the_power_in_its_water(tmp_path):
    result = checked(tmp_path, BOOSTED, economics=None, source_heads="id,max_lift_m,cost_per_m\nP,60,100\n")
    assert "Pump P: 10.00 L/s at 30.00 m, 2.94 kW in the water" in scheme_lines(result)
    assert result.energy_cost is None


def test_economics_with_nothing_pumped_are_warned_of(tmp_path):
    result = checked(tmp_path, LOOP)
    assert result.energy_cost == 0
    assert any("economics are NOT used" in warning for warning in result.warnings)


def test_the_layer_of_pumps_has_the_duties_and_a_later_run_takes_them_off(tmp_path):
    result = checked(tmp_path, BOOSTED)
    result.save(tmp_path / "first.gpkg")
    pump = result.to_frames()["pumps"].iloc[0]
    figures = [pump.opus_flow, pump.opus_lift, pump.opus_kw, pump.opus_hours, pump.opus_kwh]
    assert figures == pytest.approx([10, 30, 4.203, 12, 4.203 * 12 * 365], rel=1e-3)
    assert "opus_kw" not in api.check(tmp_path / "first.gpkg").to_frames()["pumps"]
