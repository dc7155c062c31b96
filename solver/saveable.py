"""What the Python API returns: results that know their input, and so can be saved."""

from __future__ import annotations

import os
from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import TYPE_CHECKING, Any, Union, cast

from .arguments import report_options_of
from .choices.front import number_to_adopt, result_of
from .model.choices import front as fronts
from .model.choices import renewal_plan as plans
from .model.errors import InputError
from .model.inputs.title_block import TITLE_BLOCK
from .model.results import criticality as outages
from .model.results import fire_flow as fires
from .model.results import result as model
from .operations.analyses import analysis_layer, save_analysis, save_analysis_report, save_analysis_tables
from .operations.front_outputs import save_front, save_front_report, save_front_tables
from .operations.layers import result_layers
from .operations.renewal import save_plan, save_plan_report, save_plan_tables
from .report.saving import save_report, save_tables, save_tank_run, validate_design
from .report.scheme.tanks import tank_objects
from .report.submittal.hydrants import hydrant_results
from .storage.atomic import write_bytes
from .tables.design import design_csv
from .text import tr

if TYPE_CHECKING:
    from .gis.reading.convert import Converted
    from .model.results.hydrant_results import HydrantResult
    from .operations.analyses import Analysed

File = Union[str, "os.PathLike[str]"]


@dataclass(frozen=True, eq=False)
class Result(model.Result):
    """A design that can be saved."""

    _converted: Converted | None = field(default=None, repr=False)
    _crs: Any = field(default=None, repr=False)
    _inputs: tuple[Path, ...] = field(default=(), repr=False)

    def to_frames(self, working: bool = False) -> dict[str, Any]:
        """Give GeoDataFrames by role, with the `opus_*` fields. `working` adds `working_pipes` and `working_nodes`."""
        from .gis.frames import frame_of

        layers = result_layers(self, self._converted, with_trace=working)
        return {role: frame_of(table, self._crs) for role, table in layers.tables.items()}

    def save(self, path: File, working: bool = False) -> None:
        """Write an `.inp`, a `.gpkg` or a `.csv`, whole or not at all. A `.gpkg` can take OPUS's `working` too."""
        path = Path(path)
        suffix = path.suffix.lower()
        validate_design(path, self._inputs)
        if working and suffix != ".gpkg":
            raise InputError(tr("OPUS's working layers need a GeoPackage, so the file must be a .gpkg."))
        if suffix == ".gpkg":
            from .gis.frames import write_geopackage

            write_geopackage(path, result_layers(self, self._converted, with_trace=working), self._crs)
        else:
            write_bytes(path, self.inp if suffix == ".inp" else design_csv(self))

    def save_report(self, path: File, **options: Any) -> None:
        """Write the report, one `.html` file. The `options` are the title block's, `new_works_only` and `profiles`."""
        save_report(self, Path(path), self._inputs, report_options_of(options))

    def save_tables(self, path: File, **options: Any) -> None:
        """Write the report's tables as an `.xlsx`, with the same `options`."""
        save_tables(self, Path(path), self._inputs, report_options_of(options))

    @property
    def tanks(self) -> dict[str, dict[str, float | bool | None]]:
        """By id, each tank whose volume is asked for, with the keys of the JSON."""
        return tank_objects(self)

    def save_tank_run(self, path: File) -> None:
        """Write the `.inp` of the run that confirms the tanks' volumes."""
        save_tank_run(self, Path(path), self._inputs)

    def hydrant_results(self) -> list[HydrantResult]:
        """Give the figures of each hydrant in each fire, the worst first. It takes some solves of EPANET."""
        return hydrant_results(self)


@dataclass(frozen=True, eq=False)
class _Saveable:
    """The outputs that both analyses have."""

    _converted: Converted | None = field(repr=False)
    _crs: Any = field(repr=False)
    _inputs: tuple[Path, ...] = field(repr=False)

    def to_frames(self) -> dict[str, Any]:
        """Give one GeoDataFrame by its name, `hydrants` or `criticality`."""
        from .gis.frames import frame_of

        table = analysis_layer(cast("Analysed", self), self._converted).table
        return {table.name: frame_of(table, self._crs)}

    def save(self, path: File) -> list[str]:
        """Write a `.gpkg` or a `.csv`, whole or not at all. Return any warning of coordinates that an `.inp` lacks."""
        return save_analysis(cast("Analysed", self), self._converted, self._crs, Path(path), self._inputs)

    def save_report(self, path: File, **title_block: Any) -> None:
        """Write the report, one `.html` file."""
        block = report_options_of(title_block, TITLE_BLOCK).title_block
        save_analysis_report(cast("Analysed", self), Path(path), self._inputs, block)

    def save_tables(self, path: File, **title_block: Any) -> None:
        """Write the report's tables as an `.xlsx`."""
        block = report_options_of(title_block, TITLE_BLOCK).title_block
        save_analysis_tables(cast("Analysed", self), Path(path), self._inputs, block)


@dataclass(frozen=True, eq=False)
class FireFlows(_Saveable, fires.FireFlows):
    """The available flow of each hydrant, which can be saved."""


@dataclass(frozen=True, eq=False)
class Criticality(_Saveable, outages.Criticality):
    """The effect of each outage, which can be saved."""


@dataclass(frozen=True, eq=False)
class Front(fronts.Front):
    """Designs from the cheapest to the most resilient, which can be saved, and of which one can be adopted."""

    _converted: Converted | None = field(default=None, repr=False)
    _crs: Any = field(default=None, repr=False)
    _inputs: tuple[Path, ...] = field(default=(), repr=False)

    def adopt(self, choice: str | int = "knee") -> Result:
        """Give one design with its verdict: `"knee"`, `"cheapest"`, its number, or a margin such as `"+10%"`."""
        result = result_of(self, number_to_adopt(self.curve, choice))
        return Result(**parts_of(result), _converted=self._converted, _crs=self._crs, _inputs=self._inputs)

    def save(self, path: File) -> list[str]:
        """Write a `.csv` or a `.gpkg`, whole or not at all. Return any warning of coordinates that an `.inp` lacks."""
        return save_front(self, self._converted, self._crs, Path(path), self._inputs)

    def save_report(self, path: File, **title_block: Any) -> None:
        """Write the report, one `.html` file."""
        save_front_report(self, Path(path), self._inputs, report_options_of(title_block, TITLE_BLOCK).title_block)

    def save_tables(self, path: File, **title_block: Any) -> None:
        """Write the report's tables as an `.xlsx`."""
        save_front_tables(self, Path(path), self._inputs, report_options_of(title_block, TITLE_BLOCK).title_block)


@dataclass(frozen=True, eq=False)
class RenewalPlan(plans.RenewalPlan):
    """The works of each phase, which can be saved. Each phase's `result` can be saved as a design."""

    _converted: Converted | None = field(default=None, repr=False)
    _crs: Any = field(default=None, repr=False)
    _inputs: tuple[Path, ...] = field(default=(), repr=False)

    def save(self, path: File) -> list[str]:
        """Write a `.csv` or a `.gpkg`, whole or not at all. Return any warning of coordinates that an `.inp` lacks."""
        return save_plan(self, self._converted, self._crs, Path(path), self._inputs)

    def save_report(self, path: File, **title_block: Any) -> None:
        """Write the report, one `.html` file."""
        save_plan_report(self, Path(path), self._inputs, report_options_of(title_block, TITLE_BLOCK).title_block)

    def save_tables(self, path: File, **title_block: Any) -> None:
        """Write the report's tables as an `.xlsx`."""
        save_plan_tables(self, Path(path), self._inputs, report_options_of(title_block, TITLE_BLOCK).title_block)


def parts_of(result: Any) -> dict[str, Any]:
    return {part.name: getattr(result, part.name) for part in fields(result)}
