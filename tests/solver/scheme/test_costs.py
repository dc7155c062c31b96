"""The cost of a whole scheme, wherever a cost is shown or stored."""

from dataclasses import replace

import pytest

from opus_water.solver import api
from opus_water.solver.cli import command
from opus_water.solver.formulation.input_hash import input_hash
from opus_water.solver.formulation.loading import load
from opus_water.solver.model.errors import InputError
from opus_water.solver.model.inputs.criteria import Criteria
from opus_water.solver.report.summary import describe, json_object
from opus_water.tests.helpers.reports import sheets

NETWORK = """\
[JUNCTIONS]
A 0 10
[RESERVOIRS]
R 40
[PIPES]
1 R A 1000 150 130
[OPTIONS]
Units LPS
[END]
"""
HEADS = "id,min_head_m,max_head_m,cost_per_m,pumped\nR,10,50,100,1\n"
ECONOMICS = (
    "setting,value\npump_hours,10\nefficiency_percent,50\npump_cost_per_kw,1000\nenergy_cost_per_kwh,0.1\nyears,2\n"
    "discount_percent,0\ninflation_percent,0\n"
)
# 10 L/s are lifted by 30 m.
POWER = 9.80665 * 0.010 * 30 / 0.5
PIPES, HEAD, PUMP, ENERGY = 20 * 1000, 100 * 30, 1000 * POWER, 0.1 * POWER * 10 * 365 * 2


@pytest.fixture
def network(write):
    return write("given.inp", NETWORK)


@pytest.fixture
def asked(write):
    return {
        "catalogue": write("catalogue.csv", "diameter_mm,cost_per_m\n100,10\n150,20\n"),
        "min_pressure": 20,
        "source_heads": write("heads.csv", HEADS),
        "economics": write("economics.csv", ECONOMICS),
    }


def test_the_json_and_the_log_have_capital_and_energy_apart(network, asked):
    result = api.check(network, **asked)
    printed = json_object(result)
    assert printed["capital_cost"] == pytest.approx(PIPES + HEAD + PUMP, abs=0.1)
    assert printed["energy_cost"] == pytest.approx(ENERGY, abs=0.1)
    assert printed["cost"] == pytest.approx(PIPES + HEAD + PUMP + ENERGY, abs=0.1)
    assert (printed["source_heads_m"], printed["pressure_breaks"]) == ({"R": 40}, [])
    assert "Parts of the cost: pipes 20,000; heads 3,000; pumps 5,884; energy 4,295" in describe(result)


def test_pipes_alone_have_the_keys_and_no_more_lines(network, asked):
    result = api.check(network, asked["catalogue"])
    printed = json_object(result)
    keys = ("capital_cost", "energy_cost", "source_heads_m", "pressure_breaks")
    assert [printed[key] for key in keys] == [PIPES, None, {}, []]
    assert not api.Summary(result).scheme()


def test_the_bill_adds_up_to_the_cost(network, asked, tmp_path):
    result = api.check(network, **asked)
    result.save_tables(tmp_path / "tables.xlsx")
    book = sheets(tmp_path / "tables.xlsx")
    heads, *rows = book["Bill of quantities"]
    assert list(heads[-3:]) == ["Capital", "Energy", "Cost"]
    assert [row[0] for row in rows[1:]] == ["Head of R: 30.00 m above the least", "Pump at R: 5.88 kW", "Total"]
    assert [row[-1] for row in rows] == pytest.approx([PIPES, HEAD, PUMP + ENERGY, result.cost], rel=1e-4)
    assert list(rows[-1][-3:-1]) == pytest.approx([result.capital_cost, result.energy_cost])
    criteria = {row[0]: row[1] for row in book["Criteria"]}
    assert (criteria["Heads to choose"], criteria["Economics of pumping"]) == ("heads.csv", "economics.csv")
    assert not any("pipes alone" in str(row) for row in book["Summary"])


def test_the_digest_knows_the_tables_and_the_growth(network, asked, write):
    criteria = Criteria(**asked)
    changes = [
        {},
        {"source_heads": write("other_heads.csv", HEADS.replace("50", "55"))},
        {"economics": write("other_economics.csv", ECONOMICS.replace("percent,50", "percent,60"))},
        {"growth": 2, "years": 10},
        {"growth": 3, "years": 10},
    ]
    digests = {input_hash(load(network, replace(criteria, **change), True).problem) for change in changes}
    assert len(digests) == len(changes)


def test_a_comparison_refuses_heads_to_choose(network, asked):
    with pytest.raises(InputError, match="A comparison is of methods that size pipes"):
        api.compare(load(network, Criteria(**asked), True).problem, ["harmony"], [1])


def test_the_help_keeps_its_per_cent_sign(capsys):
    with pytest.raises(SystemExit):
        command.main(["design", "--help"])
    assert "(% a year)" in " ".join(capsys.readouterr().out.split())
