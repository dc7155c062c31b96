"""The map while the tab Analyse is in front: the result stands in for the network, and a selection chooses in it."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

from qgis.core import QgsVectorLayer
from qgis.PyQt import sip

from ...plugin.styles.themes import HIDDEN_PROPERTY, is_theme
from ...solver.gis.schema.analysis_fields import ID
from ...solver.gis.schema.layers import NODE_ROLES
from ...solver.model.inputs.analyses import FIRE_FLOW, Analysis
from ...solver.text import tr
from ..state.layers import ids_of, is_of_analysis
from .analyser import Analysed, Analyser
from .asking import HYDRANT_LAYER
from .highlight import add_highlight, remove_highlight, show_sources
from .map_layers import cover, remove_layers, uncover
from .view import SOURCE, Detail

_FADED = 0.35  # the opacity of a result under a highlight, which has some of its colours


class AnalysisMap:
    """Shows one result at a time. `on_selected` is called with the ids of the features that the user selects."""

    def __init__(self, analyser: Analyser, on_selected: Callable[[list[str]], None]) -> None:
        self._analyser = analyser
        self._session = analyser.session
        self._project = analyser.session.project
        self._on_selected = on_selected
        self._shown: Analysed | None = None
        self._named: dict[Analysis, tuple[str, bool]] = {}
        """The id of the layer that was last named, and whether it was out of date."""
        self._followed: list[tuple[QgsVectorLayer, Callable[..., None]]] = []

    def layer(self) -> QgsVectorLayer | None:
        """Find the layer in which to select: the result's, or if the user has removed that, their own."""
        return next((layer for layer, _ in self._followed if not sip.isdeleted(layer)), None)

    def name_layers(self) -> None:
        """Have each result's layer say which sizes it is of, and whether it is out of date."""
        for analysis, done in self._analyser.done.items():
            layer = self._project.mapLayer(done.layer_id)
            state = (done.layer_id, bool(done.stale_reason))
            if layer is None or not is_of_analysis(layer) or self._named.get(analysis) == state:
                continue  # a name that the user has given it stays until there is something new to say
            self._named[analysis] = state
            title = tr("Fire flow") if analysis is FIRE_FLOW else tr("Criticality")
            name = f"{title}, {done.basis.sizes.title}"
            layer.setName(tr("OUT OF DATE: {name}", name=name) if done.stale_reason else name)
            if done is not self._shown:  # a new layer is on, until it is told otherwise
                uncover(self._project, layer)

    def show(self, done: Analysed | None) -> None:
        """Show the result of the analysis that the tab is turned to; or with None, the user's own map again."""
        if done is self._shown:
            return
        self.highlight(None)
        for followed, slot in self._followed:
            if not sip.isdeleted(followed):
                followed.selectionChanged.disconnect(slot)
        self._followed = []
        if self._shown is not None and (earlier := self._project.mapLayer(self._shown.layer_id)) is not None:
            uncover(self._project, earlier)
        remove_layers(self._project, SOURCE)
        self._shown = done
        if done is not None:
            self._stand_in(done)

    def highlight(self, detail: Detail | None) -> None:
        """Highlight a detail of the result that is shown, and fade the rest. None removes the highlight."""
        remove_highlight(self._project)
        if self._shown is None:
            return
        if detail is not None:
            add_highlight(self._project, self._shown.view, detail)
        if (layer := self._project.mapLayer(self._shown.layer_id)) is not None:
            layer.setOpacity(1.0 if detail is None else _FADED)
            layer.triggerRepaint()

    def _stand_in(self, done: Analysed) -> None:
        is_fire = self._analyser.analysis is FIRE_FLOW
        layers = self._session.layers()
        role = "nodes" if is_fire else "pipes"
        points = self._project.mapLayer(self._session.store.analysis.get(HYDRANT_LAYER, "")) if is_fire else None
        if (layer := self._project.mapLayer(done.layer_id)) is not None:
            # The nodes go off in either case: their labels would pass the design's pressures off as the analysis's.
            covered = [layers[name] for name in (*NODE_ROLES, role) if name in layers]
            cover(self._project, layer, [*covered, *self._themes_of(covered), *([] if points is None else [points])])
            show_sources(self._project, done.view)
            self._follow(layer, lambda: [feature[ID] for feature in layer.selectedFeatures()])
        if points is not None:
            self._follow(points, lambda: [done.view.point_ids.get(key, "") for key in points.selectedFeatureIds()])
        else:
            self._follow(layers[role], partial(self._selected_ids, role, layers[role]))

    def _themes_of(self, layers: list[QgsVectorLayer]) -> list[QgsVectorLayer]:
        """Find the maps of the tab Result that stand in for any of these layers."""
        ids = {layer.id() for layer in layers}
        themes = filter(is_theme, self._project.mapLayers().values())
        return [theme for theme in themes if ids.intersection((theme.customProperty(HIDDEN_PROPERTY) or "").split())]

    def _selected_ids(self, role: str, layer: QgsVectorLayer) -> list[str]:
        return list(ids_of(role, layer.fields(), layer.selectedFeatures(), self._session.store.values).values())

    def _follow(self, layer: QgsVectorLayer, selected_ids: Callable[[], list[str]]) -> None:
        def slot(*_: object) -> None:
            self._on_selected(selected_ids())

        layer.selectionChanged.connect(slot)
        self._followed.append((layer, slot))
