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
from ...solver.model.inputs.settings import Settings
from ...solver.model.units import Formula, Units
from ...solver.text import tr
from .. import compat
from ..inputs.snapshot import Inputs
from .base import Algorithm, Parameters
from .parameters import AUTOMATIC, NONE

if TYPE_CHECKING:
    from ...solver.api import Source, TableSource


class Given:
    def __init__(self, algorithm: Algorithm, parameters: Parameters, context: QgsProcessingContext) -> None:
        self._algorithm, self._parameters, self._context = algorithm, parameters, context

    def _get(self, kind: str, name: str) -> Any:
        """None where the parameter is not set and has no default."""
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
        """None where it is not set and has no default."""
        return self._get("Double", name)

    def word(self, name: str) -> str:
        return self._choice(name) or AUTOMATIC

    def file(self, name: str) -> Path | None:
        path = self._get("File", name)
        return Path(path) if path else None

    def output_file(self, name: str) -> Path | None:
        path = self._get("FileOutput", name)
        return Path(path) if path else None

    def input_files(self) -> list[Path]:
        names = [own.name() for own in self._algorithm.parameterDefinitions() if own.type() == "file"]
        return [*filter(None, map(self.file, names)), *self._algorithm.table_files]

    def _choice(self, name: str) -> str | None:
        """None for `auto` and `none`."""
        value = self.text(name) or self._algorithm.parameterDefinition(name).defaultValue()
        self._validate_choice(name, value)
        return None if value in (AUTOMATIC, NONE) else value

    def _validate_choice(self, name: str, value: str) -> None:
        # Processing would quietly take the default in place of a name that it does not know.
        options = self._algorithm.parameterDefinition(name).options()
        if value not in options:
            message = '{name} cannot be "{value}". Choose from {names}.'
            raise InputError(tr(message, name=name, value=value, names=", ".join(options)))

    def source(self) -> Source:
        inp, has_layers = self.file("INP"), bool(self._algorithm.inputs.snapshots)
        if (inp is not None) == has_layers:
            raise InputError(tr("Give an EPANET file, or pipes and nodes: one of the two."))
        return inp or self.layers()

    def reading(self) -> Reading:
        """What every algorithm on layers is told: the units and the field names."""
        units = self._choice("UNITS")
        return Reading(units=Units(units) if units else None, fields=parse_fields(self.text("FIELDS")))

    def layers(self, inputs: Inputs | None = None) -> Layers:
        from ..inputs.records import layers_of

        formula = self._choice("HEADLOSS")
        reading = replace(
            self.reading(),
            formula=Formula(formula) if formula else None,
            roughness=self.number("ROUGHNESS"),
            tolerance=self.number("TOLERANCE"),
            designed_sizes=self.flag("DESIGNED_SIZES"),
            repair=self.flag("REPAIR"),
        )
        return layers_of(inputs or self._algorithm.inputs, reading, self._context.transformContext())

    def criteria(self) -> Criteria:
        read = {"table": self._table, "flag": self.flag, "choice": self._choice}
        values: dict[str, Any] = {
            name: read.get(criterion.kind, self._stated)(name.upper()) for name, criterion in CRITERIA.items()
        }
        action = self._choice("SELECTED_ACTION") if self.text("SELECTED_ACTION") else None
        return Criteria(**values, selection=self._algorithm.selection, selected_action=action)

    def _stated(self, name: str) -> str | None:
        return self._get("String", name)

    def _table(self, name: str) -> TableSource | None:
        file, presets = self._algorithm.criteria_tables.get(name), CRITERIA[name.lower()].presets
        preset = self._choice(f"{name}_PRESET") if presets else None
        if preset and file:
            raise InputError(tr("{name} is given as a file and as a preset. Leave one of them out.", name=name))
        return presets[preset] if preset else file

    def methods(self) -> list[str]:
        given = self._parameters.get("METHODS") or self._algorithm.parameterDefinition("METHODS").defaultValue()
        names = re.findall(r"[^\s,;]+", " ".join(map(str, given)) if isinstance(given, list) else str(given))
        for name in set(names) - {"opus"}:
            self._validate_choice("METHODS", name)
        return names

    def budget(self) -> tuple[int | None, float | None]:
        return self.whole_number("EVALUATIONS"), self.number("SECONDS")

    def options(self) -> Options:
        values: dict[str, Any] = {
            name: self._choice(name.upper()) if option.choices else self.number(name.upper())
            for name, option in OPTIONS.items()
        }
        whole = {
            name: int(v) for name, v in values.items() if OPTIONS[name].kind is int and v is not None and v % 1 == 0
        }
        return Options(**{**values, **whole})

    def settings(self) -> Settings:
        return Settings(self._choice("METHOD") or "", self._get("Int", "SEED"), *self.budget(), self.options())
