"""The record of a run, which is saved with the project so that it can be compared and restored."""

from __future__ import annotations

import base64
import json
import zlib
from dataclasses import dataclass, field, fields
from datetime import datetime
from typing import TYPE_CHECKING, Any

from ...plugin.compat import plain
from ...plugin.inputs.snapshot import Snapshot
from ...solver.gis.schema.result_fields import LOCK
from ...solver.text import tr
from .layers import ids_of
from .store import Values

if TYPE_CHECKING:
    from ...solver.api import Converted
    from ...solver.model.result import Result

DESIGN, CHECK, TODAY, CHANGE = "design", "check", "today", "change"
SIZE_FIELDS = ("opus_diam", "opus_par", "opus_item", "opus_act", "opus_rough", LOCK)
_MOST_RUNS, _MOST_IN_MEMORY, _MOST_POINTS = 20, 5, 200

Changes = dict[int, dict[str, Any]]
"""By the pipe layer's feature, values of our fields."""


@dataclass(frozen=True, eq=False)
class RunOutcome:
    """All of a run's results. It is not saved: a check makes it again."""

    design: Result
    converted: Converted
    crs: Any
    remedies: tuple[str, ...]
    keys: str
    """The fingerprint of the features' numbers."""


@dataclass(eq=False)
class RunRecord:
    number: int
    kind: str
    time: str
    values: Values
    network: str
    criteria: str
    results: str
    """These three are fingerprints. The last is empty if the results did not go into the user's layers."""
    sizes: str
    """JSON, deflated and in base 64: by pipe id, the values of `SIZE_FIELDS`."""
    feasible: bool
    cost: float | None
    lowest: tuple[str, float, str] | None
    """The node, its pressure and the unit."""
    resilience: float | None
    search: dict[str, Any] | None
    """Of a design: method, seed, evaluations, seconds, stopped, opus and history."""
    reason: str = ""
    """Why the results went to new layers."""
    caveat: str = ""
    """What makes a pass mean less than it seems to."""
    outcome: RunOutcome | None = field(default=None, repr=False)

    @property
    def origin(self) -> str:
        if self.search:
            values = {name: self.search[name] for name in ("method", "seed")}
            is_stopped = self.search["stopped"]
            return (
                tr("{method}, seed {seed}, stopped", **values) if is_stopped else tr("{method}, seed {seed}", **values)
            )
        return {TODAY: tr("today's diameters"), CHANGE: tr("changed by you")}.get(self.kind) or tr("a check")

    def to_json(self) -> dict[str, Any]:
        return {own.name: getattr(self, own.name) for own in fields(self) if own.name != "outcome"}

    def sizes_by_id(self) -> dict[str, list[Any]]:
        return json.loads(zlib.decompress(base64.b64decode(self.sizes)))

    def changes_for(self, pipes: Snapshot) -> Changes:
        """Those that put this run's sizes back. A pipe that was drawn since gets none."""
        sizes, none = self.sizes_by_id(), [None] * len(SIZE_FIELDS)
        changes = {
            key: {**dict(zip(SIZE_FIELDS, sizes.get(name, none))), "opus_read": None}
            for key, name in ids_of("pipes", pipes.fields, pipes.features, self.values).items()
        }
        if pipes.fields.lookupField(LOCK) < 0 and not any(own[LOCK] for own in changes.values()):
            for own in changes.values():
                del own[LOCK]
        return changes


def from_json(kept: dict[str, Any]) -> RunRecord:
    return RunRecord(**{own.name: kept[own.name] for own in fields(RunRecord) if own.name in kept})


def record_of(
    number: int, kind: str, values: Values, prints: tuple[str, str, str], outcome: RunOutcome, results: Changes
) -> RunRecord:
    """`results` are those of the pipes."""
    from ...solver import api

    design, converted = outcome.design, outcome.converted
    sizes = {
        pipe.id: [{LOCK: plain(pipe.row.values.get(LOCK)), **results[pipe.row.key]}[name] for name in SIZE_FIELDS]
        for pipe in converted.links
        if pipe.role == "pipes"
    }
    packed = base64.b64encode(zlib.compress(json.dumps(sizes).encode())).decode()
    unit = design.problem.network.units.pressure
    lowest = None
    if found := design.lowest_service_pressure:
        lowest = (found[0], found[1] / unit.si, unit.symbol)
    time = datetime.now().isoformat(" ", "minutes")
    figures = design.feasible, design.cost, lowest, design.resilience, _search(design)
    caveat = " ".join(api.Summary(design).reservations()) if design.feasible else ""
    network, criteria, held = prints
    return RunRecord(
        number, kind, time, values, network, criteria, held, packed, *figures, caveat=caveat, outcome=outcome
    )


def _search(design: Result) -> dict[str, Any] | None:
    from ...solver import api

    if (run := design.run) is None:
        return None
    opus, step = api.Summary(design).opus_point(), len(run.history) // _MOST_POINTS + 1
    return {
        "method": run.method,
        "seed": run.seed,
        "evaluations": run.evaluations,
        "seconds": run.seconds,
        "stopped": run.cancelled,
        "opus": opus,
        "history": sorted({*run.history[::step], *run.history[-1:], *filter(None, [opus])}),
    }


def pruned(records: list[RunRecord]) -> list[RunRecord]:
    """Old checks go before old designs, which took longer to make."""
    spare = sorted(records[: -_MOST_RUNS // 4], key=lambda own: own.kind == DESIGN)[: max(len(records) - _MOST_RUNS, 0)]
    for old in records[:-_MOST_IN_MEMORY]:
        old.outcome = None
    return [own for own in records if own not in spare]


def pipes_that_differ(first: RunRecord, second: RunRecord) -> list[str]:
    ours, theirs = first.sizes_by_id(), second.sizes_by_id()
    return [name for name in {**ours, **theirs} if ours.get(name, [])[:3] != theirs.get(name, [])[:3]]
