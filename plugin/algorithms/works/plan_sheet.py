"""The algorithm `opus:plansheet`."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from qgis.core import (
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProcessingOutputNumber,
    QgsProcessingOutputString,
    QgsProcessingParameterBoolean,
    QgsProcessingParameterCrs,
    QgsProcessingParameterFileDestination,
    QgsProcessingParameterMultipleLayers,
    QgsProcessingParameterString,
    QgsVectorLayer,
)

from ....solver.model.drawings.paper import PAPERS, parse_scale, usual_paper
from ....solver.model.drawings.works import BillLine, DesignStatus, Works
from ....solver.model.errors import Findings, InputError, OpusError
from ....solver.storage.atomic import replacing, together, validate_destination
from ....solver.text import tr
from ... import compat
from ...drawings import OUT_OF_DATE_PROPERTY
from ...inputs.layer_sources import file_of
from ...outputs.destinations import validate_outputs
from ...transforms import is_on_earth
from ..base import Algorithm, Parameters, log
from ..inputs import ParameterValues
from ..parameters import AUTOMATIC, add, add_layers, choice, optional_text
from .title_block import add_title_block, title_block_of

if TYPE_CHECKING:
    from ...drawings.drawing import PlanDrawing

_SUFFIXES = {"OUTPUT_PDF": ".pdf", "OUTPUT_DXF": ".dxf", "OUTPUT_PROJECT": ".qgz"}


class PlanSheet(Algorithm):
    def __init__(self) -> None:
        super().__init__()
        self.bill: tuple[BillLine, ...] | None = None
        """The quantities, where the caller has the run's own. The layers may not tell a split pipe's costs apart."""
        self.warnings: list[str] = []
        """What the plan lacks, for the dock."""
        self.may_draw: Callable[[int], bool] = lambda _: True
        """Is asked with the number of sheets, since QGIS cannot be stopped while it draws them."""
        self._backgrounds: list[QgsVectorLayer] = []
        self._is_out_of_date = False

    def name(self) -> str:
        return "plansheet"

    def displayName(self) -> str:
        return tr("Draw a plan sheet")

    def shortDescription(self) -> str:
        return tr("Draws a design as a print layout, a PDF and a DXF.")

    def shortHelpString(self) -> str:
        return tr(
            "Draws the new works of designed layers at a round scale, on as many sheets as their labels need, with a "
            "legend, the quantities and a title block. The layout is added to the project, where you can go on "
            "editing it. It shows a copy of the design, so your layers and their styles are not changed.\n"
            "A design that fails its limits is stamped so on every sheet."
        )

    def flags(self) -> Any:
        """Keep to the main thread, since it makes a layout, layers and a CRS."""
        return super().flags() | compat.NO_THREADING

    def initAlgorithm(self, _: object = None) -> None:
        add_layers(self)
        label = tr("Background, such as lots and streets")
        behind = QgsProcessingParameterMultipleLayers("BACKGROUND", label, compat.TABLE_SOURCE, optional=True)
        add(self, behind, tr("They are drawn in pale grey. A layer that you label by a field keeps those labels."))
        label = tr("Draw the whole network, and not only the new works")
        add(self, QgsProcessingParameterBoolean("WHOLE_NETWORK", label, False, optional=True))
        paper = choice("PAPER", tr("Paper"), [AUTOMATIC, *PAPERS], AUTOMATIC, optional=True)
        add(self, paper, tr("auto: ARCH D for a model in US units, and otherwise A1."))
        add(
            self,
            optional_text("SCALE", tr("Scale")),
            tr("As 1:1000 or 1in=50ft. Blank: a round one at which the labels fit."),
        )
        add_title_block(self, advanced=False)
        add(self, optional_text("CURRENCY", tr("Currency")), tr("It only labels the costs."), advanced=True)
        add(self, optional_text("STAMP", tr("Stamp")), tr("For every sheet, such as PRELIMINARY."), advanced=True)
        notes = QgsProcessingParameterString("NOTES", tr("Notes"), multiLine=True, optional=True)
        add(self, notes, tr("Each line becomes a numbered note."), advanced=True)
        add(
            self,
            optional_text("LAYOUT_NAME", tr("Name of the layout")),
            tr("One that is taken gets a number."),
            advanced=True,
        )
        label = tr("Add the layout to the project")
        add(self, QgsProcessingParameterBoolean("ADD_LAYOUT", label, True, optional=True), advanced=True)
        crs = QgsProcessingParameterCrs("CRS", tr("CRS of the DXF"), optional=True)
        add(self, crs, tr("By default, that of the pipes."), advanced=True)
        for name, label, kinds in (
            ("OUTPUT_PDF", tr("Sheets as a PDF"), tr("PDF files (*.pdf)")),
            ("OUTPUT_DXF", tr("Plan for CAD"), tr("DXF files (*.dxf)")),
            ("OUTPUT_PROJECT", tr("Project with the layout and its layers"), tr("QGIS projects (*.qgz)")),
        ):
            add(self, QgsProcessingParameterFileDestination(name, label, kinds, optional=True, createByDefault=False))
        self.addOutput(QgsProcessingOutputString("LAYOUT", tr("Name of the layout")))
        self.addOutput(QgsProcessingOutputNumber("SHEETS", tr("Sheets of the plan")))
        self.addOutput(QgsProcessingOutputNumber("SCALE_USED", tr("Denominator of the scale")))

    def take(self, parameters: Parameters, context: QgsProcessingContext) -> None:
        super().take(parameters, context)
        pipes = self.parameterAsVectorLayer(parameters, "PIPES", context)
        self._is_out_of_date = pipes is not None and bool(pipes.property(OUT_OF_DATE_PROPERTY))
        stated = compat.plain(parameters.get("BACKGROUND")) or []
        self._backgrounds = self.parameterAsLayerList(parameters, "BACKGROUND", context) if stated else []
        is_lost = len(self._backgrounds) < (len(stated) if isinstance(stated, list) else 1)
        if is_lost or not all(isinstance(layer, QgsVectorLayer) and layer.isSpatial() for layer in self._backgrounds):
            raise InputError(
                tr("Each layer of the background must be one of points, lines or areas that QGIS can open.")
            )

    def work(
        self, parameters: Parameters, context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> dict[str, Any]:
        from ...drawings.layout import add_layout

        values = ParameterValues(self, parameters, context)
        files = {name: path for name in _SUFFIXES if (path := values.output_file(name))}
        project = context.project() if values.flag("ADD_LAYOUT") else None
        self._validate(files, values, context)
        if project is None and not files:
            raise InputError(tr("There is nowhere to put the plan. Name a PDF, a DXF or a project to write."))
        try:
            drawing = self._drawing(values, context)
        finally:
            self._backgrounds = []  # a layer that outlives QGIS crashes it
        has_sheets = project is not None or bool(files.keys() - {"OUTPUT_DXF"})
        if feedback.isCanceled() or (has_sheets and not self.may_draw(len(drawing.plan.sheets))):
            raise OpusError(tr("Cancelled. Nothing was written."))
        self.warnings = drawing.warnings()
        name = values.text("LAYOUT_NAME").strip() or tr("Plan sheet")
        self._write(drawing, name, files, context)
        if project is not None:
            name = add_layout(project, drawing, name).name()
        plan = drawing.plan
        summary = tr("Sheets: {count}. Scale: {scale}.", count=len(plan.sheets), scale=drawing.scale_name)
        log(feedback, [summary], [*drawing.stamps, *drawing.reservations(), *self.warnings])
        outputs = {"LAYOUT": name, "SHEETS": len(plan.sheets), "SCALE_USED": plan.scale}
        return {**outputs, **{name: str(path) for name, path in files.items()}}

    def _validate(self, files: dict[str, Path], values: ParameterValues, context: QgsProcessingContext) -> None:
        """Refuse an output that would replace an input, such as a CAD file in the background or the open project."""
        inputs = [*values.input_files(), *filter(None, (file_of(layer)[0] for layer in self._backgrounds))]
        if context.project() is not None and context.project().fileName():
            inputs.append(Path(context.project().fileName()))
        for name, path in files.items():
            validate_destination(path, [_SUFFIXES[name]], inputs)
        validate_outputs(list(files.values()), inputs, self.snapshots())

    def _works(self, values: ParameterValues) -> Works:
        """Read the design, with what the dock knows of it and the layers do not."""
        from ....solver import api

        works = api.read_works(values.layers(), Findings())
        status = DesignStatus.OUT_OF_DATE if self._is_out_of_date else works.status
        currency = values.text("CURRENCY").strip() or works.currency
        return replace(works, bill=self.bill or works.bill, currency=currency, status=status)

    def _drawing(self, values: ParameterValues, context: QgsProcessingContext) -> PlanDrawing:
        from ....solver import api
        from ...drawings.background import read_background
        from ...drawings.drawing import PlanDrawing
        from ...drawings.ground import ground_of, moved_works, mover
        from ...drawings.lettering import width_of

        title_block = title_block_of(values)
        scale = parse_scale(values.text("SCALE")) if values.text("SCALE").strip() else None
        pipes = self.inputs.snapshots["pipes"]
        transforms = context.transformContext()
        works = self._works(values)
        ground = ground_of(works, pipes, transforms)
        works = moved_works(works, mover(pipes.crs, ground.crs, transforms))
        paper = PAPERS.get(values.word("PAPER")) or usual_paper(works.units)
        planner = api.planner_of(works, paper, ground.metres_per_unit, values.flag("WHOLE_NETWORK"), width_of)
        plan = planner.plan(scale)
        backgrounds = [read_background(layer, plan, ground, pipes, transforms) for layer in self._backgrounds]
        plan = planner.with_names(plan, [name for background in backgrounds for name in background.names])
        stamps = _lines(values.text("STAMP"))
        return PlanDrawing(plan, ground, backgrounds, title_block, stamps, _lines(values.text("NOTES")))

    def _write(self, drawing: PlanDrawing, name: str, files: dict[str, Path], context: QgsProcessingContext) -> None:
        """Write all the files or none."""
        from ...drawings.dxf import write_dxf
        from ...drawings.files import write_sheets

        transforms = context.transformContext()
        with together():
            if "OUTPUT_DXF" in files:
                with replacing(files["OUTPUT_DXF"]) as draft:
                    write_dxf(draft, drawing, self._dxf_crs(drawing), transforms)
            if files.keys() - {"OUTPUT_DXF"}:
                write_sheets(drawing, name, files.get("OUTPUT_PDF"), files.get("OUTPUT_PROJECT"), transforms)

    def _dxf_crs(self, drawing: PlanDrawing) -> Any:
        pipes = self.inputs.snapshots["pipes"]
        if is_on_earth(self.crs) and not is_on_earth(pipes.crs):
            raise InputError(tr("The pipes have no CRS, so the DXF cannot be put in another. Set theirs first."))
        if is_on_earth(self.crs):
            return self.crs
        if drawing.ground.is_local:
            message = "The DXF is in {crs}, where CAD measures no true lengths. The algorithm can write it in another."
            self.warnings.append(tr(message, crs=pipes.crs.userFriendlyIdentifier()))
            return pipes.crs
        return drawing.ground.crs


def _lines(text: str) -> list[str]:
    return [line.strip() for line in text.splitlines() if line.strip()]
