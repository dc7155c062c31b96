"""The plugin in other languages. In a pseudo-language every message is in brackets, so what bypasses `tr` shows."""

import gettext
import html
import re

import pytest
from qgis.core import QgsApplication
from qgis.PyQt.QtWidgets import QAbstractButton, QComboBox, QLabel, QTabBar, QWidget

from opus_water import classFactory
from opus_water.plugin.compat import QAction
from opus_water.scripts.translations import extract
from opus_water.solver import api, language
from opus_water.solver.gis.schema.layers import FIELDS
from opus_water.solver.model.inputs.criteria import CRITERIA
from opus_water.solver.model.inputs.options import METHODS, OPTIONS
from opus_water.solver.model.pipes.action import ACTIONS
from opus_water.solver.model.units import FLOW_UNITS
from opus_water.solver.report.page import report_html
from opus_water.tests.helpers.qgis_support import column, legend
from opus_water.tests.ui.driving import card, choose, editor, press, type_in, wait_until

NAMES = "OPUS Water Design EPANET Hazen-Williams Darcy-Weisbach Chezy-Manning loop gpkg ANSI ARCH"
OF_QGIS = "Select Deselect"  # in the menu of its list with ticks, which it translates itself
KEYWORDS = [
    *(ACTIONS + METHODS),
    *FLOW_UNITS,
    *CRITERIA,
    *FIELDS,
    *(name for names in FIELDS.values() for name in names),
    *(name for criterion in CRITERIA.values() for name in (*criterion.presets, *criterion.choices)),
    *(name for option in OPTIONS.values() for name in option.choices),
]


def words(text):
    return set(re.findall(r"[A-Za-z_]{4,}", text))


def bypassing(texts):
    """Words outside all brackets that are neither names nor what the user types."""
    found = set()
    for text in texts:
        while (less := re.sub(r"⟦[^⟦⟧]*⟧", " ", text)) != text:
            text = less
        found |= words(re.sub(r"⟦.*|\b[0-9a-f]{64}\b", "", text))  # a label may be cut short
    return found - words(" ".join([NAMES, OF_QGIS, *KEYWORDS, "catalogue.csv"]))


class Brackets(gettext.NullTranslations):
    def __init__(self):
        super().__init__()
        self.messages = set(extract()[0])

    def gettext(self, message):
        return f"⟦{message}⟧" if message in self.messages else message


@pytest.fixture(scope="module")
def bracketed():
    return language.Wording("qps", ".", Brackets())


@pytest.fixture
def pseudo(bracketed, monkeypatch):
    monkeypatch.setattr(language, "_wording", lambda _: bracketed)


def texts_of(dock):
    for widget in dock.findChildren(QWidget):
        if isinstance(widget, (QLabel, QAbstractButton)):
            yield re.sub("<[^>]*>", " ", widget.text())
        elif isinstance(widget, QComboBox):
            yield from map(widget.itemText, range(widget.count()))
        elif isinstance(widget, QTabBar):
            yield from map(widget.tabText, range(widget.count()))
        if not widget.objectName().startswith("qt_"):
            yield re.sub("<[^>]*>", " ", widget.toolTip())
    yield from (action.text() for action in dock.findChildren(QAction))


def test_no_text_of_the_dock_or_the_map_bypasses_translation(pseudo, opus, layers, catalogue):
    opus.action.trigger()
    dock, texts = opus.dock, [*texts_of(opus.dock)]
    opus.store.set(CATALOGUE={"use": "file", "file": str(catalogue)}, MIN_PRESSURE="25", METHOD="opus")
    press(dock, dock.design)
    assert "⟦Every limit is met" in card(dock)
    for page in range(dock.tabs.count()):
        dock.tabs.setCurrentIndex(page)
        texts += texts_of(dock)
    texts += [text for layer in layers for text in (*legend(layer), *layer.attributeAliases().values())]
    assert bypassing(text.replace(str(catalogue), "") for text in texts) == set()


def test_no_text_of_an_algorithm_bypasses_translation(pseudo, opus):
    texts = []
    for algorithm in QgsApplication.processingRegistry().providerById("opus").algorithms():
        texts += [
            algorithm.displayName(),
            algorithm.shortDescription(),
            re.sub("<[^>]*>", " ", algorithm.shortHelpString()),
        ]
        texts += [
            text
            for parameter in algorithm.parameterDefinitions()
            for text in (parameter.description(), parameter.help())
        ]
        texts += [output.description() for output in algorithm.outputDefinitions()]
    assert len(texts) > 500
    assert bypassing(texts) == set()


def test_no_text_of_the_report_bypasses_translation(pseudo, path, catalogue, write):
    hydrants = write("loop.csv", "id,fire_lps\nB,9\n")
    asked = {"min_pressure": 25, "max_velocity": 3, "max_static_pressure": 99, "node_limits": hydrants}
    page = report_html(api.design(path, catalogue=catalogue, method="opus", **asked))
    texts = re.split("<[^>]*>", page[page.index("<body") :])
    record = texts.index("⟦To repeat this run⟧")  # its values are flags, settings and versions
    names = re.findall(r"<tr[^>]*><td[^>]*>([^<]*)", page[page.index(texts[record]) :])
    assert len(names) > 5
    assert bypassing(map(html.unescape, [*texts[:record], *names])) == set()


def test_the_language_is_that_of_qgis(speak, iface, monkeypatch):
    speak("")
    monkeypatch.setenv("LC_ALL", "es_CO.UTF-8")
    monkeypatch.setattr(QgsApplication, "translation", lambda _: "pt_BR")
    classFactory(iface)
    assert language.language() == "pt"


def test_a_project_of_one_language_opens_in_another(speak, iface, layers, project, catalogue, tmp_path):
    def opened(name):
        speak(name)
        opus = classFactory(iface)
        opus.initGui()
        opus.action.trigger()
        return opus

    opus = opened("es")
    try:
        opus.store.set(CATALOGUE={"use": "file", "file": str(catalogue)})
        type_in(opus.dock, "MIN_PRESSURE", "25")
        choose(editor(opus.dock, "METHOD"), "opus")
        press(opus.dock, opus.dock.design)
        assert "Se cumplen todos los límites" in card(opus.dock)
        assert opus.dock.minimumSizeHint().width() < 1366 / 3
        sizes = column(layers[0], "opus_diam")
        assert all(layer.commitChanges() for layer in layers)
        assert project.write(str(tmp_path / "red.qgz"))
    finally:
        opus.unload()
    project.clear()
    assert project.read(str(tmp_path / "red.qgz"))
    opus = opened("pt")
    try:
        wait_until(lambda: opus.dock.session.task is None and "Todos os limites são atendidos" in card(opus.dock))
        assert "execução 1 (opus, semente" in card(opus.dock)
        press(opus.dock, opus.dock.design)
        assert opus.dock.minimumSizeHint().width() < 1366 / 3
        pipes = project.mapLayersByName("pipes")[0]
        assert column(pipes, "opus_diam") == sizes
        assert len(pipes.styleManager().styles()) == 2
    finally:
        opus.unload()
