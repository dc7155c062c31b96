"""The manual is true: its commands and examples run as written, its links hold, and its reference is complete."""

import json
import re
import shlex
import shutil
import subprocess
from collections import Counter

import pandas
import pytest
from qgis.analysis import QgsNativeAlgorithms
from qgis.core import QgsApplication, QgsProcessingContext, QgsProcessingFeedback, QgsProcessingModelAlgorithm

from opus_water.solver import api
from opus_water.solver.cli import command as cli
from opus_water.tests.helpers.districts import statuses
from opus_water.tests.helpers.manual import PAGES, anchors_of, blocks_of, commands_of, names_in, prose_of, text_of
from opus_water.tests.helpers.qgis_support import column, open_layer
from opus_water.tests.helpers.support import ROOT, SAMPLES, loop_frames, shared
from opus_water.tests.helpers.surveys import records, values
from opus_water.tests.public_names import algorithms, command_lines, promised

NOT_RUN = {
    r"pip install .+|\./run package.*|qgis_process plugins enable opus_water": "scripts/prove_install.sh installs",
    r"(\w+=\w+ )?\./run (test|lint|bench)\b.*": "the tests themselves, and what takes minutes",
    r"\./run (demo|python scripts/translations.py|python -m \S+public_names)": "it writes to the clone",
    r"\./run qgis": "it opens a window",
    r"\./run process run sample_data/\S+model3 .+": "tests/plugin/algorithms/test_qgis_process.py runs it",
    r"\./run (process|cli)": "only a name",
}
FOLLOWED_BELOW = {
    "buildable.md",
    "from_lines.md",
    "safety.md",
    "renewal.md",
    "rwanda.md",
    "batches.md",
    "other_layers.md",
}


def to_run(page):
    return [command for command in commands_of(page) if not any(re.fullmatch(pattern, command) for pattern in NOT_RUN)]


def run_algorithm(name, arguments, method):
    algorithm = QgsApplication.processingRegistry().algorithmById(name)
    parameters = dict(argument.removeprefix("--").split("=", 1) for argument in arguments)
    assert all(map(algorithm.parameterDefinition, parameters))
    if parameters.keys() & {"BUDGET", "BUDGETS"}:  # only the search can spend one
        parameters["EVALUATIONS"] = 300
    elif name.startswith("opus:design") and method:
        parameters["METHOD"] = method
    context, feedback = QgsProcessingContext(), QgsProcessingFeedback()
    outputs, ok = algorithm.run(parameters, context, feedback)
    assert ok, feedback.textLog()
    return outputs


def run_command(command, method):
    """The outputs, if it is an algorithm."""
    words = shlex.split(command)
    if words[:3] == ["./run", "process", "run"]:
        return run_algorithm(words[3], words[4:], method)
    if words[0] == "opus-water":
        assert cli.main([*words[1:], *(["--method", method] if method and words[1] == "design" else [])]) == 0
    elif words[0] in ("mkdir", "cp"):
        subprocess.run(words, check=True)
    else:
        pytest.fail(f"Nothing runs `{command}`. Teach run_command to, or give the reason in NOT_RUN.")
    return None


@pytest.fixture
def follow(plugin, speak, tmp_path, monkeypatch):
    """Runs a page's commands beside a copy of the sample data, and gives the outputs of its algorithms."""
    registry = QgsApplication.processingRegistry()
    if registry.providerById("native") is None:
        registry.addProvider(QgsNativeAlgorithms(registry))
    shutil.copytree(SAMPLES, tmp_path / "sample_data")
    monkeypatch.chdir(tmp_path)

    def follow(page, method=None):
        """The method `opus` leaves out the search, which would take most of the time."""
        return [outputs for command in to_run(page) if (outputs := run_command(command, method)) is not None]

    return follow


@pytest.mark.parametrize("page", [page for page in PAGES if page not in FOLLOWED_BELOW and to_run(page)])
def test_the_commands_of_a_page(follow, page, tmp_path):
    follow(page, "opus")
    files = re.findall(r"--(?:out|report|tables) (\S+)", " ".join(to_run(page)))
    assert [name for name in files if not (tmp_path / name).is_file()] == []


def test_a_command_that_nothing_runs_is_noticed(follow, write, monkeypatch):
    monkeypatch.setitem(PAGES, "new.md", write("new.md", "Try `./run new`.\n\n    pip list\n\n```sh\nls # all\n```\n"))
    assert to_run("new.md") == ["./run new", "pip list", "ls"]
    with pytest.raises(pytest.fail.Exception, match="Nothing runs"):
        follow("new.md")


@pytest.mark.parametrize("page", [page for page in PAGES if blocks_of(page, "python")])
def test_the_python_of_a_page(follow, page):
    for block in blocks_of(page, "python"):
        exec(block, {})


def test_the_tables_and_the_message_that_are_shown(write, catalogue):
    (hydrants,), (cases,) = blocks_of("from_lines.md", "csv"), blocks_of("criteria.md", "csv")
    assert (SAMPLES / "town_hydrants.csv").read_text().startswith(hydrants)
    with pytest.raises(api.NoDesignError) as refusal:
        api.design(SAMPLES / "town.gpkg", catalogue, 32, method="opus")
    assert set(blocks_of("criteria.md", "text")[0].splitlines()) <= set(str(refusal.value).splitlines())
    tables = {"load_cases": write("cases.csv", cases), "node_limits": write("hydrants.csv", hydrants)}
    checked = api.check(write("town.inp", refusal.value.closest.inp), min_pressure=20, **tables)
    assert {"peak", "market day", "fire at J13", "fire at J38", "fire at J91"} == {
        scenario.name for scenario in checked.verdict.scenarios
    }


def test_a_design_and_a_batch_on_two_nights(follow, tmp_path):
    design, batch = follow("batches.md", "opus")
    assert (design["FEASIBLE"], batch["PASSED"], batch["FAILED"]) == (True, 1, 0)
    assert run_command(to_run("batches.md")[-1], "opus")["COST"] == pytest.approx(batch["COST"])
    assert statuses(tmp_path / "demo" / "designs") == {"r28": "unchanged"}


def test_shapefiles_and_a_folder(follow, tmp_path, capsys):
    (tmp_path / "exported").mkdir()
    frames = loop_frames()
    frames["pipes"]["diameter"] = 200.0
    for role, frame in frames.items():
        frame.to_file(tmp_path / f"Town_{role.title()}.shp")
        frame.to_file(tmp_path / "exported" / f"{role}.geojson")
    follow("other_layers.md")
    assert capsys.readouterr().out.count("Every limit is met") == 2


def test_from_lines_to_a_design_and_on_to_fire_flow(follow, tmp_path):
    built, demands, design, for_fire = follow("from_lines.md", "opus")
    assert (built["PIECES"], built["ERRORS"], built["WARNINGS"]) == (1, 0, 1)
    assert demands["ALLOCATED"] == pytest.approx(25_616 * 150 * 2 / 0.8 / 86_400)
    assert demands["FAR_CONSUMERS"] == 3
    assert design["FEASIBLE"]
    junctions = [node for node in records(open_layer(tmp_path / "demo" / "design.gpkg", "nodes")) if node["opus_case"]]
    assert sum(node["demand"] for node in junctions) == pytest.approx(demands["ALLOCATED"])
    assert 15 <= min(node["opus_press"] for node in junctions) < 15.5

    assert for_fire["FEASIBLE"]
    pipes, nodes = (open_layer(tmp_path / "demo" / "fire.gpkg", name) for name in ("pipes", "nodes"))
    assert (pipes.featureCount(), nodes.featureCount()) == (262, 183)
    assert min(column(pipes, "opus_diam").values()) >= 75
    assert "fire at J38" in column(nodes, "opus_case").values()


def test_hydrants_and_outages(follow, tmp_path):
    flows, outages, check = follow("safety.md", "opus")
    assert (flows["FEASIBLE"], flows["HYDRANT_COUNT"]) == (False, 46)
    assert (outages["FEASIBLE"], outages["UNSOLVED_OUTAGES"]) == (False, 0)
    assert all(column(open_layer(tmp_path / "demo" / "critical.gpkg", "critical"), "opus_seg").values())
    assert (check["FEASIBLE"], check["SCENARIOS"]) == (True, 464)
    safe = tmp_path / "demo" / "safe.gpkg"
    assert "pipe P272 out" in column(open_layer(safe, "pipes"), "opus_why").values()
    assert Counter(pandas.read_csv(tmp_path / "demo" / "outages.csv")["opus_out"]) == {"ok": 228, "cut off": 44}
    assert pandas.read_csv(tmp_path / "demo" / "flows.csv")["opus_ok"].sum() == 191


def test_the_message_of_an_outage_that_cannot_be_survived(catalogue):
    with pytest.raises(api.NoDesignError) as refusal:
        api.design(SAMPLES / "town.gpkg", catalogue, 20, method="opus", outage_pressure=20, outage_factor=2)
    assert set(blocks_of("safety.md", "text")[0].splitlines()) <= set(str(refusal.value).splitlines())


def test_rules_split_pipes_and_proofs(follow, tmp_path, capsys):
    follow("buildable.md")
    printed = capsys.readouterr().out
    assert [
        line for block in blocks_of("buildable.md", "text") for line in block.splitlines() if line not in printed
    ] == []
    assert pandas.read_csv(tmp_path / "split.csv")["id"].duplicated().sum() == 7


def test_a_renewal(follow, tmp_path):
    _, before, design, after, short, plan = follow("renewal.md", "opus")
    first, second, third = json.loads(plan["SHORTFALLS_M"])
    assert 8 > first > second >= third
    assert (short["FEASIBLE"], short["COST"] <= 50_000, short["SHORTFALL_M"] < 15) == (False, True, True)
    assert (before["FEASIBLE"], design["FEASIBLE"], after["FEASIBLE"]) == (False, True, True)
    assert after["COST"] == pytest.approx(design["COST"])
    pipes = open_layer(tmp_path / "demo" / "renewal.gpkg", "pipes")
    actions, work = column(pipes, "action"), column(pipes, "opus_act")
    assert "replace" in work.values()
    assert all(work[pipe] in (action, "keep") for pipe, action in actions.items())


def test_a_real_scheme(follow, tmp_path):
    shutil.copytree(shared("inputs", "gis", "rwanda-rural"), tmp_path / "rwanda")
    *_, built, design = follow("rwanda.md")
    assert (built["PIECES"], built["ERRORS"], built["WARNINGS"]) == (1, 0, 19)
    kinds = Counter(values(open_layer(tmp_path / "demo" / "scheme.gpkg", "problems"), "opus_kind"))
    expected = {"near_miss": 6, "crossing": 1, "overlap": 1, "ambiguous": 7, "direction": 2, "twin_points": 2}
    assert kinds == {**expected, "merged": 147}
    assert (design["FEASIBLE"], design["PRESSURE_BREAKS"], design["WIDENINGS"]) == (True, 4, 0)
    assert (design["COST"], design["ENERGY_COST"]) == pytest.approx((1_360_327, 751_883), rel=0.02)
    assert json.loads(design["SOURCE_HEADS_M"]) == pytest.approx({"Pump-381": 312, "Pump-380": 75}, rel=0.04)
    needed = {name: tank["needed_m3"] for name, tank in json.loads(design["TANK_VOLUMES"]).items()}
    assert [needed[f"Tank-{number}"] for number in (17271, 17276)] == pytest.approx([129.0, 99.7], abs=0.1)
    nodes = records(open_layer(tmp_path / "demo" / "rwanda.gpkg", "nodes"))
    assert sum(node["demand"] or 0 for node in nodes) == pytest.approx(10.694, abs=0.001)


def test_the_sample_model_is_valid(plugin):
    model = QgsProcessingModelAlgorithm()
    assert model.fromFile(str(ROOT / "sample_data" / "lines_to_design.model3"))
    assert model.validate() == (True, [])


@pytest.mark.parametrize("page", PAGES)
def test_links_and_anchors(page):
    for link in re.findall(r"\]\((?!https?:)([^)]+)\)", prose_of(page)):
        file, _, anchor = link.partition("#")
        target = (PAGES[page].parent / file).resolve() if file else PAGES[page]
        assert target.is_file(), link
        assert not anchor or anchor in anchors_of(target.name), link


def test_the_files_that_are_named_exist():
    pattern = r"`((?:solver|plugin|ui|tests|scripts|sample_data|benchmarks|i18n)/[\w./]*)`"
    named = {name for page in PAGES for name in re.findall(pattern, prose_of(page))} - {"i18n/fr.po"}
    assert [name for name in named if not (ROOT / name).exists()] == []


def test_every_page_picture_and_folder_is_listed():
    assert [page for page in PAGES if f"](docs/{page})" not in text_of("README.md")] == ["README.md"]
    whole = "".join(map(text_of, PAGES))
    assert [path.name for path in (ROOT / "docs" / "images").iterdir() if f"images/{path.name})" not in whole] == []
    folders = {path.parent.relative_to(ROOT).as_posix() for path in ROOT.glob("[sp]*/*/__init__.py")}
    assert folders - names_in("architecture.md") == set()


def first_words(entries):
    return {re.split(r"[ :]", entry)[0] for entry in entries}


def test_the_reference_names_every_parameter_output_and_flag(plugin):
    for name, lists in {**algorithms(), **command_lines()}.items():
        page = {"opus:buildnetwork": "building.md", "opus:allocatedemands": "building.md"}.get(name, "reference.md")
        known = set(re.findall(r"--[\w-]+", text_of("install.md"))) if name.endswith(".py") else names_in(page)
        named = first_words(entry for key in ("parameters", "outputs", "flags") for entry in lists.get(key, ()))
        assert named - known == set(), name
        choices = {entry for key, entries in lists.items() if " choices " in key for entry in entries} - {
            "auto",
            "none",
        }
        assert choices - names_in(*PAGES) - set(re.findall(r"[A-Z]{3,4}", text_of("data.md"))) == set(), name
    for algorithm in QgsApplication.processingRegistry().providerById("opus").algorithms():
        assert f"| `{algorithm.id()}` | {algorithm.displayName()} |" in text_of("reference.md")


def test_the_reference_names_no_parameter_or_flag_that_is_not_there(plugin):
    lists = [*algorithms().values(), *command_lines().values()]
    real = first_words(entry for section in lists for entries in section.values() for entry in entries)
    named = {name for name in names_in("reference.md", "building.md") if re.fullmatch(r"[A-Z_]{5,}|--[a-z-]+", name)}
    assert named - real == set(promised()["environment"]["variables"])


def test_the_manual_has_the_other_public_names():
    names, known = promised(), names_in(*PAGES)
    sections = ("fields that are read", "fields that are written", "tables that are written", "environment", "./run")
    entries = [entry for section in sections for listed in names[section].values() for entry in listed]
    entries += [entry for key, listed in names["opus-water results"].items() if "JSON" in key for entry in listed]
    entries += [*names["keywords"]["kinds of problem"], *api.__all__]
    results = [name for name in names if re.match(r"api\.(Result|FireFlows|Criticality|InputError)", name)]
    entries += [entry for name in results for entry in names[name].get("members", ())]
    keys = ("opus_act", "opus_class", "opus_limit", "opus_out", "breach", "status of a district")
    words = {entry for key in keys for entry in names["keywords"][key]}
    assert (first_words(entries) | words) - known == set()
