"""Run by `qgis --code` for prove_install.sh: does what a new user does, and leaves the verdict and pictures in HOME."""

import os
import time
import traceback
from collections.abc import Callable
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path

import qgis.utils
from qgis.PyQt.QtCore import QTimer
from qgis.PyQt.QtWidgets import QApplication


def wait_until(is_done: Callable[[], bool]) -> None:
    deadline = time.monotonic() + 600
    while not is_done():
        if time.monotonic() > deadline:
            raise TimeoutError
        QApplication.processEvents()
        time.sleep(0.01)


def photograph(name: str) -> None:
    """Save a picture of the screen, after a second in which QGIS can draw."""
    later = time.monotonic() + 1
    wait_until(lambda: time.monotonic() > later)
    QApplication.primaryScreen().grabWindow(0).save(str(Path.home() / name))


def install_and_design() -> str:
    """Install the plugin and its packages, and design the sample town. Return what the user then reads."""
    before = import_module("shapely").__version__ if find_spec("shapely") else "none"  # as another plugin would have
    __import__("pyplugin_installer").instance().installFromZipFile(os.environ["OPUS_ZIP"])
    opus = qgis.utils.plugins["opus_water"]
    opus.action.trigger()
    dialog = opus.installer.dialog
    photograph("offer.png")
    dialog.button.click()
    photograph("installing.png")
    wait_until(lambda: dialog.task is None)
    if opus.dock is None:
        return dialog.failure.toPlainText()
    opus.dock.welcome.sample.click()
    opus.store.set(METHOD="opus", OUTAGE_PRESSURE="")  # a search would only take time
    opus.dock.design.click()
    wait_until(lambda: opus.dock.session.task is None)
    photograph("designed.png")
    card = opus.dock.card
    return f"shapely {before} to {__import__('shapely').__version__}. {card.title.text()} {card.detail.text()}"


def main() -> None:
    try:
        verdict = install_and_design()
    except Exception:
        verdict = traceback.format_exc()
    (Path.home() / "verdict").write_text(verdict, encoding="utf-8")
    os._exit(0)  # or QGIS asks about the project


QTimer.singleShot(0, main)
