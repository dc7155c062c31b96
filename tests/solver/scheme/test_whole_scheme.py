"""A made-up scheme that asks for everything at once: a lift, energy, tanks, throttles, breaks and growth."""

import pytest
import wntr

from opus_water.solver import api
from opus_water.tests.helpers.small_models import model

pytestmark = pytest.mark.filterwarnings("ignore:Not all curves were used")

# A spring fills Sump, from which a pump lifts to Top. That serves a hamlet, and fills Low, 190 m further down.
SCHEME = {
    "reservoirs": "Spring 112",
    "tanks": "Sump 100 1 0.2 2 3 0; Top 240 1 0.2 2 3 0; Low 50 1 0.2 2 3 0",
    "junctions": "Suction 98 0; Delivery 98 0; Slope 170 0; Hamlet 205 1 day; Bend 170 0; Foot 100 0; Town 20 2 day",
    "pipes": "1 Spring Sump 300 100 140; 2 Sump Suction 10 100 140; 3 Delivery Slope 700 100 140; "
    "4 Slope Top 700 100 140; 5 Top Hamlet 600 100 140; 6 Top Bend 900 100 140; 7 Bend Foot 900 100 140; "
    "8 Foot Low 900 100 140; 9 Low Town 800 100 140",
    "pumps": "Lift Suction Delivery HEAD guess",
    "curves": "guess 5 200",
    "patterns": "day 0.2 1.6 1.2 1.0",
    "times": "Pattern Timestep 6:00",
}
CATALOGUE = [
    {"diameter_mm": size, "pressure_class": f"PN{bars}", "cost_per_m": 3 + bars * size**2 / 8000}
    for size in (25, 32, 40, 50, 65, 80, 100)
    for bars in (10, 25)
]
ECONOMICS = {
    "pump_hours": 18,
    "efficiency_percent": 60,
    "pump_cost_per_kw": 800,
    "energy_cost_per_kwh": 0.15,
    "years": 15,
    "discount_percent": 6,
    "inflation_percent": 2,
}
MIN_PRESSURE = 10
STATIC_LIMIT = 90
GROWTH = 1.02**15
CRITERIA = {
    "exempt_no_demand": True,
    "max_static_pressure": STATIC_LIMIT,
    "at": "peak",
    "growth": 2,
    "years": 15,
    "refill_hours": 18,
    "throttle_inlets": True,
    "emergency_reserve": 2,
    "tank_table": [{"id": name, "inlet": "float"} for name in ("Sump", "Top", "Low")],
    "source_heads": [{"id": "Lift", "min_lift_m": 130, "max_lift_m": 180}],
    "economics": [{"setting": setting, "value": value} for setting, value in ECONOMICS.items()],
    "break_cost": 900,
}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("whole")


@pytest.fixture(scope="module")
def result(folder):
    (folder / "scheme.inp").write_text(model(**SCHEME))
    result = api.design(folder / "scheme.inp", CATALOGUE, MIN_PRESSURE, evaluations=400, **CRITERIA)
    result.save(folder / "designed.inp")
    result.save_tank_run(folder / "run.inp")
    return result


def solved(path, folder, factor=1.0, hour=None):
    network = wntr.network.WaterNetworkModel(str(path))
    network.options.hydraulic.demand_multiplier *= factor
    if hour is not None:
        network.options.time.pattern_start = hour * 3600
    return wntr.sim.EpanetSimulator(network).run_sim(file_prefix=str(folder / "solved"))


def test_the_pump_is_chosen_and_priced_as_by_hand(result):
    (pump,) = result.plant.pumps
    assert pump.flow == pytest.approx(3e-3 * GROWTH * 24 / 18, rel=0.01)
    network = result.problem.network
    mains = [network.link_index[pipe] for pipe in "234"]
    resistance = 10.667 * network.length[mains] / (140**1.852 * result.pipework.diameter[mains] ** 4.871)
    # From the water in Sump, wherever that stands, to the inlet of Top.
    assert pump.lift - resistance.sum() * pump.flow**1.852 == pytest.approx(242 - 101.1, abs=0.95)
    # The pump runs for its 18 hours only in the design year.
    hours = 18 * 365 * sum(1.02**year / GROWTH * (1.02 / 1.06) ** year for year in range(15))
    assert result.energy_cost == pytest.approx(9.80665 * pump.flow * pump.lift / 0.6 * 0.15 * hours, rel=0.01)
    assert result.cost == pytest.approx(result.pipe_cost + pump.capital_cost + 2 * 900 + result.energy_cost)


def test_epanet_finds_the_least_and_the_static_pressures_in_the_written_file(result, folder):
    assert [found["pipe"] in "678" for found in result.pressure_breaks] == [True, True]
    at_peak = solved(folder / "designed.inp", folder, GROWTH, hour=6).node["pressure"].iloc[0]
    assert at_peak[["Hamlet", "Town"]].min() >= MIN_PRESSURE
    network = wntr.network.WaterNetworkModel(str(folder / "designed.inp"))
    network.get_link("Low_float").initial_setting = 1e-7  # as when the float valve has shut
    wntr.network.write_inpfile(network, str(folder / "shut.inp"), units="LPS")
    at_rest = solved(folder / "shut.inp", folder, 1e-4).node["pressure"].iloc[0]
    assert 40 < at_rest[["Bend", "Foot", "Low_inlet", "Hamlet", "Town"]].max() <= STATIC_LIMIT + 0.01


def test_epanet_finds_the_reserves_kept_through_three_days(result, folder):
    levels = solved(folder / "run.inp", folder).node["pressure"]
    assert levels.index[-1] == 72 * 3600
    for name in ("Top", "Low"):
        tank = result.tanks[name]
        assert tank["emergency_reserve_m3"] > 0
        assert levels[name].min() == pytest.approx(tank["reserve_level_m"], abs=0.15)
    assert levels["Sump"].min() > 0.2


def test_a_check_of_the_written_file_agrees(result, folder):
    checked = api.check(folder / "designed.inp", CATALOGUE, MIN_PRESSURE, **CRITERIA)
    assert checked.feasible
    assert (checked.capital_cost, checked.energy_cost) == pytest.approx((result.capital_cost, result.energy_cost))


def test_the_report_has_every_part(result, folder):
    result.save_report(folder / "report.html")
    page = (folder / "report.html").read_text()
    for words in ("Throttled inlets", "Pressure breaks", "First year and design year", "present worth", "mass curve"):
        assert words in page


def test_only_its_class_holds_the_rising_main_at_rest(result, folder):
    assert any("rising mains of Lift" in line for line in result.problem.assumptions)
    criteria = {name: value for name, value in CRITERIA.items() if name not in ("economics", "source_heads")}
    no_classes = api.check(folder / "designed.inp", min_pressure=MIN_PRESSURE, **criteria)
    assert any("does NOT apply to the rising mains of Lift" in warning for warning in no_classes.warnings)
    no_breaks = api.check(folder / "designed.inp", min_pressure=MIN_PRESSURE, **{**criteria, "break_cost": None})
    assert "Delivery" in {violation.element for violation in no_breaks.violations}
