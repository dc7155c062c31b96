"""The values of an algorithm's parameters, as the solver takes them."""

from __future__ import annotations

import re
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from qgis.core import QgsProcessingContext

from ...solver.gis.schema.layers import Layers, Reading, parse_fields
from ...solver.model.errors import InputError
from ...solver.model.inputs.criteria import CRITERIA, Criteria
from ...solver.model.inputs.options import OPTIONS, Options
from ...solver.model.inputs.points import PointLayer
from ...solver.model.inputs.settings import Settings
from ...solver.model.units import Formula, Units
from ...solver.text import tr
from .. import compat
from ..inputs.points import point_layer
from ..inputs.snapshot import Inputs
from .base import Algorithm, Parameters
from .parameters import AUTOMATIC, NONE

if TYPE_CHECKING:
    from ...solver.api import Source, TableSource


class ParameterValues:
    """A reader of one run's parameters. It raises `InputError` for a choice that does not exist."""

    def __init__(self, algorithm: Algorithm, parameters: Parameters, context: QgsProcessingContext) -> None:
        self._algorithm = algorithm
        self._parameters = parameters
        self._context = context

    def _get(self, kind: str, name: str) -> Any:
        """Call `parameterAs<kind>`, or return None if the parameter is not set and has no default."""
        definition = self._algorithm.parameterDefinition(name)
        value = compat.plain(self._parameters.get(name))
        if definition is None or (value in (None, "") and compat.plain(definition.defaultValue()) is None):
            return None
        return getattr(self._algorithm, f"parameterAs{kind}")(self._parameters, name, self._context)

    def text(self, name: str) -> str:
        return self._get("String", name) or ""

    def flag(self, name: str) -> bool:
        return bool(self._get("Boolean", name))

    def whole_number(self, name: str) -> int | None:
        return self._get("Int", name)

    def number(self, name: str) -> Any:
        """Read a number, or None if it is not set and has no default."""
        return self._get("Double", name)

    def word(self, name: str) -> str:
        """Read a choice, with `auto` as a word like any other."""
        return self._choice(name) or AUTOMATIC

    def file(self, name: str) -> Path | None:
        path = self._get("File", name)
        return Path(path) if path else None

    def output_file(self, name: str) -> Path | None:
        path = self._get("FileOutput", name)
        return Path(path) if path else None

    def input_files(self) -> list[Path]:
        """List the files that the parameters name, which no output may replace."""
        definitions = self._algorithm.parameterDefinitions()
        names = [definition.name() for definition in definitions if definition.type() == "file"]
        return [*filter(None, map(self.file, names)), *self._algorithm.table_files]

    def _choice(self, name: str) -> str | None:
        """Read a choice, with None for `auto` and `none`, and where the algorithm does not offer it."""
        definition = self._algorithm.parameterDefinition(name)
        if definition is None:
            return None
        value = self.text(name) or definition.defaultValue()
        self._validate_choice(name, value)
        return None if value in (AUTOMATIC, NONE) else value

    def _validate_choice(self, name: str, value: str) -> None:
        # Processing would quietly take the default in place of a name that it does not know.
        options = self._algorithm.parameterDefinition(name).options()
        if value not in options:
            message = '{name} cannot be "{value}". Choose from {names}.'
            raise InputError(tr(message, name=name, value=value, names=", ".join(options)))

    def source(self) -> Source:
        """Give the network: an EPANET file or layers."""
        inp = self.file("INP")
        has_layers = bool(self._algorithm.inputs.snapshots)
        if (inp is not None) == has_layers:
            raise InputError(tr("Give an EPANET file, or pipes and nodes: one of the two."))
        return inp or self.layers()

    def reading(self) -> Reading:
        """Read what every algorithm on layers takes: the units and the field names."""
        units = self._choice("UNITS")
        return Reading(units=Units(units) if units else None, fields=parse_fields(self.text("FIELDS")))

    def layers(self, inputs: Inputs | None = None) -> Layers:
        """Turn copies of layers, by default the algorithm's, into the solver's records."""
        from ..inputs.records import layers_of

        return layers_of(inputs or self._algorithm.inputs, self.whole_reading(), self._context.transformContext())

    def whole_reading(self) -> Reading:
        """Read all that says how a network's layers are read."""
        formula = self._choice("HEADLOSS")
        return replace(
            self.reading(),
            formula=Formula(formula) if formula else None,
            roughness=self.number("ROUGHNESS"),
            tolerance=self.number("TOLERANCE"),
            designed_sizes=self.flag("DESIGNED_SIZES"),
            repair=self.flag("REPAIR"),
        )

    def criteria(self) -> Criteria:
        rasters = self._algorithm.criteria_rasters
        read: dict[str, Any] = {"table": self._table, "raster": rasters.get, "flag": self.flag, "choice": self._choice}
        values: dict[str, Any] = {
            name: read.get(criterion.kind, self._stated)(name.upper()) for name, criterion in CRITERIA.items()
        }
        action = self._choice("SELECTED_ACTION")
        return Criteria(**values, selection=self._algorithm.selection, selected_action=action)

    def _stated(self, name: str) -> str | None:
        return self._get("String", name)

    def points(self, name: str, inputs: Inputs | None = None) -> PointLayer:
        """Bring a criterion's points onto the map of some copies of layers, by default the algorithm's."""
        algorithm = self._algorithm
        pipes = (inputs or algorithm.inputs).snapshots.get("pipes")
        return point_layer(algorithm.criteria_points[name], pipes, algorithm.crs, self._context.transformContext())

    def _table(self, name: str) -> TableSource | PointLayer | None:
        if name in self._algorithm.criteria_points:
            return self.points(name)
        file = self._algorithm.criteria_tables.get(name)
        presets = CRITERIA[name.lower()].presets
        preset = self._choice(f"{name}_PRESET") if presets else None
        if preset and file:
            raise InputError(tr("{name} is given as a file and as a preset. Leave one of them out.", name=name))
        return presets[preset] if preset else file

    def methods(self) -> list[str]:
        """Read the methods to compare, from a list or from one text."""
        value = self._parameters.get("METHODS") or self._algorithm.parameterDefinition("METHODS").defaultValue()
        text = " ".join(map(str, value)) if isinstance(value, list) else str(value)
        names = re.findall(r"[^\s,;]+", text)
        for name in set(names) - {"opus"}:  # which is always run, and so is not among the choices
            self._validate_choice("METHODS", name)
        return names

    def budget(self) -> tuple[int | None, float | None]:
        """Read the most evaluations and the most seconds."""
        return self.whole_number("EVALUATIONS"), self.number("SECONDS")

    def options(self) -> Options:
        return Options(**{name: self._option(name) for name in OPTIONS})

    def _option(self, name: str) -> Any:
        option = OPTIONS[name]
        if option.choices:
            return self._choice(name.upper())
        number = self.number(name.upper())
        # A fraction where a whole number belongs is passed on as it is, for the solver to refuse.
        is_whole = option.kind is int and number is not None and number % 1 == 0
        return int(number) if is_whole else number

    def settings(self) -> Settings:
        method = self._choice("METHOD") or ""
        seed = self._get("Int", "SEED")
        evaluations, seconds = self.budget()
        return Settings(method, seed, evaluations, seconds, self.options())
