"""Other tools' layers through the algorithms."""

import pytest
import wntr
from qgis.core import QgsExpressionContextUtils

from opus_water.tests import other_tools as tools
from opus_water.tests.epanet_files import Simulation
from opus_water.tests.qgis_support import Run, column, layers_in, open_layer
from opus_water.tests.support import loop_frames

pytestmark = [
    pytest.mark.usefixtures("plugin"),
    pytest.mark.filterwarnings("ignore:Column names longer", "ignore:Normalized/laundered"),
]


def gusnet(folder, project):
    variables = {"flow_unit": "CMH", "headloss_formula": "D-W", "demand_multiplier": 1.5}
    for name, value in variables.items():
        QgsExpressionContextUtils.setProjectVariable(project, f"gusnet_{name}", value)
    layers = tools.gusnet(0.1)
    layers["pumps"]["pump_type"], layers["nodes"]["demand_pattern"] = "HEAD", "1.2 0.5"
    return tools.save_files(layers, folder, ".gpkg"), tools.by_epanet(**tools.QGISRED)


def by_wntr(folder, project):
    wntr.network.write_geojson(tools.wntr_model(), str(folder / "net"), crs="EPSG:32618")
    names = {
        "nodes": "junctions",
        "sources": "reservoirs",
        **{own: own for own in ("tanks", "pipes", "pumps", "valves")},
    }
    return {role: folder / f"net_{name}.geojson" for role, name in names.items()}, tools.by_epanet()


def qgisred(folder, project):
    return tools.save_qgisred(folder), tools.by_epanet(**tools.QGISRED)


def qwater(folder, project):
    project.writeEntry("QWater", "CURVES", str({"1": [["", 1], *(["1", x, y] for x, y in tools.CURVE)]}))
    expected = tools.by_epanet(pump="HEAD lift", roughness=1, formula="D-W")
    return tools.save_files(tools.qwater("HEAD 1"), folder), tools.as_qwater_names(expected)


def spanish(folder, project):
    return tools.save_files(tools.spanish(), folder), tools.by_epanet()


@pytest.mark.parametrize("make", [gusnet, by_wntr, qgisred, qwater, spanish])
def test_they_are_exported_designed_and_checked_alike(make, project, catalogue, tmp_path):
    files, expected = make(tmp_path, project)
    given, inp, out = {role.upper(): file for role, file in files.items()}, tmp_path / "a.inp", tmp_path / "out.gpkg"
    assert Run("exportinp", **given, OUTPUT_INP=inp)["OUTPUT_INP"]
    assert Simulation(inp.read_bytes()).pressure == pytest.approx(expected, abs=0.005)

    outputs = {"OUTPUT_PIPES": out, "OUTPUT_NODES": out, "OUTPUT_INP": inp}
    run = Run("design", **given, **outputs, CATALOGUE=catalogue, MIN_PRESSURE="5", METHOD="opus")
    assert run["FEASIBLE"]
    designed, written = Simulation(inp.read_bytes()).pressure, column(open_layer(out, "nodes"), "opus_press")
    assert [written[name] for name in "BCE"] == pytest.approx([designed[name] for name in "BCE"], abs=0.005)

    project.clear()  # what the project said must now be with the results
    later = {**layers_in(out), "PUMPS": files["pumps"], "VALVES": files["valves"]}
    assert Run("check", **later)["LOWEST_PRESSURE"] == pytest.approx(run["LOWEST_PRESSURE"], abs=1e-3)
    assert Run("exportinp", **later, OUTPUT_INP=inp)["OUTPUT_INP"]
    assert Simulation(inp.read_bytes()).pressure == pytest.approx(designed, abs=0.005)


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
