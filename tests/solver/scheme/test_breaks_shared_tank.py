"""One break-pressure tank at a junction feeds all the branches that need it."""

import pandas
import pytest

from opus_water.solver import api
from opus_water.solver.report.scheme.breaks import break_lines
from opus_water.tests.helpers.breaks import slope_file
from opus_water.tests.helpers.small_models import SIZES, model

CRITERIA = {"catalogue": SIZES, "min_pressure": 10, "max_static_pressure": 80, "break_cost": 1500, "break_tanks": True}
# Two branches fall from the fork, of which one is drawn against the flow. The third climbs, and must pass the tank by.
_PIPES = "2 Fork A 700 100 130; 3 B Fork 600 100 130; 4 Fork High 300 100 130"
_JUNCTIONS = "Fork 240 0; A 180 1; B 175 1; High 260 1"
FORK = model(junctions=_JUNCTIONS, reservoirs="R 300", pipes=f"1 R Fork 600 100 130; {_PIPES}")
BEHIND_A_VALVE = model(
    junctions=f"In 240 0; {_JUNCTIONS}",
    reservoirs="R 300",
    pipes=f"1 R In 600 100 130; {_PIPES}",
    valves="V In Fork 100 PRV 50 0",
)


@pytest.mark.parametrize("text", [FORK, BEHIND_A_VALVE], ids=["at the junction", "a stub from it"])
def test_the_tank_is_priced_once_by_the_design_and_by_a_check(tmp_path, text):
    result = api.design(slope_file(tmp_path, text), **CRITERIA)
    result.save(tmp_path / "designed.inp")

    assert break_lines(result) == ["Pressure breaks (1): 2_bpt + 3_bpt"]
    assert result.cost == pytest.approx(result.pipe_cost + 1500)
    assert api.check(tmp_path / "designed.inp", **CRITERIA).cost == pytest.approx(result.cost)


def test_a_junction_that_is_fixed_gets_one_tank(tmp_path):
    text = FORK.replace("High 260", "High 225")

    result = api.design(slope_file(tmp_path, text), break_places=[{"node": "Fork", "place": "fix"}], **CRITERIA)

    assert [one.cost for one in result.plant.breaks] == [1500, 0, 0]
    assert result.is_proved_cheapest


def test_a_table_of_diameters_names_the_breaks_without_which_it_fails(tmp_path):
    api.design(slope_file(tmp_path, FORK), **CRITERIA).save(tmp_path / "designed.csv")

    table = pandas.read_csv(tmp_path / "designed.csv", keep_default_na=False)

    assert list(table.pressure_breaks) == ["", "tank at 0.0 m", "tank at 600.0 m", ""]
