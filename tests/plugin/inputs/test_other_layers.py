"""Other tools' layers through the algorithms."""

import geopandas
import pytest
import wntr
from qgis.core import QgsExpressionContextUtils, QgsVectorLayer

from opus_water.solver import api, processes
from opus_water.tests.helpers import other_tools as tools
from opus_water.tests.helpers.epanet_files import Simulation
from opus_water.tests.helpers.qgis_support import Run, column, layers_in, open_layer
from opus_water.tests.helpers.support import loop_frames, shared

pytestmark = [
    pytest.mark.usefixtures("plugin"),
    pytest.mark.filterwarnings("ignore:Column names longer", "ignore:Normalized/laundered"),
]


def gusnet(folder, project):
    variables = {"flow_units": "CMH", "headloss_formula": "D-W", "demand_multiplier": 1.5, "default_pattern": "1.2 0.5"}
    for name, value in variables.items():
        QgsExpressionContextUtils.setProjectVariable(project, f"gusnet_{name}", value)
    layers = tools.gusnet(0.1)
    layers["pumps"]["pump_type"] = "HEAD"
    return tools.save_files(layers, folder, ".gpkg"), tools.by_epanet(**tools.QGISRED)


def by_wntr(folder, project):
    wntr.network.write_geojson(tools.wntr_model(), str(folder / "net"), crs="EPSG:32618")
    names = {
        "nodes": "junctions",
        "sources": "reservoirs",
        **{role: role for role in ("tanks", "pipes", "pumps", "valves")},
    }
    return {role: folder / f"net_{name}.geojson" for role, name in names.items()}, tools.by_epanet()


def qgisred(folder, project):
    tools.save_demands(folder, [("B", 20.0, None)])
    model = tools.inp(**tools.QGISRED).replace("[END]", "[DEMANDS]\nB 15 day\nB 20\n[END]")
    return tools.save_qgisred(folder), Simulation(model).pressure


def qwater(folder, project):
    project.writeEntry("QWater", "CURVES", str({"1": [["", 1], *(["1", x, y] for x, y in tools.CURVE)]}))
    (folder / "template.inp").write_text("[OPTIONS]\nUnits CMH\nHeadloss D-W\nDemand Multiplier 2\n")
    project.writeEntry("QWater", "templateinpfile", str(folder / "template.inp"))
    expected = tools.by_epanet(pump="HEAD lift", roughness=1, formula="D-W", units="CMH", options="Demand Multiplier 2")
    layers = tools.qwater_with_shared_ids(["outlet"])
    layers["pumps"]["PROPERTIES"] = "HEAD 1"
    renamed = tools.as_qwater_names(expected)
    renamed["D"] = renamed.pop("V_out")
    return tools.save_files(layers, folder), renamed


def spanish(folder, project):
    return tools.save_files(tools.spanish(), folder), tools.by_epanet()


@pytest.mark.parametrize("make", [gusnet, by_wntr, qgisred, qwater, spanish])
def test_they_are_exported_designed_and_checked_alike(make, project, catalogue, tmp_path):
    files, expected = make(tmp_path, project)
    inputs, inp, out = {role.upper(): file for role, file in files.items()}, tmp_path / "a.inp", tmp_path / "out.gpkg"
    assert Run("exportinp", **inputs, OUTPUT_INP=inp)["OUTPUT_INP"]
    assert Simulation(inp.read_bytes()).pressure == pytest.approx(expected, abs=0.005)

    outputs = {"OUTPUT_PIPES": out, "OUTPUT_NODES": out, "OUTPUT_INP": inp}
    run = Run("design", **inputs, **outputs, CATALOGUE=catalogue, MIN_PRESSURE="5", METHOD="opus")
    assert run["FEASIBLE"]
    designed, written = Simulation(inp.read_bytes()).pressure, column(open_layer(out, "nodes"), "opus_press")
    assert [written[name] for name in "BCE"] == pytest.approx([designed[name] for name in "BCE"], abs=0.005)

    project.clear()  # what the project said must now be with the results
    later = {**layers_in(out), "PUMPS": files["pumps"], "VALVES": files["valves"]}
    assert Run("check", **later)["LOWEST_PRESSURE"] == pytest.approx(run["LOWEST_PRESSURE"], abs=1e-3)
    assert Run("exportinp", **later, OUTPUT_INP=inp)["OUTPUT_INP"]
    assert Simulation(inp.read_bytes()).pressure == pytest.approx(designed, abs=0.005)


@pytest.mark.parametrize("make", [gusnet, qwater])
def test_a_project_that_qgis_saved_is_read_outside_it(make, project, tmp_path):
    files, expected = make(tmp_path, project)
    if make is gusnet:  # as shapefiles, which are found beside one another
        files = tools.save_files({role: geopandas.read_file(file) for role, file in files.items()}, tmp_path)
    assert project.write(str(tmp_path / "town.qgz"))
    assert api.check(files["pipes"]).pressures_m == pytest.approx(expected, abs=0.005)


def test_the_inputs_with_gusnets_projects_give_epanets_pressures(project):
    for name in ("gusnet-default-pattern", "gusnet-flow-units"):
        folder = shared("inputs", "maps", name)
        assert project.read(str(folder / "project.qgs"))
        files = {"PIPES": "pipes", "NODES": "junctions", "SOURCES": "reservoirs"}
        run = Run("check", **{role: folder / f"{file}.geojson" for role, file in files.items()})
        assert run["LOWEST_PRESSURE"] == pytest.approx(api.check(folder / "as-meant.inp").pressures_m["B"], abs=0.001)


def test_unsaved_edits_of_qgisreds_further_demands_are_read(project, tmp_path):
    files, _ = qgisred(tmp_path, project)
    demands = project.addMapLayer(QgsVectorLayer(str(tmp_path / "Town_Demands.shp"), "Demands", "ogr"))
    demands.startEditing()
    demands.changeAttributeValue(0, demands.fields().lookupField("BaseDem"), 33.0)
    run = Run("check", **{role.upper(): file for role, file in files.items()})
    demands.rollBack()
    assert "Demands adds 33 m³/h" in run.log


def test_built_layers_keep_their_tools_options_or_warn_that_they_are_lost(project, tmp_path):
    variables = {"flow_units": "CMH", "default_pattern": "3 1"}
    for name, value in variables.items():
        QgsExpressionContextUtils.setProjectVariable(project, f"gusnet_{name}", value)
    layers = loop_frames()
    layers["pipes"]["diameter"] = 100.0
    layers["nodes"] = layers["nodes"].rename(columns={"demand": "base_demand", "head": "base_head"})
    files = tools.save_files(layers, tmp_path, ".gpkg")
    expected = Run("check", PIPES=files["pipes"], NODES=files["nodes"])["LOWEST_PRESSURE"]
    out = tmp_path / "built.gpkg"
    built = Run("buildnetwork", LINES=files["pipes"], POINTS=files["nodes"], OUTPUT_PIPES=out, OUTPUT_NODES=out)
    assert "are NOT copied into the new layers" in built.log
    assert Run("check", **layers_in(out))["LOWEST_PRESSURE"] == pytest.approx(expected, abs=1e-3)
    project.clear()
    assert "Gusnet's options were NOT found" in Run("check", **layers_in(out)).log


@pytest.mark.parametrize("make", [qgisred, qwater])
def test_a_district_has_its_tools_settings(make, project, catalogue, tmp_path, monkeypatch):
    monkeypatch.setattr(processes, "interpreter", lambda: None)  # spares the start of a worker
    files, _ = make(tmp_path, project)
    geopandas.read_file(files["pipes"]).assign(zone="a").to_file(files["pipes"])
    inputs = {role.upper(): file for role, file in files.items()}
    inputs.update(CATALOGUE=catalogue, MIN_PRESSURE="5", METHOD="opus")
    alone = Run("design", **inputs)
    assert Run("designdistricts", **inputs, DISTRICT_FIELD="zone", OUTPUT_FOLDER=tmp_path / "out")["PASSED"] == 1
    project.clear()
    again = Run("check", **layers_in(tmp_path / "out" / "a.gpkg"))
    assert again["LOWEST_PRESSURE"] == pytest.approx(alone["LOWEST_PRESSURE"], abs=1e-3)


def test_building_and_allocating_keep_the_units_that_names_give(project, tmp_path):
    layers = loop_frames()
    layers["pipes"]["diameter"] = 254.0
    plain = {role.upper(): file for role, file in tools.save_files(layers, tmp_path, ".gpkg").items()}
    expected = Run("check", **plain)["LOWEST_PRESSURE"]
    layers["pipes"]["diam_pulg"] = layers["pipes"].pop("diameter") / 25.4
    layers["nodes"]["caudal_m3h"] = layers["nodes"].pop("demand") * 3.6
    layers["nodes"] = layers["nodes"].rename(columns={"elevation": "Cota", "head": "carga", "id": "código"})
    layers["nodes"]["tipo"] = ["embalse", "nudo", "nudo", "nudo"]
    files = tools.save_files(layers, tmp_path)
    built = Run("buildnetwork", LINES=files["pipes"], POINTS=files["nodes"], **_temporary("PIPES", "NODES", "PROBLEMS"))
    again = Run("check", PIPES=built.layer("OUTPUT_PIPES"), NODES=built.layer("OUTPUT_NODES"))
    assert again["LOWEST_PRESSURE"] == pytest.approx(expected, abs=1e-3)

    more = Run(
        "allocatedemands",
        PIPES=files["pipes"],
        NODES=files["nodes"],
        TOTAL=9,
        MEASURE="LPS",
        EXISTING="add",
        **_temporary("NODES"),
    )
    checked = Run("check", PIPES=files["pipes"], NODES=more.layer("OUTPUT_NODES"), **_temporary("PIPES"))
    assert column(checked.layer("OUTPUT_PIPES"), "opus_flow")["1"] == pytest.approx(45 + 9, abs=1e-3)


def _temporary(*names):
    return {f"OUTPUT_{name}": "TEMPORARY_OUTPUT" for name in names}
