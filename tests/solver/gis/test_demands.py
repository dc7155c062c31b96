"""Consumers to demands, on a main from a reservoir R through the junctions A, B and C, 100 m apart."""

import numpy as np
import pytest
import shapely

from opus_water.solver.gis.demands.allocate import allocate_demands
from opus_water.solver.gis.demands.options import DemandOptions
from opus_water.solver.model.errors import Findings, InputError
from opus_water.solver.model.units import Units
from opus_water.tests.helpers.drawing import Outcome, layer

NODES = [
    ((0, 0), {"id": "R", "head": 50}),
    *(((x, 0), {"id": name}) for x, name in ((100, "A"), (200, "B"), (300, "C"))),
]
PIPES = [([(x, 0), (x + 100, 0)], {"id": f"P{x}", "serves": int(x > 0)}) for x in (0, 100, 200)]


def allocate(consumers=None, nodes=NODES, pipes=PIPES, **options):
    tables = {"pipes": layer("pipes", pipes), "nodes": layer("nodes", nodes)}
    if consumers is not None:
        tables["consumers"] = layer("houses", consumers)
    findings = Findings()
    return Outcome(allocate_demands(tables, DemandOptions(**{"measure": "LPS", **options}), findings), findings)


def demands(*consumers, **options):
    return allocate(*consumers, **options).column("nodes", "demand")[1:]


def test_people_litres_losses_and_the_peak():
    done = allocate([(200, 9)], measure="people", each=864, litres_per_day=100, losses=20, peak_factor=2)
    assert done.column("nodes", "demand") == [None, 0, pytest.approx(2.5), 0]
    assert "864 people at 100 litres a day use 1 L/s on average" in done.log
    assert "Allocated: 2.5 L/s. Left out: 0." in done.log


@pytest.mark.parametrize(
    ("measure", "amount", "units", "expected"),
    [("CMH", 3.6, "LPS", 1), ("CMM", 2629.8, "LPS", 1), ("LPD", "2 L/s", "LPS", 2), ("GPD", 1440, "GPM", 1)],
)
def test_flows_are_converted(measure, amount, units, expected):
    found = demands([((300, 0), {"Q": amount})], amount_field="q", measure=measure, units=Units(units))
    assert found == pytest.approx([0, 0, expected])


@pytest.mark.parametrize("backward", [False, True])
def test_a_house_is_shared_between_its_pipes_ends_by_nearness(backward):
    pipe = ([(100, 0), (200, 0)][:: -1 if backward else 1], {"from_node": "A", "to_node": "B"})
    assert demands([(125, 30)], pipes=[pipe], each=4) == pytest.approx([3, 1, 0])


def test_the_nearest_node_takes_it_all():
    done = allocate([((125, 30), {"id": "h"})], each=4, method="node")
    assert done.column("nodes", "demand")[1:] == [4, 0, 0]
    assert (done.column("connections", "served_by"), done.table("connections").rows[0].drawn.coords[1]) == (
        ["A"],
        (100, 0),
    )


@pytest.mark.parametrize("method", ["pipe", "node"])
def test_a_source_takes_no_demand(method):
    assert demands([(1, 1)], each=4, method=method) == [4, 0, 0]


def test_a_total_is_shared_by_the_length_of_the_pipes_that_serve():
    assert demands(total=6) == pytest.approx([3, 2, 1])
    assert demands(total=6, weight_field="serves") == pytest.approx([1.5, 3, 1.5])


def test_a_total_scales_the_field_and_each_fills_its_gaps():
    houses = [((100, 5), {"n": 1}), ((200, 5), {"n": None}), ((300, 5), {"n": 0})]
    assert demands(houses, amount_field="n", each=3, total=8) == pytest.approx([2, 6, 0])


@pytest.mark.parametrize(("method", "expected"), [("pipe", [4, 7, 1]), ("length", [4, 7, 1]), ("node", [4, 8, 0])])
def test_an_area_is_spread_over_what_it_covers(method, expected):
    assert demands([shapely.box(100, -40, 250, 40)], each=12, method=method) == pytest.approx(expected, abs=0.02)


def test_an_area_with_no_pipe_in_it_draws_from_the_nearest():
    done = allocate([shapely.box(295, 10, 305, 20)], each=2, method="length")
    assert done.column("nodes", "demand")[1:] == pytest.approx([0, 0, 2])
    assert "Areas with no pipe in them (1)" in done.log


def test_far_consumers_are_marked_and_counted_unless_left_out():
    houses = [(200, 20), ((200, 400), {"id": "farm"}), shapely.box(290, 0, 310, 400)]
    counted, left = allocate(houses, each=1), allocate(houses, each=1, leave_out_far=True)
    assert [(issue.features, round(issue.metres, -1)) for issue in counted.issues("far")] == [
        ("farm", 400),
        ("feature 3", 400),
    ]
    assert "75.0% of it is more than 100 m" in counted.issues("far")[1].what
    assert (counted.result.allocated, counted.result.left_out) == (pytest.approx(3), 0)
    assert (left.result.allocated, left.result.left_out) == pytest.approx((1.25, 1.75))


def test_earlier_demands_need_a_decision():
    nodes = [*NODES[:3], ((300, 0), {"id": "C", "Demand": 7})]
    with pytest.raises(InputError, match="demands already, 7 L/s"):
        allocate([(300, 0)], nodes, each=1)
    for existing, expected in (("add", 9), ("replace", 2)):
        done = allocate([(300, 0)], nodes, each=1, peak_factor=2, existing=existing)
        assert (done.column("nodes", "Demand")[3], done.column("nodes", "opus_prior")[3]) == (expected, 7)
        assert (done.result.allocated, done.result.total) == (2, expected)


@pytest.mark.parametrize("method", ["pipe", "node", "length"])
@pytest.mark.parametrize("seed", range(4))
def test_the_total_is_conserved(seed, method):
    random = np.random.default_rng(seed)
    # Some of these cross themselves, and some are slivers.
    shapes = [
        shapely.Polygon(random.uniform(-100, 400, 2) + random.normal(0, size, (5, 2))) for size in (2, 30, 200) * 4
    ]
    shapes.append(shapely.MultiPolygon([shapely.box(0, 0, 5, 5), shapely.box(90, -60, 200, 60)]))
    if method != "length":
        shapes += ["MULTIPOINT (10 10, 250 900)", (150, 0)]
    amounts = random.uniform(0, 5, len(shapes)).tolist()
    areas = [(shape, {"q": amount}) for shape, amount in zip(shapes, amounts)]
    done = allocate(areas, amount_field="q", method=method, leave_out_far=seed % 2 == 1)
    assert min(done.column("nodes", "demand")[1:]) >= 0
    assert sum(done.column("nodes", "demand")[1:]) + done.result.left_out == pytest.approx(sum(amounts), rel=1e-12)


@pytest.mark.parametrize(
    ("consumers", "options", "message"),
    [
        ([(1, 1)], {}, "Say how much is used"),
        ([(1, 1)], {"each": 1, "total": 5}, "one of EACH and TOTAL"),
        ([(1, 1)], {"each": 1, "measure": "people"}, "Give LITRES_PER_DAY"),
        ([(1, 1)], {"each": 1, "litres_per_day": 100}, "is for people"),
        ([(1, 1)], {"each": 1, "losses": 100}, "LOSSES must be"),
        ([(1, 1)], {"each": 0}, "EACH must be more than 0"),
        ([(1, 1)], {"each": 1, "method": "length"}, "needs polygons"),
        ([(1, 1)], {"each": 1, "weight_field": "w"}, "no such field"),
        ([(1, 1)], {"amount_field": "q"}, "no such field"),
        ([((1, 1), {"id": "h", "q": None})], {"amount_field": "q"}, '"q", h: The value is missing'),
        ([((1, 1), {"q": -1})], {"amount_field": "q"}, "cannot be negative"),
        ([((1, 1), {"q": 0})], {"amount_field": "q"}, "Every amount is 0"),
        ([(1, 1), None], {"each": 1}, "feature 2: It has no place"),
        ([[(0, 0), (1, 1)]], {"each": 1}, "must have points or polygons"),
        ([], {"each": 1}, "has no features"),
        ([(0, 9000)], {"each": 1, "leave_out_far": True}, "Every consumer is more than 100 m"),
        (None, {"each": 1}, "give only a TOTAL"),
        (None, {"total": 1, "pipes": [[(0, 0), (90, 0)]]}, "10 m from the nearest node, A"),
    ],
)
def test_bad_input_is_refused_by_name(consumers, options, message):
    with pytest.raises(InputError, match=message):
        allocate(consumers, **options)
