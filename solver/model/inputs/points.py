"""A layer of points as the user gives it: hydrants, or isolation valves. Light to import."""

from __future__ import annotations

from dataclasses import dataclass
from hashlib import sha256

from ..records import Table


@dataclass(frozen=True, eq=False)
class PointLayer:
    """The features of a layer, before anything is known of their fields or their geometry."""

    table: Table
    crs: str = ""
    """The layer's CRS as WKT; blank if it has none."""
    is_placed: bool = False
    """Whether the rows are drawn and measured as the pipes are, as QGIS hands them over. If not, they are in `crs`."""

    @property
    def name(self) -> str:
        return self.table.name

    @property
    def sha256(self) -> str:
        """The digest of its values and its places, for a layer that has no file."""
        texts = [[*map(str, row.values.values()), getattr(row.drawn, "wkt", "")] for row in self.table.rows]
        return sha256(ascii(texts).encode()).hexdigest()
