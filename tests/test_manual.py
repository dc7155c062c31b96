"""The commands of the how-to pages, as they are written there."""

import re
import shlex
import shutil

import pytest
from qgis.analysis import QgsNativeAlgorithms
from qgis.core import QgsApplication, QgsProcessingContext, QgsProcessingFeedback

from opus_water.tests.qgis_support import column, open_layer
from opus_water.tests.support import ROOT


@pytest.fixture
def follow(plugin, tmp_path, monkeypatch):
    """Runs a page's commands in a copy of the sample data, and gives the outputs of each."""
    registry = QgsApplication.processingRegistry()
    if registry.providerById("native") is None:
        registry.addProvider(QgsNativeAlgorithms(registry))
    shutil.copytree(ROOT / "sample_data", tmp_path / "sample_data")
    (tmp_path / "demo").mkdir()
    monkeypatch.chdir(tmp_path)

    def run(command):
        name, *arguments = shlex.split(command)
        algorithm = registry.algorithmById(name)
        parameters = dict(argument.removeprefix("--").split("=", 1) for argument in arguments)
        assert all(map(algorithm.parameterDefinition, parameters))
        if name == "opus:design":
            parameters["METHOD"] = "opus"  # the search would take most of the time
        context, feedback = QgsProcessingContext(), QgsProcessingFeedback()
        outputs, ok = algorithm.run(parameters, context, feedback)
        assert ok, feedback.textLog()
        return outputs

    def follow(page):
        text = (ROOT / "docs" / page).read_text(encoding="utf-8").replace("\\\n", " ")
        return [run(command) for command in re.findall(r"^\./run process run (.+)", text, re.MULTILINE)]

    return follow


def test_a_new_subdivision(follow, tmp_path):
    built, demands, design = follow("subdivision.md")
    assert (built["PIECES"], built["ERRORS"], built["WARNINGS"]) == (1, 0, 1)
    assert (round(demands["ALLOCATED"], 1), demands["FAR_CONSUMERS"]) == (111.2, 3)
    assert design["FEASIBLE"]
    pipes, nodes = (open_layer(tmp_path / "demo" / "subdivision.gpkg", name) for name in ("pipes", "nodes"))
    assert (pipes.featureCount(), nodes.featureCount()) == (262, 183)
    assert min(column(pipes, "opus_diam").values()) >= 75
    assert "fire at J38" in column(nodes, "opus_case").values()


def test_a_renewal(follow, tmp_path):
    _, before, design, after = follow("renewal.md")
    assert (before["FEASIBLE"], design["FEASIBLE"], after["FEASIBLE"]) == (False, True, True)
    assert after["COST"] == pytest.approx(design["COST"])
    pipes = open_layer(tmp_path / "demo" / "renewal.gpkg", "pipes")
    actions, work = column(pipes, "action"), column(pipes, "opus_act")
    assert "replace" in work.values()
    assert all(work[pipe] in (action, "keep") for pipe, action in actions.items())
