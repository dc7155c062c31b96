"""The map of changes of size, and a design with a split pipe in the user's own layers."""

import pytest
import shapely
from qgis.core import QgsExpression, QgsExpressionContextUtils, QgsRenderContext

from opus_water.solver.model.inputs.analyses import CRITICALITY
from opus_water.tests.helpers.qgis_support import column
from opus_water.tests.helpers.support import EAST, NORTH, save_frames
from opus_water.tests.helpers.village_main import main_frames
from opus_water.tests.ui.driving import card, change, choose, click_row, editor, press, select, type_in, wait_until


@pytest.fixture
def is_reversed():
    return False


@pytest.fixture
def path(tmp_path, is_reversed):
    frames = main_frames()
    if is_reversed:  # and in parts, as a shapefile's lines are
        frames["pipes"].geometry = [shapely.MultiLineString([line.reverse()]) for line in frames["pipes"].geometry]
    return save_frames(frames, tmp_path / "main.gpkg")


@pytest.fixture
def split(dock, layers):
    """The feature of the one pipe that a design splits."""
    choose(editor(dock, "METHOD"), "guided")
    type_in(dock, "EVALUATIONS", "200")
    editor(dock, "SPLIT").click()
    dock.session.store.set(EASY_TO_BUILD="")
    press(dock, dock.design)
    (pipe,) = (pipe for pipe in layers[0].getFeatures() if pipe["opus_diam2"])
    return pipe


def legend(layer):
    return {rule.label(): rule for rule in layer.renderer().rootRule().children()}


def evaluated(text, layer, feature):
    context = QgsRenderContext().expressionContext()
    context.appendScopes(QgsExpressionContextUtils.globalProjectLayerScopes(layer))
    context.setFeature(feature)
    expression = QgsExpression(text)
    value = expression.evaluate(context)
    assert not expression.hasEvalError(), expression.evalErrorString()
    return value


def test_the_marks_lie_over_the_diameters_and_are_counted(dock, layers, project):
    press(dock, dock.check_existing)
    choose(dock.result.theme, "Changes of size")
    (marks,) = project.mapLayersByName("Changes of size, run 1")
    assert list(legend(marks)) == ["Reducer (3)", "Change of size (3)", "Widening (1)"]
    (widening,) = marks.getFeatures("kind = 'widening'")
    assert (widening["node"], widening["pipe"]) == ("A", "2")
    assert widening.geometry().asWkt() == f"MultiPoint (({EAST + 400} {NORTH}))"
    entries = project.layerTreeRoot().children()
    assert (entries[0].layer(), all(entry.isVisible() for entry in entries)) == (marks, True)
    choose(dock.result.theme, "Diameter")
    assert set(project.mapLayers().values()) == set(layers)


@pytest.mark.parametrize(("is_reversed", "is_against_flow"), [(False, False), (True, False), (False, True)])
def test_each_size_is_drawn_and_labelled_on_its_own_piece(dock, layers, project, split, is_against_flow):
    pipes, nodes = layers
    if is_against_flow:  # as where a fire turns the flow in a loop
        change(pipes, split.id(), "opus_node2", "RABCD"["RABCD".index(split["opus_node2"]) - 1])
        press(dock, dock.check_design)
        split = pipes.getFeature(split.id())
    far_end = next(nodes.getFeatures(f"id = '{split['opus_node2']}'")).geometry()
    choose(dock.result.theme, "Changes of size")
    (marks,) = project.mapLayersByName(f"Changes of size, run {dock.session.shown.number}")
    (point,) = (mark.geometry() for mark in marks.getFeatures(f"kind = 'change' AND node = '{split['id']}_split'"))

    def drawn(label):
        rule = legend(pipes)[label]
        assert evaluated(rule.filterExpression(), pipes, split)
        return evaluated(rule.symbol().symbolLayer(0).geometryExpression(), pipes, split)

    wide, narrow = (drawn(f"{split[field]} mm") for field in ("opus_diam", "opus_diam2"))
    assert (wide.length(), narrow.length()) == pytest.approx((split["opus_len1"], split["opus_len2"]), rel=1e-3)
    gaps = [
        narrow.distance(far_end),
        narrow.distance(point),
        wide.distance(point),
        drawn("Split point").distance(point),
    ]
    assert gaps == pytest.approx([0] * 4, abs=0.01)
    labels = [
        rule for rule in pipes.labeling().rootRule().children() if evaluated(rule.filterExpression(), pipes, split)
    ]
    assert [evaluated(rule.settings().fieldName, pipes, split) for rule in labels] == [
        f"{split['opus_diam']} ({split['opus_len1']:.0f} m)",
        f"{split['opus_diam2']} ({split['opus_len2']:.0f} m)",
    ]


def test_each_piece_has_its_own_velocity_and_selects_its_pipe(dock, layers, project, split):
    choose(dock.result.theme, "Velocity")
    (theme,) = project.mapLayersByName("Velocity, run 1")
    slow, fast = sorted(theme.getFeatures(f"id = '{split['id']}'"), key=lambda piece: piece["value"])
    assert fast["value"] / slow["value"] == pytest.approx((split["opus_diam"] / split["opus_diam2"]) ** 2, rel=1e-4)
    theme.selectByIds([fast.id()])
    assert layers[0].selectedFeatureIds() == [split.id()]


def test_a_split_is_given_one_size_by_hand_and_comes_back_with_its_run(dock, layers, split):
    pipes = layers[0]
    dock.tabs.setCurrentWidget(dock.adjust)
    select(pipes, split["id"])
    assert f"{split['opus_len2']:.2f} m of {split['opus_diam2']} mm" in dock.adjust.selection.text()
    choose(dock.adjust.item, f"{split['opus_diam']} mm")
    press(dock, dock.adjust.apply)
    assert ("Every limit is met" in card(dock), any(column(pipes, "opus_diam2").values())) == (True, False)

    click_row(dock.adjust.history.runs, 1)
    assert "Pipes of another size: 1" in dock.adjust.history.difference.text()
    press(dock, dock.adjust.history.restore)
    assert "run 1 " in card(dock)
    assert column(pipes, "opus_len2")[split["id"]] == pytest.approx(split["opus_len2"])


def test_a_locked_split_outlasts_a_design_that_would_not_need_it(dock, layers, split):
    pipes = layers[0]
    dock.tabs.setCurrentWidget(dock.adjust)
    select(pipes, split["id"])
    dock.adjust.lock.click()
    type_in(dock, "MIN_PRESSURE", "15")
    press(dock, dock.adjust.resize_rest)
    kept = pipes.getFeature(split.id())
    fields = ("opus_diam", "opus_diam2", "opus_len2")
    assert [kept[field] for field in fields] == pytest.approx([split[field] for field in fields])


def test_a_fault_of_the_second_piece_leads_to_its_pipe(dock, layers, split):
    type_in(dock, "MIN_RUN", "5000")
    press(dock, dock.check_design)
    findings = dock.result.faults.findings
    assert any(f"{split['id']}_b" in finding.text for finding in findings)
    for finding in findings:
        assert finding.spots
        if f"{split['id']}_b" in finding.text:
            assert split.id() in [spot.key for spot in finding.spots]


def test_a_split_design_is_up_to_date_once_saved_and_opened_and_has_a_profile(dock, layers, project, split, tmp_path):
    far_end = split["opus_node2"]
    assert all(layer.commitChanges() for layer in layers)
    assert project.write(str(tmp_path / "main.qgs"))
    assert project.read(str(tmp_path / "main.qgs"))
    wait_until(lambda: dock.session.current or dock.session.stale_reason)
    assert len(dock.session.current.result.problem.pieces) == 1
    dock.tabs.setCurrentWidget(dock.profile)
    choose(dock.profile.node, far_end)
    assert f"From R to {far_end}, which has" in dock.profile.caption.text()


def test_the_outage_of_a_split_pipe_can_be_chosen(dock, layers, split):
    dock.session.store.set_analysis(OUTAGE_PRESSURE="5")
    dock.analyse[CRITICALITY].trigger()
    wait_until(lambda: not dock.session.is_busy)
    select(layers[0], split["id"])
    assert dock.analysis.detail.title.text() == f"With pipe {split['id']} out"
    assert not dock.note.text()
