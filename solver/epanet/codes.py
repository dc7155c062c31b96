"""The codes by which EPANET's toolkit names its values, as in `epanet2_enums.h`. Only those that we use are here."""

from __future__ import annotations

from enum import IntEnum


class Count(IntEnum):
    NODES = 0
    LINKS = 2
    PATTERNS = 3
    CONTROLS = 5


class NodeValue(IntEnum):
    ELEVATION = 0
    BASE_DEMAND = 1
    PATTERN = 2
    EMITTER = 3
    TANK_LEVEL = 8
    """That at the start of the run."""
    DEMAND = 9
    HEAD = 10
    PRESSURE = 11
    MIN_VOLUME = 18
    MIN_LEVEL = 20
    MAX_LEVEL = 21
    MAX_VOLUME = 25
    CAN_OVERFLOW = 26


class LinkValue(IntEnum):
    DIAMETER = 0
    LENGTH = 1
    ROUGHNESS = 2
    MINOR_LOSS = 3
    INITIAL_STATUS = 4
    INITIAL_SETTING = 5
    FLOW = 8
    STATUS = 11
    """1 for open and 0 for closed."""
    SETTING = 12
    PATTERN = 15
    STATE = 16
    """A `LinkStatus`. EPANET calls it `EN_PUMP_STATE`, but answers for any link."""


class ProjectOption(IntEnum):
    TRIALS = 0
    ACCURACY = 1
    EMITTER_EXPONENT = 3
    DEMAND_MULTIPLIER = 4
    HEAD_ERROR = 5
    FLOW_CHANGE = 6
    FORMULA = 7
    VISCOSITY = 13
    EXTRA_TRIALS = 14
    DAMP_LIMIT = 17


class Time(IntEnum):
    DURATION = 0
    HYDRAULIC_STEP = 1
    PATTERN_STEP = 3
    PATTERN_START = 4
    START_CLOCK = 10
    NOW = 11


class Statistic(IntEnum):
    """Figures of the last solve."""

    TRIALS = 0
    HEAD_ERROR = 2
