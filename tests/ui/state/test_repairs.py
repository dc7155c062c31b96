"""Editing an imported model with QGIS's own tools, and what the dock and Processing then make of it."""

import pytest
from qgis.core import QgsFeature, QgsGeometry, QgsLineString, QgsPointXY, QgsVectorLayer
from qgis.gui import QgsRubberBand

from opus_water.tests.helpers.edited_maps import BRANCHED, GROUND, WHOLE, at, line_through, model
from opus_water.tests.helpers.qgis_support import Run, column, layers_in, open_layer
from opus_water.tests.helpers.support import pressures_by_wntr
from opus_water.tests.ui.driving import card, press, type_in
from opus_water.ui.pages.card import PASSES, WARNS


@pytest.fixture
def path(opus, write):
    inp = write("town.inp", model(WHOLE))
    return Run("importinp", INP=inp, CRS="EPSG:32618", OUTPUT=inp.with_suffix(".gpkg"))["OUTPUT"]


@pytest.fixture
def town(opus, layers):
    opus.action.trigger()
    type_in(opus.dock, "MIN_PRESSURE", "1")
    for layer in layers:
        layer.startEditing()
    yield opus.dock, *layers
    for layer in layers:
        layer.rollBack()


@pytest.fixture
def truth(write):
    return pytest.approx(pressures_by_wntr(write("truth.inp", model(BRANCHED))), abs=0.005)


def split(pipes):
    pipes.beginEditCommand("split")
    pipes.splitFeatures(QgsLineString([QgsPointXY(*at(900, side)) for side in (-10, 10)]), False, False)
    pipes.endEditCommand()


def draw(layer, geometry, **values):
    feature = QgsFeature(layer.fields())
    feature.setGeometry(geometry)
    for name, value in values.items():
        feature[name] = value
    assert layer.addFeature(feature)


def draw_branch(pipes, nodes=None, name="Spur"):
    draw(pipes, QgsGeometry.fromWkt(line_through((900, 0), (900, 300)).wkt), id=name, diameter=125, roughness=120)
    if nodes is not None:
        draw(nodes, QgsGeometry.fromPointXY(QgsPointXY(*at(900, 0))), id="Tee", elevation=GROUND["Tee"], demand=0)


def content(layer):
    names = [name for name in layer.fields().names() if not name.startswith("opus_")]
    return {
        feature.id(): ([feature[name] for name in names], feature.geometry().asWkt()) for feature in layer.getFeatures()
    }


def flags(iface):
    return [item for item in iface.canvas.scene().items() if isinstance(item, QgsRubberBand) and item.size()]


def test_a_split_and_a_branch_simply_work(town, truth):
    dock, pipes, nodes = town
    split(pipes)
    draw_branch(pipes, nodes, name=None)
    press(dock, dock.check_design)
    assert dock.session.shown.outcome.result.pressures_m == truth
    assert "Main + Main_2" in dock.result.repairs.repaired.text()
    assert sorted(column(pipes, "length").values(), key=str) == pytest.approx([200, 300, 600, 900, None])
    assert column(pipes, "from_node")["P1"] == "Tee"
    assert pipes.commitChanges(), pipes.commitErrors()


def test_a_diameter_that_is_changed_between_two_checks_counts(town, write):
    dock, pipes, _ = town
    press(dock, dock.check_design)
    (main,) = pipes.getFeatures("id = 'Main'")
    pipes.changeAttributeValue(main.id(), pipes.fields().indexOf("diameter"), 110)
    press(dock, dock.check_design)
    truth = pressures_by_wntr(write("truth.inp", model(WHOLE).replace("1200 125", "1200 110")))
    assert dock.session.shown.outcome.result.pressures_m == pytest.approx(truth, abs=0.005)


def test_no_repair_is_offered_for_a_line_that_was_cut_short(town):
    dock, pipes, _ = town
    (lane,) = pipes.getFeatures("id = 'Lane'")
    pipes.changeGeometry(lane.id(), QgsGeometry.fromWkt(line_through((1200, 0), (1200, 300)).wkt))
    press(dock, dock.check_design)
    assert "no longer drawn between the nodes" in dock.result.faults.item(0).text()
    assert not dock.session.repairs.offered


def test_a_tee_is_shown_and_joined_on_request_in_one_edit_of_both_layers(town, iface, path):
    dock, pipes, nodes = town
    draw_branch(pipes)
    assert pipes.commitChanges(False)
    drawn = content(pipes), content(nodes)
    press(dock, dock.check_design)
    assert "lies on the pipe Main" in dock.result.faults.item(0).text()
    assert "J1" in dock.result.repairs.offered.text()
    assert flags(iface)
    assert (content(pipes), content(nodes)) == drawn

    assert dock.session.repairs.make()
    assert (len(content(pipes)), column(nodes, "elevation")["J1"]) == (5, pytest.approx(GROUND["Tee"]))
    nodes.undoStack().undo()
    assert (content(pipes), content(nodes)) == drawn

    dock.refresh()
    press(dock, dock.result.repairs.repair)
    assert dock.session.shown.outcome.result.pressures_m["J1"] > 1
    assert not flags(iface)
    assert pipes.commitChanges()
    assert nodes.commitChanges()
    assert Run("check", **layers_in(path))["FEASIBLE"]


def test_a_junction_on_an_unsplit_main_makes_the_pass_amber_until_it_is_joined(town, iface, truth):
    dock, pipes, nodes = town
    draw_branch(pipes, nodes)
    for layer in (pipes, nodes):
        assert layer.commitChanges()
    press(dock, dock.check_design)
    assert (dock.card.tone, len(flags(iface))) == (WARNS, 2)
    assert "Main at node Tee" in dock.result.repairs.mismatches.item(0).text()
    press(dock, dock.result.repairs.repair)
    assert dock.card.tone == PASSES, card(dock)
    assert dock.session.current.result.pressures_m == truth


def test_the_offer_goes_once_the_layers_change(town):
    dock, pipes, nodes = town
    draw_branch(pipes)
    press(dock, dock.check_design)
    assert dock.session.repairs.offered
    nodes.deleteFeature(1)
    assert not dock.session.repairs.offered
    assert not dock.session.repairs.make()


def test_a_read_only_layer_leaves_both_as_they_are(town, iface):
    dock, pipes, nodes = town
    nodes.rollBack()
    nodes.setReadOnly(True)
    draw_branch(pipes)
    drawn = content(pipes)
    press(dock, dock.check_design)
    press(dock, dock.result.repairs.repair)
    assert "cannot take the repair" in iface.bar.currentItem().text()
    assert content(pipes) == drawn


def test_a_cut_keeps_heights_measures_and_other_fields(opus, project):
    pipes = QgsVectorLayer(
        "MultiLineStringZM?crs=EPSG:32618&field=id&field=diameter:int&field=owner", "pipes", "memory"
    )
    nodes = QgsVectorLayer("Point?crs=EPSG:32618&field=id&field=elevation&field=demand&field=head", "nodes", "memory")
    for layer in project.addMapLayers([pipes, nodes]):
        layer.startEditing()
    ends = "{} {} 40 0".format(*at(0, 0)), "{} {} 20 1000".format(*at(1000, 0))
    draw(pipes, QgsGeometry.fromWkt(f"MultiLineString ZM (({', '.join(ends)}))"), id="P", diameter=100, owner="Town")
    for name, x, head in (("R", 0, "60"), ("T", 250, None), ("E", 1000, None)):
        draw(nodes, QgsGeometry.fromPointXY(QgsPointXY(*at(x, 0))), id=name, elevation="5", demand="0", head=head)
    opus.action.trigger()
    press(opus.dock, opus.dock.check_design)
    assert opus.dock.session.repairs.make()
    piece = next(feature for feature in pipes.getFeatures() if feature["id"] == "P_2")
    first = piece.geometry().vertexAt(0)
    assert (first.z(), first.m(), piece["owner"]) == (pytest.approx(35), pytest.approx(250), "Town")


def test_processing_repairs_its_copy_when_asked(town, path, truth):
    _, pipes, nodes = town
    draw_branch(pipes, nodes)
    run = Run("check", PIPES=pipes, NODES=nodes, REPAIR=True, OUTPUT_PIPES="memory:", OUTPUT_NODES="memory:")
    assert {node: value for node, value in column(run.layer("OUTPUT_NODES"), "opus_press").items() if value} == truth
    assert sum(feature.geometry().length() for feature in run.layer("OUTPUT_PIPES").getFeatures()) == pytest.approx(
        2299, abs=1
    )
    assert (pipes.featureCount(), open_layer(path, "pipes").featureCount()) == (4, 3)
