"""Files that appear whole or not at all."""

from __future__ import annotations

import os
import tempfile
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from ..errors import InputError, OpusError
from ..text import tr


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Give a path to write to; the file takes the place of `path` once all has gone well."""
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(prefix=".opus_", dir=path.parent) as folder:
            draft = Path(folder, path.name)
            yield draft
            draft.replace(path)
    except OSError as error:
        message = tr('"{path}" cannot be written: {cause}.', path=path, cause=error.strerror or error)
        raise OpusError(message) from error


def write_bytes(path: Path, data: bytes) -> None:
    with replacing(path) as draft:
        draft.write_bytes(data)


def vet_destination(path: Path, suffixes: Sequence[str], inputs: Iterable[Path]) -> None:
    if path.suffix.lower() not in suffixes:
        raise InputError(tr('"{path}" must end in one of {ends}.', path=path, ends=", ".join(suffixes)))
    if any(same_file(path, given) for given in inputs):
        raise InputError(tr('"{path}" is an input, and is never overwritten. Choose another name.', path=path))
    refuse_unwritable(path)


def refuse_unwritable(path: Path) -> None:
    """So that a long run does not end with nowhere to put its results."""
    folder = next(parent for parent in path.resolve().parents if parent.exists())
    if not folder.is_dir() or not os.access(folder, os.W_OK) or path.is_dir():
        raise InputError(tr('"{path}" cannot be written. Choose a file in a folder that you may write to.', path=path))


def same_file(first: Path, second: Path) -> bool:
    if first.exists() and second.exists():
        return first.samefile(second)
    return first.resolve() == second.resolve()
