"""What a city asks of a report: the title block, the new works alone, profiles, hydrants and the run over time."""

import datetime
from itertools import groupby

import openpyxl
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from PIL import Image

from opus_water.solver import api
from opus_water.solver.cli import main
from opus_water.solver.model.units import FOOT, PSI, Units
from opus_water.solver.report.figures.pictures import picture_of
from opus_water.solver.report.submittal import section_figures
from opus_water.tests.helpers.epanet_files import Simulation, heads_over_time
from opus_water.tests.helpers.extended_town import (
    HYDRANTS,
    NEW_NODES,
    NEW_PIPES,
    TAPS,
    extended_town,
    fire_criteria,
)
from opus_water.tests.helpers.reports import Page, keyed, sheets
from opus_water.tests.helpers.support import LOOP, SAMPLES, loop_frames

GPM = Units("GPM").flow.si * 1000  # L/s
SVG = '<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 2 1"><rect width="2" height="1"/></svg>'


@pytest.fixture(scope="module")
def town(tmp_path_factory):
    return extended_town(tmp_path_factory.mktemp("town"))


@pytest.fixture(scope="module")
def checked(town):
    """It passes. All falls at the start of the run, where wntr can repeat it."""
    return api.check(town, **fire_criteria(at="00:00"))


@pytest.fixture
def book(tmp_path):
    def book(result, **options):
        result.save_tables(tmp_path / "book.xlsx", **options)
        return sheets(tmp_path / "book.xlsx")

    return book


@pytest.fixture
def page(tmp_path):
    def page(result, **options):
        result.save_report(tmp_path / "page.html", **options)
        return Page(tmp_path / "page.html")

    return page


def rows(sheet):
    return [dict(zip(sheet[0], row)) for row in sheet[1:]]


def routes(book):
    by_profile = groupby(rows(book["Chainages"]), lambda row: row["Profile"])
    return {name: " ".join(row["Node"] for row in nodes) for name, nodes in by_profile}


def test_the_title_block_heads_the_page_and_the_spreadsheet_as_text(write, page, book, tmp_path):
    Image.new("RGB", (40, 10)).save(tmp_path / "logo.jpg")
    block = {"project": "</style><b>Oak & Elm", "client": "=1+1", "date": datetime.date(2027, 1, 2), "revision": 3}
    loop = write("loop.inp", LOOP)
    for result in (api.check(loop, default_action="keep"), api.fireflow(loop, 10, hydrants="all")):
        report = page(result, **block, logo=tmp_path / "logo.jpg")
        start = report.texts.index("Project")
        entries = ["Project", block["project"], "Client", "=1+1", "Date", "2027-01-02", "Revision", "3"]
        assert report.texts[start : start + 8] == entries
        assert "b" not in report.tags
        assert report.pictures[""] == (tmp_path / "logo.jpg").read_bytes()
        assert 'content: "Project\\00003a' in (tmp_path / "page.html").read_text(encoding="utf-8")
        summary = book(result, **block, logo=tmp_path / "logo.jpg")["Summary"]
        assert [cell for row in summary[1:5] for cell in row] == entries
        first, second, *_ = openpyxl.load_workbook(tmp_path / "book.xlsx")
        assert (len(first._images), first["B3"].data_type) == (1, "s")
        assert "Oak && Elm" in second.oddHeader.left.text


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--logo", "none.png"], "cannot be read"),
        (["--logo", "cut.png"], "is damaged"),
        (["--logo", "page.svg"], "is no PNG, JPEG or SVG"),
        (["--profiles", "A"], '"A" is no path'),
        (["--profiles", "A B; C Z"], 'has no node "Z"'),
    ],
)
def test_bad_options_are_refused_before_the_design(write, tmp_path, monkeypatch, capsys, flags, message):
    monkeypatch.chdir(tmp_path)
    Image.effect_noise((64, 64), 50).save("whole.png")
    (tmp_path / "cut.png").write_bytes((tmp_path / "whole.png").read_bytes()[:500])
    write("page.svg", "<html/>")
    monkeypatch.setattr(api, "design", lambda *_, **__: pytest.fail("the design began"))
    asked = ["--catalogue", "pvc-metric", "--min-pressure", "20", "--out", "out.inp", "--report", "out.html"]
    assert main(["design", str(write("loop.inp", LOOP)), *asked, *flags]) == 2
    assert message in capsys.readouterr().err


def test_the_flags_reach_the_report(write, tmp_path):
    flags = ["--author", "A. Lee", "--logo", write("logo.svg", SVG), "--new-works-only", "--profiles", "R C"]
    files = ["--pipe-actions", write("pipes.csv", "id,action\n1,keep\n"), "--report", tmp_path / "out.html"]
    assert main(list(map(str, ["check", write("loop.inp", LOOP), *flags, *files]))) == 0
    report = Page(tmp_path / "out.html")
    assert "A. Lee" in report.texts
    assert list(report.pictures) == ["", "Profile: Path 1"]
    assert "The new works have no coordinates" in report.text
    assert "1" not in report.table("Pipes")


def test_a_report_on_the_new_works_has_only_them(checked, page, book):
    report = page(checked, new_works_only=True, profiles="none")
    tables = book(checked, new_works_only=True)
    assert list(report.table("Pipes")) == list(keyed(tables["Pipes"])) == list(NEW_PIPES)
    assert set(report.table("Nodes")) == set(keyed(tables["Nodes"])) == {*NEW_NODES, *TAPS}
    assert "pipes: 10, taps: 2" in report.texts
    assert list(report.pictures) == ["Plan of the new works", "Pressures in the new works"]
    plan = report.pictures["Plan of the new works"].decode()
    assert all(f"<!-- {label} -->" in plan for label in ("Tap", "Hydrant", "Kept", "8 in"))
    assert "Tank" not in plan
    usual = Simulation(checked.inp).pressure
    lowest = min(usual[node] for node in (*NEW_NODES, *TAPS))
    assert lowest > min(usual.values()) + 5
    assert dict(tables["Summary"])["Lowest in the works (psi)"] == pytest.approx(lowest / PSI, abs=0.02)


def test_what_fails_far_from_the_works_is_not_hidden(town, page):
    report = page(api.check(town, **fire_criteria(study_area=None)), new_works_only=True, profiles="none")
    assert "FAILS" in report.texts
    assert report.table("Nodes")["J-6"]["Result"] == "FAILS"
    assert "J-7" not in report.table("Nodes")
    assert b"Node that FAILS" in report.pictures["Plan of the whole network"]


def test_with_nothing_new_the_report_says_that_it_is_of_the_whole(write, book):
    tables = book(api.check(write("loop.inp", LOOP), default_action="keep"), new_works_only=True)
    assert dict(tables["Summary"])["Scope"].startswith("No pipe is new")
    assert len(keyed(tables["Pipes"])) == 4


def test_the_effect_on_the_town_is_the_drop_from_its_own_model(checked, book):
    today = Simulation((SAMPLES / "us_town.inp").read_bytes()).pressure
    after = Simulation(checked.inp).pressure
    effect = keyed(book(checked)["Effect on the existing system"])
    drops = {node: row["Drop (psi)"] for node, row in effect.items()}
    assert drops == pytest.approx({node: (today[node] - after[node]) / PSI for node in today}, abs=0.002)
    assert list(drops.values()) == sorted(drops.values(), reverse=True)


def test_mains_go_straight_on_from_the_taps_with_epanets_grade_lines(checked, book):
    tables = book(checked)
    mains = routes(tables)
    assert [mains[f"Main {number}"] for number in (1, 2, 4)] == ["J-46 E D C B", "J-44 A B H", "C G"]
    assert mains["Main 3"] in ("A F E", "E F A")
    second = [row for row in rows(tables["Chainages"]) if row["Profile"] == "Main 2"]
    assert [row["Station"] for row in second] == ["0+00", "5+00", "11+00", "15+50"]
    assert [row["Link"] for row in second] == [None, "N1", "N2", "N3"]
    assert second[0]["Worst fire"] == "fire at H"
    usual = Simulation(checked.inp).heads.iloc[0]
    burning = Simulation(checked.inp, fire={"H": 1000 * GPM}).heads.iloc[0]
    for row in second:
        assert row["Grade line (ft)"] == pytest.approx(usual[row["Node"]] / FOOT, abs=0.02)
        assert row["Grade line in it (ft)"] == pytest.approx(burning[row["Node"]] / FOOT, abs=0.02)
        assert row["Required head in it (ft)"] == pytest.approx(row["Ground (ft)"] + 20 * PSI / FOOT)


def test_a_street_is_one_main_round_its_corners(book):
    frames = loop_frames()
    frames["pipes"]["Street Name"] = [None, "Oak Loop", "Oak Loop", "Oak Loop"]
    mains = routes(book(api.design(frames, "pvc-metric", 20, method="opus")))
    assert mains in ({"Oak Loop": f"A {way} A", "Main 1": "R A"} for way in ("B C", "C B"))


def test_the_longest_mains_are_drawn_and_the_rest_are_counted(book):
    result = api.check(SAMPLES / "us_town.inp")
    assert "the 6 longest of" in dict(book(result)["Summary"])["Chainages"]
    links = [row["Link"] for row in rows(book(result, profiles="all")["Chainages"]) if row["Link"]]
    assert sorted(links) == sorted(result.diameters_mm)


def test_a_chosen_path_goes_the_shortest_way_through_its_nodes(checked, book):
    tables = book(checked, profiles=[["J-44", "J-46"], ["J-44", "F", "J-46"]])
    assert routes(tables) == {"Path 1": "J-44 J-45 J-46", "Path 2": "J-44 A F E J-46"}


def test_a_path_that_closed_pipes_break_is_named(write, page):
    model = LOOP.replace("[PIPES]", "[JUNCTIONS]\nZ 0 0\n[PIPES]\n9 C Z 100 100 130 0 Closed")
    report = page(api.check(write("loop.inp", model)), profiles="A Z")
    assert 'The path "A Z" has NO profile' in report.text


@pytest.mark.parametrize("hydrants", ["marked", "all"])
def test_epanet_confirms_the_hydrants(town, book, hydrants):
    result = api.check(town, **fire_criteria(at="00:00", hydrants=hydrants, fire_flow="2500 gpm"))
    results = result.hydrant_results()
    assert {row.id for row in results} == set(HYDRANTS if hydrants == "marked" else [*NEW_NODES, *TAPS])
    assert [results[0].passes, results[-1].passes] == [False, True]
    usual = Simulation(result.inp).pressure
    sheet = keyed(book(result, profiles="none")["Hydrants"])
    for row in (results[0], results[-1]):
        burning = Simulation(result.inp, fire={row.id: 2500 * GPM})
        assert row.static_pressure_m == pytest.approx(usual[row.id], abs=0.01)
        assert row.residual_pressure_m == pytest.approx(burning.pressure[row.id], abs=0.01)
        assert row.lowest_pressure_m == pytest.approx(burning.lowest, abs=0.01)
        assert row.lowest_node == min(burning.pressure, key=burning.pressure.get)
        assert row.highest_velocity_m_s == pytest.approx(burning.fastest, abs=0.01)
        assert sheet[row.id]["Residual pressure (psi)"] == pytest.approx(row.residual_pressure_m / PSI)
        assert (row.available_lps >= row.required_lps) == row.passes
        enough, too_much = (Simulation(result.inp, fire={row.id: row.available_lps * share}) for share in (1, 1.01))
        assert enough.lowest > 20 * PSI - 0.01 > too_much.pressure[row.limited_by]


def test_hydrants_that_are_open_together_each_have_a_row(town):
    result = api.check(town, **fire_criteria(at="00:00", fires_at_once=2, fire_flow="500 gpm"))
    pair = [row for row in result.hydrant_results() if row.case == "fire at B + H"]
    burning = Simulation(result.inp, fire=dict.fromkeys("BH", 500 * GPM)).pressure
    assert {row.id: row.residual_pressure_m for row in pair} == pytest.approx({n: burning[n] for n in "BH"}, abs=0.01)
    assert [row.available_lps for row in pair] == [None, None]


def test_a_run_over_time_is_charted_step_by_step(town, page):
    result = api.check(town, **fire_criteria(hours=24, fire_flow=None, node_limits=None, fire_pressure=None))
    report = page(result, new_works_only=True, profiles="none")
    assert list(report.pictures)[-3:] == ["Tank levels over time", "Pumps over time", "Lowest pressure over time"]
    steps = list(report.table("Over time").values())
    run = heads_over_time(result.inp)
    levels = [heads["Tower"] / FOOT - 540 for heads in run.values()]
    assert [float(step["Level of Tower ft"]) for step in steps] == pytest.approx(levels, abs=0.02)
    assert {float(step["Flow of Pump-1 gpm"]) > 0 for step in steps} == {True, False}
    assert min(float(step["Lowest pressure psi"]) for step in steps) == round(result.lowest_pressure_m / PSI, 2)


def test_the_hydrants_of_the_works_come_before_the_towns(town, book):
    result = api.check(town, **fire_criteria(study_area=None, min_pressure="25 psi", hydrants="all", fire_flow=10))
    assert result.feasible
    assert result.hydrant_results()[0].id == "J-6"
    hydrants = list(keyed(book(result, new_works_only=True, profiles="none")["Hydrants"]))
    assert set(hydrants[:10]) == {*NEW_NODES, *TAPS}


def test_the_sizes_on_a_profile_keep_apart(write, page, monkeypatch):
    junctions = "\n".join(f"J{n} 0 1" for n in range(1, 17))
    pipes = "\n".join(f"P{n} J{n - 1} J{n} 100 {200 + 100 * (n % 2)} 130" for n in range(1, 17))
    inp = write("line.inp", f"[RESERVOIRS]\nJ0 50\n[JUNCTIONS]\n{junctions}\n[PIPES]\n{pipes}\n[OPTIONS]\nUnits LPS\n")
    boxes = []

    def measured(axes, *texts):
        picture = picture_of(axes, *texts)
        FigureCanvasAgg(axes.figure).draw()
        boxes.extend(text.get_window_extent() for text in axes.texts)
        return picture

    monkeypatch.setattr(section_figures, "picture_of", measured)
    page(api.check(inp))
    assert len(boxes) == 16
    assert all(left.x1 < right.x0 for left, right in zip(boxes, boxes[1:]))
