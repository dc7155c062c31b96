"""What a repair has done, for the user to read."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field

from ...model.errors import Caveat
from ...text import listing, tr
from ..features.elements import Element, Link, Node


@dataclass
class RepairLog:
    """The features that a repair has changed, by the kind of change."""

    splits: list[Sequence[Link]] = field(default_factory=list)
    added: list[Node] = field(default_factory=list)
    joined: list[Node] = field(default_factory=list)
    named: list[Element] = field(default_factory=list)
    rejoined: list[Link] = field(default_factory=list)
    stretched: list[Link] = field(default_factory=list)
    measured: list[Link] = field(default_factory=list)
    unmeasured: list[Link] = field(default_factory=list)
    """Pipes that run between other nodes than before, in a drawing that is not to scale."""
    switched: list[Link] = field(default_factory=list)
    """The pieces of pipes that have a valve in them."""

    def notes(self) -> list[str]:
        """Describe each kind of change in a sentence. One that leaves work for the user is a `Caveat`."""
        notes = []
        if self.splits:
            pipes = listing(" + ".join(piece.id for piece in pieces) for pieces in self.splits)
            notes.append(tr("Each piece of these pipes has its own id, ends and length: {pipes}.", pipes=pipes))
        if self.added:
            message = "These junctions are added, with no demand and an elevation between their neighbours': {ids}."
            notes.append(tr(message, ids=_ids(self.added)))
        if self.joined:
            notes.append(tr("These nodes are joined to the pipes that they lie on: {ids}.", ids=_ids(self.joined)))
        if self.named:
            notes.append(tr("These features have new ids: {ids}.", ids=_ids(self.named)))
        if self.rejoined:
            notes.append(tr("These links name the nodes that they are drawn to: {ids}.", ids=_ids(self.rejoined)))
        if self.stretched:
            notes.append(tr("The ends of these links follow nodes that were moved: {ids}.", ids=_ids(self.stretched)))
        if self.measured:
            notes.append(tr("These pipes have the lengths of their new lines: {ids}.", ids=_ids(self.measured)))
        if self.unmeasured:
            message = (
                "These pipes keep their old lengths, since the drawing is not to scale: {ids}. Enter the new ones."
            )
            notes.append(Caveat(tr(message, ids=_ids(self.unmeasured))))
        if self.switched:
            message = (
                "The pieces {ids} all have the status of the pipe that was split, and a control acts only on the one "
                "that has its id. Set the status of each."
            )
            notes.append(Caveat(tr(message, ids=_ids(self.switched))))
        return notes


def _ids(elements: Sequence[Element]) -> str:
    return listing(dict.fromkeys(element.id for element in elements))
