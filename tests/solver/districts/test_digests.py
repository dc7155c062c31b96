"""The digests of a problem: the report's input hash, and the fingerprint in a district's record."""

from dataclasses import replace

import pytest

from opus_water.solver.districts.last_run import fingerprint, lengths_by_id
from opus_water.solver.formulation.input_hash import input_hash
from opus_water.solver.formulation.loading import load
from opus_water.solver.model.inputs.criteria import Criteria
from opus_water.solver.model.inputs.options import Options
from opus_water.solver.model.inputs.settings import Settings

FILES = {
    "network": (
        "[JUNCTIONS]\nA 10 5\nB 12 4\n[RESERVOIRS]\nR 60\n[PIPES]\n1 R A 500 200 130\n2 A B 400 150 130\n"
        "[PATTERNS]\nday 1\nday 2\n[OPTIONS]\nUNITS LPS\n"
    ),
    "catalogue": "diameter_mm,cost_per_m\n100,10\n200,25\n",
    "node_limits": "id,min_pressure_m\nA,21\nB,22\n",
    "pipe_actions": "id,action,cost_factor\n1,size,2\n2,replace,\n",
    "load_cases": "case,node,factor,demand_lps\npeak,,1.5,\nworks,B,,9\n",
}


@pytest.fixture
def problem(write):
    def problem(files=FILES, **criteria):
        tables = {name: write(f"{name}.csv", text) for name, text in files.items() if name != "network"}
        asked = Criteria(**{"min_pressure": 20, **tables, **criteria})
        return load(write("network.inp", files["network"]), asked, True).problem

    return problem


def digests(problem):
    return input_hash(problem), fingerprint(problem, Settings())


def edited(name, old, new):
    assert old in FILES[name]
    return {**FILES, name: FILES[name].replace(old, new)}


def differ(first, second):
    return [ours != theirs for ours, theirs in zip(digests(first), digests(second))]


def test_the_digests_stay_as_users_have_stored_them(problem):
    assert digests(problem()) == (
        "v2:9392626dbedfec92945f6a6e12f3be7e14e9f0d989b9e6ca48ed5f8fc99b12bc",
        "v2:5a21cfb016f27c2113ca34486ec93e31b1fb847f16c7206057136fef20b9b1d9",
    )


def test_the_order_of_rows_and_the_way_of_writing_change_nothing(problem):
    files = {}
    for name, text in FILES.items():
        header, *rows = text.splitlines()
        files[name] = "\n".join([header, *reversed(rows)])
    files["network"] = (
        "[OPTIONS]\nUNITS LPS\n[RESERVOIRS]\nR  60 ;the tower\n[JUNCTIONS]\nB 12 4\nA 10 5\n"
        "[PIPES]\n2 A B 400 150 130\n1 R A 500 200 130\n[PATTERNS]\nday 1\nday 2\n"
    )
    shuffled = problem(files, min_pressure="20 m", max_velocity="", exempt_no_demand=False)
    assert digests(shuffled) == digests(problem())
    assert lengths_by_id(shuffled.network) == lengths_by_id(problem().network)


@pytest.mark.parametrize(
    "edit",
    [
        ("network", "A 10", "A 11"),
        ("network", "200 130", "200 120"),
        ("network", "day 1\nday 2", "day 2\nday 1"),
        ("catalogue", "200,25", "200,26"),
        ("catalogue", "100,", "110,"),
        ("node_limits", "22", "23"),
        ("node_limits", "min_", "max_"),
        ("pipe_actions", "replace", "keep"),
        ("pipe_actions", "size,2", "size,3"),
        ("load_cases", "1.5", "1.6"),
        ("load_cases", "B,,9", "A,,9"),
    ],
)
def test_each_edit_of_a_file_changes_them(problem, edit):
    assert differ(problem(), problem(edited(*edit))) == [True, True]


@pytest.mark.parametrize(
    "criteria", [{"min_pressure": 19}, {"max_velocity": 2}, {"no_worse": 0}, {"exempt_no_demand": True}, {"hours": 2}]
)
def test_each_criterion_changes_them(problem, criteria):
    assert differ(problem(), problem(**criteria)) == [True, True]


def test_a_number_or_a_flag_that_is_added_later_changes_them(problem):
    plain = problem()
    with_number = replace(plain.origin, numbers={**plain.origin.numbers, "added_later": 0.0})
    with_flag = replace(plain.origin, inputs={**plain.origin.inputs, "added_later": True})
    assert differ(plain, replace(plain, origin=with_number)) == [True, True]
    assert differ(plain, replace(plain, origin=with_flag)) == [True, True]


def test_a_length_changes_the_input_hash_alone_since_a_record_holds_it_apart(problem):
    assert differ(problem(), problem(edited("network", "500", "510"))) == [True, False]


def test_each_setting_changes_a_districts_fingerprint(problem):
    changes = [{}, {"method": "opus"}, {"seed": 0}, {"evaluations": 9}, {"seconds": 9}, {"options": Options(sag=0.1)}]
    assert len({fingerprint(problem(), Settings(**change)) for change in changes}) == len(changes)
