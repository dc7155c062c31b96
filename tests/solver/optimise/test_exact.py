"""The exact method: its designs are the cheapest, and it claims a proof only where it has one."""

import random
from contextlib import closing

import numpy as np
import pytest

from opus_water.benchmarks.folders import criteria_in
from opus_water.solver import api
from opus_water.solver.arguments import criteria_of
from opus_water.solver.hydraulics.head_loss import ExactPipes
from opus_water.solver.model.inputs.progress import Watcher
from opus_water.solver.model.units import FLOW_UNITS
from opus_water.solver.optimise.budget import Budget
from opus_water.solver.optimise.evaluator import Evaluator
from opus_water.solver.optimise.exact import trees
from opus_water.solver.optimise.exact.fronts import Designs, Front, Step, pairs_of, thinned, unbeaten
from opus_water.solver.report.summary import describe, json_object
from opus_water.tests.helpers.schemes import Scheme, least_cost, least_cost_by_milp
from opus_water.tests.helpers.support import shared

PROOF = "proved the cheapest"
FEATURES = [
    "plain",
    "darcy_weisbach minor_losses",
    "pipe_limits",
    "classes",
    "load_cases",
    "fires",
    "fires load_cases pipe_limits",
    "outages",
    "hours",
    "max_pressure",
    "well",
    "reducing_valve fires",
    "booster",
    "kept_loop second_source",
    "renewal",
    "groups",
    "no_widening",
    "min_run",
    "max_sizes",
    "no_widening min_run renewal",
    "no_widening min_run classes",
    "max_sizes groups no_widening fires",
]


def scheme_of(features, seed):
    scheme = Scheme(seed, pipes=4 if "classes" in features else 5)
    for feature in features.split():
        getattr(scheme, feature)()
    return scheme


def says_proved(result):
    return PROOF in " ".join(describe(result)).lower()


@pytest.mark.parametrize("features", FEATURES)
def test_the_design_is_the_cheapest_of_all_that_epanet_passes(features, tmp_path):
    proofs = 0
    for seed in range(3):
        scheme = scheme_of(features, seed)
        path = scheme.write(tmp_path / "scheme.inp")
        least = least_cost(path, scheme.criteria)
        if least is None:
            with pytest.raises(api.NoDesignError) as error:
                api.design(path, **scheme.criteria, evaluations=300)
            assert error.value.closest.lower_bound is None
            continue
        result = api.design(path, **scheme.criteria)
        assert result.cost == pytest.approx(least, rel=1e-9)
        assert result.lower_bound == result.cost
        assert says_proved(result)
        proofs += 1
    assert proofs


@pytest.mark.parametrize("seed", range(6))
def test_the_price_of_changes_is_weighed_and_is_no_part_of_the_cost_or_the_bound(seed, tmp_path):
    scheme = scheme_of("change_cost", seed)
    path = scheme.write(tmp_path / "scheme.inp")
    result = api.design(path, **scheme.criteria)
    free = least_cost(path, {**scheme.criteria, "change_cost": None})
    weighed = result.cost + scheme.criteria["change_cost"] * result.size_changes
    assert weighed == pytest.approx(least_cost(path, scheme.criteria))
    assert result.lower_bound == pytest.approx(free)
    assert result.run.cost_without_rules == pytest.approx(free)
    assert says_proved(result) == (result.cost == pytest.approx(free))


def with_three_loads(seed, pipes):
    rng = random.Random(seed)
    scheme = Scheme(seed, pipes)
    for values in scheme.junctions.values():
        values[1] /= 4
    sizes = (50, 60, 75, 90, 110, 140, 180)
    scheme.criteria["catalogue"] = [
        {"diameter_mm": size, "cost_per_m": round(2 + size**1.7 / 100, 2)} for size in sizes
    ]
    scheme.criteria["load_cases"] = [
        {"case": case, "node": node, "demand_lps": rng.uniform(0, 3)}
        for case in "abc"
        for node in rng.sample(list(scheme.junctions), 5)
    ]
    return scheme


@pytest.mark.parametrize("seed", range(6))
def test_several_load_cases_agree_with_an_integer_programme(seed, tmp_path):
    scheme = with_three_loads(seed, 18)
    scheme.criteria["no_widening"] = bool(seed % 2)
    path = scheme.write(tmp_path / "scheme.inp")
    result = api.design(path, **scheme.criteria)
    assert result.is_proved_cheapest
    assert result.cost == pytest.approx(least_cost_by_milp(path, scheme.criteria)[0], rel=1e-8)


@pytest.mark.parametrize("seed", range(3))
def test_split_pipes_reach_the_optimum_of_a_linear_programme(seed, tmp_path):
    scheme = with_three_loads(seed, 12)
    path = scheme.write(tmp_path / "scheme.inp")
    whole, mixed = least_cost_by_milp(path, scheme.criteria)
    result = api.design(path, **scheme.criteria, split=True)
    assert result.cost == pytest.approx(mixed, rel=1e-6)
    assert result.cost < whole
    assert result.is_proved_cheapest


def test_where_the_work_runs_out_it_gives_a_true_bound_and_claims_no_proof(tmp_path, monkeypatch):
    scheme = with_three_loads(1, 26)
    path = scheme.write(tmp_path / "scheme.inp")
    least = api.design(path, **scheme.criteria).cost
    monkeypatch.setattr(trees, "WORK", 0)
    monkeypatch.setattr(trees, "_FIRST_LENGTH", 12)
    result = api.design(path, **scheme.criteria)
    assert 0.95 * least < result.lower_bound < least <= result.cost
    assert json_object(result)["lower_bound"] == round(result.lower_bound, 2)
    assert not says_proved(result)


def _loop(scheme):
    scheme.pipes["Tie"] = ["J0", "J4", 300, 70, 130, 0]


def _between_sources(scheme):
    scheme.sections["RESERVOIRS"].append("R2 50")
    scheme.pipes["Tie"] = ["R2", "J4", 300, 70, 130, 0]


def _emitter(scheme):
    scheme.sections["EMITTERS"] = ["J4 0.2"]


def _pressure_control(scheme):
    scheme.junctions["End"] = [0, 0]
    scheme.pipes["Spur"] = ["J4", "End", 50, 70, 130, 0]
    scheme.sections["CONTROLS"] = ["LINK Spur CLOSED IF NODE J4 BELOW 1"]


def _sustaining_valve(scheme):
    inlet, outlet = scheme.inlet("v")
    scheme.sections["VALVES"] = [f"V {inlet} {outlet} 80 PSV 5 0"]


@pytest.mark.parametrize("change", [_loop, _between_sources, _emitter, _pressure_control, _sustaining_valve])
def test_nothing_is_proved_where_a_flow_may_depend_on_a_size(change, tmp_path):
    scheme = Scheme(1, pipes=5)
    change(scheme)
    result = api.design(scheme.write(tmp_path / "scheme.inp"), **scheme.criteria, evaluations=200)
    assert json_object(result)["lower_bound"] is None
    assert not says_proved(result)


def test_the_papers_methods_and_a_check_prove_nothing(tmp_path):
    scheme = Scheme(1)
    path = scheme.write(tmp_path / "scheme.inp")
    assert api.design(path, **scheme.criteria, method="opus").lower_bound is None
    assert api.check(path, **scheme.criteria).lower_bound is None


def test_a_fire_at_each_of_very_many_junctions_is_proved_and_keeps_the_working_of_opus(tmp_path):
    scheme = with_three_loads(2, 140)
    for values in scheme.junctions.values():
        values[1] /= 4
    criteria = {**scheme.criteria, "load_cases": None, "hydrants": "all", "fire_flow": 2, "fire_pressure": 10}
    result = api.design(scheme.write(tmp_path / "scheme.inp"), **criteria)
    assert result.verdict.judged == 141
    assert result.is_proved_cheapest
    assert result.run.traces


@pytest.mark.parametrize("units", FLOW_UNITS)
@pytest.mark.parametrize(("formula", "roughness"), [("H-W", 130), ("D-W", 0.1), ("C-M", 0.011)])
def test_the_loss_is_epanets_to_the_round_off(units, formula, roughness, write):
    is_us = api.Units(units).us
    # From laminar flow, through the transition, to turbulent.
    flows = np.array([0.05, 0.09, 0.11, 0.14, 0.5, 3]) / 1000 / FLOW_UNITS[units].si
    junctions = "".join(f"J{n} 0 {flow}\n" for n, flow in enumerate(flows))
    pipes = "".join(f"P{n} R J{n} 500 {2 if is_us else 50} {roughness} 6\n" for n in range(len(flows)))
    text = (
        f"[JUNCTIONS]\n{junctions}[RESERVOIRS]\nR 200\n[PIPES]\n{pipes}[OPTIONS]\nUnits {units}\nHeadloss {formula}\n"
    )
    criteria = criteria_of({"sizes": "50.8" if is_us else "50", "price_law": "1*D^1", "min_pressure": 1})
    problem = api.load(write("model.inp", text), criteria, True).problem
    with closing(Evaluator(problem, Budget(None, None, Watcher()))) as evaluator:
        (state,) = evaluator.states(problem.decisions.largest)[1]
    law = ExactPipes.of(problem.network, np.arange(len(flows)))
    assert law.loss(state.demand[:-1], state.diameter) == pytest.approx(state.head_loss, rel=1e-7)


@pytest.mark.parametrize("reaches", [1, 2, 3])
def test_fronts_lose_no_design_that_is_unbeaten(reaches):
    rng = np.random.default_rng(reaches)

    def front():
        need = rng.integers(0, 30, (reaches, 40)) * 1.0
        ending = np.sort(rng.integers(0, 2, 40))
        return Front(rng.uniform(0, 20, 40) - need.sum(axis=0), need, ending, [], np.zeros(40), 0.0, Step())

    def joined(ones, others):
        need = np.maximum(one.need[:, ones], other.need[:, others])
        return Designs(one.cost[ones] + other.cost[others], need, np.maximum(one.ending[ones], other.ending[others]))

    one = front()
    other = front()
    cost, need, ending = joined(*np.indices((40, 40)).reshape(2, -1))
    beats = (cost[:, None] < cost) & (need[:, :, None] <= need[:, None]).all(axis=0) & (ending[:, None] == ending)
    paired = joined(*pairs_of(one, other, np.inf)[:2])
    assert set(paired.cost[unbeaten(paired)]) == set(cost[~beats.any(axis=0)])


@pytest.mark.parametrize("case", ["mokhada", "umbarpada", "tree-1000", "rwanda-gravity"])
@pytest.mark.parametrize(
    ("asked", "key"),
    [({}, "best_known_cost"), ({"split": True}, "best_split_cost"), ({"no_widening": True}, "best_no_widening_cost")],
)
def test_the_public_schemes_reach_their_proved_optima(case, asked, key):
    tomllib = pytest.importorskip("tomllib")
    folder = shared("benchmarks", case)
    result = api.design(folder / "network.inp", **criteria_in(folder), **asked)
    assert result.cost == pytest.approx(tomllib.loads((folder / "case.toml").read_text())[key], rel=1e-7)
    assert result.is_proved_cheapest
    assert result.run.evaluations < 50  # no search has followed


def test_a_thinned_front_keeps_designs_of_every_cost_however_they_crowd():
    cost = np.concatenate([np.linspace(0, 1, 1000), np.linspace(10, 100, 10)])
    is_kept = thinned(cost, cost, np.zeros(len(cost), dtype=np.int64), 40)
    assert is_kept[-10:].all()
    assert is_kept.sum() <= 41


def test_the_rules_are_not_blamed_where_a_kept_main_fails_above_every_choice(tmp_path):
    scheme = Scheme(1, pipes=5)
    scheme.junctions["J0"][0] = 40
    scheme.actions["P0"] = {"action": "keep"}
    path = scheme.write(tmp_path / "scheme.inp")
    with pytest.raises(api.NoDesignError) as error:
        api.design(path, **scheme.criteria, no_widening=True, evaluations=200)
    assert error.value.closest.run.cost_without_rules is None
    assert "builder's rules" not in str(error.value)
