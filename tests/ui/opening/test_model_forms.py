"""An imported model's layers have their styles and forms, and QGIS's tools work on them."""

import pytest
from qgis.core import QgsGeometry, QgsLineString, QgsPointXY, QgsRenderContext, QgsVectorLayer, QgsVectorLayerUtils

from opus_water.plugin import compat
from opus_water.plugin.styles.model import style_model_layer
from opus_water.solver.model.units import METRIC
from opus_water.tests.helpers import us_town
from opus_water.tests.helpers.edited_maps import WHOLE, at, line_through, model
from opus_water.tests.helpers.qgis_support import Run, column, layers_in, legend, open_layer
from opus_water.tests.ui.driving import change


@pytest.fixture
def town(opus, tmp_path):
    path = Run("importinp", INP=us_town.INP, CRS=us_town.CRS, OUTPUT=tmp_path / "town.gpkg")["OUTPUT"]
    return {role: open_layer(path, role) for role in ("pipes", "nodes", "pumps", "valves")}


@pytest.fixture
def village(opus, write):
    inp = write("village.inp", model(WHOLE).replace("1200 125 120", "1200 125 120 8"))
    return Run("importinp", INP=inp, CRS="EPSG:32618", OUTPUT=inp.with_suffix(".gpkg"))["OUTPUT"]


def draw(layer, wkt):
    layer.startEditing()
    feature = QgsVectorLayerUtils.createFeature(layer, QgsGeometry.fromWkt(wkt))
    assert layer.addFeature(feature)
    return feature


def drawn_as(layer, feature):
    """List the legend's entries that a feature is drawn by."""
    renderer = layer.renderer().clone()
    context = QgsRenderContext()
    context.expressionContext().setFeature(feature)
    renderer.startRender(context, layer.fields())
    keys = renderer.legendKeysForFeature(feature, context)
    renderer.stopRender(context)
    return [item.label() for item in renderer.legendSymbolItems() if item.ruleKey() in keys]


def cut(pipes, x, y):
    pipes.startEditing()
    pipes.splitFeatures(QgsLineString([QgsPointXY(*at(x - 5, y - 5)), QgsPointXY(*at(x + 5, y + 5))]), False, False)


def test_the_forms_come_from_the_geopackage(town):
    pipes = town["pipes"].fields()
    assert pipes.field("diameter").alias().endswith("(in)")
    assert town["nodes"].fields().field("fire_flow").alias().endswith("(gpm)")
    assert {pipes.field(name).editorWidgetSetup().type() for name in ("model_id", "model_len")} == {"Hidden"}
    assert town["pipes"].editFormConfig().suppress() == compat.SUPPRESS_FORM
    for role, layer in town.items():
        for field in layer.fields():
            if field.editorWidgetSetup().type() == "ValueMap":
                offered = {value for entry in field.editorWidgetSetup().config()["map"] for value in entry.values()}
                assert set(column(layer, field.name()).values()) <= {None, *offered}, (role, field.name())
    assert town["nodes"].fields().field("pattern").editorWidgetSetup().type() == "ValueMap"


def test_new_lines_and_those_to_be_sized_stand_apart(town):
    pipes = town["pipes"]
    first = pipes.getFeature(1)
    assert drawn_as(pipes, first) == [f"{first['diameter']:g} in"]
    new = draw(pipes, "LINESTRING(0 0, 1 1)")
    assert not any(compat.plain(new[name]) for name in ("id", "model_id", "action"))
    assert drawn_as(pipes, new) == ["Newly drawn"]
    change(pipes, 1, "action", "size")
    assert drawn_as(pipes, pipes.getFeature(1)) == ["To be sized"]
    pipes.rollBack()
    kinds = {name for node in town["nodes"].getFeatures() for name in drawn_as(town["nodes"], node)}
    assert kinds >= {"Junction", "Tank", "Reservoir"}


def test_a_layer_with_other_fields_and_many_sizes_is_styled(qgis_app):
    layer = QgsVectorLayer("LineString?field=DIAMETRO:double", "mains", "memory")
    style_model_layer(layer, "pipes", None, METRIC, diameters=[None, 0, *range(50, 400, 10)])
    assert len(legend(layer)) == 8 + 3
    feature = draw(layer, "LINESTRING(0 0, 1 1)")
    feature["DIAMETRO"] = 390
    assert drawn_as(layer, feature)[0].endswith("390 mm")


def test_a_split_is_shared_out_once_whether_or_not_qgis_has_policies(village):
    pipes = open_layer(village, "pipes")
    cut(pipes, 900, 0)
    assert pipes.commitChanges()
    if compat.SplitPolicy is not None:
        pieces = [pipes.getFeature(key) for key in (2, 4)]
        assert [compat.plain(piece["id"]) for piece in pieces] == ["Main", None]
        assert [piece["length"] for piece in pieces] == pytest.approx([900, 300])
    repaired = Run("check", **layers_in(village), MIN_PRESSURE=1, REPAIR=True, OUTPUT_PIPES="memory:")
    pieces = repaired.layer("OUTPUT_PIPES")
    assert [column(pieces, "length")[name] for name in ("Main", "Main_2")] == pytest.approx([900, 300])
    assert [column(pieces, "minor_loss")[name] for name in ("Main", "Main_2")] == pytest.approx([6, 2])
    assert column(pieces, "to_node")["Main"] == column(pieces, "from_node")["Main_2"] != "West"


def test_a_main_that_was_split_by_hand_is_extended_as_an_existing_one(village, tmp_path):
    pipes = open_layer(village, "pipes")
    cut(pipes, 900, 0)
    draw(pipes, line_through((900, 0), (900, -400)).wkt)
    cut(pipes, 900, -100)
    assert pipes.commitChanges()
    extended = open_layer(Run("extend", **layers_in(village), OUTPUT=tmp_path / "extended.gpkg")["OUTPUT"], "pipes")
    lengths = {action: [] for action in ("keep", "size")}
    for pipe in extended.getFeatures():
        lengths[pipe["action"]].append(pipe["length"])
    assert sorted(lengths["keep"]) == pytest.approx([200, 300, 600, 900], abs=0.1)
    assert sorted(lengths["size"]) == pytest.approx([100, 300], abs=0.1)
    assert column(extended, "action")["Main_2"] == "keep"


def test_the_pieces_of_a_line_that_had_no_length_are_measured(village):
    pipes = open_layer(village, "pipes")
    nodes = open_layer(village, "nodes")
    line = draw(pipes, line_through((0, 0), (0, 300), (900, 300)).wkt)
    change(pipes, line.id(), "diameter", 100)
    cut(pipes, 400, 300)
    node = draw(nodes, "POINT({} {})".format(*at(400, 300)))
    for name in ("elevation", "demand"):
        change(nodes, node.id(), name, 1)
    assert pipes.commitChanges()
    assert nodes.commitChanges()
    run = Run("check", **layers_in(village), MIN_PRESSURE=1, ROUGHNESS=120, REPAIR=True)
    assert run.ok, run.log
    assert "measured along their lines: P1, P2" in run.log


def test_the_other_layers_are_read_whole_while_the_pipes_are_edited(town):
    counts = {role: len(list(layer.getFeatures())) for role, layer in town.items()}
    draw(town["pipes"], "LINESTRING(0 0, 1 1)")
    assert town["pipes"].commitChanges(False)
    assert {role: len(list(layer.getFeatures())) for role, layer in town.items()} == {
        **counts,
        "pipes": counts["pipes"] + 1,
    }
    town["pipes"].rollBack()
