"""What the dock does on the map: show features, pick a node, mark a path, and lay a theme over the network."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from typing import Any

from qgis.core import QgsCoordinateTransform, QgsCsException, QgsGeometry, QgsProject, QgsRectangle, QgsVectorLayer
from qgis.gui import QgsMapCanvas, QgsRubberBand
from qgis.PyQt.QtGui import QColor

from ..plugin import compat
from ..plugin.styles.themes import (
    CHANGES,
    HIDDEN_PROPERTY,
    OF_PIPES,
    remove_themes,
    show_hidden,
    theme_layer,
    theme_names,
)
from ..solver.gis.schema.layers import NODE_ROLES
from ..solver.text import tr
from .break_layer import remove_breaks, show_breaks
from .opening.arrival import snap_to_network
from .state.findings import Spot
from .state.runs import RunOutcome
from .state.session import Session

_NEAR = 0.15  # of the network's extent, the least that a zoom shows
_FLAG_COLOUR = (204, 0, 153)  # which no style of results has
# More than these would slow the map, and show no more than that much is wrong.
_MOST_FLAGS = 500
_MOST_FLASHES = 200


class MapLink:
    """The dock's hold on the map canvas. `close` removes all that it has put there."""

    def __init__(self, iface: Any, session: Session) -> None:
        self._iface = iface
        self._session = session
        self._project = session.project
        self.canvas: QgsMapCanvas = iface.mapCanvas()
        self._band: QgsRubberBand | None = None
        self._theme: object = None
        self._with_breaks: RunOutcome | None = None
        self._flags: list[QgsRubberBand] = []
        self._flagged: Sequence[Spot] = ()

    def close(self) -> None:
        self.mark(())
        self.flag(())
        self.show_theme(None, None)
        remove_breaks(self._project)

    def draw_pipes(self) -> None:
        """Start editing the layer of pipes, with QGIS's tool for adding lines, and snapping to the network alone."""
        if (pipes := self._session.layers().get("pipes")) is None:
            return
        if not (pipes.isEditable() or pipes.startEditing()):
            self._session.warn(tr('"{layer}" cannot be edited. Draw in a copy of it.', layer=pipes.name()))
            return
        snap_to_network(self._project, self._session.layers().values(), alone=True)
        self._iface.setActiveLayer(pipes)
        self._iface.actionAddFeature().trigger()

    def on_map(self, spot: Spot) -> QgsGeometry:
        """Give a feature's geometry in the map's CRS, or as it is where it cannot be transformed."""
        geometry = QgsGeometry(spot.geometry)
        with suppress(QgsCsException):
            geometry.transform(
                QgsCoordinateTransform(spot.crs, self.canvas.mapSettings().destinationCrs(), self._project)
            )
        return geometry

    def show(self, spots: Sequence[Spot]) -> None:
        """Select these features, so that they can be corrected, and zoom to them."""
        if not spots:
            return
        layers = self._session.layers()
        for role, layer in layers.items():
            layer.selectByIds([spot.key for spot in spots if spot.role == role])
        self.zoom(spots)

    def zoom(self, spots: Sequence[Spot]) -> None:
        """Zoom to these features, and flash them."""
        drawn = [self.on_map(spot) for spot in spots if not spot.geometry.isEmpty()]
        if drawn:
            self._zoom_to(drawn, self._session.layers().get("pipes"))
            self.canvas.flashGeometries(drawn[:_MOST_FLASHES])

    def _zoom_to(self, geometries: Sequence[QgsGeometry], pipes: QgsVectorLayer | None) -> None:
        box = geometries[0].boundingBox()
        for geometry in geometries:
            box.combineExtentWith(geometry.boundingBox())
        network = self.canvas.mapSettings().layerExtentToOutputExtent(pipes, pipes.extent()) if pipes else box
        with_margin = 0.75 * max(box.width(), box.height())  # a quarter of their size on each side
        reach = max(with_margin, _NEAR / 2 * max(network.width(), network.height()))
        x = box.center().x()
        y = box.center().y()
        self.canvas.setExtent(QgsRectangle(x - reach, y - reach, x + reach, y + reach))
        self.canvas.refresh()

    def start_selecting(self, pipes: QgsVectorLayer) -> None:
        """Start QGIS's tool for selecting, on the pipes or on the theme that stands in for them."""
        themes = [
            layer
            for layer in self._project.mapLayers().values()
            if pipes.id() in (layer.customProperty(HIDDEN_PROPERTY) or "")
        ]
        self.select_in(themes[0] if themes else pipes)

    def select_in(self, layer: QgsVectorLayer) -> None:
        """Start QGIS's tool for selecting, on this layer."""
        self._iface.setActiveLayer(layer)
        self._iface.actionSelect().trigger()

    def mark(self, spots: Sequence[Spot]) -> None:
        """Highlight these links as the path of the profile, in place of any before."""
        if self._band is not None:
            self.canvas.scene().removeItem(self._band)
            self._band = None
        if spots:
            self._band = QgsRubberBand(self.canvas, compat.LINE_GEOMETRY)
            self._band.setColor(QColor(31, 131, 198, 90))
            self._band.setWidth(12)
            for spot in spots:
                self._band.addGeometry(self.on_map(spot), None)

    def flag(self, spots: Sequence[Spot]) -> None:
        """Draw attention to the features that disagree with the drawing."""
        if spots == self._flagged:
            return
        self._flagged = spots
        for band in self._flags:
            self.canvas.scene().removeItem(band)
        self._flags = []
        shapes = [self.on_map(spot) for spot in spots[:_MOST_FLAGS] if not spot.geometry.isEmpty()]
        for kind in dict.fromkeys(shape.type() for shape in shapes):
            band = QgsRubberBand(self.canvas, kind)
            is_line = kind == compat.LINE_GEOMETRY
            band.setStrokeColor(QColor(*_FLAG_COLOUR, 110 if is_line else 255))
            band.setFillColor(QColor(*_FLAG_COLOUR, 60))
            band.setWidth(14 if is_line else 3)
            band.setIconSize(28)
            for shape in (shape for shape in shapes if shape.type() == kind):
                band.addGeometry(shape, None)
            self._flags.append(band)

    def show_breaks(self) -> None:
        """Show the pressure breaks of the run that is on the map, for as long as its results are current."""
        if self._session.current is not self._with_breaks:
            self._with_breaks = self._session.current
            show_breaks(self._project, self._with_breaks)

    def show_theme(self, theme: str | None, case: int | None) -> None:
        """Show a theme in place of the user's layer, for as long as its results are current. None removes it."""
        outcome = self._session.current
        record = self._session.shown
        wanted = (theme, case, outcome) if theme and outcome else None
        if wanted == self._theme:
            return
        self._theme = None
        remove_themes(self._project)
        if theme is None or outcome is None or record is None:
            return
        from ..solver import api

        layer = theme_layer(theme, outcome.result, outcome.converted, case, outcome.crs)
        values = {"theme": theme_names()[theme], "number": record.number}
        if case is None:
            layer.setName(tr("{theme}, run {number}", **values))
        else:
            case_name = api.Summary(outcome.result).case_names()[case]
            layer.setName(tr("{theme}: {case}, run {number}", case=case_name, **values))
        root = self._project.layerTreeRoot()
        layers = self._session.layers()
        roles = ("pipes",) if theme in OF_PIPES else NODE_ROLES
        entries = [entry for role in roles if role in layers and (entry := root.findLayer(layers[role]))]
        hidden = [entry for entry in entries if entry.itemVisibilityChecked() and theme != CHANGES]
        layer.setCustomProperty(HIDDEN_PROPERTY, " ".join(entry.layerId() for entry in hidden))
        for entry in hidden:
            entry.setItemVisibilityChecked(False)
            entry.setExpanded(False)
        self._theme = wanted
        self._project.addMapLayer(layer, False)
        if theme == CHANGES or not entries:  # its marks must lie over both the pipes and the nodes
            root.insertLayer(0, layer)
        else:
            parent = entries[0].parent()
            parent.insertLayer(parent.children().index(entries[0]), layer)
        layer.willBeDeleted.connect(lambda: show_hidden(self._project, layer))
        if theme in OF_PIPES:
            _pass_selection(layer, layers["pipes"].id(), outcome.converted, self._project)


def _pass_selection(theme: QgsVectorLayer, pipes: str, converted: Any, project: QgsProject) -> None:
    """Pass on to the pipes what is selected in a theme, so that they can be changed while it stands in for them."""
    keys = {link.id: link.row.key for link in converted.links if link.role == "pipes"}

    def select() -> None:
        if (layer := project.mapLayer(pipes)) is not None:
            layer.selectByIds([keys[feature["id"]] for feature in theme.selectedFeatures()])

    theme.selectionChanged.connect(select)
