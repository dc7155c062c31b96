"""Files that appear whole or not at all. Each is drafted in a hidden folder beside its place."""

from __future__ import annotations

import os
import shutil
import time
import uuid
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from contextvars import ContextVar
from pathlib import Path

from ..model.errors import InputError, OpusError
from ..text import listing, tr
from .drafts import FileDraft, explained, turn_in

_PREFIX = ".opus_"
_MARK_LENGTH = 12  # random hexadecimal digits after the prefix, by which a folder is known as a draft's
_ABANDONED = 24 * 3600  # seconds, after which a draft is that of a run that was killed

_drafts: ContextVar[dict[Path, FileDraft] | None] = ContextVar("drafts", default=None)


@contextmanager
def together() -> Iterator[dict[Path, FileDraft]]:
    """Hold back each file that is written within, until all are written. An inner block joins the outer one."""
    if (drafts := _drafts.get()) is not None:
        yield drafts
        return
    drafts = {}
    token = _drafts.set(drafts)
    try:
        yield drafts
        _publish([drafts[place] for place in sorted(drafts)])  # in one order, so that two runs cannot lock each other
    finally:
        _drafts.reset(token)
        for draft in drafts.values():
            shutil.rmtree(draft.file.parent, ignore_errors=True)


@contextmanager
def replacing(path: Path, keep_layers: bool = False) -> Iterator[Path]:
    """Give a path to write to. That file, and any beside it, take the place of `path` once all has gone well.

    With `keep_layers`, a GeoPackage keeps the layers that the new file does not have.
    """
    with together() as drafts, explained(path):
        place = path.resolve()
        if place not in drafts:
            drafts[place] = FileDraft(_new_folder(path.parent) / path.name, path, keep_layers)
        try:
            yield drafts[place].file
        except Exception:
            drafts[place].require_room()  # the likely cause, which GDAL's messages hide
            raise
        drafts[place].require_room()


def _new_folder(parent: Path) -> Path:
    """Make a folder for a draft, and remove those that killed runs have left.

    It does not use `tempfile`: on Windows, a file from one of its folders stays closed to other users.
    """
    parent.mkdir(parents=True, exist_ok=True)
    for old in parent.glob(_PREFIX + "[0-9a-f]" * _MARK_LENGTH):
        with suppress(OSError):
            if time.time() - old.stat().st_mtime > _ABANDONED:
                shutil.rmtree(old)
    folder = parent.absolute() / (_PREFIX + uuid.uuid4().hex[:_MARK_LENGTH])
    folder.mkdir()
    return folder


def _publish(drafts: Sequence[FileDraft]) -> None:
    """Put the drafts in their places. Whatever is likely to fail is done before the first file changes."""
    with ExitStack() as stack:
        for draft in drafts:
            with explained(draft.path):
                draft.prepare(stack)
        for folder in sorted({draft.path.parent.resolve() for draft in drafts}):
            with explained(folder):
                stack.enter_context(turn_in(folder))
        done: list[Path] = []
        # Commits go first, since they take room on the disk and a move takes none.
        for draft in sorted(drafts, key=lambda draft: draft.database is None):
            try:
                with explained(draft.path):
                    draft.publish()
            except OpusError as error:
                if not done:
                    raise
                message = tr("{error} These outputs are new already: {paths}.", error=error, paths=listing(done))
                raise OpusError(message) from error
            done.append(draft.path)


def write_bytes(path: Path, data: bytes) -> None:
    """Write a file whole or not at all."""
    with replacing(path) as draft:
        draft.write_bytes(data)


def validate_destination(path: Path, suffixes: Sequence[str], inputs: Iterable[Path]) -> None:
    """Raise `InputError` if an output has none of these suffixes, is one of the inputs, or cannot be written."""
    if path.suffix.lower() not in suffixes:
        raise InputError(tr('"{path}" must end in one of {ends}.', path=path, ends=", ".join(suffixes)))
    if any(same_file(path, file) for file in inputs):
        raise InputError(tr('"{path}" is an input, and is never overwritten. Choose another name.', path=path))
    refuse_unwritable(path)


def refuse_unwritable(path: Path) -> None:
    """Raise `InputError` now, so that a long run does not end with nowhere to put its results."""
    folder = next(parent for parent in path.resolve().parents if parent.exists())
    if not folder.is_dir() or not os.access(folder, os.W_OK) or path.is_dir():
        raise InputError(tr('"{path}" cannot be written. Choose a file in a folder that you may write to.', path=path))


def same_file(first: Path, second: Path) -> bool:
    """Tell whether two paths lead to one file, which need not exist yet."""
    if first.exists() and second.exists():
        return first.samefile(second)
    return first.resolve() == second.resolve()
