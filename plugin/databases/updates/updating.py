"""All of a table's updates or none, and for a refusal the row and the fields that are the cause.

QGIS's own saving will not do. It names no row, takes an update that a trigger or a policy skips for one that is made,
and in a GeoPackage keeps the rows that were not refused.
"""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass, replace
from typing import Any, Protocol

from ....solver.model.errors import Fault, InputError
from ....solver.text import tr
from ...passwords import without_passwords


@dataclass(frozen=True)
class RowUpdate:
    label: str
    """What messages call the row."""
    key: Mapping[str, Any]
    values: Mapping[str, Any]
    """Both by column."""


class RefusedError(Exception):
    """A database has refused a statement, for this reason. `place` is that of the update, where it is known."""

    def __init__(self, reason: str, place: int | None = None) -> None:
        super().__init__(reason)
        self.reason = reason
        self.place = place


class UpdatedTable(Protocol):
    """A table in a database. Each method raises `RefusedError`."""

    def transaction(self) -> AbstractContextManager[None]:
        """Begin a transaction, and at its end roll back whatever is not committed."""

    def update(self, row: RowUpdate) -> int:
        """Update a row, and count the rows that changed."""

    def read(self, row: RowUpdate) -> Sequence[Any] | None:
        """Read back the columns of an update, if the row is still to be seen."""

    def check_deferred(self) -> None:
        """Check the constraints that would wait for the commit."""

    def commit(self) -> None: ...


def update_rows(table: UpdatedTable, rows: Sequence[RowUpdate], name: str, commit: bool) -> None:
    """Make the updates in one transaction, and commit it or roll it back. Raises `InputError` for a refusal."""
    refusal = _attempt(table, rows, commit=commit)
    if refusal is None:
        return
    place = refusal.place
    if place is None:  # a deferred constraint, unless the database is out of reach
        place = (_attempt(table, rows, checks_each=True) or refusal).place
    if place is None:
        raise refusal_of(name, "", [], refusal.reason)
    raise refusal_of(name, rows[place].label, _columns_at_fault(table, rows[: place + 1], refusal), refusal.reason)


def refusal_of(name: str, row: str, columns: Sequence[str], reason: str) -> InputError:
    cause = without_passwords(" ".join(reason.split())).rstrip(".")
    problem = tr("The database refuses, so nothing was changed: {reason}.", reason=cause)
    return InputError([Fault(problem, name, row, ", ".join(columns))])


def _attempt(
    table: UpdatedTable, rows: Sequence[RowUpdate], commit: bool = False, checks_each: bool = False
) -> RefusedError | None:
    place = None
    try:
        with table.transaction():
            for place, row in enumerate(rows):  # noqa: B007 - a refusal names the place
                _update(table, row)
                if checks_each:
                    table.check_deferred()
            place = None
            table.check_deferred()
            if commit:
                table.commit()
    except RefusedError as error:
        return RefusedError(error.reason, place)
    return None


def _update(table: UpdatedTable, row: RowUpdate) -> None:
    """Update a row, and see that it then holds what it was given."""
    count = table.update(row)
    if count == 0:
        raise RefusedError(tr("the row is gone, or a trigger or a policy keeps it from being updated"))
    if count > 1:
        raise RefusedError(tr("several rows have its key"))
    for given, stored in zip(row.values.values(), table.read(row) or ()):
        if not _is_kept(given, stored):
            raise RefusedError(tr('it would store "{stored}" in place of "{given}"', stored=stored, given=given))


def _is_kept(given: Any, stored: Any) -> bool:
    """Compare as people would: a trigger may change a word's case, and a column may pad it."""
    try:
        return math.isclose(float(given), float(stored), rel_tol=1e-6)
    except (TypeError, ValueError):
        return str(given).strip().casefold() == str(stored).strip().casefold()


def _columns_at_fault(table: UpdatedTable, rows: Sequence[RowUpdate], refusal: RefusedError) -> list[str]:
    """Find which columns of the last row are refused alike by themselves. If none is, it is all of them together."""
    *earlier, row = rows
    at_fault = []
    for column, value in row.values.items():
        alone = _attempt(table, [*earlier, replace(row, values={column: value})])
        if alone is not None and alone.reason == refusal.reason:
            at_fault.append(column)
    return at_fault or list(row.values)
