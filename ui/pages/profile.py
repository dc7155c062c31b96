"""The heads from the source to a node that is chosen, or clicked on the map."""

from __future__ import annotations

import math
from typing import Any

from qgis.core import QgsApplication, QgsGeometry, QgsPointXY
from qgis.gui import QgsMapToolEmitPoint
from qgis.PyQt.QtWidgets import QPushButton

from ...solver.text import tr
from ..map_link import MapLink
from ..state.findings import Spot, spots_of
from ..state.runs import RunOutcome
from ..state.session import Session
from ..widgets.parts import Choice, LabelledRows, Page, label, row_of, show_text
from ..widgets.plot import Plot
from .result import case_entries


class ProfilePage(Page):
    """The tab Profile."""

    def __init__(self, session: Session, link: MapLink) -> None:
        super().__init__()
        self._session = session
        self._link = link
        self._shown: object = None
        self._path: tuple[Spot, ...] = ()
        self.node = Choice()
        self.case = Choice()
        self.caption = label()
        self.plot = Plot(tr("Profile"), 260)
        self.pick = QPushButton(QgsApplication.getThemeIcon("/mActionIdentify.svg"), tr("Pick on the map"))
        self.pick.setCheckable(True)
        self.pick.clicked.connect(self._use_tool)
        self._tool = QgsMapToolEmitPoint(link.canvas)
        self._tool.setButton(self.pick)
        self._tool.canvasClicked.connect(self._pick_nearest)
        self._form = LabelledRows(label_share=26)
        self.node.setAccessibleName(tr("Node"))
        self._form.add(tr("Node"), row_of(self.node, self.pick))
        self._case_label = self._form.add(tr("Load case"), self.case)
        for choice in (self.node, self.case):
            choice.activated.connect(self.refresh)
        self.fill(self._form, self.caption, self.plot, stretching=self.plot)

    def _outcome(self) -> RunOutcome | None:
        """Give the shown run's results, or None while the card speaks of another run."""
        session = self._session
        is_other = session.failure is not None or session.is_designing
        return None if is_other or session.shown is None else session.shown.outcome

    def refresh(self) -> None:
        outcome = self._outcome()
        self._form.setEnabled(outcome is not None)
        if not self.isVisible() or outcome is None:
            self.release()
        if outcome is None:
            self._shown = None
            self._path = ()
            self.plot.draw(None)
            show_text(self.caption, tr("After a design or a check, this shows the heads from the source to any node."))
        elif self.isVisible():
            # Shorter names first, so that J2 comes before J10.
            names = sorted((node.id for node in outcome.converted.nodes), key=lambda name: (len(name), name))
            self.node.offer([(tr("Critical"), None), *zip(names, names)], self.node.value())
            self.case.offer(case_entries(outcome), self.case.value())
            for widget in (self.case, self._case_label):
                widget.setVisible(len(outcome.result.verdict.scenarios) > 1)
            if (shown := (outcome, self.node.value(), self.case.value())) != self._shown:
                self._shown = shown
                self._draw(*shown)
            self._link.mark(self._path)

    def _draw(self, outcome: RunOutcome, name: str | None, case: int | None) -> None:
        from ...solver import api
        from ...solver.model.units import shown

        problem = outcome.result.problem
        network = problem.network
        figure = api.profile_figure(outcome.result, name, case)
        profile = figure.profile
        self.plot.draw(figure.paint)
        pressure = profile.head[-1] - profile.ground[-1]
        title = problem.case_title(profile.case_name)
        values = {"source": profile.node_ids[0], "node": figure.node_id, "case": title}
        if not math.isnan(pressure):  # it is NaN at a reservoir, and where no water comes
            message = 'From {source} to {node}, which has {pressure} in the case "{case}".'
            show_text(self.caption, tr(message, pressure=shown(pressure, network.units.pressure), **values))
        else:
            show_text(self.caption, tr('From {source} to {node}, in the case "{case}".', **values))
        # A new parallel pipe has no line on the map, so the pipe beside it is marked.
        ids = {
            network.link_ids[link] for link, twin in problem.twins.items() if network.link_ids[twin] in profile.link_ids
        }
        ids.update(profile.link_ids)
        self._path = spots_of((link for link in outcome.converted.links if link.id in ids), outcome.crs)

    def _use_tool(self, is_on: bool) -> None:
        if is_on:
            self._link.canvas.setMapTool(self._tool)
        else:
            self._link.canvas.unsetMapTool(self._tool)

    def _pick_nearest(self, point: QgsPointXY, _: Any) -> None:
        if (outcome := self._outcome()) is None:
            return
        nodes = [node for node in outcome.converted.nodes if node.row.drawn is not None]
        click = QgsGeometry.fromPointXY(point)
        gaps = [self._link.on_map(spot).distance(click) for spot in spots_of(nodes, outcome.crs)]
        if gaps:
            nearest = nodes[gaps.index(min(gaps))]
            self.node.setCurrentIndex(self.node.values().index(nearest.id))
            self.refresh()

    def release(self) -> None:
        """Leave the map as it was."""
        self._link.mark(())
        self._link.canvas.unsetMapTool(self._tool)

    def hideEvent(self, event: Any) -> None:
        self.release()
        super().hideEvent(event)
