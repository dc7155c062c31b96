"""The solver's records to QGIS fields and features."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence

import numpy as np
import shapely
from qgis.core import QgsFeature, QgsField, QgsFields, QgsGeometry

from ...solver.gis.schema.layers import TEXT_FIELDS
from ...solver.gis.schema.result_fields import ResultField
from ...solver.model.records import Table
from ...solver.tables.cells.reading import as_text
from ..compat import new_field
from ..inputs.snapshot import Snapshot


def fields_of(table: Table, sources: Sequence[Snapshot] = (), results: Sequence[ResultField] = ()) -> QgsFields:
    """A field keeps the type that it has in the `sources`; where they disagree it takes one that holds all."""
    kinds = {field.name: field.kind for field in results}
    fields = QgsFields()
    for name in table.fields:
        known = [field for source in sources for field in source.fields if field.name().lower() == name.lower()]
        texts = name not in kinds and any(isinstance(row.values[name], str) for row in table.rows)
        if name in kinds:
            fields.append(new_field(name, kinds[name]))
        elif not known:
            fields.append(new_field(name, str if name in TEXT_FIELDS or texts else float))
        elif len(sources) == 1 and not (texts and known[0].isNumeric()):
            fields.append(QgsField(known[0]))
        elif all(field.isNumeric() for field in known) and not texts:
            fields.append(QgsField(name, known[0].type()) if _same_type(known) else new_field(name, float))
        else:
            fields.append(QgsField(name, known[0].type()) if _same_type(known) and not texts else new_field(name, str))
    return fields


def _same_type(fields: Sequence[QgsField]) -> bool:
    return all(field.type() == fields[0].type() for field in fields)


def features_of(
    table: Table, fields: QgsFields, geometries: Mapping[int, QgsGeometry] | None = None
) -> Iterator[QgsFeature]:
    """`geometries` are the features' own, by key, with any curves and heights that the records lack."""
    text = new_field("", str).type()
    texts = [place for place, field in enumerate(fields) if field.type() == text]
    for row, wkb in zip(
        table.rows, shapely.to_wkb(np.array([row.drawn for row in table.rows], dtype=object), flavor="iso")
    ):
        feature = QgsFeature(fields)
        values = [row.values[name] for name in table.fields]
        for place in texts:
            if isinstance(values[place], (int, float)):
                values[place] = as_text(values[place])
        feature.setAttributes(values)
        if geometries is not None:
            feature.setGeometry(geometries[row.key])
        elif wkb is not None:
            geometry = QgsGeometry()
            geometry.fromWkb(wkb)
            feature.setGeometry(geometry)
        yield feature
