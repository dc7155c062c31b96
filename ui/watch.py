"""Keeps the fingerprints of the project's network up to date, and tells when they may have changed."""

from __future__ import annotations

from contextlib import suppress
from typing import Any

from qgis.core import QgsVectorLayer
from qgis.PyQt.QtCore import QFileSystemWatcher, QObject, QTimer, pyqtSignal

from ..plugin.snapshot import Inputs, file_of
from ..solver.gis.layers import qgisred_files
from . import fingerprints
from .layers import layers_by_role, vector_layers
from .store import Store
from .task import prepared

_SETTLE = 120  # ms: an edit comes as many signals


class Watch(QObject):
    stirred = pyqtSignal()
    """Layers were added, removed or edited, or a table's file was written."""

    def __init__(self, store: Store, parent: QObject) -> None:
        super().__init__(parent)
        self._store, self._project = store, store.project
        self._taken: tuple[dict[str, Any], Inputs, tuple[str, str, str]] | None = None
        self._timer = QTimer(self, singleShot=True, interval=_SETTLE, timeout=self.stirred)
        self._files = QFileSystemWatcher(self)
        self._files.fileChanged.connect(self._forget)
        self._project.customVariablesChanged.connect(self._forget)  # where some tools keep units and options
        self._project.layersAdded.connect(self._follow)
        self._project.layersRemoved.connect(self._forget)
        self._follow(list(self._project.mapLayers().values()))

    def close(self) -> None:
        self._timer.stop()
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
        if self._taken is not None:
            layer, (parameters, inputs, _prints) = self.sender(), self._taken
            files = {own.file for own in inputs.snapshots.values()} - {None}
            if not isinstance(layer, QgsVectorLayer) or layer.id() in parameters.values() or file_of(layer)[0] in files:
                self._taken = None
        self._stir()

    def _forget(self, *_: object) -> None:
        self._taken = None
        self._stir()

    def _stir(self, *_: object) -> None:
        self._timer.start()

    def _take(self) -> tuple[dict[str, Any], Inputs, tuple[str, str, str]]:
        values = self._store.values
        parameters = {role.upper(): layer.id() for role, layer in layers_by_role(self._project, values).items()}
        if values.get("MODEL", {}).get("use"):
            parameters["MODEL"] = values["MODEL"]["file"]
        parameters["FIELDS"] = values.get("FIELDS", "")  # it may name the ids
        if self._taken is None or self._taken[0] != parameters:
            inputs = prepared(False, parameters, self._project)[0].inputs
            network, keys = fingerprints.of_network(inputs, values), fingerprints.of_keys(inputs, values)
            self._taken = parameters, inputs, (network, fingerprints.of_results(inputs), keys)
        return self._taken

    def inputs(self) -> Inputs:
        return self._take()[1]

    def keys(self) -> str:
        return self._take()[2][2]

    def prints(self) -> tuple[str, str, str]:
        """Of the network, the criteria and the results."""
        values = self._store.values
        _, inputs, (network, results, _keys) = self._take()
        files = [
            fingerprints.file_in(own) for own in values.values() if isinstance(own, dict) and own.get("use") == "file"
        ]
        if (pipes := inputs.snapshots.get("pipes")) is not None and pipes.file is not None:
            files += qgisred_files(pipes.file).values()
        for path in files:  # each time, since a file that is saved by replacing it is no longer watched
            if path.exists():
                self._files.addPath(str(path))
        return network, fingerprints.of_criteria(values, self._project), results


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
