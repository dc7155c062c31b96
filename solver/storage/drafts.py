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

_SHAPEFILE_PARTS = (".shp", ".prj", ".qpj", ".cpg", ".qix", ".sbn", ".sbx")
_BLOCK = 1 << 16  # bytes; no file system hands out room in larger pieces than this, as a rule
_LONGEST_TURN = 10  # seconds; a run that takes longer was killed
_ABANDONED_TURN = 3600  # seconds, after which there is no need to wait


@dataclass
class FileDraft:
    file: Path
    """Alone in its folder, but for the files that belong with it."""
    path: Path
    keep_layers: bool
    database: sqlite3.Connection | None = None
    """The GeoPackage at `path`, once it has the new layers and only the commit is left."""

    @property
    def _is_geopackage(self) -> bool:
        return self.path.suffix.lower() == ".gpkg"

    @property
    def _parts(self) -> list[Path]:
        """The main file is the last."""
        return sorted(self.file.parent.iterdir(), key=lambda part: part.suffix.lower() == self.file.suffix.lower())

    def require_room(self) -> None:
        """Raises `OSError` if the draft could not have grown: GDAL may cut a file short without a word."""
        size, probe = max((part.stat().st_size for part in self._parts), default=0), self.file.with_name(".room")
        try:
            with probe.open("wb") as file:
                file.seek(size)
                file.write(bytes(_BLOCK if self._is_geopackage else 1))
        finally:
            probe.unlink(missing_ok=True)

    def prepare(self, stack: ExitStack) -> None:
        if self._is_geopackage and self.path.exists() and self.path.stat().st_size:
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
        if self.database is not None:
            self.database.execute("COMMIT")
        elif self._is_geopackage:
            self._publish_geopackage()
        else:
            # With the .shp out of the way, the old shapes are never read with the new attributes.
            for suffix in _SHAPEFILE_PARTS if self.path.suffix.lower() == ".shp" else ():
                self.path.with_suffix(suffix).unlink(missing_ok=True)
            for part in self._parts:
                part.replace(self.path.with_name(part.name))

    def _publish_geopackage(self) -> None:
        if self.path.exists() and self.path.stat().st_size:  # another run has made it meanwhile
            with closing(begin_merge(self.file, self.path, self.keep_layers)) as database:
                database.execute("COMMIT")
            return
        for ending in JOURNALS:  # that of a deleted file would be played into the new one
            Path(f"{self.path}{ending}").unlink(missing_ok=True)
        self.file.replace(self.path)


@contextmanager
def turn_in(folder: Path) -> Iterator[None]:
    """One run at a time moves its files into a folder. To make a folder is atomic everywhere, network drives too."""
    lock, deadline = folder / ".opus_turn", time.monotonic() + _LONGEST_TURN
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
    """Give the errors of the system and of SQLite as the user's."""
    try:
        yield
    except (OSError, sqlite3.Error) as error:
        if isinstance(error, sqlite3.Error):
            refuse_locked(path, error)
        cause = getattr(error, "strerror", None) or error
        message = '"{path}" cannot be written: {cause}. See that the disk has room, and that no program holds the file.'
        raise WriteError(tr(message, path=path, cause=cause), path, str(cause)) from error
