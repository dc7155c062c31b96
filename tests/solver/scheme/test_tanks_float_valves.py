"""A tank that is filled from above, through a float valve."""

from contextlib import closing

import pytest

from opus_water.solver import api
from opus_water.solver.epanet.inp.read import parse_inp
from opus_water.solver.gis.scheme.float_valves import with_inlets
from opus_water.solver.hydraulics.extended_period import PeriodSimulator
from opus_water.solver.hydraulics.operation.static import static_pressures
from opus_water.solver.hydraulics.simulator import solve_load
from opus_water.solver.model.errors import Findings, InputError
from opus_water.solver.model.scenario import Load
from opus_water.solver.model.scheme.float_valves import FloatInlet
from opus_water.tests.helpers.small_models import HILLTOP, in_2_3, model
from opus_water.tests.helpers.tanks import CHAIN, SIZES, layers_of, written

BOTH = {"Upper": FloatInlet(), "Lower": FloatInlet()}
FLOATS = {"Upper": {"inlet": "float", "inlet_lvl": 3.5}, "Lower": {"inlet": "yes"}}


def chain(inlets=BOTH, findings=None, **changes):
    return with_inlets(parse_inp(model(**{**CHAIN, **changes}).encode(), "chain"), inlets, findings or Findings())


def flow(network, link, **levels):
    state = solve_load(network, Load(tank_levels=levels))
    assert state.converged
    return state.flow[network.link_index[link]]


def mains(network, tank):
    foot = network.float_valves[network.node_index[tank]].foot
    return network.links_named(network.is_pipe & ((network.start == foot) | (network.end == foot)))


@pytest.mark.parametrize("level", [0.01, 1.5, 2.9])
def test_the_inflow_discharges_at_the_inlet_whatever_the_level(level):
    # Hazen-Williams, with 200 - 144 m to lose in 1,500 m of 50 mm.
    by_hand = (56 * 140**1.852 * 0.05**4.871 / (10.667 * 1500)) ** (1 / 1.852)
    assert flow(chain({"Upper": FloatInlet(4.0)}), "1", Upper=level) == pytest.approx(by_hand, rel=1e-3)


@pytest.mark.parametrize("options", ["Units GPM", "Units LPS; Pressure kPa", "Units LPS; Specific Gravity 1.2"])
def test_the_inlet_is_at_its_level_in_any_units(options):
    network = chain(
        options=options, pipes=CHAIN["pipes"].replace(" 50 140", " 3 140" if "GPM" in options else " 50 140")
    )
    tank = network.node_index["Upper"]
    head = solve_load(network, Load()).head[network.float_valves[tank].foot]
    assert head == pytest.approx(network.elevation[tank] + network.max_level[tank], abs=2e-3)


@pytest.mark.parametrize("spring", [130, 142.5])
def test_nothing_flows_back_nor_in_from_a_source_below_the_inlet(spring):
    assert flow(chain(reservoirs=f"Spring {spring}"), "1") == pytest.approx(0, abs=1e-6)


def test_a_full_tank_leaves_its_main_at_the_static_head():
    network = chain()
    assert flow(network, "1", Upper=3) == pytest.approx(0, abs=1e-6)
    static = dict(zip(network.link_ids, static_pressures(network)))
    assert [static[pipe] for pipe in "2345"] == pytest.approx([60, 33, 53, 33], abs=0.01)


def test_the_levels_hold_through_a_run_in_both_versions(tmp_path):
    network = chain(times="Duration 24; Hydraulic Timestep 0:20", junctions="M 150 0; A 110 1; B 60 0.5")
    with closing(PeriodSimulator(network, 24 * 3600, is_tight=True)) as run:
        steps = list(run.time_steps())
    assert all(state.converged for _, state in steps)
    assert steps[-1][0].load.tank_levels == pytest.approx({"Upper": 3, "Lower": 3}, abs=0.15)
    assert len(in_2_3(network.original, tmp_path, 24 * 3600)) > 24


def test_the_inlets_are_found_whichever_way_they_are_drawn():
    findings = Findings()
    network = chain(findings=findings)
    assert (mains(network, "Upper"), mains(network, "Lower"), findings.warnings) == (["2"], ["4"], [])


def test_a_rising_main_is_an_inlet_and_a_boosters_suction_is_none():
    boosted = HILLTOP.replace("2 A B 400 150 130", "").replace("[PUMPS]\n", "[PUMPS]\nBooster A B POWER 1\n")
    network = with_inlets(parse_inp(boosted.encode(), "hill"), {"Top": FloatInlet()}, Findings())
    assert mains(network, "Top") == ["Main"]


def test_a_doubtful_inlet_is_a_caveat_until_it_is_named():
    shared_zone = {"pipes": CHAIN["pipes"] + "; 6 M Lower 900 50 140"}
    findings = Findings()
    assert mains(chain({"Lower": FloatInlet()}, findings, **shared_zone), "Lower") == ["6"]
    assert "inlet_pipe" in findings.warnings[0]
    assert mains(chain({"Lower": FloatInlet(links=("4", "6"))}, **shared_zone), "Lower") == ["4", "6"]


@pytest.mark.parametrize(
    ("inlet", "words"),
    [
        (FloatInlet(2.0), "under water"),
        (FloatInlet(links=("9",)), "do not end at it"),
    ],
)
def test_an_impossible_inlet_is_refused(inlet, words):
    with pytest.raises(InputError, match=f"Tank Lower: .*{words}"):
        chain({"Lower": inlet})


def test_a_tank_with_no_outlet_is_a_caveat():
    findings = Findings()
    chain({"Lower": FloatInlet(links=("4", "5"))}, findings)
    assert "NO water can leave tank Lower" in findings.warnings[0]


def test_a_design_of_layers_keeps_its_float_valves_through_every_file(tmp_path):
    criteria = {"min_pressure": 5, "refill_hours": 24}
    result = api.design(layers_of(tmp_path, CHAIN, FLOATS), SIZES, split=True, evaluations=400, **criteria)
    assert set(result.pressures_m) == {"M", "A", "B"}
    result.save(tmp_path / "out.inp")
    result.save(tmp_path / "out.gpkg")
    from_file = api.check(tmp_path / "out.inp", SIZES, **criteria)
    from_file.save(tmp_path / "imported.gpkg")
    frames = from_file.to_frames()
    nodes = frames["nodes"].set_index("id")
    assert nodes.loc["Upper", ["inlet", "inlet_lvl"]].tolist() == ["float", 3.5]
    assert "Upper_inlet" not in nodes.index
    for name in ("out.gpkg", "imported.gpkg"):
        checked = api.check(tmp_path / name, SIZES, **criteria)
        assert checked.feasible
        assert checked.pressures_m == pytest.approx(result.pressures_m, abs=1e-3)


@pytest.mark.parametrize("time", ["02:00", "03:00"])
def test_a_float_valve_is_open_at_any_time_of_day(tmp_path, time):
    path = written(
        tmp_path, CHAIN, junctions="M 150 0; A 110 0.1; B 60 0.1", tanks="Upper 140 3 0 3 3 0; Lower 90 3 0 3 2 0"
    )
    result = api.check(path, tank_table=[{"id": name, "inlet": "float"} for name in BOTH], at=time)
    assert result.verdict.scenarios[0].flow[0] > 0.002
    assert not any("_drop" in warning for warning in result.warnings)


def test_the_static_limit_holds_at_a_shut_float_valve(tmp_path):
    result = api.check(layers_of(tmp_path, CHAIN, FLOATS), max_static_pressure=55)
    assert [violation.element for violation in result.violations] == ["Upper_inlet"]
    assert result.to_frames()["nodes"].set_index("id").loc["Upper", "opus_ok"] == 0
