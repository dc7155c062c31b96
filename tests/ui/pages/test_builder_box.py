"""The tick box "Easy to build": what it sets, what comes before it, and which runs it has a say over."""

import json
import shutil
from dataclasses import replace

import pytest
from qgis.PyQt.QtWidgets import QApplication

from opus_water.solver.model.inputs.analyses import FIRE_FLOW
from opus_water.tests.helpers.qgis_support import column
from opus_water.tests.helpers.support import save_frames
from opus_water.tests.helpers.village_main import main_frames
from opus_water.tests.public_names import STORED
from opus_water.tests.ui.driving import card, choose, click_row, editor, paste, press, select, type_in, wait_until
from opus_water.ui.analysis.asking import values_for
from opus_water.ui.state.parameters import parameters_of

HELD = 'Held to the rules of "Easy to build"'


@pytest.fixture
def path(tmp_path):
    return save_frames(main_frames(), tmp_path / "main.gpkg")


@pytest.fixture
def dock(dock):
    choose(editor(dock, "METHOD"), "guided")
    type_in(dock, "EVALUATIONS", "200")
    return dock


def rules(dock):
    builder = dock.session.current.result.problem.limits.builder
    return builder.no_widening, builder.min_run


def widen_the_short_pipe(dock, pipes):
    dock.tabs.setCurrentWidget(dock.adjust)
    select(pipes, "2")
    choose(dock.adjust.item, "361.8 mm")
    press(dock, dock.adjust.apply)


def test_a_new_project_is_designed_within_the_rules_and_says_what_they_cost(dock, project, tmp_path):
    assert dock.criteria.builder.tick.isChecked()
    assert "100 m" in dock.criteria.builder.rules.text()
    press(dock, dock.design)
    assert rules(dock) == (True, 100)
    assert ("Every limit is met" in card(dock), HELD in card(dock)) == (True, True)
    said = dock.result.buildability.text()
    assert all(words in said for words in ("proved the cheapest", "widenings: 0", "builder's rules add"))
    (stored,) = json.loads(project.readEntry("opus_water", "dock")[0])["runs"]
    assert stored["rules"] == {"NO_WIDENING": "true", "MIN_RUN": "100"}

    assert all(layer.commitChanges() for layer in project.mapLayers().values())
    assert project.write(str(tmp_path / "main.qgs"))
    assert project.read(str(tmp_path / "main.qgs"))
    wait_until(lambda: dock.session.current)
    assert (rules(dock), dock.result.buildability.text()) == ((True, 100), said)


def test_the_box_puts_a_design_out_of_date_and_the_method_does_not(dock):
    press(dock, dock.design)
    choose(editor(dock, "METHOD"), "harmony")
    assert dock.session.current is not None
    dock.criteria.builder.tick.click()
    assert 'out of date The box "Easy to build" has changed' in card(dock)
    press(dock, dock.card.again)
    assert (rules(dock), "Easy to build" in card(dock)) == ((False, 0), False)

    dock.tabs.setCurrentWidget(dock.adjust)
    click_row(dock.adjust.history.runs, 1)
    assert "Minimum run of one size (m) 100, against —" in dock.adjust.history.difference.text()
    press(dock, dock.adjust.history.restore)
    assert (dock.criteria.builder.tick.isChecked(), dock.session.shown.number) == (True, 1)


def test_what_is_entered_comes_before_the_code_and_the_code_before_the_box(dock):
    paste(dock, "CODE", "setting\tvalue\nmin_run\t30\n")
    assert "the design code's: 30 m" in dock.criteria.builder.rules.text()
    assert editor(dock, "MIN_RUN").placeholderText() == "30 m"
    press(dock, dock.design)
    assert rules(dock) == (True, 30)

    type_in(dock, "MIN_RUN", "0")
    choose(editor(dock, "NO_WIDENING"), "No")
    assert dock.criteria.builder.rules.text().count("as entered below") == 2
    press(dock, dock.design)
    assert rules(dock) == (False, 0)


def test_the_rules_are_told_in_the_units_of_the_model(dock):
    choose(editor(dock, "UNITS"), "GPM")
    assert "300 ft" in dock.criteria.builder.rules.text()
    assert "300 ft" in dock.criteria.builder.tick.toolTip()


def test_a_run_that_was_held_to_100_m_in_us_units_is_still_up_to_date(dock):
    press(dock, dock.design)
    record = replace(dock.session.shown, is_exempt=False, rules={"NO_WIDENING": "true", "MIN_RUN": "100"})
    assert record.has_rules({"NO_WIDENING": "true", "MIN_RUN": "300 ft"})
    assert not record.has_rules({"NO_WIDENING": "true"})


@pytest.mark.parametrize("method", ["opus", "harmony"])
def test_a_method_that_keeps_no_rules_designs_without_them_and_says_so(dock, layers, method):
    choose(editor(dock, "METHOD"), method)
    assert "Not applied" in dock.criteria.builder.rules.text()
    press(dock, dock.design)
    assert (rules(dock), "was not applied" in card(dock)) == ((False, 0), True)
    widen_the_short_pipe(dock, layers[0])
    assert ("Every limit is met" in card(dock), "was not checked" in card(dock)) == (True, True)


@pytest.mark.parametrize("check", ["check_design", "check_existing"])
def test_an_existing_network_is_held_only_to_rules_that_are_entered(dock, check):
    for _ in range(2):  # the second time, the layers hold the results of the first
        press(dock, getattr(dock, check))
        assert ("Every limit is met" in card(dock), "was not checked" in card(dock)) == (True, True)
    assert "widenings: 1" in dock.result.buildability.text()
    dock.criteria.builder.tick.click()
    assert dock.session.current is not None
    choose(editor(dock, "NO_WIDENING"), "Yes")
    press(dock, getattr(dock, check))
    assert "NOT met" in card(dock)


def test_a_design_that_is_changed_by_hand_is_held_to_the_rules(dock, layers):
    pipes = layers[0]
    press(dock, dock.design)
    widen_the_short_pipe(dock, pipes)
    assert ("NOT met" in card(dock), HELD in card(dock)) == (True, True)
    assert column(pipes, "opus_ok") == {"1": 1, "2": 0, "3": 1, "4": 1}
    assert 'unticking "Easy to build"' in dock.result.remedies.text()
    dock.tabs.setCurrentWidget(dock.result)
    for row, words in enumerate(("must run 100", "that feeds it")):
        pipes.removeSelection()
        click_row(dock.result.faults, row)
        assert words in dock.result.faults.findings[row].text
        assert [pipe["id"] for pipe in pipes.selectedFeatures()] == ["2"]

    for _ in range(2):
        pipes.undoStack().undo()
    press(dock, dock.check_design)
    assert ("Every limit is met" in card(dock), "was not checked" in card(dock)) == (True, True)


def test_the_command_has_the_rules_that_a_design_would_have(dock):
    def command():
        dock.copy.trigger()
        return QApplication.clipboard().text()

    assert "--NO_WIDENING=true --MIN_RUN=100" in command()
    assert "EASY_TO_BUILD" not in command()
    choose(editor(dock, "METHOD"), "annealing")
    assert "WIDENING" not in command()


def test_an_analysis_takes_no_rules(dock, project, tmp_path):
    type_in(dock, "MIN_RUN", "50")
    parameters = parameters_of(values_for(FIRE_FLOW, dock.session), project, tmp_path, designing=False)
    assert "MIN_PRESSURE" in parameters
    assert not {"MIN_RUN", "NO_WIDENING"} & set(parameters)


def test_a_project_of_an_earlier_release_has_no_tick_and_stays_up_to_date(opus, project, tmp_path):
    opus.action.trigger()
    assert project.read(str(shutil.copytree(STORED, tmp_path / "stored") / "project.qgs"))
    wait_until(lambda: opus.dock.session.current or opus.dock.session.stale_reason)
    assert not opus.dock.criteria.builder.tick.isChecked()
    assert rules(opus.dock) == (False, 0)


def test_the_sample_town_has_the_tick(opus):
    opus.action.trigger()
    opus.dock.welcome.sample.click()
    assert opus.dock.criteria.builder.tick.isChecked()
