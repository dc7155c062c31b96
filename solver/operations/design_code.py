"""What a design code gives, for a form that shows it before any run."""

from __future__ import annotations

from ..formulation.values import table_of
from ..model.errors import Findings
from ..model.inputs.criteria import Criteria
from ..tables.criteria import read_code


def settings_in_code(criteria: Criteria) -> dict[str, float]:
    """Read the settings of the criteria's design code, in SI units. One that is faulty is NaN.

    Raise `InputError` if the table cannot be opened.
    """
    table = table_of(criteria, "code")
    settings = {} if table is None else read_code(table, Findings())[1]
    return {name: value for name, (_, value) in settings.items()}
