"""An edit of several layers that is undone, and redone, in all of them together."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from qgis.core import QgsVectorLayer
from qgis.PyQt import sip

from .. import compat

_ON_STACKS: list[Any] = []
"""An undo stack holds only the C++ half of a step. Without this, the garbage collector would take the other."""


@contextmanager
def joint_edit(
    layers: Sequence[QgsVectorLayer],
    title: str,
    refusal: Callable[[QgsVectorLayer], Exception],
    on_parted: Callable[[QgsVectorLayer], None],
) -> Iterator[None]:
    """Edit the layers, and leave them in edit mode for the user to save or undo. If it raises, none is changed.

    `refusal` is raised for a layer that cannot be edited. `on_parted` is called for one that an undo cannot take along.
    """
    opened = []
    begun = []
    try:
        for layer in layers:
            if not layer.isEditable():
                if not layer.startEditing():
                    raise refusal(layer)
                opened.append(layer)
            layer.beginEditCommand(title)
            begun.append(layer)
        yield
    except Exception:  # whatever it is, an edit command that stays open would take in the user's next edits
        for layer in begun:
            layer.destroyEditCommand()
        for layer in opened:
            layer.rollBack()
        raise
    steps: list[_Link] = []
    for layer in layers:
        steps.append(_Link(layer, steps, on_parted))
        push(layer, steps[-1])
    for layer in layers:
        layer.endEditCommand()


def push(layer: QgsVectorLayer, step: Any) -> None:
    """Do a step that is written in Python, as a part of the layer's open edit."""
    _ON_STACKS[:] = [*(earlier for earlier in _ON_STACKS if not sip.isdeleted(earlier)), step]
    layer.undoStack().push(step)


class _Link(compat.QUndoCommand):
    """The last step of the edit in one layer. It takes the others along, since each has an undo stack to itself."""

    def __init__(self, layer: QgsVectorLayer, steps: list[_Link], on_parted: Callable[[QgsVectorLayer], None]) -> None:
        super().__init__()
        self._layer = layer
        self._steps = steps
        self._on_parted = on_parted
        self._place = layer.undoStack().index()
        self._is_done = False

    def redo(self) -> None:
        self._lead(is_done=True)

    def undo(self) -> None:
        self._lead(is_done=False)

    def _lead(self, is_done: bool) -> None:
        self._is_done = is_done
        for step in self._steps:
            step.follow(is_done)

    def follow(self, is_done: bool) -> None:
        """Undo or redo this layer too, unless the edit has been saved in it, or later edits lie on top of it."""
        if sip.isdeleted(self._layer) or self._is_done == is_done:
            return
        stack = self._layer.undoStack()
        expected_index = self._place + 1 if self._is_done else self._place
        if sip.isdeleted(self) or stack.index() != expected_index:
            self._on_parted(self._layer)
        elif is_done:
            stack.redo()
        else:
            stack.undo()
