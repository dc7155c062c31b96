"""Mapping a table's columns in the dock."""

import pytest
from qgis.PyQt.QtWidgets import QDialogButtonBox

from opus_water.tests.helpers.qgis_support import column
from opus_water.tests.ui.driving import card, choose, editor, press, select
from opus_water.ui.state.fingerprints import of_criteria
from opus_water.ui.widgets.columns_dialog import ColumnsDialog


def open_columns(dock, name):
    editor(dock, name).columns.click()
    return next(dialog for dialog in dock.findChildren(ColumnsDialog) if dialog.isVisible())


def accept(dialog):
    dialog.buttons.button(QDialogButtonBox.StandardButton.Ok).click()


def test_a_price_list_is_mapped_and_another_starts_afresh(dock, opus, layers, project, write):
    prices = write("list.csv", "Size,Ratio,Tariff; B\n250,10,60\n")
    opus.store.set(CATALOGUE={"use": "file", "file": str(prices)})
    unmapped = of_criteria(opus.store.values, project)
    dialog = open_columns(dock, "CATALOGUE")
    choose(dialog.choices["outer_diameter_mm"].header, "Size")
    choose(dialog.choices["outer_diameter_mm"].unit, "mm")
    choose(dialog.choices["cost_per_m"].header, "Tariff; B")
    choose(dialog.choices["cost_per_m"].unit, "per 6 m")
    choose(dialog.choices["sdr"].header, "Size")
    accept(dialog)
    assert "names a column again" in dialog.message.text()
    choose(dialog.choices["sdr"].header, "Ratio")
    accept(dialog)
    assert editor(dock, "CATALOGUE").columns.text() == "Columns (3)…"
    assert of_criteria(opus.store.values, project) != unmapped

    press(dock, dock.design)
    assert "Every limit is met" in card(dock)
    assert column(layers[0], "opus_diam") == pytest.approx(dict.fromkeys("1234", 200))
    price = open_columns(dock, "CATALOGUE").choices["cost_per_m"]
    assert (price.header.value(), price.unit.value()) == ("Tariff; B", "6 m")

    choose(editor(dock, "CATALOGUE").choice, "Preset: pe-metric")
    assert editor(dock, "CATALOGUE").columns.isHidden()
    choose(editor(dock, "CATALOGUE").choice, "list.csv")
    assert not opus.store.values["COLUMNS"]
    assert of_criteria(opus.store.values, project) == unmapped


def test_selected_pipes_join_a_mapped_table(dock, opus, layers):
    cells = [["Code", "Work"], ["1", "keep"]]
    opus.store.set(PIPE_ACTIONS={"use": "cells", "cells": cells})
    dialog = open_columns(dock, "PIPE_ACTIONS")
    choose(dialog.choices["id"].header, "Code")
    choose(dialog.choices["action"].header, "Work")
    accept(dialog)
    select(layers[0], "2")
    dock.criteria.add_action.click()
    assert opus.store.values["PIPE_ACTIONS"]["cells"] == [*cells, ["2", "size"]]
