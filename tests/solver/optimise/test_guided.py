"""The guided search: its tree programme, its budget and its workers."""

import itertools
import json
import math
import sys
from contextlib import closing

import numpy as np
import pytest

from opus_water.benchmarks.cases import hanoi
from opus_water.solver.api import Catalogue, Item, NoDesignError, Options, Watcher, check, design
from opus_water.solver.optimise.guided.programme import Offer, Trees, cheapest
from opus_water.solver.optimise.guided.share import Share
from opus_water.solver.optimise.guided.workers import default_evaluations
from opus_water.solver.processes import Worker, interpreter
from opus_water.tests.helpers.support import LOOP, pressures_by_wntr

PRICES = {80: 20, 100: 26, 150: 45, 200: 70}
CATALOGUE = Catalogue(tuple(Item(size / 1000, price) for size, price in PRICES.items()))
ONE_PIPE = "[JUNCTIONS]\nA 10 20\n[RESERVOIRS]\nR 60\n[PIPES]\n1 R A 500 200 130\n[OPTIONS]\nUnits LPS\n[END]\n"
MATERIALS = """\
name,material,diameter_mm,roughness_c,cost_per_m
plastic 100,PVC,100,150,10
plastic 200,PVC,200,150,30
iron 100,DI,100,120,40
iron 200,DI,200,120,80
"""


def on_hanoi(evaluations, seed=1, watcher=None, **options):
    case = hanoi()
    return design(
        case.inp,
        case.catalogue,
        30,
        method="guided",
        seed=seed,
        evaluations=evaluations,
        watcher=watcher,
        options=Options(**options),
    )


def sizes_of(result, tmp_path, min_pressure):
    """In millimetres, once a separate run of the output has met the limit."""
    result.save(tmp_path / "out.inp")
    assert min(pressures_by_wntr(tmp_path / "out.inp").values()) >= min_pressure - 0.003
    network = check(tmp_path / "out.inp").problem.network
    return {name: round(1000 * size) for name, size in zip(network.link_ids, network.diameter)}


@pytest.fixture
def handed_in(monkeypatch):
    """Each worker with its result, noted on the way to the search."""
    seen = []
    result = Worker.result

    def noted(self, seconds):
        seen.append((self, result(self, seconds)))
        return seen[-1][1]

    monkeypatch.setattr(Worker, "result", noted)
    return seen


def random_trees(seed):
    """Some links have no offer, some gain head, and some nodes have no need."""
    random = np.random.default_rng(seed)
    roots = int(random.integers(1, 3))
    count = roots + int(random.integers(1, 9))
    order = list(range(roots, count))
    parent = [-1] * roots + [int(random.integers(max(node - 3, 0), node)) for node in order]
    offers = {}
    for node in random.permutation(order)[:5].tolist():
        options = int(random.integers(1, 5))
        offers[node] = Offer(random.integers(-2, 12, options) * 1.0, random.integers(-3, 30, options) * 1.0)
        if seed % 2:  # whole numbers give ties, and these none
            offers[node] = Offer(*(values + random.random(options) for values in offers[node]))
    need = np.where(random.random(count) < 0.2, -math.inf, random.integers(25, 46, count)).tolist()
    loss = random.integers(-3, 5, count).tolist()
    head = random.integers(50, 60, count).tolist()
    return Trees(order, parent, loss, offers, need, head)


def every_choice(order, parent, loss, offers, need, head):
    """The cost of each choice that gives every node its need, or else the most that it can have."""
    heads = {}
    costs = {}
    for places in itertools.product(*(range(len(offer.loss)) for offer in offers.values())):
        chosen = dict(zip(offers, places))
        heads[places] = list(head)
        for node in order:
            drop = offers[node].loss[chosen[node]] if node in offers else loss[node]
            heads[places][node] = heads[places][parent[node]] - drop
        costs[places] = sum(offers[node].cost[place] for node, place in chosen.items())
    within_reach = np.minimum(need, np.max(list(heads.values()), axis=0)) - 1e-7
    return {places: cost for places, cost in costs.items() if (heads[places] >= within_reach).all()}


@pytest.mark.parametrize("first", range(0, 400, 100))
def test_the_programme_finds_what_enumeration_finds(first):
    for seed in range(first, first + 100):
        trees = random_trees(seed)
        costs = every_choice(*trees)
        exact = cheapest(trees, most_points=10**6)
        thinned = cheapest(trees, most_points=2)
        assert costs.get(tuple(exact[node] for node in trees.offers)) == pytest.approx(min(costs.values())), seed
        assert tuple(thinned[node] for node in trees.offers) in costs, seed


def test_hanoi_reaches_its_best_published_cost(tmp_path):
    result = on_hanoi(2000)
    assert result.cost <= 6_081_128
    sizes_of(result, tmp_path, 30)


@pytest.mark.parametrize("workers", [1, 2])
def test_the_same_seed_budget_and_workers_give_the_same_design(workers):
    one, other = (on_hanoi(300, seed=3, start="random", workers=workers) for _ in range(2))
    assert (one.inp, one.run.history, one.run.evaluations) == (other.inp, other.run.history, other.run.evaluations)
    assert 290 <= one.run.evaluations <= 300


@pytest.mark.parametrize(
    ("workers", "evaluations"), [(1, 2), (1, 3), (1, 30), (1, 101), (1, 173), (2, 5), (2, 151), (3, 200)]
)
def test_the_budget_is_never_exceeded(workers, evaluations):
    try:
        result = on_hanoi(evaluations, workers=workers)
    except NoDesignError as error:
        result = error.closest
    assert result.run.evaluations <= evaluations


def test_a_share_gives_the_same_in_another_process():
    problem = on_hanoi(100).problem
    share = Share(problem, problem.decisions.largest, 5, 150, None, math.inf)
    with closing(Worker(share.run)) as worker:
        here = share.run(lambda: False)
        assert here.sizes is not None
        assert json.loads(worker.result(120)) == list(here)


def test_with_no_interpreter_the_shares_run_here_and_give_the_same_design(handed_in, monkeypatch, tmp_path, scratch):
    apart = on_hanoi(400, start="random", workers=2)
    evaluations, sizes = json.loads(handed_in[0][1])
    assert evaluations > 150
    assert apart.cost <= apart.problem.decisions.cost(np.array(sizes))

    monkeypatch.setattr(sys, "executable", str(tmp_path / "qgis"))
    monkeypatch.setattr(sys, "prefix", str(tmp_path))
    assert interpreter() is None
    here = on_hanoi(400, start="random", workers=2)
    assert handed_in[1][1] is None
    assert (here.inp, here.run.history, here.run.evaluations) == (apart.inp, apart.run.history, apart.run.evaluations)
    assert not list(scratch.glob("opus-*"))


def worker_has_a_job(scratch):
    return any(scratch.glob("opus-*/job"))


def worker_has_opened_its_model(scratch):
    """The model's file is gone within a millisecond, but the worker's folder keeps the time of that change."""
    return any(job.parent.stat().st_mtime_ns > job.stat().st_mtime_ns for job in scratch.glob("opus-*/job"))


@pytest.mark.parametrize("moment", [worker_has_a_job, worker_has_opened_its_model])
def test_cancelling_keeps_the_best_design_and_leaves_no_worker_behind(moment, handed_in, scratch, tmp_path):
    reports = []
    watcher = Watcher(reports.append, lambda: moment(scratch))
    result = on_hanoi(100_000, watcher=watcher, workers=2)
    assert result.run.evaluations < 50_000
    assert result.cost <= min(report.best_cost or math.inf for report in reports) < math.inf
    ((worker, _),) = handed_in
    assert worker._process.returncode is not None
    assert not list(scratch.iterdir())
    sizes_of(result, tmp_path, 30)


@pytest.mark.parametrize("start", ["opus", "random", "present"])
def test_every_start_leads_to_the_same_least_cost(start, write, tmp_path):
    path = write("loop.inp", LOOP)
    result = design(path, CATALOGUE, 30, method="guided", evaluations=300, options=Options(start=start))
    assert result.cost == pytest.approx(design(path, CATALOGUE, 30, method="harmony", evaluations=1000).cost)
    assert (result.run.opus_cost is None) == (start != "opus")
    if start == "present":
        assert result.run.history[0] == (1, pytest.approx(check(path, CATALOGUE, 30).cost))
    sizes_of(result, tmp_path, 30)


def test_the_default_budget_ends_when_the_search_stalls(write, tmp_path):
    result = design(write("pipe.inp", ONE_PIPE), CATALOGUE, 30, method="guided")
    assert result.run.evaluations < 0.05 * default_evaluations(result.problem)
    assert sizes_of(result, tmp_path, 30) == {"1": 150}


@pytest.mark.parametrize("start", ["opus", "random", "present"])
@pytest.mark.parametrize("network", [LOOP, ONE_PIPE], ids=["loop", "one pipe"])
def test_a_catalogue_of_one_size_gives_that_size(network, start, write, tmp_path):
    path = write("in.inp", network)
    only = Catalogue((Item(0.2, 70),))
    result = design(path, only, 30, method="guided", evaluations=200, options=Options(start=start))
    assert set(sizes_of(result, tmp_path, 30).values()) == {200}
    with pytest.raises(NoDesignError):
        design(path, only, 49.9, method="guided", evaluations=200, options=Options(start=start))


@pytest.mark.parametrize("group", ["13", "1234"])
def test_a_group_shares_one_size(group, write, tmp_path):
    path = write("loop.inp", LOOP)
    table = write("groups.csv", "id,group_id\n" + "".join(f"{p},g\n" for p in group))
    result, other = (
        design(path, CATALOGUE, 30, method=method, evaluations=300, pipe_actions=table)
        for method in ("guided", "harmony")
    )
    sizes = sizes_of(result, tmp_path, 30)
    assert len({sizes[pipe] for pipe in group}) == 1
    assert result.cost <= other.cost


def test_a_pipe_keeps_to_its_material(write, tmp_path):
    prices = write("prices.csv", MATERIALS)
    table = write("rules.csv", "id,material\n3,DI\n")
    result = design(write("loop.inp", LOOP), prices, 30, method="guided", evaluations=300, pipe_actions=table)
    assert [result.item_name(link).split()[0] for link in range(4)] == ["plastic", "plastic", "iron", "plastic"]
    sizes_of(result, tmp_path, 30)
