"""Gusnet's options, which are variables of the project."""

from __future__ import annotations

from ...model.errors import Caveat, Findings
from ...tables.cells.reading import as_text
from ...text import listing, tr
from ..features.layer_cells import quiet_cells
from ..features.series import pattern_lines
from ..schema.layers import Layers
from .files import GUSNET_PREFIX, project_of
from .settings import OPTIONS, ToolSettings, number_in

# The others have EPANET's names. Gusnet has renamed two, and a project that it has saved again keeps the old name too.
_VARIABLES = {
    "UNITS": ("flow_units", "flow_unit"),
    "HEADLOSS": ("headloss_formula",),
    "DEMAND MODEL": ("demand_model", "demand_type"),
}
_DEFAULT_PATTERN = "default"


def read_gusnet(layers: Layers, settings: ToolSettings, findings: Findings) -> None:
    """Read the project's variables into `settings`."""
    project = project_of(layers)
    variables = {
        name.removeprefix(GUSNET_PREFIX): as_text(project[name]) for name in project if name.startswith(GUSNET_PREFIX)
    }
    settings.is_found = bool(variables)
    options = {}
    for option in OPTIONS:
        spellings = _VARIABLES.get(option, [option.lower().replace(" ", "_")])
        names = [name for name in spellings if variables.get(name)]
        if names:
            options[option] = variables[names[0]]
        if len({variables[name] for name in names}) > 1:
            message = "The project has {used}, which later versions of Gusnet write, and {other}, which is NOT used."
            used, other = (f"{GUSNET_PREFIX}{name}={variables[name]}" for name in names)
            findings.warn(tr(message, used=used, other=other))
    if hours := number_in(variables.get("simulation_duration") or 0):
        options["DURATION"] = repr(hours)
    if factors := [number_in(word) for word in variables.get("default_pattern", "").split()]:
        settings.add("PATTERNS", pattern_lines(_DEFAULT_PATTERN, factors))
        options["PATTERN"] = _DEFAULT_PATTERN
    settings.read_options(options, tr("Gusnet's variables in the project"), findings)


def warn_of_closed_check_valves(layers: Layers, findings: Findings) -> None:
    """Warn of closed pipes with a check valve. EPANET gives a pipe one status, and Gusnet writes the valve."""
    cells = quiet_cells(layers, "pipes", "Gusnet")
    rows = [row for row in cells.table.rows if cells.text(row, "check_valve") == "yes"]
    if closed := [cells.text(row, "id") or row.key for row in rows if cells.text(row, "status") == "closed"]:
        message = (
            "The pipes {pipes} are closed and have a check valve. They are closed here, but Gusnet lets water through "
            "them. Clear one of the two."
        )
        findings.warn(Caveat(tr(message, pipes=listing(closed))))
