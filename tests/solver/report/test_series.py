"""What users see of a fire at every junction and of every pipe out: the log, the JSON, the layers and the report."""

import re
from dataclasses import replace

import numpy as np
import pytest

from opus_water.solver import api
from opus_water.solver.gis.writing.results import node_values, pipe_values
from opus_water.solver.model.constraints.violation import Breach, Violation
from opus_water.solver.model.inputs.settings import Settings
from opus_water.solver.model.pipes.rules import PipeRule
from opus_water.solver.pipeline import solve
from opus_water.solver.report.failure import remedies
from opus_water.solver.report.series import remedies as series_remedies
from opus_water.solver.report.series import tables as series_tables
from opus_water.solver.report.summary import describe, json_object
from opus_water.solver.verification import series
from opus_water.tests.helpers.reports import keyed
from opus_water.tests.helpers.small_models import PRICES, SIZES, model

PIPES = "1 R A 400 200 130; 2 A B 400 150 130; 3 B C 400 100 130; 4 R C 900 100 130; 5 C D 200 100 130"
OUTAGES = {"min_pressure": 20, "outage_pressure": 10}
FIRES = {"min_pressure": 20, "hydrants": "all", "fire_flow": 8, "fire_pressure": 10}


def ring(pipes=PIPES, **more):
    """A ring from R by A, B and C, with a spur to D. Pipe 4 is too narrow to feed it all."""
    return model(junctions="A 10 6; B 12 6; C 14 4; D 15 2", reservoirs="R 60", pipes=pipes, **more)


WEAK = ring()
STRONG = ring(PIPES.replace("900 100", "900 200"))


@pytest.fixture
def check(write):
    return lambda text, **criteria: api.check(write("ring.inp", text), SIZES, **criteria)


def closed(text, pipe):
    return f"{text}[STATUS]\n{pipe} Closed\n"


def figure(result, pattern):
    return float(re.search(pattern, "\n".join(remedies(result)))[1])


def test_a_pass_says_where_it_holds_and_who_gets_no_water(check, read):
    result = check(STRONG, **{**OUTAGES, **FIRES}, outage_factor=0.5)
    verdict, *lines = describe(result)
    assert verdict.startswith("Every limit is met. That holds in each fire in turn (4). With any one pipe out (5)")
    assert "Outages that leave some consumers with NO water: 1." in api.Summary(result).reservations()
    assert any('1.00 L/s, in the case "pipe 5 out"' in line for line in lines)
    printed = json_object(result)
    assert printed["scenarios"] == printed["evaluations"] == 10
    assert printed["cut_off"] == {"5": {"junctions": 1, "demand_lps": pytest.approx(1)}}
    (warning,) = printed["warnings"]
    assert 'NO water, and fail no limit for that. The worst is "pipe 5 out", which cuts off 1.00 L/s' in warning
    assert not printed["caveats"]

    page, book = read(result)
    assert set(page.rows) == set(book) - {"Summary"}
    counts = {name: row["Scenarios"] for name, row in keyed(book["Load cases"]).items()}
    assert counts == {"design": 1, "fire at each hydrant": 4, "each pipe out": 5}
    assert page.table("Junctions cut off by outages")["pipe 5 out"]["Which junctions"] == "D"
    assert page.table("Criteria")["Hydrants"]["Value"] == "every junction"
    assert keyed(book["Nodes"])["D"]["Outages that cut it off"] == 1
    assert keyed(book["Pipes"])["5"]["Governing case"] == "fire at D"


def test_with_no_series_nothing_is_said_of_one(check):
    result = check(STRONG, min_pressure=20)
    assert describe(result)[0] == "Every limit is met."
    assert json_object(result)["scenarios"] == 1
    assert "cut_off" not in json_object(result)


def test_the_table_has_each_outage_as_a_check_of_that_network_finds_it(check, read, monkeypatch):
    monkeypatch.setattr(series_tables, "_PAGE_ROWS", 2)
    page, book = read(check(WEAK, **OUTAGES))
    rows = keyed(book["Outages that govern"])
    assert list(page.table("Outages that govern")) == list(rows)[:2] == ["pipe 1 out", "pipe 2 out"]
    assert "first 2 of 5 rows" in page.text
    assert [row["Result"] for row in rows.values()] == ["FAILS", *["passes"] * 4]
    for pipe in "1234":
        node, pressure = check(closed(WEAK, pipe), min_pressure=10).lowest_service_pressure
        row = rows[f"pipe {pipe} out"]
        assert (row["Critical node"], row["Pressure (m)"]) == (node, pytest.approx(pressure, abs=0.01))


def test_a_profile_is_of_one_real_outage(check):
    result = check(WEAK, **OUTAGES)
    profile = api.profile_figure(result, "A", 1).profile
    alone = api.profile_figure(check(closed(WEAK, "1"), min_pressure=10), "A", 0).profile
    assert (profile.case_name, profile.link_ids) == ("pipe 1 out", ("4", "3", "2"))
    assert profile.head == pytest.approx(alone.head, abs=0.01)


def test_a_profile_is_of_one_real_fire(check):
    profile = api.profile_figure(check(STRONG, **FIRES), "B", 1).profile
    alone = api.profile_figure(check(STRONG.replace("B 12 6", "B 12 14"), min_pressure=10), "B", 0).profile
    assert profile.case_name == "fire at B"
    assert profile.head == pytest.approx(alone.head, abs=0.001)


def test_an_outage_gives_nodes_their_figures_but_not_pipes(check, read):
    result = check(WEAK, **OUTAGES)
    daily = check(WEAK, min_pressure=20)
    for link in range(5):
        assert pipe_values(result, link, "") == pipe_values(daily, link, "")
    values = node_values(result, result.problem.network.node_index["A"])
    assert (values["opus_case"], values["opus_ok"]) == ("pipe 1 out", 0)
    assert {row["Governing case"] for row in keyed(read(result)[1]["Pipes"]).values()} == {"design"}


def test_a_run_over_time_follows_the_series(check, read):
    result = check(STRONG, **OUTAGES, hours=2)
    names = api.Summary(result).case_names()
    assert names[:3] == ["design", "each pipe out", "over 2 h"]
    assert api.profile_figure(result, "D", 3).profile.case_name.startswith("hour")
    assert list(keyed(read(result)[1]["Load cases"])) == names[:3]


def test_a_series_that_is_the_only_case_shows_one_fire_at_the_sources(check, read, write):
    result = check(STRONG, **FIRES, load_cases=write("cases.csv", "case,fires\nblaze,1\n"))
    page, book = read(result)
    assert len(result.verdict.scenarios) == 1
    assert keyed(book["Sources and tanks"])["R"]["Outflow (L/s)"] == pytest.approx(26, abs=0.01)
    assert 'In the load case "blaze at A".' in page.text
    assert keyed(book["Nodes"])["D"]["Governing case"] == "blaze at D"


def test_an_outage_with_no_solution_comes_first_and_leaves_no_pressure_known(check, read):
    result = check(STRONG, **OUTAGES)
    daily, outages = result.verdict.scenarios
    turns = tuple(replace(turn, passes=turn.scenario.name != "pipe 3 out") for turn in outages.series.turns)
    unsolved = (Violation(Breach.UNSOLVED, "pipe 3 out"),)
    outages = replace(outages, violations=unsolved, series=replace(outages.series, turns=turns))
    result = result.with_scenarios([daily, outages])
    name, row = next(iter(keyed(read(result)[1]["Outages that govern"]).items()))
    assert (name, row["Pressure (m)"], row["Result"]) == ("pipe 3 out", None, "FAILS")
    shown = api.without_unsolved(result)
    assert shown.lowest_pressure_m is None
    assert np.isnan(api.profile_figure(shown, "A", 1).profile.head).all()


def test_nodes_that_fail_are_counted_though_not_listed(check, monkeypatch):
    monkeypatch.setattr(series, "_MOST_VIOLATIONS", 0)
    result = check(WEAK, min_pressure=20, outage_pressure=12)
    unlisted = np.count_nonzero(~result.verdict.scenarios[1].node_ok) - len(
        {each.element for each in result.violations}
    )
    assert f"- and {unlisted} more, which miss by less" in describe(result)


def test_each_figure_that_is_advised_for_outages_just_passes(check):
    result = check(WEAK, **OUTAGES)
    log = "\n".join(describe(result))
    assert '1 failing. Those that fail, the worst first: "pipe 1 out".' in log
    assert 'there is capacity for "pipe 1 out"' in log
    assert "A second main beside the pipes 1;" in log
    assert 'For "pipe 1 out": Larger sizes for the pipes 4, 3' in log
    factor = figure(result, r"demand factor of (\S+) with")
    assert check(WEAK, **OUTAGES, outage_factor=factor).feasible
    assert not check(WEAK, **OUTAGES, outage_factor=factor + 0.01).feasible
    assert "A minimum pressure" not in log  # these sizes hold none
    pressure = figure(check(STRONG, min_pressure=20, outage_pressure=42), r"minimum pressure of (\S+) m with")
    assert check(STRONG, min_pressure=20, outage_pressure=pressure).feasible
    assert not check(STRONG, min_pressure=20, outage_pressure=pressure + 0.02).feasible


def test_the_fire_flow_that_is_advised_just_passes(check, monkeypatch):
    result = check(WEAK, **{**FIRES, "fire_flow": 40})
    share = figure(result, r"(\d+) % of the fire flow")
    assert check(WEAK, **{**FIRES, "fire_flow": 0.4 * share}).feasible
    assert not check(WEAK, **{**FIRES, "fire_flow": 0.4 * (share + 1)}).feasible
    monkeypatch.setattr(series_remedies, "_LINKS_SOLVED", 0)
    monkeypatch.setattr(series_remedies, "_FEWEST_TRIED", 1)
    assert "Only the worst 1 of the 2 that fail were tried." in "".join(remedies(result))


def test_no_second_main_is_advised_where_the_whole_network_fails_too(check):
    advice = "".join(remedies(check(STRONG, min_pressure=20, outage_pressure=46)))
    assert "fails even with no fire and no pipe out" in advice
    assert "second main" not in advice


@pytest.mark.parametrize(
    ("table", "advised", "mended"),
    [
        ("id,action\n3,keep\n4,keep\n", 'The action "replace" or "parallel" for the kept pipes 4, 3', "4,replace"),
        ("id,action\n3,keep\n4,keep\n", "A second main beside the pipes 1;", "4,keep\n1,parallel"),
    ],
)
def test_an_outage_beyond_reach_is_named_and_the_advice_gives_a_design(write, table, advised, mended):
    def design(actions):
        return api.design(
            write("ring.inp", WEAK), SIZES, **OUTAGES, pipe_actions=write("a.csv", actions), evaluations=600
        )

    with pytest.raises(api.NoDesignError) as raised:
        design(table)
    assert 'the largest size that it may have, these fail: "pipe 1 out".' in str(raised.value)
    assert advised in str(raised.value)
    assert design(table.replace("4,keep", mended)).feasible


def test_segments_are_named_and_get_their_own_advice(check, write):
    valves = write("valves.csv", "pipe,node\n1,A\n2,B\n3,C\n4,C\n")
    log = "\n".join(describe(check(WEAK, **OUTAGES, isolation_valves=valves)))
    assert "Outages (each segment out)" in log
    assert "More isolation valves in the segments" in log
    assert "second main" not in log


def test_locked_pipes_on_the_detour_are_named(check):
    locked = PipeRule(locked=list(PRICES).index(100))
    problem = replace(check(WEAK, **OUTAGES).problem, rules={"3": locked, "4": locked})
    advice = "".join(remedies(solve(problem, Settings("opus"))))
    assert "Unlock the pipes 4, 3" in advice


def test_the_report_names_what_sets_each_size(check, read):
    result = replace(check(STRONG, **OUTAGES), sized_by={0: "design", 2: "pipe 1 out", 3: "pipe 1 out"})
    page, book = read(result)
    assert [row["Size set by"] for row in page.table("Pipes").values()] == [
        "design",
        "",
        "pipe 1 out",
        "pipe 1 out",
        "",
    ]
    assert keyed(book["Outages that govern"])["pipe 1 out"]["Pipes whose size it sets"] == 2
    assert [row["Pipes whose size it sets"] for row in keyed(book["Load cases"]).values()] == [1, 2]
    assert pipe_values(result, 2, "")["opus_why"] == "pipe 1 out"


@pytest.mark.parametrize(
    ("pipe", "is_told"),
    [
        ("6 D B 300 100 130 0 Closed", True),
        ("6 A C 300 100 130 0 Closed", False),  # it does not lead to the spur
        ("6 D B 300 100 130 0 Open", False),  # it is built
    ],
)
def test_an_unbuilt_pipe_that_would_keep_a_spur_supplied_is_named(check, write, pipe, is_told):
    result = check(ring(f"{PIPES}; {pipe}"), **OUTAGES, pipe_actions=write("a.csv", "id,action\n6,optional\n"))
    warnings = [warning for warning in result.warnings if "NOT built" in warning]
    assert len(warnings) == is_told
    assert all(text.startswith("The optional pipes 6 are") for text in warnings)
    assert all('"pipe 5 out", which cuts off 2.00 L/s' in text for text in warnings)


def test_fires_with_too_much_pressure_are_not_told_to_add_capacity(check):
    advice = remedies(check(STRONG, **FIRES, max_pressure=45))
    assert any(line.startswith('- For "fire at') for line in advice)
    assert all("pressure-reducing valve" in line for line in advice)


def test_a_suction_side_does_not_hide_the_fires_that_govern(check, read):
    pumped = model(
        junctions="S 9 0; A 10 1; B 10 1",
        reservoirs="R 10",
        pipes="1 R S 5 300 130; 2 A B 900 100 130",
        pumps="P S A HEAD K",
        curves="K 20 45",
    )
    book = read(check(pumped, **FIRES))[1]
    name, row = next(iter(keyed(book["Fires that govern"]).items()))
    assert (name, row["Critical node"]) == ("fire at B", "B")
    assert keyed(book["Sources and tanks"])["R"]["Greatest in any load case (L/s)"] == pytest.approx(10, abs=0.01)


def test_the_remedy_of_an_optional_main_holds_and_says_what_it_is_not_built_for(check, write):
    assert "An optional pipe is built only to meet a limit." in " ".join(remedies(check(WEAK, **OUTAGES)))
    drawn = ring(f"{PIPES}; Second R A 400 200 130; Third A B 400 150 130; Loop B D 300 100 130")
    actions = write("a.csv", "id,action\nSecond,optional\nThird,optional\nLoop,optional\n")
    inp = write("drawn.inp", drawn)
    result = api.design(inp, SIZES, **OUTAGES, default_action="keep", pipe_actions=actions, evaluations=300)
    assert result.diameters_mm["Second"] > 0
    assert result.diameters_mm["Loop"] == 0
