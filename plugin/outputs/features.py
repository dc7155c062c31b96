"""The conversion of the solver's records to QGIS fields and features."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence

import numpy as np
import shapely
from qgis.core import QgsFeature, QgsField, QgsFields, QgsGeometry

from ...solver.gis.schema.layers import TEXT_FIELDS
from ...solver.gis.schema.result_fields import ResultField
from ...solver.model.records import PieceRow, Table
from ...solver.tables.cells.reading import as_text
from ..compat import new_field
from ..inputs.snapshot import Snapshot
from .field_limits import has_room


def fields_of(table: Table, sources: Sequence[Snapshot] = (), results: Sequence[ResultField] = ()) -> QgsFields:
    """Make a table's fields. The `results` have their declared types, and the others those of the `sources`."""
    kinds = {field.name: field.kind for field in results}
    fields = QgsFields()
    for name in table.fields:
        fields.append(new_field(name, kinds[name]) if name in kinds else _copied_field(name, table, sources))
    return fields


def _copied_field(name: str, table: Table, sources: Sequence[Snapshot]) -> QgsField:
    """Give a field the type that it has in the `sources`, or where they disagree, one that holds all its values."""
    known = [field for source in sources for field in source.fields if field.name().lower() == name.lower()]
    has_text = any(isinstance(row.values[name], str) for row in table.rows)
    if not known:
        return new_field(name, str if name in TEXT_FIELDS or has_text else float)
    of_pieces = [row.values[name] for row in table.rows if isinstance(row, PieceRow)]
    if len(sources) == 1 and not (has_text and known[0].isNumeric()):
        return _fit_for_pieces(known[0], of_pieces)
    if has_text:
        return new_field(name, str)
    if all(field.type() == known[0].type() for field in known):
        return _fit_for_pieces(QgsField(name, known[0].type()), of_pieces)
    return new_field(name, float if all(field.isNumeric() for field in known) else str)


def _fit_for_pieces(field: QgsField, values: Sequence[object]) -> QgsField:
    """Copy a field, unless it would cut a piece's id short or round its length."""
    if any(isinstance(value, str) and not has_room(field, value) for value in values):
        return new_field(field.name(), str)
    unbounded = new_field(field.name(), float)
    fractions = [value for value in values if isinstance(value, float) and value % 1]
    if fractions and not (field.type() == unbounded.type() and all(has_room(field, value) for value in fractions)):
        return unbounded
    return QgsField(field)


def features_of(
    table: Table, fields: QgsFields, geometries: Mapping[int, QgsGeometry] | None = None
) -> Iterator[QgsFeature]:
    """Make a table's features. `geometries` are the input's, by key, with curves and heights that the records lack."""
    text_type = new_field("", str).type()
    text_columns = [column for column, field in enumerate(fields) if field.type() == text_type]
    shapes = np.array([row.drawn for row in table.rows], dtype=object)
    for row, wkb in zip(table.rows, shapely.to_wkb(shapes, flavor="iso")):
        feature = QgsFeature(fields)
        values = [row.values[name] for name in table.fields]
        for column in text_columns:
            if isinstance(values[column], (int, float)):
                values[column] = as_text(values[column])
        feature.setAttributes(values)
        if geometries is not None:
            feature.setGeometry(geometries[row.key])
        elif wkb is not None:
            geometry = QgsGeometry()
            geometry.fromWkb(wkb)
            feature.setGeometry(geometry)
        yield feature
