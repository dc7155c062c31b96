"""A plan, with its title block, stamps, notes and background."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from qgis.core import QgsCoordinateReferenceSystem

from ...solver.model.drawings.paper import scale_name
from ...solver.model.drawings.plan import WorksPlan
from ...solver.model.drawings.works import DesignStatus
from ...solver.model.inputs.title_block import TitleBlock
from ...solver.text import listing, tr
from .background import Background
from .ground import Ground


@dataclass(frozen=True, eq=False)
class PlanDrawing:
    """What the layout and the DXF are both made from."""

    plan: WorksPlan
    ground: Ground
    backgrounds: Sequence[Background]
    title_block: TitleBlock
    further_stamps: Sequence[str]
    further_notes: Sequence[str]

    @property
    def title(self) -> str:
        return tr("Water network plan") if self.plan.is_whole else tr("Plan of new water mains")

    @property
    def scale_name(self) -> str:
        return scale_name(self.plan.scale, self.plan.works.units) if self.ground.is_to_scale else tr("Not to scale")

    @property
    def stamps(self) -> list[str]:
        """The texts that are stamped across every sheet."""
        objections = {
            DesignStatus.FAILS: tr("THE DESIGN FAILS ITS LIMITS"),
            DesignStatus.OUT_OF_DATE: tr("CHANGED SINCE IT WAS CHECKED"),
        }
        objection = objections.get(self.plan.works.status)
        return [*([objection, tr("NOT FOR CONSTRUCTION")] if objection else []), *self.further_stamps]

    def reservations(self) -> list[str]:
        """Say why a design with no stamp may still not be sound."""
        sentences = {
            DesignStatus.AMBER: [tr("The design meets its limits with reservations, which its report lists.")],
            DesignStatus.UNSEALED: [
                tr("The layers do not hold the run's verdict. Check the design again to confirm it.")
            ],
        }
        return sentences.get(self.plan.works.status, [])

    def warnings(self) -> list[str]:
        """List what the plan lacks."""
        works = self.plan.works
        warnings = []
        if not self.ground.is_to_scale:
            warnings.append(tr("The layers have no CRS, and the lines are not as long as the pipes: NOT TO SCALE."))
        elif not self.ground.crs.isValid():
            warnings.append(tr("The layers have no CRS, so north is not known. The scale is from the pipes' lengths."))
        if self.plan.unlabelled:
            message = "At this scale there is no room to label {ids}. A closer scale would show them."
            warnings.append(tr(message, ids=listing(self.plan.unlabelled)))
        if works.cost is not None and any(line.cost is None for line in works.bill):
            warnings.append(tr("The cost of a split pipe is in the total. The report has its share for each item."))
        return warnings

    def notes(self, coordinates: str = "") -> list[str]:
        """List the notes of the sheets. A DXF has `coordinates` of its own to tell of."""
        pressures = (
            "El. is a node's elevation, and p its pressure in the load case in which it is nearest to a limit: "
            '"{case}", unless its label names another.'
        )
        notes = [
            tr(pressures, case=self.plan.works.usual_case(self.plan.is_whole)),
            tr("The lengths are the model's. A size that has no item's name is an inner diameter."),
        ]
        if coordinates:
            notes.append(coordinates)
        elif self.ground.is_local:
            notes.append(tr("The plan is in a local projection, so that its scale is true on the ground."))
        elif self.ground.crs.authid():
            notes.append(crs_note(self.ground.crs))
        return [*self.reservations(), *notes, *self.warnings(), *self.further_notes]


def crs_note(crs: QgsCoordinateReferenceSystem) -> str:
    name = f"{crs.description()} ({crs.authid()})" if crs.authid() else crs.toProj()
    return tr("Coordinates: {crs}.", crs=name)
