"""An edit of patterns, curves, levels and times changes those, and leaves all else as it was written."""

from dataclasses import replace

import pytest

from opus_water.solver import api
from opus_water.solver.gis.schema.layers import Layers
from opus_water.solver.model.errors import Findings, InputError
from opus_water.solver.model.inputs.operation import Curve, CurveKind, PumpLevels, Times

MODEL = """[RESERVOIRS]
Well 10
[JUNCTIONS]
A 10 0
B 20 5 day
[TANKS]
"Old tower" 50 3 1 6 10 0 shape
Low 40 3 0.5 5 10 0
[PIPES]
1 A B 100 200 130
2 B "Old tower" 100 200 130
3 B Low 100 200 130
[PUMPS]
Duty Well A HEAD c1
Spare Well A HEAD c1 SPEED 0.9
[PATTERNS]
;Homes
day   0.50  1.00 ;night
day   1.50  1.00 ;day
tariff 1 2
idle 1
[CURVES]
;PUMP: the maker's
c1  20.0  50.0 ;tested
;VOLUME: unused
old 0 0
old 5 100
shape 0 0
shape 6 400
[CONTROLS]
LINK Duty OPEN AT TIME 3 ;morning
Pump Duty Open IF Tank Low below 1.50 ;summer
Pump Duty Closed IF Tank Low above 4.0
[RULES]
RULE 1
IF SYSTEM TIME > 20
THEN PUMP Duty STATUS IS CLOSED
[ENERGY]
GLOBAL PATTERN tariff
[TIMES]
Duration 2 DAYS ;a weekend
Pattern Timestep 360 MIN
Pattern Start 1:30
[OPTIONS]
Units LPS
"""


@pytest.fixture
def imported(write):
    return api.import_inp(write("model.inp", MODEL), Findings())


@pytest.fixture
def operated(imported):
    return api.read_operation(Layers(imported.tables, [imported.model]))


def edited(operated, **changes):
    """Change some of the operation. None deletes an entry."""
    for name, value in changes.items():
        if isinstance(value, dict):
            entries = {**getattr(operated.operation, name), **value}
            changes[name] = {key: entry for key, entry in entries.items() if entry is not None}
    return operated.with_operation(replace(operated.operation, **changes))


def changed_sections(operated, model):
    return {name: lines for name, lines in model.sections.items() if lines != operated.model.sections.get(name)}


def pump_curve(*points):
    return {"c1": Curve(CurveKind.PUMP, points)}


def test_it_is_read_as_epanet_reads_it(operated):
    operation = operated.operation
    assert operation.patterns["day"] == (0.5, 1, 1.5, 1)
    assert [curve.kind for curve in operation.curves.values()] == [CurveKind.PUMP, CurveKind.VOLUME, CurveKind.VOLUME]
    assert operation.levels == {"Duty": PumpLevels("Low", 1.5, 4)}
    assert operation.times == Times(48 * 3600, 3600, 6 * 3600, 5400)
    assert operated.equipment.pumps["Duty"].other_commands == 2
    assert operated.with_operation(operation) == operated.model


@pytest.mark.parametrize(
    ("factors", "lines"),
    [
        ((0.5, 1, 2, 1), ["day   0.50  1.00 ;night", "day   2  1.00 ;day"]),
        ((0.5, 1, 1.5, 1, 3.0), ["day   0.50  1.00 ;night", "day   1.50  1.00 ;day", " day 3.0"]),
        ((0.5,), ["day   0.50   ;night", ";day"]),
    ],
)
def test_a_pattern_keeps_its_comments(operated, factors, lines):
    model = edited(operated, patterns={"day": factors, "idle": None})
    assert changed_sections(operated, model) == {"PATTERNS": [";Homes", *lines, "tariff 1 2"]}


def test_a_deleted_curve_leaves_its_kind_to_no_other(operated):
    model = edited(operated, curves={**pump_curve((20, 55), (30.0, 40.0)), "old": None})
    lines = [";PUMP: the maker's", "c1  20.0  55 ;tested", " c1 30.0 40.0", "shape 0 0", "shape 6 400"]
    assert changed_sections(operated, model) == {"CURVES": lines}


def test_levels_keep_their_place_and_a_pumps_speed(operated, imported, tmp_path):
    model = edited(operated, levels={"Duty": PumpLevels("Old tower", 2, None), "Spare": PumpLevels("Low", 1, 5)})
    assert changed_sections(operated, model) == {
        "CONTROLS": [
            "LINK Duty OPEN AT TIME 3 ;morning",
            'Pump Duty Open IF Tank "Old tower" below 2 ;summer',
            " LINK Spare 0.9 IF NODE Low BELOW 1",
            " LINK Spare CLOSED IF NODE Low ABOVE 5",
        ]
    }
    again = api.read_operation(Layers(imported.tables, [model]))
    assert again.operation.levels["Spare"] == PumpLevels("Low", 1, 5)


def test_only_the_times_that_change_are_written(operated):
    model = edited(operated, times=replace(operated.operation.times, duration=86400, hydraulic_step=330))
    lines = [" Duration 24:00 ;a weekend", "Pattern Timestep 360 MIN", "Pattern Start 1:30"]
    assert changed_sections(operated, model) == {"TIMES": [*lines, " Hydraulic Timestep 0:05:30"]}


def test_a_new_pattern_named_1_does_not_become_the_default_unasked(operated, imported):
    model = edited(operated, patterns={"1": (3.0,)})
    assert model.sections["OPTIONS"] == ["Units LPS", " Pattern none"]
    assert api.read_operation(Layers(imported.tables, [model])).operation.default_pattern == ""


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"patterns": {"day": None}}, "used by B"),
        ({"patterns": {"tariff": None}}, "price of energy"),
        ({"patterns": {"idle": None}, "default_pattern": "idle"}, "default pattern"),
        ({"patterns": {"day": ()}}, "one factor at least"),
        ({"patterns": {"a;b": (1,)}}, "cannot take the id"),
        ({"patterns": {"ñ" * 16: (1,)}}, "cannot take the id"),
        ({"curves": {"c1": None}}, "used by Duty, Spare"),
        ({"curves": pump_curve((10, 50), (10, 40))}, "must rise from row to row, and does not in row 2"),
        ({"curves": pump_curve((0, 50), (10, 40), (20, 45))}, "must fall as its flow rises, and does not in row 3"),
        ({"curves": pump_curve((0, 50))}, "must be above 0"),
        ({"curves": pump_curve((0, 50), (100, 49.9), (101, 1))}, "can fit no curve"),
        ({"curves": {"shape": Curve(CurveKind.VOLUME, ((0, 0), (5, 9)))}}, "from 1 to 6 m"),
        ({"levels": {"Duty": PumpLevels("Low", 1, 5.5)}}, "never reaches 5.5 m"),
        ({"levels": {"Duty": PumpLevels("Low", 4, 4)}}, "must be below"),
        ({"times": Times(pattern_step=0)}, "longer than 0:00"),
    ],
)
def test_what_epanet_would_refuse_or_never_do_is_refused(operated, changes, words):
    with pytest.raises(InputError, match=words):
        edited(operated, **changes)
