"""The tanks' volumes in the dock."""

import pytest

from opus_water.tests.helpers.qgis_support import column
from opus_water.tests.helpers.tanks import VILLAGE, layers_of
from opus_water.tests.ui.driving import card, paste, press, type_in


@pytest.fixture
def path(tmp_path):
    return layers_of(tmp_path, VILLAGE, {"T": {"inlet": "float"}})


def test_a_design_puts_the_volume_in_the_nodes_and_a_kept_tank_fails(dock, layers):
    for name, text in (("MIN_PRESSURE", "5"), ("REFILL_HOURS", "9"), ("INFLOW_START", "06:00"), ("FIRE_RESERVE", "86")):
        type_in(dock, name, text)
    press(dock, dock.design)
    assert "it needs 302.0 m³" in dock.result.scheme.text()
    assert column(layers[1], "opus_tdiam")["T"] >= 9.81

    paste(dock, "TANK_TABLE", "id\tsize_tank\nT\tno\n")
    press(dock, dock.design)
    assert "No design" in card(dock)
    assert "more in tank T" in dock.result.remedies.text()
