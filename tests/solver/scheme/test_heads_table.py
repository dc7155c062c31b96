"""The table of heads: the ways in which it may be written, and its faults."""

import pytest

from opus_water.solver.model.errors import InputError
from opus_water.solver.model.scheme.heads import HeadKind
from opus_water.solver.model.supply.flow_tests import FlowTest
from opus_water.tests.helpers.open_heads import BOOSTED, GRAVITY, TOWER, problem_of

HEADER = "id,min_head_m,max_head_m,cost_per_m\n"
SHARED_ID = BOOSTED.replace("P S A", "R S A")
TEST_CURVE = "".join(f"T {flow * 1000} {loss}\n" for flow, loss in FlowTest(20, 15, 0.01).curve().tolist())
TESTED = (
    GRAVITY.replace("1 R A", "1 H A")
    .replace("B 20 3", "B 20 3\nH 5 0")
    .replace("[OPTIONS]", f"[VALVES]\nV R H 300 GPV T ;opus:flowtest\n[CURVES]\n{TEST_CURVE}[OPTIONS]")
)
PATTERNED = GRAVITY.replace("R   25", "R 25 1").replace("[OPTIONS]", "[PATTERNS]\n1 1 0.9\n[OPTIONS]")


@pytest.mark.parametrize(
    "table",
    [
        HEADER + "R,30.48,60.96,100\n",
        "Source,Min head (ft),Max head (ft),Price ($/ft)\nR,100,200,30.48\n",
        "Fuente;Cota mínima (m);Cota máxima (m);Precio por metro\nR;30,48;60,96;100\n",
        HEADER + "R,100 ft,200 ft,100\n",
        "id,min_height_m,max_height_m,cost_per_m\nR,5.48,35.96,100\n",
        "id,min_lift_m,max_lift_m,cost_per_m,min_head_m,max_head_m\nR,5.48,35.96,100,,\n",
    ],
)
def test_a_range_may_be_written_in_many_ways(tmp_path, table):
    (chosen,) = problem_of(tmp_path, GRAVITY, table).scheme.heads
    assert (chosen.lowest, chosen.highest, chosen.price) == pytest.approx((30.48, 60.96, 100))


def test_heights_begin_at_the_level_in_the_model(tmp_path):
    (chosen,) = problem_of(tmp_path, TOWER, "id,max_height_m,cost_per_m\nR,20,0\n").scheme.heads
    assert (chosen.kind, chosen.lowest, chosen.highest) == (HeadKind.TOWER, pytest.approx(25), pytest.approx(45))


@pytest.mark.parametrize(("word", "kind"), [("pump", HeadKind.PUMP), ("Embalse", HeadKind.RESERVOIR)])
def test_the_kind_tells_a_pump_from_a_node_of_its_id(tmp_path, word, kind):
    table = f"id,kind,min_head_m,max_head_m,cost_per_m\nR,{word},15,40,1\n"
    assert problem_of(tmp_path, SHARED_ID, table).scheme.heads[0].kind is kind


@pytest.mark.parametrize(
    ("network", "table", "fault"),
    [
        (GRAVITY, HEADER + "X,25,60,1\n", 'no reservoir, tank or pump "X"'),
        (GRAVITY, HEADER + "r,25,60,1\n", 'but has "R"'),
        (GRAVITY, HEADER + "A,25,60,1\n", '"A" is a junction'),
        (TESTED, HEADER + "H,25,60,1\n", "follows a flow test"),
        (PATTERNED, HEADER + "R,25,60,1\n", "A pattern multiplies the head"),
        (SHARED_ID, HEADER + "R,25,60,1\n", 'Add a column "kind"'),
        (GRAVITY, "id,kind,max_height_m,cost_per_m\nR,pump,9,1\n", "not of this kind"),
        (GRAVITY, "id,kind,max_height_m,cost_per_m\nR,well,9,1\n", '"well" is not known'),
        (GRAVITY, HEADER + "R,60,25,1\n", "below its bottom"),
        (GRAVITY, HEADER + "R,25,60000,1\n", "implausibly wide"),
        (GRAVITY, HEADER + "R,,60,1\n", "lowest head is missing"),
        (GRAVITY, HEADER + "R,25,,1\n", "top of the range is missing"),
        (GRAVITY, HEADER + "R,25,high,1\n", 'field "max_head_m", line 2'),
        (GRAVITY, HEADER + "R,25,60,-1\n", "cannot be negative"),
        (BOOSTED, HEADER + "P,-5,60,1\n", "cannot be negative"),
        (GRAVITY, HEADER + "R,25,60,\n", "needs a price"),
        (GRAVITY, "id,min_head_m,max_head_m,pumped\nR,25,60,1\n", "Give the economics"),
        (BOOSTED, "id,max_lift_m\nP,60\n", "Give the economics"),
        (GRAVITY, HEADER + "R,25,60,1\nR,25,70,1\n", "line 3: An earlier row"),
        (GRAVITY, "id,min_head_m,max_head_m,max_height_m,cost_per_m\nR,25,60,9,1\n", "in one way only"),
        (GRAVITY, "id,max_height_m,cost_per_m,flow_lps\nR,9,1,5\n", "Only a pump"),
        (GRAVITY, "id,top,cost_per_m\nR,9,1\n", "No column is known as one of max_head_m"),
    ],
)
def test_a_faulty_table_is_refused_once(tmp_path, network, table, fault):
    with pytest.raises(InputError, match=fault) as error:
        problem_of(tmp_path, network, table)
    assert len(error.value.faults) == 1
    assert "source_heads.csv" in str(error.value)
