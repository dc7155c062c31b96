"""The record of a run, which is saved with the project so that it can be compared and restored."""

from __future__ import annotations

import base64
import json
import zlib
from dataclasses import dataclass, field, fields, replace
from datetime import datetime
from typing import TYPE_CHECKING, Any, NamedTuple

from ...plugin.compat import plain
from ...plugin.inputs.snapshot import Snapshot
from ...solver.gis.schema import result_fields
from ...solver.gis.schema.result_fields import LOCK
from ...solver.text import tr
from .layers import ids_of
from .store import Values

if TYPE_CHECKING:
    from ...solver.api import Converted
    from ...solver.model.curve import Place
    from ...solver.model.results.result import Result

# The kinds of run. These words are stored in projects.
DESIGN = "design"
CHECK = "check"
"""A check of the sizes on the map, which are those of the last design."""
CHECK_EXISTING = "today"
"""A check of the existing diameters, without the design."""
CHANGE = "change"
"""A check of the sizes on the map, with some that the user has just set."""

_PURCHASE_FIELDS = (result_fields.DIAMETER, result_fields.PARALLEL_DIAMETER, result_fields.ITEM)
_SPLIT_PURCHASE = (result_fields.SECOND_DIAMETER, result_fields.SECOND_ITEM, result_fields.SECOND_LENGTH)
_OF_ONE_SIZE = (*_PURCHASE_FIELDS, result_fields.WORK, result_fields.ROUGHNESS, LOCK)
SIZE_FIELDS = (*_OF_ONE_SIZE, *result_fields.SPLIT_FIELDS, result_fields.BREAKS)
"""The pipes' fields that restore a run. Their values are stored in this order, the last only for a cut pipe."""
_TANK_SIZE = (result_fields.TANK_DIAMETER, result_fields.OWN_TANK_DIAMETER)
_HEAD_FIELDS = (*result_fields.LEVEL_FIELDS, result_fields.DUTY, *_TANK_SIZE)
"""The nodes' fields that restore a run. A tank's size goes with the heads."""

# Each run adds to the project's file, and a whole result of a city takes much memory.
_MOST_RUNS = 20
_NEWEST_KEPT = 5  # whatever their kind
_MOST_IN_MEMORY = 5
_MOST_POINTS = 200  # of a search's history: enough for the dock's small plot

Changes = dict[int, dict[str, Any]]
"""Values of the result fields, by the number of a feature."""


class Fingerprints(NamedTuple):
    """The digests that tell whether a run is of the project as it is now."""

    network: str
    criteria: str
    results: str


@dataclass(frozen=True, eq=False)
class RunOutcome:
    """All of a run's results. It is not saved: a check makes it again."""

    result: Result
    converted: Converted
    crs: Any
    remedies: tuple[str, ...]
    keys: str
    """The fingerprint of the features' numbers."""


@dataclass(eq=False)
class RunRecord:
    """What is kept of a run. But for the last two, its fields' names are keys of the project's entry, and stay."""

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
    """Of a design: method, seed, evaluations, seconds, stopped, opus, history, remarks, and any front."""
    reason: str = ""
    """Why the results went to new layers."""
    caveat: str = ""
    """What makes a pass mean less than it seems to."""
    rules: dict[str, str] = field(default_factory=dict)
    """The parameters that the box "Easy to build" set, beside the `values`."""
    is_exempt: bool = False
    """Whether that box has no say over its sizes: they were there before, or are of a method that keeps no rules."""
    currency: str = ""
    accepted: list[str] = field(default_factory=list)
    """The fingerprints that the network has had once this design, or a part of it, was written into its own fields."""
    heads: dict[str, dict[str, Any]] = field(default_factory=dict)
    """By node id, the values of the fields that hold a chosen head, a pump's duty or a tank's size."""
    funds: list[str] = field(default_factory=list)
    """The lines that give the budget and the shortfall, if there is a budget."""
    outcome: RunOutcome | None = field(default=None, repr=False)
    first_result: Result | None = field(default=None, repr=False)
    """The run's own result, once a check has taken its place in `outcome`. Only it knows of the search."""

    def __post_init__(self) -> None:
        self.is_exempt = self.is_exempt or self.kind == CHECK_EXISTING  # earlier releases stored no such key

    def has_rules(self, box_rules: dict[str, str]) -> bool:
        """Tell whether it was held to these rules of the box, as far as the box has a say."""
        # Earlier releases asked for runs of 100 m in US units too, which is more than the box asks now.
        as_earlier = {name: "100" if rule == "300 ft" else rule for name, rule in box_rules.items()}
        return self.is_exempt or self.rules in (box_rules, as_earlier)

    @property
    def origin(self) -> str:
        """How the run came about, in words for the user."""
        if self.search and "front" in self.search:
            return tr("design {number} of a front", number=self.search["front"]["number"])
        if self.search:
            values = {name: self.search[name] for name in ("method", "seed")}
            is_stopped = self.search["stopped"]
            return (
                tr("{method}, seed {seed}, stopped", **values) if is_stopped else tr("{method}, seed {seed}", **values)
            )
        return {CHECK_EXISTING: tr("existing diameters"), CHANGE: tr("changed by you")}.get(self.kind) or tr("a check")

    def recall(self, outcome: RunOutcome) -> None:
        """Take the results of a check as this run's. The check knows nothing of the front that it was adopted from."""
        if self.search and "front" in self.search:
            outcome = replace(outcome, result=replace(outcome.result, place=_place_in(self.search["front"])))
        self.outcome = outcome

    def to_json(self) -> dict[str, Any]:
        return {key: getattr(self, key) for key in _stored_keys()}

    def sizes_by_id(self) -> dict[str, dict[str, Any]]:
        stored = _unpacked(self.sizes)
        return {pipe: dict(zip(SIZE_FIELDS, values)) for pipe, values in stored.items()}

    def changes_for(self, pipes: Snapshot) -> Changes:
        """Give the changes that put this run's sizes back. A pipe that was drawn since gets no size."""
        sizes = self.sizes_by_id()
        blank = dict.fromkeys((*SIZE_FIELDS, result_fields.READING))
        changes = {
            key: {**blank, **sizes.get(name, {})}
            for key, name in ids_of("pipes", pipes.fields, pipes.features, self.values).items()
        }
        has_locks = any(change[LOCK] for change in changes.values())
        if not has_locks and pipes.fields.lookupField(LOCK) < 0:  # the layer is not to gain an empty field
            for change in changes.values():
                del change[LOCK]
        if pipes.fields.lookupField(result_fields.HEADS) >= 0:  # it tells of the heads of the run on the map
            for change in changes.values():
                change[result_fields.HEADS] = None
        return changes

    def head_changes_for(self, role: str, nodes: Snapshot) -> Changes:
        """Give the changes that put this run's heads back in a layer of nodes, and take out any other run's."""
        blank = dict.fromkeys(name for name in _HEAD_FIELDS if nodes.fields.lookupField(name) >= 0)
        ids = ids_of(role, nodes.fields, nodes.features, self.values)
        return {key: {**blank, **self.heads.get(name, {})} for key, name in ids.items()}


def _stored_keys() -> list[str]:
    return [member.name for member in fields(RunRecord) if member.name not in ("outcome", "first_result")]


def from_json(entry: dict[str, Any]) -> RunRecord:
    """Read a stored run. Keys that this release does not know are passed over."""
    return RunRecord(**{key: entry[key] for key in _stored_keys() if key in entry})


def record_of(
    number: int, kind: str, values: Values, digests: Fingerprints, outcome: RunOutcome, by_role: dict[str, Changes]
) -> RunRecord:
    """Make the record of a run that has just ended. `by_role` has the values of the result fields."""
    from ...solver import api

    result = outcome.result
    return RunRecord(
        number=number,
        kind=kind,
        time=datetime.now().isoformat(" ", "minutes"),
        values=values,
        network=digests.network,
        criteria=digests.criteria,
        results=digests.results,
        sizes=_packed_sizes(outcome.converted, by_role["pipes"]),
        feasible=result.feasible,
        cost=result.cost,
        lowest=_lowest_pressure(result),
        resilience=result.resilience,
        search=_search(result),
        caveat=" ".join(api.Summary(result).reservations()) if result.feasible else "",
        currency=result.problem.currency,
        heads=_heads(outcome.converted, by_role),
        funds=api.Summary(result).funds(),
        outcome=outcome,
    )


def _packed_sizes(converted: Converted, pipe_values: Changes) -> str:
    sizes = {}
    for pipe in converted.links:
        if pipe.role == "pipes":
            values = {LOCK: plain(pipe.row.values.get(LOCK)), **pipe_values[pipe.row.key]}
            is_cut = values.get(result_fields.SECOND_DIAMETER) or values.get(result_fields.BREAKS)
            names = SIZE_FIELDS if is_cut else _OF_ONE_SIZE
            sizes[pipe.id] = [values[name] for name in names]
    return _packed(sizes)


def _packed(content: object) -> str:
    deflated = zlib.compress(json.dumps(content).encode())
    return base64.b64encode(deflated).decode()


def _unpacked(text: str) -> Any:
    return json.loads(zlib.decompress(base64.b64decode(text)))


def _stored_place(place: Place) -> dict[str, Any]:
    """Write down a design's front. All its points are kept, since the report numbers them and finds their knee."""
    curve = place.curve
    points = [curve.cost.round(2).tolist(), curve.resilience.round(8).tolist()]
    return {"number": place.number, "index": curve.index, "points": _packed(points)}


def _place_in(stored: dict[str, Any]) -> Place:
    import numpy as np

    from ...solver.model.curve import Curve, Place

    cost, resilience = np.array(_unpacked(stored["points"]))
    return Place(Curve(stored["index"], cost, resilience), stored["number"])


def _heads(converted: Converted, by_role: dict[str, Changes]) -> dict[str, dict[str, Any]]:
    heads = {}
    for node in converted.nodes:
        values = by_role.get(node.role, {}).get(node.row.key, {})
        if held := {name: values[name] for name in _HEAD_FIELDS if values.get(name) is not None}:
            heads[node.id] = held
    return heads


def _lowest_pressure(result: Result) -> tuple[str, float, str] | None:
    if not (lowest := result.lowest_service_pressure):
        return None
    unit = result.problem.network.units.pressure
    return lowest[0], lowest[1] / unit.si, unit.symbol


def _search(result: Result) -> dict[str, Any] | None:
    """Give the figures of a design's search, with its history thinned. A check has none."""
    from ...solver import api

    if (run := result.run) is None:
        return None
    summary = api.Summary(result)
    opus = summary.opus_point()
    step = len(run.history) // _MOST_POINTS + 1
    history = {*run.history[::step], *run.history[-1:]}
    if opus:
        history.add(opus)
    return {
        "method": run.method,
        "seed": run.seed,
        "evaluations": run.evaluations,
        "seconds": run.seconds,
        "stopped": run.cancelled,
        "opus": opus,
        "history": sorted(history),
        # The check that recalls a run can prove nothing, and knows of no design without the rules.
        "remarks": [*summary.place(), *summary.proof(), *summary.buildability()],
        **({} if result.place is None else {"front": _stored_place(result.place)}),
    }


def pruned(records: list[RunRecord]) -> list[RunRecord]:
    """Drop the runs beyond the most that are kept, and free the results of all but the newest.

    Old checks go before old designs, which took longer to make.
    """
    excess = max(len(records) - _MOST_RUNS, 0)
    checks_first = sorted(records[:-_NEWEST_KEPT], key=lambda record: record.kind == DESIGN)
    dropped = checks_first[:excess]
    for old in records[:-_MOST_IN_MEMORY]:
        old.outcome = old.first_result = None
    return [record for record in records if record not in dropped]


def pipes_that_differ(first: RunRecord, second: RunRecord) -> list[str]:
    """List the ids of the pipes that have another diameter, parallel pipe, item, split or breaks in the two runs."""
    first_sizes = first.sizes_by_id()
    second_sizes = second.sizes_by_id()
    bought = (*_PURCHASE_FIELDS, *_SPLIT_PURCHASE, result_fields.BREAKS)
    return [
        name
        for name in {**first_sizes, **second_sizes}
        if any(first_sizes.get(name, {}).get(key) != second_sizes.get(name, {}).get(key) for key in bought)
    ]
