"""A plan as a DXF: the whole of it at full size, with a CAD layer for each size of pipe."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any

import shapely
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransformContext,
    QgsDxfExport,
    QgsMapSettings,
    QgsMarkerSymbol,
    QgsMemoryProviderUtils,
    QgsNullSymbolRenderer,
    QgsPalLayerSettings,
    QgsRectangle,
    QgsSymbol,
    QgsUnitTypes,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QFile
from shapely import affinity

from ...solver.model.drawings.paper import TEXT_SIZE
from ...solver.model.drawings.plan import LINE_SPACING, Label
from ...solver.model.drawings.works import Main, PlanMark
from ...solver.model.errors import OpusError
from ...solver.text import tr, unaccented, unused_name
from ..styles.symbols import line_symbol
from . import styles
from .drawing import PlanDrawing, crs_note
from .ground import mover
from .layers import Record, features_of, pinned
from .lettering import text_format, width_of

_ENCODING = "CP1252"
_CAP_HEIGHT = 0.64
"""Of an em. CAD measures text by its capitals, and its standard font is wider than the sheets'."""
# Two of CAD's own colours, which show on its black screen and on white paper.
_BLUE = "#007fff"
_GREY = "#808080"

_MARK_LAYERS = {
    PlanMark.TAP: "W-TAP",
    PlanMark.JUNCTION: "W-NODE",
    PlanMark.SIZE_CHANGE: "W-REDUCER",
    PlanMark.EXISTING_HYDRANT: "W-HYDRANT-EXISTING",
    PlanMark.HYDRANT: "W-HYDRANT",
    PlanMark.RESERVOIR: "W-SOURCE",
    PlanMark.TANK: "W-TANK",
    PlanMark.PUMP: "W-PUMP",
    PlanMark.VALVE: "W-VALVE",
    PlanMark.BREAK_VALVE: "W-PRV",
    PlanMark.BREAK_TANK: "W-BREAK-TANK",
}
_TEXT_LAYERS = {"pipe": "W-TEXT-PIPE", "node": "W-TEXT-NODE", "existing": "W-TEXT-EXISTING", "background": "BASE-TEXT"}
_EXISTING = "W-EXISTING"
_CAD_UNITS = {"ft": 2, "m": 6}
"""The codes of $INSUNITS. The US survey foot goes as no unit, which CAD never scales: many drawings in it are marked as
in feet, and the two parts in a million between those would move a State Plane plan by several feet."""

_Part = tuple[list[tuple[Any, str]], QgsSymbol]
"""Shapes, each with its CAD layer, and how they are drawn."""


def write_dxf(
    path: Path, drawing: PlanDrawing, crs: QgsCoordinateReferenceSystem, context: QgsCoordinateTransformContext
) -> None:
    """Write the plan in the coordinates of a CRS. Its texts and symbols are of the sheets' size at their scale."""
    plan = drawing.plan
    move = mover(drawing.ground.crs, crs, context)
    labels = [label for label in plan.labels if not label.is_repeat]
    layers = []
    for entities, symbol in (*_line_work(drawing, labels), *_symbols(drawing)):
        if entities:
            shapes = move([shape for shape, _ in entities])
            layers.append(_layer([(shape, {"cad": name}) for shape, (_, name) in zip(shapes, entities)], crs))
            styles.draw_plainly(layers[-1], symbol)
    em = TEXT_SIZE * plan.paper.zoom * plan.map_units_per_mm
    lines = [*(line for label in labels for line in _lines_of(label, em)), *_heading(drawing, em, crs)]
    layers.append(_text_layer(lines, move, crs, plan.paper.zoom))
    _export(path, layers, crs, _units_per_mm(drawing, move))
    _state_unit(path, _CAD_UNITS.get(_unit_of(crs), 0))


def _line_work(drawing: PlanDrawing, labels: Sequence[Label]) -> Iterator[_Part]:
    mains = drawing.plan.shown_mains()
    names = _main_layers(mains)
    yield [(main.line, names[main.size]) for main in mains if main.is_new], line_symbol(_BLUE, 0.0)
    yield [(main.line, _EXISTING) for main in mains if not main.is_new], line_symbol(_GREY, 0.0)
    yield [(label.leader, "W-LEADER") for label in labels if label.leader], line_symbol(_BLUE, 0.0)
    yield _background(drawing, "LineString"), line_symbol(_GREY, 0.0)


def _symbols(drawing: PlanDrawing) -> Iterator[_Part]:
    """Give the points of each kind. Their symbols are not filled, or they would hide the ends of the mains."""
    zoom = drawing.plan.paper.zoom
    marks = drawing.plan.marks()
    for mark, (shape, size, _, _) in styles.MARKERS.items():
        entities = [(place.point, _MARK_LAYERS[mark]) for kind, place in marks if kind is mark]
        yield entities, _outline(shape, size * zoom, _GREY if mark is PlanMark.EXISTING_HYDRANT else _BLUE)
    yield _background(drawing, "Point"), _outline("circle", 0.6 * zoom, _GREY)


def _outline(shape: str, size: float, colour: str) -> QgsMarkerSymbol:
    look = {"name": shape, "size": str(size), "color": "0,0,0,0", "outline_color": colour, "outline_width": "0"}
    return QgsMarkerSymbol.createSimple(look)


def _background(drawing: PlanDrawing, kind: str) -> list[tuple[Any, str]]:
    named = [(layer.shapes, f"BASE-{_layer_name(layer.name)}") for layer in drawing.backgrounds]
    return [(shape, name) for shapes, name in named for shape in shapes if shape.geom_type == kind]


def _layer_name(text: str) -> str:
    """Make a name that every CAD program takes."""
    return re.sub(r"[^A-Z0-9]+", "_", unaccented(text.replace('"', "in")).upper()).strip("_")[:200]


def _main_layers(mains: Sequence[Main]) -> dict[str, str]:
    """Name a CAD layer for each size that is bought."""
    taken: set[str] = set()
    sizes = sorted({main.size for main in mains if main.is_new})
    return {size: unused_name(f"W-NEW-{_layer_name(size)}", taken) for size in sizes}


def _lines_of(label: Label, em: float) -> list[Record]:
    """Give each line of a label with its baseline, since a plain text in CAD has one line."""
    texts = label.text.split("\n")
    records: list[Record] = []
    for number, text in enumerate(texts):
        half = width_of(text) * em / 2
        height = (((len(texts) - 1) / 2 - number) * LINE_SPACING - _CAP_HEIGHT / 2) * em
        level = shapely.LineString([(-half, height), (half, height)])
        baseline = affinity.translate(affinity.rotate(level, label.angle, origin=(0, 0)), *label.centre)
        records.append((baseline, {"cad": _TEXT_LAYERS[label.kind], "text": text, "size": 1.0}))
    return records


def _heading(drawing: PlanDrawing, em: float, crs: QgsCoordinateReferenceSystem) -> list[Record]:
    """Write any stamp, the title block and the notes under the plan."""
    west = min(sheet.core[0] for sheet in drawing.plan.sheets)
    lowest = [main.line.bounds[1] for main in drawing.plan.shown_mains()]
    height = min(*lowest, *(sheet.extent[1] for sheet in drawing.plan.sheets))
    entries = [*drawing.title_block.entries(), (tr("Scale"), drawing.scale_name)]
    coordinates = crs_note(crs) if crs.isValid() else ""
    if unit := _unit_names().get(_unit_of(crs)):
        entries.append((tr("Unit"), unit))
    lines = [
        *((stamp, "W-STAMP", 4.0) for stamp in drawing.stamps),
        (drawing.title, "W-TITLE", 2.0),
        *((f"{caption}: {text}", "W-TITLE", 1.0) for caption, text in entries),
        *((note, "W-TITLE", 1.0) for note in drawing.notes(coordinates)),
    ]
    records: list[Record] = []
    for text, layer, size in lines:
        height -= 1.4 * size * em
        baseline = shapely.LineString([(west, height), (west + em, height)])
        records.append((baseline, {"cad": layer, "text": " ".join(text.split()), "size": size}))
    return records


def _unit_of(crs: QgsCoordinateReferenceSystem) -> str:
    """Give PROJ's name for a CRS's unit of length, or "". QGIS 3.22 does not tell the two feet apart."""
    found = re.search(r"\+units=(\S+)", crs.toProj())
    return found[1] if found else ""


def _unit_names() -> dict[str, str]:
    return {"m": tr("metre"), "ft": tr("international foot"), "us-ft": tr("US survey foot")}


def _state_unit(path: Path, code: int) -> None:
    """Add the unit to the file's header, where QGIS leaves it out."""
    data = path.read_bytes()
    if b"$INSUNITS" not in data:
        variable = rb"\1HEADER\1  9\1$INSUNITS\1 70\1%6d\1" % code
        path.write_bytes(re.sub(rb"(\r?\n)HEADER\1", variable, data, count=1))


def _plain_text(text: str) -> str:
    """Escape the codes of CAD's texts, and the letters that the file's encoding lacks."""
    text = re.sub(r"%{2,}", lambda found: "%%%" * len(found[0]), text).replace("^", "^ ")
    text = re.sub(r"\\(?=[UM]\+)", r"\\U+005C", text)
    return "".join(
        letter if letter.encode(_ENCODING, "ignore") else f"\\U+{min(ord(letter), 0xFFFD):04X}" for letter in text
    )


def _text_layer(
    lines: Sequence[Record], move: Callable[[list[Any]], list[Any]], crs: QgsCoordinateReferenceSystem, zoom: float
) -> QgsVectorLayer:
    records: list[Record] = []
    for baseline, (_, values) in zip(move([baseline for baseline, _ in lines]), lines):
        start, end = baseline.coords
        angle = math.degrees(math.atan2(end[1] - start[1], end[0] - start[0]))
        records.append((shapely.Point(start), {**values, **pinned(_plain_text(values["text"]), start, angle)}))
    layer = _layer(records, crs)
    # The exporter takes the height of a whole line of text for that of its capitals.
    look = text_format(TEXT_SIZE * zoom * _CAP_HEIGHT / LINE_SPACING, _BLUE)
    settings: QgsPalLayerSettings = styles.pinned_labels(Hali="'Left'", Vali="'Base'", Size=f'"size" * {look.size()}')
    settings.setFormat(look)
    layer.setRenderer(QgsNullSymbolRenderer())
    styles.set_labelling(layer, settings)
    return layer


def _layer(records: Sequence[Record], crs: QgsCoordinateReferenceSystem) -> QgsVectorLayer:
    fields, features = features_of(records)
    layer = QgsMemoryProviderUtils.createMemoryLayer("0", fields, features[0].geometry().wkbType(), crs)
    layer.dataProvider().addFeatures(features)
    layer.updateExtents()
    return layer


def _units_per_mm(drawing: PlanDrawing, move: Callable[[list[Any]], list[Any]]) -> float:
    """Measure a millimetre of paper, from south to north, in the DXF's units."""
    west, south, _, _ = drawing.plan.sheets[0].core
    step = shapely.LineString([(west, south), (west, south + drawing.plan.map_units_per_mm)])
    return move([step])[0].length


def _export(path: Path, layers: Sequence[QgsVectorLayer], crs: QgsCoordinateReferenceSystem, per_mm: float) -> None:
    extent = QgsRectangle(layers[0].extent())
    for layer in layers:
        extent.combineExtentWith(layer.extent())
    extent.grow(max(extent.width(), extent.height()) / 10)
    settings = QgsMapSettings()
    settings.setDestinationCrs(crs)
    export = QgsDxfExport()
    export.setMapSettings(settings)
    export.addLayers([QgsDxfExport.DxfLayer(layer, layer.fields().lookupField("cad")) for layer in layers])
    export.setDestinationCrs(crs)
    export.setExtent(extent)
    metres = QgsUnitTypes.fromUnitToUnitFactor(export.mapUnits(), QgsUnitTypes.DistanceUnit.DistanceMeters)
    export.setSymbologyScale(1000 * per_mm * metres)
    export.setSymbologyExport(QgsDxfExport.SymbologyExport.FeatureSymbology)
    export.setFlags(QgsDxfExport.Flag.FlagNoMText)
    export.setForce2d(True)
    file = QFile(str(path))
    outcome = export.writeToFile(file, _ENCODING)
    del export  # this writes the last of the text
    file.close()
    if outcome != QgsDxfExport.ExportResult.Success or not path.read_bytes().rstrip().endswith(b"EOF"):
        raise OpusError(tr('"{path}" cannot be written: {cause}.', path=path.name, cause=file.errorString()))
