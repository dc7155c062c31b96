"""What the user should know of how an EPANET file is read."""

from __future__ import annotations

import math

from ...model.errors import Caveat, Findings
from ...model.network import LinkKind, Network
from ...text import listing, tr
from ..codes import NodeValue
from ..project import Epanet
from .dialect import Dialect, dialect_of, disabled_rows
from .restate import is_in_cubic_metres
from .text import MOST_WORDS, InpText

_SAME_UNIT = 1e-4  # relative; EPANET's factors between units have only four or five digits


def note_inp(network: Network, findings: Findings, checking: bool = False) -> None:
    """Note how a network's file is read. `checking` says that the file's diameters are what will be simulated."""
    text = InpText.of_network(network)
    if is_in_cubic_metres(text):
        findings.assume(tr("The file has its flows in m³/s (CMS). Layers and results have them in L/s."))
    if disabled_rows(text):
        findings.assume(tr("Controls and rules that are marked DISABLED are not simulated."))
    if cut_patterns := [row.words[0] for row in text.rows("PATTERNS") if len(row.words) > MOST_WORDS]:
        message = "EPANET reads only 39 multipliers on a line. Split the longer lines of the patterns {names}."
        findings.warn(tr(message, names=listing(dict.fromkeys(cut_patterns))))
    if unordered := _unordered_curves(text):
        message = "The points of the curves {names} are not in rising order of x, so EPANET misreads them. Sort them."
        findings.warn(tr(message, names=listing(unordered)))
    _note_versions(network, text, findings)
    if network.emitter.any() and any(row.starts("BACK", "ALLOW", "NO") for row in text.rows("OPTIONS")):
        _note_backflow(network, findings, checking)


def _note_versions(network: Network, text: InpText, findings: Findings) -> None:
    """Give a caveat for what another version of EPANET would simulate differently."""
    dialect = dialect_of(text)
    if not dialect.is_certain and (things := version_differences(network, text, dialect)):
        message = (
            "EPANET 2.2 and 2.3 read these differently, and the file does not say which it is for: {things}. "
            "They are read as in EPANET {version}."
        )
        findings.warn(Caveat(tr(message, things=listing(things), version="2.3" if dialect.is_2_3 else "2.2")))
    # After a pump's id and its two nodes, keywords and values alternate.
    powered = [row.words[0] for row in text.rows("PUMPS") if "POWER" in map(str.upper, row.words[3::2])]
    if powered and dialect.is_2_3 and not dialect.us:
        message = "The power of the pumps {pumps} is read in kW. EPANET 2.3.5 gives such pumps 34 % more than that."
        findings.warn(Caveat(tr(message, pumps=listing(powered))))


def _unordered_curves(text: InpText) -> list[str]:
    """Find the curves whose x does not rise. EPANET 2.2 takes them without a word, and 2.3 refuses them."""
    curves: dict[str, list[float]] = {}
    for row in text.rows("CURVES"):
        curves.setdefault(row.words[0], []).append(row.number(1))
    return [name for name, x_values in curves.items() if x_values != sorted(set(x_values))]


def version_differences(network: Network, text: InpText, dialect: Dialect) -> list[str]:
    """List, in words, what the other version of EPANET would give another meaning."""
    things = []
    if not math.isclose(dialect.pressure, dialect.other.pressure, rel_tol=_SAME_UNIT):
        if {LinkKind.PRV, LinkKind.PSV, LinkKind.PBV} & set(network.link_kind.tolist()):
            things.append(tr("the settings of pressure valves"))
        if _has_pressure_conditions(text):
            things.append(tr("the pressures in controls and rules"))
    emitters_agree = math.isclose(dialect.emitter_pressure, dialect.other.emitter_pressure, rel_tol=_SAME_UNIT)
    if network.emitter.any() and not emitters_agree:
        things.append(tr("the coefficients of emitters"))
    return things


def _has_pressure_conditions(text: InpText) -> bool:
    junctions = text.ids("JUNCTIONS")
    # LINK id status IF NODE id ABOVE value: at a junction the value is a pressure, and at a tank a level.
    in_controls = any(row.word(5) in junctions and len(row.words) == 8 for row in text.rows("CONTROLS"))
    return in_controls or any(row.starts("", "", "", "PRESSURE") for row in text.rows("RULES"))


def _note_backflow(network: Network, findings: Findings, checking: bool) -> None:
    """Note BACKFLOW ALLOWED NO. It matters only at an emitter with a pressure below 0, which fails in any case."""
    if checking and (nodes := _emitters_under_suction(network)):
        message = (
            "BACKFLOW ALLOWED NO is a feature of EPANET 2.3, and this runs 2.2, in which water would enter at the "
            "emitters of {nodes}: their pressure is below 0. Delete those emitters, or the option."
        )
        findings.fault(tr(message, nodes=listing(nodes)), network.name)
    message = (
        "BACKFLOW ALLOWED NO is not simulated. It changes nothing while every emitter has a pressure of 0 or more; "
        "where one has less, the true pressures are lower than those shown."
    )
    findings.warn(tr(message))


def _emitters_under_suction(network: Network) -> list[str]:
    with Epanet(network.inp) as project:
        project.demand_full()
        project.reset(flows=True)
        project.solve()
        pressures = project.node_values(NodeValue.HEAD) * network.units.length.si - network.elevation
    nodes = zip(network.node_ids, pressures, network.emitter)
    return [name for name, pressure, emitter in nodes if emitter and pressure < 0]
