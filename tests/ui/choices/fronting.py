"""What a user does with a front on the tab Choices."""

import threading

from qgis.PyQt.QtCore import QPoint, Qt
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QApplication

from opus_water.solver import api
from opus_water.solver.model.inputs.progress import Watcher
from opus_water.tests.ui.driving import wait_until
from opus_water.ui.analysis.map_layers import own_layers


def settle(dock):
    """Wait for the task, and for the judging that follows it."""
    wait_until(lambda: not dock.session.is_busy)
    QApplication.processEvents()
    wait_until(lambda: not dock.session.is_busy)


def hold(monkeypatch, name, is_there):
    """Hold the API's real search at a report until the event is set, or it would be over before it is seen."""
    search = getattr(api, name)
    may_go_on = threading.Event()

    def pausing(*arguments):
        watcher = arguments[-1]

        def report(progress):
            watcher.progress(progress)
            if is_there(progress):
                may_go_on.wait(60)

        return search(*arguments[:-1], Watcher(report, watcher.cancelled))

    monkeypatch.setattr(api, name, pausing)
    return may_go_on


def find_front(dock, evaluations="150"):
    dock.session.store.set(EVALUATIONS=evaluations)
    dock.tabs.setCurrentWidget(dock.choices)
    assert dock.choices.run.isEnabled()
    dock.choices.run.click()
    settle(dock)
    return front_of(dock)


def front_of(dock):
    found = dock.chooser.found.get(dock.front.title)
    return found and found.result


def click_design(dock, number):
    plot = dock.front.live
    plot.grab()
    x, y = plot.places()[number - 1]
    QTest.mouseClick(plot, Qt.MouseButton.LeftButton, pos=QPoint(round(x), round(y)))
    settle(dock)


def go_to(dock, text):
    dock.front.result.go_to.setText(text)
    QTest.keyClick(dock.front.result.go_to, Qt.Key.Key_Return)
    settle(dock)


def adopt(dock):
    assert dock.front.result.adopt.isEnabled()
    dock.front.result.adopt.click()
    settle(dock)


def said(banner):
    return "" if banner.isHidden() else f"{banner.title.text()} {banner.detail.text()}"


def stand_in(project, name):
    (layer,) = [layer for layer in own_layers(project) if layer.name().startswith(name)]
    return layer
