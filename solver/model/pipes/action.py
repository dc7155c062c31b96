"""What the design may do with a pipe. Light to import: QGIS reads it as it starts."""

from __future__ import annotations

from enum import Enum


class Action(str, Enum):
    """What a design may do with a pipe."""

    SIZE = "size"
    KEEP = "keep"
    OPTIONAL = "optional"
    REPLACE = "replace"
    """Replace it with a pipe that carries more, or keep it."""
    PARALLEL = "parallel"
    """A problem has no pipe with this action: it has one that is kept, and an optional twin beside it."""


ACTIONS = tuple(action.value for action in Action)


class Work(str, Enum):
    """What a design does with a pipe."""

    LAY = "lay"
    KEEP = "keep"
    ADD = "add"
    """Build an optional pipe."""
    OMIT = "omit"
    REPLACE = "replace"
    PARALLEL = "parallel"

    @staticmethod
    def of_new_pipe(action: Action) -> Work:
        """Name the work of buying a pipe that has this action."""
        return {Action.SIZE: Work.LAY, Action.OPTIONAL: Work.ADD}.get(action, Work.REPLACE)

    @property
    def replaces_pipe(self) -> bool:
        """Whether a new pipe takes the place of what the feature had, and does not lie beside it."""
        return self in (Work.LAY, Work.ADD, Work.REPLACE)

    @property
    def action(self) -> Action:
        """The action that it comes from, as far as that can be known."""
        renamed = {Work.LAY: Action.SIZE, Work.ADD: Action.OPTIONAL, Work.OMIT: Action.OPTIONAL}
        return renamed.get(self) or Action(self.value)
