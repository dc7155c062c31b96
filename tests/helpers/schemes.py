"""Small seeded branched schemes, and their least cost by having EPANET solve every design."""

import itertools
import random
from contextlib import closing
from functools import partial

import numpy as np
from scipy import optimize

from opus_water.solver import api
from opus_water.solver.arguments import criteria_of
from opus_water.solver.model.inputs.progress import Watcher
from opus_water.solver.optimise.budget import Budget
from opus_water.solver.optimise.evaluator import Evaluator
from opus_water.solver.verification.buildable import broken_builder_rules
from opus_water.solver.verification.verdict import judge

SIZES = {50: 9, 70: 14.5, 100: 25, 140: 43}


class Scheme:
    """A tree from a reservoir. Each method adds a feature at random, to the file or to the criteria."""

    def __init__(self, seed, pipes=6):
        self.rng = rng = random.Random(seed)
        self.junctions = {
            f"J{n}": [rng.uniform(0, 22), rng.choice([0, 1, 1, 1]) * rng.uniform(0.1, 3)] for n in range(pipes)
        }
        self.pipes = {}
        for n in range(pipes):
            above = "R" if n == 0 else f"J{n - 1 if rng.random() < 0.6 else rng.randrange(n)}"
            ends = [above, f"J{n}"][:: rng.choice([1, 1, -1])]
            self.pipes[f"P{n}"] = [*ends, rng.choice([30, 60, 120, 250, 500]) + rng.randrange(20), 70, 130, 0]
        self.sections = {"RESERVOIRS": ["R 52"], "OPTIONS": ["Units LPS"]}
        self.actions = {}
        catalogue = [{"diameter_mm": size, "cost_per_m": price} for size, price in SIZES.items()]
        self.criteria = {"catalogue": catalogue, "min_pressure": 20}

    def write(self, path):
        rows = {
            "JUNCTIONS": [f"{name} {ground:.2f} {demand:.3f}" for name, (ground, demand) in self.junctions.items()],
            "PIPES": [" ".join(map(str, [name, *values])) for name, values in self.pipes.items()],
        }
        sections = {"JUNCTIONS": [], "RESERVOIRS": [], "TANKS": [], **rows, **self.sections}
        path.write_text("".join(f"[{name}]\n" + "".join(f"{row}\n" for row in rows) for name, rows in sections.items()))
        if self.actions:
            columns = {column: None for action in self.actions.values() for column in action}
            self.criteria["pipe_actions"] = [{"id": name, **columns, **row} for name, row in self.actions.items()]
        return path

    def _some(self, names, count=1):
        return self.rng.sample(sorted(name for name in names if name[1:].isdigit()), count)

    def inlet(self, name):
        """Let the pipe that feeds some junction end just before it instead. Returns the two junctions."""
        (pipe,) = self._some(list(self.pipes)[:4])
        fed = f"J{pipe[1:]}"
        ends = self.pipes[pipe]
        side = 0 if ends[0].startswith((fed, f"{fed}_")) else 1
        outlet = ends[side]
        ends[side] = f"{fed}_{name}"
        self.junctions[ends[side]] = [self.junctions[fed][0], 0]
        return ends[side], outlet

    def plain(self):
        pass

    def darcy_weisbach(self):
        self.sections["OPTIONS"].append("Headloss D-W")
        for values in self.pipes.values():
            values[4] = 0.05

    def minor_losses(self):
        for values in self.pipes.values():
            values[5] = self.rng.choice([0, 4, 15])

    def pipe_limits(self):
        self.criteria.update(max_velocity=self.rng.uniform(0.9, 2), max_loss=self.rng.uniform(8, 30))

    def classes(self):
        weak = [{**item, "pressure_class_m": 42} for item in self.criteria["catalogue"][:3]]
        strong = [
            {"diameter_mm": item["diameter_mm"] - 5, "cost_per_m": item["cost_per_m"] * 1.2, "pressure_class_m": 100}
            for item in self.criteria["catalogue"][1:]
        ]
        self.criteria["catalogue"] = weak + strong

    def load_cases(self):
        self.criteria["load_cases"] = [
            {"case": case, "node": node, "demand_lps": self.rng.uniform(0, 6)}
            for case in ("morning", "noon", "night")
            for node in self._some(self.junctions, 2)
        ]

    def fires(self):
        self.criteria.update(hydrants="all", fire_flow=self.rng.uniform(1, 6), fire_pressure=self.rng.uniform(10, 19))

    def outages(self):
        self.criteria.update(outage_pressure=15, outage_factor=1.3)

    def hours(self):
        self.sections["PATTERNS"] = ["1 0.6 1.4 1.0"]
        self.sections["TIMES"] = ["Duration 2"]
        self.criteria["hours"] = 2

    def max_pressure(self):
        lowest = min(ground for ground, _ in self.junctions.values())
        self.criteria["max_pressure"] = 52 - lowest - self.rng.uniform(0.5, 6)

    def well(self):
        (junction,) = self._some(self.junctions)
        self.junctions[junction][1] = -self.rng.uniform(1, 4)

    def reducing_valve(self):
        inlet, outlet = self.inlet("v")
        setting = self.rng.uniform(42, 51) - self.junctions[outlet][0]
        self.sections["VALVES"] = [f"V {inlet} {outlet} 80 PRV {setting:.2f} 3"]

    def booster(self):
        inlet, outlet = self.inlet("p")
        self.junctions[outlet][1] += 0.5
        self.sections["PUMPS"] = [f"B {inlet} {outlet} HEAD lift"]
        self.sections["CURVES"] = ["lift 15 4"]

    def kept_loop(self):
        inlet, outlet = self.inlet("k")
        for name, length in (("Ka", 200), ("Kb", 320)):
            self.pipes[name] = [inlet, outlet, length, 80, self.pipes["P0"][4], 0]
            self.actions[name] = {"action": "keep"}

    def second_source(self):
        self.sections["TANKS"] = ["T 45 3 0 5 10 0"]
        self.junctions["Far"] = [self.rng.uniform(10, 25), 2]
        self.pipes["Pfar"] = ["T", "Far", 400, 70, self.pipes["P0"][4], 0]

    def renewal(self):
        for name, action in zip(self._some(self.pipes, 4), ["replace", "replace", "keep", "optional"]):
            self.actions.setdefault(name, {})["action"] = action

    def groups(self):
        for name, group in zip(self._some(self.pipes, 5), "aabbb"):
            self.actions.setdefault(name, {})["group_id"] = group

    def no_widening(self):
        self.criteria["no_widening"] = True

    def min_run(self):
        self.criteria["min_run"] = self.rng.choice([80, 200, 400])

    def change_cost(self):
        self.criteria["change_cost"] = self.rng.choice([300, 1500])

    def max_sizes(self):
        self.criteria["max_sizes"] = self.rng.choice([1, 2, 2])


def least_cost(path, criteria):
    """Give the least cost, with the price of changes, of the designs that hold the limits exactly; or None."""
    problem = api.load(path, criteria_of(criteria), True).problem
    decisions = problem.decisions
    change_cost = problem.limits.builder.change_cost
    designs = [np.array(options) for options in itertools.product(*map(range, decisions.count))]
    least = None
    with closing(Evaluator(problem, Budget(None, None, Watcher()))) as evaluator:
        for sizes in sorted(designs, key=decisions.cost):
            cost = decisions.cost(sizes)
            if least is not None and cost >= least:
                break
            pipework = decisions.pipework(sizes)
            if not evaluator.holds_in(range(len(problem.scenarios)), sizes) or broken_builder_rules(problem, pipework):
                continue
            cost += change_cost * len(problem.patchwork(pipework).changes)
            if (least is None or cost < least) and judge(problem, pipework).feasible:
                least = cost
    return least


def least_cost_by_milp(path, criteria):
    """Give the least cost of a tree under Hazen-Williams, with one size a pipe and with any mixture, by HiGHS.

    Each size's losses are EPANET's, so this owes nothing to the exact method. It knows of pressures, and of widening.
    """

    problem = api.load(path, criteria_of(criteria), True).problem
    network = problem.network
    decisions = problem.decisions
    pipes, options = decisions.option_cost.shape
    with closing(Evaluator(problem, Budget(None, None, Watcher()))) as evaluator:
        states = [evaluator.states(np.full(pipes, option))[1] for option in range(options)]
    junctions = np.flatnonzero(network.is_junction)
    incidence = (network.start[:, None] == junctions) * 1.0 - (network.end[:, None] == junctions)
    on_way = -np.linalg.inv(incidence).round()  # by junction and link: 1 on its way from the source, if drawn along it
    rows = []
    most = []
    for place, constraints in enumerate(problem.constraints):
        loss = np.column_stack([network.across(by_scenario[place].head) for by_scenario in states])
        rows.append((on_way[:, :, None] * loss).reshape(len(junctions), -1))
        source_head = states[0][place].head[-1]
        most.append(source_head - (network.elevation + constraints.pressure_floor)[junctions])
    if problem.limits.builder.no_widening:
        rank = np.kron(np.eye(pipes), np.arange(options))
        beyond = np.abs(on_way).T
        is_below = (beyond[:, None] <= beyond[None]).all(axis=2)
        rows.append(np.array([rank[below] - rank[above] for below, above in zip(*np.nonzero(is_below))]))
        most.append(np.zeros(len(rows[-1])))
    limits = [
        optimize.LinearConstraint(np.vstack(rows), -np.inf, np.concatenate(most)),
        optimize.LinearConstraint(np.kron(np.eye(pipes), np.ones(options)), 1, 1),
    ]
    cost = decisions.option_cost.ravel()
    solve = partial(optimize.milp, cost, constraints=limits, options={"mip_rel_gap": 0, "presolve": False})
    return solve(integrality=1).fun, solve(integrality=0).fun
