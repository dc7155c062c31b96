"""The table of the economics: what it accepts, and what it refuses."""

import pytest
from openpyxl import Workbook

from opus_water.solver import api
from opus_water.solver.formulation.scheme.economics import economics_of, prices_of_head
from opus_water.solver.model.errors import Findings
from opus_water.solver.model.inputs.criteria import Criteria
from opus_water.solver.model.scheme.economics import Economics
from opus_water.tests.helpers.pumped import BOOSTED, FACTOR, SETTINGS, checked, economics, problem_of
from opus_water.tests.helpers.support import shared

USUAL = Economics(12, 0.7, 500, 0.15, 20, 0.08, 0)


def read(path, **numbers):
    findings = Findings()
    found = economics_of(Criteria(economics=path), numbers, findings)
    findings.raise_faults()
    return found, findings


@pytest.mark.parametrize(
    "text",
    [
        economics(),
        economics(efficiency_percent="70%", discount_percent="8 %", pump_hours="12 h", years="20 years"),
        economics(pump_cost_per_kw="$500/kW", energy_cost_per_kwh="0.15 USD per kWh"),
        economics().replace(",", ";").replace("0.15", "0,15"),
        "Parámetro;Valor;Unidad\nHoras de bombeo;12;h/día\nEficiencia (%);70\nCosto por kW;500;$/kW\n"
        "Tarifa por kWh;0,15\nAños;20\nTasa de descuento;8;%\nInflación;0\n",
    ],
)
def test_it_is_read_as_people_write_it(write, text):
    found, findings = read(write("economics.csv", text))
    assert found == USUAL
    assert not findings.warnings


def test_a_cell_formatted_as_a_percent_is_read_as_it_is_shown(tmp_path):
    book = Workbook()
    for row in [("setting", "value"), *{**SETTINGS, "efficiency_percent": 0.7, "discount_percent": 0.08}.items()]:
        book.active.append(row)
    book.active["B3"].number_format = book.active["B7"].number_format = "0%"
    book.save(tmp_path / "economics.xlsx")
    found, _ = read(tmp_path / "economics.xlsx")
    assert (found.efficiency, found.discount) == pytest.approx((0.7, 0.08))


def test_python_takes_a_dict_of_the_settings(tmp_path):
    assert checked(tmp_path, BOOSTED, economics=SETTINGS).problem.scheme.economics == USUAL


@pytest.mark.parametrize(
    ("text", "refusal"),
    [
        (economics(years=None, discount_percent=""), "no value: years, discount_percent"),
        (economics(lifetime_of_pump=3), '"lifetime_of_pump" is not known.*pump_hours'),
        (economics() + "Efficiency,65\n", "line 9.*earlier row is for efficiency_percent"),
        (economics(efficiency_percent=0.7), "Write 70 for 0.7"),
        (economics(efficiency_percent=101), "from 5 to 100"),
        (economics(pump_hours=2920), "at most 24"),
        (economics(pump_hours=0), "more than 0"),
        (economics(energy_cost_per_kwh=-1), "energy_cost_per_kwh: It must be 0 or more"),
        (economics(discount_percent=-1), "from 0 to 100"),
        (economics(years=12.5), "whole number"),
        (economics(years="many"), '"many" is not a number'),
        (economics(years="inf"), "not a number"),
        (economics(pump_cost_per_kw="7%"), '"7%" is not a number'),
        (economics(energy_cost_per_kwh="150/MWh"), "not a number"),
        (economics(energy_cost_per_kwh="$ 1.200"), "could be 1.200 or 1200"),
        (economics(energy_cost_per_kwh="0,15"), "more values than columns"),
        (economics(energy_cost_per_kwh="150,$/MWh").replace("value", "value,unit"), r"MWh. is not the unit"),
        ("setting,value\n", "no value: pump_hours"),
        ("pump_hours,years\n8,20\n", 'No column is known as "setting"'),
    ],
)
def test_a_bad_table_is_refused_with_the_remedy(write, text, refusal):
    with pytest.raises(api.InputError, match=refusal):
        read(write("economics.csv", text))


def test_a_rate_that_looks_like_a_fraction_is_queried(write):
    _, findings = read(write("economics.csv", economics(discount_percent=0.08)))
    assert findings.warnings == ["discount_percent is read as 0.08 %. If 8 % is meant, write 8."]


def test_the_years_and_the_hours_fall_back_on_the_criteria(write):
    path = write("economics.csv", economics(years=None, pump_hours=None))
    found, findings = read(path, years=25, refill_hours=10)
    assert (found.years, found.pump_hours, len(findings.assumptions)) == (25, 10, 2)
    assert read(write("whole.csv", economics()), years=25, refill_hours=10)[0] == USUAL
    with pytest.raises(api.InputError, match="whole number"):
        read(path, years=0, refill_hours=10)


def test_the_present_worth_is_an_annuity_in_advance_and_growth_lowers_the_early_years(write):
    assert USUAL.worth_factor == pytest.approx(FACTOR)
    grown, _ = read(write("economics.csv", economics(years=4, discount_percent=0)), growth=10, years=2)
    assert grown.worth_factor == pytest.approx(1 / 1.21 + 1 / 1.1 + 1 + 1)


def test_a_metre_costs_its_own_price_the_pump_and_the_energy(tmp_path):
    problem = problem_of(tmp_path, BOOSTED, source_heads="id,max_lift_m,cost_per_m\nP,60,100\n")
    power = 9.80665 * 0.010 / 0.7
    assert prices_of_head(problem) == {"P": pytest.approx(100 + power * (500 + 12 * 365 * 0.15 * FACTOR))}


def test_a_metre_on_the_pumped_village_has_its_published_price(tmp_path):
    case = shared("benchmarks", "umbarpada-pumped")
    tables = {"economics": case / "economics.csv", "source_heads": case / "sources-pumped.csv"}
    problem = problem_of(tmp_path, (case / "network.inp").read_text(), **tables)
    assert problem.scheme.economics.worth_factor == pytest.approx(13.18779, abs=1e-5)
    assert prices_of_head(problem) == {"1": pytest.approx(802_788.64, abs=0.01)}
