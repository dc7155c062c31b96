"""A loop with a branch, and what a user does on the tab Analyse."""

import geopandas
from qgis.PyQt.QtTest import QTest
from shapely import LineString, Point

from opus_water.tests.helpers.qgis_support import column, open_layer
from opus_water.tests.helpers.support import EAST, NORTH, save_frames
from opus_water.tests.ui.driving import choose, wait_until
from opus_water.ui.analysis.map_layers import own_layers

PLACES = {"R": (-500, 0), "A": (0, 0), "B": (500, 0), "C": (500, 500), "D<b>": (1000, 500)}
PIPES = {"1": ("R", "A", 300), "2": ("A", "B", 200), "3": ("B", "C", 100), "4": ("C", "A", 100), "5": ("C", "D<b>", 80)}


def open_branched(folder, project):
    points = {name: Point(EAST + x, NORTH + y) for name, (x, y) in PLACES.items()}
    nodes = {
        "id": list(PLACES),
        "elevation": [55.0, 10.0, 12.0, 8.0, 10.0],
        "demand": [None, 20.0, 10.0, 4.0, 2.0],
        "head": [60.0, None, None, None, None],
        "hydrant": [0, 0, 1, 0, 1],
    }
    pipes = {"id": list(PIPES), "roughness": 130.0, "diameter": [float(size) for *_, size in PIPES.values()]}
    lines = [LineString([points[start], points[end]]) for start, end, _ in PIPES.values()]
    frames = {
        "pipes": geopandas.GeoDataFrame(pipes, geometry=lines, crs=32618),
        "nodes": geopandas.GeoDataFrame(nodes, geometry=list(points.values()), crs=32618),
    }
    path = save_frames(frames, folder / "branched.gpkg")
    return [project.addMapLayer(open_layer(path, name)) for name in frames]


def settle(dock):
    wait_until(lambda: not dock.session.is_busy)


def enter(dock, **numbers):
    for name, text in numbers.items():
        dock.analysis.form.numbers[name].selectAll()
        QTest.keyClicks(dock.analysis.form.numbers[name], text)


def turn_to(dock, title):
    dock.tabs.setCurrentWidget(dock.analysis)
    choose(dock.analysis.form.kind, title)


def run(dock):
    assert dock.analysis.run.isEnabled()
    dock.analysis.run.click()
    settle(dock)
    return dock.analysis


def run_criticality(dock, pressure="35"):
    turn_to(dock, "Criticality of each pipe")
    enter(dock, OUTAGE_PRESSURE=pressure)
    return run(dock)


def run_fire_flow(dock, **numbers):
    turn_to(dock, "Fire flow at each hydrant")
    enter(dock, FIRE_PRESSURE="14", **numbers)
    return run(dock)


def banner(dock):
    shown = dock.analysis.banner
    return f"{shown.title.text()} {shown.detail.text()}" if not shown.isHidden() else ""


def rows(listing):
    items = map(listing.topLevelItem, range(listing.topLevelItemCount()))
    return [[item.text(place) for place in range(item.columnCount())] for item in items]


def layer_for(project, purpose):
    (layer,) = own_layers(project, purpose)
    return layer


def highlighted(project, shape):
    """By id, what each highlighted line or point is marked as."""
    layers = own_layers(project, f"highlighted {shape}")
    return column(layers[0], "effect") if layers else {}


def is_on(project, layer):
    return project.layerTreeRoot().findLayer(layer).itemVisibilityChecked()
