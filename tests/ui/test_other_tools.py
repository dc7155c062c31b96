"""Another tool's layers in the dock."""

import pytest
from qgis.core import QgsVectorLayer

from opus_water.plugin.compat import plain
from opus_water.tests.helpers import other_tools as tools
from opus_water.tests.ui.driving import card, change, choose, editor, press, type_in


@pytest.mark.filterwarnings("ignore:Column names longer")
def test_qwaters_layers_get_their_results_and_a_caveat_for_the_template(opus, project, catalogue, tmp_path):
    frames, _ = tools.qwater_with_check_valves()
    frames["pipes"].loc[frames["pipes"].DC_ID == "8", "DC_ID"] = "V"
    files = tools.save_files(frames, tmp_path)
    layers = {role: project.addMapLayer(QgsVectorLayer(str(file), role, "ogr")) for role, file in files.items()}
    opus.action.trigger()
    dock = opus.dock
    opus.store.set(CATALOGUE={"use": "file", "file": str(catalogue)})
    type_in(dock, "MIN_PRESSURE", "5")
    choose(editor(dock, "METHOD"), "opus")
    press(dock, dock.design)
    sizes = {feature["DC_ID"]: plain(feature["opus_diam"]) for feature in layers["pipes"].getFeatures()}
    assert [name for name, size in sizes.items() if size is None] == ["V"], card(dock)
    assert "Warnings that could overturn this" in card(dock)
    assert "QWater's options were NOT found" in dock.session.current.result.problem.warnings[0]


def test_an_edit_of_qgisreds_further_demands_changes_the_networks_fingerprint(opus, project, tmp_path):
    tools.save_demands(tmp_path, [("B", 20.0, None)])
    for role, file in tools.save_qgisred(tmp_path).items():
        project.addMapLayer(QgsVectorLayer(str(file), role, "ogr"))
    demands = project.addMapLayer(QgsVectorLayer(str(tmp_path / "Town_Demands.shp"), "Demands", "ogr"))
    opus.action.trigger()
    before = opus.dock.session.watch.current_fingerprints().network
    change(demands, 0, "BaseDem", 33.0)
    assert opus.dock.session.watch.current_fingerprints().network != before
    demands.rollBack()
    assert opus.dock.session.watch.current_fingerprints().network == before
