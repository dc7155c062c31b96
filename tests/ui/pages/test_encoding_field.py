"""Naming the encoding of text files in the dock."""

from opus_water.tests.ui.driving import card, editor, press
from opus_water.ui.state.tables import cells_of, layout_of, write_cells


def test_a_price_list_is_read_in_the_encoding_that_is_entered(dock, opus, layers, project, write):
    prices = write("list.csv", "Diámetro interno (mm);Preço (R$/m)\n200;60\n".encode("cp850"))
    catalogue = {"use": "file", "file": str(prices)}
    opus.store.set(CATALOGUE=catalogue, ENCODING="cp850")
    assert not editor(dock, "ENCODING").isVisibleTo(dock)  # it is folded away
    cells = cells_of("CATALOGUE", catalogue, project, layout_of("CATALOGUE", opus.store.values))
    assert cells[0] == ["Diámetro interno (mm)", "Preço (R$/m)"]
    press(dock, dock.design)
    assert "Every limit is met" in card(dock)


def test_a_table_that_is_typed_in_keeps_its_letters_whatever_the_encoding(dock, project, tmp_path):
    typed = [["Diámetro interno (mm)", "Preço (R$/m)"], ["200", "60"]]
    file = {"use": "file", "file": str(write_cells(typed, "CATALOGUE", tmp_path))}
    assert cells_of("CATALOGUE", file, project, layout_of("CATALOGUE", {"ENCODING": "cp850"}))[:2] == typed
