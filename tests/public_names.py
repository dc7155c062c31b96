"""The names that users' models, scripts and files rest on: as they are today, and as they were promised.

To add today's new names to the promised ones:

    ./run python -m opus_water.tests.public_names
"""

import ast
import configparser
import contextlib
import csv
import dataclasses
import enum
import inspect
import io
import json
import re
import sys
import tempfile
import textwrap
from pathlib import Path

from qgis.core import QgsApplication, QgsProcessingParameterNumber

from opus_water import classFactory
from opus_water.plugin.installing import command as installer
from opus_water.solver import api, saveable
from opus_water.solver.cli import command as cli
from opus_water.solver.districts.district import DistrictStatus
from opus_water.solver.gis.schema.analysis_fields import FLOW_CLASSES
from opus_water.solver.gis.schema.layers import MAPPED_FIELDS
from opus_water.solver.gis.schema.map_issues import kinds
from opus_water.solver.gis.schema.result_fields import SPLIT_FIELDS
from opus_water.solver.gis.schema.vocabulary import WORDS
from opus_water.solver.language import languages
from opus_water.solver.model.constraints.violation import Breach
from opus_water.solver.model.pipes.action import Work
from opus_water.solver.model.results.criticality import OutageStatus
from opus_water.solver.model.results.fire_flow import FlowLimit
from opus_water.solver.tables.layouts import LAYOUTS, SETTINGS
from opus_water.tests.helpers.qgis_support import Run, layers_in, open_layer
from opus_water.tests.helpers.support import ROOT, SAMPLES, loop_frames, save_frames

LIST = ROOT / "tests" / "data" / "public_names.ini"
STORED = ROOT / "tests" / "data" / "format_1"
STORED_LATER = ROOT / "tests" / "data" / "format_1_later"
"""Format 1 as commit 01458ec wrote it, the last to store digests of the first form. Copy it over `STORED`."""
VILLAGE, DESIGNED, PRICES = STORED / "village.inp", STORED / "designed.inp", STORED / "prices.csv"
VALLEY = SAMPLES / "valley.inp"

_HEAD = """\
# The public names. Each list may grow, and none may lose or change an entry; but
#   "required" may only shrink,
#   a list "in order" may grow only at its end, and
#   "choices by name" may grow anywhere, and keep their order.
# tests/public_names.py adds to this file.
"""
_OF_ANALYSES = "passes warnings caveats to_frames save save_report save_tables"
_MEMBERS = {  # their other attributes are internal
    "Result": "feasible cost resilience lowest_pressure_m pressures_m diameters_mm work slow_pipes violations warnings "
    "inp run to_frames save save_report save_tables size_changes widenings sizes_used lower_bound is_proved_cheapest "
    "pieces",
    "Result.pieces": "id diameter_mm length_m item",
    "Result.run": "method seed evaluations seconds opus_cost cancelled history cost_without_rules",
    "Result.violations": "breach load_case element value limit",
    "FireFlows": f"hydrants by_id failing low_without_fire {_OF_ANALYSES}",
    "FireFlows.hydrants": "id available required passes limit limited_by static_pressure residual_pressure "
    "required_pressure",
    "Criticality": f"outages worst_first pipes cut_off_demands short_pressures short_without_outage {_OF_ANALYSES}",
    "Criticality.outages": "status cut_off_demand short_count short_demand lowest_pressure lowest_node outage",
    "Criticality.outages.outage": "name pipes",
    "InputError": "faults",
    "InputError.faults": "problem source feature field",
    "NoDesignError": "closest",
}


def promised():
    """By section and key, a list of entries."""
    parser = configparser.ConfigParser(delimiters=["="], interpolation=None)
    parser.optionxform = str
    parser.read_string(LIST.read_text(encoding="utf-8"))
    return {
        section: {key: [" ".join(own.split()) for own in text.split(";") if own] for key, text in lists.items()}
        for section, lists in parser.items()
    }


def broken(before, now):
    """A line for each promise that is not kept."""
    return [
        f"[{section}] {key}: {entry}"
        for section, lists in before.items()
        for key, entries in lists.items()
        for entry in _broken_entries(key, entries, now.get(section, {}).get(key, []))
    ]


def _broken_entries(key, before, now):
    if key.endswith("required"):
        return [own for own in now if own not in before]
    if key.endswith("by name"):
        now = [own for own in now if own in before]
    if key.endswith(("in order", "by name")):
        return [own for place, own in enumerate(before) if now[place : place + 1] != [own]]
    # A Python argument may come to take more types.
    return [own for own in before if not any(_widens(entry, own) for entry in now)]


def _widens(now, before):
    first, *types = before.split(" | ")
    return now.split(" | ")[0] == first and set(types) <= set(now.split(" | "))


def today(folder):
    """Files and fields are those of real runs, which write to `folder`."""
    return {**algorithms(), **command_lines(), **_written(folder), **_words(), **_environment(), **python()}


def algorithms():
    provider = QgsApplication.processingRegistry().providerById("opus")
    return {algorithm.id(): _algorithm(algorithm) for algorithm in provider.algorithms()}


def _algorithm(algorithm):
    parameters = {own.name(): own for own in algorithm.parameterDefinitions()}
    defaults = {name: own.defaultValue() for name, own in parameters.items() if own.defaultValue() is not None}
    optional = QgsProcessingParameterNumber.Flag.FlagOptional
    return {
        "parameters": [f"{name} {_type_of(own)}" for name, own in parameters.items()],
        "required": [name for name, own in parameters.items() if name not in defaults and not own.flags() & optional],
        "defaults": [f"{name} {value}" for name, value in defaults.items()],
        "outputs": [f"{own.name()} {own.type()}" for own in algorithm.outputDefinitions()],
        # Presets are listed by the alphabet, and an index is refused.
        **{
            f"{name} choices {'by name' if name.endswith('_PRESET') else 'in order'}": own.options()
            for name, own in parameters.items()
            if own.type() == "enum"
        },
    }


def _type_of(parameter):
    if parameter.type() == "number" and parameter.dataType() == QgsProcessingParameterNumber.Type.Integer:
        return "integer"
    return "enums" if parameter.type() == "enum" and parameter.allowMultiple() else parameter.type()


def _call(main, *arguments):
    """The exit status, and what was printed."""
    with contextlib.redirect_stdout(io.StringIO()) as printed, contextlib.redirect_stderr(io.StringIO()):
        try:
            status = main([str(own) for own in arguments])
        except SystemExit as end:
            status = end.code
    return status, printed.getvalue()


def command_lines():
    commands = ("design", "check", "fireflow", "criticality", "front", "plan")
    helps = {f"opus-water {name}": _call(cli.main, name, "--help") for name in commands}
    helps["install_packages.py"] = _call(installer.main, "--help")
    return {name: _usage(text.split("\n\n")[0]) for name, (_, text) in helps.items()}


def _usage(text):
    flags = re.findall(r"(--[\w-]+)(?:\s+([A-Z{][^\s\]]*))?", text)
    return {
        "flags": [f"{flag} VALUE" if value else flag for flag, value in flags],
        "required": re.findall(r"--[\w-]+", re.sub(r"\[.*?\]", "", text, flags=re.DOTALL)),
        **{f"{flag} choices": value.strip("{}").split(",") for flag, value in flags if value.startswith("{")},
    }


def _written(folder):
    design = ["design", VILLAGE, "--catalogue", PRICES, "--method", "opus", "--out", folder / "sizes.csv", "--json"]
    met, designed = _call(cli.main, *design, "--min-pressure", 20)
    missed, checked = _call(cli.main, "check", DESIGNED, "--catalogue", PRICES, "--min-pressure", 25, "--json")
    refused, _ = _call(cli.main, "check", folder / "absent.inp")
    designed, checked = json.loads(designed), json.loads(checked)

    criteria = {"CATALOGUE": PRICES, "MIN_PRESSURE": "20"}
    table = Run("compare", INP=VILLAGE, **criteria, METHODS="guided", EVALUATIONS=30, OUTPUT_TABLE=folder / "runs.csv")
    (folder / "models").mkdir()
    (folder / "models" / "NAME.inp").write_bytes(VILLAGE.read_bytes())
    out = folder / "districts"
    batch = Run("designdistricts", FOLDER=folder / "models", **criteria, METHOD="opus", REPORTS=True, OUTPUT_FOLDER=out)
    splitting = ["--catalogue", SAMPLES / "catalogue.csv", "--min-pressure", 15, "--split"]
    _, proved = _call(cli.main, "design", VALLEY, *splitting, "--out", folder / "pieces.csv", "--json")
    tables = {"design": folder / "sizes.csv", "comparison": table["OUTPUT_TABLE"], "summary": batch["OUTPUT_SUMMARY"]}
    tables["split design"] = folder / "pieces.csv"
    (folder / "hydrants.csv").write_text("id,hydrant\nFarm,1\n")
    fire = {"node_limits": folder / "hydrants.csv", "fire_flow": 1, "max_static_pressure": 90, "hours": 1}
    return {
        "opus-water results": {
            "exit statuses": [f"{met} met", f"{missed} not met", f"{refused} bad input"],
            "JSON of a design": _typed(designed),
            "JSON of a proved design": _typed({"lower_bound": json.loads(proved)["lower_bound"]}),
            "JSON of a check": _typed(checked),
            "JSON of a violation": _typed(checked["violations"][0]),
            **_json_of_safety(),
        },
        "tables that are written": {f"{name} columns in order": _header(path) for name, path in tables.items()},
        "names that runs give": {
            "files of a batch": sorted(path.name for path in out.iterdir()),
            "load cases": sorted({case.name for case in api.check(VILLAGE, min_pressure=1, **fire).verdict.scenarios}),
            "outages": [api.check(DESIGNED, outage_pressure=1).problem.scenarios[1].name],
        },
        "fields that are written": _fields(folder, criteria),
    }


def _json_of_safety():
    def printed(command, *flags):
        return json.loads(_call(cli.main, command, DESIGNED, *flags, "--json")[1])

    checked = printed("check", "--outage-pressure", 10)
    outages = printed("criticality", "--outage-pressure", 10)
    return {
        "JSON of a check with outages": _typed({"cut_off": checked["cut_off"]}),
        "JSON of what is cut off": _typed(next(iter(checked["cut_off"].values()))),
        "JSON of fireflow": _typed(printed("fireflow", "--fire-pressure", 10, "--hydrants", "all")),
        "JSON of criticality": _typed(outages),
        "JSON of an outage": _typed(next(iter(outages["pipes"].values()))),
    }


def _typed(values):
    return [f"{key} {'null' if value is None else type(value).__name__}" for key, value in values.items()]


def _header(path):
    return next(csv.reader(Path(path).read_text(encoding="utf-8-sig").splitlines()))


def _fields(folder, criteria):
    loop = layers_in(save_frames(loop_frames(), folder / "loop.gpkg"))
    people = {"CONSUMERS": loop["NODES"], "EACH": 4, "LITRES_PER_DAY": 150, "EXISTING": "add"}
    runs = {
        "design": ({**loop, **criteria, "METHOD": "opus"}, ["pipes", "nodes", "working_pipes", "working_nodes"]),
        "buildnetwork": ({"LINES": loop["PIPES"], "POINTS": loop["NODES"]}, ["pipes", "nodes", "problems"]),
        "allocatedemands": ({**loop, **people}, ["nodes", "problems", "connections"]),
        "fireflow": ({"INP": DESIGNED, "FIRE_PRESSURE": "10", "HYDRANTS": "all"}, ["hydrants"]),
        "criticality": ({"INP": DESIGNED, "OUTAGE_PRESSURE": "10"}, ["criticality"]),
    }
    found = {}
    for name, (parameters, roles) in runs.items():
        path = folder / f"{name}.gpkg"
        run = Run(name, **parameters, **{f"OUTPUT_{role.upper()}": path for role in roles})
        assert run.ok, run.log
        # A single output is named after its file.
        found.update({f"{name} {role}": _fields_of(path, role if roles[1:] else name) for role in roles})
    path = Run("importinp", INP=VILLAGE, OUTPUT=folder / "imported.gpkg")["OUTPUT"]
    models = [f"model_{own}" for own in ("info", "options", "patterns", "curves", "controls", "other", "demands")]
    found["own pipes that are split"] = list(SPLIT_FIELDS)
    return found | {f"importinp {own}": _fields_of(path, own) for own in ("pipes", "nodes", "pumps", "valves", *models)}


def _fields_of(path, name):
    kind = {"String": "text", "Real": "real", "Integer": "integer", "Integer64": "integer"}
    return [f"{own.name()} {kind[own.typeName()]}" for own in open_layer(path, name).fields() if own.name() != "fid"]


def _words():
    return {
        "fields that are read": {role: list(names) for role, names in MAPPED_FIELDS.items()},
        "tables that are read": {
            **{f"{name} columns": list(layout.columns) for name, layout in LAYOUTS.items()},
            "code settings": list(SETTINGS),
        },
        "keywords": {
            **{name: list(WORDS[name]) for name in ("type", "status", "valve_type")},
            "opus_act": [own.value for own in Work],
            "opus_class": [known.name for known in FLOW_CLASSES],
            "opus_limit": [limit.value for limit in FlowLimit],
            "opus_out": [status.value for status in OutageStatus],
            "breach": [own.value for own in Breach],
            "status of a district": [own.value for own in DistrictStatus],
            "kinds of problem": [f"{name} {kind.level}" for name, kind in kinds().items()],
            "languages": list(languages()),
        },
    }


def _environment():
    run = (ROOT / "run").read_text(encoding="utf-8")
    sources = [ROOT / "scripts" / "environment.sh", *ROOT.glob("solver/**/*.py"), *ROOT.glob("plugin/**/*.py")]
    text = "".join(path.read_text(encoding="utf-8") for path in sources)
    accepted = re.search(r"^(.+)\) shift", run, re.MULTILINE)[1].split(" | ")
    return {
        "environment": {"variables": sorted(set(re.findall(r'(?:"|\$\{)(OPUS_[A-Z_]+)[":]', text)))},
        "./run": {"commands": [own for own in re.findall(r"^(\w+)\)", run, re.MULTILINE) if own in accepted]},
    }


def python():
    found = {"opus_water.solver.api": {"names": list(api.__all__)}}
    for name in api.__all__:
        own = getattr(api, name)
        if isinstance(own, enum.EnumMeta):
            found[f"api.{name}"] = {"members": [f"{each.name} {each.value}" for each in own]}
        elif isinstance(own, type) and issubclass(own, Exception):
            found[f"api.{name}"] = {"is a": [base.__name__ for base in own.__mro__[1:-2]]}
        elif callable(own) and name not in _MEMBERS:
            found[f"api.{name}"] = _signature(own)
    result, error = api.design(VILLAGE, PRICES, 20, method="opus"), api.InputError("")
    flows = api.fireflow(DESIGNED, 10, hydrants="all", fire_flow=1)
    outages = api.criticality(DESIGNED, 10)
    samples = {
        "Result": result,
        "Result.pieces": next(iter(api.design(VALLEY, SAMPLES / "catalogue.csv", 15, split=True).pieces.values()))[0],
        "Result.run": result.run,
        "Result.violations": api.check(DESIGNED, PRICES, 25).violations[0],
        "FireFlows": flows,
        "FireFlows.hydrants": flows.hydrants[0],
        "Criticality": outages,
        "Criticality.outages": outages.outages[-1],
        "Criticality.outages.outage": outages.outages[-1].outage,
        "InputError": error,
        "InputError.faults": error.faults[0],
        "NoDesignError": api.NoDesignError("", result),
    }
    for name, members in _MEMBERS.items():
        values = {own: getattr(samples[name], own) for own in members.split() if hasattr(samples[name], own)}
        found.setdefault(f"api.{name}", {})["members"] = _typed(values)
        found.update({f"api.{name}.{key}": _signature(own) for key, own in values.items() if inspect.ismethod(own)})
    try:
        api.check(VILLAGE, no_such_keyword=1)
    except TypeError as refusal:
        found["opus_water.solver.api"]["criteria"] = re.findall(r"\w+", str(refusal).partition("They are:")[2])
    return found


def _spelled_out(annotation):
    """Without the API's private aliases, whose names are no promise."""
    for own in [*ast.parse(inspect.getsource(api)).body, *ast.parse(inspect.getsource(saveable)).body]:
        if isinstance(own, ast.Assign) and own.targets[0].id in re.findall(r"\w+", annotation):
            return _spelled_out(re.sub(rf"\b{own.targets[0].id}\b", ast.unparse(own.value), annotation))
    return annotation


def _signature(function):
    signature = inspect.signature(function)
    named = [own for own in signature.parameters.values() if own.kind != own.VAR_KEYWORD]
    is_plain = (str, int, float)
    return {
        "parameters": [f"{own.name}: {_spelled_out(own.annotation)}" for own in named],
        "positional in order": [own.name for own in named if own.kind != own.KEYWORD_ONLY],
        "required": [own.name for own in named if own.default is own.empty],
        "defaults": [f"{own.name} {own.default!r}" for own in named if isinstance(own.default, is_plain)],
        "returns": [] if dataclasses.is_dataclass(function) else [signature.return_annotation],
    }


def _as_text(names):
    lines = [_HEAD]
    for section, lists in names.items():
        lines.append(f"[{section}]")
        for key, entries in lists.items():
            if entries or key == "required":
                whole = "; ".join(own.replace(" ", "\0") for own in entries)
                text = textwrap.fill(f"{key} = {whole}", 120, subsequent_indent="    ", break_on_hyphens=False)
                lines.append(text.replace("\0", " "))
        lines.append("")
    return "\n".join(lines)


if __name__ == "__main__":
    application = QgsApplication([], False)
    application.initQgis()
    plugin = classFactory(None)
    plugin.initProcessing()
    api.set_language("en")
    with tempfile.TemporaryDirectory() as scratch:
        names = today(Path(scratch))
    plugin.unload()
    if faults := broken(promised(), names):
        sys.exit("\n".join(["These promises are broken, so the list is left as it is:", *faults]))
    LIST.write_text(_as_text(names), encoding="utf-8")
