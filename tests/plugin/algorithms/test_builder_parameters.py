"""The builder's rules and split pipes in Processing."""

import pytest
from qgis.core import QgsApplication, QgsProcessingParameterDefinition

from opus_water.tests.helpers.qgis_support import Run, column, layers_in, open_layer
from opus_water.tests.helpers.support import save_frames
from opus_water.tests.helpers.village_main import main_frames

pytestmark = pytest.mark.usefixtures("plugin")
RULES = {"NO_WIDENING", "MIN_RUN", "CHANGE_COST", "MAX_SIZES", "SPLIT"}


@pytest.fixture
def asked(tmp_path, catalogue):
    return {**layers_in(save_frames(main_frames(), tmp_path / "main.gpkg")), "CATALOGUE": catalogue, "MIN_PRESSURE": 25}


def legend(layer):
    return {rule.label(): rule for rule in layer.renderer().rootRule().children()}


def test_the_rules_are_optional_and_only_where_they_mean_something():
    with_rules = set()
    for algorithm in QgsApplication.processingRegistry().providerById("opus").algorithms():
        parameters = [parameter for parameter in algorithm.parameterDefinitions() if parameter.name() in RULES]
        if parameters:
            with_rules.add(algorithm.name())
            assert len(parameters) == len(RULES)
            assert "uilder's rules" in algorithm.shortHelpString() or algorithm.name() in ("front", "plan")
        for parameter in parameters:
            assert parameter.flags() & QgsProcessingParameterDefinition.FlagOptional
            assert not parameter.defaultValue()
    assert with_rules == {"design", "designinp", "designdistricts", "check", "front", "plan"}


def test_a_check_counts_and_fails_only_for_rules_that_are_set(asked, tmp_path):
    out = tmp_path / "checked.gpkg"
    run = Run("check", **asked)
    assert [run[name] for name in ("FEASIBLE", "SIZE_CHANGES", "WIDENINGS", "SIZES_USED")] == [True, 3, 1, 3]
    assert Run("check", **asked, NO_WIDENING=True, OUTPUT_PIPES=out, OUTPUT_NODES=out)["FEASIBLE"] is False
    assert column(open_layer(out, "pipes"), "opus_ok") == {"1": 1, "2": 0, "3": 1, "4": 1}

    nodes = open_layer(out, "nodes")
    marked = {
        label: [node["id"] for node in nodes.getFeatures(rule.filterExpression())]
        for label, rule in legend(nodes).items()
        if not rule.active()
    }
    assert marked == {"Reducer": ["A", "B", "C"], "Change of size": ["B", "C"], "Widening": ["A"]}


def test_a_design_has_its_bound_and_keeps_the_rules(asked):
    free = Run("design", **asked)
    assert free["LOWER_BOUND"] == free["COST"]
    run = Run("design", **asked, NO_WIDENING=True, MIN_RUN="100", MAX_SIZES="1")
    assert [run[name] for name in ("FEASIBLE", "SIZE_CHANGES", "WIDENINGS", "SIZES_USED")] == [True, 0, 0, 1]
    assert free["COST"] <= run["LOWER_BOUND"] <= run["COST"]
    assert Run("design", **asked, METHOD="opus")["LOWER_BOUND"] is None


def test_a_split_point_is_drawn_as_one_and_not_as_a_junction_that_passes(asked, tmp_path):
    out = tmp_path / "split.gpkg"
    Run("design", **asked, SPLIT=True, OUTPUT_PIPES=out, OUTPUT_NODES=out)
    nodes = open_layer(out, "nodes")
    drawn_as = [
        label
        for label, rule in legend(nodes).items()
        if rule.active() and not rule.isElse()
        for node in nodes.getFeatures(rule.filterExpression())
        if node["id"].endswith("_split")
    ]
    assert drawn_as == ["Split point"]
