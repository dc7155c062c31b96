"""What Gusnet, QGISRed and QWater put into their EPANET models besides the fields, against EPANET's own run."""

import zipfile

import pytest

from opus_water.solver.api import InputError, Reading, Units, check, design
from opus_water.solver.gis.schema.recognition import recognise
from opus_water.solver.model.errors import Caveat
from opus_water.tests.helpers import other_tools as tools
from opus_water.tests.helpers.epanet_files import Simulation
from opus_water.tests.helpers.support import shared

pytestmark = pytest.mark.filterwarnings("ignore:Column names longer", "ignore:Normalized/laundered")

QWATER = {"roughness": 1, "formula": "D-W"}


def at_demands(pressures):
    return pytest.approx({name: pressures[name] for name in "BCE"}, abs=0.005)


def caveats(result):
    return " ".join(warning for warning in result.warnings if isinstance(warning, Caveat))


def checked(source, expected, folder, start_hour=0):
    """Check the layers, their export and their saved results, and return the checks of the first and the last."""
    result = check(source)
    (folder / "results").mkdir(exist_ok=True)
    result.save(folder / "results" / "out.gpkg")
    again = check(folder / "results" / "out.gpkg")
    for pressures in (result.pressures_m, Simulation(result.inp, start_hour=start_hour).pressure, again.pressures_m):
        assert {name: pressures[name] for name in "BCE"} == at_demands(expected)
    return result, again


def refusal(source):
    with pytest.raises(InputError) as caught:
        check(source)
    return str(caught.value)


@pytest.mark.parametrize("name", ["qgisred-head-pattern", "qwater-check-valve", "qwater-shared-id"])
def test_the_inputs_give_the_pressures_of_the_model_that_is_meant(name):
    folder = shared("inputs", "maps", name)
    assert check(folder).pressures_m == pytest.approx(check(folder / "as-meant.inp").pressures_m, abs=0.001)


def test_gusnets_options_come_from_the_project_beside_its_layers(tmp_path):
    layers = tools.gusnet()
    layers["nodes"]["demand_pattern"] = [None, None, "0.5 2", None, None, None]
    layers["nodes"]["emitter_coefficient"] = [None] * 5 + [0.2]
    pipes = tools.save_files(layers, tmp_path)["pipes"]
    variables = {
        "flow_unit": "GPM",
        "flow_units": "CMH",
        "default_pattern": "1.8 1.0 0.4",
        "demand_multiplier": 2,
        "emitter_exponent": 0.8,
        "demand_model": "PDA",
        "required_pressure": 3,
    }
    tools.save_project(tmp_path / "town.qgs", {f"gusnet_{name}": value for name, value in variables.items()})
    options = "Pattern all\nDemand Multiplier 2\nEmitter Exponent 0.8\n[PATTERNS]\nall 1.8\nhalf 0.5"
    model = tools.inp(units="CMH", emitter=0.2, options=options).replace("B 12 15 ", "B 12 15 half")
    result, again = checked(pipes, Simulation(model).pressure, tmp_path)
    assert "gusnet_flow_unit=GPM, which is NOT used" in " ".join(result.warnings)
    assert "pressure-driven" in " ".join(again.warnings)
    assert b"REQUIRED PRESSURE 3.0" in again.inp
    assert "NOT found" not in caveats(result) + caveats(again)


def test_only_a_project_of_these_layers_counts(tmp_path):
    pipes = tools.save_files(tools.gusnet(), tmp_path)["pipes"]
    other = tmp_path / "other.qgs"
    tools.save_project(other, {"gusnet_flow_units": "LPM"})
    tools.save_project(tmp_path / "town.xml", {"gusnet_flow_units": "CMH"})
    with zipfile.ZipFile(tmp_path / "town.qgz", "w") as archive:
        archive.write(tmp_path / "town.xml", "town.qgs")
    assert "other.qgs, town.qgz have different settings" in refusal(pipes)
    other.write_text(other.read_text().replace("</qgis>", "<datasource>./roads.shp</datasource></qgis>"))
    assert check(pipes).problem.network.units == Units("CMH")
    other.write_text("<qgis>")
    assert '"other.qgs": This project may have the layers\' settings' in refusal(pipes)


def test_options_that_are_not_found_are_a_caveat_even_with_the_units_chosen():
    layers = tools.gusnet()
    layers["pipes"]["check_valve"] = layers["pipes"]["name"].isin(["6", "7"])
    warnings = caveats(check(layers, reading=Reading(units=Units("LPS"))))
    assert "Gusnet's options were NOT found" in warnings
    assert "The pipes 7 are closed and have a check valve" in warnings


@pytest.mark.parametrize(
    ("role", "name", "fields"),
    [
        ("sources", "pattern", "IdHeadPatt HeadPattID HedPattID head_patte PATTERN"),
        ("nodes", "pattern", "IdPattDem DemPattID demand_pat"),
        ("nodes", "emitter", "EmittCoef emitter_co"),
        ("tanks", "vol_curve", "IdVolCurve VolCurveID VOLUMECURV vol_curve"),
        ("tanks", "min_volume", "MinVolume MINIMUMVOL min_vol"),
        ("pumps", "curve", "IdHFCurve PumpCurvID pump_curve"),
        ("pumps", "speed", "Speed base_speed"),
        ("pumps", "pattern", "IdSpeedPat SpeedPatID speed_patt"),
        ("pumps", "status", "IniStatus initial_st"),
        ("valves", "valve_type", "Type ValveType"),
        ("valves", "curve", "IdHeadLoss HeadLossID headloss_c"),
        ("valves", "status", "IniStatus valve_stat"),
        ("valves", "minor_loss", "LossCoeff MINORLOSS"),
    ],
)
def test_each_name_that_the_tools_have_had_is_known(role, name, fields):
    assert [recognise(role, [field]).fields for field in fields.split()] == [{name: field} for field in fields.split()]


@pytest.mark.parametrize("columns", ["DemandID|BaseDem|DemPattID", "-|BaseValue|IdPattern"])
def test_qgisreds_further_demands_add_to_their_junctions(columns, tmp_path):
    tools.save_qgisred(tmp_path)
    tools.save_demands(tmp_path, [("B", 40.0, None), ("D", 9.0, "day"), ("B", 25.0, "day")], columns)
    model = tools.inp(**tools.QGISRED).replace("[END]", "[DEMANDS]\nB 15 day\nB 40\nB 25 day\nD 9 day\n[END]")
    result, again = checked(tmp_path, Simulation(model).pressure, tmp_path)
    assert "adds 74 m³/h to the base demands of the junctions B, D" in " ".join(result.problem.assumptions)
    assert "model_demands" not in " ".join(again.warnings)


def test_a_further_demand_off_the_junctions_or_with_an_unknown_pattern_is_named(tmp_path):
    tools.save_qgisred(tmp_path)
    tools.save_demands(tmp_path, [("T", 40.0, None)])
    result, again = checked(tmp_path, tools.by_epanet(**tools.QGISRED), tmp_path)
    assert "do not lie on one junction, and are left out: D1" in " ".join(result.warnings)
    assert "may change the pressures: DEMANDS" in caveats(again)
    tools.save_demands(tmp_path, [("B", 40.0, "night")])
    assert 'node B: One of its demands has the pattern "night"' in refusal(tmp_path)


def test_qgisreds_options_are_read_or_named_and_the_caveat_stays_with_the_results(tmp_path):
    tools.save_qgisred(tmp_path)
    options = [
        ("Hydraulics", "UNITS", "CMH"),
        ("Hydraulics", "HEADLOSS", "D-W"),
        ("Hydraulics", "DemandMultiplier", "4"),
        ("Hydraulics", "VISCOSITY", "1,5"),
        ("Hydraulics", "TRIALS", "40"),
        ("Hydraulics", "LEAK FACTOR", "2"),
        ("Times", "PATTERN START", "2:00"),
        ("Times", "PATTERN TIMESTEP", "2:00"),
        ("Energy", "PATTERN", "tariff"),
    ]
    tools.save_dbf(tmp_path / "Town_Options.dbf", options, ["Group", "Name", "Value"])
    tools.save_dbf(tmp_path / "Town_Rules.dbf", [(1,)], ["RuleOrder"])
    tools.save_dbf(tmp_path / "Town_IsolationValves.dbf", [("OPEN",), ("CLOSED",)], ["IniStatus"])
    model = {**tools.QGISRED, "pattern": "0.5", "options": "Demand Multiplier 4\nViscosity 1.5"}
    result, again = checked(tmp_path, tools.by_epanet(**model), tmp_path, start_hour=2)
    for outcome in (result, again):
        assert "may change the pressures: LEAK FACTOR 2, RULES." in caveats(outcome)
    assert b"Not read from QGISRed: LEAK FACTOR 2, RULES" in result.inp
    assert "Closed isolation valves (1) close NO pipe" in " ".join(result.warnings)


def test_qwaters_template_gives_the_options_patterns_and_controls(tmp_path):
    pipes = tools.save_files(tools.qwater("HEAD lift"), tmp_path)["pipes"]
    curves = {"lift": [["", 1], *(["lift", x, y] for x, y in tools.CURVE)]}
    tools.save_project(tmp_path / "town.qgs", templateinpfile=r"C:\Models\mine.inp", CURVES=curves)
    assert "QWater's options were NOT found" in caveats(check(pipes))
    common = "Demand Multiplier 3\n[PATTERNS]\n1 1.4 0.6\n[CONTROLS]\nLINK 7 OPEN AT TIME 0"
    template = f"[CURVES]\nlift 1 1\n[EMITTERS]\nE 1\n[STATUS]\n;V Open\n[OPTIONS]\nUnits CMH\nHeadloss D-W\n{common}\n"
    (tmp_path / "mine.inp").write_text(template)
    _, again = checked(pipes, tools.by_epanet(**QWATER, pump="HEAD lift", units="CMH", options=common), tmp_path)
    assert "may change the pressures: EMITTERS." in caveats(again)


def test_the_name_of_one_of_qwaters_templates_gives_the_units(tmp_path):
    pipes = tools.save_files(tools.qwater(), tmp_path)["pipes"]
    tools.save_project(tmp_path / "town.qgs", templateinpfile="template_d-w_cmd.inp")
    result = check(pipes)
    assert result.problem.network.units == Units("CMD")
    assert "QWater's options were NOT found" in caveats(result)


def test_qwaters_check_valves_pass_water_one_way_and_are_not_sized(catalogue, tmp_path):
    layers, model = tools.qwater_with_check_valves()
    checked(layers, Simulation(model).pressure, tmp_path)
    result = design(layers, catalogue, 5, method="opus")
    assert result.feasible
    assert (result.diameters_mm["V"], result.diameters_mm["W"]) == (50, 150)


@pytest.mark.parametrize("sides", [["inlet"], ["outlet"], ["inlet", "outlet"]])
def test_a_pipe_with_the_id_of_the_valve_that_it_meets_is_that_valve(sides, tmp_path):
    layers = tools.qwater_with_shared_ids(sides)
    result, _ = checked(layers, tools.by_epanet(**QWATER), tmp_path)
    assert "V" not in result.diameters_mm
    assert sorted(result.to_frames()["pipes"].DC_ID) == sorted(layers["pipes"].DC_ID)


def test_a_pipe_with_the_id_of_a_valve_elsewhere_is_refused():
    layers = tools.qwater()
    layers["pipes"].loc[0, "DC_ID"] = "V"
    assert "This id is used more than once" in refusal(layers)
