"""The watch on the project's network. It keeps the fingerprints up to date, and signals when they may have changed."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from qgis.core import QgsVectorLayer
from qgis.PyQt.QtCore import QFileSystemWatcher, QObject, QTimer, pyqtSignal

from ...plugin.inputs.layer_sources import file_of
from ...plugin.inputs.other_tools import files_kept_apart
from ...plugin.inputs.snapshot import Inputs, model_files
from ...solver.storage.atomic import same_file
from . import fingerprints
from .first_form import FirstForm
from .layers import REQUIRED, layers_by_role, vector_layers
from .runs import Fingerprints
from .store import Store, Values
from .task import prepared

_SETTLE = 120  # ms: an edit comes as many signals
_POLL = 1000  # ms between looks at a model's files

_Stamps = list[tuple[int, int]]
"""The time and the size of each of some files."""


@dataclass(frozen=True, eq=False)
class NetworkCopy:
    """The network as it was read at one time. Its fingerprints take long, so each waits until it is asked for."""

    parameters: dict[str, Any]
    values: Values
    inputs: Inputs
    refusal: str
    """Why the layers or their model's tables could not be read."""

    @cached_property
    def network(self) -> str:
        return fingerprints.of_network(self.inputs, self.values)

    @cached_property
    def results(self) -> str:
        return fingerprints.of_results(self.inputs)

    @cached_property
    def keys(self) -> str:
        return fingerprints.of_keys(self.inputs, self.values)

    @cached_property
    def first_form(self) -> FirstForm:
        return FirstForm(self.inputs, self.values)


class Watch(QObject):
    """Holds a copy of the network, and takes another when it is next asked for after an edit."""

    may_have_changed = pyqtSignal()
    """Layers were added, removed or edited, or a table's file was written."""

    def __init__(self, store: Store, parent: QObject) -> None:
        super().__init__(parent)
        self._store = store
        self._project = store.project
        self._copy: NetworkCopy | None = None
        self.edit_count = 0
        """Rises as soon as any layer is edited."""
        self._followed: set[str] = set()
        """The ids of the user's vector layers."""
        self._model_files: list[Path] = []
        self._stamps: _Stamps = []
        """The stamps of those files, as the copy was taken."""
        self._polled: _Stamps = []
        # A GeoPackage changes by way of a log beside it that comes and goes, which no file watcher can follow.
        self._poll = QTimer(self, interval=_POLL, timeout=self._poll_model_files)
        self._poll.start()
        self._timer = QTimer(self, singleShot=True, interval=_SETTLE, timeout=self.may_have_changed)
        self._files = QFileSystemWatcher(self)
        self._files.fileChanged.connect(self._forget)
        self._project.customVariablesChanged.connect(self._forget)  # where some tools keep units and options
        self._project.layersAdded.connect(self._follow)
        self._project.layersRemoved.connect(self._on_removed)
        self._follow(list(self._project.mapLayers().values()))

    def close(self) -> None:
        self._timer.stop()
        self._poll.stop()
        self._project.layersAdded.disconnect(self._follow)
        self._project.layersRemoved.disconnect(self._on_removed)
        self._project.customVariablesChanged.disconnect(self._forget)
        for signal in (signal for layer in vector_layers(self._project) for signal in _signals(layer)):
            with suppress(TypeError):
                signal.disconnect(self._edited)

    def _follow(self, layers: list[Any]) -> None:
        ids = {layer.id() for layer in layers}
        followed = [layer for layer in vector_layers(self._project) if layer.id() in ids]
        for signal in (signal for layer in followed for signal in _signals(layer)):
            signal.connect(self._edited)
        if followed:
            self._followed.update(layer.id() for layer in followed)
            self._forget()

    def _on_removed(self, ids: list[str]) -> None:
        """Keep the copy if only the dock's own layers have gone, since to read a city again takes a while."""
        if not self._followed.isdisjoint(ids):
            self._followed.difference_update(ids)
            self._forget()

    def _edited(self, *_: object) -> None:
        self.edit_count += 1
        if self._copy is not None and self._is_of_network(self.sender(), self._copy):
            self._copy = None
        self._signal_soon()

    def _is_of_network(self, layer: object, copy: NetworkCopy) -> bool:
        """Tell whether a layer is the network's. One in its file may be its pumps, valves or model's tables."""
        if not isinstance(layer, QgsVectorLayer) or layer.id() in copy.parameters.values():
            return True
        file = file_of(layer)[0]
        files = [*self._model_files, *(snapshot.file for snapshot in copy.inputs.snapshots.values())]
        files += self._kept_apart(copy)
        return file is not None and any(other is not None and same_file(file, other) for other in files)

    def _kept_apart(self, copy: NetworkCopy) -> list[Path]:
        """List the files in which another tool keeps a part of the network."""
        pipes = copy.inputs.snapshots.get("pipes")
        return [] if pipes is None else files_kept_apart(pipes.file, self._project)

    def _poll_model_files(self) -> None:
        stamps = _stamps_of(self._model_files)
        if stamps not in (self._stamps, self._polled):
            self._signal_soon()
        self._polled = stamps

    def _forget(self, *_: object) -> None:
        self._copy = None
        self._signal_soon()

    def _signal_soon(self, *_: object) -> None:
        self._timer.start()

    def current_copy(self) -> NetworkCopy:
        """Give the copy of the network, which is taken anew if it may be out of date."""
        values = self._store.values
        layers = layers_by_role(self._project, values)
        parameters = {role.upper(): layer.id() for role, layer in layers.items()}
        if values.get("MODEL", {}).get("use"):
            parameters["MODEL"] = values["MODEL"]["file"]
        parameters["FIELDS"] = values.get("FIELDS", "")  # it may name the ids
        self._model_files = model_files(layers.values(), parameters.get("MODEL", ""))
        stamps = _stamps_of(self._model_files)
        earlier = self._copy
        if earlier is not None and earlier.parameters == parameters and stamps == self._stamps:
            return earlier
        algorithm = prepared(parameters, self._project, designing=False)[0]
        is_refused = algorithm.error is not None and all(role in layers for role in REQUIRED)
        self._copy = NetworkCopy(parameters, values, algorithm.inputs, str(algorithm.error) if is_refused else "")
        # The stamps from before the reading show a write that came during it. But QGIS may touch a file by merely
        # opening it, so once a reading brings nothing new, those from after it are kept.
        is_settled = earlier is not None and earlier.network == self._copy.network
        self._stamps = _stamps_of(self._model_files) if is_settled else stamps
        return self._copy

    @property
    def copy_at_hand(self) -> NetworkCopy | None:
        """The last copy, unless a layer has been edited since. To ask for it reads nothing."""
        return self._copy

    def inputs(self) -> Inputs:
        return self.current_copy().inputs

    def keys(self) -> str:
        """Give the fingerprint of the features' numbers, which saving may change."""
        return self.current_copy().keys

    def first_form(self) -> FirstForm:
        return self.current_copy().first_form

    def refusal(self) -> str:
        """Say why the layers or their model's tables cannot be read now. Give "" if they can."""
        return self.current_copy().refusal

    def current_fingerprints(self) -> Fingerprints:
        """Give the fingerprints of the project as it is now."""
        values = self._store.values
        copy = self.current_copy()
        return Fingerprints(copy.network, self.criteria_fingerprint(values), copy.results)

    def criteria_fingerprint(self, values: Values) -> str:
        """Give the fingerprint of these criteria, and from now on watch the files of their tables."""
        sources = [value for value in values.values() if isinstance(value, dict)]
        files = [fingerprints.file_in(source) for source in sources if source.get("use") == "file"]
        files += self._kept_apart(self.current_copy())
        for path in files:  # each time, since a file that is saved by replacing it is no longer watched
            if path.exists():
                self._files.addPath(str(path))
        return fingerprints.of_criteria(values, self._project)


def _stamps_of(files: list[Path]) -> _Stamps:
    """Give the time and size of each GeoPackage, and of its log where that holds anything."""
    stamps = []
    for path in (Path(f"{file}{ending}") for file in files for ending in ("", "-wal")):
        with suppress(OSError):
            status = path.stat()
            if status.st_size:
                stamps.append((status.st_mtime_ns, status.st_size))
    return stamps


def _signals(layer: QgsVectorLayer) -> tuple[Any, ...]:
    """List the signals after which a layer may read differently."""
    return (
        layer.layerModified,
        layer.undoStack().indexChanged,
        layer.editingStopped,
        layer.updatedFields,
        layer.dataChanged,
        layer.subsetStringChanged,
        layer.crsChanged,
        layer.dataSourceChanged,
        layer.nameChanged,
    )
