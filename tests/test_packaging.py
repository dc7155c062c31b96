"""The zip, by the rules of the QGIS plugin repository, and the check of Qt 6 forms."""

import configparser
import re
import subprocess
import sys
import zipfile

import pytest

from opus_water.plugin.installing.needs import NEEDS
from opus_water.scripts.package import write_zip
from opus_water.scripts.qt6_forms import faults
from opus_water.tests.helpers.support import ROOT
from opus_water.tests.helpers.wheels import write_wheel

REQUIRED = ("name", "description", "version", "qgisMinimumVersion", "author", "email", "about", "tracker", "repository")


@pytest.mark.skipif(not (ROOT / ".git").exists(), reason="the zip is made from a clone")
def test_the_zip_is_fit_for_the_repository_and_its_command_runs(tmp_path):
    path = write_zip(ROOT, tmp_path / "plugin.zip")
    assert path.stat().st_size < 25e6
    with zipfile.ZipFile(path) as archive:
        archive.extractall(tmp_path)
        assert {name.split("/")[0] for name in archive.namelist()} == {"opus_water"}
        names = {name.removeprefix("opus_water/") for name in archive.namelist()}
    unfit = r"\.\.|\.pyc|(^|/)\.|^(tests|benchmarks|scripts)/|\.(so|dll|dylib|exe|pyd|whl|sh|bat)$"
    assert [name for name in names if re.search(unfit, name)] == []
    metadata = configparser.ConfigParser()
    metadata.read(tmp_path / "opus_water" / "metadata.txt", encoding="utf-8")
    assert all(metadata["general"][key] for key in REQUIRED)
    assert {"LICENSE", metadata["general"]["icon"], "sample_data/town.gpkg", "sample_data/town.qgs"} <= names
    assert {"sample_data/planned_town.gpkg", "sample_data/pvc_catalogue.csv"} <= names
    templates = {path.relative_to(ROOT).as_posix() for path in (ROOT / "solver/report/templates").iterdir()}
    assert "solver/report/templates/page.html" in templates <= names
    script = [sys.executable, tmp_path / "opus_water" / "install_packages.py", tmp_path / "profile"]
    assert "has all the packages" in subprocess.run(script, capture_output=True, text=True, check=True).stderr


def test_an_offline_zip_has_translations_and_wheels_and_no_stray_file(tmp_path):
    (tmp_path / "i18n").mkdir()
    for name in ("es.ts", "stray.txt"):
        (tmp_path / "i18n" / name).touch()
    for arguments in (["init", "-q"], ["add", "i18n/es.ts"]):
        subprocess.run(["git", *arguments], cwd=tmp_path, check=True)
    wheel = write_wheel(tmp_path, "wntr", "1.5")
    with zipfile.ZipFile(write_zip(tmp_path, tmp_path / "offline.zip", [wheel])) as archive:
        assert archive.namelist() == ["opus_water/i18n/es.ts", f"opus_water/wheels/{wheel.name}"]


def test_the_wheel_asks_for_all_that_the_plugin_needs():
    project = (ROOT / "pyproject.toml").read_text()
    assert [need for need in NEEDS if f'"{need.requirement}"' not in project] == []


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("Qt.AlignLeft", "Qt.AlignmentFlag.AlignLeft"),
        ("QtWidgets.QDialog.Accepted", "QtWidgets.QDialog.DialogCode.Accepted"),
        ("alias = QtWidgets.QDialog; alias.Accepted", "alias = QtWidgets.QDialog.DialogCode; alias.Accepted"),
        ("self.Accepted", "self.DialogCode.Accepted"),
        ("QgsTask.CanCancel", "QgsTask.Flag.CanCancel"),
        ("dialog.exec_()", "dialog.exec()"),
        ("from PyQt5.QtCore import QSize", "from qgis.PyQt.QtCore import QSize"),
        ("from qgis.PyQt.QtWidgets import QAction", "from ..plugin.compat import QAction"),
        ("from qgis.PyQt.QtCore import QRegExp", "from qgis.PyQt.QtCore import QRegularExpression"),
        ("QtCore.QVariant.Double", "QtCore.QMetaType.Type.Double"),
    ],
)
def test_forms_that_qt6_lacks_are_found(old, new):
    start = "from qgis.core import QgsTask\nfrom qgis.PyQt import QtCore, QtWidgets\nfrom qgis.PyQt.QtCore import Qt\n"
    assert [line for line, _ in faults(start + old)] == [4]
    assert faults(start + new) == []
