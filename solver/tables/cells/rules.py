"""What a row of a table or a feature of a layer asks for its pipe or node. They differ only in the fields' names."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

from ...model.pipes.action import ACTIONS, Action
from ...model.plausible import diameter_problem
from ...model.records import Row
from ...model.units import Units
from ...text import tr
from .reading import Cells, simplified

Stated = dict[str, Any]
"""The values that are filled in, in SI units."""


_YES = ("yes", "y", "true", "t", "x", "si", "s", "sim", "verdadero", "verdadeiro")
_NO = ("no", "n", "false", "f", "nao", "falso")
_ACTION_WORDS = {
    "size": "design new dimensionar disenar diseno nuevo nueva projetar novo nova",
    "keep": "mantener conservar manter",
    "optional": "opcional",
    "replace": "reemplazar remplazar sustituir substituir cambiar trocar",
    "parallel": "paralelo paralela en_paralelo em_paralelo duplicar",
}
_ACTION_OF = {word: action for action, words in _ACTION_WORDS.items() for word in (action, *words.split())}


def pipe_rule(cells: Cells, row: Row, names: Sequence[str], units: Units) -> Stated:
    """Read a row's values by the names of `PipeRule`. A size of 0 is none, as a shapefile has it."""
    action, group, material, least, greatest, factor = names
    word = _ACTION_OF.get(simplified(cells.text(row, action))) or cells.keyword(row, action, ACTIONS)
    stated: Stated = {
        "action": Action(word) if word else None,
        "group": cells.text(row, group) or None,
        "material": cells.text(row, material) or None,
        "min_size": _size(cells, row, least, units),
        "max_size": _size(cells, row, greatest, units),
        "cost_factor": cells.number(row, factor),
    }
    stated = _filled(stated)
    if stated.get("cost_factor", 1) <= 0:
        cells.fault(row, factor, tr("A cost factor must be more than 0. Enter 1 for the catalogue's price."))
    return stated


def _size(cells: Cells, row: Row, name: str, units: Units) -> float | None:
    size = cells.number(row, name, "diameter", units.diameter)
    if size and not math.isnan(size) and (problem := diameter_problem(size, units)):
        cells.fault(row, name, problem)
    return size or None


def node_rule(cells: Cells, row: Row, names: Sequence[str], units: Units) -> Stated:
    """Read `min_pressure`, `max_pressure`, `hydrant` and `fire_flow`. A maximum or a flow of 0 is none."""
    lowest, highest, hydrant, flow = names
    stated: Stated = {
        "min_pressure": cells.number(row, lowest, "pressure", units.pressure),
        "max_pressure": cells.number(row, highest, "pressure", units.pressure) or None,
        "hydrant": yes_or_no(cells, row, hydrant),
        "fire_flow": cells.number(row, flow, "flow", units.flow) or None,
    }
    stated = _filled(stated)
    if stated.get("fire_flow", 0) < 0:
        cells.fault(row, flow, tr("The value cannot be negative."))
    return stated


def yes_or_no(cells: Cells, row: Row, name: str) -> bool | None:
    """Read a mark, in any of our languages. Give None if the cell is blank or faulty."""
    text = cells.text(row, name)
    word = simplified(text)
    if word in (*_YES, "1", "1_0", "1_00"):  # 1.0 and 1,00 as they are simplified
        return True
    if word in (*_NO, "0", "0_0", "0_00"):
        return False
    if text:
        cells.refuse_unknown(row, name, text, ("1", "0", "yes", "no"))
    return None


def _filled(stated: Stated) -> Stated:
    return {name: value for name, value in stated.items() if value is not None}
