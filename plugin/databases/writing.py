"""The tables and files of one run, written all together or not at all."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from typing import Any, Protocol

from qgis.core import QgsCoordinateReferenceSystem, QgsFeature, QgsFields

from ...solver.model.errors import OpusError
from ...solver.storage.atomic import together
from ...solver.text import listing, tr
from .reading import InputTable


@dataclass(frozen=True)
class Content:
    """All that an output layer holds."""

    fields: QgsFields
    geometry_type: Any
    crs: QgsCoordinateReferenceSystem
    features: list[QgsFeature]


@dataclass
class Changes:
    """What a run has written to databases, and can still take back."""

    rollback: ExitStack
    """Unwound as the run ends, with the error if there is one."""
    connections: dict[str, Any] = field(default_factory=dict)
    """Tables with one address share a transaction."""
    commits: dict[str, Callable[[], None]] = field(default_factory=dict)
    """By the label of the table."""


class OutputTable(Protocol):
    """A table of a database that an output goes to."""

    @property
    def label(self) -> str:
        """Its name in messages."""

    @property
    def provider(self) -> str: ...

    @property
    def source(self) -> str:
        """The source of a layer which shows it. It holds no password."""

    def check(self, inputs: Sequence[InputTable]) -> Hashable:
        """Raise `OpusError` unless it may be written. Returns what identifies it, however it was named."""

    def write(self, content: Content, changes: Changes) -> None:
        """Fill the table, and note in `changes` how to commit that or take it back."""


@dataclass(frozen=True)
class Pending:
    """A table that is to be written as the run ends."""

    table: OutputTable
    content: Content
    on_written: Callable[[], None]


_pending: ContextVar[list[Pending] | None] = ContextVar("pending", default=None)


@contextmanager
def all_or_nothing() -> Iterator[list[Pending]]:
    """Write files as `together` does, and with them the tables that are added to the list.

    The tables are filled once the files are drafted, and committed once the files are in place.
    """
    if (pending := _pending.get()) is not None:
        yield pending
        return
    pending = []
    with ExitStack() as stack:
        token = _pending.set(pending)
        stack.callback(_pending.reset, token)
        changes = Changes(stack)
        with together() as drafts:
            yield pending
            for output in pending:
                output.table.write(output.content, changes)
        _commit(changes, [str(draft.path) for draft in drafts.values()])
    for output in pending:
        output.on_written()


def _commit(changes: Changes, files: Sequence[str]) -> None:
    """Commit the tables. If one fails, say which outputs have been replaced already."""
    done = list(files)
    for label, commit in changes.commits.items():
        try:
            commit()
        except OpusError as error:
            if not done:
                raise
            message = tr("{error} These outputs are new already: {paths}.", error=error, paths=listing(done))
            raise OpusError(message) from None
        done.append(label)


def unwritable(label: str, cause: str) -> OpusError:
    """Make the error for a table that cannot be written."""
    one_line = " ".join(cause.split()).rstrip(".")
    return OpusError(tr('"{path}" cannot be written: {cause}.', path=label, cause=one_line))
