"""The title block in the dock: it is kept with the project, and is no input of a run."""

from PIL import Image
from qgis.PyQt.QtTest import QTest

from opus_water.tests.ui.driving import press
from opus_water.ui.state.handing_in.title_block import title_block_parameters


def test_the_title_block_moves_with_the_project_and_leaves_the_run_current(dock, project, tmp_path):
    press(dock, dock.design)
    first, second = tmp_path / "first", tmp_path / "second"
    first.mkdir()
    Image.new("RGB", (8, 4)).save(first / "logo.png")
    form = dock.result.hand_in.title_form
    QTest.keyClicks(form.editors["PROJECT"], "Oak Hills ")
    form.set_logo(first / "logo.png")
    assert dock.session.current is not None
    assert dock.result.hand_in.title_fold.head.text() == "Title block (2 set)"

    project.write(str(first / "job.qgs"))
    project.clear()
    assert title_block_parameters(dock.session.store) == {}
    first.rename(second)
    project.read(str(second / "job.qgs"))
    assert title_block_parameters(dock.session.store) == {"PROJECT": "Oak Hills", "LOGO": str(second / "logo.png")}
    assert form.editors["PROJECT"].text() == "Oak Hills"


def test_a_file_that_is_no_picture_is_refused_as_it_is_chosen(dock, iface, tmp_path):
    (tmp_path / "logo.png").write_text("no picture")
    dock.result.hand_in.title_form.set_logo(tmp_path / "logo.png")
    assert "is no PNG, JPEG or SVG" in iface.bar.currentItem().text()
    assert title_block_parameters(dock.session.store) == {}
