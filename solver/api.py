"""The one entrance to the solver: for Python, the command line, Processing and the dock.

The names in `__all__` are the Python API, which docs/reference.md describes. All other names are for the plugin. They
are no promise, and may change in any release.

Importing this module brings in numpy and scipy, but not wntr, shapely, pandas, geopandas or matplotlib.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, Union

from . import pipeline
from .arguments import budgets_of, criteria_of, front_request_of, reading_of, settings_of, watcher_of
from .gis.schema.layers import HYDRANTS, Reading
from .language import set_language
from .model.catalogue import Catalogue, Item
from .model.errors import InputError, OpusError
from .model.inputs.analyses import CRITICALITY, FIRE_FLOW
from .model.inputs.choices import NETWORK_RESILIENCE
from .model.inputs.criteria import Criteria
from .model.inputs.options import Options
from .model.inputs.progress import Progress, Watcher
from .model.inputs.settings import DEFAULT_METHOD, DEFAULT_SEED, Settings
from .model.results import result as model
from .model.results.result import NoDesignError
from .model.units import Formula, Units
from .saveable import Criticality, File, FireFlows, Front, RenewalPlan, Result, parts_of
from .sources import path_of, points_of, source_of

# isort: split
# For the plugin, besides `run` and `design_districts` below. No promise.
from .analysis.criticality import run_criticality
from .analysis.fire_flow import run_fireflow
from .analysis.loading import HYDRANT_LAYER, AnalysisJob, load_analysis
from .choices.front import number_to_adopt, result_of, run_front
from .choices.plan_loading import Budgets, PlanJob, load_plan
from .choices.renewal_plan import run_plan
from .choices.survival import with_survival
from .comparison import compare, describe_comparison, parse_seeds, save_comparison, validate_plot
from .districts.request import Batch
from .formulation.loading import Job, export_inp, load
from .formulation.reading import Source
from .gis.building.heights import Dem, unit_named
from .operations.accepting import judged_design
from .operations.analyses import (
    analysis_layer,
    describe_analysis,
    save_analysis,
    save_analysis_report,
    save_analysis_tables,
)
from .operations.design_code import settings_in_code
from .operations.drawings import bill_of_result, planner_of, read_works
from .operations.extending import plan_extension
from .operations.front_outputs import (
    describe_front,
    designs_layer,
    front_figure,
    front_layers,
    save_front,
    save_front_report,
    save_front_tables,
    validate_front_output,
)
from .operations.layers import (
    allocate_demands,
    break_layer,
    build_network,
    feature_values,
    has_redrawn_rows,
    import_inp,
    plan_repair,
    result_layers,
    values_for_item,
    with_heights,
)
from .operations.model_units import units_of_layers
from .operations.on_map import drawn_pipes, shapes_of_splits, size_marks
from .operations.operating import read_operation
from .operations.presentation import Summary, convergence_figure, profile_figure, without_unsolved
from .operations.renewal import (
    plan_figure,
    plan_layers,
    save_plan,
    save_plan_report,
    save_plan_tables,
)
from .operations.shapes import Move, move_shapes, move_to_map, way_to_ground
from .operations.table_layers import is_read_as_written
from .report.failure import describe_failure
from .report.overview import PASSING
from .report.renewal.words import describe_phase, describe_plan, phase_labels, plan_verdict
from .report.saving import save_report, save_tables, save_tank_run, validate_report, validate_tables
from .report.scheme.tanks import tank_objects
from .tables.formats.workbook import as_date
from .tables.headers.matching import Heading
from .tables.opening import TableSource, find_heading

if TYPE_CHECKING:
    from wntr.network import WaterNetworkModel

    from .districts.batch import BatchOutput, BatchTotals
    from .gis.editing.edits import Edit, Repair
    from .gis.extending.extension import Extension
    from .gis.features.elements import Element
    from .gis.operation.editing import OperatedModel
    from .gis.reading.convert import Converted
    from .gis.writing.made_layers import MadeLayer

__all__ = [
    "Catalogue",
    "Criticality",
    "FireFlows",
    "Formula",
    "Front",
    "InputError",
    "Item",
    "NoDesignError",
    "Options",
    "OpusError",
    "Progress",
    "Reading",
    "RenewalPlan",
    "Result",
    "Units",
    "Watcher",
    "check",
    "criticality",
    "design",
    "fireflow",
    "front",
    "plan",
    "set_language",
]

_NetworkInput = Union[File, "WaterNetworkModel", Mapping[str, Any]]
"""An `.inp`, files of layers, a wntr model or its GIS, or frames by role: `{"pipes": ..., "nodes": ...}`."""
_Table = Iterable[Any]
"""A DataFrame, a dict of columns or a list of rows."""


def design(
    network: _NetworkInput,
    catalogue: File | Catalogue | _Table | None = None,
    min_pressure: float | str | None = None,
    *,
    method: str = DEFAULT_METHOD,
    seed: int = DEFAULT_SEED,
    evaluations: int | None = None,
    seconds: float | None = None,
    options: Options | None = None,
    reading: Reading | None = None,
    watcher: Watcher | None = None,
    **criteria: Any,
) -> Result:
    """Find the cheapest design that meets the `Criteria`, or with too small a `budget` that of least shortfall.

    Raises `InputError`, or `NoDesignError`, whose `closest` can be saved like any result.
    """
    settings = settings_of(method, seed, evaluations, seconds, options)
    watcher = watcher_of(watcher)
    stated = criteria_of({"catalogue": catalogue, "min_pressure": min_pressure, **criteria})
    return _load_and_run(network, reading_of(reading), stated, settings, watcher)


def check(
    network: _NetworkInput,
    catalogue: File | Catalogue | _Table | None = None,
    min_pressure: float | str | None = None,
    *,
    reading: Reading | None = None,
    **criteria: Any,
) -> Result:
    """Simulate, price and judge the sizes that the network has, by the `Criteria`. Raises `InputError`."""
    stated = criteria_of({"catalogue": catalogue, "min_pressure": min_pressure, **criteria})
    return _load_and_run(network, reading_of(reading), stated, None, Watcher())


def front(
    network: _NetworkInput,
    catalogue: File | Catalogue | _Table | None = None,
    min_pressure: float | str | None = None,
    *,
    index: str = NETWORK_RESILIENCE,
    max_cost: float | str | None = None,
    survival: bool = True,
    survival_pressure: float | str | None = None,
    survival_fire_flow: float | str | None = None,
    seed: int = DEFAULT_SEED,
    evaluations: int | None = None,
    seconds: float | None = None,
    reading: Reading | None = None,
    watcher: Watcher | None = None,
    **criteria: Any,
) -> Front:
    """Find designs that all meet the `Criteria`, from the cheapest to the most resilient.

    The `survival` of the dozen is counted afterwards, beyond any limit. Raises `InputError`, or `NoDesignError`.
    """
    request = front_request_of(index, max_cost, survival_pressure, survival_fire_flow)
    settings = settings_of(DEFAULT_METHOD, seed, evaluations, seconds, None)
    watcher = watcher_of(watcher)
    stated = criteria_of({"catalogue": catalogue, "min_pressure": min_pressure, **criteria})
    source, crs = source_of(network, reading_of(reading))
    job = load(source, stated, True, watcher.cancelled)
    saving = {"_converted": job.converted, "_crs": crs, "_inputs": _input_files(network, stated)}
    try:
        found = run_front(job, request, settings, watcher)
    except NoDesignError as error:
        error.closest = Result(**parts_of(error.closest), **saving)
        raise
    return Front(**parts_of(with_survival(found, watcher) if survival else found), **saving)


def plan(
    network: _NetworkInput,
    catalogue: File | Catalogue | _Table | None = None,
    min_pressure: float | str | None = None,
    *,
    budgets: Budgets,
    seed: int = DEFAULT_SEED,
    evaluations: int | None = None,
    seconds: float | None = None,
    reading: Reading | None = None,
    watcher: Watcher | None = None,
    **criteria: Any,
) -> RenewalPlan:
    """Find what to build with each phase's own budget, for the least sum of the shortfalls. Raises `InputError`."""
    settings = settings_of(DEFAULT_METHOD, seed, evaluations, seconds, None)
    watcher = watcher_of(watcher)
    stated = criteria_of({"catalogue": catalogue, "min_pressure": min_pressure, **criteria})
    source, crs = source_of(network, reading_of(reading))
    job = load_plan(source, stated, budgets_of(budgets), watcher.cancelled)
    found = run_plan(job, settings, watcher)
    saving = {"_converted": job.converted, "_crs": crs, "_inputs": _input_files(network, stated)}
    phases = tuple(replace(phase, result=Result(**parts_of(phase.result), **saving)) for phase in found.phases)
    return RenewalPlan(**parts_of(replace(found, phases=phases)), **saving)


def fireflow(
    network: _NetworkInput,
    fire_pressure: float | str | None = None,
    *,
    hydrant_layer: Any = None,
    reading: Reading | None = None,
    watcher: Watcher | None = None,
    **criteria: Any,
) -> FireFlows:
    """Find the flow that each hydrant can give. `hydrant_layer` is a file of points or a GeoDataFrame.

    Raises `InputError`, or `OpusError` if the watcher cancels.
    """
    watcher = watcher_of(watcher)
    reading = reading_of(reading)
    stated = criteria_of({"fire_pressure": fire_pressure, **criteria})
    points = None if hydrant_layer is None else points_of(HYDRANT_LAYER, hydrant_layer)
    source, crs = source_of(network, reading)
    job = load_analysis(FIRE_FLOW, source, stated, watcher.cancelled, points, reading.fields.get(HYDRANTS))
    parts = parts_of(run_fireflow(job, watcher))
    return FireFlows(**parts, _converted=job.converted, _crs=crs, _inputs=_input_files(network, stated))


def criticality(
    network: _NetworkInput,
    outage_pressure: float | str | None = None,
    *,
    reading: Reading | None = None,
    watcher: Watcher | None = None,
    **criteria: Any,
) -> Criticality:
    """Take each pipe, or each segment, out in turn, and find who is cut off and who falls short.

    Raises `InputError`, or `OpusError` if the watcher cancels.
    """
    watcher = watcher_of(watcher)
    stated = criteria_of({"outage_pressure": outage_pressure, **criteria})
    source, crs = source_of(network, reading_of(reading))
    job = load_analysis(CRITICALITY, source, stated, watcher.cancelled)
    parts = parts_of(run_criticality(job, watcher))
    return Criticality(**parts, _converted=job.converted, _crs=crs, _inputs=_input_files(network, stated))


def run(job: Job, settings: Settings | None, watcher: Watcher) -> model.Result:
    """Design what `load` gave, or with no `settings` check it. Every entrance takes these two steps.

    Raises `NoDesignError` if no design was found that meets the limits, unless it is the best that a budget buys.
    """
    if settings is None:
        return pipeline.check(job.problem, watcher.cancelled)
    result = pipeline.solve(job.problem, settings, watcher, loading_seconds=job.seconds)
    if not (result.feasible or result.is_best_within_budget):
        raise NoDesignError(describe_failure(result), result)
    return result


def design_districts(batch: Batch, output: BatchOutput, watcher: Watcher) -> BatchTotals:
    """Design each district of a batch. Raises `InputError` for a fault that is not of some districts alone."""
    from .districts.batch import run_batch

    return run_batch(batch, pipeline.solve, output, watcher)


def _load_and_run(
    network: _NetworkInput, reading: Reading, criteria: Criteria, settings: Settings | None, watcher: Watcher
) -> Result:
    source, crs = source_of(network, reading)
    job = load(source, criteria, settings is not None, watcher.cancelled)

    def saveable(result: model.Result) -> Result:
        return Result(**parts_of(result), _converted=job.converted, _crs=crs, _inputs=_input_files(network, criteria))

    try:
        return saveable(run(job, settings, watcher))
    except NoDesignError as error:
        error.closest = saveable(error.closest)
        raise


def _input_files(network: _NetworkInput, criteria: Criteria) -> tuple[Path, ...]:
    path = path_of(network)
    return (*([path] if path else []), *criteria.files)
