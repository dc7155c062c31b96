"""Lines that are drawn into a model become its new works, in one edit."""

import geopandas
import pytest
from qgis.core import QgsLineString, QgsRasterLayer, QgsVectorLayer
from qgis.PyQt.QtTest import QTest
from shapely import LineString, Point

from opus_water.plugin.compat import plain
from opus_water.tests.helpers import us_town
from opus_water.tests.helpers.qgis_support import Run, column, open_layer
from opus_water.tests.helpers.support import EAST, NORTH, loop_frames, save_frames
from opus_water.tests.ui.driving import card, choose, draw, press, wait_until

STUB = LineString([(EAST + 250, NORTH), (EAST + 250, NORTH - 100)])  # from the middle of the loop's pipe 2


def contents(layer):
    rows = [
        (feature.id(), [*map(plain, feature.attributes())], feature.geometry().asWkt())
        for feature in layer.getFeatures()
    ]
    return layer.fields().names(), sorted(rows, key=lambda row: row[0])


def faults(dock):
    return " ".join(finding.text for finding in dock.session.failure.findings)


@pytest.fixture
def show(opus, project):
    """Opens the dock on a layer of pipes and one of nodes."""

    def show(pipes, nodes, **values):
        project.addMapLayers([pipes, nodes])
        opus.action.trigger()
        opus.store.set(PIPES=pipes.id(), NODES=nodes.id(), METHOD="opus", **values)
        return opus.dock, pipes, nodes

    return show


@pytest.fixture
def town(show, tmp_path):
    path = tmp_path / "town.gpkg"
    assert Run("importinp", INP=us_town.INP, CRS=us_town.CRS, OUTPUT=path).ok
    criteria = {"CATALOGUE": {"use": "preset", "preset": "pvc-us"}, "MIN_PRESSURE": "35 psi"}
    return show(open_layer(path, "pipes"), open_layer(path, "nodes"), **criteria)


@pytest.fixture
def loop(show, tmp_path, catalogue):
    """A model made by hand, whose layers have no ends, actions or hydrants."""
    frames = loop_frames()
    frames["pipes"]["diameter"] = 300.0
    path = save_frames(frames, tmp_path / "loop.gpkg")
    criteria = {"CATALOGUE": {"use": "file", "file": str(catalogue)}, "MIN_PRESSURE": "20"}
    return show(open_layer(path, "pipes"), open_layer(path, "nodes"), **criteria)


def test_drawing_lines_and_pressing_design_sizes_the_new_works_alone(town, project):
    dock, pipes, nodes = town
    project.addMapLayers([open_layer(us_town.SUBDIVISION, "lots"), QgsRasterLayer(str(us_town.DEM), "ground")])
    dock.session.store.set(FIRE_FLOW="750 gpm", FIRE_PRESSURE="20 psi")
    box = dock.network.new_works
    choose(box.choices["DEM"], "ground")
    choose(box.choices["LOTS"], "lots")
    QTest.keyClicks(box.lines["LOT_DEMAND"], "0.5")
    draw(pipes, *us_town.new_lines())
    press(dock, dock.design)

    assert dock.session.failure is None, faults(dock)
    account = dock.result.extension.summary.text()
    assert "New pipes: 12" in account
    assert "Hydrants: 10" in account
    assert "The study area is now the new works" in account
    lots = len(geopandas.read_file(us_town.SUBDIVISION, layer="lots"))
    new_demands = [demand for name, demand in column(nodes, "demand").items() if name.startswith("NJ")]
    assert sum(new_demands) == pytest.approx(0.5 * lots)
    assert sorted(column(pipes, "action").values()).count("size") == 12
    assert "Every limit is met" in card(dock)
    assert pipes.commitChanges()
    assert column(pipes, "opus_diam")["NP1"] > 4
    assert box.choices["LOTS"].currentText() == "None"  # or one more line would draw their demand again


def test_what_is_chosen_after_a_first_design_goes_to_the_same_new_works(town, project):
    dock, pipes, nodes = town
    project.addMapLayers([open_layer(us_town.SUBDIVISION, "lots"), QgsRasterLayer(str(us_town.DEM), "ground")])
    draw(pipes, *us_town.new_lines())
    press(dock, dock.design)
    assert "were estimated" in dock.result.warnings.text()
    ends = column(pipes, "from_node"), column(pipes, "to_node"), column(pipes, "length")
    demand = sum(filter(None, column(nodes, "demand").values()))

    box = dock.network.new_works
    choose(box.choices["DEM"], "ground")
    choose(box.choices["LOTS"], "lots")
    QTest.keyClicks(box.lines["LOT_DEMAND"], "1")
    choose(box.choices["HYDRANTS"], "At every new junction")
    for _ in range(2):
        press(dock, dock.design)
    assert "were estimated" not in dock.result.warnings.text()
    assert (column(pipes, "from_node"), column(pipes, "to_node"), column(pipes, "length")) == ends
    lots = len(geopandas.read_file(us_town.SUBDIVISION, layer="lots"))
    assert sum(filter(None, column(nodes, "demand").values())) == pytest.approx(demand + lots)
    assert list(column(nodes, "hydrant").values()).count("yes") == 10


def test_a_dem_that_is_chosen_after_the_project_is_opened_again_is_used(town, project, opus):
    dock, pipes, _ = town
    project.addMapLayer(QgsRasterLayer(str(us_town.DEM), "ground"))
    draw(pipes, *us_town.new_lines())
    dock.network.new_works.extend.click()
    opus.store.load()
    choose(dock.network.new_works.choices["DEM"], "ground")
    press(dock, dock.design)
    assert "Every limit is met" in card(dock)
    assert "were estimated" not in dock.result.warnings.text()


def test_one_undo_takes_back_the_edit_in_both_layers_and_what_it_set(town, project):
    dock, pipes, nodes = town
    store = dock.session.store
    lines = project.addMapLayer(open_layer(us_town.SUBDIVISION, "lines"))
    wait_until(lambda: lines.id() in dock.network.new_works.choices["LINES"].values())
    choose(dock.network.new_works.choices["LINES"], "lines")
    before = contents(pipes), contents(nodes)
    dock.network.new_works.extend.click()
    after = contents(pipes), contents(nodes)
    assert pipes.featureCount() == len(before[0][1]) + 14
    assert "LINES" not in store.new_works
    assert "ESTIMATED" in dock.network.new_works.notice.warnings.text()

    pipes.undoStack().undo()
    assert (contents(pipes), contents(nodes)) == before
    wait_until(lambda: "STUDY_AREA" not in store.values)
    assert store.new_works["LINES"] == lines.id()
    assert dock.extender.account is None

    nodes.undoStack().redo()
    assert (contents(pipes), contents(nodes)) == after
    wait_until(lambda: "STUDY_AREA" in store.values)


@pytest.mark.parametrize("is_saved", [False, True])
def test_layers_get_the_fields_that_they_lack_and_keep_them_once_saved(loop, is_saved):
    dock, pipes, nodes = loop
    draw(pipes, STUB, LineString([(EAST + 250, NORTH - 50), (EAST + 350, NORTH - 50)]))
    if is_saved:
        assert pipes.commitChanges()
    box = dock.network.new_works
    choose(box.choices["HYDRANTS"], "At every new junction")
    box.extend.click()
    assert pipes.commitChanges()
    assert nodes.commitChanges()

    actions = {**dict.fromkeys(["1", "2", "2_2", "3", "4"], "keep"), **dict.fromkeys(["NP1", "NP2", "NP3"], "size")}
    assert column(pipes, "action") == actions
    assert list(column(nodes, "hydrant").values()).count("yes") == 3
    press(dock, dock.design)
    assert "were estimated" in dock.result.warnings.text()


def test_a_junction_that_the_user_has_drawn_keeps_its_values(loop):
    dock, pipes, nodes = loop
    draw(pipes, STUB)
    draw(nodes, Point(EAST + 250.2, NORTH - 60), elevation=17.0, demand=3.0)
    draw(nodes, Point(STUB.coords[-1]), id="school")
    dock.network.new_works.extend.click()
    assert dock.session.failure is None, faults(dock)
    assert (17, 3) in zip(column(nodes, "elevation").values(), column(nodes, "demand").values())
    assert column(nodes, "demand")["school"] == 0
    assert nodes.featureCount() == 7


def test_a_main_that_was_split_by_hand_is_not_taken_for_new(town):
    dock, pipes, _ = town
    street = us_town.new_lines()[0]
    x, y = street.coords[0]
    pipes.startEditing()
    pipes.splitFeatures(QgsLineString([x - 10, x + 10], [y, y]), False, False)
    draw(pipes, street)
    press(dock, dock.design)
    assert dock.session.failure is None, faults(dock)
    assert [name for name, action in column(pipes, "action").items() if action != "keep"] == ["NP1"]


def test_a_line_that_reaches_no_main_is_shown_and_nothing_changes(loop):
    dock, pipes, nodes = loop
    draw(pipes, LineString([(EAST + 250, NORTH - 3), (EAST + 250, NORTH - 100)]))
    before = contents(pipes)
    press(dock, dock.design)
    assert "The model was not extended" in card(dock)
    assert "3.00 m from the pipe 2" in faults(dock)
    assert dock.session.failure.findings[0].spots[0].role == "pipes"
    assert contents(pipes) == before
    assert not nodes.isEditable()

    QTest.keyClicks(dock.network.new_works.lines["SNAP"], "4")
    press(dock, dock.design)
    assert dock.session.failure is None


def test_a_layer_that_cannot_hold_the_values_changes_none(show, tmp_path):
    frames = loop_frames()
    frames["nodes"]["demand"] = frames["nodes"]["demand"].fillna(0).astype("int32")
    frames["pipes"]["diameter"] = 300.0
    for role, frame in frames.items():
        frame.to_file(tmp_path / f"{role}.shp")
    dock, pipes, nodes = show(*(QgsVectorLayer(str(tmp_path / f"{role}.shp"), role) for role in frames))
    draw(pipes, STUB)
    before = contents(pipes)
    box = dock.network.new_works
    QTest.keyClicks(box.lines["TOTAL_DEMAND"], "0.6")
    box.extend.click()
    assert 'The field "demand" of "nodes" would round 0.6' in faults(dock)

    box.lines["TOTAL_DEMAND"].selectAll()
    QTest.keyClicks(box.lines["TOTAL_DEMAND"], "4")
    nodes.setReadOnly(True)
    box.extend.click()
    assert '"nodes" cannot take the new works' in faults(dock)
    assert contents(pipes) == before

    nodes.setReadOnly(False)
    box.extend.click()
    assert pipes.commitChanges()
    assert nodes.commitChanges()
    assert column(nodes, "demand")["NJ2"] == 4
    assert column(pipes, "action")["NP1"] == "size"


def test_layers_in_postgis_are_extended_and_saved(show, database):
    database.sql("ALTER TABLE pipes ADD IF NOT EXISTS diameter float8; UPDATE pipes SET diameter = 300")
    dock, pipes, nodes = show(database.layer("pipes"), database.layer("nodes"))
    draw(pipes, STUB)
    dock.network.new_works.extend.click()
    assert dock.session.failure is None, faults(dock)
    assert pipes.commitChanges()
    assert nodes.commitChanges()
    assert dict(database.sql("SELECT action, count(*) FROM pipes GROUP BY action")) == {"keep": 3, "size": 1}


def test_a_scheme_with_no_diameters_is_not_extended_by_design(dock, layers):
    draw(layers[0], STUB)
    press(dock, dock.design)
    assert dock.extender.account is None
    assert "action" not in layers[0].fields().names()


def test_the_entries_are_saved_with_the_project_in_their_unit(town, opus):
    dock, *_ = town
    QTest.keyClicks(dock.network.new_works.lines["TOTAL_DEMAND"], "1,040")
    opus.store.load()
    assert opus.store.new_works == {"TOTAL_DEMAND": "1040 gpm"}
