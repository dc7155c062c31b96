"""Small seeded towns whose mains are too narrow, and every design that could be bought for them."""

from itertools import product

import numpy as np

from opus_water.solver.formulation.loading import load
from opus_water.solver.model.inputs.criteria import Criteria
from opus_water.solver.verification.verdict import judge

from .pumped import inputs
from .small_models import model

PRICES = {100: 22, 150: 40, 200: 62}
ENDS = ["R A", "A B", "B C", "A D", "D E", "B E", "E F", "C F"]
ACTIONS = ("replace", "parallel", "optional", "replace")


def town(seed):
    """The text of two loops behind a main, and a table that leaves four of the pipes open to choice."""
    random = np.random.default_rng(seed)
    junctions = [f"{name} {random.uniform(0, 14):.1f} {random.uniform(2, 7):.1f}" for name in "ABCDEF"]
    sizes = [125, *random.choice([60, 80, 90], len(ENDS) - 1)]
    pipes = [f"P{at} {ENDS[at]} {random.uniform(150, 600):.0f} {size} 120" for at, size in enumerate(sizes)]
    # The main is never optional, so that no design leaves the town dry.
    chosen = [0, *random.choice(range(1, len(ENDS)), len(ACTIONS) - 1, replace=False)]
    actions = "id,action\n" + "".join(f"P{at},{action}\n" for at, action in zip(chosen, ACTIONS))
    return model(junctions="; ".join(junctions), reservoirs="R 50", pipes="; ".join(pipes)), actions


def town_inputs(folder, seed, **criteria):
    network, actions = town(seed)
    stated = {"min_pressure": 25, "pipe_actions": actions, "default_action": "keep", "economics": None, **criteria}
    return inputs(folder, network, PRICES, **stated)


def every_design(path, keywords):
    """The verdict on each design that there is."""
    problem = load(path, Criteria(**keywords), designing=True).problem
    decisions = problem.decisions
    return [judge(problem, decisions.pipework(np.array(sizes))) for sizes in product(*map(range, decisions.count))]
