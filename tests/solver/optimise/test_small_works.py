"""A few new pipes in a town that is kept: the search is short, and still finds the cheapest design."""

from itertools import product

import pytest

from opus_water.solver import api
from opus_water.tests.helpers import us_town

NEW = {"N1": ("J-44", "A", 900), "N2": ("A", "B", 1100), "N3": ("B", "J-46", 1400), "N4": ("B", "C", 500)}
PRICES = {6: 45, 8: 61, 10: 80}
CATALOGUE = {"diameter_in": list(PRICES), "cost_per_ft": list(PRICES.values())}
CRITERIA = {
    "min_pressure": "30psi",
    "fire_flow": "1000gpm",
    "fire_pressure": "20psi",
    "node_limits": {"id": list("ABC"), "hydrant": [1, 1, 1]},
    "default_action": "keep",
    "pipe_actions": {"id": list(NEW), "action": ["size"] * len(NEW)},
    "at": "peak",
}


def extended(path, sizes):
    pipes = [f"{name} {start} {end} {feet} {size} 140" for (name, (start, end, feet)), size in zip(NEW.items(), sizes)]
    added = "\n".join(["[JUNCTIONS]", "A 450 5", "B 455 5", "C 482 5", "[PIPES]", *pipes, "[END]"])
    path.write_text(us_town.INP.read_text().replace("[END]", added))
    return path


def cost(sizes):
    return sum(PRICES[size] * feet for size, (_, _, feet) in zip(sizes, NEW.values()))


def test_the_default_budget_is_small_and_no_cheaper_design_passes(tmp_path):
    path = tmp_path / "town.inp"
    result = api.design(extended(path, [6] * 4), CATALOGUE, **CRITERIA)
    assert result.run.evaluations < 2_500
    cheaper = [sizes for sizes in product(PRICES, repeat=4) if cost(sizes) < result.cost - 1]
    assert len(cheaper) > 3
    assert not any(api.check(extended(path, sizes), CATALOGUE, **CRITERIA).feasible for sizes in cheaper)
    assert result.cost == pytest.approx(cost([round(result.diameters_mm[name] / 25.4) for name in NEW]))
