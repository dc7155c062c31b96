"""The report and its spreadsheet, read back as a user gets them."""

import hashlib
import json
import shlex
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from xml.etree import ElementTree

import numpy as np
import openpyxl
import pytest
import wntr

from opus_water.solver import api
from opus_water.solver.cli.command import main
from opus_water.solver.formulation.input_hash import input_hash
from opus_water.solver.model.constraints.violation import Breach, Violation
from opus_water.solver.report import page_table, saving
from opus_water.solver.report.figures.network_map import map_of
from opus_water.solver.report.tables.contents import report_tables
from opus_water.tests.helpers.reports import Page, keyed, number, sheets
from opus_water.tests.helpers.support import LOOP, by_wntr, loop_frames

DRAWN = LOOP.replace("[END]", "[COORDINATES]\nR -500 0\nA 0 0\nB 500 0\nC 500 500\n[END]")
PRICES = "name,diameter_mm,cost_per_m\nsmall,100,10\nmiddle,150,20\nlarge,200,35\nhuge,300,60\n"
PUMPED = """\
[JUNCTIONS]
S 0 0
A 30 150 day
V 30 0
B 10 60 day
[RESERVOIRS]
R 20
[TANKS]
T 150 10 0 30 60 0
[PIPES]
1 S A 2000 8 130
2 A T 1500 8 130
3 V B 1000 4 130
[PUMPS]
P R S HEAD curve
[VALVES]
K A V 6 PRV 30
[CURVES]
curve 300 150
[PATTERNS]
day 0.5 1 3 1
[TIMES]
Duration 3
[OPTIONS]
Units GPM
[END]
"""


@pytest.fixture
def prices(write):
    return write("prices.csv", PRICES)


def test_a_design_with_fires_has_every_part_in_order(write, prices, read):
    hydrants = write("nodes.csv", "id,fire_lps\nB,25\nC,25\n")
    asked = {"node_limits": hydrants, "fire_pressure": 14, "max_velocity": 3, "evaluations": 300}
    design = api.design(write("loop.inp", DRAWN), prices, 20, **asked)
    page, book = read(design)
    parts = ["Passes", "Cost", "Criteria", "Assumptions", "Plan", "Profile to the critical node", "Convergence"]
    places = [page.texts.index(part) for part in (*parts, "Bill of quantities", "Nodes", "To repeat this run")]
    assert places == sorted(places)
    assert "FAILS" not in page.text
    assert set(design.problem.assumptions) <= set(page.items["Assumptions"])
    assert set(design.warnings) <= set(page.items.get("Warnings", ()))
    assert len(page.pictures) == 6
    assert b"OPUS's target" in page.pictures["Profile to the critical node"]
    assert f"OPUS: {design.run.opus_cost:,.0f}".encode() in page.pictures["Convergence"]
    assert not page.tags & {"script", "link", "a", "iframe"}

    cases, nodes = keyed(book["Load cases"]), keyed(book["Nodes"])
    assert {name: round(row["Total demand (L/s)"]) for name, row in cases.items()} == {
        "design": 45,
        "fire at B": 70,
        "fire at C": 70,
    }
    node = min(nodes, key=lambda name: nodes[name]["Margin (m)"])
    assert (nodes[node]["Governing case"], nodes[node]["Minimum (m)"]) == (f"fire at {node}", 14)
    before = {"B": "B 12 15", "C": "C 8 10"}[node]
    on_fire = write("fire.inp", LOOP.replace(before, f"{before[:-2]}{int(before[-2:]) + 25}"))
    pressure = by_wntr(on_fire, design.diameters_mm)[1].node["pressure"].loc[0, node]
    assert nodes[node]["Pressure (m)"] == pytest.approx(pressure, abs=0.01)
    limit = page.table("Limits")["Minimum pressure"]
    assert (limit["Where"], number(limit["Found"])) == (node, pytest.approx(pressure, abs=0.01))
    assert f"From R to {node}," in page.text


def test_totals_agree_with_the_prices_and_the_file(write, prices, read):
    actions = write("pipes.csv", "id,action,cost_factor\n1,parallel,\n2,replace,1.5\n3,keep,\n4,size,2\n5,optional,\n")
    text = DRAWN.replace("500 200", "500 110").replace("500 150", "500 60").replace("[OPT", "5 R C 9000 100 130\n[OPT")
    design = api.design(write("old.inp", text.replace("B C 500 100", "B C 500 50")), prices, 30, pipe_actions=actions)
    page, book = read(design)
    model, price = by_wntr(write("new.inp", design.inp))[0], {100: 10, 150: 20, 200: 35, 300: 60}
    bought = {"1_par": 1, "2": 1.5, "4": 2}
    pipes = {name: model.get_link(name) for name in bought}
    cost = sum(pipe.length * price[round(pipe.diameter * 1000)] * bought[name] for name, pipe in pipes.items())
    assert design.cost == pytest.approx(cost)

    rows = keyed(book["Pipes"])
    work = ["keep, beside a new pipe", "replace", "keep", "lay", "leave out", "lay in parallel"]
    assert [row["Work"] for row in rows.values()] == work
    assert (rows["2"]["Old diameter (mm)"], rows["5"]["Inner diameter (mm)"]) == (pytest.approx(60), None)
    assert sum(row["Cost"] or 0 for row in rows.values()) == pytest.approx(cost)
    *items, total = keyed(book["Bill of quantities"]).values()
    assert sum(row["Priced length (m)"] * row["Price (per m)"] for row in items) == pytest.approx(cost)
    assert (total["Cost"], total["Length (m)"], total["Pipes"]) == pytest.approx((cost, 1700, 3))
    for title in ("Bill of quantities", "Work on the pipes"):
        assert number(page.table(title)["Total"]["Cost"]) == pytest.approx(cost)
    assert page.texts[page.texts.index("Cost") + 1] == f"{cost:,.0f}"
    assert dict(book["Summary"])["Cost"] == pytest.approx(cost)


def test_a_run_over_time_with_a_pump_in_us_units(write, read, tmp_path):
    inp = write("day.inp", PUMPED)
    page, book = read(api.check(inp, write("p.csv", "diameter_in,cost_per_ft\n4,30\n8,50\n"), "25psi", hours=3))
    results = wntr.sim.EpanetSimulator(wntr.network.WaterNetworkModel(str(inp))).run_sim(str(tmp_path / "run"))
    feet = results.node["head"]["A"] / 0.3048
    assert feet.idxmin() == 7200
    node = keyed(book["Nodes"])["A"]
    assert (node["Governing case"], node["Elevation (ft)"]) == ("hour 2:00", pytest.approx(30))
    assert (node["Head (ft)"], node["Minimum (psi)"]) == pytest.approx((feet.min(), 25), abs=0.05)
    devices = keyed(book["Pumps and valves"])
    assert [row["Kind"] for row in devices.values()] == ["pump", "PRV"]
    assert devices["P"]["Flow (gpm)"] == pytest.approx(results.link["flowrate"].loc[0, "P"] * 15850.3, rel=1e-3)
    assert list(keyed(book["Bill of quantities"])["8 in"].values()) == pytest.approx(["8 in", 8, 2, 3500, 50, 175_000])
    assert list(page.table("Load cases")) == ["design", "over 3 h"]
    assert page.table("Criteria")["Minimum pressure"] == {"Criterion": "Minimum pressure", "Value": "25", "Unit": "psi"}


def test_a_maximum_pressure_that_is_met_over_time_has_its_figure(write, read, tmp_path):
    inp = write("day.inp", PUMPED)
    _, book = read(api.check(inp, None, "25psi", hours=3, max_pressure="400psi"))
    model = wntr.network.WaterNetworkModel(str(inp))
    results = wntr.sim.EpanetSimulator(model).run_sim(str(tmp_path / "run"))
    highest = results.node["pressure"][model.junction_name_list].max()
    row = keyed(book["Limits"])["Maximum pressure"]
    assert (row["Where"], row["Found"]) == (highest.idxmax(), pytest.approx(highest.max() * 1.4216, rel=2e-3))


def test_rows_of_wrapped_text_in_the_spreadsheet_are_tall_enough(write, prices, tmp_path):
    api.check(write("loop.inp", DRAWN), prices, 20).save_tables(tmp_path / "tables.xlsx")
    sheet = openpyxl.load_workbook(tmp_path / "tables.xlsx")["Load cases"]
    assert any(len(cell.value) > sheet.column_dimensions[cell.column_letter].width for cell in sheet[1])
    assert sheet.row_dimensions[1].height >= 30


def test_what_fails_never_looks_like_a_pass(write, prices, read):
    inp = write("loop.inp", DRAWN)
    with pytest.raises(api.NoDesignError) as raised:
        api.design(inp, prices, 49, method="opus")
    for result in (raised.value.closest, api.check(inp, prices, 40, max_velocity=1.4)):
        page, book = read(result)
        assert page.texts[3] == book["Summary"][1][0] == "FAILS"
        assert "Passes" not in page.text
        assert "of a design that FAILS its limits" in page.text
        assert b"Node that FAILS" in page.pictures["Plan"]
        assert "Convergence" not in page.pictures
        rows = [*page.table("Nodes").items(), *page.table("Pipes").items()]
        assert {name for name, row in rows if row["Result"] == "FAILS"} == {
            violation.element for violation in result.violations
        }
        assert ("What would help" in page.items) == (result.run is not None)
    assert page.table("Limits")["Maximum velocity"]["Result"] == "FAILS"


def test_a_pass_by_eased_limits_says_so_in_its_verdict(write, read):
    page, _ = read(api.check(write("loop.inp", LOOP.replace("R 60", "R 20")), min_pressure=20, no_worse=1))
    assert page.texts[3] == "Passes"
    assert "no worse" in page.texts[4]
    assert "BELOW 0" in page.texts[4]


def test_no_figure_is_given_of_a_node_that_is_cut_off_or_unsolved(write, read):
    shut = DRAWN.replace("500 200 130", "500 200 130 0 Closed")
    page, _ = read(api.check(write("shut.inp", shut), min_pressure=20))
    assert "Pressure m" not in page.table("Nodes")["A"]
    assert page.table("Limits")["Every node is supplied"]["Places that fail"] == "3"

    checked = api.check(write("loop.inp", DRAWN), min_pressure=20)
    case = replace(checked.verdict.scenarios[0], violations=(Violation(Breach.UNSOLVED, "design"),))
    page, _ = read(checked.with_scenarios([case]))
    assert "Pressure m" not in page.table("Nodes")["A"]
    assert "passes" not in page.text.lower()


@pytest.mark.parametrize("action", ["size", "keep"])
def test_no_catalogue_is_no_cost_and_no_coordinates_no_plan(write, read, action):
    page, book = read(api.check(write("loop.inp", LOOP), default_action=action))
    assert page.texts[page.texts.index("Cost") + 1] == dict(book["Summary"])["Cost"] == "not known"
    assert not any("Cost" in rows[0] for rows in page.rows.values())
    assert "NO general minimum pressure" in page.text
    assert "no plan is drawn" in page.text
    assert list(page.pictures) == ["Profile to the critical node", *(["Profile: Main 1"] if action == "size" else [])]


def test_a_size_that_the_catalogue_lacks_leaves_no_total(write, read):
    page, _ = read(api.check(write("loop.inp", LOOP), write("p.csv", PRICES.replace("middle,150,20\n", ""))))
    assert [row["Cost"] for row in page.table("Bill of quantities").values()] == ["12,000.00", "", "17,500.00", ""]


def test_users_text_stays_text(write, read, tmp_path):
    frames = loop_frames()
    frames["nodes"]["id"] = ["<script>x</script>", "$\\nope{$ 水", "#N/A", "=1+1"]
    frames["pipes"]["id"] = ["</style>&amp;", "a\x07b", "007", "_x0041_"]
    design = api.design(frames, api.Catalogue((api.Item(0.2, 9, '=HYPERLINK("x")'),)), 20, method="opus")
    network = replace(design.problem.network, name='"; } </style><b>')
    page, book = read(replace(design, problem=replace(design.problem, network=network)))
    assert not page.tags & {"script", "b"}
    assert list(page.table("Nodes")) == list(keyed(book["Nodes"])) == ["#N/A", "$\\nope{$ 水", "=1+1"]
    assert list(page.table("Pipes")) == ["007", "</style>&amp;", "_x0041_", "a\ufffdb"]
    assert {"</style>&amp;", "a\ufffdb", "007"} < set(keyed(book["Pipes"]))
    cells = [cell for sheet in openpyxl.load_workbook(tmp_path / "tables.xlsx") for row in sheet for cell in row]
    assert {cell.data_type for cell in cells if cell.value is not None} == {"s", "n"}
    for picture in page.pictures.values():
        assert not list(ElementTree.fromstring(picture).iter("{http://www.w3.org/2000/svg}script"))
    assert b"nope" in page.pictures["Profile to the critical node"]


def test_the_page_has_every_table_of_the_spreadsheet(write, prices, read):
    kept = write("pipes.csv", "id,action\n1,keep\n")
    with_split = PUMPED.replace("A T 1500 8", "A X 500 8 130\n2_b X T 1000 6").replace(
        "V 30 0", "V 30 0\nX 9 0 ;opus:split"
    )
    result = api.check(write("day.inp", with_split), prices, "25psi", pipe_actions=kept)
    page, book = read(result)
    titles = {table.title for table in report_tables(result).values()}
    assert set(page.rows) == set(book) - {"Summary"} == titles | {"Chainages"}


def test_a_plan_in_degrees_is_not_stretched():
    frames = {role: frame.to_crs(4326) for role, frame in loop_frames().items()}
    problem = api.design(frames, "pvc-metric", 20, method="opus").problem
    network_map = map_of(problem)
    a, b, c = (network_map.points[problem.network.node_index[name]] * network_map.scale for name in "ABC")
    assert (np.hypot(*(b - a)), np.hypot(*(c - b))) == pytest.approx((500, 500), rel=0.01)


def test_a_long_table_shows_what_fails_first_and_keeps_every_row(write, read, monkeypatch):
    monkeypatch.setattr(page_table, "_MOST_ROWS", 3)
    monkeypatch.setattr(page_table, "_SHORT_LIST_ROWS", 2)
    actions = write("pipes.csv", "id,min_size_mm\n3,150\n")
    page, _ = read(api.check(write("loop.inp", LOOP), pipe_actions=actions))
    assert [row[0] for row in page.rows["Pipes"]] == ["Pipe", "3", "1", "Pipe", "1", "2", "3", "4"]


def test_the_reports_parameters_repeat_the_run(write, prices, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    inp, asked = write("loop.inp", LOOP), {"seed": 4, "evaluations": 90, "options": api.Options(sag=0.1)}
    design = api.design(
        inp, prices, "40 psi", method="annealing", exempt_no_demand=True, code="india-1-storey", **asked
    )
    digest = hashlib.sha256(prices.read_bytes()).hexdigest()
    prices.write_text("changed since")
    with ThreadPoolExecutor() as pool:
        pool.submit(saving.save_report, design, tmp_path / "first.html").result()
    first = dict(Page(tmp_path / "first.html").rows["To repeat this run"])
    assert first["SHA-256 of prices.csv"] == digest
    assert (first["Seed"], first["Budget of evaluations"], first["Options"]) == ("4", "90", "sag = 0.1")
    write("prices.csv", PRICES)
    outputs = ["--out", "again.inp", "--report", "again.html", "--tables", "again.xlsx", "--json"]
    assert main(["design", "loop.inp", *shlex.split(first["Parameters"]), *outputs]) == 0
    assert json.loads(capsys.readouterr().out)["cost"] == pytest.approx(design.cost)
    again = dict(Page(tmp_path / "again.html").rows["To repeat this run"])
    assert {**again, "Time taken (s)": ""} == {**first, "Time taken (s)": ""}
    assert dict(sheets(tmp_path / "again.xlsx")["Summary"])["Cost"] == pytest.approx(design.cost)


def test_the_input_hash_follows_every_input(write, prices):
    inp, kept = write("loop.inp", LOOP), write("pipes.csv", "id,action\n1,keep\n")
    runs = [
        api.check(inp, prices, 20),
        api.check(inp, prices, 21),
        api.check(inp, prices, 20, pipe_actions=kept),
        api.check(inp, prices, 20, no_worse=1),
        api.check(inp, write("costlier.csv", PRICES.replace("60", "61")), 20),
        api.check(write("other.inp", LOOP.replace("A 10", "A 11")), prices, 20),
    ]
    assert len({input_hash(run.problem) for run in runs}) == len(runs)
    assert input_hash(api.check(write("copy.inp", LOOP), prices, "20 m").problem) == input_hash(runs[0].problem)


def test_the_command_line_reports_a_failure_only_where_it_is_asked_to(write, prices, tmp_path, capsys):
    report, inp = tmp_path / "r.html", write("loop.inp", LOOP)
    asked = [str(argument) for argument in (inp, "--catalogue", prices, "--min-pressure", 49, "--report", report)]
    design = ["design", *asked, "--out", str(tmp_path / "o.inp"), "--method", "opus"]
    assert (main(design), report.exists()) == (1, False)
    assert "No report is written" in capsys.readouterr().err
    for arguments in ([*design, "--closest"], ["check", *asked]):
        assert (main(arguments), Page(report).texts[3]) == (1, "FAILS")
        report.unlink()


def test_a_bad_destination_is_refused_before_the_run(write, tmp_path, capsys, monkeypatch):
    inp, prices, out = write("loop.html", LOOP), write("prices.csv", PRICES), tmp_path / "o.inp"
    design = [str(argument) for argument in ("design", inp, "--catalogue", prices, "--min-pressure", 20, "--out", out)]
    monkeypatch.setattr(saving, "find_spec", lambda name: None if name == "openpyxl" else True)
    for flag, path, cause in [
        ("--report", inp, "is an input"),
        ("--report", tmp_path / "r.pdf", "must end in"),
        ("--report", prices / "r.html", "cannot be written"),
        ("--tables", tmp_path / "t.xlsx", "openpyxl"),
    ]:
        assert (main([*design, flag, str(path)]), out.exists()) == (2, False)
        assert cause in capsys.readouterr().err
    with pytest.raises(api.InputError, match="is an input"):
        saving.save_report(api.check(inp), inp)
    assert inp.read_text() == LOOP


def test_the_spreadsheet_does_not_replace_the_catalogues_workbook(write, tmp_path, capsys):
    book, path, out = openpyxl.Workbook(), tmp_path / "prices.xlsx", tmp_path / "o.inp"
    for row in (("diameter_mm", "cost_per_m"), (200, 30)):
        book.active.append(row)
    book.save(path)
    inp, sheet, before = write("loop.inp", LOOP), f"{path}|layername=Sheet", path.read_bytes()
    arguments = ["design", inp, "--catalogue", sheet, "--min-pressure", 20, "--out", out, "--tables", path]
    assert (main([str(argument) for argument in arguments]), out.exists()) == (2, False)
    assert "is an input" in capsys.readouterr().err
    with pytest.raises(api.InputError, match="is an input"):
        saving.save_tables(api.check(inp, sheet), path)
    assert path.read_bytes() == before
