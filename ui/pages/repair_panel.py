"""The part of the tab Result that tells where the layers disagree with their drawing, and offers to repair them."""

from __future__ import annotations

from qgis.PyQt.QtWidgets import QWidget

from ...solver.text import tr
from ..map_link import MapLink
from ..state.session import Session
from ..widgets.parts import bullets, button, label, show_text, stack_in
from .finding_list import FindingList


class RepairPanel(QWidget):
    def __init__(self, session: Session, link: MapLink) -> None:
        super().__init__()
        self._session = session
        self._link = link
        self.mismatches = FindingList(link)
        self.offered = label()
        self.repaired = label()
        hint = tr("This changes your layers, as one edit that you can undo.")
        self.repair = button(tr("Repair the layers and run again"), session.repair, hint)
        stack_in(self, self.repaired, self.mismatches, self.offered, self.repair)
        self.mismatches.fill(())

    def refresh(self) -> None:
        session = self._session
        offered = session.repairs.offered
        repaired = session.repairs.made
        mismatches = session.repairs.mismatches
        if mismatches is not self.mismatches.findings:
            self.mismatches.fill(mismatches)
        show_text(self.offered, f"{tr('After a repair:')}\n{bullets(offered)}" if offered else "")
        done = tr("The layers were repaired, in an edit that you can undo:")
        show_text(self.repaired, f"{done}\n{bullets(repaired)}" if repaired else "")
        self.repair.setVisible(bool(offered))
        self.repair.setEnabled(not session.is_busy)
        self.setVisible(bool(offered or repaired or mismatches))
        # Layers that were refused have no mismatches to flag, so the faults that the repair is for are flagged.
        faults = session.failure.findings if session.failure and offered and not mismatches else ()
        self._link.flag([spot for finding in (*mismatches, *faults) for spot in finding.spots])
