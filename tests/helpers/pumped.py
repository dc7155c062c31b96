"""Small pumped networks, their economics, and the cheapest of all their designs."""

from itertools import product

import numpy as np

from opus_water.solver import api
from opus_water.solver.formulation.loading import load
from opus_water.solver.model.inputs.criteria import Criteria
from opus_water.solver.verification.verdict import judge

SETTINGS = {
    "pump_hours": 12,
    "efficiency_percent": 70,
    "pump_cost_per_kw": 500,
    "energy_cost_per_kwh": 0.15,
    "years": 20,
    "discount_percent": 8,
    "inflation_percent": 0,
}
FACTOR = (1 - 1.08**-20) / 0.08 * 1.08  # the annuity of 20 payments in advance: 10.6036
PRICES = {100: 18, 125: 24, 150: 32, 200: 52, 250: 78}

# A village draws 10 L/s from a tank whose water stands 40 m above the sump, at the end of 2 km of main.
RISING_MAIN = """\
[JUNCTIONS]
A 100 0
V 110 10
[RESERVOIRS]
R 100
[TANKS]
T 138 2 0 4 15 0
[PIPES]
main A T 2000 150 130
down T V 100 150 130
[PUMPS]
P R A HEAD C
[CURVES]
C 25 66
[OPTIONS]
Units LPS
[END]
"""

# The pump feeds its consumers, with no tank.
BOOSTED = """\
[JUNCTIONS]
A 100 0
V 110 10
[RESERVOIRS]
R 100
[PIPES]
main A V 500 150 130
[PUMPS]
P R A HEAD C
[CURVES]
C 10 30
[OPTIONS]
Units LPS
[END]
"""


def economics(**changes):
    """The table as a text, without the settings that are None."""
    settings = {**SETTINGS, **changes}
    return "setting,value\n" + "".join(f"{name},{value}\n" for name, value in settings.items() if value is not None)


def inputs(folder, network, prices=PRICES, **criteria):
    """Write the files, and give the network's path with the keywords of a design or a check."""
    catalogue = "diameter_mm,cost_per_m\n" + "".join(f"{size},{price}\n" for size, price in prices.items())
    keywords = {"min_pressure": 10, "catalogue": catalogue, "economics": economics(), **criteria}
    for name, value in keywords.items():
        if isinstance(value, str) and "\n" in value:
            keywords[name] = folder / f"{name}.csv"
            keywords[name].write_text(value, encoding="utf-8")
    path = folder / "network.inp"
    path.write_text(network, encoding="utf-8")
    return path, keywords


def checked(folder, network, **criteria):
    path, keywords = inputs(folder, network, **criteria)
    return api.check(path, **keywords)


def designed(folder, network, **criteria):
    path, keywords = inputs(folder, network, **criteria)
    return api.design(path, **keywords)


def problem_of(folder, network, **criteria):
    path, keywords = inputs(folder, network, **criteria)
    return load(path, Criteria(**keywords), designing=True).problem


def cheapest_of_all(problem):
    """Judge every design whose pipes alone cost less than the best so far."""
    decisions = problem.decisions
    best = None
    for sizes in sorted(map(np.array, product(*map(range, decisions.count))), key=decisions.cost):
        if best is not None and decisions.cost(sizes) >= best.cost:
            break
        result = judge(problem, decisions.pipework(sizes))
        if result.feasible and (best is None or result.cost < best.cost):
            best = result
    return best


def seeded_network(seed):
    """Four pipes round a pump and a tank: in a line, with a floating tank, with a loop, or with a spring."""
    random = np.random.default_rng(seed)
    ends = [
        ["A B", "B C", "C T", "T D"],
        ["A B", "B T", "B C", "C D"],
        ["A B", "B C", "A C", "C T"],
        ["A B", "B T", "S B", "B C"],
    ][seed % 4]
    named = {name for pair in ends for name in pair.split()}
    demands = {name: random.uniform(1, 5) for name in "BCD" if name in named}
    junctions = "".join(f"{name} {random.uniform(100, 118):.1f} {flow:.1f}\n" for name, flow in demands.items())
    pipes = "".join(f"{at} {pair} {random.uniform(200, 1500):.0f} 150 130\n" for at, pair in enumerate(ends, 1))
    spring = "S 143\n" if "S" in named else ""
    return (
        f"[JUNCTIONS]\nA 100 0\n{junctions}[RESERVOIRS]\nR 100\n{spring}[TANKS]\nT 138 2 0 4 15 0\n[PIPES]\n{pipes}"
        f"[PUMPS]\nP R A HEAD C\n[CURVES]\nC {random.uniform(18, 35):.1f} {random.uniform(45, 70):.1f}\n"
        "[OPTIONS]\nUnits LPS\n[END]\n"
    )
