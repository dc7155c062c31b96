"""The folder of Processing's temporary outputs, which QGIS removes as it closes."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from qgis.core import QgsProcessingUtils

from ...solver.model.errors import WriteError
from ...solver.storage.scratch import scratch_error
from ...solver.text import tr


def processing_folder() -> Path:
    """Give the folder. Raises `ScratchError` if QGIS could not make it."""
    if not (folder := QgsProcessingUtils.tempFolder()):
        raise scratch_error(tr("QGIS cannot make its own folder in it"))
    return Path(folder)


@contextmanager
def explaining_temporary_outputs() -> Iterator[None]:
    """Name the folder and the remedy where a temporary output cannot be written: the user did not choose it."""
    try:
        yield
    except WriteError as error:
        folder = QgsProcessingUtils.tempFolder()
        if folder and error.path.is_relative_to(folder):
            raise scratch_error(error.cause, Path(folder)) from error
        raise
