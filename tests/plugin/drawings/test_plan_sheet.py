"""`opus:plansheet`: its layout, and its PDF and DXF as other programs read them."""

import json
import os
import re
import shutil
import subprocess
from collections import defaultdict
from pathlib import Path

import pytest
import shapely
from qgis.core import (
    Qgis,
    QgsApplication,
    QgsDistanceArea,
    QgsLayoutExporter,
    QgsMapLayerStyle,
    QgsPalLayerSettings,
    QgsPointXY,
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProcessingModelAlgorithm,
    QgsProcessingModelChildAlgorithm,
    QgsProcessingModelChildParameterSource,
    QgsProject,
    QgsVectorLayerSimpleLabeling,
)

from opus_water.solver import api
from opus_water.solver.model.units import FOOT
from opus_water.tests.helpers import us_town
from opus_water.tests.helpers.plan_sheets import design_subdivision, dxf_entities, pdf_pages, subdivision_frames
from opus_water.tests.helpers.qgis_support import Run, layers_in, open_layer
from opus_water.tests.helpers.support import ROOT, loop_frames, save_frames

pytestmark = pytest.mark.usefixtures("plugin")

LOTS = f"{us_town.SUBDIVISION}|layername=lots"
NEW_PIPES = [f"P-{number}" for number in range(1, 13)]
NEW_NODES = [f"J-{number}" for number in (1, 2, *range(4, 14))]


@pytest.fixture(scope="module")
def designed(tmp_path_factory):
    path = tmp_path_factory.mktemp("subdivision") / "designed.gpkg"
    return path, design_subdivision(path)


@pytest.fixture
def layers(designed):
    return layers_in(designed[0])


@pytest.fixture
def pdf(tmp_path):
    return tmp_path / "plan.pdf"


def layout_of(run):
    return QgsProject.instance().layoutManager().layoutByName(run["LAYOUT"])


def printed(layout, path):
    settings = QgsLayoutExporter.PdfExportSettings()
    settings.textRenderFormat = Qgis.TextRenderFormat.AlwaysText
    assert QgsLayoutExporter(layout).exportToPdf(str(path), settings) == QgsLayoutExporter.Success
    return pdf_pages(path)


def bill_rows(result, unit=FOOT):
    return [f"{row.name} {row.length / unit:,.0f} {row.cost:,.2f}" for row in api.Summary(result).quantities()]


def test_the_sheet_has_every_label_the_bill_and_the_title_block(designed, layers, pdf):
    _, result = designed
    run = Run("plansheet", **layers, OUTPUT_PDF=pdf, PROJECT="Maple Ridge", REVISION="B2", CURRENCY="USD")
    assert (run["SHEETS"], run["SCALE_USED"]) == (1, 1200)
    (page,) = pdf_pages(pdf)
    network = result.problem.network
    for pipe in NEW_PIPES:
        link = network.link_index[pipe]
        label = f"{result.item_name(link)} {pipe}: {network.length[link] / FOOT:.0f} ft"
        assert label.replace(" ", "") in page.replace(" ", "")  # slanting text is read in bits
    assert f"J-11 El. 447.5 ft p = {result.pressures_m['J-11'] / 0.70307:.1f} psi (fire at J-11)" in page
    total = f"{result.cost:,.2f}"
    for text in (
        *bill_rows(result),
        total,
        "Cost (USD)",
        "Maple Ridge",
        "B2",
        "1\" = 100'",
        "Sheet 1 of 1",
        "Ex. 12 in",
    ):
        assert text in page
    assert page.count("(tap)") == 2
    assert "CONSTRUCTION" not in page
    assert b"/Subtype /Image" not in pdf.read_bytes()


def test_each_label_is_whole_on_some_sheet_and_only_sheets_with_works_are_drawn(layers, pdf):
    run = Run("plansheet", **layers, OUTPUT_PDF=pdf, PAPER="ANSI B", SCALE="1in=100ft")
    pages = pdf_pages(pdf)
    layout = layout_of(run)
    works = shapely.union_all(us_town.new_lines())
    extents = [layout.itemById(f"Map {number + 1}").extent() for number in range(run["SHEETS"])]
    boxes = shapely.from_wkt([extent.asWktPolygon() for extent in extents])
    assert shapely.intersects(boxes, works).all()
    assert shapely.union_all(boxes).covers(works)
    assert not shapely.union_all(boxes).covers(works.envelope)
    for number, page in enumerate(pages, start=1):
        assert f"Sheet {number} of {len(pages)}" in page
    assert "SEE SHEET" in pages[0]
    text = " ".join(pages).replace(" (tap)", "")
    assert [name for name in NEW_PIPES if f"{name}: " not in text] == []
    assert [name for name in NEW_NODES if f"{name} El." not in text] == []


@pytest.mark.parametrize(
    ("crs", "code", "unit"),
    [(None, 0, "US survey foot"), ("EPSG:32617", 6, "metre"), ("EPSG:2273", 2, "international foot")],
)
def test_the_dxf_states_its_own_crs_and_unit(crs, code, unit, layers, tmp_path):
    dxf = Path(Run("plansheet", **layers, CRS=crs, OUTPUT_DXF=tmp_path / "plan.dxf", ADD_LAYOUT=False)["OUTPUT_DXF"])
    words = dxf.read_text(encoding="cp1252").split()
    assert int(words[words.index("$INSUNITS") + 2]) == code
    title = " ".join(text for layer, _, text, _ in dxf_entities(dxf) if layer == "W-TITLE")
    assert f"Unit: {unit}" in title
    assert re.findall(r"EPSG:\d+", title) == [crs or us_town.CRS]


def test_the_currency_is_that_of_the_run(tmp_path, pdf):
    design_subdivision(tmp_path / "priced.gpkg", currency="CAD")
    assert Run("plansheet", **layers_in(tmp_path / "priced.gpkg"), OUTPUT_PDF=pdf, ADD_LAYOUT=False).ok
    assert "Cost (CAD)" in pdf_pages(pdf)[0]


def test_a_crowded_scale_names_what_it_cannot_label(layers, pdf):
    run = Run("plansheet", **layers, OUTPUT_PDF=pdf, PAPER="A4", SCALE="1:500000")
    assert "no room to label" in run.log
    assert "no room to label" in " ".join(pdf_pages(pdf))


def test_the_dxf_has_a_layer_for_each_size_and_legible_texts(designed, layers, tmp_path):
    _, result = designed
    path = tmp_path / "plan.dxf"
    assert Run("plansheet", **layers, OUTPUT_DXF=path, BACKGROUND=[LOTS], PROJECT="Año 水 50%%d")["OUTPUT_DXF"]
    by_layer = defaultdict(list)
    for layer, *entity in dxf_entities(path):
        by_layer[layer].append(entity)
    for row in api.Summary(result).quantities():
        lines = [shape for shape, _, _ in by_layer["W-NEW-" + row.name.upper().replace(" ", "_")]]
        assert len(lines) == row.count
        assert sum(line.length for line in lines) == pytest.approx(row.length / FOOT, rel=3e-4)
        assert all(any(line.equals_exact(drawn, 1e-3) for drawn in us_town.new_lines()) for line in lines)
    assert [len(by_layer[name]) for name in ("W-EXISTING", "W-TAP", "W-HYDRANT", "W-NODE")] == [3, 2, 5, 7]
    assert by_layer["BASE-LOTS"]
    assert {text.split(":")[0] for _, text, _ in by_layer["W-TEXT-PIPE"]} >= set(NEW_PIPES)
    place, _, height = next(entity for entity in by_layer["W-TEXT-NODE"] if entity[1] == "J-11")
    assert place.distance(subdivision_frames()["nodes"].geometry[11]) < 120
    assert height == pytest.approx(10, rel=0.15)  # a tenth of an inch, at 100 ft to the inch
    assert "Project: Año \\U+6C34 50%%%%%%d" in path.read_text("cp1252")  # as CAD escapes them


@pytest.mark.parametrize("crs", [4326, 3857, 2264])
def test_the_scale_and_north_are_true_on_the_ground(crs, tmp_path):
    path = tmp_path / "moved.gpkg"
    frames = {role: frame.to_crs(crs) for role, frame in subdivision_frames().items()}
    design_subdivision(path, frames)
    run = Run("plansheet", **layers_in(path), SCALE="1:2400", OUTPUT_DXF=tmp_path / "plan.dxf")
    layout = layout_of(run)
    item = layout.itemById("Map 1")
    extent = item.extent()
    ruler = QgsDistanceArea()
    ruler.setSourceCrs(item.crs(), QgsProject.instance().transformContext())
    ruler.setEllipsoid("WGS84")
    corner = QgsPointXY(extent.xMinimum(), extent.yMinimum())
    width = ruler.measureLine(corner, QgsPointXY(extent.xMaximum(), extent.yMinimum()))
    height = ruler.measureLine(corner, QgsPointXY(extent.xMinimum(), extent.yMaximum()))
    assert (width, height) == pytest.approx((item.rect().width() * 2.4, item.rect().height() * 2.4), rel=3e-4)
    assert layout.itemById("Scale 1").currentText() == "1\" = 200'"
    assert layout.itemById("North arrow 1").northMode() == 1
    entities = dxf_entities(tmp_path / "plan.dxf")
    drawn = shapely.union_all([shape for layer, shape, _, _ in entities if layer.startswith("W-NEW")])
    assert drawn.hausdorff_distance(shapely.union_all(frames["pipes"].geometry[3:])) < 1e-6 * drawn.length
    heights = [height for layer, _, _, height in entities if layer == "W-TEXT-NODE"]
    assert heights[0] / (drawn.bounds[3] - drawn.bounds[1]) == pytest.approx(20 / 2050, rel=0.15)


def test_layouts_replace_none_and_outlive_the_project_s_closing(layers, project, tmp_path, pdf):
    pipes = project.addMapLayer(open_layer(layers["PIPES"].split("|")[0], "pipes"))
    before = QgsMapLayerStyle()
    before.readFromLayer(pipes)
    names = [Run("plansheet", **{**layers, "PIPES": pipes.id()}, CLIENT=client)["LAYOUT"] for client in ("Ann", "Bo")]
    assert names == ["Plan sheet", "Plan sheet 2"]
    after = QgsMapLayerStyle()
    after.readFromLayer(pipes)
    assert after.xmlData() == before.xmlData()
    for name in ("town.qgz", "town.qgs"):
        assert project.write(str(tmp_path / name))
        project.clear()
        assert project.read(str(tmp_path / name))
        (page,) = printed(project.layoutManager().layoutByName("Plan sheet 2"), pdf)
        assert all(text in page for text in ("P-12: 400 ft", "Bo", "Total", "Existing main"))


def test_users_texts_stay_text(tmp_path, pdf):
    odd = "[% 6*7 %] <b>O'N\"</b> $CURRENT_DATE"
    frames = subdivision_frames()
    frames["pipes"].loc[3, "id"] = "[%6*7%]'"
    design_subdivision(tmp_path / "odd.gpkg", frames)
    texts = {"PROJECT": odd, "NOTES": odd, "STAMP": odd, "CURRENCY": "[% 2 %]"}
    assert Run("plansheet", **layers_in(tmp_path / "odd.gpkg"), OUTPUT_PDF=pdf, **texts).ok
    (page,) = pdf_pages(pdf)
    assert page.count(odd) == 4  # the stamp is a watermark too
    assert "[%6*7%]': 450 ft" in page
    assert "Cost ([% 2 %])" in page


def test_a_failing_design_is_stamped_on_every_sheet_and_in_the_dxf(tmp_path, pdf, catalogue):
    with pytest.raises(api.NoDesignError) as failure:
        api.design(loop_frames(), catalogue, 49.5, method="opus")
    path = save_frames(failure.value.closest.to_frames(), tmp_path / "short.gpkg")
    run = Run("plansheet", **layers_in(path), PAPER="A3", SCALE="2000", OUTPUT_PDF=pdf, OUTPUT_DXF=tmp_path / "a.dxf")
    assert run["SHEETS"] > 1
    assert all("THE DESIGN FAILS ITS LIMITS" in page for page in pdf_pages(pdf))
    assert "NOT FOR CONSTRUCTION" in [text for _, _, text, _ in dxf_entities(tmp_path / "a.dxf")]


def test_an_unsaved_edit_is_drawn_and_stamped(layers, project, pdf):
    pipes = project.addMapLayer(open_layer(layers["PIPES"].split("|")[0], "pipes"))
    pipes.startEditing()
    pipes.changeAttributeValue(5, pipes.fields().lookupField("opus_item"), "Typed in")
    assert Run("plansheet", **{**layers, "PIPES": pipes.id()}, OUTPUT_PDF=pdf).ok
    pipes.rollBack()
    (page,) = pdf_pages(pdf)
    assert "Typed in P-2" in page
    assert "CHANGED SINCE IT WAS CHECKED" in page


def test_what_cannot_be_drawn_or_written_is_refused_and_leaves_nothing(layers, project, tmp_path, pdf):
    plain = save_frames(subdivision_frames(), tmp_path / "plain.gpkg")
    streets = tmp_path / "streets.dxf"
    subdivision_frames()["pipes"].geometry.to_file(streets)
    before = streets.read_bytes()
    for changes, words in (
        (layers_in(plain), "holds no design"),
        ({"SCALE": "large"}, "is not a scale"),
        ({"SCALE": "1:20"}, "over 60 sheets"),
        ({"BACKGROUND": [str(streets)], "OUTPUT_DXF": streets}, "is an input"),
        ({"OUTPUT_PROJECT": tmp_path / "plan.qgs"}, "must end in"),
    ):
        run = Run("plansheet", **{**layers, "OUTPUT_PDF": pdf, **changes})
        assert not run.ok
        assert words in run.log
    assert streets.read_bytes() == before
    assert not pdf.exists()
    assert not project.layoutManager().layouts()


def test_it_follows_a_design_in_a_model(tmp_path, pdf, catalogue, project):
    path = save_frames(loop_frames(), tmp_path / "loop.gpkg")
    source = QgsProcessingModelChildParameterSource
    designing = {**layers_in(path), "CATALOGUE": str(catalogue), "MIN_PRESSURE": "25", "METHOD": "opus"}
    drawing = {role: source.fromChildOutput("design", f"OUTPUT_{role}") for role in ("PIPES", "NODES")}
    steps = {
        "design": {name: source.fromStaticValue(value) for name, value in designing.items()},
        "plansheet": {**drawing, "OUTPUT_PDF": source.fromStaticValue(str(pdf))},
    }
    model = QgsProcessingModelAlgorithm()
    for name, sources in steps.items():
        child = QgsProcessingModelChildAlgorithm(f"opus:{name}")
        child.setChildId(name)
        for key, value in sources.items():
            child.addParameterSources(key, [value])
        model.addChildAlgorithm(child)
    context = QgsProcessingContext()
    context.setProject(project)
    feedback = QgsProcessingFeedback()
    assert model.run({}, context, feedback)[1], feedback.textLog()
    assert "1:2000" in pdf_pages(pdf)[0]
    assert project.layoutManager().layoutByName("Plan sheet")
    assert QgsApplication.processingRegistry().algorithmById("opus:plansheet").flags() & model.FlagNoThreading


def test_qgis_process_writes_a_project_that_opens_anywhere(designed, tmp_path, pdf, project):
    (tmp_path / "plugins").mkdir()
    (tmp_path / "plugins" / "opus_water").symlink_to(ROOT)
    profile = {**os.environ, "QGIS_PLUGINPATH": str(tmp_path / "plugins"), "QGIS_CUSTOM_CONFIG_PATH": str(tmp_path)}
    subprocess.run(["qgis_process", "plugins", "enable", "opus_water"], env=profile, capture_output=True, check=True)
    copy = shutil.copy(designed[0], tmp_path / "copy.gpkg")
    outputs = {"OUTPUT_PDF": pdf, "OUTPUT_DXF": tmp_path / "plan.dxf", "OUTPUT_PROJECT": tmp_path / "plan.qgz"}
    flags = [f"--{name}={value}" for name, value in {**layers_in(copy), "BACKGROUND": LOTS, **outputs}.items()]
    answer = subprocess.check_output(["qgis_process", "run", "opus:plansheet", "--json", *flags], env=profile)
    assert json.loads(answer)["results"]["SCALE_USED"] == 1200
    assert "P-12: 400 ft" in pdf_pages(pdf)[0]
    assert "J-11" in [text for _, _, text, _ in dxf_entities(tmp_path / "plan.dxf")]
    copy.unlink()
    (tmp_path / "elsewhere").mkdir()
    assert project.read(shutil.move(str(tmp_path / "plan.qgz"), tmp_path / "elsewhere"))
    assert "P-12: 400 ft" in printed(project.layoutManager().layoutByName("Plan sheet"), pdf)[0]


def test_parallel_and_replaced_mains_are_bought_and_an_omitted_one_is_not_drawn(tmp_path, pdf):
    frames = subdivision_frames()
    pipes = frames["pipes"]
    pipes.loc[0, ["action", "diameter"]] = ["parallel", 2.0]
    pipes.loc[1, ["action", "diameter"]] = ["replace", 2.0]
    pipes.loc[2, ["action", "diameter"]] = ["replace", 2.0]
    pipes.loc[10, "action"] = "optional"
    result = design_subdivision(tmp_path / "mixed.gpkg", frames, method="guided", evaluations=300)
    assert [result.work[name] for name in ("E-1", "E-3", "P-8")] == ["parallel", "replace", "omit"]
    assert Run("plansheet", **layers_in(tmp_path / "mixed.gpkg"), OUTPUT_PDF=pdf).ok
    (page,) = pdf_pages(pdf)
    for text in (*bill_rows(result), "beside an existing one", "in place of an existing one", "Ex. 2 in"):
        assert text in page
    assert "P-8" not in page


@pytest.mark.parametrize(("stretch", "scale"), [(1, "1\" = 100'"), (3, "Not to scale")])
def test_with_no_crs_the_scale_is_from_the_lengths_if_they_agree(stretch, scale, tmp_path, pdf):
    frames = {role: frame.set_crs(None, allow_override=True) for role, frame in subdivision_frames().items()}
    frames["pipes"]["length"] = frames["pipes"].length * ([1, stretch, 1] * 5)
    with pytest.warns(UserWarning, match="crs"):
        design_subdivision(tmp_path / "sketch.gpkg", frames)
    run = Run("plansheet", **layers_in(tmp_path / "sketch.gpkg"), OUTPUT_PDF=pdf)
    assert scale in pdf_pages(pdf)[0]
    assert layout_of(run).itemById("North arrow 1") is None
    assert (layout_of(run).itemById("Scale bar 1") is None) == (stretch != 1)


def test_a_background_in_another_crs_keeps_its_labels_and_no_label_covers_another(layers, project, tmp_path):
    streets = subdivision_frames()["pipes"].assign(street=lambda frame: frame["id"] + " Road").to_crs(4326)
    layer = project.addMapLayer(open_layer(save_frames({"streets": streets}, tmp_path / "base.gpkg"), "streets"))
    settings = QgsPalLayerSettings()
    settings.fieldName = "street"
    layer.setLabeling(QgsVectorLayerSimpleLabeling(settings))
    layer.setLabelsEnabled(True)
    layout = layout_of(Run("plansheet", **layers, BACKGROUND=[layer.id()], PAPER="A3", SCALE="1in=400ft"))
    exporter = QgsLayoutExporter(layout)
    assert exporter.exportToPdf(str(tmp_path / "plan.pdf"), QgsLayoutExporter.PdfExportSettings()) == exporter.Success
    item = layout.itemById("Map 1")
    drawn = exporter.labelingResults()[item.uuid()].labelsWithinRect(item.extent())
    texts = [label.labelText for label in drawn]
    assert sum(": " in text for text in texts) == len(NEW_PIPES)
    assert any(text.endswith(" Road") for text in texts)
    boxes = shapely.from_wkt([label.labelGeometry.asWkt() for label in drawn])
    assert shapely.union_all(boxes).area == pytest.approx(shapely.area(boxes).sum())
    assert not shapely.intersects(boxes, shapely.union_all(us_town.new_lines())).any()
