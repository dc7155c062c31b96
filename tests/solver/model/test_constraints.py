"""Each limit is written once: the search and the verdict agree, and a new one needs no change in either."""

import ast
from contextlib import closing
from dataclasses import dataclass
from enum import Enum

import numpy as np
import pytest

from opus_water.solver import api
from opus_water.solver.epanet.inp.read import parse_inp
from opus_water.solver.formulation.loading import load
from opus_water.solver.hydraulics.simulator import solve_load
from opus_water.solver.model.constraints import listed, scenario_constraints
from opus_water.solver.model.constraints.base import GeneralLimit, Gradient, PipeLimit, PressureLimit
from opus_water.solver.model.constraints.violation import Breach
from opus_water.solver.model.inputs.criteria import Criteria
from opus_water.solver.model.inputs.options import METHODS
from opus_water.solver.model.network import area
from opus_water.solver.model.scenario import Load
from opus_water.solver.optimise.budget import Budget
from opus_water.solver.optimise.evaluator import Evaluator
from opus_water.solver.verification.verdict import judge
from opus_water.tests.helpers.made_up import SIZES, made_up_model
from opus_water.tests.helpers.open_heads import RISING_MAIN, problem_of
from opus_water.tests.helpers.support import LOOP, ROOT

CATALOGUE = api.Catalogue(tuple(api.Item(size / 1000, size**1.4 / 20) for size in SIZES))


def test_every_breach_has_a_requirement():
    assert set(listed.REQUIREMENTS) == set(Breach)


def problems_with_every_limit(folder):
    criteria = Criteria(CATALOGUE, 35, max_velocity=1.2, max_pressure=62, max_loss=12, refill_hours=10)
    for seed in (*range(21), *range(24, 100, 7)):  # the later ones all have a flow-control valve
        yield seed, load(parse_inp(made_up_model(seed).encode(), "made up"), criteria, designing=True).problem
    yield "duty", problem_of(folder, RISING_MAIN, "id,max_lift_m,cost_per_m,flow_lps\nP,80,100,7\n")


def test_the_search_and_the_verdict_miss_the_same_limits(tmp_path):
    rng = np.random.default_rng(0)
    seen = set()
    for seed, problem in problems_with_every_limit(tmp_path):
        for _ in range(4):
            sizes = rng.integers(1, problem.decisions.count)
            # A new evaluator solves cold, as the verdict does.
            with closing(Evaluator(problem, Budget(None, None, api.Watcher()))) as evaluator:
                missed = np.concatenate([miss.metres for miss in evaluator.misses(sizes)])
            breaches = [violation.breach for violation in judge(problem, problem.decisions.pipework(sizes)).violations]
            assert bool(len(missed)) == bool(breaches), seed
            if not {Breach.CUT_OFF, Breach.UNSOLVED} & set(breaches):  # for those the verdict gives no figures
                # The verdict lets a limit be missed by a hair, and the search does not.
                assert (missed > 0.01).sum() <= len(breaches) <= len(missed), seed
                seen.update(breaches)
    assert seen >= {kind.breach for kind in listed.CONSTRAINTS}


def test_no_search_and_no_verdict_reads_a_limit_by_its_name():
    stated = {"min_pressure", "max_pressure", "max_velocity", "max_unit_loss", "node_min_pressure", "numbers"}
    paths = [*(ROOT / "solver" / "optimise").rglob("*.py"), ROOT / "solver" / "verification" / "steady_state.py"]
    assert len(paths) > 20
    for path in paths:
        nodes = ast.walk(ast.parse(path.read_text(encoding="utf-8")))
        assert not stated & {node.attr for node in nodes if isinstance(node, ast.Attribute)}, path.name


class TrialBreach(Enum):
    TRIAL = "trial"


class Worded:
    breach = TrialBreach.TRIAL

    @staticmethod
    def title():
        return "Trial"

    @staticmethod
    def describe(**figures):
        return "{id} has {value} against {limit}".format(**figures)


class HeadAtC(Worded, PressureLimit):
    is_minimum = True

    @classmethod
    def stated(cls, network, limits, scenario):
        return cls(network.by_node({"C": 47.0}, others=-np.inf))


class SlowFirstPipe(Worded, PipeLimit):
    quantity = "velocity"

    @classmethod
    def stated(cls, network, limits, scenario):
        return cls(np.where(np.array(network.link_ids) == "1", 1.0, np.inf))

    def values(self, state):
        return state.velocity

    def capacity(self, pipes, links, diameter):
        return self.limit[links] * area(diameter)

    def least_diameter(self, pipes, links, flow):
        return np.sqrt(flow / self.limit[links] / area(1.0))


@dataclass(frozen=True, eq=False)
class FlowFromBToC(Worded, GeneralLimit):
    link: int

    quantity = "flow"
    is_at_nodes = False
    is_minimum = True

    @classmethod
    def stated(cls, network, limits, scenario):
        return cls(np.array([0.009]), network.link_index["3"])

    def element(self, place):
        return self.link

    def values(self, state):
        return state.flow[[self.link]]

    def gradients(self, state):
        return [Gradient(flow=1.0 * (np.arange(len(state.flow)) == self.link))]


@pytest.mark.parametrize("method", ["opus", "guided", "annealing"])
@pytest.mark.parametrize(("kind", "element"), [(HeadAtC, "C"), (SlowFirstPipe, "1"), (FlowFromBToC, "3")])
def test_a_listed_constraint_is_met_by_a_design_and_held_by_a_check(monkeypatch, write, kind, element, method):
    assert method in METHODS
    loop = write("loop.inp", LOOP)
    without = api.design(loop, CATALOGUE, 20)
    for module in (listed, scenario_constraints):
        monkeypatch.setattr(module, "CONSTRAINTS", (*module.CONSTRAINTS, kind))
    monkeypatch.setitem(listed.REQUIREMENTS, kind.breach, kind)

    checked = api.check(write("without.inp", without.inp), CATALOGUE, 20)
    assert [(violation.breach, violation.element) for violation in checked.violations] == [(kind.breach, element)]

    result = api.design(loop, CATALOGUE, 20, method=method)
    assert result.feasible
    assert result.cost > without.cost
    if method == "guided":
        assert result.cost == pytest.approx(cheapest_by_enumeration(result.problem))


def cheapest_by_enumeration(problem):
    designs = sorted(map(np.array, np.ndindex(*problem.decisions.count)), key=problem.decisions.cost)
    with closing(Evaluator(problem, Budget(None, None, api.Watcher()))) as evaluator:
        return next(score.cost for score in map(evaluator.score, designs) if score.feasible)


def test_fires_share_their_limits(write):
    hydrants = {"id": ["A", "B", "C"], "hydrant": [1, 1, 1]}
    problem = api.check(write("loop.inp", LOOP), None, 20, node_limits=hydrants, fire_flow=5, fire_pressure=10).problem
    ordinary, *fires = problem.constraints
    assert fires[0] is fires[1] is fires[2]
    assert ordinary.pressure_floor.max() == 20
    assert fires[0].pressure_floor.max() == 10


def test_a_limit_on_a_flow_has_a_tolerance_that_fits_its_unit():
    network = parse_inp(LOOP.encode(), "loop")
    state = solve_load(network, Load())
    link = network.link_index["3"]
    for miss, count in ((1e-7, 0), (1e-5, 1)):  # m³/s
        assert len(FlowFromBToC(state.flow[[link]] + miss, link).judge(state, "design").violations) == count


def test_a_limit_that_applies_nowhere_gets_a_warning(write):
    loop = write("loop.inp", LOOP)
    at_rest = {"case": ["night"], "factor": [0]}
    unused = 'The limit "Maximum velocity" is NOT used'
    assert unused in " ".join(api.check(loop, max_velocity=2, load_cases=at_rest).warnings)
    assert unused not in " ".join(api.check(loop, max_velocity=2, load_cases=at_rest, hours=2).warnings)
    assert unused not in " ".join(api.check(loop, max_velocity=2).warnings)
