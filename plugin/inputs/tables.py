"""The tables of criteria that an algorithm is given: files by their paths, and layers as copies."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from qgis.core import QgsProcessingAlgorithm, QgsProcessingContext, QgsProperty, QgsVectorLayer
from qgis.PyQt.QtCore import QDate, QDateTime, Qt, QTime

from ...solver.model.errors import Fault, Findings, InputError
from ...solver.model.inputs.criteria import CRITERIA
from ...solver.model.inputs.sheet import TEXT_SUFFIXES, WORKBOOK_SUFFIXES, Sheet, split_source
from ...solver.tables.layouts import LAYOUTS
from ...solver.text import tr
from .. import compat
from ..databases.reading import all_features
from ..passwords import name_of
from .snapshot import file_of

if TYPE_CHECKING:
    from ...solver.api import TableSource

_READ_BY_US = (*TEXT_SUFFIXES, *WORKBOOK_SUFFIXES)
"""QGIS guesses the header, the types and the encoding of these: 007 becomes 7, and 1.200 pesos become 1.2."""


def take_tables(
    algorithm: QgsProcessingAlgorithm, parameters: dict[str, Any], context: QgsProcessingContext
) -> tuple[dict[str, TableSource], list[Path]]:
    """By parameter; and the files that no output may replace. For the main thread."""
    tables, files = {}, []
    encoding = algorithm.parameterAsString(parameters, "ENCODING", context)
    for name in (name.upper() for name, criterion in CRITERIA.items() if criterion.kind == "table"):
        given = compat.plain(parameters.get(name)) if algorithm.parameterDefinition(name) is not None else None
        if isinstance(given, QgsProperty):
            given = given.valueAsString(context.expressionContext())[0]
        if given is None or given == "":
            continue
        is_path = isinstance(given, (str, Path))
        layer = None
        if not (is_path and (_is_file(Path(given)) or str(given).lower() in CRITERIA[name.lower()].presets)):
            layer = algorithm.parameterAsVectorLayer({name: str(given) if is_path else given}, name, context)
        if layer is not None and layer.isValid():
            tables[name], file = _table_of(layer, name.lower(), encoding), file_of(layer)[0]
        elif is_path:  # a file, a preset's name, or a mistake that the solver will name
            tables[name], file = Path(given), split_source(Path(given))[0]
        else:
            raise InputError(tr("The layer of {role} cannot be opened. Check its path and its name.", role=name))
        if file is not None and file.suffix.lower() != ".gpkg":  # an output may join the tables of a GeoPackage
            files.append(file)
    return tables, files


def _is_file(path: Path) -> bool:
    """Whether we read it. Of a GeoPackage whose table is not named, QGIS would take the first."""
    file, title = split_source(path)
    suffix = file.suffix.lower()
    return "|" not in title and (suffix in _READ_BY_US or (suffix == ".gpkg" and not title)) and file.is_file()


def _table_of(layer: QgsVectorLayer, criterion: str, encoding: str) -> TableSource:
    file, title = file_of(layer)
    if file is None or not file.is_file():
        return _sheet(layer)
    if file.suffix.lower() not in _READ_BY_US and layer.providerType() != "delimitedtext":
        return _sheet(layer)
    path = Path(f"{file}|layername={title}") if title else file
    has_more_fields = layer.fields().count() != layer.dataProvider().fields().count()
    if not (layer.isModified() or layer.subsetString() or has_more_fields):
        return path
    # Edits, filters and joins are in the layer alone. It will do if QGIS has read the file as it is written.
    from ...solver import api

    heading = api.find_heading(path, replace(LAYOUTS[criterion], encoding=encoding), Findings())
    whole = QgsVectorLayer(layer.source(), layer.name(), layer.providerType())
    whole.setSubsetString("")
    if not api.is_read_as_written(heading, _sheet(whole).lines):
        message = (
            "It has unsaved edits, a filter or added fields, and QGIS has not read its file as it is written. "
            "Make the change in the file itself, or give the file by its path."
        )
        raise InputError([Fault(tr(message), name_of(layer))])
    return _sheet(layer, heading.sheet.decimal_point)


def _sheet(layer: QgsVectorLayer, decimal_point: bool = False) -> Sheet:
    lines = [(feature.id(), [_cell(value) for value in feature.attributes()]) for feature in all_features(layer)]
    return Sheet(name_of(layer), [(-1, layer.fields().names()), *lines], decimal_point=decimal_point)


def _cell(value: object) -> object:
    value = compat.plain(value)
    if isinstance(value, QTime):
        return value.toString("HH:mm:ss")
    if isinstance(value, (QDate, QDateTime)):
        from ...solver import api

        return api.as_date(value.toString(Qt.DateFormat.ISODate))
    return value
