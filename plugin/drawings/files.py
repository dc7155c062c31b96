"""Writing a plan as a PDF, and as a project of its own."""

from __future__ import annotations

from pathlib import Path

from qgis.core import Qgis, QgsCoordinateTransformContext, QgsLayoutExporter, QgsProject

from ...solver.model.errors import OpusError
from ...solver.storage.atomic import replacing
from ...solver.text import tr
from .drawing import PlanDrawing
from .layout import add_layout


def write_sheets(
    drawing: PlanDrawing, name: str, pdf: Path | None, project_file: Path | None, context: QgsCoordinateTransformContext
) -> None:
    """Write either file or both, from a project that holds only the plan. The user's project is not touched."""
    project = QgsProject()
    try:
        project.setCrs(drawing.ground.crs)
        project.setTransformContext(context)
        project.setTitle(drawing.title_block.project or drawing.title)
        metadata = project.metadata()
        metadata.setAuthor(drawing.title_block.author)  # or the PDF would name whoever is logged in
        project.setMetadata(metadata)
        layout = add_layout(project, drawing, name)
        if pdf is not None:
            with replacing(pdf) as draft:
                _write_pdf(QgsLayoutExporter(layout), draft)
        if project_file is not None:
            project.layerTreeRoot().findGroup(layout.name()).setItemVisibilityChecked(True)
            with replacing(project_file) as draft:
                if not project.write(str(draft)):
                    raise _unwritten(draft, project.error())
    finally:
        project.clear()  # which closes the layers, and removes their file


def _write_pdf(exporter: QgsLayoutExporter, path: Path) -> None:
    settings = QgsLayoutExporter.PdfExportSettings()
    settings.forceVectorOutput = True
    settings.appendGeoreference = False  # it would be of the first sheet alone
    settings.textRenderFormat = Qgis.TextRenderFormat.AlwaysText
    outcome = exporter.exportToPdf(str(path), settings)
    if outcome != QgsLayoutExporter.ExportResult.Success or not path.read_bytes().rstrip().endswith(b"%%EOF"):
        raise _unwritten(path, tr("QGIS could not print the layout"))


def _unwritten(path: Path, cause: str) -> OpusError:
    return OpusError(tr('"{path}" cannot be written: {cause}.', path=path.name, cause=cause))
