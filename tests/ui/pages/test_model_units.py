"""The dock asks and answers in the model's units, and what it stores keeps its meaning."""

import html
import re
import shlex
from base64 import b64decode

import openpyxl
import pytest
from qgis.core import QgsApplication, QgsVectorLayer
from qgis.PyQt.QtCore import QLocale
from qgis.PyQt.QtWidgets import QAbstractButton, QComboBox, QLabel, QLineEdit, QListWidget, QTreeWidget, QWidget

from opus_water.plugin.provider import NAME
from opus_water.solver import api
from opus_water.solver.formulation.input_hash import input_hash
from opus_water.solver.model.inputs.criteria import CRITERIA
from opus_water.solver.model.units import FLOW_UNITS, FOOT, INCH, PSI, Units
from opus_water.solver.tables.cells.numbers import to_si
from opus_water.solver.tables.layouts import LAYOUTS
from opus_water.tests.helpers import other_tools as tools
from opus_water.tests.helpers.qgis_support import Run, open_layer
from opus_water.tests.ui.analysis import analysing
from opus_water.tests.ui.driving import card, choose, editor, paste, press, type_in
from opus_water.ui.state.command import command_for
from opus_water.ui.state.tables import cells_of
from opus_water.ui.state.units.entries import entry_of
from opus_water.ui.state.units.headers import columns_of
from opus_water.ui.state.units.model import ModelUnits

GPM = FLOW_UNITS["GPM"].si
TOWN = """\
[JUNCTIONS]
A 30 200
B 40 150
C 25 100
D 35 20
[RESERVOIRS]
R 200
[PIPES]
1 R A 1500 12 130
2 A B 1500 8 130
3 B C 1500 6 130
4 C A 2121 6 130
5 C D 200 6 130
[OPTIONS]
Units GPM
[COORDINATES]
R 1998500 200000
A 2000000 200000
B 2001500 200000
C 2001500 201500
D 2001700 201500
[END]
"""
CRITERIA_IN_US_UNITS = {
    "MAX_PRESSURE": "100",
    "MAX_STATIC_PRESSURE": "110",
    "MAX_VELOCITY": "8",
    "MIN_VELOCITY": "1",
    "MAX_LOSS": "15",
    "FIRE_FLOW": "750",
    "FIRE_PRESSURE": "20",
    "FIRE_VELOCITY": "12",
    "OUTAGE_PRESSURE": "15",
    "MIN_DIAMETER": "4",
    "MIN_HYDRANT_MAIN": "6",
    "CHANGE_COST": "200",
    "TOLERANCE": "0.5",
}
METRIC_UNIT = re.compile(
    r"(?<![\w'\u2019/-])(?:m|mm|km|m/s|m/km|L/s|m³/[shd]|kPa|met(?:re|er)s?)(?![\w-])|_(?:m|mm|lps|m_s|m_km)\b|/m\b"
)


@pytest.fixture
def town(opus, project, write, tmp_path):
    """The dock, open on a model in gpm that has just been imported."""
    path = Run("importinp", INP=write("town.inp", TOWN), CRS="EPSG:2272", OUTPUT=tmp_path / "town.gpkg")["OUTPUT"]
    for name in ("pipes", "nodes"):
        project.addMapLayer(open_layer(path, name))
    project.setPresetHomePath(str(tmp_path))
    opus.action.trigger()
    opus.store.set(CATALOGUE={"use": "preset", "preset": "pvc-us"}, EVALUATIONS="60", AT="", REFILL_HOURS="")
    type_in(opus.dock, "MIN_PRESSURE", "40")
    return opus.dock


def title(dock, name):
    return editor(dock, name).accessibleName()


def problem(dock):
    assert dock.session.current is not None, card(dock)
    return dock.session.current.result.problem


def test_a_bare_number_is_in_the_units_of_an_imported_model_before_any_run(town, opus, tmp_path):
    assert (title(town, "MIN_PRESSURE"), title(town, "FIRE_FLOW")) == ("Minimum pressure (psi)", "Fire flow (gpm)")
    assert "Read in ft, in and gpm" in town.network.units.text()
    for name, text in {"MAX_VELOCITY": "8", "MAX_PRESSURE": "90m", "MIN_DIAMETER": "5 1/2", "TOLERANCE": "2"}.items():
        type_in(town, name, text)
        assert editor(town, name).text() == text
    press(town, town.design)
    limits = problem(town).limits
    read = (limits.min_pressure, limits.max_velocity, limits.max_pressure, limits.min_diameter, limits.builder.min_run)
    assert read == pytest.approx((40 * PSI, 8 * FOOT, 90, 5.5 * INCH, 300 * FOOT))
    assert town.session.current.converted.tolerance == pytest.approx(2 * FOOT)

    command = command_for(opus.store.values, opus.store.project)[0]
    flags = dict(flag[2:].split("=", 1) for flag in shlex.split(command)[3:])
    assert (flags["MIN_PRESSURE"], flags["MIN_RUN"]) == ("40 psi", "300 ft")
    report = tmp_path / "report.html"
    assert Run("design", **flags, OUTPUT_REPORT=report)["COST"] == pytest.approx(town.session.shown.cost)
    assert input_hash(problem(town)) in report.read_text(encoding="utf-8")


def test_a_bare_number_of_the_first_release_is_still_metres(town, opus):
    opus.store.set(MIN_PRESSURE="20", SIZES="100 200", PRICE_LAW="0.01*D^1.5", CATALOGUE={})
    shown = [editor(town, name).text() for name in ("MIN_PRESSURE", "SIZES", "PRICE_LAW")]
    assert shown == ["28.447", "100 200 mm", "0.01*D^1.5 per m"]
    press(town, town.design)
    assert (problem(town).limits.min_pressure, opus.store.values["MIN_PRESSURE"]) == (20, "20")
    assert problem(town).catalogue.prices[0] == pytest.approx(10)


def test_sizes_and_their_law_are_in_inches_and_feet(town, opus):
    opus.store.set(CATALOGUE={})
    type_in(town, "SIZES", "4 9")
    type_in(town, "PRICE_LAW", "1+2*D^1.5")
    press(town, town.design)
    catalogue = problem(town).catalogue
    assert (catalogue.diameters / INCH, catalogue.prices * FOOT) == (pytest.approx([4, 9]), pytest.approx([17, 55]))


def test_other_units_do_not_change_what_was_entered(dock):
    choose(editor(dock, "UNITS"), "CMH")
    type_in(dock, "FIRE_FLOW", "36")
    assert title(dock, "FIRE_FLOW") == "Fire flow (m³/h)"
    before = dict(dock.session.store.values)
    choose(editor(dock, "UNITS"), "MGD")
    assert (editor(dock, "FIRE_FLOW").text(), editor(dock, "MIN_PRESSURE").text()) == ("36 m3/h", "35.558")
    choose(editor(dock, "UNITS"), "CMH")
    assert (dock.session.store.values, editor(dock, "MIN_PRESSURE").text()) == (before, "25")


def test_another_tools_units_are_known_before_any_run(opus, project, tmp_path):
    for role, file in tools.save_qgisred(tmp_path, units="CMH").items():
        project.addMapLayer(QgsVectorLayer(str(file), role, "ogr"))
    opus.action.trigger()
    assert title(opus.dock, "FIRE_FLOW") == "Fire flow (m³/h)"


@pytest.mark.parametrize("flow", FLOW_UNITS)
def test_every_entry_and_header_is_read_in_the_unit_that_it_names(plugin, flow):
    units = Units(flow)
    for name, criterion in CRITERIA.items():
        if quantity := criterion.quantity:
            entry = entry_of(name.upper(), ModelUnits(units))
            assert entry.title.endswith(f"({units.of(quantity).symbol})")
            stored = entry.stored("2.5")
            assert to_si(stored, quantity, Units().of(quantity)) == pytest.approx(2.5 * units.of(quantity).si)
            assert entry.shown(stored) == "2.5"
    for table, layout in LAYOUTS.items():
        for header in columns_of(table, units):
            name, unit = layout.recognise(header)
            column = layout.columns[name]
            if unit and column.quantity != "price":
                assert column.unit_value(unit) == pytest.approx(units.of(column.quantity).si)


def test_new_tables_are_in_the_models_units(town, opus):
    paste(town, "NODE_LIMITS", "B\t45\t\t1\t500")
    assert opus.store.values["NODE_LIMITS"]["cells"][0][1::3] == ["min_pressure_psi", "fire_gpm"]
    code = cells_of("CODE", {}, opus.store.project, units=Units("GPM"))
    next(row for row in code if row[0] == "fire_pressure")[1] = "20"
    opus.store.set(CODE={"use": "cells", "cells": code}, CATALOGUE={})
    paste(town, "CATALOGUE", "8\t$50\n12\t$90")
    press(town, town.design)
    fire = next(scenario for scenario in problem(town).scenarios if scenario.fire)
    read = (problem(town).limits.node_min_pressure["B"], fire.fire["B"], fire.min_pressure)
    assert read == pytest.approx((45 * PSI, 500 * GPM, 20 * PSI))
    assert problem(town).catalogue.prices * FOOT == pytest.approx([50, 90])
    assert f"Cost: ${town.session.shown.cost:,.0f}" in card(town)


def texts_of(dock):
    """Everything that the dock shows, on every tab, with its hints."""
    for tab in range(dock.tabs.count()):
        dock.tabs.setCurrentIndex(tab)
    for widget in dock.findChildren(QWidget):
        yield from (html.unescape(widget.toolTip()), widget.accessibleName())
        if isinstance(widget, (QLabel, QAbstractButton, QLineEdit)):
            yield widget.text()
        if isinstance(widget, QLineEdit):
            yield widget.placeholderText()
        if isinstance(widget, QComboBox) and widget.findText("ft") < 0:  # a choice of units may offer metres too
            yield from map(widget.itemText, range(widget.count()))
        if isinstance(widget, QListWidget):
            yield from (widget.item(row).text() for row in range(widget.count()))
        if isinstance(widget, QTreeWidget):
            yield from map(widget.headerItem().text, range(widget.columnCount()))
            yield from (cell for row in analysing.rows(widget) for cell in row)


def texts_in(page, book):
    """The words of a report, its figures and its spreadsheet."""
    text = page.read_text(encoding="utf-8")
    for figure in re.findall(r"svg\+xml;base64,([\w+/=]+)", text):
        yield from re.findall("<!-- (.*?) -->", b64decode(figure).decode())  # matplotlib notes each text so
    yield from html.unescape(re.sub(r"(?s)<style.*?</style>|<[^>]*>", "\n", text)).splitlines()
    yield from (str(cell) for sheet in openpyxl.load_workbook(book) for row in sheet.values for cell in row)


def test_no_metric_unit_shows_in_the_dock_the_log_or_the_report(town, opus, tmp_path):
    said = []

    def hear(message, tag, *_):
        said.extend(message.splitlines() if tag == NAME else ())

    def read_all(result, save_page=api.save_report, save_book=api.save_tables):
        save_page(result, tmp_path / "report.html")
        save_book(result, tmp_path / "tables.xlsx")
        said.extend([*texts_of(town), *texts_in(tmp_path / "report.html", tmp_path / "tables.xlsx")])

    QgsApplication.messageLog().messageReceived.connect(hear)
    opus.store.set(HYDRANTS="all", SPLIT="true", CLOSEST="true")
    for name, text in CRITERIA_IN_US_UNITS.items():
        type_in(town, name, text)
    press(town, town.design)
    assert town.session.shown.feasible, card(town)
    read_all(town.session.current.result)
    for analyse in (analysing.run_criticality, analysing.run_fire_flow):
        analyse(town)
        read_all(
            town.analyser.done[town.analyser.analysis].view.result, api.save_analysis_report, api.save_analysis_tables
        )

    for name, text in {"MIN_PRESSURE": "71", "MAX_PRESSURE": "72", "MAX_VELOCITY": "0.2", "MAX_LOSS": "0.01"}.items():
        type_in(town, name, text)
    press(town, town.design)
    assert not town.session.shown.feasible
    town.tabs.setCurrentWidget(town.adjust)
    town.adjust.history.runs.setCurrentItem(town.adjust.history.runs.topLevelItem(1))
    read_all(town.session.current.result)

    for name, text in {"MIN_PRESSURE": "-1", "MIN_DIAMETER": "0.1"}.items():
        type_in(town, name, text)
    press(town, town.design)
    said.extend(texts_of(town))
    QgsApplication.messageLog().messageReceived.disconnect(hear)

    everything = "\n".join(said)
    for expected in ("The minimum pressure is 40 psi.", "Minimum pressure (psi) 40, against 71", "must be 0 or more"):
        assert expected in everything
    assert sorted({text for text in said if METRIC_UNIT.search(text)}) == []


@pytest.mark.parametrize(
    ("flow", "language", "locale", "typed", "stored"),
    [
        ("GPM", "en", "en_US", "1,000", "1000 gpm"),
        ("GPM", "en", "en_US", "1,500 gpm", "1500 gpm"),
        ("GPM", "en", "en_US", "0,500", "0,500 gpm"),
        ("GPM", "en", "en_US", "1,2500", "1,2500 gpm"),
        ("GPM", "en", "es_CO", "1,000", "1,000 gpm"),
        ("GPM", "es", "en_US", "1,000", "1,000 gpm"),
        ("LPS", "en", "en_US", "1,000", "1,000"),
    ],
)
def test_a_comma_sets_thousands_apart_only_where_it_can_be_nothing_else(
    plugin, speak, request, flow, language, locale, typed, stored
):
    before = QLocale()
    request.addfinalizer(lambda: QLocale.setDefault(before))
    QLocale.setDefault(QLocale(locale))
    speak(language)
    assert entry_of("FIRE_FLOW", ModelUnits(Units(flow))).stored(typed) == stored
