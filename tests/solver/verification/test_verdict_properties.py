"""Seeded random networks with pumps, valves, minor losses and emitters, against separate EPANET runs."""

import itertools
import math
import random

import pytest
from wntr.epanet.toolkit import ENepanet
from wntr.epanet.util import EN

from opus_water.solver.api import Catalogue, Item, NoDesignError, design
from opus_water.solver.model.inputs.options import METHODS

PRICES = {80: 20, 125: 35, 200: 70}
CATALOGUE = Catalogue(tuple(Item(size / 1000, price) for size, price in PRICES.items()))
SLACK = 0.003


def random_network(seed, junctions, loops):
    """The file, with the ids of its junctions and pipes. The seed's low bits choose the devices."""
    draw = random.Random(seed)
    nodes = [f"J{number}" for number in range(junctions)]
    has_pump, valve = seed % 2, (None, "PRV", "TCV", "PSV")[seed // 2 % 4]
    rows = {
        "JUNCTIONS": [f"{node} {draw.uniform(0, 15):.1f} {draw.uniform(1, 9):.1f}" for node in nodes],
        "RESERVOIRS": [f"R {5 if has_pump else 70}"],
        "EMITTERS": [f"{node} {draw.uniform(0.1, 0.6):.2f}" for node in draw.sample(nodes, 2)],
        "OPTIONS": ["Units LPS", "Accuracy 0.000001", "Trials 200"],
    }
    ends = [("S" if has_pump else "R", "J0")]
    ends += [(draw.choice(nodes[:place]), nodes[place]) for place in range(1, junctions)]
    ends += [tuple(draw.sample(nodes, 2)) for _ in range(loops)]
    if has_pump:
        rows["JUNCTIONS"].append("S 5 0")
        rows.update(PUMPS=["U R S HEAD C"], CURVES=[f"C {junctions * 8} {draw.uniform(50, 65):.1f}"])
    if valve:
        place = junctions if valve == "PSV" else draw.randrange(1, junctions)
        rows["JUNCTIONS"].append("V 5 0")
        rows["VALVES"] = [f"W V {ends[place][1]} 150 {valve} {draw.uniform(30, 45):.1f} 0"]
        ends[place] = ends[place][0], "V"
    if seed % 3 == 0:
        rows["RESERVOIRS"].append(f"Q {draw.uniform(45, 60):.1f}")
        ends.append(("Q", nodes[-1]))
    rows["PIPES"] = [
        f"P{place} {start} {end} {draw.randrange(150, 900)} 200 {draw.randrange(100, 145)} {draw.choice([0, 2, 25])}"
        for place, (start, end) in enumerate(ends)
    ]
    order = ("JUNCTIONS", "RESERVOIRS", "PIPES", "PUMPS", "VALVES", "CURVES", "EMITTERS", "OPTIONS")
    text = "".join(f"[{name}]\n" + "".join(f"{row}\n" for row in rows.get(name, ())) for name in order)
    return text + "[END]\n", *([row.split()[0] for row in rows[name]] for name in ("JUNCTIONS", "PIPES"))


def extremes(path, junctions, pipes, designs=((),)):
    """For each design, the lowest and highest pressure and the highest velocity; None if EPANET has a warning."""
    epanet = ENepanet()
    epanet.ENopen(str(path), str(path.with_suffix(".rpt")), str(path.with_suffix(".bin")))
    nodes, links = list(map(epanet.ENgetnodeindex, junctions)), list(map(epanet.ENgetlinkindex, pipes))
    epanet.ENopenH()
    found = []
    for sizes in designs:
        for link, size in zip(links, sizes):
            epanet.ENsetlinkvalue(link, EN.DIAMETER, size)
        epanet.ENinitH(10)
        epanet.ENrunH()
        is_solved = epanet.errcode not in (1, 2, 3)
        pressures = [epanet.ENgetnodevalue(n, EN.HEAD) - epanet.ENgetnodevalue(n, EN.ELEVATION) for n in nodes]
        fastest = max(epanet.ENgetlinkvalue(link, EN.VELOCITY) for link in links)
        found.append((min(pressures), max(pressures), fastest) if is_solved else None)
    epanet.ENcloseH()
    epanet.ENclose()
    return found


def assert_holds(result, limits, path, junctions, pipes):
    result.save(path)
    ((lowest, highest, fastest),) = extremes(path, junctions, pipes)
    assert lowest >= limits["min_pressure"] - SLACK
    assert highest <= limits.get("max_pressure", math.inf) + SLACK
    assert fastest <= limits["max_velocity"] + SLACK
    assert result.lowest_pressure_m == pytest.approx(lowest, abs=SLACK)
    rows = [line.split() for line in path.read_text().splitlines() if line.startswith("P")]
    assert result.cost == pytest.approx(sum(float(row[3]) * PRICES[float(row[4])] for row in rows))


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("seed", range(8))
def test_what_is_called_feasible_is_feasible(write, tmp_path, seed, method):
    text, junctions, pipes = random_network(seed + 8 * METHODS.index(method), junctions=8, loops=3)
    path = write("in.inp", text)
    ((lowest, _, fastest),) = extremes(path, junctions, pipes)
    limits = {"min_pressure": 0.7 * lowest, "max_velocity": 1.3 * fastest}
    result = design(path, CATALOGUE, **limits, method=method, evaluations=400)
    assert_holds(result, limits, tmp_path / "out.inp", junctions, pipes)


@pytest.mark.parametrize("seed", range(100, 128))
def test_a_problem_with_a_solution_is_not_called_impossible(write, tmp_path, seed):
    """The limits are drawn tightly around one design, so that few others meet them."""
    text, junctions, pipes = random_network(seed, junctions=4, loops=1)
    path = write("in.inp", text)
    every = extremes(path, junctions, pipes, itertools.product(PRICES, repeat=len(pipes)))
    lowest, highest, fastest = random.Random(seed).choice([figures for figures in every if figures and figures[0] > 5])
    limits = {"min_pressure": lowest - 0.01, "max_pressure": highest + 0.01, "max_velocity": fastest + 0.01}
    result = design(path, CATALOGUE, **limits, method=METHODS[seed % len(METHODS)], evaluations=1500)
    assert_holds(result, limits, tmp_path / "out.inp", junctions, pipes)


@pytest.mark.parametrize("seed", range(200, 208))
def test_a_problem_with_no_solution_gets_no_design(write, seed):
    text, junctions, pipes = random_network(seed, junctions=4, loops=1)
    path = write("in.inp", text)
    every = extremes(path, junctions, pipes, itertools.product(PRICES, repeat=len(pipes)))
    best = max(figures[0] for figures in every if figures)
    with pytest.raises(NoDesignError, match="No design was found") as raised:
        design(path, CATALOGUE, best + 0.5, method="opus")
    assert raised.value.closest.lowest_pressure_m == pytest.approx(best, abs=0.05)
