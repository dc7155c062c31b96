"""Pipe actions, groups, sizes and catalogues, each against a separate run of the output file."""

import pytest

from opus_water.solver.api import InputError, NoDesignError, check, design
from opus_water.solver.model.inputs.criteria import CRITERIA
from opus_water.tests.helpers.epanet_files import Simulation, model_of
from opus_water.tests.helpers.support import LOOP

PRICES = {50: 10, 100: 20, 150: 35, 200: 55, 300: 100}
LENGTHS = {"1": 500, "2": 500, "3": 500, "4": 700}
CLASSES = """\
name,material,nominal_mm,diameter_mm,roughness_c,pressure_class,cost_per_m
weak 110,PVC,110,104,150,PN4,10
weak 225,PVC,225,214,150,PN4,30
strong 110,PVC,110,99,145,PN10,15
strong 225,PVC,225,203,145,PN10,45
iron 100,DI,100,100,120,PN25,40
iron 200,DI,200,200,120,PN25,80
"""


@pytest.fixture
def prices(write):
    return write("prices.csv", "diameter_mm,cost_per_m\n" + "".join(f"{d},{p}\n" for d, p in PRICES.items()))


@pytest.fixture
def designed(write, prices):
    def designed(table, pressure=30, network=LOOP, catalogue=prices, **more):
        more["pipe_actions"] = table and write("actions.csv", table)
        result = design(write("in.inp", network), catalogue, pressure, method="annealing", evaluations=500, **more)
        assert Simulation(result.inp).lowest >= pressure - 0.002
        return result

    return designed


def sizes_in(result):
    return {name: round(pipe.diameter * 1000, 3) for name, pipe in model_of(result.inp).pipes()}


def breaches(result):
    return {(violation.breach.value, violation.element) for violation in result.violations}


def test_a_kept_pipe_stays_and_costs_nothing(designed):
    result = designed("id,action\n1,keep\n", network=LOOP.replace("500 200", "500 237"))
    sizes = sizes_in(result)
    assert (sizes["1"], result.work["1"], result.work["2"]) == (237, "keep", "lay")
    assert result.cost == sum(LENGTHS[pipe] * PRICES[sizes[pipe]] for pipe in "234")


@pytest.mark.parametrize(("pressure", "work", "status"), [(20, "omit", "Closed"), (40, "add", "Open")])
def test_an_optional_pipe_is_built_only_if_needed(designed, pressure, work, status):
    result = designed("id,action\n4,optional\n", pressure, LOOP.replace("B 12", "B 5"), default_action="keep")
    assert (result.work["4"], model_of(result.inp).get_link("4").initial_status.name) == (work, status)
    assert (result.cost > 0) == (work == "add")


@pytest.mark.parametrize(("pressure", "work", "size", "cost"), [(30, "keep", 200, 0), (42, "replace", 300, 50_000)])
def test_a_pipe_is_replaced_only_if_needed(designed, prices, write, pressure, work, size, cost):
    result = designed("id,action\n1,replace\n", pressure, default_action="keep")
    assert (result.work["1"], sizes_in(result)["1"], result.cost) == (work, size, cost)
    out = write("out.inp", result.inp)
    again = check(out, prices, pressure, default_action="keep", pipe_actions=out.with_name("actions.csv"))
    assert (again.feasible, again.cost) == (True, cost)


@pytest.mark.parametrize("pressure", [30, 42])
def test_a_parallel_pipe_is_laid_only_if_needed(designed, prices, write, pressure):
    result = designed("id,action\n1,parallel\n", pressure, default_action="keep")
    sizes = sizes_in(result)
    assert (sizes["1"], "1_par" in sizes) == (200, pressure == 42)
    assert result.work["1"] == ("parallel" if pressure == 42 else "keep")
    assert result.cost == 500 * PRICES.get(sizes.get("1_par"), 0)
    out = write("out.inp", result.inp)
    again = check(out, prices, pressure, default_action="keep", pipe_actions=out.with_name("actions.csv"))
    assert (again.feasible, again.cost) == (True, result.cost)


def test_a_group_shares_one_size(designed):
    free, grouped = sizes_in(designed(None)), sizes_in(designed("id,group_id\n1,main\n3,main\n"))
    assert free["1"] != free["3"]
    assert grouped["1"] == grouped["3"]


def test_least_and_greatest_sizes_hold(designed):
    sizes = sizes_in(designed("id,min_size_mm,max_size_mm\n3,200,\n2,,100\n", min_diameter=100))
    assert (sizes["3"], sizes["2"], min(sizes.values())) == (200, 100, 100)


def test_a_cost_factor_prices_its_pipe_and_steers_the_design(designed):
    result = designed("id,cost_factor\n2,20\n")
    sizes = sizes_in(result)
    assert result.cost == sum(LENGTHS[pipe] * PRICES[sizes[pipe]] * (20 if pipe == "2" else 1) for pipe in sizes)
    assert sizes["2"] < sizes_in(designed(None))["2"]


@pytest.mark.parametrize(
    ("table", "fault"),
    [
        ("id,action\n9,keep\n", 'no pipe "9"'),
        ("id,action\n1,kepe\n", "kepe"),
        ("id,min_size_mm,max_size_mm\n1,200,100\n", "no item"),
        ("id,action,group_id\n1,size,g\n2,replace,g\n", "different actions"),
        ("id,cost_factor\n1,0\n", "more than 0"),
    ],
)
def test_a_faulty_rule_is_refused(designed, table, fault):
    with pytest.raises(InputError, match=fault):
        designed(table)


def test_items_bring_their_bore_roughness_and_class(designed, write):
    result = designed("id,material\n3,di\n", catalogue=write("classes.csv", CLASSES))
    pipes = {name: (round(pipe.diameter * 1000), pipe.roughness) for name, pipe in model_of(result.inp).pipes()}
    assert pipes.pop("3") == (100, 120)
    assert set(pipes.values()) == {(99, 145), (203, 145)}  # 4 bar is less than the static 50 m
    assert result.item_name(result.problem.network.link_index["3"]) == "iron 100"


def test_no_class_that_holds_is_no_design(designed, write):
    with pytest.raises(NoDesignError, match=r"static or in service, is 292\.00 m(.|\n)*PRV"):
        designed(None, network=LOOP.replace("R 60", "R 300"), catalogue=write("classes.csv", CLASSES))


def test_a_price_law_prices_a_list_of_sizes(designed):
    result = designed(None, catalogue=None, sizes="100 150 200", price_law="20+0.0105*D^1.67")
    costs = [LENGTHS[pipe] * (20 + 0.0105 * size**1.67) for pipe, size in sizes_in(result).items()]
    assert result.cost == pytest.approx(sum(costs))


def test_a_unit_after_a_list_of_sizes_is_for_all(designed):
    result = designed(None, catalogue=None, sizes="12 16 20 in", price_law="0.0105*D^1.67")
    assert set(sizes_in(result).values()) == {304.8}


@pytest.mark.parametrize("sizes", ["101,60, 147,60, 230,80", "101,60 147,60", "12in 16 20"])
def test_sizes_that_can_be_read_in_two_ways_are_refused(designed, sizes):
    with pytest.raises(InputError, match="two ways"):
        designed(None, catalogue=None, sizes=sizes, price_law="0.0105*D^1.67")


@pytest.mark.parametrize("preset", CRITERIA["catalogue"].presets)
def test_a_starter_catalogue_works_and_says_that_its_prices_are_examples(designed, preset):
    assert "EXAMPLES" in " ".join(designed(None, catalogue=preset).warnings)


def test_a_check_finds_the_rules_that_an_edit_breaks(write, prices):
    table = write("actions.csv", "id,group_id,max_size_mm,cost_factor\n1,,150,2\n2,g,,\n3,g,,\n")
    result = check(write("in.inp", LOOP), prices, 30, pipe_actions=table)
    assert breaches(result) == {("size or material", "1"), ("group", "2"), ("group", "3")}
    assert result.cost == 2 * 500 * 55 + 500 * 35 + 1200 * 20


@pytest.mark.parametrize("priced", [False, True])
def test_a_check_holds_a_size_that_no_catalogue_lists_to_its_range(write, prices, priced):
    table = write("actions.csv", "id,min_size_mm,max_size_mm\n1,,200\n2,150,\n3,100,100\n")
    network = write("in.inp", LOOP.replace("500 200", "500 230").replace("500 150", "500 140"))
    result = check(network, prices if priced else None, 30, pipe_actions=table)
    assert breaches(result) == {("size or material", "1"), ("size or material", "2")}


def test_a_check_finds_a_class_that_is_too_weak(write):
    network = LOOP.replace("200 130", "214 150").replace("150 130", "203 145")
    assert breaches(check(write("in.inp", network), write("classes.csv", CLASSES), 30)) == {("pressure class", "1")}
