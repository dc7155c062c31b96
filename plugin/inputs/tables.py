"""The tables of criteria among an algorithm's parameters: files by their paths, and layers as copies."""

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
from .layer_sources import file_of

if TYPE_CHECKING:
    from ...solver.api import TableSource

READ_BY_US = (*TEXT_SUFFIXES, *WORKBOOK_SUFFIXES)
"""QGIS guesses the header, the types and the encoding of these: 007 becomes 7, and 1.200 pesos become 1.2."""


def take_tables(
    algorithm: QgsProcessingAlgorithm, parameters: dict[str, Any], context: QgsProcessingContext
) -> tuple[dict[str, TableSource], list[Path]]:
    """Gather the tables by parameter, and list the files that no output may replace. Call it on the main thread."""
    tables = {}
    files = []
    encoding = algorithm.parameterAsString(parameters, "ENCODING", context)
    for name in (name.upper() for name, criterion in CRITERIA.items() if criterion.kind == "table"):
        value = stated_table(algorithm, parameters, name, context)
        if value is None:
            continue
        is_path = isinstance(value, (str, Path))
        criterion = CRITERIA[name.lower()]
        is_preset = criterion.is_keyword(value) or (is_path and str(value).lower() in criterion.presets)
        layer = None
        if not is_preset and not (is_path and _is_read_by_us(Path(value))):
            layer = algorithm.parameterAsVectorLayer({name: str(value) if is_path else value}, name, context)
        if layer is not None and layer.isValid():
            tables[name] = _table_of(layer, name.lower(), encoding)
            file, _ = file_of(layer)
        elif is_path:  # a file, a preset's name, or a mistake that the solver will name
            tables[name] = Path(value)
            file, _ = split_source(Path(value))
        else:
            raise InputError(tr("The layer of {role} cannot be opened. Check its path and its name.", role=name))
        if file is not None and file.suffix.lower() != ".gpkg":  # an output may join the tables of a GeoPackage
            files.append(file)
    return tables, files


def stated_table(
    algorithm: QgsProcessingAlgorithm, parameters: dict[str, Any], name: str, context: QgsProcessingContext
) -> Any:
    """Give the layer or the path that a table's parameter is set to, or None."""
    value = compat.plain(parameters.get(name)) if algorithm.parameterDefinition(name) is not None else None
    if isinstance(value, QgsProperty):
        value = value.valueAsString(context.expressionContext())[0]
    return None if value == "" else value


def _is_read_by_us(path: Path) -> bool:
    """Tell whether a path is of a file for the solver to read, and not for QGIS."""
    file, title = split_source(path)
    suffix = file.suffix.lower()
    is_whole_geopackage = suffix == ".gpkg" and not title  # of which QGIS would take the first table
    has_more_options = "|" in title  # such as a filter, which only QGIS can apply
    return (suffix in READ_BY_US or is_whole_geopackage) and not has_more_options and file.is_file()


def _table_of(layer: QgsVectorLayer, criterion: str, encoding: str) -> TableSource:
    """Give the path of a layer's file where the solver can read that, and else a copy of the layer."""
    file, title = file_of(layer)
    if file is None or not file.is_file():
        return _sheet(layer)
    if file.suffix.lower() not in READ_BY_US and layer.providerType() != "delimitedtext":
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
    """Copy a layer's cells, with the names of its fields as the first line."""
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
