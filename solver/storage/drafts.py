"""How a finished draft takes the place of a file."""

from __future__ import annotations

import os
import sqlite3
import time
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

from ..model.errors import WriteError
from ..text import tr
from .geopackage import refuse_locked
from .geopackage_merge import begin_merge
from .sqlite import connect

JOURNALS = ("-journal", "-wal", "-shm")
"""The endings of the files that SQLite keeps beside a database."""

_SHAPEFILE_PARTS = (".shp", ".prj", ".qpj", ".cpg", ".qix", ".sbn", ".sbx")
"""The shapes, and the files about them that a new shapefile may lack, and so would not replace."""
_BLOCK = 1 << 16  # bytes; no file system hands out room in larger pieces than this, as a rule
_LONGEST_TURN = 10  # seconds; a run that takes longer was killed
_ABANDONED_TURN = 3600  # seconds, after which there is no need to wait


@dataclass
class FileDraft:
    """A new file, and the `path` whose place it is to take."""

    file: Path
    """Alone in its folder, but for the files that belong with it."""
    path: Path
    keep_layers: bool
    """Whether a GeoPackage at `path` keeps the layers that the draft does not have."""
    database: sqlite3.Connection | None = None
    """The GeoPackage at `path`, once it has the new layers and only the commit is left."""

    @property
    def _is_geopackage(self) -> bool:
        return self.path.suffix.lower() == ".gpkg"

    @property
    def _parts(self) -> list[Path]:
        """The draft's files, with the main one last, so that it appears only when the others are there."""
        return sorted(self.file.parent.iterdir(), key=lambda part: part.suffix.lower() == self.file.suffix.lower())

    @property
    def _has_file_to_merge_into(self) -> bool:
        return self._is_geopackage and self.path.exists() and self.path.stat().st_size > 0

    def require_room(self) -> None:
        """Raise `OSError` if the draft could not have grown: GDAL may cut a file short without a word."""
        size = max((part.stat().st_size for part in self._parts), default=0)
        probe = self.file.with_name(".room")
        try:
            with probe.open("wb") as file:
                file.seek(size)
                file.write(bytes(_BLOCK if self._is_geopackage else 1))
        finally:
            probe.unlink(missing_ok=True)

    def prepare(self, stack: ExitStack) -> None:
        """Do all that may fail and changes nothing. A GeoPackage that is there stays locked until the `stack` ends."""
        if self._has_file_to_merge_into:
            self.database = stack.enter_context(closing(begin_merge(self.file, self.path, self.keep_layers)))
            return
        if self._is_geopackage:
            with closing(connect(self.file, "rw")) as database:
                database.execute("PRAGMA wal_checkpoint(TRUNCATE)")  # QGIS writes through a log
                with suppress(sqlite3.OperationalError):  # the file is whole, though QGIS may have it open still
                    database.execute("PRAGMA journal_mode = DELETE")  # network drives cannot share a log
        for part in filter(Path.is_file, self._parts):
            with part.open("r+b") as file:
                os.fsync(file.fileno())
            with suppress(FileNotFoundError):
                self.path.with_name(part.name).open("r+b").close()  # on Windows, Excel or QGIS may be holding it

    def publish(self) -> None:
        """Put the prepared draft in its place."""
        if self.database is not None:
            self.database.execute("COMMIT")
        elif self._is_geopackage:
            self._publish_geopackage()
        else:
            if self.path.suffix.lower() == ".shp":
                # With the .shp out of the way, the old shapes are never read with the new attributes.
                for suffix in _SHAPEFILE_PARTS:
                    self.path.with_suffix(suffix).unlink(missing_ok=True)
            for part in self._parts:
                part.replace(self.path.with_name(part.name))

    def _publish_geopackage(self) -> None:
        if self._has_file_to_merge_into:  # another run has made it meanwhile
            with closing(begin_merge(self.file, self.path, self.keep_layers)) as database:
                database.execute("COMMIT")
            return
        for ending in JOURNALS:  # that of a deleted file would be played into the new one
            Path(f"{self.path}{ending}").unlink(missing_ok=True)
        self.file.replace(self.path)


@contextmanager
def turn_in(folder: Path) -> Iterator[None]:
    """Wait for a turn to move files into a folder, so that two runs do not mix theirs.

    The lock is a folder, since to make one is atomic everywhere, on network drives too.
    """
    lock = folder / ".opus_turn"
    deadline = time.monotonic() + _LONGEST_TURN
    while time.monotonic() < deadline:  # a network drive's clock may be wrong
        with suppress(FileExistsError):
            lock.mkdir()
            break
        with suppress(FileNotFoundError):
            if time.time() - lock.stat().st_mtime > _ABANDONED_TURN:
                break
        time.sleep(0.01)
    try:
        yield
    finally:
        with suppress(OSError):
            lock.rmdir()


@contextmanager
def explained(path: Path) -> Iterator[None]:
    """Turn an error of the system or of SQLite into one that names the file and the remedy."""
    try:
        yield
    except (OSError, sqlite3.Error) as error:
        if isinstance(error, sqlite3.Error):
            refuse_locked(path, error)
        cause = getattr(error, "strerror", None) or error
        message = '"{path}" cannot be written: {cause}. See that the disk has room, and that no program holds the file.'
        raise WriteError(tr(message, path=path, cause=cause), path, str(cause)) from error
