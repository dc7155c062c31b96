"""The faults and warnings for layers whose fields disagree with the drawing.

What an edit has surely put wrong is a fault. What may be meant is a warning, and a caveat if it could hide a failure.
To map a field by its name is the user's word for its values.
"""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from statistics import median

from ...model.errors import Caveat, Place
from ...text import listing, tr
from ..conventions import Conventions
from ..features.drawing import Drawing
from ..features.elements import Element, Link, Node
from ..schema.layers import ENDS
from .scale import TO_SCALE, Scale, agree
from .splits import Split
from .tees import Tee, find_near_misses, find_tees

_FAR_FROM_LINE = 1 / 3
"""The share by which a length must differ to be reported, in a drawing that is only roughly to scale."""


@dataclass(frozen=True)
class Mismatch:
    """A warning, with the features that a map is to show for it."""

    warning: str
    elements: Sequence[Element]

    @property
    def place(self) -> Place:
        nodes = tuple(element.id for element in self.elements if isinstance(element, Node))
        links = tuple(element.id for element in self.elements if isinstance(element, Link))
        return Place(pipes=links, nodes=nodes)


def refuse_splits(splits: Sequence[Split]) -> None:
    """Note a fault for each piece of these split pipes."""
    message = (
        "These are pieces of one pipe that was split, and they still have the id, the end nodes or the length of the "
        "whole: {pieces}. {remedy}"
    )
    for split in splits:
        pieces = listing(tr("{id} (feature {number})", id=piece.id, number=piece.row.key) for piece in split.pieces)
        for piece in split.pieces:
            piece.fault("", tr(message, pieces=pieces, remedy=_how_to_repair()))


def find_mismatches(
    links: Sequence[Link], pieces: Collection[Link], drawing: Drawing, scale: Scale, conventions: Conventions
) -> list[Mismatch]:
    """Note the faults of the links, and return the warnings. The `pieces` of split pipes are reported already."""
    strays = [link for link in links if link not in pieces and drawing.has_stray_end(link)]
    if conventions.is_drawn_node_to_node:  # so only an edit leaves an end astray
        _refuse_strays([link for link in strays if not _has_confirmed_ends(link)])
    settled = set(links).difference(strays, pieces)
    pipes = [pipe for pipe in scale.pipes if pipe in settled]
    tees = [tee for tee in find_tees(links, drawing, scale) if tee.pipe in settled]
    near_misses = [tee for tee in find_near_misses(links, drawing, scale) if tee.pipe in settled]
    mismatches = [
        stray_links_mismatch(strays),
        _reversed_links_mismatch([link for link in drawing.lines if link in settled], drawing),
        _tees_mismatch(tees),
        _near_misses_mismatch(near_misses),
        _redrawn_pipes_mismatch(pipes, scale),
        _odd_lengths_mismatch(pipes, scale, conventions.may_be_sketched),
    ]
    return [mismatch for mismatch in mismatches if mismatch.elements]


def _how_to_repair() -> str:
    return tr("Repair the layers: with the dock's button, with REPAIR in Processing, or with --repair.")


def _has_confirmed_ends(link: Link) -> bool:
    return all(map(link.cells.is_mapped, ENDS))


def _refuse_strays(links: Sequence[Link]) -> None:
    message = (
        "It is no longer drawn between the nodes that from_node and to_node name. {remedy} Or redraw it. If the fields "
        "are right, confirm them with the field mapping {role}.from_node=from_node; {role}.to_node=to_node."
    )
    for link in links:
        link.fault("", tr(message, remedy=_how_to_repair(), role=link.role))


def stray_links_mismatch(links: Sequence[Link]) -> Mismatch:
    """Warn of links that are not drawn between the nodes that they name."""
    message = "The links {links} are not drawn between the nodes that from_node and to_node name. The fields are used."
    return Mismatch(Caveat(tr(message, links=listing(link.id for link in links))), links)


def _reversed_links_mismatch(links: Sequence[Link], drawing: Drawing) -> Mismatch:
    backward = [link for link in links if link.is_one_way and drawing.is_backward(link)]
    message = (
        "The links {links} work one way, and are drawn from to_node to from_node. The fields are used: swap them, or "
        "reverse the line."
    )
    warning = tr(message, links=listing(link.id for link in backward))
    return Mismatch(warning if all(map(_has_confirmed_ends, backward)) else Caveat(warning), backward)


def _tees_mismatch(tees: Sequence[Tee]) -> Mismatch:
    message = "These pipes pass through a node and are NOT joined to it: {tees}. Should they be? {remedy}"
    warning = tr(message, tees=_describe_tees(tees), remedy=_how_to_repair())
    is_confirmed = all(_has_confirmed_ends(tee.pipe) for tee in tees)
    return Mismatch(warning if is_confirmed else Caveat(warning), _elements(tees))


def _near_misses_mismatch(tees: Sequence[Tee]) -> Mismatch:
    message = "These pipes pass close by a dead end and are NOT joined to it: {tees}. Snap any that should be."
    return Mismatch(tr(message, tees=_describe_tees(tees)), _elements(tees))


def _describe_tees(tees: Sequence[Tee]) -> str:
    return listing(tr("{link} at node {node}", link=tee.pipe.id, node=tee.node.id) for tee in tees)


def _elements(tees: Sequence[Tee]) -> list[Element]:
    return list(dict.fromkeys(element for tee in tees for element in (tee.pipe, tee.node)))


def _redrawn_pipes_mismatch(pipes: Sequence[Link], scale: Scale) -> Mismatch:
    """Note a fault for each length that should have followed its redrawn line, and warn of the others."""
    kept = []
    for pipe in filter(scale.has_outgrown_length, pipes):
        if scale.follows_line(pipe) and not pipe.cells.is_mapped("length"):
            message = (
                "Its line was redrawn, and this is still the length of the old one. {remedy} Or enter the length. If "
                "it is right as it is, confirm it with the field mapping pipes.length=length."
            )
            pipe.fault("length", tr(message, remedy=_how_to_repair()))
        else:
            kept.append(pipe)
    message = (
        "The pipes {pipes} were redrawn, and keep their stated lengths. Correct any that is now wrong, or confirm them "
        "with the field mapping pipes.length=length."
    )
    warning = tr(message, pipes=listing(pipe.id for pipe in kept))
    may_hide_failure = any((scale.stretch(pipe) or 1) > 1 and not pipe.cells.is_mapped("length") for pipe in kept)
    return Mismatch(Caveat(warning) if may_hide_failure else warning, kept)


def _odd_lengths_mismatch(pipes: Sequence[Link], scale: Scale, may_be_sketched: bool) -> Mismatch:
    """Warn of lengths that are far from their lines'. With no record of an import, no other sign shows a redrawing."""
    ratios = [pipe.length / scale.line(pipe) for pipe in pipes if pipe.row.shape is not None and scale.line(pipe)]
    is_roughly_true = not may_be_sketched and bool(ratios) and abs(median(ratios) - 1) <= TO_SCALE
    share = TO_SCALE if scale.is_exact else _FAR_FROM_LINE
    unknown = [pipe for pipe in pipes if not scale.is_untouched(pipe) and not scale.is_redrawn(pipe)]
    odd = [pipe for pipe in unknown if scale.line(pipe) and not agree(pipe.length, scale.line(pipe), share)]
    if not (scale.is_exact or is_roughly_true or scale.has_lost_record):
        odd = []
    message = (
        "The stated length is used, but is far from that of the line, for the pipes {pipes}. Clear it to have the line "
        "measured, or confirm it with the field mapping pipes.length=length."
    )
    warning = tr(message, pipes=listing(pipe.id for pipe in odd))
    # A pipe that is longer than stated loses more head than the verdict allows for.
    may_hide_failure = any(pipe.length < scale.line(pipe) and not pipe.cells.is_mapped("length") for pipe in odd)
    return Mismatch(Caveat(warning) if may_hide_failure else warning, odd)
