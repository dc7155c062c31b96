"""What building and demands write is read rightly by a design, whatever the units and the names of the fields."""

import pytest

from opus_water.tests.helpers.qgis_support import Run, layers_in
from opus_water.tests.helpers.support import LOOP, SAMPLES
from opus_water.tests.helpers.surveys import dem, drawn, records, values

pytestmark = pytest.mark.usefixtures("plugin")
LINE, GPM = [(0, 0), (300, 0)], 0.0630902  # L/s


def build(folder, **inputs):
    file = folder / "built.gpkg"
    usual = {"LINES": drawn(LINE), "DEM": dem(folder / "dem.tif", unit="m")}
    outputs = {f"OUTPUT_{name}": file for name in ("PIPES", "NODES", "VALVES", "PROBLEMS")}
    run = Run("buildnetwork", **{**usual, **outputs, **inputs})
    assert run.ok, run.log
    return run, layers_in(file)


def allocate(folder, network, **inputs):
    nodes = folder / "demands.shp"
    return Run("allocatedemands", **network, TOTAL=10, MEASURE="LPS", OUTPUT_NODES=nodes, **inputs), nodes


def design(network, **inputs):
    usual = {"CATALOGUE": SAMPLES / "catalogue.csv", "MIN_PRESSURE": 15, "METHOD": "opus"}
    return Run("design", **{**network, **usual, "OUTPUT_PIPES": "memory:", "OUTPUT_NODES": "memory:", **inputs})


@pytest.mark.parametrize(
    ("building", "allocating", "head", "flow"),
    [("auto", "auto", 150, 10), ("auto", "CMH", 150, 36), ("GPM", "auto", 150 / 0.3048, 10 / GPM)],
)
def test_units_are_chosen_once(building, allocating, head, flow, tmp_path):
    _, network = build(tmp_path, SOURCES=drawn(((0, 0), {"head": float(head)})), UNITS=building)
    _, nodes = allocate(tmp_path, network, UNITS=allocating)
    run = design(network, NODES=nodes)
    (pipe,) = records(run.layer("OUTPUT_PIPES"))
    assert pipe["opus_flow"] == pytest.approx(flow, rel=1e-4)
    # By Hazen-Williams, 10 L/s lose the 4.9 m that there are to spare in a pipe of 101 mm.
    sizes = [float(line.split(",")[0]) for line in (SAMPLES / "catalogue.csv").read_text().splitlines()[1:]]
    assert pipe["opus_diam"] * (25.4 if building == "GPM" else 1) == pytest.approx(min(d for d in sizes if d > 101))
    assert "and would be read in MLD" in design(network, NODES=nodes, UNITS="MLD").log


def test_metres_are_never_read_as_feet(tmp_path):
    _, network = build(tmp_path, SOURCES=drawn(((0, 0), {"head": 150.0})))
    assert "written in m, and would be read in GPM" in allocate(tmp_path, network, UNITS="GPM")[0].log


def test_demands_for_an_imported_model_are_in_its_units(tmp_path, write):
    places = "[COORDINATES]\nR 500000 4510000\nA 500500 4510000\nB 501000 4510000\nC 501000 4510500\n[END]"
    inp, model = write("loop.inp", LOOP.replace("LPS", "CMH").replace("[END]", places)), tmp_path / "model.gpkg"
    imported = Run("importinp", INP=inp, CRS="EPSG:32618", OUTPUT=model)
    assert imported.ok, imported.log
    assert allocate(tmp_path, layers_in(model), EXISTING="add")[0]["TOTAL_DEMAND"] == pytest.approx(45 + 36)
    assert "The model is in CMH" in allocate(tmp_path, layers_in(model), EXISTING="add", UNITS="LPS")[0].log


def test_spanish_names_words_and_units(tmp_path):
    line = {"Código": "T1", "diam_pulg": "4", "Rugosidad": 140, "Estado": "bueno", "long_km": 0.31, "Nombre": "Calle 5"}
    source = ((0, 0), {"Código": "F", "Tipo": "embalse", "cota_agua": 190.0})
    tap = ((300, 0), {"Código": "G", "Tipo": "nudo", "Cota": "131,5", "gasto_m3h": 18.0})
    valve = ((100, 0), {"Tipo": "reductora", "Diámetro": 100, "Consigna": 50})
    built, network = build(tmp_path, LINES=drawn((LINE, line)), POINTS=drawn(source, tap), VALVES=drawn(valve))
    assert built["ERRORS"] == 0
    allocated, nodes = allocate(tmp_path, network, EXISTING="add")
    assert allocated["TOTAL_DEMAND"] == pytest.approx(15)
    run = design(network, NODES=nodes, DEFAULT_ACTION="keep")
    pipes, nodes = records(run.layer("OUTPUT_PIPES")), {row["id"]: row for row in records(run.layer("OUTPUT_NODES"))}
    assert [(row["id"], row["roughness"], row["src_Estado"], row["Nombre"]) for row in pipes] == [
        (name, 140, "bueno", "Calle 5") for name in ("T1_1", "T1_2")
    ]
    assert [row["opus_diam"] for row in pipes] == pytest.approx([101.6, 101.6])
    assert sum(row["length"] for row in pipes) == pytest.approx(310)
    assert (nodes["F"]["opus_head"], nodes["G"]["elevation"]) == pytest.approx((190, 131.5))
    assert pipes[0]["opus_flow"] == pytest.approx(15, abs=0.01)
    assert nodes["G"]["opus_head"] == pytest.approx(160 - pipes[1]["opus_hloss"], abs=0.2)


@pytest.mark.parametrize(
    ("line", "fields", "expected"),
    [
        ({"pipesize": "DN100"}, "pipes.diameter=pipesize", 100),
        ({"diametro": 50, "bore": 100}, "pipes.diameter=bore", 100),
        ({"di": 50, "diameter": 100}, "pipes.diameter=diameter", 100),
        ({"diametro": 50}, "pipes.diameter=", None),
    ],
)
def test_a_mapping_is_needed_only_once(line, fields, expected, tmp_path):
    points = drawn(((0, 0), {"head": 180.0}), ((300, 0), {"demand": 5.0}))
    _, network = build(tmp_path, LINES=drawn((LINE, line)), POINTS=points, FIELDS=fields)
    run = design(network, DEFAULT_ACTION="keep")
    assert (values(run.layer("OUTPUT_PIPES"), "opus_diam")[0] if run.ok else None) == expected
    assert expected or "diameter" in run.log.splitlines()[-1]


def test_wntrs_metres_and_cubic_metres_stay_right(tmp_path):
    line = {"name": "P", "start_node_name": "R", "end_node_name": "J", "diameter": 0.1, "check_valve": "False"}
    tap = ((300, 0), {"name": "J", "base_demand": 0.005, "demand_category": "homes"})
    inputs = {"POINTS": drawn(tap), "SOURCES": drawn(((0, 0), {"name": "R", "base_head": 180.0}))}
    run = design(build(tmp_path, LINES=drawn((LINE, line)), **inputs)[1], DEFAULT_ACTION="keep")
    (pipe,) = records(run.layer("OUTPUT_PIPES"))
    assert (pipe["opus_diam"], pipe["opus_flow"]) == pytest.approx((100, 5), rel=1e-4)


def test_demands_go_into_the_field_that_a_design_reads(tmp_path):
    nodes = drawn(
        ((0, 0), {"Nudo": "F", "Tipo": "depósito", "carga": 150.0}),
        ((300, 0), {"Nudo": "G", "Tipo": "tee", "Cota": 100, "Demanda": 2}),
    )
    network = {"PIPES": drawn(LINE), "NODES": nodes}
    run = design(network, NODES=allocate(tmp_path, network, EXISTING="replace")[1])
    assert values(run.layer("OUTPUT_NODES"), "Demanda") == [None, pytest.approx(10)]
    assert values(run.layer("OUTPUT_PIPES"), "opus_flow") == pytest.approx([10], rel=1e-4)


def test_a_valve_that_a_design_would_refuse_is_an_error_of_the_build(tmp_path):
    valve = ((100, 0), {"valve_type": "gate", "diameter": 0, "setting": 0})
    run, _ = build(tmp_path, SOURCES=drawn(((0, 0), {"head": 150.0})), VALVES=drawn(valve))
    assert run["ERRORS"] == 1
    assert "A design needs: valve_type (PRV, PSV, PBV, FCV, TCV, GPV), diameter." in run.log


def test_wntrs_roughness_settings_and_emitters_are_converted(tmp_path):
    ends = {"start_node_name": "R", "end_node_name": "J", "initial_status": "Active"}
    line = {**ends, "initial_status": "Open", "diameter": 0.1, "roughness": 0.0001}
    valve = ((100, 0), {**ends, "valve_type": "FCV", "diameter": 0.1, "initial_setting": 0.004})
    tap = ((300, 0), {"elevation": 100.0, "base_demand": 0.005, "emitter_coefficient": 0.0002})
    inputs = {"POINTS": drawn(tap), "SOURCES": drawn(((0, 0), {"base_head": 180.0})), "VALVES": drawn(valve)}
    run, _ = build(tmp_path, LINES=drawn((LINE, line)), UNITS="CMH", **inputs)
    assert values(run.layer("OUTPUT_PIPES"), "roughness") == pytest.approx([0.1, 0.1])
    assert values(run.layer("OUTPUT_VALVES"), "setting") == pytest.approx([14.4])
    (node,) = (row for row in records(run.layer("OUTPUT_NODES")) if row["emitter"])
    assert (node["demand"], node["emitter"]) == pytest.approx((18, 0.72))


def test_a_field_with_a_unit_leaves_the_decimal_mark_of_the_others(tmp_path):
    tap = ((300, 0), {"cota": "2.600", "demanda_lps": "0,5"})
    run, _ = build(tmp_path, POINTS=drawn(tap), SOURCES=drawn(((0, 0), {"head": 2650.0})), DEM=None)
    (node,) = (row for row in records(run.layer("OUTPUT_NODES")) if row["demand"])
    assert (node["elevation"], node["demand"]) == (2600, 0.5)


def test_a_longitude_is_no_length(tmp_path):
    run, _ = build(tmp_path, LINES=drawn((LINE, {"long": 36.8, "lat": -1.2})))
    assert values(run.layer("OUTPUT_PIPES"), "length") == pytest.approx([300], abs=0.2)


def test_an_amounts_field_that_names_another_unit_is_refused(tmp_path):
    _, network = build(tmp_path, SOURCES=drawn(((0, 0), {"head": 150.0})))
    inputs = {"CONSUMERS": drawn(((50, 5), {"meter_m3h": 3.6})), "AMOUNT_FIELD": "meter_m3h", "OUTPUT_NODES": "memory:"}
    assert "Its name says m3/h" in Run("allocatedemands", **network, **inputs, MEASURE="LPS").log
    assert Run("allocatedemands", **network, **inputs, MEASURE="CMH")["TOTAL_DEMAND"] == pytest.approx(1)
