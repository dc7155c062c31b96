"""The digests that the dock stores with a run."""

from dataclasses import replace

import pytest
from qgis.core import QgsFeature, QgsGeometry, QgsVectorLayer
from qgis.PyQt.QtCore import QDate

from opus_water.plugin.inputs.snapshot import Inputs, Snapshot
from opus_water.solver.gis.schema.model_tables import Demand, ModelTables
from opus_water.solver.model.units import METRIC, Formula, Units
from opus_water.tests.helpers import other_tools
from opus_water.tests.ui.driving import press
from opus_water.ui.state import first_form
from opus_water.ui.state.fingerprints import of_criteria, of_network, of_results

FIELDS = "field=id:string&field=diameter:double&field=built:date&field=opus_diam:double"
PIPES = [
    ("LineString (0 0, 1 1)", ["P1", 100.0, QDate(1998, 5, 17), 150.0]),
    ("LineString (1 1, 2 0)", ["P2", None, None, 200.0]),
]
MODEL = ModelTables("inp-00000000", METRIC, Formula.HAZEN_WILLIAMS, {"CURVES": ["c 1 9", "c 2 8"]}, {"A": [Demand(2)]})


def layer_of(uri, rows):
    layer = QgsVectorLayer(uri, "layer", "memory")
    for shape, cells in rows:
        feature = QgsFeature(layer.fields())
        feature.setGeometry(QgsGeometry.fromWkt(shape))
        feature.setAttributes(cells)
        assert layer.dataProvider().addFeature(feature)
    return layer


def inputs_of(rows=PIPES, model=MODEL, fields=FIELDS, crs="EPSG:4326", template=b"[OPTIONS]"):
    layer = layer_of(f"LineString?crs={crs}&{fields}", rows)
    pipes = Snapshot("pipes", layer.fields(), list(layer.getFeatures()), layer.crs(), layer.wkbType(), None, "")
    return Inputs({"pipes": pipes}, (model,), (), {"project": [{"template": template}]})


def with_cell(place, value):
    shape, cells = PIPES[0]
    return [(shape, [*cells[:place], value, *cells[place + 1 :]]), PIPES[1]]


@pytest.fixture
def criteria(opus, project):
    def criteria(rows=(["A", 21.0], ["B", 22.0]), **values):
        limits = layer_of("None?field=id:string&field=min_pressure_m:double", [("", cells) for cells in rows])
        tables = {
            "NODE_LIMITS": {"use": "layer", "layer": project.addMapLayer(limits).id()},
            "LOAD_CASES": {"use": "cells", "cells": [["case", "factor"], ["peak", "1.5"]]},
        }
        return of_criteria({"MIN_PRESSURE": "20", **tables, **values}, project)

    return criteria


def test_the_digests_stay_as_users_have_stored_them_in_every_qgis(criteria):
    assert [of_network(inputs_of(), {}), of_results(inputs_of()), criteria()] == [
        "v2:354eaf15006334812575a37a6f777753deb8a8ea1579593a5b63964af247d519",
        "v2:3991a74ee11177dfdfcb7d7840f6e3bcce291a3196282e865ab2c0a23608f6b5",
        "v2:fa3fd715b99227b47c74d9e40d4c0fd0fc6b60267c37a74ace5fc9e02d088be8",
    ]


def test_the_order_of_rows_changes_none(criteria):
    assert of_network(inputs_of(PIPES[::-1]), {}) == of_network(inputs_of(), {})
    assert of_results(inputs_of(PIPES[::-1])) == of_results(inputs_of())
    assert criteria([["B", 22.0], ["A", 21.0]]) == criteria()


def test_each_input_changes_that_of_the_network_and_not_that_of_the_results(qgis_app):
    changes = [
        {"units": Units("GPM")},
        {"formula": Formula.DARCY_WEISBACH},
        {"sections": {"CURVES": ["c 2 8", "c 1 9"]}},
        {"demands": {"A": [Demand(2, "day")]}},
        {"pumps": 1},
    ]
    networks = [
        inputs_of(),
        inputs_of(with_cell(1, 101.0)),
        inputs_of(with_cell(2, QDate(1998, 5, 18))),
        inputs_of([("LineString (0 0, 1 2)", PIPES[0][1]), PIPES[1]]),
        inputs_of(crs="EPSG:32618"),
        inputs_of(template=b"[TIMES]"),
        *(inputs_of(model=replace(MODEL, **change)) for change in changes),
    ]
    assert len({of_network(inputs, {}) for inputs in networks}) == len(networks)
    assert len(set(map(of_results, networks))) == 1


def test_a_result_changes_that_of_the_results_and_a_blank_field_does_not(qgis_app):
    resized = inputs_of(with_cell(3, 160.0))
    assert of_results(resized) != of_results(inputs_of())
    assert of_network(resized, {}) == of_network(inputs_of(), {})
    wider = inputs_of([(shape, [*cells, None]) for shape, cells in PIPES], fields=f"{FIELDS}&field=opus_par:double")
    assert of_results(wider) == of_results(inputs_of())


def test_a_criterion_changes_that_of_the_criteria_unless_it_is_blank(criteria):
    changed = [criteria(), criteria(MIN_PRESSURE="21"), criteria(NO_WORSE="0"), criteria([["A", 21.0], ["B", 23.0]])]
    assert len(set(changed)) == len(changed)
    assert criteria(MAX_VELOCITY="", EXEMPT_NO_DEMAND=False, CODE={"use": ""}, SEED="9") == criteria()


def test_the_first_form_is_not_taken_for_new_runs(dock, monkeypatch):
    monkeypatch.setattr(first_form, "_digest", None)
    press(dock, dock.design)
    assert dock.session.current is not None


def test_the_first_form_of_another_tools_layers_is_as_it_was_stored(opus, project, tmp_path):
    other_tools.save_demands(tmp_path, [("B", 20.0, None)])
    for role, file in other_tools.save_qgisred(tmp_path).items():
        project.addMapLayer(QgsVectorLayer(str(file), role, "ogr"))
    opus.action.trigger()
    assert opus.dock.session.watch.first_form().network == "90e3d1e0a8291311"


def test_the_fid_of_a_table_counts_only_if_it_is_mapped(opus, project):
    def criteria(fid, **values):
        limits = layer_of("None?field=fid:integer&field=min_pressure_m:double", [("", [fid, 21.0])])
        table = {"use": "layer", "layer": project.addMapLayer(limits).id()}
        return of_criteria({"NODE_LIMITS": table, **values}, project)

    assert criteria(1) == criteria(2)
    assert criteria(1, COLUMNS="node_limits.id=fid") != criteria(2, COLUMNS="node_limits.id=fid")
