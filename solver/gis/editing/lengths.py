"""The repair of the stated lengths of pipes that were split or redrawn."""

from __future__ import annotations

from ..features.drawing import Drawing
from ..features.elements import Link
from .editor import Editor
from .log import RepairLog
from .scale import SAME
from .splits import Split, repeats_length, shares_of


class LengthRepair:
    """Measures a length anew only where it was that of the line before. Any other was meant, and stays."""

    def __init__(self, editor: Editor, log: RepairLog) -> None:
        self._editor = editor
        self._log = log
        self.scale = editor.scale
        self._to_scale = set(filter(self.scale.follows_line, self.scale.pipes))
        self._redrawn = set(filter(self.scale.has_outgrown_length, self.scale.pipes))

    def share(self, split: Split, drawing: Drawing) -> None:
        """Share the length and the minor loss of the whole among its pieces."""
        pieces = split.pieces
        shares = shares_of(split, drawing)
        is_repeated = repeats_length(split, self.scale)
        # Whoever has corrected the lengths has seen the other values too.
        is_unseen = is_repeated or not any(piece.states_length for piece in pieces)
        if is_unseen and len({piece.minor_loss for piece in pieces}) == 1:
            for piece, share in zip(pieces, shares):
                self._editor.share_minor_loss(piece, share)
        if not is_repeated:
            return
        # A node at the cut may have been moved since, which makes the whole longer or shorter.
        stretch = sum(self.scale.stretch(piece) or share for piece, share in zip(pieces, shares))
        is_measured = abs(stretch - 1) > SAME and self._to_scale.issuperset(pieces)
        for piece, share in zip(pieces, shares):
            self._editor.set_length(piece, self.scale.measure(piece) if is_measured else share * piece.length)
        self._redrawn.difference_update(pieces)

    def note_stretched(self, link: Link) -> None:
        """Note that the link's line has been stretched to a node that was moved."""
        self._redrawn.add(link)

    def note_rejoined(self, link: Link) -> None:
        """Note that a pipe now runs between other nodes. It is another pipe, whatever its length was meant to be."""
        self._redrawn.add(link)
        if not link.states_length:
            return
        if self.scale.is_true:
            self._to_scale.add(link)
        else:
            self._log.unmeasured.append(link)

    def measure_redrawn(self, drawing: Drawing) -> None:
        """Give each redrawn pipe the length of its new line, unless the user has confirmed the stated one."""
        for pipe in self.scale.pipes:
            is_stale = pipe in self._redrawn and pipe in self._to_scale and not pipe.cells.is_mapped("length")
            if is_stale and not drawing.has_stray_end(pipe):  # a line that lacks a part is shorter than its pipe
                self._editor.set_length(pipe, self.scale.measure(pipe))
                self._log.measured.append(pipe)
