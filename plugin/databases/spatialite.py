"""An output to a SpatiaLite database. Only a new table is written, since QGIS cannot replace one in a transaction."""

from __future__ import annotations

import sqlite3
from collections.abc import Hashable, Sequence
from contextlib import closing, suppress
from pathlib import Path

from qgis.core import QgsDataSourceUri, QgsProviderConnectionException, QgsProviderRegistry, QgsVectorLayerExporter

from ...solver.model.errors import InputError
from ...solver.storage.sqlite import open_read_only
from ...solver.text import tr
from .. import compat
from .reading import InputTable
from .writing import Changes, Content, unwritable


class SpatialiteTable:
    """An `OutputTable` in SpatiaLite. It is written at once, and dropped again if the run fails."""

    provider = "spatialite"

    def __init__(self, uri: QgsDataSourceUri) -> None:
        self.file = Path(uri.database())
        self.label = f"{self.file}|layername={uri.table()}"
        self._name = uri.table()
        target = QgsDataSourceUri()
        target.setDatabase(uri.database())
        target.setDataSource("", uri.table(), uri.geometryColumn() or "geom", "", uri.keyColumn())
        self.source = target.uri()

    def check(self, inputs: Sequence[InputTable]) -> Hashable:
        try:
            with closing(open_read_only(self.file)) as database:
                database.execute("SELECT count(*) FROM geometry_columns")  # any other kind of file lacks it
                names = {name.lower() for (name,) in database.execute("SELECT name FROM sqlite_master")}
        except sqlite3.Error as error:
            raise unwritable(self.label, str(error)) from error
        if self._name.lower() in names:
            message = '"{path}" is there already, and is never overwritten. Choose another name.'
            raise InputError(tr(message, path=self.label))
        return self.file.resolve(), self._name.lower()

    def write(self, content: Content, changes: Changes) -> None:
        self.check(())  # another program may have made it during the run
        changes.rollback.push(self._drop_after_error)
        exporter = QgsVectorLayerExporter(
            self.source, self.provider, content.fields, content.geometry_type, content.crs, overwrite=False
        )
        is_written = (
            not exporter.errorMessage()
            and exporter.addFeatures(content.features, compat.FAST_INSERT)
            and exporter.flushBuffer()
        )
        cause = exporter.errorMessage()
        del exporter  # this is what closes the file
        if not is_written:
            raise unwritable(self.label, cause)

    def _drop_after_error(self, error_type: object, *_: object) -> None:
        if error_type is not None:
            metadata = QgsProviderRegistry.instance().providerMetadata(self.provider)
            with suppress(QgsProviderConnectionException):  # the error may be that it could not be made
                metadata.createConnection(self.source, {}).dropVectorTable("", self._name)
