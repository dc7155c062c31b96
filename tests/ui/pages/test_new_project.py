"""A new project starts with safer criteria than a script does."""

from opus_water.tests.helpers.qgis_support import Run, open_layer
from opus_water.tests.helpers.small_models import HILLTOP
from opus_water.tests.ui.driving import card, editor, finish, type_in
from opus_water.ui.pages.card import PASSES, WARNS
from opus_water.ui.state.runs import DESIGN
from opus_water.ui.state.store import KEY, SCOPE

DAY = "[PATTERNS]\n1 0.4 0.6 1.8 1.2\n[TIMES]\nPattern Timestep 6:00\n"


def test_a_project_that_is_not_designed_gets_no_entry(opus, project):
    opus.action.trigger()
    opus.store.save()
    assert (editor(opus.dock, "AT").text(), editor(opus.dock, "REFILL_HOURS").text()) == ("peak", "24")
    assert not project.readEntry(SCOPE, KEY)[0]


def test_a_new_project_is_designed_at_the_peak_with_its_tank_refilled(opus, project, write, tmp_path, catalogue):
    imported = Run(
        "importinp", INP=write("hill.inp", HILLTOP.replace("5 10 0", "5 20 0") + DAY), OUTPUT=tmp_path / "hill.gpkg"
    )["OUTPUT"]
    project.addMapLayers([open_layer(imported, name) for name in ("pipes", "nodes")])
    opus.action.trigger()
    dock = opus.dock
    opus.store.set(CATALOGUE={"use": "file", "file": str(catalogue)}, EVALUATIONS="200")
    type_in(dock, "MIN_PRESSURE", "20")
    dock.session.start(DESIGN)
    finish(dock)
    safe = dock.session.current.result
    assert (safe.problem.at, [case.name for case in safe.verdict.scenarios]) == ("12:00", ["design", "refill"])
    assert dock.card.tone == PASSES

    opus.store.set(AT="", REFILL_HOURS="")
    dock.session.start(DESIGN)
    finish(dock)
    assert dock.session.current.result.cost < safe.cost
    assert dock.card.tone == WARNS
    assert "Warnings that could overturn this: 3" in card(dock)
    opus.store.load()
    assert opus.store.values["AT"] == ""
