"""What the log, the report and the spreadsheet say of proofs, of the builder's rules and of changes of size."""

from dataclasses import replace

import openpyxl
import pytest

from opus_water.solver import api
from opus_water.tests.helpers.reports import keyed
from opus_water.tests.helpers.small_models import SIZES, model
from opus_water.tests.helpers.support import LOOP

LINE = model(
    junctions="A 0 1; B 0 1; C 0 1; D 0 1; E 0 1; F 0 1",
    reservoirs="R 100",
    pipes="1 R A 100 150 130; 2 B A 30 100 130; 3 B C 20 100 130; 4 C D 200 150 130; 5 D E 70 80 130; 6 D F 70 80 130",
    coordinates="R 0 0; A 100 0; B 130 0; C 150 0; D 350 0; E 420 0; F 350 70",
)
PROOF = "proved the cheapest"


@pytest.fixture
def line(write):
    return write("line.inp", LINE)


@pytest.fixture
def recorded(write):
    """Gives a design that costs 100,000, with these facts in the record of its run."""

    def recorded(rules=None, **facts):
        text = model(junctions="A 0 1; B 0 1", reservoirs="R 100", pipes="1 R A 5000 99 130; 2 A B 5000 99 130")
        result = api.design(write("two.inp", text), api.Catalogue((api.Item(0.1, 10),)), 10, **(rules or {}))
        return replace(result, run=replace(result.run, **{"lower_bound": None, "cost_without_rules": None, **facts}))

    return recorded


def all_words(result, read):
    page, book = read(result)
    summary = api.Summary(result)
    return ["\n".join(summary.lines() + summary.warnings()), page.text, str(book)]


@pytest.mark.parametrize("rules", [None, {"no_widening": True}])
def test_a_proof_is_stated_everywhere_and_nothing_denies_it(recorded, read, rules):
    for words in all_words(recorded(rules, lower_bound=100_000, cancelled=True), read):
        assert PROOF + (" within the builder's rules." if rules else ".") in words
        assert "not known to be optimal" not in words
        assert "longer run" not in words
        assert "best design so far" not in words


@pytest.mark.parametrize("asked", [{}, {"split": True}, {"no_widening": True, "min_run": 60}])
def test_the_report_on_a_tree_has_its_proof_and_ends_at_its_cost(line, read, asked):
    result = api.design(line, SIZES, 98, **asked)
    page, _ = read(result)
    assert PROOF in page.text
    assert f"Best design: {result.cost:,.0f}".encode() in page.pictures["Convergence"]
    assert not any("search began" in text for text in api.Summary(result).lines())


def test_a_bound_is_given_with_its_gap_and_is_no_proof(recorded, read):
    for words in all_words(recorded(lower_bound=98_765.7), read):
        assert "No design costs less than 98,765. The gap is 1,234 (1.23 % of the cost)." in words
        assert PROOF not in words


def test_a_tiny_gap_does_not_read_as_none(recorded):
    (proof,) = api.Summary(recorded({"change_cost": 5}, lower_bound=99_999.997)).proof()
    assert proof == (
        "No design within the builder's rules costs less than 99,999. The gap is 0.01 (0.000003 % of the cost). "
        "It includes what is spent on having fewer changes of size."
    )


def test_without_a_bound_nothing_is_claimed(write, line, read):
    looped = api.design(write("loop.inp", LOOP), SIZES, 20, evaluations=100)
    for result in (looped, api.check(line, SIZES, 10)):
        assert api.Summary(result).proof() == []
        assert not any("proved" in words or "gap" in words for words in all_words(result, read))


@pytest.mark.parametrize(
    ("without", "bound", "words"),
    [
        (80_000, 100_000, "The builder's rules add 20,000 (25.00 %) to the cost, which is 80,000 without them."),
        (80_000, None, "add about 20,000 (25.00 %): the best design found without them costs 80,000."),
        (100_000, 100_000, "The builder's rules add nothing to the cost."),
        (100_001, None, "No cheaper design was found without the builder's rules."),
        (0, None, "Without the builder's rules, nothing need be bought."),
    ],
)
def test_what_the_rules_cost(recorded, without, bound, words):
    result = recorded({"max_sizes": 1}, lower_bound=bound, cost_without_rules=without)
    (sentence,) = api.Summary(result).rule_costs()
    assert sentence.endswith(words)
    assert sentence in api.Summary(result).lines()


def test_the_counts_their_places_and_the_reducers(line, read):
    result = api.check(line, SIZES, 10, change_cost=123456)
    priced = "At 123,456 each, the changes of size are priced at 246,912, which is no part of the cost."
    counts = "Changes of size: 2; widenings: 1; reducers: 4; sizes used: 3; shortest run: 50.00 m"
    assert api.Summary(result).buildability() == [counts, priced]
    page, book = read(result)
    assert [value for _, value in book["Buildability"]] == [2, 1, 4, 3, 50, priced]
    assert book["Where sizes change"][1:] == [
        ("C", "widening, change of size, reducer", "4", 150, "3", 100, 50),
        ("A", "change of size, reducer", "1", 150, "2", 100, 50),
        ("D", "reducer", "4", 150, "5", 80, None),
        ("D", "reducer", "4", 150, "6", 80, None),
    ]
    assert [(wide, narrow, count) for wide, narrow, *_, count in page.rows["Reducers"][1:]] == [
        ("150 mm", "80 mm", "2"),
        ("150 mm", "100 mm", "2"),
        ("Total", "", "4"),
    ]
    plan = page.pictures["Changes of size, widenings and reducers"]
    assert all(entry in plan for entry in (b"Widening (1)", b"Change of size (2)", b"Reducer (4)"))
    assert keyed(book["Criteria"])["Price of a change of size"]["Value"] == 123456


def test_rules_that_hold_are_listed_with_their_tightest_place(write, read, tmp_path):
    inp = write("line.inp", LINE.replace("200 150", "200 100"))
    page, _ = read(api.check(inp, SIZES, 10, no_widening=True, min_run=40, max_sizes=4))
    assert page.rows["Limits"][-3:] == [
        ["No widening along a branch", "100.00", "100.00", "mm", "3", "passes"],
        ["Minimum run of one size", "40.00", "100.00", "m", "1", "passes"],
        ["Most sizes to buy", "4", "3", "", "", "passes"],
    ]
    assert [row[1] for row in page.rows["Criteria"][-3:]] == ["yes", "40", "4"]
    *_, run, sizes = openpyxl.load_workbook(tmp_path / "tables.xlsx")["Limits"].rows
    assert [(row[1].value, row[1].number_format) for row in (run, sizes)] == [(40, "#,##0.00"), (4, "#,##0")]


def test_a_short_run_of_many_pipes_fails_once(line, read):
    result = api.check(line, SIZES, 10, min_run=60)
    failure = "- pipes 2, 3 make a run of only 50.00 m, and a size must run 60.00 m before it changes"
    assert [text for text in api.Summary(result).lines() if text.startswith("- ")] == [failure]
    page, _ = read(result)
    assert page.table("Limits")["Minimum run of one size"]["Places that fail"] == "1"
    assert [row[-1] for row in page.rows["Where sizes change"][1:]] == ["FAILS", "FAILS", "", ""]


def test_many_broken_rules_hide_neither_each_other_nor_a_low_pressure(write, read):
    text = model(
        junctions="; ".join(f"J{n} {99 * (n == 100)} 0.01" for n in range(1, 101)),
        reservoirs="J0 100",
        pipes="; ".join(f"P{n} J{n} J{n + 1} 5 {100 + 50 * (n % 2)} 130" for n in range(100)),
    )
    result = api.check(write("zigzag.inp", text), SIZES, 2, no_widening=True, min_run=500, max_sizes=1)
    failures = [text for text in api.Summary(result).lines() if text.startswith("- ")]
    assert len(failures) == 24
    assert "J100" in failures[0]
    assert failures[1].startswith("- 2 sizes are bought")
    assert {"- widenings besides these: 40", "- runs that are too short besides these: 90"} <= set(failures)
    page, book = read(result)
    assert (len(page.rows["Where sizes change"]), len(book["Where sizes change"])) == (41, 100)


@pytest.mark.parametrize(
    ("rule", "words"),
    [
        ({"no_widening": True}, "that keep pipe 4 wider than pipe 3."),
        ({"min_run": 60}, "A minimum run of 50.00 m or less"),
        ({"max_sizes": 2}, "Allow 3 sizes"),
    ],
)
def test_the_remedy_for_a_rule_that_the_sizes_of_the_pipes_forbid(line, rule, words):
    sizes = [150, 100, 100, 150, 80, 80]
    actions = {"id": list("123456"), "min_size_mm": sizes, "max_size_mm": sizes}
    with pytest.raises(api.NoDesignError) as raised:
        api.design(line, SIZES, 10, pipe_actions=actions, evaluations=50, **rule)
    assert words in str(raised.value)
    assert "Without them, a design that costs 15,340 meets the limits." in str(raised.value)
    assert PROOF not in str(raised.value)
