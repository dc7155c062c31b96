"""Whether a field that a layer has already can store a result as it is."""

from __future__ import annotations

import math
from typing import Any

from qgis.core import QgsField, QgsFields

from .. import compat


def has_type(fields: QgsFields, index: int, kind: type) -> bool:
    """Tell whether a field stores values of this kind.

    An integer field would store 57.4 as 57, and a virtual or joined one stores nothing.
    """
    is_stored = fields.fieldOrigin(index) in compat.STORED_FIELDS
    is_same = compat.is_of_kind(fields[index], kind)
    return is_stored and (is_same or (kind is int and fields[index].isNumeric()))


def has_room(field: QgsField, value: Any) -> bool:
    """Tell whether a value would be saved as it is.

    A field that states a length cuts a longer text as it is saved, and rounds a number to its precision.
    """
    if value is None or field.length() <= 0:
        return True
    if isinstance(value, str):
        return len(value.encode()) <= field.length()  # a shapefile counts bytes
    decimals = max(field.precision(), 0)
    is_exact = math.isclose(round(value, decimals), value, rel_tol=1e-9)
    return is_exact and abs(value) < 10 ** (field.length() - decimals)
