"""`check` with the builder's rules, and faulty values for them."""

import json

import pytest

from opus_water.solver import api
from opus_water.solver.cli.command import main
from opus_water.tests.helpers.small_models import SIZES, model

LINE = model(
    junctions="A 0 1; B 0 1; C 0 1",
    reservoirs="R 100",
    pipes="1 R A 100 150 130; 2 A B 30 100 130; 3 B C 200 150 130",
)


@pytest.fixture
def check(write, capsys):
    def check(*flags):
        status = main(["check", str(write("line.inp", LINE)), "--min-pressure", "10", *flags])
        return status, *capsys.readouterr()

    return check


@pytest.mark.parametrize(
    ("flags", "breach", "pipe", "words"),
    [
        (["--no-widening"], "widening", "3", "pipe 3 has a bore of 150.00 mm"),
        (["--min-run", "50"], "short run", "2", "pipe 2 is in a run of only 30.00 m"),
        (["--max-sizes", "1"], "too many sizes", "2", "2 sizes are bought"),
    ],
)
def test_a_broken_rule_fails_the_check(check, flags, breach, pipe, words):
    status, printed, _ = check(*flags, "--json")
    checked = json.loads(printed)
    assert (status, checked["feasible"]) == (1, False)
    assert [(each["breach"], each["id"]) for each in checked["violations"]] == [(breach, pipe)]
    assert words in "".join(check(*flags)[1:])


@pytest.mark.parametrize(
    "flags", [[], ["--min-run", "30", "--max-sizes", "2", "--change-cost", "9"], ["--min-run", "0"]]
)
def test_a_check_counts_and_proves_nothing(check, flags):
    status, printed, _ = check(*flags, "--json")
    checked = json.loads(printed)
    assert status == 0
    assert [checked[key] for key in ("size_changes", "widenings", "sizes_used", "lower_bound")] == [2, 1, 2, None]


@pytest.mark.parametrize(
    ("name", "value", "words"),
    [
        ("max_sizes", 2.5, "whole number"),
        ("max_sizes", 0, "more than 0"),
        ("max_sizes", "inf", "inf"),
        ("max_sizes", "four", "four"),
        ("min_run", -1, "0 or more"),
        ("min_run", "3psi", "3psi"),
        ("change_cost", -5, "0 or more"),
        ("change_cost", "nan", "nan"),
    ],
)
def test_a_faulty_value_is_refused_by_name(check, write, name, value, words):
    label = {"max_sizes": "Most sizes to buy", "min_run": "Minimum run", "change_cost": "Price of a change"}[name]
    status, _, error = check(f"--{name.replace('_', '-')}={value}")
    assert status == 2
    assert label in error
    assert words in error
    with pytest.raises(api.InputError, match=label):
        api.check(write("line.inp", LINE), SIZES, 10, **{name: value})
