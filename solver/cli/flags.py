"""The commands and flags of `opus-water`."""

from __future__ import annotations

import argparse
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from ..gis.schema.layers import DEFAULT_TOLERANCE
from ..language import languages
from ..model.inputs.analyses import CRITICALITY, FIRE_FLOW
from ..model.inputs.criteria import CRITERIA
from ..model.inputs.options import METHODS, OPTIONS
from ..model.inputs.report_options import new_works_hint, profiles_hint
from ..model.inputs.settings import DEFAULT_METHOD, DEFAULT_SEED
from ..model.inputs.title_block import text_labels
from ..model.units import FLOW_UNITS, Formula
from ..text import tr
from .front import add_front_flags
from .plan import add_plan_flags
from .translated_parser import TranslatedParser, apply_language_flag


def parse_flags(arguments: Sequence[str] | None) -> argparse.Namespace:
    """Parse the command line, or `sys.argv` for None. On `--help` or an error, print it and exit."""
    apply_language_flag(arguments)
    return _parser().parse_args(arguments)


def _parser() -> TranslatedParser:
    parser = TranslatedParser(
        prog="opus-water",
        description=tr("Least-cost pipe diameters for drinking-water networks."),
        epilog=tr("Exit status: 0 every limit met, 1 not met, 2 bad input."),
    )
    _add_language(parser)
    commands = parser.add_subparsers(title=tr("commands"), dest="command", required=True)
    design = commands.add_parser("design", help=tr("choose the diameters"), allow_abbrev=False)
    check = commands.add_parser("check", help=tr("simulate, price and judge the sizes as they are"), allow_abbrev=False)
    for command in (design, check):
        _add_shared(command, CRITERIA)
        command.options.add_argument("--new-works-only", action="store_true", help=new_works_hint())
        command.options.add_argument("--profiles", metavar="TEXT", help=profiles_hint())
        hint = tr("write the run that confirms the tanks' volumes")
        command.options.add_argument("--tank-run", type=Path, metavar="FILE.inp", help=hint)
    _add_design(design)
    _add_method_options(design)
    _add_present_sizes(check)

    front = commands.add_parser("front", help=tr("find designs from cheapest to most resilient"), allow_abbrev=False)
    _add_shared(front, CRITERIA)
    add_front_flags(front)
    _add_search(front)

    plan = commands.add_parser("plan", help=tr("choose the works of each phase of a renewal"), allow_abbrev=False)
    _add_shared(plan, CRITERIA)
    add_plan_flags(plan)
    _add_search(plan)

    fireflow = commands.add_parser(
        FIRE_FLOW.name,
        help=tr("find the flow that each hydrant can give"),
        epilog=tr("Exit status: 0 no hydrant fails a required flow, 1 some do, 2 bad input."),
        allow_abbrev=False,
    )
    criticality = commands.add_parser(
        CRITICALITY.name,
        help=tr("take each pipe out in turn, and find who suffers"),
        epilog=tr("Exit status: 0 no junction falls short, 1 some do or an outage is not solved, 2 bad input."),
        allow_abbrev=False,
    )
    for command, analysis in ((fireflow, FIRE_FLOW), (criticality, CRITICALITY)):
        _add_shared(command, analysis.criteria)
        _add_present_sizes(command)
        command.options.add_argument("--out", type=Path, metavar="FILE", help=tr("a .gpkg or a .csv"))
    fireflow.options.add_argument(
        "--hydrant-layer", type=Path, metavar="FILE", help=tr("hydrants as points, each joined to the nearest main")
    )
    return parser


def _add_present_sizes(command: TranslatedParser) -> None:
    command.options.add_argument(
        "--present-sizes", action="store_true", help=tr("for layers, check the field diameter instead of opus_diam")
    )


def _add_language(parser: TranslatedParser) -> None:
    parser.options.add_argument(
        "--language", choices=languages(), help=tr("the language of messages and reports; default: the system's")
    )


def _add_shared(command: TranslatedParser, criteria: Iterable[str]) -> None:
    """Add what every command takes, with the criteria of these names."""
    command.positionals.add_argument(
        "network", type=Path, metavar="NETWORK", help=tr("an .inp, a GeoPackage, or a folder of .shp or .geojson")
    )
    add = command.options.add_argument
    add("--json", action="store_true", help=tr("print one JSON object, and nothing else"))
    _add_criteria(command, criteria)
    _add_reading(command)
    _add_language(command)
    add("--report", type=Path, metavar="FILE.html", help=tr("write the report"))
    add("--tables", type=Path, metavar="FILE.xlsx", help=tr("write its tables as a spreadsheet"))
    _add_title_block(command)


def _add_title_block(command: TranslatedParser) -> None:
    add = command.add_argument_group(tr("Title block").lower()).add_argument
    for name in text_labels():
        add(_flag_for(name), metavar="TEXT")
    add("--logo", type=Path, metavar="FILE", help=tr("For the title block: a PNG, JPEG or SVG file."))


def _add_design(command: TranslatedParser) -> None:
    add = command.options.add_argument
    add("--out", type=Path, required=True, metavar="FILE", help=tr("an .inp, a .gpkg or a .csv"))
    add("--method", choices=METHODS, default=DEFAULT_METHOD, help=tr("default: %(default)s"))
    _add_search(command)
    add("--working", action="store_true", help=tr("add OPUS's working layers to a .gpkg"))
    add("--closest", action="store_true", help=tr("if no design passes, write the closest, marked as failing"))


def _add_search(command: TranslatedParser) -> None:
    """Add what every command takes that searches."""
    add = command.options.add_argument
    add("--seed", type=int, default=DEFAULT_SEED, metavar="N", help=tr("default: %(default)s"))
    add("--evaluations", type=int, metavar="N", help=tr("the maximum number of hydraulic solves"))
    add("--seconds", type=float, metavar="S", help=tr("a time limit"))
    command.set_defaults(present_sizes=False)  # a flag of the other commands, which the reading of all looks at


def _add_criteria(command: TranslatedParser, names: Iterable[str]) -> None:
    group = command.add_argument_group(tr("criteria"))
    for name in names:
        criterion = CRITERIA[name]
        help_text = f"{tr(criterion.label)}. {criterion.help()}".replace("%", "%%")  # it is taken for a %-format
        if criterion.presets:
            help_text += " " + tr("Or one of: {names}.", names=", ".join(criterion.presets))
        group.add_argument(_flag_for(name), help=help_text, **_criterion_keywords(name))


def _criterion_keywords(name: str) -> dict[str, Any]:
    """Tell `add_argument` what value a criterion takes."""
    if name == "columns":
        return {"action": "append", "default": [], "metavar": "MAP"}
    criterion = CRITERIA[name]
    by_kind: dict[str, dict[str, Any]] = {
        "number": {"metavar": "N"},  # left as text, since it may carry a unit: 40psi
        "text": {"metavar": "TEXT"},
        "table": {"type": Path, "metavar": "TABLE"},
        "raster": {"type": Path, "metavar": "FILE"},
        "flag": {"action": "store_true"},
        "choice": {"choices": criterion.choices},
    }
    return by_kind[criterion.kind]


def _add_method_options(command: TranslatedParser) -> None:
    group = command.add_argument_group(tr("options of the methods"))
    for name, option in OPTIONS.items():
        help_text = f"{tr(option.meaning)}: {', '.join(option.methods)}"
        help_text = help_text.replace("%", "%%")  # argparse takes help for a %-format
        if option.choices:
            group.add_argument(_flag_for(name), help=help_text, choices=option.choices)
        else:
            group.add_argument(_flag_for(name), help=help_text, type=option.kind, metavar="N")


def _add_reading(command: TranslatedParser) -> None:
    add = command.add_argument_group(tr("for a GeoPackage")).add_argument
    add(
        "--units",
        choices=FLOW_UNITS,
        type=str.upper,
        help=tr("the flow unit, which also makes all other units metric or US customary"),
    )
    add("--headloss", choices=[formula.value for formula in Formula], type=str.upper)
    add("--roughness", type=float, metavar="R", help=tr("for pipes that have none"))
    add(
        "--tolerance", type=float, default=DEFAULT_TOLERANCE, metavar="M", help=tr("for snapping; default: %(default)s")
    )
    add("--fields", action="append", default=[], metavar="MAP", help=tr("your own names: nodes.elevation=COTA"))
    add("--repair", action="store_true", help=tr("follow the drawing where edited pipes disagree with it"))


def _flag_for(name: str) -> str:
    return "--" + name.replace("_", "-")
