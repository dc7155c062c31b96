"""A drawn layer as the user gives it: hydrants, isolation valves, or the polygons of a study area. Light to import."""

from __future__ import annotations

from dataclasses import dataclass
from hashlib import sha256
from pathlib import Path

from ...text import listing, tr
from ..errors import Fault, InputError
from ..records import Table


@dataclass(frozen=True, eq=False)
class PointLayer:
    """The features of a layer, before anything is known of their fields or their geometry."""

    table: Table
    crs: str = ""
    """The layer's CRS as WKT; blank if it has none."""
    is_placed: bool = False
    """Whether the rows are drawn and measured as the pipes are, as QGIS hands them over. If not, they are in `crs`."""
    elsewhere: frozenset[int] = frozenset()
    """The keys of the features that belong to another district of a batch, or to none."""

    @property
    def name(self) -> str:
        return self.table.name

    @property
    def sha256(self) -> str:
        """The digest of its values and its places, for a layer that has no file."""
        texts = [[*map(str, row.values.values()), getattr(row.drawn, "wkt", "")] for row in self.table.rows]
        return sha256(ascii(texts).encode()).hexdigest()


def unnamed_layer(file: Path, layers: list[str]) -> InputError:
    """Make the error for a path that does not say which of a file's layers is meant."""
    message = 'Name one of its layers after the path, as in "{file}|layername=…". It has: {names}.'
    return InputError([Fault(tr(message, file=file.name, names=listing(layers)), file.name)])
