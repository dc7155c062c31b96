"""The commands of the how-to pages, as they are written there."""

import re
import shlex
import shutil
from collections import Counter

import pytest
from qgis.analysis import QgsNativeAlgorithms
from qgis.core import QgsApplication, QgsProcessingContext, QgsProcessingFeedback, QgsProcessingModelAlgorithm

from opus_water.tests.qgis_support import column, open_layer
from opus_water.tests.support import ROOT, shared
from opus_water.tests.surveys import records, values


@pytest.fixture
def follow(plugin, tmp_path, monkeypatch):
    """Runs a page's commands in a copy of the sample data, and gives the outputs of each."""
    registry = QgsApplication.processingRegistry()
    if registry.providerById("native") is None:
        registry.addProvider(QgsNativeAlgorithms(registry))
    shutil.copytree(ROOT / "sample_data", tmp_path / "sample_data")
    (tmp_path / "demo").mkdir()
    monkeypatch.chdir(tmp_path)

    def run(command, method):
        name, *arguments = shlex.split(command)
        algorithm = registry.algorithmById(name)
        parameters = dict(argument.removeprefix("--").split("=", 1) for argument in arguments)
        assert all(map(algorithm.parameterDefinition, parameters))
        if name == "opus:design" and method:
            parameters["METHOD"] = method
        context, feedback = QgsProcessingContext(), QgsProcessingFeedback()
        outputs, ok = algorithm.run(parameters, context, feedback)
        assert ok, feedback.textLog()
        return outputs

    def follow(page, method=None):
        """The method `opus` leaves out the search, which would take most of the time."""
        text = (ROOT / "docs" / page).read_text(encoding="utf-8").replace("\\\n", " ")
        return [run(command, method) for command in re.findall(r"^\./run process run (.+)", text, re.MULTILINE)]

    return follow


def test_from_lines_to_a_design_and_on_to_fire_flow(follow, tmp_path):
    built, demands, design = follow("from_lines.md")
    assert (built["PIECES"], built["ERRORS"], built["WARNINGS"]) == (1, 0, 1)
    assert demands["ALLOCATED"] == pytest.approx(25_616 * 150 * 2 / 0.8 / 86_400)
    assert demands["FAR_CONSUMERS"] == 3
    assert design["FEASIBLE"]
    junctions = [own for own in records(open_layer(tmp_path / "demo" / "design.gpkg", "nodes")) if own["opus_case"]]
    assert sum(own["demand"] for own in junctions) == pytest.approx(demands["ALLOCATED"])
    assert 15 <= min(own["opus_press"] for own in junctions) < 15.5

    (design,) = follow("subdivision.md", "opus")
    assert design["FEASIBLE"]
    pipes, nodes = (open_layer(tmp_path / "demo" / "subdivision.gpkg", name) for name in ("pipes", "nodes"))
    assert (pipes.featureCount(), nodes.featureCount()) == (262, 183)
    assert min(column(pipes, "opus_diam").values()) >= 75
    assert "fire at J38" in column(nodes, "opus_case").values()


def test_a_renewal(follow, tmp_path):
    _, before, design, after = follow("renewal.md", "opus")
    assert (before["FEASIBLE"], design["FEASIBLE"], after["FEASIBLE"]) == (False, True, True)
    assert after["COST"] == pytest.approx(design["COST"])
    pipes = open_layer(tmp_path / "demo" / "renewal.gpkg", "pipes")
    actions, work = column(pipes, "action"), column(pipes, "opus_act")
    assert "replace" in work.values()
    assert all(work[pipe] in (action, "keep") for pipe, action in actions.items())


def test_a_real_scheme(follow, tmp_path):
    shutil.copytree(shared("inputs", "gis", "rwanda-rural"), tmp_path / "rwanda")
    raw, *_, built, today, _, design = follow("rwanda.md")
    assert (raw["PIECES"], raw["ERRORS"], raw["WARNINGS"], built["ERRORS"]) == (1, 22, 19, 0)
    kinds = Counter(values(open_layer(tmp_path / "demo" / "first_look.gpkg", "first_look"), "opus_kind"))
    expected = {"near_miss": 6, "crossing": 1, "overlap": 1, "ambiguous": 7, "direction": 2, "twin_points": 2}
    assert kinds == {"missing_value": 22, **expected, "merged": 147}
    assert today["LOWEST_PRESSURE"] == pytest.approx(-14.0, abs=0.05)
    assert values(open_layer(tmp_path / "demo" / "today.gpkg", "today"), "opus_ok").count(0) == 65
    assert design["FEASIBLE"]
    pipes, nodes = (records(open_layer(tmp_path / "demo" / "rwanda.gpkg", name)) for name in ("pipes", "nodes"))
    assert (len(pipes), len(nodes)) == (874, 886)
    assert sum(own["demand"] or 0 for own in nodes) == pytest.approx(10.694, abs=0.001)
    replaced = [own for own in pipes if own["opus_act"] == "replace"]
    assert sum(own["length"] for own in replaced) == pytest.approx(2200, rel=0.1)
    assert design["COST"] == pytest.approx(48_000, rel=0.03)
    assert max(own["opus_press"] or 0 for own in nodes) == pytest.approx(320, abs=1)


def test_the_sample_model_is_valid(plugin):
    model = QgsProcessingModelAlgorithm()
    assert model.fromFile(str(ROOT / "sample_data" / "lines_to_design.model3"))
    assert model.validate() == (True, [])
