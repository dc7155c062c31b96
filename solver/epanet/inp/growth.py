"""A network with its demands grown. Only EPANET's copy of the file has them: the file that is written keeps today's."""

from __future__ import annotations

from dataclasses import replace
from statistics import fmean

from ...model.network import Network
from .text import InpText

_DEMAND_AT = {"JUNCTIONS": 2, "DEMANDS": 1}
"""The position of the base demand in a section's rows. Its pattern follows it."""


def grown_network(network: Network, factor: float) -> Network:
    """Give the network with so many times today's demands, whatever it has now. Wells and emitters do not grow."""
    if factor == network.demand_growth:
        return network
    today = network.first_year_inp
    text = InpText(today, network.encoding)
    grow_demands(text, factor)
    return replace(network, inp=text.to_bytes(), demand_growth=factor, ungrown_inp=today)


def grow_demands(text: InpText, factor: float) -> None:
    """Multiply the consumers' demands in a file's lines."""
    mean_of = _pattern_means(text)
    default_pattern = ["1", *(row.word(1) for row in text.rows("OPTIONS") if row.starts("PATT"))][-1] or "1"
    for section, position in _DEMAND_AT.items():
        for row in text.rows(section):
            # A negative pattern makes a well of a positive demand, and a consumer of a negative one.
            mean = mean_of.get(row.word(position + 1, default_pattern), 1.0)
            if row.number(position) * mean > 0:
                text.scale(row, position, factor)


def _pattern_means(text: InpText) -> dict[str, float]:
    multipliers: dict[str, list[float]] = {}
    for row in text.rows("PATTERNS"):
        values = [row.number(position) for position in range(1, len(row.words))]
        multipliers.setdefault(row.words[0], []).extend(values)
    return {name: fmean(values) for name, values in multipliers.items() if values}
