"""Heads in the dock: the table that it offers, and the fields in the user's own nodes."""

import pytest

from opus_water.solver.model.units import Units
from opus_water.tests.helpers.open_heads import TANK, drawn
from opus_water.tests.helpers.qgis_support import column
from opus_water.tests.helpers.support import save_frames
from opus_water.tests.ui.driving import choose, editor, finish, press, type_in
from opus_water.ui.state.runs import CHECK
from opus_water.ui.state.units.headers import new_table


@pytest.fixture
def path(tmp_path):
    return save_frames(drawn(TANK), tmp_path / "tower.gpkg")


def test_a_new_table_has_the_columns_of_each_kind_in_the_models_units():
    header = ["id", "min_head_ft", "max_head_ft", "max_height_ft", "max_lift_ft", "cost_per_ft", "pumped"]
    assert new_table("SOURCE_HEADS", Units("GPM")) == [header]


def test_a_design_leaves_the_towers_height_in_the_nodes_and_a_check_keeps_it(dock, layers):
    cells = [*new_table("SOURCE_HEADS", Units()), ["R", "", "", "40", "", "300", ""]]
    dock.session.store.set(SOURCE_HEADS={"use": "cells", "cells": cells})
    choose(editor(dock, "METHOD"), "guided")
    type_in(dock, "MIN_PRESSURE", "10")
    press(dock, dock.design)
    designed = dock.session.current.result
    nodes = layers[1]
    assert column(nodes, "opus_rise")["R"] == pytest.approx(designed.plant.heads[0].height)
    assert column(nodes, "elevation")["R"] == 5
    assert nodes.fields().lookupField("opus_duty") < 0

    dock.session.start(CHECK)
    finish(dock)
    checked = dock.session.current.result
    assert (checked.feasible, checked.cost) == (True, pytest.approx(designed.cost))
    assert column(nodes, "opus_rise")["R"] == pytest.approx(designed.plant.heads[0].height)
