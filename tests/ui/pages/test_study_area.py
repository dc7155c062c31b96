"""The study area in the dock, which runs the Processing algorithms."""

import geopandas
import pytest
from qgis.core import QgsFeatureRequest, QgsVectorLayer
from shapely import LineString, Point, box

from opus_water.tests.helpers.support import EAST, NORTH, loop_frames, save_frames
from opus_water.tests.ui.driving import card, choose, editor, press, select, type_in, wait_until
from opus_water.ui.state.command import command_for


@pytest.fixture
def path(tmp_path):
    """The loop, whose junction A is too high for the minimum, with a new pipe from C to X."""
    frames = loop_frames()
    pipes = frames["pipes"].assign(diameter=250.0, action="keep")
    nodes = frames["nodes"].assign(elevation=[55.0, 45.0, 12.0, 8.0])
    end = Point(EAST + 500, NORTH + 900)
    pipes.loc[4] = {"id": "5", "roughness": 130.0, "action": "size", "geometry": LineString([nodes.geometry[3], end])}
    nodes.loc[4] = {"id": "X", "elevation": 8.0, "demand": 3.0, "geometry": end}
    frames = {"pipes": pipes, "nodes": nodes}
    return save_frames(
        {role: frame.set_crs(32618, allow_override=True) for role, frame in frames.items()}, tmp_path / "loop.gpkg"
    )


def inside(nodes):
    return {node["id"] for node in nodes.getFeatures() if node["opus_study"] == 1}


def test_the_new_works_are_chosen_though_a_layer_has_the_keyword_for_a_name(dock, layers, project):
    project.addMapLayer(QgsVectorLayer("Polygon?crs=EPSG:32618", "new", "memory"))
    choose(editor(dock, "STUDY_AREA").choice, "The new works")
    type_in(dock, "STUDY_SLACK", "2")
    press(dock, dock.design)
    assert "Every limit is met" in card(dock)
    assert inside(layers[1]) == {"C", "X"}
    assert "the new works, with 2 of 4 junctions. Outside it the slack is 2.00 m" in dock.result.study_area.text()
    assert "in the study area" in dock.result.lowest_case.text()
    assert "--STUDY_AREA=new" in command_for(dock.session.store.values, project)[0]
    press(dock, dock.check_design)
    assert "Every limit is met" in card(dock)


def test_one_button_stores_the_selection(dock, layers):
    chooser = dock.criteria.area_selection
    chooser.use.click()
    assert "No node or pipe is selected" in chooser.message.text()
    select(layers[0], "3")
    select(layers[1], "R")
    chooser.use.click()
    select(layers[1], "A")
    press(dock, dock.design)
    assert inside(layers[1]) == {"R", "B", "C", "X"}


def test_a_layer_of_polygons_in_another_crs_is_the_area_and_an_edit_of_it_outdates_the_run(
    dock, layers, project, tmp_path
):
    around_b = geopandas.GeoDataFrame(geometry=[box(EAST + 400, NORTH - 50, EAST + 600, NORTH + 50)], crs=32618)
    around_b.to_crs(4326).to_file(tmp_path / "area.geojson")
    area = project.addMapLayer(QgsVectorLayer(str(tmp_path / "area.geojson"), "Phase 1")).materialize(
        QgsFeatureRequest()
    )
    area.setName("Drawn")
    project.addMapLayer(area)
    wait_until(lambda: editor(dock, "STUDY_AREA").choice.findText("Layer: Drawn") >= 0)
    choose(editor(dock, "STUDY_AREA").choice, "Layer: Drawn")
    press(dock, dock.design)
    assert inside(layers[1]) == {"B", "X"}
    assert "study_area.gpkg" in command_for(dock.session.store.values, project)[0]
    area.startEditing()
    area.translateFeature(next(area.getFeatures()).id(), 0.001, 0)
    wait_until(lambda: "out of date" in card(dock))
