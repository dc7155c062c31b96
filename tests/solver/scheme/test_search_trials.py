"""The designer of pipes as the stages of a scheme use it: warm starts, and trials."""

import numpy as np
import pytest

from opus_water.solver import api
from opus_water.solver.arguments import criteria_of
from opus_water.solver.formulation.pipes.splitting import cut_problem
from opus_water.solver.model.inputs.progress import Watcher
from opus_water.solver.model.inputs.settings import Settings
from opus_water.solver.optimise.budget import Budget
from opus_water.solver.optimise.scheme.pipes import PipeDesigner
from opus_water.solver.optimise.scheme.warm_start import sizes_near
from opus_water.tests.helpers.schemes import Scheme


def problem_of(folder, *features, is_looped=True, **criteria):
    scheme = Scheme(3, pipes=9)
    if is_looped:
        scheme.pipes["P9"] = ["J0", "J8", 300, 70, 130, 0]
    for feature in features:
        getattr(scheme, feature)()
    path = scheme.write(folder / "scheme.inp")
    return api.load(path, criteria_of({**scheme.criteria, **criteria}), True).problem


def unlimited(watcher=None):
    return Budget(None, None, watcher or Watcher())


def test_a_new_piece_starts_with_the_size_of_its_pipe(tmp_path):
    problem = problem_of(tmp_path, is_looped=False)
    near = PipeDesigner(Settings())(problem, unlimited())
    cut = cut_problem(problem, {0: 10.0})
    diameter = cut.decisions.pipes.diameters(sizes_near(near, cut))
    by_id = dict(zip(cut.network.link_ids, diameter * 1000))
    assert {name: by_id[name] for name in near.diameters_mm} == pytest.approx(near.diameters_mm)
    ((first, second),) = cut.pieces.items()
    assert diameter[second] == diameter[first]


def test_an_item_that_is_not_on_offer_becomes_one_that_carries_as_much(tmp_path):
    near = PipeDesigner(Settings())(problem_of(tmp_path, is_looped=False), unlimited())
    catalogue = [{"diameter_mm": size, "cost_per_m": size} for size in (40, 60, 90, 120, 200)]
    other = problem_of(tmp_path, is_looped=False, catalogue=catalogue)
    diameter = other.decisions.pipes.diameters(sizes_near(near, other))
    next_up = {50: 60, 70: 90, 100: 120, 140: 200}
    assert np.round(diameter * 1000).tolist() == [next_up[size] for size in near.diameters_mm.values()]


@pytest.mark.parametrize("features", [(), ("fires",), ("hours",), ("no_widening",)])
def test_a_trial_is_brief_and_silent_and_keeps_what_its_start_had(tmp_path, features):
    problem = problem_of(tmp_path, *features)
    designer = PipeDesigner(Settings())
    seen = []
    budget = unlimited(Watcher(progress=seen.append))
    cold = designer(problem, budget, is_final=False)
    warm = designer(problem, budget, cold, is_final=False)
    assert cold.feasible
    assert warm.feasible
    assert warm.cost <= cold.cost
    assert all(progress.best_cost is None for progress in seen)
    assert budget.evaluations is None


@pytest.mark.parametrize("features", [(), ("fires",), ("hours",), ("no_widening",)])
@pytest.mark.parametrize("is_final", [False, True])
def test_with_its_budget_spent_it_still_gives_a_verdict(tmp_path, features, is_final):
    problem = problem_of(tmp_path, *features)
    settings = Settings(evaluations=500)
    near = PipeDesigner(settings)(problem, unlimited(), is_final=False)
    budget = Budget(500, None, Watcher())
    budget.used = 500
    result = PipeDesigner(settings)(problem, budget, near, is_final)
    assert result.feasible
    assert result.cost <= near.cost
    assert PipeDesigner(settings)(problem, budget, None, is_final).verdict.scenarios
