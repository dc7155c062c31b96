"""The form that says which of a layer's fields take a design."""

from __future__ import annotations

from qgis.PyQt.QtCore import pyqtSignal
from qgis.PyQt.QtWidgets import QCheckBox, QComboBox, QGridLayout, QLabel, QLineEdit, QWidget

from ...plugin.accepting.columns import bore_part, size_unit
from ...plugin.accepting.layers import Target
from ...plugin.accepting.mapping import AUTOMATIC, SIZE_UNITS, SIZES, FieldMapping, part_titles
from ...plugin.accepting.target_field import TargetField
from ...solver.gis.schema.result_fields import PREFIX
from ...solver.model.units import Units
from ...solver.text import tr
from ..widgets.parts import Choice, label, tip


class AcceptForm(QWidget):
    """A row for the layer, and one for each part of the design."""

    changed = pyqtSignal()
    """The user has changed the mapping."""

    def __init__(self, units: Units) -> None:
        super().__init__()
        self._units = units
        self.layer = Choice()
        self.target_id = Choice()
        self.fields = {part: Choice() for part in part_titles()}
        self.units = {size: Choice() for size in SIZES}
        self.status = QComboBox(editable=True)
        self.wording = QLineEdit(placeholderText=tr("For example: PVC=PVC-U; PN10=10"))
        self.as_existing = QCheckBox(tr("Make them existing pipes of the model"))
        self.as_existing.setToolTip(tip(tr('Also write the roughness that was judged, and the action "keep".')))
        self.hint = label(
            tr("If the layer has no field for a value, add one in its attribute table, and check the design again.")
        )
        self._lay_out()
        for choice in (self.target_id, *self.fields.values(), *self.units.values()):
            choice.activated.connect(self.changed)
        for signal in (self.status.editTextChanged, self.wording.textEdited, self.as_existing.clicked):
            signal.connect(self.changed)

    def _lay_out(self) -> None:
        beside = {**self.units, "status": self.status}
        rows = [
            (tr("Write into"), self.layer, self.target_id),
            *((title, self.fields[part], beside.get(part)) for part, title in part_titles().items()),
        ]
        grid = QGridLayout(self)
        grid.setContentsMargins(0, 0, 0, 0)
        grid.setVerticalSpacing(4)
        for row, (title, editor, second) in enumerate(rows):
            editor.setAccessibleName(title)
            grid.addWidget(QLabel(title), row, 0)
            grid.addWidget(editor, row, 1)
            if second is not None:
                grid.addWidget(second, row, 2)
        grid.addWidget(QLabel(tr("Your wording")), len(rows), 0)
        grid.addWidget(self.wording, len(rows), 1, 1, 2)
        grid.addWidget(self.as_existing, len(rows) + 1, 1, 1, 2)
        grid.addWidget(self.hint, len(rows) + 2, 1, 1, 2)
        grid.setColumnStretch(1, 3)
        grid.setColumnStretch(2, 2)
        self.target_id.setAccessibleName(tr("Its field of ids"))
        self.status.setAccessibleName(tr("Status to write"))
        self.wording.setAccessibleName(tr("Your wording"))
        self.wording.setToolTip(tip(tr("Your words for the catalogue's")))
        for size, choice in self.units.items():
            choice.setAccessibleName(tr("{part}: unit", part=part_titles()[size]))

    def show_mapping(self, target: Target, mapping: FieldMapping) -> None:
        """Offer a layer's fields, with these chosen. It does not signal a change."""
        self.blockSignals(True)
        names = [name for name in target.layer.fields().names() if not name.lower().startswith(PREFIX)]
        entries = [(tr("Not written"), ""), *((name, name) for name in names)]
        for part, choice in self.fields.items():
            choice.offer(entries, mapping.fields.get(part, ""))
        ids = [(tr('matched by "{field}"', field=name), name) for name in names]
        self.target_id.offer([(tr("Choose its field of ids"), ""), *ids], mapping.target_id)
        self.target_id.setVisible(not target.holds_design)
        self._offer_units(target, mapping)
        self.status.setEditText(mapping.status)
        self.wording.setText(mapping.wording)
        self.as_existing.setChecked(mapping.as_existing)
        self.as_existing.setVisible(target.model is not None)
        self.blockSignals(False)

    def follow_fields(self, target: Target) -> None:
        """Bring up to date what depends on the chosen fields: their units, and the statuses that are allowed."""
        mapping = self.mapping()
        self._offer_units(target, mapping)
        self.hint.setVisible(len(mapping.fields) < len(self.fields))
        self.as_existing.setEnabled(bool(bore_part(target, mapping)))
        index = target.layer.fields().lookupField(mapping.status_field)
        statuses = list(TargetField(target.layer, index).choices) if index >= 0 else []
        self.status.setEnabled(index >= 0)
        if statuses != [self.status.itemText(row) for row in range(self.status.count())]:
            self.status.blockSignals(True)
            self.status.clear()
            self.status.addItems(statuses)
            self.status.setEditText(mapping.status)
            self.status.blockSignals(False)

    def _offer_units(self, target: Target, mapping: FieldMapping) -> None:
        automatic = FieldMapping(diameter_field=mapping.diameter_field, nominal_field=mapping.nominal_field)
        for size, choice in self.units.items():
            title = tr("Automatic: {unit}", unit=size_unit(target, automatic, size, self._units).symbol)
            choice.offer([(title if unit == AUTOMATIC else unit, unit) for unit in SIZE_UNITS], mapping.unit_of(size))
            choice.setEnabled(size in mapping.fields)

    def mapping(self) -> FieldMapping:
        return FieldMapping(
            **{f"{part}_field": choice.value() for part, choice in self.fields.items()},
            **{f"{size}_unit": choice.value() for size, choice in self.units.items()},
            status=self.status.currentText(),
            target_id=self.target_id.value(),
            wording=self.wording.text(),
            as_existing=self.as_existing.isChecked(),
        )
