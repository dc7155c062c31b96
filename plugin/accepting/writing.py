"""The writing of a plan: as one edit that can be undone, or saved at once. If anything refuses, nothing changes."""

from __future__ import annotations

from qgis.core import QgsApplication, QgsDataSourceUri, QgsVectorLayer

from ...solver.model.errors import Fault, InputError
from ...solver.text import tr
from .. import compat
from ..databases.reading import is_postgis
from ..databases.updates.updating import RowUpdate, UpdatedTable, refusal_of, update_rows
from ..outputs.joint_edit import joint_edit
from ..outputs.write_back import typed_null
from ..passwords import name_of
from .changes import ChangePlan, PipeChanges


def is_desktop() -> bool:
    """Tell whether there is a user who can save or undo an edit."""
    return QgsApplication.platform() == "desktop"


def obstacle_to_writing(layer: QgsVectorLayer) -> Fault | None:
    """Find why a layer can take no edit at all."""
    if layer.readOnly() or not layer.dataProvider().capabilities() & compat.CHANGE_VALUES:
        problem = tr("It is read-only: in this project, as a file or a view, or to your role in its database.")
    elif is_postgis(layer) and layer.providerType() != "postgres":
        problem = tr("It is opened through GDAL, which does not report what the server refuses. Add it as PostgreSQL.")
    else:
        return None
    return Fault(problem, name_of(layer))


def edit(plan: ChangePlan) -> None:
    """Make the changes as one edit, and leave it unsaved. Raises `InputError` if the database would not save it."""
    layer = plan.layer
    if obstacle := obstacle_to_writing(layer):
        raise InputError([obstacle])
    with joint_edit([layer], tr("Accept the OPUS design"), _not_editable, lambda _: None):
        if layer.dataProvider().transaction() is not None:  # known only once the editing has begun
            _edit_in_transaction(plan)
            return
        if (table := _table_of(layer)) is not None:  # or it would have its say only as the user saves
            update_rows(table, _updates(plan), name_of(layer), commit=False)
        for pipe in plan.pipes:
            _edit_in_buffer(layer, pipe)


def save(plan: ChangePlan) -> None:
    """Make the changes in a layer that is not being edited, and commit them. Raises `InputError` if any is refused."""
    layer = plan.layer
    if obstacle := obstacle_to_writing(layer):
        raise InputError([obstacle])
    if (table := _table_of(layer)) is not None:
        update_rows(table, _updates(plan), name_of(layer), commit=True)
        layer.reload()
        return
    edit(plan)
    if not layer.commitChanges():
        reason = " ".join(" ".join(layer.commitErrors()).split())
        layer.rollBack()
        raise InputError([Fault(tr("It could not be saved: {reason}", reason=reason), name_of(layer))])


def _not_editable(layer: QgsVectorLayer) -> InputError:
    return InputError([Fault(tr("It could not be edited, so nothing was changed."), name_of(layer))])


def _edit_in_buffer(layer: QgsVectorLayer, pipe: PipeChanges) -> None:
    # As for results: value by value for speed, and with no defaults, which would change fields that were not shown.
    for change in pipe.changes:
        old = typed_null() if change.old is None else change.old
        if not layer.changeAttributeValue(pipe.feature.id(), change.field.index, change.new, old, True):
            raise _not_editable(layer)


def _edit_in_transaction(plan: ChangePlan) -> None:
    """Edit a layer of a transaction group, where each change goes to the database at once."""
    layer = plan.layer
    provider = layer.dataProvider()
    if is_postgis(layer):  # QGIS would connect again, and save the one row that it was writing
        message = (
            "It is edited in a database transaction, where a lost connection could save part of a design. Turn off "
            "automatic transaction groups in Project > Properties > Data Sources, or accept with qgis_process."
        )
        raise InputError([Fault(tr(message), name_of(layer))])
    for pipe in plan.pipes:
        provider.clearErrors()
        new = {change.field.index: change.new for change in pipe.changes}
        if not layer.changeAttributeValues(pipe.feature.id(), new, {}, True) or provider.hasErrors():
            fields = [change.field.name for change in pipe.changes]
            raise refusal_of(name_of(layer), pipe.label, fields, " ".join(provider.errors()))


def _table_of(layer: QgsVectorLayer) -> UpdatedTable | None:
    """Give the layer's table, if it is in a database whose transactions we can hold ourselves."""
    if layer.providerType() == "postgres":
        from ..databases.updates.postgis import PostgisRows

        return PostgisRows(QgsDataSourceUri(layer.source()))
    if layer.providerType() == "ogr" and layer.storageType() == "GPKG":
        from ..databases.updates.geopackage import GeopackageRows

        return GeopackageRows(layer.source())
    return None


def _updates(plan: ChangePlan) -> list[RowUpdate]:
    """List the changes that a database can judge: those of the rows and the columns that it has already."""
    provider = plan.layer.dataProvider()
    columns = provider.fields().names()
    keys = [columns[index] for index in provider.pkAttributeIndexes()]
    edits = plan.layer.editBuffer()
    unsaved = set(edits.addedFeatures()) if edits else set()
    updates = []
    for pipe in plan.pipes:
        values = {change.field.name: change.new for change in pipe.changes if change.field.name in columns}
        if values and pipe.feature.id() not in unsaved:
            updates.append(RowUpdate(pipe.label, {key: pipe.feature[key] for key in keys}, values))
    return updates
