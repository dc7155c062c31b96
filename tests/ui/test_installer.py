"""The offer to install, in a QGIS that lacks a package."""

import pytest
from qgis.core import QgsApplication
from qgis.PyQt.QtWidgets import QPushButton

from opus_water.plugin.installing import command, dependencies, needs
from opus_water.tests.helpers.wheels import lacking
from opus_water.tests.ui.driving import wait_until
from opus_water.ui import installer


@pytest.fixture
def profile(monkeypatch, tmp_path):
    (profile := tmp_path / "profile").mkdir()
    for module in (dependencies, installer):
        monkeypatch.setattr(module, "profile", lambda: profile)
    with lacking(monkeypatch, tmp_path) as wheels:
        monkeypatch.setattr(needs, "BUNDLED_WHEELS", wheels)
        yield profile


def test_the_offline_zip_installs_in_one_click_and_then_opens_the_dock(profile, opus, iface):
    assert "lacks: opus_pipes" in iface.bar.currentItem().text()
    assert "--wheels" in command.command_for(profile, None)
    next(widget for widget in iface.bar.currentItem().findChildren(QPushButton) if widget.text() == "Install…").click()
    dialog = opus.installer.dialog
    assert dialog.bundled.isChecked()
    assert not list(profile.iterdir())
    dialog.button.click()
    assert not dialog.button.isEnabled()
    wait_until(lambda: dialog.task is None)
    assert not dialog.isVisible(), dialog.failure.toPlainText()
    assert opus.dock.isVisible()
    assert [item.text() for item in iface.bar.items()] == ["The packages are installed."]


def test_a_failure_is_shown_and_cancelling_leaves_nothing(profile, opus, tmp_path):
    opus.action.trigger()
    dialog = opus.installer.dialog
    assert (opus.dock, opus.action.isChecked(), dialog.isVisible()) == (None, False, True)
    dialog.wheels.setFilePath(str(tmp_path))
    dialog.button.click()
    wait_until(lambda: dialog.task is None)
    assert "holds no wheels" in dialog.failure.toPlainText()

    dialog.bundled.click()
    dialog.button.click()
    wait_until(lambda: any(profile.iterdir()))
    dialog.reject()
    wait_until(lambda: dialog.task is None and not QgsApplication.taskManager().countActiveTasks())
    assert opus.dock is None
    assert not list(profile.iterdir())
