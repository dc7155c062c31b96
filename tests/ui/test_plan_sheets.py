"""The dock's buttons for the plan."""

import pytest
from qgis import utils
from qgis.core import QgsVectorLayer
from qgis.PyQt.QtCore import Qt

from opus_water.solver import api
from opus_water.solver.model.errors import OpusError
from opus_water.tests.helpers import us_town
from opus_water.tests.helpers.plan_sheets import dxf_entities, pdf_pages
from opus_water.tests.helpers.qgis_support import Run
from opus_water.tests.ui.driving import choose, finish, type_in
from opus_water.ui.state.layers import vector_layers
from opus_water.ui.state.runs import DESIGN


def design(dock):
    dock.session.start(DESIGN)
    finish(dock)
    return dock.result.hand_in.plan


def test_the_button_opens_a_layout_and_the_run_stays_up_to_date(dock, iface, layers, project, monkeypatch):
    opened = []
    iface.openLayoutDesigner = opened.append
    monkeypatch.setattr(utils, "iface", iface)
    plan = design(dock)
    dock.session.store.set_handing_in(PROJECT="Hill Road")
    lots = project.addMapLayer(QgsVectorLayer(f"{us_town.SUBDIVISION}|layername=lots", "lots", "ogr"))
    dock.session.refresh()
    choose(plan.options.paper, "A3")
    choose(plan.options.scale, "1:5,000")
    plan.options.background.setItemCheckState(0, Qt.CheckState.Checked)
    assert plan.options.parameters() == {"PAPER": "A3", "SCALE": "5000", "BACKGROUND": [lots.id()]}
    plan.sheet.click()
    (layout,) = opened
    assert layout.pageCollection().page(0).pageSize().width() == 420
    assert layout.itemById("Map 1").scale() == pytest.approx(5000)
    assert layout.itemById("Project 1").currentText() == "Hill Road"
    dock.session.refresh()
    assert dock.session.current is not None
    assert set(vector_layers(project)) == {*layers, lots}


def test_split_pipes_in_the_user_s_layers_are_drawn_in_pieces_with_the_report_s_bill(dock, layers, project, tmp_path):
    dock.session.store.set(SPLIT=True, METHOD="guided", EVALUATIONS="200")
    plan = design(dock)
    result = dock.session.current.result
    assert result.pieces
    plan.save_pdf(tmp_path / "plan.pdf")
    plan.save_dxf(tmp_path / "plan.dxf")
    assert not project.layoutManager().layouts()
    (page,) = pdf_pages(tmp_path / "plan.pdf")
    for row in api.Summary(result).quantities():
        assert f"{row.length:,.1f} {row.cost:,.2f}" in page
    pipes, nodes = layers
    assert Run("plansheet", PIPES=pipes.id(), NODES=nodes.id(), OUTPUT_PDF=tmp_path / "alone.pdf").ok
    (alone,) = pdf_pages(tmp_path / "alone.pdf")
    assert "CONSTRUCTION" not in alone
    for row in api.Summary(result).quantities():
        assert f"{row.length:,.1f} {row.cost:,.2f}" in alone or f"{row.length:,.1f} —" in alone
    assert f"{result.cost:,.2f}" in alone
    lines = [shape for layer, shape, _, _ in dxf_entities(tmp_path / "plan.dxf") if layer.startswith("W-NEW")]
    assert sorted(line.length for line in lines) == pytest.approx(sorted(result.problem.network.length), rel=1e-3)


def test_a_run_that_is_out_of_date_is_refused_here_and_stamped_from_the_toolbox(dock, layers, tmp_path):
    plan = design(dock)
    type_in(dock, "MIN_PRESSURE", "30")
    with pytest.raises(OpusError, match="have changed since this run"):
        plan.save_pdf(tmp_path / "plan.pdf")
    assert not plan.sheet.isEnabled()
    assert Run("plansheet", PIPES=layers[0].id(), NODES=layers[1].id(), OUTPUT_PDF=tmp_path / "plan.pdf").ok
    assert "CHANGED SINCE IT WAS CHECKED" in pdf_pages(tmp_path / "plan.pdf")[0]
