"""The table of split pipes, and how their pieces are counted."""

from __future__ import annotations

from collections.abc import Iterable

from ...model.network import Network
from ...model.results.result import Result
from ...text import tr
from ..table import ReportColumn, ReportTable, diameter_column, number_column, text_column


def pipe_of_pieces(network: Network) -> dict[int, int]:
    """For the pieces of each pipe that is split or cut by pressure breaks, give the link that has the pipe's own id."""
    cut = {piece: first for first, pieces in network.breaks.pieces.items() if len(pieces) > 1 for piece in pieces}
    return {**cut, **{piece: first for first, second in network.pieces.items() for piece in (first, second)}}


def pipe_count(network: Network, links: Iterable[int]) -> int:
    """Count the pipes among these links, with the pieces of one as one."""
    pipe_of = pipe_of_pieces(network)
    return len({pipe_of.get(link, link) for link in links})


def split_table(result: Result) -> ReportTable:
    """List each split pipe with the size and the length of both its pieces. It is empty if there is none."""
    network = result.problem.network
    units = network.units
    title = tr("Split pipes")
    if not network.pieces:
        return ReportTable(title, [])
    firsts = sorted(network.pieces)
    seconds = [network.pieces[first] for first in firsts]
    points = network.end[firsts]

    def piece_columns(links: list[int], item: str, bore: str, length: str) -> list[ReportColumn]:
        return [
            text_column(item, map(result.item_name, links)),
            diameter_column(bore, result.pipework.diameter[links], units),
            number_column(length, network.length[links], units.length),
        ]

    columns = [
        text_column(tr("Pipe"), (network.link_ids[link] for link in firsts)),
        text_column(tr("From"), (network.node_ids[node] for node in network.start[firsts])),
        *piece_columns(firsts, tr("First item"), tr("First bore"), tr("First length")),
        *piece_columns(seconds, tr("Second item"), tr("Second bore"), tr("Second length")),
        text_column(tr("Split point"), (network.node_ids[node] for node in points)),
        number_column(tr("Elevation"), network.elevation[points], units.length),
        number_column(tr("Lowest pressure"), result.lowest_pressures[points], units.pressure),
    ]
    note = tr(
        "The pieces are in order from the pipe's first node. A split point serves no one, and has NO pressure limit: "
        "its elevation is only interpolated."
    )
    return ReportTable(title, columns, note, urgency=(-result.lowest_pressures[points]).tolist())
