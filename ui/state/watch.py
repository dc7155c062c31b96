"""Keeps the fingerprints of the project's network up to date, and tells when they may have changed."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass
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
from .store import Store
from .task import prepared

_SETTLE = 120  # ms: an edit comes as many signals
_POLL = 1000  # ms between looks at a model's files

_Stamps = list[tuple[int, int]]


@dataclass(frozen=True, eq=False)
class _Copy:
    """The network as it was last read, with its fingerprints."""

    parameters: dict[str, Any]
    inputs: Inputs
    refusal: str
    """Why the layers or their model's tables could not be read."""
    network: str
    results: str
    keys: str
    first_form: FirstForm


class Watch(QObject):
    stirred = pyqtSignal()
    """Layers were added, removed or edited, or a table's file was written."""

    def __init__(self, store: Store, parent: QObject) -> None:
        super().__init__(parent)
        self._store, self._project = store, store.project
        self._taken: _Copy | None = None
        self._model_files: list[Path] = []
        self._stamps: _Stamps = []
        """Of those files, as the copy was taken."""
        self._polled: _Stamps = []
        # A GeoPackage changes by way of a log beside it that comes and goes, which no file watcher can follow.
        self._poll = QTimer(self, interval=_POLL, timeout=self._look_at_model_files)
        self._poll.start()
        self._timer = QTimer(self, singleShot=True, interval=_SETTLE, timeout=self.stirred)
        self._files = QFileSystemWatcher(self)
        self._files.fileChanged.connect(self._forget)
        self._project.customVariablesChanged.connect(self._forget)  # where some tools keep units and options
        self._project.layersAdded.connect(self._follow)
        self._project.layersRemoved.connect(self._forget)
        self._follow(list(self._project.mapLayers().values()))

    def close(self) -> None:
        self._timer.stop()
        self._poll.stop()
        self._project.layersAdded.disconnect(self._follow)
        self._project.layersRemoved.disconnect(self._forget)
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
            self._forget()

    def _edited(self, *_: object) -> None:
        """A layer in the network's own file may be its pumps, its valves or its model's tables."""
        if self._taken is not None and self._is_of_network(self.sender(), self._taken):
            self._taken = None
        self._stir()

    def _is_of_network(self, layer: object, taken: _Copy) -> bool:
        if not isinstance(layer, QgsVectorLayer) or layer.id() in taken.parameters.values():
            return True
        file = file_of(layer)[0]
        files = [*self._model_files, *(snapshot.file for snapshot in taken.inputs.snapshots.values())]
        files += self._kept_apart(taken)
        return file is not None and any(other is not None and same_file(file, other) for other in files)

    def _kept_apart(self, taken: _Copy) -> list[Path]:
        pipes = taken.inputs.snapshots.get("pipes")
        return [] if pipes is None else files_kept_apart(pipes.file, self._project)

    def _look_at_model_files(self) -> None:
        stamps = _stamps_of(self._model_files)
        if stamps not in (self._stamps, self._polled):
            self._stir()
        self._polled = stamps

    def _forget(self, *_: object) -> None:
        self._taken = None
        self._stir()

    def _stir(self, *_: object) -> None:
        self._timer.start()

    def _take(self) -> _Copy:
        values = self._store.values
        layers = layers_by_role(self._project, values)
        parameters = {role.upper(): layer.id() for role, layer in layers.items()}
        if values.get("MODEL", {}).get("use"):
            parameters["MODEL"] = values["MODEL"]["file"]
        parameters["FIELDS"] = values.get("FIELDS", "")  # it may name the ids
        self._model_files = model_files(layers.values(), parameters.get("MODEL", ""))
        stamps = _stamps_of(self._model_files)
        earlier = self._taken
        if earlier is not None and earlier.parameters == parameters and stamps == self._stamps:
            return earlier
        algorithm = prepared(False, parameters, self._project)[0]
        is_refused = algorithm.error is not None and all(role in layers for role in REQUIRED)
        self._taken = _Copy(
            parameters,
            algorithm.inputs,
            refusal=str(algorithm.error) if is_refused else "",
            network=fingerprints.of_network(algorithm.inputs, values),
            results=fingerprints.of_results(algorithm.inputs),
            keys=fingerprints.of_keys(algorithm.inputs, values),
            first_form=FirstForm(algorithm.inputs, values),
        )
        # The stamps from before the reading show a write that came during it. But QGIS may touch a file by merely
        # opening it, so once a reading brings nothing new, those from after it are kept.
        is_settled = earlier is not None and earlier.network == self._taken.network
        self._stamps = _stamps_of(self._model_files) if is_settled else stamps
        return self._taken

    def inputs(self) -> Inputs:
        return self._take().inputs

    def keys(self) -> str:
        return self._take().keys

    def first_form(self) -> FirstForm:
        return self._take().first_form

    def refusal(self) -> str:
        """Why the layers or their model's tables cannot be read now. Empty if they can."""
        return self._take().refusal

    def prints(self) -> tuple[str, str, str]:
        """Of the network, the criteria and the results."""
        values = self._store.values
        taken = self._take()
        files = [
            fingerprints.file_in(own) for own in values.values() if isinstance(own, dict) and own.get("use") == "file"
        ]
        files += self._kept_apart(taken)
        for path in files:  # each time, since a file that is saved by replacing it is no longer watched
            if path.exists():
                self._files.addPath(str(path))
        return taken.network, fingerprints.of_criteria(values, self._project), taken.results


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
    edits = layer.layerModified, layer.undoStack().indexChanged, layer.editingStopped, layer.updatedFields
    return (
        *edits,
        layer.dataChanged,
        layer.subsetStringChanged,
        layer.crsChanged,
        layer.dataSourceChanged,
        layer.nameChanged,
    )
