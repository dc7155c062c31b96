"""A batch from end to end: find the districts, design each, and enter it in the folder and the log."""

from __future__ import annotations

from collections.abc import Callable, Collection
from contextlib import closing
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Protocol

from ..formulation.loading import Job
from ..formulation.safety.valves import valve_points
from ..formulation.shared_tables import Others
from ..gis.schema.layers import Layers
from ..model.errors import Findings, InputError, OpusError
from ..model.inputs.progress import Watcher
from ..model.results.result import Result
from ..report.summary import warnings_of
from ..storage.atomic import together
from ..text import listing, money, tr
from .district import District, DistrictOutcome, DistrictStatus, failure
from .folder import EARLIER, Folder, last_run_in
from .models import district_of
from .request import Batch
from .running import Scheduler
from .tables import has_tables_by_id, share_tables, uses_valves, validate_criteria
from .task import Solve
from .upgrade import LastRun


class BatchOutput(Protocol):
    """The front end's part in a batch: the log, and the files of each design."""

    def note(self, message: str) -> None: ...

    def warn(self, message: str) -> None: ...

    def report_failure(self, message: str) -> None: ...

    def write(self, name: str, result: Result, job: Job, file: Callable[[str], Path]) -> list[Path]:
        """Write a district's files by way of `storage.atomic`, and list them. `file` gives the path for a suffix."""


@dataclass
class BatchTotals:
    """What became of the districts. Each is in one of the two."""

    costs: list[float] = field(default_factory=list)
    """Of those that have a design."""
    failed: dict[str, str] = field(default_factory=dict)
    """By name, the status of each that has none."""


def run_batch(batch: Batch, solve: Solve, output: BatchOutput, watcher: Watcher) -> BatchTotals:
    """Design every district. A fault of the whole batch raises `InputError` before any file is touched."""
    findings = Findings()
    validate_criteria(batch.criteria)
    districts, others = _find_districts(batch, findings)
    last_run = _last_run(batch, others, findings)
    for assumption in findings.assumptions:
        output.note(assumption)
    for warning in findings.warnings:
        output.warn(warning)

    folder = Folder(batch.folder, batch.summary, [district.name for district in districts], batch.settings)
    recorder = _Recorder(folder, output, batch.writes_closest, logged=set(findings.warnings))
    scheduler = Scheduler(solve, batch.criteria, batch.settings, others, last_run, watcher)
    with closing(scheduler.run(districts, batch.cores)) as outcomes:
        for number, (district, outcome) in enumerate(outcomes, start=1):
            if number == 1:
                recorder.retire_absent_districts()
            recorder.record(district.name, outcome)
            try:
                folder.write_summary()  # as each district ends, so that it is true even if the run is killed
            except OpusError:
                if number == len(districts):  # until then, it may only be open in a spreadsheet
                    raise
    return recorder.totals


def _find_districts(batch: Batch, findings: Findings, in_row_order: bool = False) -> tuple[list[District], Others]:
    """List the districts, and all the ids that the criteria's tables may name."""
    criteria = batch.criteria
    if isinstance(batch.networks, Layers):
        from .splitting import split  # it brings in wntr, which takes seconds

        layers = replace(batch.networks, in_row_order=in_row_order)
        districts, known = split(layers, batch.district_field, criteria, findings)
    else:
        districts = []
        known = Others()
        for name, model in batch.networks.items():
            source = replace(model, in_row_order=in_row_order) if isinstance(model, Layers) else model
            districts.append(district_of(name, source, has_tables_by_id(criteria), criteria.encoding))
    if criteria.selected_action and not any(criteria.selection & district.keys for district in districts):
        raise InputError(tr("An action is given for the selected pipes, and none is selected. Select some."))
    if uses_valves(criteria) and (points := valve_points(criteria)):
        from .valves import share_valves  # it brings in shapely

        districts = share_valves(districts, points, batch.valves, criteria.encoding, findings)
    return share_tables(districts, known, criteria, findings)


def _last_run(batch: Batch, others: Others, findings: Findings) -> LastRun:
    def read_in_row_order() -> list[District]:
        return _find_districts(batch, Findings(), in_row_order=True)[0]

    designs = last_run_in(batch.last_run) if batch.last_run else {}
    if batch.last_run and not designs:
        findings.warn(tr('"{path}" holds no earlier run, so every district is designed afresh.', path=batch.last_run))
    return LastRun(designs, read_in_row_order, batch.criteria, batch.settings, others)


@dataclass(frozen=True, eq=False)
class _Recorder:
    """Takes each district's outcome to the folder, the log and the totals."""

    folder: Folder
    output: BatchOutput
    writes_closest: bool
    logged: Collection[str]
    """The warnings of the whole batch, which are not repeated for each district."""
    totals: BatchTotals = field(default_factory=BatchTotals)

    def retire_absent_districts(self) -> None:
        if absent := self.folder.retire_absent_districts():
            message = 'The districts {names} are no longer in the input. Their files are moved to "{folder}".'
            self.output.warn(tr(message, names=listing(absent), folder=EARLIER))

    def record(self, name: str, outcome: DistrictOutcome) -> None:
        files: list[Path] = []
        try:
            if outcome.result and outcome.job and (outcome.status.passes or self.writes_closest):
                files = self._write(name, outcome.result, outcome.job)
        except Exception as error:
            outcome = failure(error, DistrictStatus.NOT_WRITTEN)
        try:
            self.folder.retire(name, files)
        except OpusError as error:
            cause = tr("Files of an EARLIER run are still in the folder. {error}", error=error)
            outcome = replace(outcome, cause=f"{outcome.cause}\n{cause}".strip())
        warnings = warnings_of(outcome.result) if outcome.result else []
        self.folder.enter(name, outcome, len(warnings), bool(files))
        for warning in warnings:
            if warning not in self.logged:
                self.output.warn(f'"{name}": {warning}')
        self._count(name, outcome)

    def _write(self, name: str, result: Result, job: Job) -> list[Path]:
        with together():
            files = self.output.write(name, result, job, lambda suffix: self.folder.file(name, suffix))
            return [*files, self.folder.write_record(name, result, files)]

    def _count(self, name: str, outcome: DistrictOutcome) -> None:
        """Add a district to the totals, and log how it ended."""
        status = outcome.status.value
        if outcome.status.passes and outcome.result is not None:
            cost = outcome.result.cost or 0.0
            self.totals.costs.append(cost)
            message = '"{name}" ({status}) meets every limit, and costs {cost}. {cause}'
            written = money(cost, outcome.result.problem.currency)
            self.output.note(tr(message, name=name, status=status, cost=written, cause=outcome.cause).strip())
        else:
            self.totals.failed[name] = status
            self.output.report_failure(f'"{name}" ({status}) {outcome.cause}'.strip())
