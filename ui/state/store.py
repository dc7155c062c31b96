"""What the dock keeps in the project: one JSON object, whose form is a promise (docs/formats.md)."""

from __future__ import annotations

import json
from collections.abc import Callable
from typing import Any

from qgis.core import QgsProject
from qgis.PyQt.QtCore import QObject, pyqtSignal

from ...solver.text import tr

SCOPE = "opus_water"
KEY = "dock"
FORMAT = 1

Values = dict[str, Any]
"""By the names of `opus:design`'s parameters: a text, or for a table or a file an object. Its `use` says which of its
`preset`, `file`, `layer` and `cells` is in force."""

EASY_TO_BUILD = "EASY_TO_BUILD"
"""The key of the one value that is no parameter: the tick box that sets the builder's rules."""

NEW_PROJECT: Values = {"AT": "peak", "REFILL_HOURS": "24", EASY_TO_BUILD: "true"}
"""Safer than the defaults of scripts. A project that has an entry keeps what it has."""


class Store(QObject):
    """The dock's values and runs, kept in step with the project's entry."""

    changed = pyqtSignal()
    """A value was changed."""
    analysis_changed = pyqtSignal()
    choices_changed = pyqtSignal()
    handing_in_changed = pyqtSignal()
    new_works_changed = pyqtSignal()
    loaded = pyqtSignal()
    """All was replaced, by another project's or by nothing."""

    def __init__(self, project: QgsProject) -> None:
        super().__init__()
        self.project = project
        self.values: Values = {}
        self.runs: list[dict[str, Any]] = []
        self.analysis: dict[str, str] = {}
        """What was entered on the tab Analyse. It is kept apart from `values`, so that it changes no design."""
        self.choices: dict[str, str] = {}
        """What was entered on the tab Choices, likewise."""
        self.handing_in: Values = {}
        """What was entered in the box "Hand in". It puts no run out of date, and restoring a run leaves it alone."""
        self.new_works: dict[str, str] = {}
        """What was entered in the box "New works". It acts only as the layers are extended."""
        self.refusal = ""
        """Why the project's entry is not read. It is then left as it is."""
        # Paths are relative to the project's file, so they are worked out again wherever that is saved.
        self._connections = (
            (project.readProject, self.load),
            (project.cleared, self.load),
            (project.writeProject, self.save),
        )
        for signal, slot in self._connections:
            signal.connect(slot)
        self.load()

    def close(self) -> None:
        for signal, slot in self._connections:
            signal.disconnect(slot)

    def load(self, *_: object) -> None:
        """Read the project's entry. One that cannot be read is refused, and left as it is."""
        self.values = {}
        self.runs = []
        self.analysis = {}
        self.choices = {}
        self.handing_in = {}
        self.new_works = {}
        self.refusal = ""
        text = self.project.readEntry(SCOPE, KEY)[0]
        if not text:
            self.values = dict(NEW_PROJECT)
        else:
            try:
                entry = json.loads(text)
                if entry["format"] != FORMAT:
                    raise ValueError(entry["format"])
                entry = _with_paths(entry, self.project.readPath)
                self.values = dict(entry["values"])
                self.runs = list(entry["runs"])
                self.analysis = {name: str(value) for name, value in dict(entry.get("analysis", {})).items()}
                self.choices = {name: str(value) for name, value in dict(entry.get("choices", {})).items()}
                self.handing_in = dict(entry.get("handing_in", {}))
                self.new_works = {name: str(value) for name, value in dict(entry.get("new_works", {})).items()}
            except (KeyError, TypeError, ValueError):
                self.refusal = tr(
                    "This project's settings are damaged, or are of a later version of the plugin. They are left as "
                    "they are, and what you enter here is NOT saved. Update the plugin."
                )
        self.loaded.emit()

    def save(self, *_: object) -> None:
        """Write the entry, unless the dock was never used in this project."""
        is_entered = self.values != NEW_PROJECT or self.analysis or self.choices or self.handing_in or self.new_works
        is_used = is_entered or self.runs or self.project.readEntry(SCOPE, KEY)[0]
        if is_used and not self.refusal:
            entry = _with_paths({"format": FORMAT, "values": self.values, "runs": self.runs}, self.project.writePath)
            if self.analysis:
                entry["analysis"] = self.analysis
            if self.choices:
                entry["choices"] = self.choices
            if self.handing_in:
                entry["handing_in"] = _with_paths(self.handing_in, self.project.writePath)
            if self.new_works:
                entry["new_works"] = self.new_works
            self.project.writeEntry(SCOPE, KEY, json.dumps(entry))

    def set(self, **values: Any) -> None:
        self.replace({**self.values, **values})

    def set_analysis(self, **values: str) -> None:
        """Take these values for the analyses. A blank one is removed."""
        self.analysis = {name: value for name, value in {**self.analysis, **values}.items() if value}
        self.save()
        self.analysis_changed.emit()

    def set_choices(self, **values: str) -> None:
        """Take these values for a front or a plan. A blank one is removed."""
        self.choices = {name: value for name, value in {**self.choices, **values}.items() if value}
        self.save()
        self.choices_changed.emit()

    def set_handing_in(self, **values: Any) -> None:
        """Take these values for the box "Hand in". A blank one is removed. A path goes in `{"file": path}`."""
        self.handing_in = {name: value for name, value in {**self.handing_in, **values}.items() if value}
        self.save()
        self.handing_in_changed.emit()

    def set_new_works(self, **values: str) -> None:
        """Take these values for the box "New works". A blank one is removed."""
        self.new_works = {name: value for name, value in {**self.new_works, **values}.items() if value}
        self.save()
        self.new_works_changed.emit()

    def replace(self, values: Values) -> None:
        """Take these values in place of all. Values are never changed in place, so a run can keep those it had."""
        if values != self.values:
            self.values = values
            self.save()
            self.changed.emit()


def _with_paths(entry: Any, convert: Callable[[str], str]) -> Any:
    """Copy a part of the entry, with the path under each key `file` converted."""
    if isinstance(entry, dict):
        return {
            key: convert(value) if key == "file" and value else _with_paths(value, convert)
            for key, value in entry.items()
        }
    if isinstance(entry, list):
        return [_with_paths(item, convert) for item in entry]
    return entry
