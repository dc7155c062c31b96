"""The Python API: `design` and `check`. See docs/reference.md."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import TYPE_CHECKING, Any, Union, cast

from . import pipeline
from .arguments import criteria_of, reading_of, settings_of, watcher_of, wrong_type
from .epanet.inp.read import parse_inp
from .formulation.loading import Source, load
from .gis.schema.layers import LAYER_SUFFIXES, LINK_ROLES, Layers, Reading, WholeModel
from .gis.schema.model_tables import read_model_tables
from .language import set_language
from .model import result as model
from .model.catalogue import Catalogue, Item
from .model.errors import InputError, OpusError
from .model.inputs.criteria import Criteria
from .model.inputs.options import Options
from .model.inputs.progress import Progress, Watcher
from .model.inputs.settings import DEFAULT_METHOD, DEFAULT_SEED
from .model.result import NoDesignError
from .model.units import Formula, Units
from .report import saving
from .storage.atomic import write_bytes
from .tables.design import design_csv
from .text import tr

if TYPE_CHECKING:
    from wntr.network import WaterNetworkModel

    from .gis.reading.convert import Converted

__all__ = [
    "Catalogue",
    "Formula",
    "InputError",
    "Item",
    "NoDesignError",
    "Options",
    "OpusError",
    "Progress",
    "Reading",
    "Result",
    "Units",
    "Watcher",
    "check",
    "design",
    "set_language",
]

_File = Union[str, "os.PathLike[str]"]
_NetworkInput = Union[_File, "WaterNetworkModel", Mapping[str, Any]]
"""An `.inp`, files of layers, a wntr model or its GIS, or frames by role: `{"pipes": ..., "nodes": ...}`."""
_Table = Iterable[Any]
"""A DataFrame, a dict of columns or a list of rows."""


@dataclass(frozen=True, eq=False)
class Result(model.Result):
    """A design that can be saved."""

    _converted: Converted | None = field(default=None, repr=False)
    _crs: Any = field(default=None, repr=False)
    _inputs: tuple[Path, ...] = field(default=(), repr=False)

    def to_frames(self, working: bool = False) -> dict[str, Any]:
        """GeoDataFrames by role, with the `opus_*` fields. `working` adds `working_pipes` and `working_nodes`."""
        from .gis.frames import frame_of

        return {role: frame_of(table, self._crs) for role, table in self._layers(working).tables.items()}

    def save(self, path: _File, working: bool = False) -> None:
        """Write an `.inp`, a `.gpkg` or a `.csv`, whole or not at all. A `.gpkg` can take OPUS's `working` too."""
        path = Path(path)
        saving.validate_design(path, self._inputs)
        if working and path.suffix.lower() != ".gpkg":
            raise InputError(tr("OPUS's working is given as layers, so the file must be a .gpkg."))
        if path.suffix.lower() == ".gpkg":
            from .gis.frames import write_geopackage

            write_geopackage(path, self._layers(working), self._crs)
        else:
            write_bytes(path, self.inp if path.suffix.lower() == ".inp" else design_csv(self))

    def save_report(self, path: _File) -> None:
        """Write the report, one `.html` file."""
        saving.save_report(self, Path(path), self._inputs)

    def save_tables(self, path: _File) -> None:
        """Write the report's tables as an `.xlsx`."""
        saving.save_tables(self, Path(path), self._inputs)

    def _layers(self, working: bool) -> WholeModel:
        from .gis.writing.result_layers import result_layers
        from .gis.writing.trace_layers import trace_tables

        layers = result_layers(self, self._converted)
        more = trace_tables(self, self._converted, layers.tables) if working else {}
        return WholeModel({**layers.tables, **more}, layers.model)


def design(
    network: _NetworkInput,
    catalogue: _File | Catalogue | _Table | None = None,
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
    """The cheapest design found that meets the `Criteria`.

    Raises `InputError`, or `NoDesignError`, whose `closest` can be saved like any result.
    """
    settings = settings_of(method, seed, evaluations, seconds, options)
    watcher = watcher_of(watcher)
    asked = criteria_of({"catalogue": catalogue, "min_pressure": min_pressure, **criteria})
    source, crs = _source(network, reading_of(reading))
    job = load(source, asked, True, watcher.cancelled)
    try:
        return _result(
            pipeline.solve(job.problem, settings, watcher, loading_seconds=job.seconds),
            job.converted,
            crs,
            network,
            asked,
        )
    except NoDesignError as error:
        error.closest = _result(error.closest, job.converted, crs, network, asked)
        raise


def check(
    network: _NetworkInput,
    catalogue: _File | Catalogue | _Table | None = None,
    min_pressure: float | str | None = None,
    *,
    reading: Reading | None = None,
    **criteria: Any,
) -> Result:
    """Simulate, price and judge the sizes that the network has, by the `Criteria`. Raises `InputError`."""
    asked = criteria_of({"catalogue": catalogue, "min_pressure": min_pressure, **criteria})
    source, crs = _source(network, reading_of(reading))
    job = load(source, asked, designing=False)
    return _result(pipeline.check(job.problem), job.converted, crs, network, asked)


def _source(network: _NetworkInput, reading: Reading) -> tuple[Source, Any]:
    """The network as the job takes it, and the CRS of its layers."""
    path = Path(network) if isinstance(network, (str, os.PathLike)) else None
    if hasattr(network, "add_node_attributes"):  # what wntr's `to_gis` gives
        network = {name: getattr(network, name) for name in ("junctions", "reservoirs", "tanks", *LINK_ROLES)}
    if isinstance(network, Mapping):
        for role, frame in network.items():
            if not hasattr(frame, "columns"):
                raise wrong_type(f"network[{role!r}]", frame, "GeoDataFrame")
    if isinstance(network, Mapping) or (path and (path.suffix.lower() in LAYER_SUFFIXES or path.is_dir())):
        from .gis.frames import tables_of
        from .gis.layer_files import frames_by_role, read_layers

        frames, apart = read_layers(path) if path else (frames_by_role(cast("Mapping[str, Any]", network)), {})
        model = read_model_tables(path) if path else None
        tables, crs = tables_of(frames)
        if absent := [role for role, names in reading.fields.items() if names and role not in tables]:
            message = "The field mapping is for {roles}, and there is no such layer. Leave that mapping out."
            raise InputError(tr(message, roles=", ".join(absent)))
        return Layers(tables, [model] if model else [], reading, apart), crs
    if path is None and not hasattr(network, "options"):
        raise wrong_type("network", network, tr("a path, a wntr model, or {frames}", frames='{"pipes": …, "nodes": …}'))
    if reading != Reading():
        raise InputError(tr("An EPANET model states its own units, formula and fields. Leave those settings out."))
    if isinstance(network, (str, os.PathLike)):
        return Path(network), None
    from .gis.reading.epanet_model import written_by_wntr

    inp = written_by_wntr(network, network.options.hydraulic.inpfile_units)
    return parse_inp(inp, tr("wntr model"), has_lines=False), None


def _result(
    found: model.Result, converted: Converted | None, crs: Any, network: _NetworkInput, criteria: Criteria
) -> Result:
    files = [Path(network)] if isinstance(network, (str, os.PathLike)) else []
    values = {each.name: getattr(found, each.name) for each in fields(model.Result)}
    return Result(**values, _converted=converted, _crs=crs, _inputs=(*files, *criteria.files))
