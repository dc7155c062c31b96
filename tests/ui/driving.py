"""What a user does with the dock."""

import time

from qgis.core import QgsGeometry, QgsVectorLayerUtils
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QApplication, QDialogButtonBox

from opus_water.ui.widgets.table_dialog import TableDialog


def wait_until(is_done):
    deadline = time.monotonic() + 120
    while not is_done():
        assert time.monotonic() < deadline
        QApplication.processEvents()
        time.sleep(0.005)  # unlike Qt's own waiting, this lets the task's Python run


def finish(dock):
    wait_until(lambda: dock.session.task is None)


def press(dock, control):
    assert control.isEnabled()
    (control.click if hasattr(control, "click") else control.trigger)()
    finish(dock)


def editor(dock, name):
    forms = (*dock.criteria.forms.values(), *dock.network.forms)
    return next(form.editors[name] for form in forms if name in form.editors)


def type_in(dock, name, text):
    editor(dock, name).selectAll()
    QTest.keyClicks(editor(dock, name), text)


def choose(box, text):
    assert box.findText(text) >= 0, [box.itemText(row) for row in range(box.count())]
    box.setCurrentIndex(box.findText(text))
    box.activated.emit(box.currentIndex())


def paste(dock, name, text):
    editor(dock, name).edit.click()
    dialog = next(child for child in dock.findChildren(TableDialog) if child.isVisible())
    QApplication.clipboard().setText(text)
    QTest.keyClick(dialog.grid, Qt.Key.Key_V, Qt.KeyboardModifier.ControlModifier)
    dialog.buttons.button(QDialogButtonBox.StandardButton.Ok).click()


def draw(layer, *shapes, **values):
    """Add features as the map tool does, each in an edit of its own."""
    layer.startEditing()
    attributes = {layer.fields().lookupField(name): value for name, value in values.items()}
    for shape in shapes:
        layer.beginEditCommand("add feature")
        assert layer.addFeature(QgsVectorLayerUtils.createFeature(layer, QgsGeometry.fromWkt(shape.wkt), attributes))
        layer.endEditCommand()


def select(layer, *ids):
    layer.selectByIds([feature.id() for feature in layer.getFeatures() if feature["id"] in ids])


def click_row(view, row):
    QApplication.processEvents()
    middle = view.visualRect(view.model().index(row, 0)).center()
    QTest.mouseClick(view.viewport(), Qt.MouseButton.LeftButton, pos=middle)


def card(dock):
    return f"{dock.card.title.text()} {dock.card.detail.text()}"


def has_results(layer):
    return "opus_ok" in layer.fields().names()


def change(layer, feature, field, value):
    layer.startEditing()
    layer.changeAttributeValue(feature, layer.fields().lookupField(field), value)
