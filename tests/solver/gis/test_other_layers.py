"""Other tools' and other people's layers, each against EPANET's own run of the same network."""

import json

import pyogrio
import pytest
import wntr

from opus_water.solver.api import Formula, InputError, Reading, Units, check, design
from opus_water.solver.cli import command as cli
from opus_water.solver.gis.schema.recognition import likely_role, recognise
from opus_water.tests.helpers import other_tools as tools
from opus_water.tests.helpers.epanet_files import Simulation, model_of
from opus_water.tests.helpers.support import loop_frames

pytestmark = pytest.mark.filterwarnings(
    "ignore:Column names longer", "ignore:Normalized/laundered", "ignore:'crs' was not", "ignore:Changing the headloss"
)
PLAIN = tools.by_epanet()


def near(pressures):
    return pytest.approx(pressures, abs=0.005)


def faults(layers, **options):
    with pytest.raises(InputError) as caught:
        check(layers, **options)
    return str(caught.value)


def said(result):
    return " ".join([*result.problem.assumptions, *result.warnings])


def assert_read(layers, expected, folder, **options):
    """And that the layers and the EPANET file which it writes are the same network."""
    result = check(layers, **options)
    assert result.pressures_m == near(expected)
    assert Simulation(result.inp).pressure == near(expected)
    result.save(folder / "out.gpkg")
    assert check(folder / "out.gpkg").pressures_m == near(expected)
    return result


@pytest.mark.parametrize("form", ["frames", "points", "shapefile", "geojson"])
def test_wntr(form, tmp_path):
    changes = {"emitter": 0.4, **({"formula": "D-W", "roughness": 0.1} if form in ("points", "shapefile") else {})}
    model = tools.wntr_model(**changes)
    layers = model.to_gis(crs="EPSG:32618", pumps_as_points=form == "points", valves_as_points=form == "points")
    if form in ("shapefile", "geojson"):
        getattr(wntr.network, f"write_{form}")(model, str(tmp_path / "net"))
        layers = next(tmp_path.glob("net_pipes*"))
    result = assert_read(layers, tools.by_epanet(**changes), tmp_path)
    assert "as demand (m³/s)" in said(result)
    assert "lack the model's controls" in " ".join(result.warnings)


def test_wntr_stays_in_si_whatever_the_units_of_the_results(tmp_path):
    layers = tools.wntr_model(emitter=0.4).to_gis()
    result = check(layers, reading=Reading(units=Units("GPM")))
    assert result.pressures_m == pytest.approx(tools.by_epanet(emitter=0.4), abs=0.03)
    result.save(tmp_path / "out.gpkg")
    assert check(tmp_path / "out.gpkg").pressures_m == near(result.pressures_m)


def test_what_wntr_leaves_out_is_named_with_its_remedy():
    layers = tools.wntr_model(pump="HEAD lift", pattern="1.2 0.5").to_gis()
    assert 'pump P: The curve "lift" is not with the layers' in faults(layers)
    assert 'The pattern "day" is not with the layers' in faults(layers)
    layers.pumps["pump_curve_name"] = str(tools.CURVE)
    result = check(layers, reading=Reading(fields={"nodes": {"pattern": ""}}))
    assert result.pressures_m == near(tools.by_epanet(pump="HEAD lift"))


def test_names_and_sizes_that_disagree_on_the_tool_are_refused():
    layers = tools.wntr_model().to_gis()
    layers.pipes["diameter"] *= 1000
    assert "The fields are wntr's, which are in m and m³/s" in faults(layers)
    layers = tools.gusnet()
    layers["pipes"]["diameter"] /= 1000
    assert "The fields are Gusnet's, but a typical diameter here is 0.15" in faults(layers)
    layers["pipes"]["diameter"] /= 0.0254
    assert "suggests inches. Choose the unit of the demands" in faults(layers)


@pytest.mark.parametrize("as_files", [False, True])
def test_gusnet(as_files, tmp_path):
    layers = tools.gusnet()
    layers["pumps"]["pump_type"], layers["nodes"]["demand_pattern"] = "HEAD", "1.2 0.5"
    source = tools.save_files(layers, tmp_path)["pipes"] if as_files else layers
    result = assert_read(source, tools.by_epanet(pump="HEAD lift", pattern="1.2 0.5"), tmp_path)
    assert "Demands are read as L/s" in " ".join(result.warnings)
    assert result.feasible  # its minimum_pressure is no limit


def test_gusnet_needs_no_names(tmp_path):
    layers = tools.gusnet()
    layers["nodes"]["name"], layers["pipes"]["name"] = [None, None, "1", "2", None, "5"], None
    names = ["nodes_1", "nodes_2", "1", "2", "nodes_5", "5"]
    assert_read(layers, dict(zip(names, PLAIN.values())), tmp_path)


def test_a_tools_formula_is_told_by_its_roughness_or_asked_for():
    assert check(tools.gusnet(0.1)).pressures_m == near(tools.by_epanet(roughness=0.1, formula="D-W"))
    assert "may be Darcy-Weisbach's or Manning's n" in faults(tools.gusnet(0.011))
    result = check(tools.gusnet(0.011), reading=Reading(formula=Formula.CHEZY_MANNING))
    assert result.pressures_m == near(tools.by_epanet(roughness=0.011, formula="C-M"))


@pytest.mark.parametrize(
    ("curve", "problem"), [("(0, 60), (30, x)", "is not with the layers"), ("(30, 50), (0, 60)", "must be greater")]
)
def test_a_faulty_curve_is_refused(curve, problem):
    layers = tools.gusnet()
    layers["pumps"] = layers["pumps"].assign(pump_type="HEAD", pump_curve=curve)
    assert problem in faults(layers)


def test_qgisred(tmp_path, capsys):
    tools.save_qgisred(tmp_path)
    expected = tools.by_epanet(**tools.QGISRED)
    assert "Units CMH, Headloss D-W, Demand multiplier 1.5" in said(assert_read(tmp_path, expected, tmp_path))
    assert cli.main(["check", str(tmp_path / "Town_Pipes.shp"), "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["pressures_m"] == near(expected)
    tools.save_qgisred(tmp_path, units="CMS")
    assert "QGISRed's settings cannot be read (CMS)" in faults(tmp_path)


def test_qwater(tmp_path):
    expected = tools.as_qwater_names(tools.by_epanet(roughness=1, formula="D-W", pump="POWER 15 SPEED 0.9"))
    assert_read(tools.qwater("POWER 15 SPEED 0.9"), expected, tmp_path)
    assert 'The curve "1" is not with the layers' in faults(tools.qwater("HEAD 1"))
    assert "This is not of the form" in faults(tools.qwater("15 kW"))
    layers = tools.qwater()
    layers["valves"] = layers["valves"].assign(TYPE="SOV", SETTING="OPEN")
    pressures = check(layers).pressures_m
    assert pressures["V_out"] == pytest.approx(pressures["V"], abs=0.001)


@pytest.mark.parametrize("language", [tools.english, tools.spanish, tools.portuguese])
def test_plain_names(language, tmp_path):
    layers = language()
    assert check(layers).pressures_m == near(PLAIN)
    capitals = {
        role: frame.rename(columns=lambda n: n if n == "geometry" else n.upper()) for role, frame in layers.items()
    }
    assert_read(tools.save_files(capitals, tmp_path)["pipes"], PLAIN, tmp_path)


def test_units_in_names_and_in_text(tmp_path):
    layers = tools.spanish()
    pipes, nodes, tanks = layers["pipes"], layers["nodes"], layers["tanks"]
    pipes["Diámetro interno"] = ["25 cm", "200 mm", "110,5", '6"', "100", "150", " 100 "]
    pipes["long_km"], nodes["caudal_m3h"] = pipes.pop("Longitud") / 1000, nodes.pop("DEMANDA") * 3.6
    tanks["cota_pies"], layers["pumps"]["Potencia"] = tanks.pop("Cota") / 0.3048, "20,1153 HP"
    layers["valves"]["Consigna"] = "245,17 kPa"
    assert '"caudal_m3h" as demand (m3/h)' in said(assert_read(layers, PLAIN, tmp_path))


@pytest.mark.parametrize(("name", "mm"), [("diametro_m", 1), ("diametro_m", 1000), ("diameter_i", 25.4)])
def test_a_diameter_whose_unit_is_cut_off_is_told_by_its_size(name, mm):
    layers = tools.spanish()
    layers["pipes"][name] = layers["pipes"].pop("Diámetro interno") / mm
    assert check(layers).pressures_m == near(PLAIN)


def test_a_flow_whose_unit_is_cut_off_is_refused():
    layers = tools.spanish()
    layers["nodes"]["demanda_m3"] = layers["nodes"].pop("DEMANDA")
    assert "cut short, so its unit is unclear (m3/s, m3/h, m3/d)" in faults(layers)


def test_two_candidates_are_refused_unless_they_agree_or_one_is_empty():
    layers = tools.spanish()
    for same in (None, layers["nodes"]["Elevación"]):
        layers["nodes"]["cota"] = same
        assert check(layers).pressures_m == near(PLAIN)
    layers["nodes"]["cota"] -= 1
    assert faults(layers).endswith(
        '"Elevación", "cota" could each be the elevation. Say which in the field mapping: nodes.elevation=Elevación.'
    )
    assert check(layers, reading=Reading(fields={"nodes": {"elevation": "elevacion"}})).pressures_m == near(PLAIN)


@pytest.mark.parametrize("field", ["DN", "diametro_e", "diametro"])
def test_a_nominal_size_is_no_inner_diameter(field, catalogue):
    layers = tools.spanish()
    sizes = layers["pipes"].pop("Diámetro interno")
    layers["pipes"][field] = [f"DN{size}" for size in sizes] if field == "diametro" else sizes
    assert f"map the field: pipes.diameter={field}." in faults(layers)
    assert "NOT read as inner diameters" in " ".join(design(layers, catalogue, 10, method="opus").warnings)
    result = check(layers, reading=Reading(fields={"pipes": {"diameter": field}}))
    assert result.pressures_m == near(PLAIN)
    assert "taken for inner diameters" in " ".join(result.warnings)


def test_words_for_types_and_fields_that_mean_something_else():
    layers = loop_frames()
    layers["pipes"]["diameter"] = 150
    expected = check(layers).pressures_m
    layers["nodes"]["Tipo"] = ["Reservatório", "Nó", "TEE", "unión"]
    layers["pipes"] = layers["pipes"].drop(columns="id").assign(nombre="Calle 5", estado="bueno")
    result = check(layers)
    assert result.pressures_m == near(expected)
    assert '"estado" of "pipes" is NOT read as the status' in " ".join(result.warnings)
    layers["pipes"]["estado"] = ["activo", "activo", "activo", "abandonado"]
    assert 'feature 4: "abandonado" is not known' in faults(layers)


def test_two_networks_in_a_folder_are_refused(tmp_path):
    tools.save_qgisred(tmp_path)
    tools.save_files(tools.spanish(), tmp_path)
    assert "could be the nodes. Keep one network here" in faults(tmp_path)
    assert check(tmp_path / "red_tuberías.shp").pressures_m == near(PLAIN)


@pytest.mark.parametrize("layers", [tools.gusnet, tools.qwater, tools.spanish, tools.portuguese, tools.english])
def test_roles_are_told_by_fields_alone(layers):
    for role, frame in layers().items():
        geometry = "point" if frame.geom_type.iloc[0] == "Point" else "line"
        name = role if role == "sources" or (geometry == "point" and role in ("pumps", "valves")) else "layer 1"
        assert likely_role(name, geometry, list(frame.columns)) == role


def test_esris_facility_id_is_the_id_before_a_name_and_the_object_id():
    layers = loop_frames()
    layers["pipes"]["diameter"] = 150
    for role, prefix in (("nodes", "JCT"), ("pipes", "WM")):
        frame = layers[role].drop(columns="id").assign(OBJECTID=[1, 2, 3, 4], NAME=list("wxyz"))
        layers[role] = frame.assign(FACILITYID=[f"{prefix}-{number}" for number in (7, 8, 9, 10)])
    result = check(layers)
    assert set(result.pressures_m) == {"JCT-8", "JCT-9", "JCT-10"}
    assert set(result.diameters_mm) == {"WM-7", "WM-8", "WM-9", "WM-10"}


def test_a_field_that_is_mapped_serves_for_nothing_else():
    found = recognise("nodes", ["cota", "caudal", "Q"], {"head": "COTA", "demand": ""})
    assert found.fields == {"head": "cota"}


def test_awkward_ids_go_from_layers_to_tables_results_and_epanet(catalogue, write, tmp_path):
    layers, uuid = loop_frames(), "3f2504e0-4f89-41d3-9a0c-0305e82c330"
    nodes, pipes = ["Depósito alto", uuid + "1", uuid + "2", "Peña 3"], ["Calle 5", "Calle_5", uuid + "1", "São João"]
    layers["nodes"]["id"], layers["pipes"]["id"], layers["pipes"]["diameter"] = nodes, pipes, 300
    tables = {
        "node_limits": write("limits.csv", f"id,min_pressure_m\nPeña 3,46\n{uuid}2,41\n".encode()),
        "pipe_actions": write("actions.csv", "id,action\nSão João,keep\nCalle 5,parallel\n".encode()),
    }
    result = design(layers, catalogue, 20, evaluations=200, **tables)
    assert result.pressures_m["Peña 3"] >= 46
    assert result.pressures_m[uuid + "2"] >= 41
    assert result.diameters_mm["São João"] == 300
    frames = result.to_frames()
    assert (frames["nodes"].id.tolist(), frames["pipes"].id.tolist()) == (nodes, pipes)
    assert frames["nodes"].opus_press[1:].tolist() == near([result.pressures_m[name] for name in nodes[1:]])
    assert list(Simulation(result.inp).pressure.values()) == near(list(result.pressures_m.values()))
    assert model_of(result.inp).num_pipes == 4
    result.save(tmp_path / "out.gpkg")
    assert check(tmp_path / "out.gpkg", **tables).pressures_m == near(result.pressures_m)
    result.save(tmp_path / "out.csv")
    assert all(name in (tmp_path / "out.csv").read_text("utf-8") for name in pipes)


def test_a_shapefiles_accents_are_read_after_qgis_has_turned_recoding_off(tmp_path):
    file = tools.save_files(tools.spanish(), tmp_path)["pipes"]
    before = pyogrio.get_gdal_config_option("SHAPE_ENCODING")
    pyogrio.set_gdal_config_options({"SHAPE_ENCODING": ""})
    try:
        assert check(file).pressures_m == near(PLAIN)
    finally:
        pyogrio.set_gdal_config_options({"SHAPE_ENCODING": before})
