"""A run with sized tanks, restored from the dock's history."""

import pytest

from opus_water.tests.helpers.qgis_support import column
from opus_water.tests.helpers.tanks import VILLAGE, layers_of
from opus_water.tests.ui.driving import click_row, press, type_in


@pytest.fixture
def path(tmp_path):
    return layers_of(tmp_path, VILLAGE, {"T": {"inlet": "float"}})


def test_restoring_a_run_restores_its_tanks(dock, layers):
    type_in(dock, "MIN_PRESSURE", "5")
    type_in(dock, "REFILL_HOURS", "9")
    type_in(dock, "FIRE_RESERVE", "20")
    press(dock, dock.design)
    first = dock.session.shown
    small = column(layers[1], "opus_tdiam")["T"]
    type_in(dock, "FIRE_RESERVE", "300")
    press(dock, dock.design)
    assert column(layers[1], "opus_tdiam")["T"] > small

    dock.tabs.setCurrentWidget(dock.adjust)
    click_row(dock.adjust.history.runs, 1)
    press(dock, dock.adjust.history.restore)
    assert column(layers[1], "opus_tdiam")["T"] == small
    assert dock.session.shown is first
    for layer in layers:
        layer.rollBack()
