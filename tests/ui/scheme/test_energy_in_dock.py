"""The economics in the dock: the table that it offers, filled in."""

import pytest

from opus_water.solver.model.units import Units
from opus_water.tests.helpers.pumped import SETTINGS
from opus_water.tests.ui.driving import choose, editor, press, type_in, wait_until
from opus_water.ui.state.units.headers import new_table


def fill_in(dock, **changes):
    header, *rows = new_table("ECONOMICS", Units("GPM"))
    settings = {**SETTINGS, **changes}
    cells = [header, *([name, str(settings[name])] for name, _ in rows)]
    dock.session.store.set(ECONOMICS={"use": "cells", "cells": cells})


def test_a_new_table_needs_only_its_values_and_a_new_price_outdates_the_design(dock, layers):
    heads = [["id", "min_head_m", "max_head_m", "pumped"], ["R", "20", "60", "1"]]
    dock.session.store.set(SOURCE_HEADS={"use": "cells", "cells": heads})
    fill_in(dock)
    choose(editor(dock, "METHOD"), "guided")
    type_in(dock, "EVALUATIONS", "100")
    press(dock, dock.design)
    result = dock.session.current.result
    (pump,) = result.plant.pumps
    assert (pump.flow, pump.lift) == pytest.approx((0.045, result.source_heads_m["R"] - 20))
    assert "kW for 12.0 h a day" in dock.result.scheme.text()
    fill_in(dock, energy_cost_per_kwh=0.3)
    wait_until(lambda: dock.session.stale_reason)
