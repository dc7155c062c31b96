"""The algorithm `opus:accept`."""

from __future__ import annotations

from dataclasses import fields
from typing import Any

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProcessingOutputBoolean,
    QgsProcessingOutputNumber,
    QgsProcessingParameterBoolean,
    QgsProcessingParameterFeatureSink,
    QgsProcessingParameterFeatureSource,
    QgsProcessingParameterVectorLayer,
    QgsVectorLayer,
)

from ....solver.model.errors import InputError, describe_faults
from ....solver.model.records import Row, Table
from ....solver.text import tr
from ... import compat
from ...accepting import writing
from ...accepting.changes import ChangePlan, table_fields
from ...accepting.layers import Design, Target
from ...accepting.mapping import AUTOMATIC, SIZE_UNITS, SIZES, FieldMapping, part_titles
from ...accepting.planning import plan_changes
from ...inputs.snapshot import Snapshot, take_layer
from ...outputs.destinations import destinations_of, validate_outputs
from ..base import Algorithm, Parameters, log
from ..parameters import add, choice, optional_text


class Accept(Algorithm):
    """Unlike the other algorithms it edits a layer, so all of it runs on the main thread."""

    def name(self) -> str:
        return "accept"

    def displayName(self) -> str:
        return tr("Accept a design")

    def shortDescription(self) -> str:
        return tr("Writes a passing design into your own fields: diameter, material, class and status.")

    def shortHelpString(self) -> str:
        return tr(
            "Writes the pipes that a design buys into the fields that you name, in the same layer or in another that "
            "has the same ids. A design that fails, or whose pipes were edited since it was judged, is refused.\n"
            'It only lists the changes until you tick "Write". In the QGIS desktop they are then one edit, for you to '
            "save or undo. Elsewhere they are saved at once. If one is refused, none is made."
        )

    def flags(self) -> Any:
        return super().flags() | compat.NO_THREADING

    def initAlgorithm(self, _: object = None) -> None:
        pipes = QgsProcessingParameterFeatureSource("PIPES", tr("Designed pipes"), [compat.LINE_SOURCE])
        add(self, pipes, tr("The output of a design or a check, or a layer that holds the dock's results."))
        self._add_text("PIPE_IDS", tr("Only these pipes"), tr("Ids, with commas between them."), advanced=True)
        target = QgsProcessingParameterVectorLayer("TARGET", tr("Write into"), [compat.TABLE_SOURCE], optional=True)
        add(self, target, tr("By default, the designed pipes themselves."))
        self._add_text("TARGET_ID", tr("Its field of ids"), tr("By default, the field that is recognised as the id."))
        for part, title in part_titles().items():
            self._add_text(f"{part.upper()}_FIELD", tr("{part}: field", part=title), tr("Blank writes none."))
            if part in SIZES:
                unit = choice(f"{part.upper()}_UNIT", tr("{part}: unit", part=title), list(SIZE_UNITS), AUTOMATIC)
                add(self, unit, tr("By default, the unit that ends the field's name, or else the model's."), True)
        self._add_text("STATUS", tr("Status to write"), tr("For example: Proposed"))
        self._add_text("WORDING", tr("Your words for the catalogue's"), tr("For example: PVC=PVC-U; PN10=10"), True)
        existing = QgsProcessingParameterBoolean("AS_EXISTING", tr("Make them existing pipes of the model"), True)
        hint = tr('Where a size goes into the field that the model reads, also write the roughness and "keep".')
        add(self, existing, hint, advanced=True)
        add(self, QgsProcessingParameterBoolean("WRITE", tr("Write"), False), tr("Without this, nothing is changed."))
        changes = QgsProcessingParameterFeatureSink("OUTPUT_CHANGES", tr("Changes"), compat.TABLE_SOURCE, optional=True)
        self.addParameter(changes)
        self.addOutput(QgsProcessingOutputNumber("PIPES_CHANGED", tr("Pipes that change")))
        self.addOutput(QgsProcessingOutputNumber("VALUES_CHANGED", tr("Values that change")))
        self.addOutput(QgsProcessingOutputBoolean("SAVED", tr("The changes are saved")))

    def _add_text(self, name: str, label: str, hint: str, advanced: bool = False) -> None:
        add(self, optional_text(name, label), hint, advanced)

    def take(self, parameters: Parameters, context: QgsProcessingContext) -> None:
        """Take no copy, since `work` reads the layers themselves."""

    def work(
        self, parameters: Parameters, context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> dict[str, Any]:
        chosen, layer = self._take("PIPES", parameters, context)
        design = Design(layer)
        inputs = [chosen]
        if parameters.get("TARGET"):
            copy, layer = self._take("TARGET", parameters, context)
            inputs.append(copy)
        mapping = self._mapping(parameters, context)
        plan = plan_changes(design, Target(layer, design), mapping, self._ids(design, chosen, parameters, context))
        log(feedback, [*plan.notes, plan.summary()], plan.warnings)
        feedback.pushInfo(tr("The pipes are as they were judged. Edits of nodes or criteria since are not seen here."))
        if design.judged.is_amber:
            feedback.pushWarning(tr("The design passes with reservations. Read them in its report."))
        outputs = self._write_table(plan, inputs, parameters, context, feedback)
        is_saved = False
        if self.parameterAsBoolean(parameters, "WRITE", context):
            is_saved = bool(plan.pipes) and _write(plan, context, feedback)
        else:
            obstacle = writing.obstacle_to_writing(layer)
            warnings = [describe_faults([obstacle])] if obstacle else []
            log(feedback, [tr("This is a preview, and nothing was changed. To accept it, set WRITE.")], warnings)
        return {**outputs, "PIPES_CHANGED": len(plan.pipes), "VALUES_CHANGED": plan.cell_count, "SAVED": is_saved}

    def _take(
        self, name: str, parameters: Parameters, context: QgsProcessingContext
    ) -> tuple[Snapshot, QgsVectorLayer]:
        taken = take_layer(self, parameters, name, context)
        if taken is None:
            raise InputError(tr("The layer of {role} cannot be opened. Check its path and its name.", role=name))
        return taken

    def _mapping(self, parameters: Parameters, context: QgsProcessingContext) -> FieldMapping:
        values: dict[str, Any] = {"as_existing": self.parameterAsBoolean(parameters, "AS_EXISTING", context)}
        for name in {field.name for field in fields(FieldMapping)} - set(values):
            if text := self.parameterAsString(parameters, name.upper(), context).strip():
                values[name] = text
        return FieldMapping(**values)

    def _ids(
        self, design: Design, chosen: Snapshot, parameters: Parameters, context: QgsProcessingContext
    ) -> set[str] | None:
        """Give the ids of the pipes that are both in the source's selection and listed. None stands for all."""
        listed = set(map(str.strip, self.parameterAsString(parameters, "PIPE_IDS", context).split(","))) - {""}
        if len(chosen.features) == len(design.features):
            return listed or None
        selected = design.ids_of(feature.id() for feature in chosen.features)
        return selected & listed if listed else selected

    def _write_table(
        self,
        plan: ChangePlan,
        inputs: list[Snapshot],
        parameters: Parameters,
        context: QgsProcessingContext,
        feedback: QgsProcessingFeedback,
    ) -> dict[str, str]:
        from ...outputs.sinks import Form, Sink

        destination = destinations_of(parameters, context, {"changes": "OUTPUT_CHANGES"}).get("changes")
        if destination is None:
            return {}
        validate_outputs([destination], [], inputs)
        names = [field.name for field in table_fields()]
        rows = [Row(key, dict(zip(names, cells))) for key, cells in enumerate(plan.rows())]
        form = Form(False, QgsCoordinateReferenceSystem(), table_fields(), (), False, lambda _: None, is_drawn=False)
        sink = Sink(self, "changes", destination, context, feedback)
        return {"OUTPUT_CHANGES": sink.write(Table("changes", names, rows), form)}


def _write(plan: ChangePlan, context: QgsProcessingContext, feedback: QgsProcessingFeedback) -> bool:
    """Make the changes, and tell whether they are saved. They are not where the user can save or undo them."""
    layer = plan.layer
    is_in_project = context.project() is not None and context.project().mapLayer(layer.id()) is not None
    if layer.isEditable() or (is_in_project and writing.is_desktop()):
        writing.edit(plan)
        feedback.pushInfo(tr("The design is accepted. Save the layer's edits to keep it, or undo it."))
        return False
    writing.save(plan)
    feedback.pushInfo(tr("The design is accepted, and saved."))
    return True
