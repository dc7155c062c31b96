"""Each district's outcome to the batch's folder, and to the log."""

from __future__ import annotations

from collections.abc import Collection, Generator
from contextlib import closing
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING

from qgis.core import QgsProcessingContext, QgsProcessingFeedback

from ...solver.districts.district import District, DistrictOutcome, DistrictStatus
from ...solver.districts.folder import EARLIER, Folder
from ...solver.districts.task import failure
from ...solver.formulation.loading import Job
from ...solver.gis.schema.layers import WholeModel
from ...solver.gis.writing.result_layers import result_layers
from ...solver.model.errors import OpusError
from ...solver.model.result import Result
from ...solver.report.saving import save_report
from ...solver.report.summary import warnings_of
from ...solver.storage.atomic import together, write_bytes
from ...solver.text import listing, money, tr
from ..inputs.snapshot import Inputs
from ..outputs.design import LayerWriter
from ..outputs.destinations import Destination, validate_outputs

if TYPE_CHECKING:
    from .base import Algorithm
    from .inputs import Given


@dataclass
class DistrictFiles:
    algorithm: Algorithm
    models: dict[str, Path | Inputs | OpusError]
    model_files: list[Path]
    given: Given
    folder: Folder
    told: Collection[str]
    """The warnings that are in the log already."""
    context: QgsProcessingContext
    feedback: QgsProcessingFeedback
    costs: list[float] = field(default_factory=list)
    failed: dict[str, str] = field(default_factory=dict)
    """The status of each district that has no design."""

    def take_all(self, outcomes: Generator[tuple[District, DistrictOutcome], None, None]) -> None:
        """The summary is written anew as each district ends, so it is true even if the run is killed."""
        with closing(outcomes):
            for number, (district, outcome) in enumerate(outcomes):
                if number == 0 and (absent := self.folder.retire_the_absent()):
                    message = 'The districts {names} are no longer in the input. Their files are moved to "{folder}".'
                    self.feedback.pushWarning(tr(message, names=listing(absent), folder=EARLIER))
                self._take(district.name, outcome)
                try:
                    self.folder.write_summary()
                except OpusError:
                    if number == len(self.folder.rows) - 1:  # until then, it may only be open in a spreadsheet
                        raise

    def _take(self, name: str, outcome: DistrictOutcome) -> None:
        files: list[Path] = []
        try:
            if outcome.design and outcome.job and (outcome.status.passes or self.given.flag("CLOSEST")):
                files = self._write(name, outcome.design, outcome.job)
        except Exception as error:
            outcome = failure(error, DistrictStatus.NOT_WRITTEN)
        try:
            self.folder.retire(name, files)
        except OpusError as error:
            cause = tr("Files of an EARLIER run are still in the folder. {error}", error=error)
            outcome = replace(outcome, cause=f"{outcome.cause}\n{cause}".strip())
        warnings = warnings_of(outcome.design) if outcome.design else []
        self.folder.enter(name, outcome, len(warnings), bool(files))
        self._tell(name, outcome, [warning for warning in warnings if warning not in self.told])

    def _tell(self, name: str, outcome: DistrictOutcome, warnings: list[str]) -> None:
        for warning in warnings:
            self.feedback.pushWarning(f'"{name}": {warning}')
        if outcome.status.passes and outcome.design is not None:
            self.costs.append(outcome.design.cost or 0.0)
            message = '"{name}" ({status}) meets every limit, and costs {cost}. {cause}'
            values = {"status": outcome.status.value, "cost": money(self.costs[-1]), "cause": outcome.cause}
            self.feedback.pushInfo(tr(message, name=name, **values).strip())
        else:
            self.failed[name] = outcome.status.value
            self.feedback.reportError(f'"{name}" ({outcome.status.value}) {outcome.cause}'.strip())

    def _write(self, name: str, design: Result, job: Job) -> list[Path]:
        algorithm, model = self.algorithm, self.models.get(name)
        inputs = model if isinstance(model, Inputs) else algorithm.inputs
        inp, layers, report = (self.folder.file(name, suffix) for suffix in (".inp", ".gpkg", ".html"))
        files = [inp, layers, *[report] * self.given.flag("REPORTS")]
        destinations = {role: Destination(str(layers), layers, role) for role in ("pipes", "nodes")}
        read = [own.file for own in inputs.snapshots.values() if own.file]
        validate_outputs([inp, *destinations.values()], [*read, *algorithm.table_files, *self.model_files], [])
        crs = inputs.snapshots["pipes"].crs if inputs.snapshots else algorithm.crs
        writer = LayerWriter(
            algorithm, inputs.snapshots, crs, design.problem.network.units, self.context, self.feedback
        )
        with together():
            writer.write(destinations, _own_layers(design, job))
            write_bytes(inp, design.inp)
            if report in files:
                save_report(design, report)
            return [*files, self.folder.write_record(name, design, files)]


def _own_layers(design: Result, job: Job) -> WholeModel:
    """Without the other districts' pumps and valves."""
    layers = result_layers(design, job.converted)
    if job.converted is None:
        return layers
    own = {(link.role, link.row.key) for link in job.converted.links}
    devices = {
        role: replace(table, rows=[row for row in table.rows if (role, row.key) in own])
        for role, table in layers.tables.items()
        if role in ("pumps", "valves")
    }
    return replace(layers, tables={**layers.tables, **devices})
