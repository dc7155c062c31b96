"""What is asked of a design. Each criterion is declared once, here; the front ends are made from this list.

Light to import: QGIS reads it as it starts.
"""

from __future__ import annotations

import re
from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import TYPE_CHECKING, Any, Union

from ...text import tr
from ..limits import SLOW
from ..pipes.action import ACTIONS
from ..units import METRIC, PSI, Units
from .points import PointLayer
from .raster import Raster
from .sheet import Sheet, split_source

if TYPE_CHECKING:
    from ..catalogue import Catalogue

Number = Union[float, str, None]
"""In the unit that the criterion's label names, or text with its own: `40psi`."""

PRESETS = Path(__file__).parents[2] / "presets"

MARKED_HYDRANTS = "marked"
ALL_HYDRANTS = "all"
NEW_WORKS = "new"

_WITH_UNIT = {
    "pressure": "40psi, 150kPa",
    "velocity": "10ft/s",
    "gradient": "5ft/kft",
    "flow": "1000gpm",
    "diameter": "6in",
    "length": "300ft",
    "volume": "60000gal",
}


@dataclass(frozen=True)
class Criterion:
    """How one criterion is shown and read."""

    label: str
    """With a `quantity`, it ends in the metric unit, in brackets."""
    hint: str
    """It names no unit, since the dock asks in the model's."""
    page: str
    """Where a dialog shows it: `main`, `builder`, `limits`, `area`, `loads`, `pipes`, `scheme`, `reading` or
    `tables`."""
    kind: str = "number"
    """Or `table`, `raster`, `text`, `flag` or `choice`."""
    quantity: str = ""
    may_be_zero: bool = False
    usual: tuple[float, float] | None = None
    """What is taken for a blank, in SI units: in a metric model, and in one in US customary units."""
    choices: tuple[str, ...] = ()
    folder: str = ""
    """Of the tables that come with the product, which may be named in place of a file."""
    may_be_points: bool = False
    """Whether a layer of points may be given in place of the table."""
    may_be_polygons: bool = False
    keyword: str = ""
    """A word that may be given in place of the table."""

    @property
    def may_be_drawn(self) -> bool:
        return self.may_be_points or self.may_be_polygons

    def is_keyword(self, value: object) -> bool:
        return bool(self.keyword) and isinstance(value, (str, Path)) and str(value).strip().lower() == self.keyword

    @property
    def title(self) -> str:
        """The translated label, without the unit in which a script gives a bare number."""
        label = tr(self.label)
        return re.sub(r"\s*\([^(]*\)$", "", label) if self.quantity else label

    def usual_in(self, units: Units) -> float | None:
        return None if self.usual is None else self.usual[units.us]

    def help(self, units: Units = METRIC) -> str:
        """Translate the hint, and say how a number is entered where a bare one is in these units."""
        sentences = [tr(self.hint)]
        unit = units.of(self.quantity)
        if (usual := self.usual_in(units)) is not None:
            sentences.append(tr("Blank: {value:.3g}.", value=unit.measure(usual)))
        if self.quantity and unit == METRIC.of(self.quantity):
            example = _WITH_UNIT[self.quantity]
            sentences.append(tr("In {unit}, or with a unit: {example}.", unit=unit.symbol, example=example))
        elif self.quantity:
            sentences.append(tr("In {unit}, unless you type another unit after the number.", unit=unit.symbol))
        return " ".join(sentences)

    @property
    def presets(self) -> dict[str, Path]:
        paths = sorted((PRESETS / self.folder).glob("*.csv")) if self.folder else []
        # The order of the choices is promised, so those that were added later come last.
        return {path.stem: path for path in sorted(paths, key=lambda path: path.stem.endswith("-full"))}


def _asked(label: str, hint: str, page: str, **more: Any) -> Any:
    return field(default=None, metadata={"criterion": Criterion(label, hint, page, **more)})


_TABLE: dict[str, Any] = {"kind": "table"}
_PRESSURE: dict[str, Any] = {"quantity": "pressure"}
_LEAST: dict[str, Any] = {"quantity": "pressure", "may_be_zero": True}


@dataclass(frozen=True)
class Criteria:
    """All that is asked of a design. What is None is not asked, unless the `code` asks it."""

    catalogue: Path | Sheet | Catalogue | None = _asked(
        "Catalogue of sizes and prices", "diameter_mm, cost_per_m, and more", "main", folder="catalogues", **_TABLE
    )
    min_pressure: Number = _asked("Minimum pressure (m)", "At every junction.", "main", **_LEAST)
    max_velocity: Number = _asked("Maximum velocity (m/s)", "In every pipe.", "main", quantity="velocity")
    code: Path | Sheet | None = _asked(
        "Design code", "setting, value. It fills in what is left blank.", "main", folder="codes", **_TABLE
    )

    max_pressure: Number = _asked(
        "Maximum pressure (m)", "At every junction, in every load case.", "limits", **_PRESSURE
    )
    max_static_pressure: Number = _asked(
        "Maximum static pressure (m)", "Adds a load case with no demand and full tanks.", "limits", **_PRESSURE
    )
    max_loss: Number = _asked("Maximum head loss (m/km)", "In every pipe.", "limits", quantity="gradient")
    min_velocity: Number = _asked(
        "Report pipes slower than (m/s)",
        "Not enforced.",
        "limits",
        usual=(SLOW, SLOW),
        quantity="velocity",
        may_be_zero=True,
    )
    exempt_no_demand: bool | None = _asked(
        "Exempt nodes with no demand", "They need only a pressure of 0.", "limits", kind="flag"
    )
    no_worse: Number = _asked(
        "No worse than existing, within (m)",
        "A node's minimum is at most its lowest existing pressure less this allowed drop.",
        "limits",
        **_LEAST,
    )
    study_area: Path | Sheet | PointLayer | None = _asked(
        "Study area",
        "new (the new works), polygons, or a table of nodes: id. The limits apply in full there, and elsewhere nothing "
        "may become worse than today by more than the slack.",
        "area",
        may_be_polygons=True,
        keyword=NEW_WORKS,
        **_TABLE,
    )
    study_slack: Number = _asked(
        "Slack outside the study area (m)",
        "What a junction there may lose. Given alone, it makes the new works the area.",
        "area",
        usual=(3.5, 5 * PSI),
        **_LEAST,
    )
    node_limits: Path | Sheet | None = _asked(
        "Limits by node", "id, min_pressure_m, max_pressure_m, hydrant, fire_lps", "limits", **_TABLE
    )

    peak_factor: Number = _asked("Peak factor", "On every demand, in load cases with no factor of their own.", "loads")
    at: str | None = _asked(
        "Time of day of the load cases",
        "peak, or a time such as 07:00. Tanks and controls are as simulated for that time. Blank: the start of the "
        "run.",
        "loads",
        kind="text",
    )
    refill_hours: Number = _asked(
        "Refill the tanks within (hours)",
        "Each tank must take in a day's demand of its zone in this time; 24 at most.",
        "loads",
    )
    fire_flow: Number = _asked("Fire flow (L/s)", "At each hydrant that has none of its own.", "loads", quantity="flow")
    hydrants: str | None = _asked(
        "Hydrants",
        "marked by default. all: a fire at every junction in turn.",
        "loads",
        kind="choice",
        choices=(MARKED_HYDRANTS, ALL_HYDRANTS),
    )
    fires_at_once: Number = _asked(
        "Hydrants open at once", "Each hydrant is opened with those nearest to it; 1 by default.", "loads"
    )
    fire_pressure: Number = _asked("Minimum pressure in a fire (m)", "At every junction.", "loads", **_LEAST)
    fire_velocity: Number = _asked("Maximum velocity in a fire (m/s)", "In every pipe.", "loads", quantity="velocity")
    outage_pressure: Number = _asked(
        "Minimum pressure with a pipe out (m)",
        "Takes every pipe out in turn, or every segment. Junctions that this cuts off are reported, not held to it.",
        "loads",
        **_LEAST,
    )
    outage_factor: Number = _asked("Demand factor with a pipe out", "On every demand; 1 by default.", "loads")
    isolation_valves: Path | Sheet | PointLayer | None = _asked(
        "Isolation valves",
        "Points on the pipes, or a table: pipe, node. With them, what goes out is the segment between valves.",
        "loads",
        may_be_points=True,
        **_TABLE,
    )
    load_cases: Path | Sheet | None = _asked(
        "Load cases", "case, node, demand_lps, min_pressure_m, factor, hour, fire_lps, and more", "loads", **_TABLE
    )
    hours: Number = _asked("Hold the limits over (hours)", "Hours of the model's simulation, from its start.", "loads")

    default_action: str | None = _asked(
        "Action for pipes that have none", "size by default.", "pipes", kind="choice", choices=ACTIONS
    )
    pipe_actions: Path | Sheet | None = _asked(
        "Actions by pipe", "id, action, group_id, min_size_mm, max_size_mm, material, cost_factor", "pipes", **_TABLE
    )
    budget: Number = _asked(
        "Budget",
        "The most to spend. If that cannot meet the limits, the design leaves the least shortfall of pressure.",
        "pipes",
        may_be_zero=True,
    )
    min_diameter: Number = _asked(
        "Minimum inner diameter (mm)", "Applies to every new pipe.", "pipes", quantity="diameter"
    )
    min_hydrant_main: Number = _asked(
        "Minimum size of a hydrant's main (mm)",
        "The nominal size of every new pipe on the way from a source to a hydrant.",
        "pipes",
        quantity="diameter",
    )
    no_widening: bool | None = _asked(
        "No widening", "Along a branch, no new pipe is wider than the one that feeds it.", "builder", kind="flag"
    )
    min_run: Number = _asked(
        "Minimum run of one size (m)",
        "A size runs at least this far before it changes along a line.",
        "builder",
        quantity="length",
        may_be_zero=True,
    )
    change_cost: Number = _asked(
        "Price of a change of size",
        "The search weighs it for each change along a line. It is no part of the design's cost.",
        "builder",
        may_be_zero=True,
    )
    max_sizes: Number = _asked("Most sizes to buy", "So many items at most. The search chooses which.", "builder")
    split: bool | None = _asked(
        "Split pipes", "A new pipe may be laid in two sizes, the wider upstream.", "builder", kind="flag"
    )
    sizes: str | None = _asked(
        "Inner diameters (mm), in place of a catalogue", "With a price law: 100 150 200", "pipes", kind="text"
    )
    price_law: str | None = _asked(
        "Price law", "For a metre, with D in mm: 0.0105*D^1.67, or 20+0.0105*D^1.67", "pipes", kind="text"
    )
    currency: str | None = _asked(
        "Currency",
        "It only labels the costs, and converts nothing: USD, €, R$. Blank: the one that the catalogue names.",
        "pipes",
        kind="text",
    )

    source_heads: Path | Sheet | None = _asked(
        "Heads to choose",
        "id; min_head_m and max_head_m, or max_height_m, or max_lift_m; and cost_per_m or pumped",
        "scheme",
        **_TABLE,
    )
    economics: Path | Sheet | None = _asked(
        "Economics of pumping", "setting, value. Pumps and their energy then join the cost.", "scheme", **_TABLE
    )
    break_cost: Number = _asked(
        "Price of a pressure break",
        "The design then places pressure-reducing valves on branches, and sets them.",
        "scheme",
        may_be_zero=True,
    )
    break_tanks: bool | None = _asked(
        "Break-pressure tanks", "Each break is an open tank, and not a valve.", "scheme", kind="flag"
    )
    break_places: Path | Sheet | PointLayer | None = _asked(
        "Places of pressure breaks",
        "Points, or a table: node or pipe, distance, and place, which is fix or forbid.",
        "scheme",
        may_be_points=True,
        **_TABLE,
    )
    dem: Path | Raster | None = _asked(
        "Ground along the pipes (DEM)",
        "A raster, for the pressure breaks. Without one, the lines' Z values serve, or else an even slope.",
        "scheme",
        kind="raster",
    )
    throttle_inlets: bool | None = _asked(
        "Throttle the tanks' inlets",
        "Each float valve passes just the flow that refills its tank, and those beyond it, in time.",
        "scheme",
        kind="flag",
    )
    size_tanks: bool | None = _asked(
        "Size the tanks", "Each tank gets the volume that its zone's mass curve needs.", "scheme", kind="flag"
    )
    inflow_start: str | None = _asked(
        "Start of the tanks' inflow",
        "A time such as 06:00, or one for each shift. It lasts for the hours of the refill. Blank: 00:00.",
        "scheme",
        kind="text",
    )
    fire_reserve: Number = _asked(
        "Fire reserve (m³)", "In each tank that serves consumers.", "scheme", quantity="volume", may_be_zero=True
    )
    emergency_reserve: Number = _asked(
        "Emergency reserve (hours)",
        "Each tank holds so many hours of its zone's mean demand.",
        "scheme",
        may_be_zero=True,
    )
    tank_table: Path | Sheet | None = _asked(
        "Inlets and reserves by tank",
        "id, inlet, inflow_hours, inflow_start, fire_reserve_m3, emergency_hours, and more",
        "scheme",
        **_TABLE,
    )
    growth: Number = _asked(
        "Growth of demand (% a year)", "Compound, up to the design year.", "loads", may_be_zero=True
    )
    years: Number = _asked("Years to the design year", "Over which demand grows.", "loads", may_be_zero=True)

    columns: str | None = _asked(
        "Your own column names",
        "For the tables: catalogue.cost_per_m=Tariff B; node_limits.id=Code. Nothing after the = ignores a column.",
        "tables",
        kind="text",
    )
    encoding: str | None = _asked(
        "Encoding of your text files",
        "Of an .inp or a CSV table whose letters are misread: cp1250, cp850, cp932. Blank: it is detected.",
        "reading",
        kind="text",
    )

    selection: frozenset[int] = frozenset()
    """The keys of the pipe layer's selected features."""
    selected_action: str | None = None

    @property
    def files(self) -> list[Path]:
        files = [value.path if isinstance(value, Raster) else value for value in vars(self).values()]
        return [split_source(file)[0] for file in files if isinstance(file, Path)]

    def table(self, name: str) -> Path | Sheet | None:
        """Find a criterion's table. The user's file of that name, if there is one, comes before a preset."""
        stated = getattr(self, name)
        if isinstance(stated, Raster):
            return stated.path
        if not isinstance(stated, Path):
            return stated if isinstance(stated, Sheet) else None
        return stated if stated.is_file() else CRITERIA[name].presets.get(str(stated).lower(), stated)


CRITERIA: dict[str, Criterion] = {
    declared.name: declared.metadata["criterion"] for declared in fields(Criteria) if declared.metadata
}
