"""The real qgis_process, in a profile of its own."""

import json
import os
import re
import shlex
import shutil
import signal
import subprocess

import geopandas
import pytest

from opus_water.benchmarks.cases import balerma, hanoi
from opus_water.tests.helpers.accepting import designed
from opus_water.tests.helpers.districts import statuses
from opus_water.tests.helpers.postgis import has_password
from opus_water.tests.helpers.qgis_support import open_layer
from opus_water.tests.helpers.support import LOOP, ROOT, loop_frames, pressures_by_wntr, referee, save_frames


@pytest.fixture(scope="module")
def environment(tmp_path_factory):
    home = tmp_path_factory.mktemp("home")
    (home / "plugins").mkdir()
    (home / "plugins" / "opus_water").symlink_to(ROOT)
    environment = {**os.environ, "QGIS_PLUGINPATH": str(home / "plugins"), "QGIS_CUSTOM_CONFIG_PATH": str(home)}
    subprocess.run(
        ["qgis_process", "plugins", "enable", "opus_water"], env=environment, capture_output=True, check=True
    )
    return environment


@pytest.fixture(scope="module")
def decimal_comma(environment, tmp_path_factory):
    folder = tmp_path_factory.mktemp("locales")
    if shutil.which("localedef"):
        subprocess.run(["localedef", "-i", "es_ES", "-f", "UTF-8", folder / "es_ES.UTF-8"], check=False)
    spanish = {**environment, "LOCPATH": str(folder), "LC_ALL": "es_ES.UTF-8", "LANG": "es_ES.UTF-8"}
    if subprocess.check_output(["locale", "decimal_point"], env=spanish, text=True).strip() != ",":
        pytest.skip("the machine lacks the sources of locales (Debian's package locales)")
    return spanish


def command(algorithm, parameters, *flags):
    return [
        "qgis_process",
        "run",
        f"opus:{algorithm}",
        *flags,
        *(f"--{key}={value}" for key, value in parameters.items()),
    ]


def process(environment, algorithm, **parameters):
    done = subprocess.run(
        command(algorithm, parameters, "--json"), env=environment, capture_output=True, text=True, check=False
    )
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)["results"]


@pytest.mark.parametrize(
    ("case", "most", "setting"), [(balerma, 2_040_000, "decimal_comma"), (hanoi, 6_250_000, "environment")]
)
def test_an_imported_model_is_designed(case, most, setting, request, tmp_path):
    case, environment, folder = case().without_sizes(tmp_path), request.getfixturevalue(setting), tmp_path / "Diseño 水"
    folder.mkdir()
    environment = {**environment, "TMPDIR": str(folder)}
    model = process(
        environment, "importinp", INP=shutil.copy(case.inp, folder), CRS="EPSG:25830", OUTPUT=folder / "in.gpkg"
    )
    results = process(
        environment,
        "design",
        PIPES=model["OUTPUT_PIPES"],
        NODES=model["OUTPUT_NODES"],
        CATALOGUE=case.write_catalogue(folder / "prices.csv"),
        MIN_PRESSURE=f"{case.min_pressure:.1f}",
        METHOD="ga-window",
        EVALUATIONS=5000,
        OUTPUT_PIPES=folder / "out.gpkg",
        OUTPUT_NODES=folder / "out.gpkg",
    )
    pipes, nodes = (geopandas.read_file(folder / "out.gpkg", layer=name).set_index("id") for name in ("pipes", "nodes"))
    expected = pressures_by_wntr(case.inp, pipes.opus_diam.to_dict())
    assert nodes.opus_press[list(expected)].to_dict() == pytest.approx(expected, abs=0.01)
    assert min(expected.values()) >= case.min_pressure - 0.001
    assert results["COST"] == pytest.approx(pipes.opus_cost.sum())
    assert results["COST"] <= most
    assert results["EVALUATIONS_USED"] <= 5000
    if (ROOT.parent / "shared").exists():
        verdict = referee(case.name.lower(), pipes.opus_diam.to_dict(), tmp_path)
        assert (verdict["feasible"], verdict["cost"]) == (True, pytest.approx(results["COST"], abs=1))


def test_bad_input_gives_a_failing_status_and_the_cause(environment, catalogue, tmp_path):
    frames = loop_frames()
    frames["nodes"].loc[1, "elevation"] = None
    path = save_frames(frames, tmp_path / "loop.gpkg")
    parameters = {"PIPES": f"{path}|layername=pipes", "NODES": f"{path}|layername=nodes", "CATALOGUE": catalogue}
    done = subprocess.run(
        command("design", {**parameters, "MIN_PRESSURE": 20}),
        env=environment,
        capture_output=True,
        text=True,
        check=False,
    )
    assert done.returncode == 1
    assert '"nodes", field "elevation", node A: The value is missing' in done.stderr
    assert "Traceback" not in done.stderr


def test_ctrl_c_keeps_the_best_design(environment, tmp_path):
    case, out = balerma(), tmp_path / "out.inp"
    parameters = {"INP": case.inp, "CATALOGUE": case.write_catalogue(tmp_path / "prices.csv"), "MIN_PRESSURE": 20}
    arguments = command("designinp", {**parameters, "METHOD": "ga-window", "SECONDS": 60, "OUTPUT_INP": out})
    with subprocess.Popen(
        arguments, env=environment, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True
    ) as running:
        next(line for line in running.stdout if "Searching" in line)
        running.send_signal(signal.SIGINT)
        assert "best design so far" in running.stdout.read()
    assert min(pressures_by_wntr(out).values()) > 19.999


def run_sample_model(page, environment, tmp_path):
    """Run the Processing model that a page of the manual shows, beside a copy of the sample data."""
    text = (ROOT / "docs" / page).read_text(encoding="utf-8").replace("\\\n", " ")
    arguments = shlex.split(re.search(r"^\./run process (run sample_data/.+)", text, re.MULTILINE)[1])
    shutil.copytree(ROOT / "sample_data", tmp_path / "sample_data")
    done = subprocess.run(
        ["qgis_process", *arguments], env=environment, cwd=tmp_path, capture_output=True, text=True, check=False
    )
    assert done.returncode == 0, done.stderr


def test_the_sample_model_feeds_a_subdivision_and_draws_it(environment, tmp_path):
    run_sample_model("subdivision.md", environment, tmp_path)
    demo = tmp_path / "demo"
    pipes, nodes = (geopandas.read_file(demo / "ridge.gpkg", layer=name) for name in ("pipes", "nodes"))
    bought = pipes[pipes.opus_cost > 0]
    assert (len(bought), bought.opus_nom.min()) == (12, 6)
    assert nodes.demand[nodes.id.str.startswith("NJ")].sum() == pytest.approx(105 * 0.5)
    assert nodes.opus_case.str.startswith("fire at NJ", na=False).any()
    page = (demo / "ridge.html").read_text(encoding="utf-8")
    assert "East Ridge" in page
    assert f"{bought.opus_cost.sum():,.0f}"[:-2] in page
    assert (demo / "ridge.pdf").read_bytes().startswith(b"%PDF")
    assert geopandas.read_file(demo / "ridge.dxf").Text.str.contains("NP12", na=False).any()


def test_the_sample_model_goes_from_lines_to_a_design_and_its_report(environment, tmp_path):
    run_sample_model("batches.md", environment, tmp_path)
    pipes, nodes = (geopandas.read_file(tmp_path / "demo" / "model.gpkg", layer=name) for name in ("pipes", "nodes"))
    assert (len(pipes), len(nodes)) == (262, 183)
    assert nodes.demand.sum() == pytest.approx(25_616 * 150 * 2 / 0.8 / 86_400)
    assert 15 <= nodes.opus_press[nodes.opus_case.notna()].min() < 15.5
    assert f"{pipes.opus_cost.sum():,.0f}"[:-2] in (tmp_path / "demo" / "model.html").read_text(encoding="utf-8")


def test_the_exit_status_tells_of_a_district_that_fails(environment, catalogue, tmp_path):
    (tmp_path / "good.inp").write_text(LOOP)
    (tmp_path / "bad.inp").write_text(LOOP.replace("1 R A", "1 R Z"))
    parameters = {"FOLDER": tmp_path, "CATALOGUE": catalogue, "MIN_PRESSURE": 20, "METHOD": "opus"}
    arguments = command("designdistricts", {**parameters, "OUTPUT_FOLDER": tmp_path / "out"})
    done = subprocess.run(arguments, env=environment, capture_output=True, text=True, check=False)
    assert done.returncode == 1
    assert 'no design: "bad" (bad input)' in done.stderr
    assert statuses(tmp_path / "out") == {"bad": "bad input", "good": "designed"}


def test_the_language_is_that_of_the_profile(environment, tmp_path):
    shutil.copytree(environment["QGIS_CUSTOM_CONFIG_PATH"], tmp_path / "home", symlinks=True)
    with next((tmp_path / "home" / "profiles").glob("*/QGIS/QGIS?.ini")).open("a") as settings:
        settings.write("\n[locale]\noverrideFlag=true\nuserLocale=es\n")
    variables = {**environment, "QGIS_CUSTOM_CONFIG_PATH": str(tmp_path / "home"), "OPUS_LANGUAGE": ""}
    described = json.loads(subprocess.check_output(["qgis_process", "help", "opus:design", "--json"], env=variables))
    assert described["parameters"]["MIN_PRESSURE"]["description"] == "Presión mínima (m)"
    assert "guided" in described["parameters"]["METHOD"]["available_options"].values()


def test_postgis_keeps_its_tables_and_no_error_or_result_has_the_password(environment, database, catalogue):
    asked = {"PIPES": database.place("pipes"), "NODES": database.place("nodes"), "CATALOGUE": catalogue}
    asked |= {"MIN_PRESSURE": 25, "METHOD": "opus"}
    before = database.contents()
    over_input = command("design", {**asked, "OUTPUT_PIPES": asked["PIPES"]})
    refused = subprocess.run(over_input, env=environment, capture_output=True, text=True, check=False)
    assert refused.returncode == 1
    assert '"public.pipes" is an input' in refused.stderr
    assert database.contents() == before
    results = process(environment, "design", **asked, OUTPUT_PIPES=database.place("sized"))
    assert database.sql("SELECT sum(opus_cost) FROM sized") == [(pytest.approx(results["COST"]),)]
    assert not has_password((refused.stderr, results))


def test_fire_flows_are_found(environment, write, tmp_path):
    asked = {"INP": write("loop.inp", LOOP), "FIRE_PRESSURE": "20psi", "HYDRANTS": "all"}
    results = process(environment, "fireflow", **asked, OUTPUT_HYDRANTS=tmp_path / "flows.gpkg")
    flows = geopandas.read_file(results["OUTPUT_HYDRANTS"], layer="flows")
    assert list(flows["id"]) == ["A", "B", "C"]
    assert results["LEAST_FLOW"] == pytest.approx(flows["opus_avail"].min())
    assert results["FEASIBLE"] is None  # no flow is required


def test_an_accepted_design_is_saved_though_its_layer_is_in_a_project(environment, plugin, project, tmp_path):
    path = designed(tmp_path)
    project.addMapLayer(open_layer(path, "pipes"))
    assert project.write(str(tmp_path / "town.qgz"))
    project.clear()
    asked = {"PROJECT_PATH": tmp_path / "town.qgz", "PIPES": "pipes", "MATERIAL_FIELD": "material"}
    assert process(environment, "accept", **asked, WRITE="true")["SAVED"]
    assert list(geopandas.read_file(path, layer="pipes").material) == ["CI", "PVC", "PVC", "PVC"]
