"""Every argument of `design` and `check` is read, or refused by its name."""

import collections
import datetime
from decimal import Decimal

import numpy as np
import pandas as pd
import pytest

from opus_water.solver.api import Catalogue, InputError, Item, Reading, check, design
from opus_water.solver.formulation.input_hash import input_hash
from opus_water.solver.report.tables.record import record_table
from opus_water.tests.helpers.support import LOOP, loop_frames

PRICES = {"diameter_mm": [100, 150, 200], "cost_per_m": [1, 2.5, 3]}
FRAME = pd.DataFrame(PRICES)
LIMITS = pd.DataFrame({"id": ["A", "B"], "min_pressure_m": [60, None]})


@pytest.fixture
def loop(write):
    return write("loop.inp", LOOP)


@pytest.mark.parametrize(
    "catalogue",
    [
        PRICES,
        FRAME,
        FRAME.set_index("diameter_mm"),
        FRAME.set_index("diameter_mm")["cost_per_m"],
        FRAME.convert_dtypes(),
        FRAME.to_dict(),
        FRAME.to_dict("records"),
        FRAME.to_dict("index"),
        FRAME.to_records(index=False),
        list(FRAME.itertuples(index=False)),
        [list(PRICES), *FRAME.to_numpy()],
        {**PRICES, "cost_per_m": [Decimal("1.000"), Decimal("2.500"), Decimal("3.000")]},
        FRAME.set_axis(pd.MultiIndex.from_tuples([("Diameter (mm)", "Inner"), ("Price", "per m")]), axis=1),
        [Item(0.1, 1), Item(0.15, 2.5), Item(0.2, 3)],
    ],
)
def test_a_catalogue_in_any_form(loop, catalogue):
    assert check(loop, catalogue).cost == 1200 * 1 + 500 * 2.5 + 500 * 3


@pytest.mark.parametrize(
    "limits",
    [
        LIMITS,
        LIMITS.convert_dtypes(),
        LIMITS.set_index("id"),
        LIMITS.set_index("id", drop=False),
        LIMITS.set_index("id").rename_axis(None),
        LIMITS.set_index("id").rename_axis("name"),
        pd.Series({"A": 60}, name="min_pressure_m"),
        {"A": {"min_pressure_m": 60}},
        {"min_pressure_m": {"A": 60}},
        {"id": "A", "min_pressure_m": 60},
        [collections.namedtuple("Limit", "id min_pressure_m")("A", np.int64(60))],
        loop_frames()["nodes"].iloc[1:2][["id", "geometry"]].assign(min_pressure_m=60),
    ],
)
def test_limits_by_node_in_any_form(loop, limits):
    result = check(loop, node_limits=limits)
    assert (result.feasible, result.problem.limits.node_min_pressure) == (False, {"A": 60})
    assert all("set no limit: B." in warning for warning in result.warnings)


@pytest.mark.parametrize(
    "code",
    [{"setting": ["min_pressure"], "value": ["60 m"]}, {"min_pressure": 60}, pd.Series({"min_pressure": "60 m"})],
)
def test_a_code_in_any_form(loop, code):
    result = check(loop, code=code)
    assert (result.feasible, result.problem.limits.min_pressure) == (False, 60)


def test_actions_and_load_cases_with_mapped_columns(loop):
    result = check(
        loop,
        PRICES,
        pipe_actions=pd.DataFrame({"Code": [1, 2], "action": "keep"}).set_index("Code"),
        load_cases=[{"case": "evening", "hour": datetime.time(18, 30)}],
        columns={"pipe_actions": {"id": "Code"}},
    )
    assert result.cost == 1200
    assert [(case.name, case.load.seconds) for case in result.problem.scenarios] == [("evening", 18.5 * 3600)]


def test_the_record_and_the_hash_cover_such_tables(loop, write):
    first, second = (check(loop, node_limits=LIMITS.assign(min_pressure_m=least)) for least in (10, 11))
    from_file = check(loop, node_limits=write("limits.csv", "id,min_pressure_m\nA,10\nB,10\n"))
    assert input_hash(from_file.problem) == input_hash(first.problem) != input_hash(second.problem)
    records = [dict(zip(*(column.cells for column in record_table(result).columns))) for result in (first, second)]
    assert records[0]["SHA-256 of node_limits"] != records[1]["SHA-256 of node_limits"]


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("catalogue", 5),
        ("catalogue", {100: 20}),
        ("catalogue", {"diameter_mm": [100, 150], "cost_per_m": [1, 2, 3]}),
        ("code", []),
        ("code", Catalogue((Item(0.1, 1),))),
        ("load_cases", pd.DataFrame()),
        ("load_cases", False),
        ("node_limits", {"A": 60}),
        ("node_limits", b"limits.csv"),
        ("pipe_actions", pd.DataFrame({"action": ["keep"]}, index=[2])),
        ("min_pressure", np.array([20, 30])),
        ("max_velocity", {"1": 2}),
        ("exempt_no_demand", "no"),
        ("default_action", 0),
        ("at", []),
        ("price_law", len),
        ("sizes", {100: 20}),
        ("sizes", FRAME),
        ("columns", {"cost_per_m": "Tariff"}),
        ("method", ["opus"]),
        ("seed", 1.5),
        ("evaluations", "100"),
        ("seconds", True),
        ("options", {}),
        ("reading", {}),
        ("watcher", print),
        ("network", FRAME),
        ("network", {"pipes": "pipes.shp", "nodes": "nodes.shp"}),
    ],
)
def test_what_cannot_be_read_is_refused_by_name(loop, name, value):
    with pytest.raises(InputError, match=f'argument {name}|"{name}"'):
        design(**{"network": loop, "catalogue": PRICES, "min_pressure": 20, name: value})


def test_what_would_have_no_effect_is_told(loop, tmp_path):
    with pytest.raises(InputError, match="is for tanks, and there is no such layer"):
        check(loop_frames(), reading=Reading(fields={"tanks": {"id": "CODE"}}))
    with pytest.raises(InputError, match="list of sizes"):
        check(loop, sizes=[])
    with pytest.raises(InputError, match="pressure_class must be a number"):
        check(loop, [Item(0.1, 1, pressure_class="PN10")])
    result = check(loop, refill_hours=6)
    assert "no tank" in " ".join(result.problem.assumptions)
    with pytest.raises(InputError, match=r"must be a \.gpkg"):
        result.save(tmp_path / "out.inp", working=True)
