"""Temporary folders that are always removed, and the error for when there is no room in them. Light to import."""

from __future__ import annotations

import os
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from ..model.errors import ScratchError, WriteError
from ..text import tr


@contextmanager
def scratch_folder() -> Iterator[Path]:
    """Make a private folder, and remove it with all that it holds however the block ends."""
    with writing_scratch():
        folder = Path(tempfile.mkdtemp(prefix="opus-"))
    try:
        yield folder
    finally:
        shutil.rmtree(folder, ignore_errors=True)  # a file that Windows still holds must not cost the run its results


@contextmanager
def writing_scratch() -> Iterator[None]:
    """Turn a failure to write temporary files into an error that names their folder and the remedy."""
    try:
        yield
    except OSError as error:
        raise scratch_error(error.strerror or str(error)) from error
    except WriteError as error:
        raise scratch_error(error.cause) from error


def scratch_error(cause: str, folder: Path | None = None) -> ScratchError:
    """Word the error for a temporary folder, by default the system's."""
    # Not `gettempdir`, which raises where every folder that it tries is full.
    place = folder or tempfile.tempdir or os.environ.get("TMPDIR") or os.environ.get("TEMP") or Path(os.sep, "tmp")
    message = (
        'The temporary folder "{folder}" cannot be written to: {cause}. Free some space there, or set TMPDIR to '
        "another folder."
    )
    return ScratchError(tr(message, folder=place, cause=cause))
