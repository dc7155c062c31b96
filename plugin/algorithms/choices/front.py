"""The algorithm `opus:front`."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from qgis.core import (
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProcessingOutputNumber,
    QgsProcessingParameterFeatureSink,
)

from ....solver.model.errors import InputError
from ....solver.model.inputs.choices import INDEXES, NETWORK_RESILIENCE, parse_adoption
from ....solver.model.inputs.report_options import ReportOptions
from ....solver.storage.atomic import validate_destination
from ....solver.text import tr
from ... import compat
from ...databases.writing import all_or_nothing
from ...outputs.destinations import OUTPUTS, Destination
from ...progress import watcher_for
from ..base import Parameters, log
from ..inputs import ParameterValues
from ..parameters import add, choice, optional_text
from ..solving import write_files
from ..works.report_options import add_report_options, report_options_of
from .choosing import Choosing, settings_of

if TYPE_CHECKING:
    from ....solver.api import Job
    from ....solver.model.choices.front import Front

_OWN_FILES = {"OUTPUT": ".gpkg", "OUTPUT_CSV": ".csv"}
"""The outputs that are of the whole front even where a design is adopted, with their suffixes."""


class CostResilienceFront(Choosing):
    def __init__(self) -> None:
        super().__init__()
        self.front: Front | None = None
        """The `result` is the design that is adopted, if one is."""

    def name(self) -> str:
        return "front"

    def displayName(self) -> str:
        return tr("Cost against resilience")

    def shortDescription(self) -> str:
        return tr("Finds designs that all meet the limits, from the cheapest to the most resilient.")

    def shortHelpString(self) -> str:
        return tr(
            "Shows what more money would buy. Give an EPANET file, or pipe and node layers, and the criteria of a "
            "design. Every design that is listed meets them all.\n"
            "The GeoPackage has a table of all the designs, and layers for a dozen that are well spread, with the "
            "outages and the hydrants that each survives. The CSV file has the diameters of every design.\n"
            "With a design to adopt, the sized pipes, the node pressures, the EPANET file, the report and the tables "
            "are that design's. Cancelling keeps the designs so far."
        )

    def initAlgorithm(self, _: object = None) -> None:
        self.add_inputs()
        self._add_request()
        self.add_search()
        add_report_options(self)
        self.add_file("OUTPUT", tr("GeoPackage"), tr("GeoPackages (*.gpkg)"), by_default=True)
        self.add_file("OUTPUT_CSV", tr("Diameters of every design"), tr("CSV files (*.csv)"))
        self.add_reports()
        for role, label, kind in (
            ("pipes", tr("Sized pipes"), compat.LINE_SOURCE),
            ("nodes", tr("Node pressures"), compat.POINT_SOURCE),
            ("breaks", tr("Pressure breaks"), compat.POINT_SOURCE),
        ):
            self.addParameter(QgsProcessingParameterFeatureSink(OUTPUTS[role], label, kind, None, True, False))
        self.add_file("OUTPUT_INP", tr("EPANET file"), tr("EPANET files (*.inp)"))
        for name, label in (
            ("DESIGNS", tr("Designs")),
            ("KNEE", tr("Knee")),
            ("ADOPTED", tr("Design that is adopted")),
            ("COST", tr("Cost of the adopted design")),
            ("RESILIENCE", tr("Resilience of the adopted design")),
            ("EVALUATIONS_USED", tr("Hydraulic solves")),
        ):
            self.addOutput(QgsProcessingOutputNumber(name, label))

    def _add_request(self) -> None:
        index = choice("INDEX", tr("Index of resilience"), list(INDEXES), NETWORK_RESILIENCE, optional=True)
        add(self, index, tr("network is Prasad and Park's, which also rewards like sizes at a junction."))
        add(self, optional_text("MAX_COST", tr("Greatest cost")), tr("No design that costs more is listed."))
        hint = tr("knee, cheapest, its number, or a margin such as +10%.")
        add(self, optional_text("ADOPT", tr("Design to adopt")), hint)
        hint = tr("It bears only on the counts of outages and hydrants. A bare number is in m, or in L/s.")
        add(self, optional_text("SURVIVAL_PRESSURE", tr("Pressure to survive")), hint, advanced=True)
        add(self, optional_text("SURVIVAL_FIRE_FLOW", tr("Fire flow to survive")), hint, True)

    def work(
        self, parameters: Parameters, context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> dict[str, Any]:
        from ....solver import api

        values = ParameterValues(self, parameters, context)
        texts = [values.text(name).strip() or None for name in ("MAX_COST", "SURVIVAL_PRESSURE", "SURVIVAL_FIRE_FLOW")]
        request = api.front_request_of(values.word("INDEX"), *texts)
        settings = settings_of(values)
        options = report_options_of(values)
        to_adopt = values.text("ADOPT").strip()
        destinations, files = self.checked_outputs(values, parameters, context)
        _validate_front_outputs(to_adopt, destinations, files)

        self.job = api.load(values.source(), values.criteria(), True, feedback.isCanceled)
        problem = self.job.problem
        options.profiles.validate(problem.network.node_index)
        log(feedback, problem.assumptions, problem.warnings)
        # The notes on how the layers were copied are in the log already. The report needs them too.
        problem = replace(problem, assumptions=(*self.inputs.notes, *problem.assumptions))
        watcher = watcher_for(feedback, self.trail)
        front = api.run_front(replace(self.job, problem=problem), request, settings, watcher)
        self.front = front = api.with_survival(front, watcher)
        notes = [note for note in front.assumptions if note not in problem.assumptions]
        log(feedback, notes, [warning for warning in front.warnings if warning not in problem.warnings])
        feedback.pushInfo("\n".join(api.describe_front(front)))

        # The front is written first, so that it is not lost if it has no design of the number that is to be adopted.
        of_front = {name: path for name, path in files.items() if name in _OWN_FILES or not to_adopt}
        with all_or_nothing():
            self._write_front(front, self.job, of_front, options, context, feedback)
        outputs: dict[str, Any] = {name: str(path) for name, path in files.items()}
        outputs.update(DESIGNS=len(front.curve), KNEE=front.curve.knee, EVALUATIONS_USED=front.run.evaluations)
        if not to_adopt:
            return outputs
        number = api.number_to_adopt(front.curve, to_adopt)
        self.result = api.result_of(front, number)
        with all_or_nothing():
            outputs.update(self._write_layers(self.result, self.job, destinations, context, feedback))
            write_files(self.result, files, options)
        summary = api.Summary(self.result)
        log(feedback, summary.lines(), [warning for warning in summary.warnings() if warning not in front.warnings])
        resilience = float(front.curve.resilience[number - 1])
        return {**outputs, "ADOPTED": number, "COST": self.result.cost, "RESILIENCE": resilience}

    def _write_front(
        self,
        front: Front,
        job: Job,
        files: dict[str, Path],
        options: ReportOptions,
        context: QgsProcessingContext,
        feedback: QgsProcessingFeedback,
    ) -> None:
        from ....solver import api
        from ...outputs.design import LayerWriter
        from ...outputs.front import write_front

        if "OUTPUT" in files:
            snapshots = self.inputs.snapshots
            crs = snapshots["pipes"].crs if snapshots else self.crs
            writer = LayerWriter(self, snapshots, crs, front.problem.network.units, context, feedback)
            write_front(writer, front, job.converted, files["OUTPUT"])
        if "OUTPUT_CSV" in files:
            api.save_front(front, None, None, files["OUTPUT_CSV"])
        if "OUTPUT_REPORT" in files:
            api.save_front_report(front, files["OUTPUT_REPORT"], (), options.title_block)
        if "OUTPUT_TABLES" in files:
            api.save_front_tables(front, files["OUTPUT_TABLES"], (), options.title_block)


def _validate_front_outputs(to_adopt: str, destinations: dict[str, Destination], files: dict[str, Path]) -> None:
    """Refuse before the run what would fail after it."""
    from ....solver import api

    for name in _OWN_FILES.keys() & files.keys():
        validate_destination(files[name], [_OWN_FILES[name]], ())
        api.validate_front_output(files[name])
    if to_adopt:
        parse_adoption(to_adopt)
    elif destinations or "OUTPUT_INP" in files:
        message = "The sized pipes, the nodes and the EPANET file are those of one design. Say which is to be adopted."
        raise InputError(tr(message))
