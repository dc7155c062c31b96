"""The order of a layer's rows changes neither a design nor its hash."""

import geopandas
import pytest

from opus_water.solver.api import design
from opus_water.solver.formulation.input_hash import input_hash
from opus_water.tests.helpers.support import SAMPLES


@pytest.fixture(scope="module")
def town():
    return {role: geopandas.read_file(SAMPLES / "town.gpkg", layer=role) for role in ("pipes", "nodes")}


def shuffled(frames):
    return {role: frame.sample(frac=1, random_state=1) for role, frame in frames.items()}


def test_shuffled_rows_give_one_design_and_one_hash_and_keep_their_order(town, catalogue):
    town = {**town, "nodes": town["nodes"].assign(pattern=[f"1 0.{row % 3 + 5}" for row in range(len(town["nodes"]))])}
    first, second = (design(frames, catalogue, 20, evaluations=60) for frames in (town, shuffled(town)))
    assert input_hash(first.problem) == input_hash(second.problem)
    assert first.inp == second.inp
    for role, frame in shuffled(town).items():
        assert second.to_frames()[role]["id"].tolist() == frame["id"].tolist()


def test_pipes_with_no_ids_get_the_same_sizes_in_any_order(town, catalogue):
    town = {**town, "pipes": town["pipes"].drop(columns="id")}
    results = (design(frames, catalogue, 20, evaluations=60).to_frames()["pipes"] for frames in (town, shuffled(town)))
    first, second = (dict(zip(pipes.geometry, pipes["opus_diam"])) for pipes in results)
    assert first == second
