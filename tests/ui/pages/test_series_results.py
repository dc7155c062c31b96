"""What the dock shows of a design with a fire at every junction and every pipe out."""

from opus_water.tests.helpers.qgis_support import column
from opus_water.tests.ui.driving import card, choose, editor, press, select, type_in
from opus_water.ui.pages.card import WARNS


def test_each_series_is_one_case_and_the_profile_names_its_scenario(dock, layers):
    for name, text in (("OUTAGE_PRESSURE", "20"), ("FIRE_FLOW", "10"), ("FIRE_PRESSURE", "14")):
        type_in(dock, name, text)
    box = editor(dock, "HYDRANTS")
    choose(box, box.itemText(box.count() - 1))
    press(dock, dock.design)
    assert "Outages that leave some consumers with NO water: 1." in card(dock)
    assert dock.card.tone == WARNS
    assert "Outages (each pipe out): 4 judged, 0 failing." in dock.result.series.text()
    cases = [dock.result.case.itemText(row) for row in range(dock.result.case.count())]
    assert cases == ["Governing case", "design", "fire at each hydrant", "each pipe out"]
    assert any(case and case.endswith(" out") for case in column(layers[1], "opus_case").values())

    dock.tabs.setCurrentWidget(dock.profile)
    choose(dock.profile.node, "B")
    choose(dock.profile.case, "each pipe out")
    assert 'in the case "pipe 2 out"' in dock.profile.caption.text()


def test_the_chosen_pipe_has_the_case_that_sets_its_size(dock, layers):
    type_in(dock, "OUTAGE_PRESSURE", "20")
    press(dock, dock.design)
    pipe, case = next((pipe, case) for pipe, case in column(layers[0], "opus_why").items() if case)
    dock.tabs.setCurrentWidget(dock.adjust)
    select(layers[0], pipe)
    assert f'Its size is set by the case "{case}".' in dock.adjust.selection.text()
