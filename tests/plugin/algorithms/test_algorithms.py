import pandas as pd
import pytest
from qgis.core import (
    QgsApplication,
    QgsFeature,
    QgsFeatureRequest,
    QgsGeometry,
    QgsProcessingFeatureSourceDefinition,
    QgsProcessingFeedback,
    QgsVectorLayer,
)

from opus_water.benchmarks.cases import hanoi
from opus_water.solver.api import check
from opus_water.tests.helpers.qgis_support import Run, column, layers_in, legend, open_layer, picture
from opus_water.tests.helpers.support import (
    AWKWARD,
    EAST,
    LOOP,
    NORTH,
    SIDE,
    loop_frames,
    pressures_by_wntr,
    save_frames,
)

pytestmark = pytest.mark.usefixtures("plugin")
IN_MEMORY = {"OUTPUT_PIPES": "TEMPORARY_OUTPUT", "OUTPUT_NODES": "TEMPORARY_OUTPUT"}
FAIL_COLOUR = "#d55e00"


@pytest.fixture
def loop(tmp_path):
    return save_frames(loop_frames(), tmp_path / "loop.gpkg")


@pytest.fixture
def asked(catalogue):
    return {"CATALOGUE": catalogue, "MIN_PRESSURE": 25, "METHOD": "opus"}


def test_every_algorithm_has_help():
    algorithms = QgsApplication.processingRegistry().providerById("opus").algorithms()
    assert {"design", "designinp", "check", "importinp", "exportinp"} <= {algorithm.name() for algorithm in algorithms}
    assert all(len(algorithm.shortHelpString()) > 200 and algorithm.shortDescription() for algorithm in algorithms)


def test_layers_are_designed_and_left_alone(loop, asked, tmp_path):
    before = loop.read_bytes()
    run = Run("design", **layers_in(loop), **asked, **IN_MEMORY, OUTPUT_INP=tmp_path / "out.inp")
    pipes, nodes = run.layer("OUTPUT_PIPES"), run.layer("OUTPUT_NODES")
    expected = pressures_by_wntr(tmp_path / "out.inp")
    assert column(nodes, "opus_press") == pytest.approx({**expected, "R": 0}, abs=0.01)
    assert column(nodes, "opus_marg")["B"] == pytest.approx(expected["B"] - 25, abs=0.01)
    assert sum(column(pipes, "opus_cost").values()) == pytest.approx(run["COST"])
    assert (run["FEASIBLE"], run["LOWEST_PRESSURE"]) == (True, pytest.approx(min(expected.values()), abs=0.01))
    assert pipes.fields().field("opus_diam").alias() == "Diameter (mm)"
    assert loop.read_bytes() == before


@pytest.mark.parametrize("crs", [4326, 3857, 2263])
def test_lengths_are_true_in_any_crs(tmp_path, crs):
    frames = loop_frames()
    path = save_frames({**frames, "pipes": frames["pipes"].to_crs(crs)}, tmp_path / "loop.gpkg")
    inp = Run("exportinp", **layers_in(path), OUTPUT_INP=tmp_path / "out.inp")["OUTPUT_INP"]
    rows = open(inp).read().split("[PIPES]")[1].splitlines()[2:6]  # noqa: PTH123, SIM115
    assert [float(row.split()[3]) for row in rows] == pytest.approx([SIDE, SIDE, SIDE, SIDE * 2**0.5], rel=1e-5)


def test_a_curve_with_heights_is_measured_along_its_arc_and_kept(loop, asked, project):
    pipes = QgsVectorLayer("CompoundCurveZ?crs=EPSG:32618&field=id:string", "curves", "memory")
    lines = {
        "1": f"CompoundCurveZ(CircularStringZ({EAST - 500} {NORTH} 1, {EAST - 250} {NORTH + 250} 2, {EAST} {NORTH} 3))",
        "2": f"CompoundCurveZ(({EAST} {NORTH} 0, {EAST + 500} {NORTH} 0))",
        "3": f"CompoundCurveZ(({EAST} {NORTH} 0, {EAST + 500} {NORTH + 500} 0))",
    }
    for name, wkt in lines.items():
        feature = QgsFeature(pipes.fields())
        feature["id"] = name
        feature.setGeometry(QgsGeometry.fromWkt(wkt))
        pipes.dataProvider().addFeature(feature)
    run = Run("design", PIPES=pipes, NODES=layers_in(loop)["NODES"], **asked, **IN_MEMORY)
    first = next(run.layer("OUTPUT_PIPES").getFeatures())
    price = 14 + 0.009 * first["opus_diam"] ** 1.67
    assert first["opus_cost"] / price == pytest.approx(SIDE * 3.14159 / 2, rel=1e-3)
    assert "Circular" in first.geometry().asWkt()


def test_one_geopackage_takes_both_outputs_with_their_styles(loop, asked, tmp_path):
    out = tmp_path / "Diseño 水" / "o'ut.gpkg"
    for _ in range(2):
        assert Run("design", **layers_in(loop), **asked, OUTPUT_PIPES=out, OUTPUT_NODES=out)["FEASIBLE"]
    pipes, nodes = open_layer(out, "pipes"), open_layer(out, "nodes")
    sizes = sorted(set(column(pipes, "opus_diam").values()), reverse=True)
    assert legend(pipes) == [*(f"{size:g} mm" for size in sizes), "Not designed"]
    assert legend(nodes)[0] == "FAILS a limit"
    assert nodes.fields().field("opus_press").alias() == "Pressure (m)"
    assert pipes.labelsEnabled()
    assert FAIL_COLOUR not in picture([nodes, pipes])


def test_a_check_judges_the_designed_sizes_and_marks_failures(loop, asked):
    designed = Run("design", **layers_in(loop), **asked, **IN_MEMORY)
    layers = {"PIPES": designed.layer("OUTPUT_PIPES"), "NODES": designed.layer("OUTPUT_NODES")}
    assert Run("check", **layers, CATALOGUE=asked["CATALOGUE"])["COST"] == pytest.approx(designed["COST"])
    run = Run("check", **layers, MIN_PRESSURE="49", MAX_VELOCITY=0.5, **IN_MEMORY)
    assert (run["FEASIBLE"], run["COST"]) == (False, None)
    assert "node B is" in run.log
    assert column(run.layer("OUTPUT_NODES"), "opus_ok")["B"] == 0
    assert run.layer("OUTPUT_NODES").fields().names() == layers["NODES"].fields().names()
    for name in IN_MEMORY:
        assert picture([run.layer(name)]).count(FAIL_COLOUR) > 50
    assert "no diameter to check" in Run("check", **layers, DESIGNED_SIZES=False).log


@pytest.mark.parametrize("suffix", [".gpkg", ".shp", ".geojson", None])
@pytest.mark.parametrize("name", ["dw-us.inp", "default-pattern.inp", "pump-kw.inp"])
def test_results_keep_the_models_units_formula_and_patterns(asked, tmp_path, name, suffix):
    model = Run("importinp", INP=AWKWARD / name, CRS="EPSG:32618", OUTPUT=tmp_path / "model.gpkg")
    outputs = {key: tmp_path / f"{key}{suffix}" for key in IN_MEMORY} if suffix else IN_MEMORY
    designed = Run("design", PIPES=model["OUTPUT_PIPES"], NODES=model["OUTPUT_NODES"], **asked, **outputs)
    direct = Run("designinp", INP=AWKWARD / name, **asked)
    assert designed["COST"] == pytest.approx(direct["COST"])
    pick = designed.__getitem__ if suffix else designed.layer
    checked = Run("check", PIPES=pick("OUTPUT_PIPES"), NODES=pick("OUTPUT_NODES"))
    assert checked["LOWEST_PRESSURE"] == pytest.approx(direct["LOWEST_PRESSURE"], abs=1e-3)


def test_an_imported_models_pumps_come_unasked(tmp_path):
    path = Run("importinp", INP=AWKWARD / "pump-kw.inp", OUTPUT=tmp_path / "model.gpkg")["OUTPUT"]
    assert [open_layer(path, name).featureCount() for name in ("pumps", "valves")] == [1, 0]
    exported = Run("exportinp", **layers_in(path), OUTPUT_INP=tmp_path / "out.inp")["OUTPUT_INP"]
    expected = check(AWKWARD / "pump-kw.inp").pressures_m
    assert check(exported).pressures_m == pytest.approx(expected, abs=1e-4)
    assert check(path).pressures_m == pytest.approx(expected, abs=1e-4)
    copy = Run("check", **layers_in(path), **IN_MEMORY)
    again = Run("check", PIPES=copy.layer("OUTPUT_PIPES"), NODES=copy.layer("OUTPUT_NODES"))
    assert again["LOWEST_PRESSURE"] == pytest.approx(min(expected.values()), abs=1e-4)


def test_unsaved_edits_of_an_imported_models_valves_count(tmp_path, project):
    path = Run("importinp", INP=AWKWARD / "pressure-kpa.inp", OUTPUT=tmp_path / "model.gpkg")["OUTPUT"]
    before, valves = Run("check", **layers_in(path))["LOWEST_PRESSURE"], project.addMapLayer(open_layer(path, "valves"))
    valves.startEditing()
    valves.changeAttributeValue(1, valves.fields().lookupField("setting"), 250)
    assert Run("check", **layers_in(path))["LOWEST_PRESSURE"] == pytest.approx(before - 10.2, abs=0.1)


def test_imported_layers_are_never_read_without_their_model(tmp_path):
    path = Run("importinp", INP=AWKWARD / "default-pattern.inp", OUTPUT=tmp_path / "model.gpkg")["OUTPUT"]
    expected = Run("check", **layers_in(path))["LOWEST_PRESSURE"]
    copies = {name.upper(): open_layer(path, name).materialize(QgsFeatureRequest()) for name in ("pipes", "nodes")}
    assert "Give their GeoPackage as MODEL" in Run("check", **copies).log
    assert Run("check", **copies, MODEL=path)["LOWEST_PRESSURE"] == expected
    assert Run("check", PIPES=copies["PIPES"], NODES=layers_in(path)["NODES"])["LOWEST_PRESSURE"] == expected


def test_a_check_reads_the_layers_as_the_design_did(asked, tmp_path):
    frames = loop_frames()
    frames["nodes"]["peak"], frames["pipes"]["roughness"] = frames["nodes"].demand * 5, None
    path, outputs = save_frames(frames, tmp_path / "in.gpkg"), {key: tmp_path / f"{key}.shp" for key in IN_MEMORY}
    reading = {"UNITS": "CMH", "ROUGHNESS": 90, "FIELDS": "nodes.demand=peak"}
    designed = Run("design", **layers_in(path), **asked, **reading, **outputs)
    checked = Run("check", PIPES=designed["OUTPUT_PIPES"], NODES=designed["OUTPUT_NODES"])
    assert checked["LOWEST_PRESSURE"] == pytest.approx(designed["LOWEST_PRESSURE"], abs=1e-4)


def test_results_join_a_geopackage_and_harm_none_of_its_layers(loop, asked, tmp_path):
    before = Run("design", **layers_in(loop), **asked)["COST"]
    beside = f"ogr:dbname='{loop}' table=\"in_cmd\" (geom)"
    assert Run("design", **layers_in(loop), **asked, UNITS="CMD", OUTPUT_PIPES=beside)["COST"] < before
    assert Run("design", **layers_in(loop), **asked)["COST"] == before
    other = save_frames(loop_frames(), tmp_path / "other.gpkg")
    assert Run("design", **layers_in(loop), **asked, OUTPUT_PIPES=other).layer("OUTPUT_PIPES").featureCount() == 4
    assert "holds no results" in Run("design", **layers_in(loop), **asked, **dict.fromkeys(IN_MEMORY, other)).log
    assert open_layer(other, "pipes").fields().names() == open_layer(loop, "pipes").fields().names()


def test_opus_gives_its_working_as_layers(loop, asked, tmp_path):
    out = tmp_path / "working.gpkg"
    run = Run("design", **layers_in(loop), **asked, SAG=0.1, OUTPUT_WORKING_PIPES=out, OUTPUT_WORKING_NODES=out)
    pipes, nodes = run.layer("OUTPUT_WORKING_PIPES"), run.layer("OUTPUT_WORKING_NODES")
    assert column(pipes, "opus_tree") == {"1": 1, "2": 1, "3": 0, "4": 1}
    assert column(pipes, "opus_qdes")["1"] == pytest.approx(45, abs=1e-3)
    assert column(nodes, "opus_sump") == {"R": 0, "A": 0, "B": 1, "C": 1}
    assert column(nodes, "opus_htarg")["B"] == pytest.approx(12 + 25, abs=0.01)
    assert set(column(nodes, "opus_sag").values()) == {0.1}
    assert legend(nodes)[0] == "Sump"


def test_methods_are_compared_in_a_table_and_a_plot(tmp_path):
    case, table, plot = hanoi(), tmp_path / "runs.csv", tmp_path / "runs.png"
    problem = {"INP": case.inp, "CATALOGUE": case.write_catalogue(tmp_path / "c.csv"), "MIN_PRESSURE": 30}
    runs = {"METHODS": "ga-window,harmony", "SEEDS": "1-2", "EVALUATIONS": 900, "MEMORY": 10}
    assert Run("compare", **problem, **runs, OUTPUT_TABLE=table, OUTPUT_PLOT=plot)["OUTPUT_PLOT"] == str(plot)
    rows = pd.read_csv(table)
    assert rows.method.tolist() == ["opus", "ga-window", "ga-window", "harmony", "harmony"]
    assert rows.from_opus_percent.tolist() == pytest.approx((100 * (rows.cost / rows.cost[0] - 1)).tolist(), abs=1e-3)
    assert rows.cost[4] == pytest.approx(
        Run("designinp", **problem, METHOD="harmony", SEED=2, EVALUATIONS=900, MEMORY=10)["COST"]
    )
    assert plot.read_bytes().startswith(b"\x89PNG")
    assert "None of these methods has the option cooling" in Run("compare", **problem, **runs, COOLING="linear").log


def test_an_inp_is_designed_into_layers_and_a_file(asked, write, tmp_path):
    run = Run("designinp", INP=write("loop.inp", LOOP), **asked, **IN_MEMORY, OUTPUT_INP=tmp_path / "out.inp")
    assert column(run.layer("OUTPUT_PIPES"), "opus_diam") == check(tmp_path / "out.inp").diameters_mm
    assert column(run.layer("OUTPUT_PIPES"), "diameter") == {"1": 200, "2": 150, "3": 100, "4": 100}
    assert all(feature.hasGeometry() for feature in run.layer("OUTPUT_NODES").getFeatures())


def test_sources_in_a_layer_and_a_crs_of_their_own_join_the_nodes(asked, tmp_path):
    frames = loop_frames()
    nodes = frames["nodes"]
    frames["sources"] = nodes.iloc[:1][["head", "geometry"]].assign(ID=7).to_crs(4326)
    frames["nodes"] = nodes.iloc[1:].drop(columns="head")
    path = save_frames(frames, tmp_path / "loop.gpkg")
    run = Run(
        "design", **layers_in(path), SOURCES=f"{path}|layername=sources", **asked, OUTPUT_NODES=tmp_path / "n.gpkg"
    )
    assert column(run.layer("OUTPUT_NODES"), "type") == {**dict.fromkeys("ABC", "junction"), "7": "reservoir"}


def test_only_selected_features_are_read_when_asked(loop, asked, project):
    pipes = project.addMapLayer(open_layer(loop, "pipes"))
    pipes.selectByExpression("id != '3'")
    selected = QgsProcessingFeatureSourceDefinition(pipes.id(), True)
    run = Run("design", PIPES=selected, NODES=layers_in(loop)["NODES"], **asked, **IN_MEMORY)
    assert set(column(run.layer("OUTPUT_PIPES"), "id")) == set("124")


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda loop: {"PIPES": layers_in(loop)["NODES"]}, "has points, and the pipes must be lines"),
        (lambda loop: {"PIPES": f"{loop}|layername=mains"}, "cannot be opened"),
        (lambda loop: {"OUTPUT_NODES": loop, "OUTPUT_PIPES": loop}, "never overwritten"),
        (lambda loop: dict.fromkeys(IN_MEMORY, loop.with_suffix(".shp")), "overwrite each other"),
        (lambda _: {"FIELDS": "nodes.elevation=COTA"}, 'field "COTA": There is no such field'),
        (lambda _: {"HEADLOSS": "D-W"}, 'field "roughness", pipe 1, pipe 2'),
        (lambda _: {"METHOD": "magic"}, 'METHOD cannot be "magic"'),
        (lambda _: {"METHOD": "ga-window", "POPULATION": 2}, "population is 2. It must be a whole number from 4"),
        (lambda loop: {"OUTPUT_NODES": loop / "nodes.gpkg"}, "cannot be written"),
        (lambda _: {"MIN_PRESSURE": 49}, "node B is 1."),
    ],
)
def test_a_run_that_fails_says_why_and_writes_nothing(loop, asked, tmp_path, change, message):
    before = loop.read_bytes()
    run = Run("design", **{**layers_in(loop), **asked, "OUTPUT_PIPES": tmp_path / "out.gpkg", **change(loop)})
    assert not run.ok
    assert message in run.log
    assert "Traceback" not in run.log
    assert loop.read_bytes() == before
    assert {path.stem for path in tmp_path.iterdir()} == {"loop"}


def test_cancelling_writes_the_best_design_so_far(tmp_path):
    case, feedback = hanoi(), QgsProcessingFeedback()
    feedback.progressChanged.connect(lambda percent: percent > 0.1 and feedback.cancel())
    parameters = {"CATALOGUE": case.write_catalogue(tmp_path / "c.csv"), "MIN_PRESSURE": 30, "EVALUATIONS": 10**6}
    run = Run("designinp", feedback, INP=case.inp, **parameters, OUTPUT_INP=tmp_path / "out.inp")
    assert "best design so far" in run.log
    assert run["COST"] < 6_250_000
    assert min(pressures_by_wntr(tmp_path / "out.inp").values()) > 29.999
